"""Runs a user's SUMO scenario without writing into its folder."""

import re
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element

from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.xml import elements
from voltpool.model.drive import TAXI_STREETS, TELEPORTS, TRAVEL_TIMES
from voltpool.simulation.process.programs import OVERRULED, RECORDS
from voltpool.simulation.setup import xml

OUTPUT_OPTION = re.compile(
    r".*[-.]output|netstate-dump|(message-|error-)?log|save-state\.(prefix|files)|device\.(ssm|toc)\.file"
    r"|pedestrian\.jupedsim\.(wkt|py)"
)
INPUT_OPTION = re.compile(
    r".*-files?|.*\.files|device\.fcd-replay\.file|load-state|astar\..*-distances|phemlight-path"
)
DROPPED_OPTIONS = {*OVERRULED, "remote-port", "num-clients"}
DETECTORS = (
    "inductionLoop e1Detector instantInductionLoop laneAreaDetector e2Detector entryExitDetector e3Detector "
    "edgeData laneData routeProbe vTypeProbe"
)
OUTPUT_ATTRIBUTES = {**dict.fromkeys(DETECTORS.split(), "file"), "timedEvent": "dest", "calibrator": "output"}
INPUT_ATTRIBUTES = ("file", "href", "imgFile")
NOWHERE = {"NUL", "nul", "/dev/null", "stdout", "stderr", "-"}


def redirected_options(config: SumoConfig, folder: Path) -> dict[str, str | list[Path]]:
    """The configuration's options, with absolute inputs and with every output inside `folder`."""
    redirection = _Redirection(folder)
    options: dict[str, str | list[Path]] = {**_unnamed_outputs(config, folder)}
    for option, value in config.options.items():
        if option in DROPPED_OPTIONS:
            continue
        if Path(value).name == RECORDS.get(option):
            options[option] = [folder / RECORDS[option]]
        elif OUTPUT_OPTION.fullmatch(option) and value not in NOWHERE:
            options[option] = [redirection.output(path) for path in config.files(option)]
        else:
            options[option] = config.files(option) if INPUT_OPTION.fullmatch(option) else value
    options["net-file"] = [config.net]
    options["additional-files"] = [redirection.harmless(path) for path in config.files("additional-files")]
    return options


def make_movable(folder: Path) -> None:
    """After the run, when the folder gets its real name, no copy may lead to the old one."""
    for copy in folder.glob("*user-[0-9]*"):
        if b"<calibrator" in copy.read_bytes():
            content = list(elements(copy))
            for node in (node for element in content for node in element.iter("calibrator")):
                if node.get("output", "-") not in NOWHERE:
                    node.set("output", Path(node.attrib["output"]).name)
            xml.write(copy, "additional", content)


def _unnamed_outputs(config: SumoConfig, folder: Path) -> dict[str, list[Path]]:
    """SUMO would put these into the working folder."""
    stated, outputs = config.options, {}
    if stated.keys() & {"save-state.times", "save-state.period"} and "save-state.files" not in stated:
        outputs["save-state.prefix"] = [folder / "state"]
    if any(option.startswith("device.ssm.") for option in stated):
        outputs["device.ssm.file"] = [folder / "ssm.xml"]
    return outputs


class _Redirection:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, count()
        self._sources: dict[str, Path | None] = dict.fromkeys(
            [*RECORDS.values(), TAXI_STREETS, TELEPORTS, TRAVEL_TIMES]
        )
        """By name in the folder."""

    def output(self, path: Path) -> Path:
        """Different files of one name are numbered."""
        source, name, numbers = path.resolve(), path.name, count(2)
        stem, dot, suffixes = name.partition(".")
        while self._sources.setdefault(name, source) != source:
            name = f"{stem}-{next(numbers)}{dot}{suffixes}"
        return self._folder / name

    def harmless(self, path: Path) -> Path:
        """An additional file itself or, as its outputs would land beside it, a copy in the folder."""
        if not any(
            node.tag == "include" or _output(node) for element in elements(path) for node in element.iter()
        ):
            return path
        name = xml.escape_id(path.name).replace("%", "_").removesuffix(".gz")
        copy = self._folder / f"user-{next(self._numbers)}-{name}"
        return xml.write(copy, "additional", (self._redirected(element, path) for element in elements(path)))

    def _redirected(self, element: Element, source: Path) -> Element:
        for node in element.iter():
            output = _output(node)
            for attribute, value in node.items():
                if attribute == output and value not in NOWHERE:
                    file = self.output(source.parent / value)
                    # A calibrator alone writes relative to the working folder.
                    node.set(attribute, str(file) if node.tag == "calibrator" else file.name)
                elif node.tag == "include" and attribute == "href":
                    file = self.harmless(source.parent / value)
                    node.set(attribute, file.name if file.parent == self._folder else str(file))
                elif attribute in INPUT_ATTRIBUTES and attribute != output and value:
                    node.set(attribute, str(source.parent / value))
        return element


def _output(node: Element) -> str | None:
    """The attribute with which an element names a file to write."""
    if node.tag == "param":
        return "value" if node.get("key") in ("file", "device.ssm.file", "device.toc.file") else None
    attribute = OUTPUT_ATTRIBUTES.get(node.tag)
    return attribute if attribute in node.attrib else None
