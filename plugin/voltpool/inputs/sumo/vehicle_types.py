"""The vehicle types in a user's route and additional files."""

from copy import deepcopy
from xml.etree.ElementTree import Element

from voltpool.inputs.messages import shown
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.xml import blaming, definitions


def read_vehicle_types(config: SumoConfig) -> dict[str, Element]:
    """Every `<vType>` by id, those inside a distribution too. Each is whole, with no `refId` left."""
    types: dict[str, Element] = {}
    for path, element in definitions(config.files("additional-files") + config.files("route-files")):
        for node in element.iter("vType"):
            with blaming(path, node):
                if node.attrib["id"] in types:
                    raise ValueError("it is defined twice")
                types[node.attrib["id"]] = _whole(node, types)
    return types


def _whole(node: Element, earlier: dict[str, Element]) -> Element:
    name = node.attrib.pop("refId", None)
    if name is None or (name not in earlier and name.startswith("DEFAULT_")):
        return node
    if name not in earlier:
        raise ValueError(f"refId is {shown(name)}, but no vType before it has that id")
    whole = Element("vType", earlier[name].attrib | node.attrib)
    parts = {(part.tag, part.get("key")): part for part in (*earlier[name], *node)}
    whole.extend(map(deepcopy, parts.values()))
    return whole
