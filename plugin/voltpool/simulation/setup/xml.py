"""Writing SUMO's XML, and ids that SUMO accepts."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_FORBIDDEN = re.compile(r"""[\s|\\'";,<>&%*?!\x00-\x1f\x7f\ufffe\uffff]|^:""")


def node(tag: str, children: Iterable[Element] = (), **attributes: object) -> Element:
    """An element. A trailing underscore lets a Python keyword be an attribute's name; None leaves it out."""
    element = Element(
        tag, {key.rstrip("_"): str(value) for key, value in attributes.items() if value is not None}
    )
    element.extend(children)
    return element


def params(values: Mapping[str, object]) -> list[Element]:
    return [node("param", key=key, value=value) for key, value in values.items()]


def write(path: Path, root: str, children: Iterable[Element]) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<{root}>\n')
        for child in children:
            file.write(f"  {ElementTree.tostring(child, 'unicode').rstrip()}\n")
        file.write(f"</{root}>\n")
    return path


def escape_id(name: str) -> str:
    """The name itself wherever SUMO allows it; otherwise percent-encoded, so that it stays recognisable."""
    return _FORBIDDEN.sub(lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), name)


class Names:
    """Hands out ids that nothing else in the simulation has."""

    def __init__(self, taken: Iterable[str] = (), flows: Iterable[str] = ()) -> None:
        self._taken, self._flows = set(taken), set(flows) - {""}  # A calibrator's flows have no id.

    def __contains__(self, name: str) -> bool:
        return name in self._taken or name.rpartition(".")[0] in self._flows

    def leave_to_flow(self, flow: str) -> None:
        self._flows.add(flow)

    def claim(self, name: str) -> str:
        name = escape_id(name)
        while name in self:
            name = f"voltpool:{name}"
        self._taken.add(name)
        return name
