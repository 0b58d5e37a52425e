"""The streets on which no rider may get in or out."""

from voltpool.inputs.sumo.net_file import NetFile, Street

EXPRESSWAY_M_S = 22.0
"""80 km/h. Slower trunk roads are a town's main streets."""
MOTORWAY_M_S = 28.0
"""Above 100 km/h on several lanes, for networks that do not say what kind a road is."""


def no_halting(net: NetFile) -> set[str]:
    """Motorways, ramps and roundabouts."""
    speeds = {
        edge: max(net.lanes[lane].speed for lane in street.lanes)
        for edge, street in net.streets.items()
        if street.lanes
    }
    named = {edge for edge, speed in speeds.items() if _is_motorway(net.streets[edge], speed)}
    unnamed = [edge for edge in speeds if "highway." not in net.streets[edge].kind]
    fast = {edge for edge in unnamed if speeds[edge] > MOTORWAY_M_S and len(net.streets[edge].lanes) > 1}
    # Where most streets are that fast, the network is an abstract one and speed tells nothing.
    return net.roundabouts | named | (fast if 2 * len(fast) < len(speeds) else set())


def _is_motorway(street: Street, speed: float) -> bool:
    """By OpenStreetMap's kinds, which netconvert joins with a bar where a tram shares the road."""
    return any(
        kind == "highway.motorway"
        or (kind.startswith("highway.") and kind.endswith("_link"))
        or (kind == "highway.trunk" and speed > EXPRESSWAY_M_S)
        for kind in street.kind.split("|")
    )
