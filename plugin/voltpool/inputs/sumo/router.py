"""Asks duarouter, SUMO's intermodal router, for persons' ways."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement

from voltpool.errors import InputError
from voltpool.inputs.sumo.atlas import Place
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.xml import elements

# Those that sumo and duarouter share.
OPTIONS = (
    *("walkfactor", "walk-opposite-factor", "taxi.waiting-time"),
    *("transfer.car-walk", "transfer.taxi-walk", "transfer.walk-taxi"),
)


class Way(NamedTuple):
    """A question. Both places have an edge and a position."""

    origin: Place
    destination: Place
    origin_stop: str | None
    stop: str | None
    modes: tuple[str, ...]
    time: float
    speed: float


def route(ways: list[Way], config: SumoConfig, transit: Iterable[Element]) -> list[list[Element]]:
    """The stages of each way as duarouter writes them, and none where it finds no way."""
    with tempfile.TemporaryDirectory(prefix="voltpool-") as name:
        folder = Path(name)
        speeds = {speed: f"voltpool.{number}" for number, speed in enumerate({way.speed for way in ways})}
        types = [
            Element("vType", id=kind, vClass="pedestrian", desiredMaxSpeed=str(speed), speedDev="0")
            for speed, kind in speeds.items()
        ]
        order = sorted(range(len(ways)), key=lambda number: ways[number].time)
        _write(folder / "transit.xml", "additional", [*types, *transit])
        _write(folder / "ways.xml", "routes", (_person(n, ways[n], speeds[ways[n].speed]) for n in order))
        _run(config, folder)
        found = {
            int(person.attrib["id"]): [stage for stage in person if stage.tag in ("walk", "ride")]
            for person in elements(folder / "found.xml")
            if person.tag == "person"
        }
    return [found.get(number, []) for number in range(len(ways))]


def _person(number: int, way: Way, kind: str) -> Element:
    person = Element("person", id=str(number), type=kind, depart=f"{max(way.time, 0):.2f}")
    trip = {"modes": " ".join(way.modes)} if way.modes else {}
    if way.origin_stop:
        SubElement(person, "stop", busStop=way.origin_stop, duration="0")
    else:
        person.set("departPos", str(way.origin.pos))
        trip["from"] = way.origin.edge or ""
    goal = {"to": way.destination.edge or "", "arrivalPos": str(way.destination.pos)}
    SubElement(person, "personTrip", trip | ({"busStop": way.stop} if way.stop else goal))
    return person


def _write(path: Path, tag: str, children: Iterable[Element]) -> None:
    root = Element(tag)
    root.extend(list(children))
    ElementTree(root).write(path, "utf-8")


def _run(config: SumoConfig, folder: Path) -> None:
    if not ((package := find_spec("sumo")) and package.origin):
        raise InputError(
            "persons' walks and trips need SUMO's router; install with: pip install eclipse-sumo"
        )
    home, net = Path(package.origin).parent, config.net.absolute()
    if "," in str(net):  # SUMO splits file names at commas.
        net = shutil.copyfile(net, folder / f"net.xml{'.gz' * (net.suffix == '.gz')}").relative_to(folder)
    stated = (option for name in OPTIONS if (option := f"persontrip.{name}") in config.options)
    done = subprocess.run(
        [
            shutil.which("duarouter", path=home / "bin") or home / "bin" / "duarouter",
            *(f"--net-file={net}", "-a", "transit.xml", "-r", "ways.xml", "-o", "found.xml"),
            *("--alternatives-output=NUL", "--xml-validation=never", "--no-step-log", "--no-warnings"),
            *("--ignore-errors", "--write-costs"),
            *(f"--{option}={config.options[option]}" for option in stated),
        ],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
        env={**os.environ, "SUMO_HOME": str(home)},
        check=False,
    )
    if done.returncode:
        said = "\n".join(done.stderr.strip().splitlines()[:5])
        raise InputError(
            f"{config.file}: SUMO's router cannot find the persons' ways in it. It says:\n{said}"
        )
