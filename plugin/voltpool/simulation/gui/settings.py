"""sumo-gui's view settings: ours, or the user's with our labels added."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from voltpool.inputs.sumo.xml import definitions, is_true
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.xml import node

SECONDS_PER_SECOND = 30
# The parameters that are written beside a vehicle and beside a point of interest.
TAXI_LABEL, REPLAY_LABEL, POINT_LABEL = "label", "device.battery.chargeLevel", "community"
TAXI_TEXT = {"size": 50, "bgColor": "255,255,255,200"}
# sumo-gui centres a background even where it aligns the text to the left.
POINT_TEXT = {"size": 56, "bgColor": "255,255,255,0"}
OWN_COLOUR_MODES = ("0", "2")
ROAD, PATH = "205,205,205", "230,230,230"
LANES_OF_OTHERS = ("sidewalk", "bike lane", "green verge", "railway", "rails on road", "no passenger")


@dataclass(frozen=True)
class View:
    files: list[Path]
    """sumo-gui opens a window for each."""
    taxi_label: str | None
    """None where the user has vehicles labelled with something else."""
    point_label: str
    shows_colours: bool
    """False where the user has vehicles coloured by something else, such as their speed."""
    has_own_scheme: bool
    has_own_viewport: bool


def write_view(path: Path, theirs: Sequence[Path], step: float, is_ideal: bool, is_live: bool) -> View:
    """In a live run, taxis and riders are selected, which lets a scheme size them apart. A replay cannot."""
    label = TAXI_LABEL if is_live else REPLAY_LABEL
    content = [_moved(element, source) for source, element in definitions(filter(Path.is_file, theirs[:1]))]
    stated = {element.tag: element for element in content}
    if (scheme := stated.get("scheme")) is None:
        content.insert(0, scheme := _our_scheme(is_ideal, is_live))
    elif is_live:
        _enlarge_selected(scheme, "vehicles", "vehicle")
        _enlarge_selected(scheme, "persons", "person")
    if "delay" not in stated:
        content.append(node("delay", value=1000 * step / SECONDS_PER_SECOND))
    shown = _label(scheme, "vehicles", "vehicleText", label, TAXI_TEXT)
    point_label = _label(scheme, "pois", "poiText", POINT_LABEL, POINT_TEXT)
    return View(
        [xml.write(path, "viewsettings", content), *theirs[1:]],
        label if shown == label else None,
        point_label,
        all(section.get("vehicleMode", "0") in OWN_COLOUR_MODES for section in scheme.iter("vehicles")),
        "scheme" in stated,
        "viewport" in stated,
    )


def _our_scheme(is_ideal: bool, is_live: bool) -> Element:
    shades = {"road": ROAD} | dict.fromkeys(LANES_OF_OTHERS, PATH)
    entries = [node("entry", color=shade, name=name) for name, shade in shades.items()]
    lanes = node("colorScheme", entries, name="uniform")
    junctions = node("colorScheme", [node("entry", color=ROAD)], name="uniform")
    sizes = [node("entry", color=0.5, name="unselected"), node("entry", color=1, name="selected")]
    sections = [
        node("background", backgroundColor="white"),
        node(
            "edges",
            [lanes],
            laneEdgeMode=0,
            laneShowBorders=0,
            widthExaggeration=1.5,
            showLinkDecals=0,
            showLinkRules=1,
        ),
        # An ideal taxi is a point, so it is drawn as a circle.
        node(
            "vehicles",
            [node("scalingScheme", sizes, name="by selection")],
            vehicleScaleMode=int(is_live),
            vehicleQuality=4 if is_ideal else 0,
            vehicle_constantSize=1,
            vehicle_exaggeration=1.1,
            showBlinker=0,
        ),
        node("persons", personQuality=1, person_constantSize=1, person_constantSizeSelected=int(is_live)),
        node("junctions", [junctions], junctionMode=0),
        node("pois", poiDetail=32),
    ]
    return node("scheme", sections, name="voltpool")


def _enlarge_selected(scheme: Element, tag: str, kind: str) -> None:
    """Unless the user has said how large to draw them."""
    section = _section(scheme, tag)
    if not any(name.startswith(f"{kind}_") for name in section.attrib):
        section.attrib |= {f"{kind}_constantSize": "1", f"{kind}_constantSizeSelected": "1"}
        section.set(f"{kind}_minSize", "0")


def _section(scheme: Element, tag: str) -> Element:
    if (section := scheme.find(tag)) is None:
        scheme.append(section := node(tag))
    return section


def _label(scheme: Element, tag: str, text: str, key: str, style: dict[str, object]) -> str:
    """Have a parameter written out, unless the scheme already shows one. Return the one that it shows."""
    section = _section(scheme, tag)
    if not is_true(section.get(f"{text}_show")):
        style = {"show": 1, "color": "20,20,20", "constantSize": 1, **style}
        section.attrib |= {f"{text}_{name}": str(value) for name, value in style.items()}
        section.attrib |= {f"{text}Param": key, f"{text}_onlySelected": "0"}
    return section.attrib.setdefault(f"{text}Param", key)


def _moved(element: Element, source: Path) -> Element:
    """A background picture is named relative to the file that it came from."""
    for decal in element.iter("decal"):
        for attribute in decal.attrib.keys() & {"file", "filename"}:
            decal.set(attribute, str(source.parent / decal.attrib[attribute]))
    return element
