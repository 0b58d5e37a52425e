"""SUMO's XML files, plain or gzipped, and the values in them."""

import gzip
import math
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from voltpool.errors import InputError
from voltpool.inputs.messages import shown

SECONDS_PER_FIELD = (1, 60, 3600, 86_400)
TRUE = ("true", "1", "yes", "on", "x", "t")
DEFINITIONS_WITHOUT_ID = ("include", "interval", "param", "personTrip", "ride", "stop", "walk")


def elements(path: Path) -> Iterator[Element]:
    """Each child of the root, whole. Only one is held in memory at a time."""
    with _events(path) as events:
        top, depth = next(events)[1], 0
        for event, element in events:
            depth += 1 if event == "start" else -1
            if depth == 0:
                yield _without_namespace(element) if element.tag[0] == "{" else element
                top.clear()


def root(path: Path) -> Element:
    """The tag and attributes of a file's root."""
    with _events(path) as events:
        top = next(events)[1]
        return _without_namespace(Element(top.tag, top.attrib))


def definitions(files: Iterable[Path]) -> Iterator[tuple[Path, Element]]:
    """What the files define, in SUMO's order and each with its file. Includes are resolved at any depth."""
    for path in files:
        yield from _definitions(path, ())


@contextmanager
def blaming(path: Path, element: Element) -> Iterator[None]:
    """Report a missing attribute or a bad value as the fault of that element."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, ValueError, ArithmeticError) as error:
        problem = f"it has no {error.args[0]}" if isinstance(error, KeyError) else error
        name = f" {shown(element.get('id'))}" if "id" in element.attrib else ""
        raise InputError(f"{path}: {element.tag}{name}: {problem}") from None


def edge_of(lane: str) -> str:
    return lane.rpartition("_")[0]


def seconds(text: str, name: str = "a time") -> float:
    """A SUMO time: seconds, or [days:]hours:minutes:seconds. Raises ValueError on anything else."""
    fields = text.split(":")
    with suppress(ValueError):
        time = sum(float(field) * unit for field, unit in zip(fields[::-1], SECONDS_PER_FIELD, strict=False))
        if len(fields) in (1, 3, 4) and math.isfinite(time):
            return time
    raise ValueError(f"{name} is {shown(text)}, but must be seconds or hours:minutes:seconds")


def number(text: str, name: str) -> float:
    """Raises ValueError unless it is finite."""
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise ValueError(f"{name} is {shown(text)}, but must be a number")


def is_true(text: str | None) -> bool:
    return (text or "").lower() in TRUE


@contextmanager
def _events(path: Path) -> Iterator[Iterator[tuple[str, Element]]]:
    try:
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            yield ElementTree.iterparse(stream, ("start", "end"))
    except (ElementTree.ParseError, EOFError, zlib.error, LookupError, ValueError) as error:
        raise InputError(f"{path}: not readable as XML: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def _without_namespace(element: Element) -> Element:
    for node in element.iter():
        node.tag = node.tag.rpartition("}")[2]
    return element


def _definitions(path: Path, including: tuple[Path, ...]) -> Iterator[tuple[Path, Element]]:
    top, content = root(path), elements(path)
    # SUMO takes no notice of what is the root, so a file may be one bare definition.
    if "id" in top.attrib or top.tag in DEFINITIONS_WITHOUT_ID:
        top.extend(list(content))
        content = iter([top])
    for element in content:
        yield from _resolved(element, path, (*including, path))


def _resolved(element: Element, path: Path, including: tuple[Path, ...]) -> Iterator[tuple[Path, Element]]:
    if element.tag == "include":
        yield from _definitions(_included(element, path, including), including)
        return
    if next(element.iter("include"), None) is not None:
        element[:] = [part for child in element for _, part in _resolved(child, path, including)]
    yield path, element


def _included(include: Element, path: Path, including: tuple[Path, ...]) -> Path:
    with blaming(path, include):
        file = path.parent / include.attrib["href"]
    if not file.is_file():
        raise InputError(f"{path}: includes {file}, which does not exist")
    if any(map(file.samefile, including)):
        circle = " > ".join(each.name for each in (*including, file))
        raise InputError(f"{path}: the includes go round in a circle: {circle}")
    return file
