"""The questions that kernels ask of the map: the leg between two places, and where a taxi is on it."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64, kernel
from voltpool.travel.index import NO_WAY, measure_of, time_of, turn_weight, weight
from voltpool.travel.network import ALLOWED, DISTANCE, EFFORT, LAYERS, Leg, Network
from voltpool.travel.places import (
    Place,
    blocks_between,
    edge_at,
    lies_ahead,
    on_edge,
    row_at,
    share_at,
    toward,
)


@inlined
def leg(network: Network, start: Place, end: Place) -> Leg:
    """With its time as planned."""
    if network.is_grid:
        blocks = blocks_between(start, end)
        return Leg(pad(network, blocks) if blocks > 0 else 0.0, blocks, blocks)
    if network.is_matrix:
        first, last = row_at(start), row_at(end)
        time, distance = network.table[first, last, 0], network.table[first, last, 1]
        return Leg(pad(network, time) if first != last else 0.0, distance, distance)
    return _on_roads(network, start, end)


@inlined
def driven_time(network: Network, start: Place, end: Place) -> float:
    """What a leg takes on average."""
    return leg(network, start, end).time * network.margin[0]["pace"]


@inlined
def unpadded_time(network: Network, start: Place, end: Place) -> float:
    return (leg(network, start, end).time - network.margin[0]["extra"]) / network.margin[0]["factor"]


@inlined
def cell_of(network: Network, place: Place) -> int:
    if network.is_grid:
        column, row = np.floor(place.real / network.cell_side), np.floor(place.imag / network.cell_side)
        return int(min(column * network.cell_rows + row, len(network.centres) - 1))
    return int64(row_at(place)) if network.is_matrix else int64(network.edges[edge_at(place)]["cell"])


@inlined
def pad(network: Network, expected: float) -> float:
    return network.margin[0]["factor"] * expected + network.margin[0]["extra"]


@compiled
def _on_roads(network: Network, start: Place, end: Place) -> Leg:
    if start == end:
        return Leg(0.0, 0.0, 0.0)
    first, last = network.edges[edge_at(start)], network.edges[edge_at(end)]
    time = distance = effort = 0.0
    for layer in range(LAYERS):
        if network.index[0]["steps"][layer] == 0:
            continue
        between = 0 if lies_ahead(start, end) else _between(network, layer, edge_at(start), edge_at(end))[0]
        ends = share_at(end) * last["measures"][layer] - share_at(start) * first["measures"][layer]
        measure = measure_of(network, layer, between) + ends
        if layer == DISTANCE:
            time = time_of(network, between) - share_at(start) * first["time"] + share_at(end) * last["time"]
            distance = effort = measure
        elif layer == EFFORT:
            effort = measure
        elif layer == ALLOWED:
            time = measure
    return Leg(pad(network, time), distance, effort)


@inlined
def _between(network: Network, layer: int, edge: int, goal: int) -> tuple[int, int]:
    return best_turn(network, layer, edge, goal) if edge == goal else (weight(network, layer, edge, goal), 0)


@compiled
def best_turn(network: Network, layer: int, edge: int, goal: int) -> tuple[int, int]:
    """The weight of the fastest way that leaves an edge for the start of `goal`, and its first turn."""
    least, best = NO_WAY, 0
    for number in range(network.edges[edge]["first_turn"], network.edges[edge + 1]["first_turn"]):
        turn = network.turns[number]
        total = turn_weight(network, layer, edge, turn) + weight(network, layer, int64(turn["edge"]), goal)
        if total < least:
            least, best = total, number
    return least, best


@compiled
def turning_point(
    network: Network, start: Place, end: Place, elapsed: float, duration: float
) -> tuple[Place, float]:
    """The next junction for a taxi that is `elapsed` into a leg of that `duration`, and the time to it.

    It is `end` itself if no junction is left before that. Times may have changed since the leg was planned.
    """
    if network.is_grid:
        blocks = np.floor(elapsed) + 1
        return (toward(start, end, blocks), blocks) if blocks < duration else (end, duration)
    if network.is_matrix:
        return end, duration
    total = unpadded_time(network, start, end)
    edge, time = edge_at(start), (1 - share_at(start)) * network.edges[edge_at(start)]["time"]
    if lies_ahead(start, end):
        return end, duration
    while time <= elapsed / duration * total:
        turn = network.turns[best_turn(network, DISTANCE, edge, edge_at(end))[1]]
        edge = int64(turn["edge"])
        if edge == edge_at(end):
            return end, duration
        time += turn["time"] + network.edges[edge]["time"]
    return on_edge(edge, 1.0), time / total * duration


@compiled
def along(network: Network, route: np.ndarray, first: int, share: float, last: int, to_share: float) -> Leg:
    """Between two places on a route, each an index in it and a share. The time is expected, not planned."""
    time = distance = effort = 0.0
    hilly = EFFORT if network.index[0]["steps"][EFFORT] else DISTANCE
    for index in range(first, last + 1):
        edge = network.edges[route[index]]
        part = max((to_share if index == last else 1.0) - (share if index == first else 0.0), 0.0)
        time, distance = time + part * edge["time"], distance + part * edge["measures"][DISTANCE]
        effort += part * edge["measures"][hilly]
        for number in range(edge["first_turn"], network.edges[route[index] + 1]["first_turn"]):
            turn = network.turns[number]
            if index < last and turn["edge"] == route[index + 1]:
                time, distance, effort = (
                    time + turn["time"],
                    distance + turn["length"],
                    effort + turn["length"],
                )
    return Leg(time, distance, effort)


@kernel
def measure(network: Network, starts: np.ndarray, ends: np.ndarray, legs: np.ndarray) -> None:
    """Fill each row of `legs` with the Leg from that start to that end."""
    for row in range(len(starts)):
        legs[row, 0], legs[row, 1], legs[row, 2] = leg(network, starts[row], ends[row])


@kernel
def locate(network: Network, places: np.ndarray, cells: np.ndarray) -> None:
    for row in range(len(places)):
        cells[row] = cell_of(network, places[row])
