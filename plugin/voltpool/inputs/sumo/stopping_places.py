"""Where along its lane a bus stop, parking area or charging station lies."""

from xml.etree.ElementTree import Element

from voltpool.inputs.sumo.xml import is_true, number

KINDS = {
    "busStop": "busStop",
    "trainStop": "busStop",
    "parkingArea": "parkingArea",
    "chargingStation": "chargingStation",
    "containerStop": "containerStop",
}
"""Each with the kind within which its ids are unique."""
SHORTEST_M = 0.1


def extent(stop: Element, length: float) -> tuple[float, float]:
    """Start and end on a lane of that length. Raises ValueError where SUMO would refuse them."""
    stated = (
        number(stop.get(name, str(usual)), name) for name, usual in [("startPos", 0), ("endPos", length)]
    )
    start, end = (pos + length if pos < 0 else pos for pos in stated)
    fitted_end = min(max(end, SHORTEST_M), length)
    fitted = max(min(start, fitted_end - SHORTEST_M), 0), fitted_end
    if fitted != (start, end) and not is_true(stop.get("friendlyPos")):
        raise ValueError(
            f"it runs from {start:g} to {end:g} m, which does not fit its lane of {length:g} m; "
            "mend startPos and endPos, or set friendlyPos"
        )
    return fitted
