"""Runs a user's SUMO scenario without writing into its folder."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from voltpool.inputs.sumo_config import SumoConfig
from voltpool.inputs.sumo_xml import elements
from voltpool.simulation import xml

OUTPUT_OPTION = re.compile(
    r".*[-.](output|dump)$|.*log$|netstate.*|ndump|summary|save-state\.(prefix|files)|device\.(ssm|toc)\.file"
)
INPUT_OPTION = re.compile(r".*-files?$|.*\.files$|load-state|weights|astar\..*-distances|phemlight-path")
# These would move or rename the records that a result is read from.
DROPPED_OPTIONS = {
    "output-prefix",
    "output-suffix",
    "output.format",
    "human-readable-time",
    "remote-port",
    "num-clients",
    "random",
    "personinfo-output",
}
DETECTORS = (
    "inductionLoop e1Detector instantInductionLoop laneAreaDetector e2Detector entryExitDetector e3Detector "
    "edgeData laneData routeProbe vTypeProbe"
)
OUTPUT_ATTRIBUTES = {**dict.fromkeys(DETECTORS.split(), "file"), "timedEvent": "dest", "calibrator": "output"}
INPUT_ATTRIBUTES = ("file", "href", "imgFile")
NOWHERE = {"NUL", "nul", "/dev/null", "stdout", "stderr", "-"}


def redirected_options(config: SumoConfig, folder: Path) -> dict[str, str | list[Path]]:
    """The configuration's options, with absolute inputs and with every output inside `folder`."""
    options: dict[str, str | list[Path]] = {}
    for option, value in config.options.items():
        if option in DROPPED_OPTIONS:
            continue
        if OUTPUT_OPTION.fullmatch(option) and value not in NOWHERE:
            options[option] = [folder / path.name for path in config.files(option)]
        else:
            options[option] = config.files(option) if INPUT_OPTION.fullmatch(option) else value
    options["net-file"] = [config.net]
    options["additional-files"] = [_harmless(path, folder) for path in config.files("additional-files")]
    return options


def _harmless(path: Path, folder: Path) -> Path:
    """An additional file itself or, as its outputs would land beside it, a copy that writes into `folder`."""
    if not any(
        node.tag == "include" or _output(node) for element in elements(path) for node in element.iter()
    ):
        return path
    number = sum(1 for _ in folder.glob("user-*"))
    copy = folder / f"user-{number}-{xml.escape_id(path.name).replace('%', '_').removesuffix('.gz')}"
    return xml.write(copy, "additional", (_redirected(element, path, folder) for element in elements(path)))


def _output(node: Element) -> str | None:
    """The attribute with which an element names a file to write."""
    if node.tag == "param":
        return "value" if node.get("key") in ("file", "device.ssm.file", "device.toc.file") else None
    attribute = OUTPUT_ATTRIBUTES.get(node.tag)
    return attribute if attribute in node.attrib else None


def _redirected(element: Element, source: Path, folder: Path) -> Element:
    for node in element.iter():
        output = _output(node)
        for attribute, value in node.items():
            if attribute == output and value not in NOWHERE:
                node.set(attribute, Path(value).name)
            elif node.tag == "include" and attribute == "href":
                node.set(attribute, str(_harmless(source.parent / value, folder)))
            elif attribute in INPUT_ATTRIBUTES and attribute != output and value:
                node.set(attribute, str(source.parent / value))
    return element


def names_in_use(config: SumoConfig) -> tuple[xml.Names, xml.Names]:
    """The ids of the user's own vehicles and persons, which ours must avoid."""
    ids: dict[str, list[str]] = {tag: [] for tag in ("vehicle", "trip", "flow", "person", "personFlow")}
    for node in _definitions(config.files("route-files") + config.files("additional-files")):
        if node.tag in ids:
            ids[node.tag].append(node.get("id", ""))
    return xml.Names(ids["vehicle"] + ids["trip"], ids["flow"]), xml.Names(ids["person"], ids["personFlow"])


def _definitions(files: list[Path]) -> Iterator[Element]:
    for path in files:
        for element in elements(path):
            if element.tag == "include":
                yield from _definitions([path.parent / element.get("href", "")])
            yield from element.iter()
