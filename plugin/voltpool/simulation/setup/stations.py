"""The scenario's stations in SUMO. Ours never overlap the user's, whose own cars would find them dead."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from voltpool.errors import InputError
from voltpool.inputs.messages import notice, shown
from voltpool.inputs.sumo.stations import SumoStation, read_stations
from voltpool.model.scenario import Scenario, Station
from voltpool.simulation.driving.streets import Halt
from voltpool.simulation.setup.sumo_setup import SumoSetup
from voltpool.simulation.setup.xml import escape_id, node, params

BEHIND_M, AHEAD_M = 8.0, 4.0
# A parked taxi's front is within this distance of its halt.
SPREAD_M = 1.5
SHORTEST_M = 0.2


def station_elements(scenario: Scenario, halts: list[Halt], setup: SumoSetup) -> Iterator[Element]:
    recharges = scenario.settings.energy.recharge
    theirs = read_stations(setup.config, scenario.roads) if setup.config else []
    for station, halt in zip(scenario.stations, halts, strict=True):
        name, lane = f"voltpool.{escape_id(station.id)}", f"{halt.edge}_{halt.lane}"
        neighbours = sorted((each for each in theirs if each.lane == lane), key=lambda each: each.start)
        if recharges and station.chargers:
            _mention_overlaps(station, halt, neighbours)
        span = max(halt.pos - BEHIND_M, 0), min(halt.pos + AHEAD_M, setup.streets.length(halt.edge))
        for number, (start, end) in enumerate(_free_parts(*span, neighbours)):
            yield node(
                "chargingStation",
                id=f"{name}%{number}" if number else name,
                name=station.id,
                lane=lane,
                startPos=start,
                endPos=end,
                power=0,
                efficiency=1,  # SUMO records what reaches the battery, and the ledger adds the losses.
                friendlyPos="true",
            )
        label = params({"community": escape_id(station.id)})
        yield node(
            "poi",
            label,
            id=name,
            lane=lane,
            pos=halt.pos,
            color="0,158,115,110",
            layer=-1,
            friendlyPos="true",
        )


def _free_parts(start: float, end: float, taken: list[SumoStation]) -> Iterator[tuple[float, float]]:
    for other in taken:
        if min(other.start, end) - start >= SHORTEST_M:
            yield start, min(other.start, end)
        start = max(start, other.end)
    if end - start >= SHORTEST_M:
        yield start, end


def _mention_overlaps(station: Station, halt: Halt, neighbours: list[SumoStation]) -> None:
    for other in neighbours:
        if other.id == station.sumo or not other.start - SPREAD_M <= halt.pos <= other.end + SPREAD_M:
            continue
        overlap = (
            f"{other.file}: chargingStation {shown(other.id)} lies where {shown(station.id)} charges taxis"
        )
        if not other.charges_batteries:
            raise InputError(
                f"{overlap}, and SUMO charges no battery where the chargeType is {other.charge_type}; "
                "move one of them"
            )
        notice(
            f"{overlap}. They charge through it at the scenario's power, after its chargeDelay, and "
            "meanwhile your own vehicles there may get that power too."
        )
