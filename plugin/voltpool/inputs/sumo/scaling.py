"""How often SUMO inserts each person, by the `scale` of their type."""

from xml.etree.ElementTree import Element

import numpy as np

from voltpool.inputs.messages import shown
from voltpool.inputs.sumo.xml import number

DEFAULT_TYPE = "DEFAULT_PEDTYPE"
# SUMO reckons the fraction of a scale in thousandths.
PARTS = 1000


class Scaling:
    def __init__(self, seed: int) -> None:
        self._scales: dict[str, float] = {}
        self._chances: dict[str, float] = {}
        self._mixes: dict[str, dict[str, float]] = {}
        """By distribution, its types with their weights."""
        self._loaded, self._rng = 0, np.random.default_rng([seed, 0, 1])

    def add(self, node: Element) -> None:
        """Take note of a definition, if it is that of a type."""
        if node.tag == "vType":
            name, inherited = node.attrib["id"], self._scales.get(node.get("refId", ""), 1.0)
            self._scales[name] = _amount(node.get("scale", str(inherited)), "scale")
            self._chances[name] = _amount(node.get("probability", "1"), "probability")
        elif node.tag == "vTypeDistribution":
            named, weights = node.get("vTypes", "").split(), node.get("probabilities", "").split()
            mix = {name: self._chances.get(name, 1.0) for name in named}
            mix |= {name: _amount(text, "probabilities") for name, text in zip(named, weights, strict=False)}
            for member in node.iter("vType"):
                name = member.get("id") or member.attrib["refId"]
                mix[name] = _amount(member.get("probability", "1"), "probability")
            self._mixes[node.attrib["id"]] = mix

    def copies(self, person: Element) -> int:
        """As in SUMO, a fraction is spread evenly over the persons in the order in which they are read."""
        scale = self._scale(person.get("type", DEFAULT_TYPE))
        whole, parts = int(scale), round(scale % 1 * PARTS)
        before = int(self._loaded / max(scale, 1))
        copies = whole + (before * parts % PARTS < parts)
        self._loaded += max(copies, 1)
        return copies

    def _scale(self, name: str) -> float:
        mix = self._mixes.get(name, {})
        if (weights := np.array(list(mix.values()))).any():
            name = list(mix)[self._rng.choice(len(mix), p=weights / weights.sum())]
        return self._scales.get(name, 1.0)


def _amount(text: str, name: str) -> float:
    if (value := number(text, name)) < 0:
        raise ValueError(f"{name} is {shown(text)}, but cannot be negative")
    return value
