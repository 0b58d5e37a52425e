"""A SUMO network, reduced to what taxis may drive."""

import math
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from voltpool.errors import InputError
from voltpool.inputs.sumo.carriageways import drivable
from voltpool.inputs.sumo.halting import no_halting
from voltpool.inputs.sumo.net_file import Link, NetFile, Street, as_network, read_net_file
from voltpool.inputs.sumo.xml import edge_of
from voltpool.travel.network import TURN
from voltpool.travel.roads import Roads

TOP_SPEED_M_S = 36.0


@dataclass(frozen=True)
class JunctionDelays:
    """The seconds that a junction adds to the time at the speed limit, before anything is learned."""

    light: float = 12.0
    """On each edge that ends at traffic lights."""
    give_way: float = 3.0
    """Where there are no lights and others have the right of way."""
    turn: float = 3.0
    """For going left or right."""
    u_turn: float = 10.0


class _Turn(NamedTuple):
    time: float
    length: float
    delay: float


def read_roads(path: Path, delays: JunctionDelays = JunctionDelays()) -> Roads:
    """Keep the largest part of the network in which a taxi can get from any edge to any other."""
    with as_network(path):
        packed = pickle.dumps(_reduce(path, read_net_file(path), delays))
    # What is kept lay scattered among all that was parsed, and would keep that memory from being returned.
    return pickle.loads(packed)


def _reduce(path: Path, net: NetFile, delays: JunctionDelays) -> Roads:
    forbidden = no_halting(net)
    used, links = drivable(net, forbidden)
    if len(used) < 2:
        raise InputError(f"{path}: the network has no streets on which a taxi can drive and come back")
    can_halt = np.array([len(lanes) == 1 and edge not in forbidden for edge, lanes in used.items()])
    if not can_halt.any():
        raise InputError(
            f"{path}: taxis can halt nowhere, as they reach only motorways, ramps and roundabouts"
        )

    index = {edge: number for number, edge in enumerate(used)}
    streets, kerbs = [net.streets[edge] for edge in used], [lanes[0] for lanes in used.values()]
    shapes, lengths = np.array([street.shape for street in streets]), np.array([s.length for s in streets])
    speeds = np.minimum([net.lanes[lane].speed for lane in kerbs], TOP_SPEED_M_S)
    lit = {edge_of(link.start) for link in net.links if link.has_light}
    waits = delays.light * np.array([edge in lit for edge in used])
    turns = {_edges(link): _turn(link, delays) for link in links}
    least_turn_times = _least_turn_times(net.links)
    reliefs, climbs, descents = _relief(net, streets, shapes)
    projection = net.location.get("projParameter", "!")
    x, y = map(float, net.location.get("netOffset", "0,0").split(",")[:2])
    return Roads(
        file=path,
        ids=list(used),
        names=[street.name for street in streets],
        lanes=np.array([int(lane.rpartition("_")[2]) for lane in kerbs]),
        can_halt=can_halt,
        lengths=lengths,
        times=lengths / speeds + waits,
        delays=waits,
        least_times=lengths / [max(net.lanes[lane].speed for lane in street.lanes) for street in streets],
        shapes=shapes,
        reliefs=reliefs,
        climbs=climbs,
        descents=descents,
        turn_sources=np.array([index[start] for start, _ in turns]),
        turns=np.array([(index[end], turn.time, turn.length) for (_, end), turn in turns.items()], TURN),
        turn_delays=np.array([turn.delay for turn in turns.values()]),
        least_turn_times=np.array([least_turn_times[edges] for edges in turns]),
        others={edge: (each.shape, each.length) for edge, each in net.streets.items() if edge not in used},
        projection=projection if projection not in ("!", "-", ".") else None,
        offset=(x, y),
    )


def _edges(link: Link) -> tuple[str, str]:
    return edge_of(link.start), edge_of(link.end)


def _turn(link: Link, delays: JunctionDelays) -> _Turn:
    driving = sum(lane.length / min(lane.speed, TOP_SPEED_M_S) for lane in link.inside)
    turning = {"s": 0.0, "t": delays.u_turn, "T": delays.u_turn}.get(link.direction, delays.turn)
    yielding = 0.0 if link.has_light or link.has_priority else delays.give_way
    return _Turn(driving + turning + yielding, sum(lane.length for lane in link.inside), turning + yielding)


def _least_turn_times(links: list[Link]) -> dict[tuple[str, str], float]:
    least: dict[tuple[str, str], float] = {}
    for link in links:
        time, edges = sum((lane.length / lane.speed for lane in link.inside), 0.0), _edges(link)
        least[edges] = min(time, least.get(edges, math.inf))
    return least


def _relief(
    net: NetFile, streets: list[Street], shapes: np.ndarray
) -> tuple[np.ndarray | None, np.ndarray, np.ndarray]:
    """The shapes with their heights, and the metres up and down from junction to junction."""
    heights = np.concatenate([street.heights for street in streets])
    climbs, descents = np.zeros((2, len(streets)))
    if not np.ptp(heights):
        return None, climbs, descents
    for number, street in enumerate(streets):
        before, after = (
            [net.junctions[name][2]] if name in net.junctions else [] for name in street.junctions
        )
        steps = np.diff(before + street.heights + after)
        climbs[number], descents[number] = steps.clip(min=0).sum(), (-steps).clip(min=0).sum()
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    return shapely.linestrings(np.column_stack([points, heights]), indices=owners), climbs, descents
