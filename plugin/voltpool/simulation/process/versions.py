"""libsumo is often published a release behind the program `sumo`, and then lacks its newest options."""

import tempfile
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from xml.etree import ElementTree

from voltpool.inputs.messages import listed
from voltpool.simulation.process.programs import Connection, run_tool, version_of


def behind_the_program(libsumo: Connection, arguments: list[str]) -> str:
    """What to add to the message that libsumo has refused to start."""
    try:
        library, program = version_of(libsumo), version("eclipse-sumo")
    except PackageNotFoundError:
        return ""
    if _release(library) >= _release(program):
        return ""
    versions = f"voltpool runs libsumo {library}, which is older than the program sumo {program}"
    given = {word.partition("=")[0].lstrip("-") for word in arguments}
    if lacking := sorted(given & _newer_options(libsumo)):
        return (
            f"\n{versions} and does not know {listed(lacking)}. Leave that out, or install a newer libsumo; "
            "--gui and Plugin over traci use the program."
        )
    return f"\n{versions}."


def _release(number: str) -> list[int]:
    return [int(part) for part in number.split(".")[:2]]


def _newer_options(libsumo: Connection) -> set[str]:
    with tempfile.TemporaryDirectory(prefix="voltpool-") as folder, suppress(Exception):  # It is only a hint.
        newer, older = Path(folder, "program.xml"), Path(folder, "library.xml")
        run_tool("sumo", ["--save-template", str(newer)], Path(folder))
        libsumo.start(["sumo", "--save-template", str(older)])
        known = [{option.tag for option in ElementTree.parse(file).iter()} for file in (newer, older)]
        return known[0] - known[1]
    return set()
