"""A service's stops and area in SUMO, and the pace of those who walk to the stops."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from xml.etree.ElementTree import Element

from voltpool.model.scenario import Scenario
from voltpool.simulation.gui import colours
from voltpool.simulation.setup.walks import platform_of
from voltpool.simulation.setup.xml import node

STOP_WIDTH_M, AREA_LINE_M, PLATFORM_M = 20.0, 4.0, 1.0
OVER_STREETS = 50  # A layer, under that of vehicles.
SUMOS_DAWDLING = 0.2


def service_elements(scenario: Scenario) -> Iterator[Element]:
    service, metres, colour = scenario.service, scenario.units.metres, ",".join(map(str, colours.STOP))
    for name, x, y in () if service.stops is None else service.stops.select("id", "x", "y").rows():
        place = {"x": x * metres, "y": y * metres, "width": STOP_WIDTH_M, "height": STOP_WIDTH_M}
        yield node("poi", (), id=platform_of(name), type="stop", color=colour, layer=OVER_STREETS, **place)
    for number, polygon in enumerate(
        () if service.area is None else getattr(service.area, "geoms", [service.area])
    ):
        for ring, line in enumerate([polygon.exterior, *polygon.interiors]):
            shape = " ".join(f"{x * metres:.2f},{y * metres:.2f}" for x, y in line.coords)
            name = f"voltpool:area:{number}:{ring}"
            yield node("poly", id=name, shape=shape, color=colour, fill=0, lineWidth=AREA_LINE_M, layer=1)
    if service.is_walked:
        yield from _platforms(scenario)


def _platforms(scenario: Scenario) -> Iterator[Element]:
    """A person can wait on a street without a footway only at a stop that has an `access` from one."""
    service, roads = scenario.service, scenario.roads
    assert roads and service.footways and service.stops is not None
    for (name, edge, pos), spot in zip(
        service.stops.select("id", "edge", "pos").rows(), service.stop_spots, strict=True
    ):
        if service.footways.ids[spot["way"]] != edge:
            way = {"lane": service.footways.lanes[spot["way"]], "pos": spot["pos"], "length": spot["aside"]}
            yield node(
                "busStop",
                [node("access", (), friendlyPos="true", **way)],
                id=platform_of(name),
                lane=f"{edge}_{roads.lanes[roads.index[edge]]}",
                startPos=max(pos - PLATFORM_M, 0),
                endPos=pos,
                friendlyPos="true",
            )


def pace(scenario: Scenario, options: Mapping[str, object]) -> dict[str, object]:
    """Attributes of the riders' type. SUMO's walkers dawdle, and `walk_speed` is their mean."""
    if not scenario.service.is_walked:
        return {}
    dawdling = SUMOS_DAWDLING
    with suppress(ValueError):  # SUMO names a value that it cannot read.
        dawdling = min(float(str(options.get("pedestrian.striping.dawdling", dawdling))), 1)
    is_striping = options.get("pedestrian.model", "striping") == "striping"
    speed = scenario.settings.service.walk_speed / (1 - is_striping * dawdling / 2)
    return {"maxSpeed": speed, "desiredMaxSpeed": speed, "speedFactor": 1, "speedDev": 0}
