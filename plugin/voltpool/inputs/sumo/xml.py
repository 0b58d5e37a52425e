"""SUMO's XML files, plain or gzipped."""

import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from voltpool.errors import InputError

SECONDS_PER_FIELD = (1, 60, 3600, 86_400)


def elements(path: Path) -> Iterator[Element]:
    """Each child of the root, whole. Only one is held in memory at a time."""
    try:
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            events = ElementTree.iterparse(stream, ("start", "end"))
            root, depth = next(events)[1], 0
            for event, element in events:
                depth += 1 if event == "start" else -1
                if depth == 0:
                    yield element
                    root.clear()
    except (ElementTree.ParseError, EOFError, zlib.error, LookupError) as error:
        raise InputError(f"{path}: not readable as XML: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def edge_of(lane: str) -> str:
    return lane.rpartition("_")[0]


def seconds(text: str) -> float:
    """A SUMO time: seconds, or [days:]hours:minutes:seconds. Raises ValueError on anything else."""
    fields = text.split(":")
    if len(fields) not in (1, 3, 4):
        raise ValueError(f"{text!r} is not a time")
    return sum(float(field) * unit for field, unit in zip(reversed(fields), SECONDS_PER_FIELD, strict=False))
