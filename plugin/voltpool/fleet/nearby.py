"""The taxis that could reach a pick-up in time, found without visiting the others.

Every so often the taxis are sorted into the map's cells. Where one was then, and when, is still something
that it cannot beat, so a cell whose centre is too far from the pick-up rules out all its taxis at once.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from voltpool.compiling.kernels import compiled, inlined
from voltpool.fleet.plans import WORD, Plans
from voltpool.fleet.progress import advance
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import cell_of, driven_time
from voltpool.travel.network import Network

# Sorting visits every taxi, so it waits for a request per so many. Smaller fleets are simply visited.
TAXIS_PER_REQUEST, SMALLEST_SORTED_FLEET = 16, 96


@inlined
def gather_near(plans: Plans, network: Network, pickup: np.void, now: float) -> int:
    """List them in `plans.near`, in fleet order, and return how many. That starts as the whole fleet."""
    if (
        network.is_grid
        or network.is_matrix
        or len(plans.taxis) < SMALLEST_SORTED_FLEET
        or plans.state[0]["follows_street"]
    ):
        return len(plans.taxis)
    return _gather(plans, network, pickup, now)


@compiled
def _gather(plans: Plans, network: Network, pickup: np.void, now: float) -> int:
    state = plans.state[0]
    if state["sorted_for"] != network.index[0]["revision"] or state["asked"] * TAXIS_PER_REQUEST > len(
        plans.taxis
    ):
        _sort(plans, network, now)
    state["asked"] += 1
    for number in range(len(network.centres)):
        cell = plans.cells[number]
        if cell["next_taxi"] == NOBODY:
            continue
        leave_by = pickup["latest"] - driven_time(network, network.centres[number], pickup["place"])
        vehicle = cell["next_taxi"] if cell["at_centre"] <= leave_by else NOBODY
        while vehicle != NOBODY:
            if plans.links[vehicle]["at_centre"] <= leave_by:
                plans.marks[vehicle // WORD] |= 1 << (vehicle % WORD)
            vehicle = plans.links[vehicle]["next_taxi"]
    count = 0
    for word in range(len(plans.marks)):
        while plans.marks[word]:
            plans.near[count] = word * WORD + trailing_zeros(plans.marks[word])
            plans.marks[word] &= plans.marks[word] - 1
            count += 1
    return count


@inlined
def _sort(plans: Plans, network: Network, now: float) -> None:
    plans.state[0]["sorted_for"], plans.state[0]["asked"] = network.index[0]["revision"], 0
    for number in range(len(plans.cells)):
        plans.cells[number]["next_taxi"], plans.cells[number]["at_centre"] = NOBODY, np.inf
    for vehicle in range(len(plans.taxis)):
        advance(plans, network, vehicle, now)
        link, anchor = plans.links[vehicle], plans.stops[vehicle, 0]
        number = cell_of(network, anchor["place"])
        cell, centre = plans.cells[number], network.centres[number]
        link["at_centre"] = anchor["time"] - driven_time(network, centre, anchor["place"])
        link["next_taxi"], cell["next_taxi"] = cell["next_taxi"], vehicle
        cell["at_centre"] = min(cell["at_centre"], link["at_centre"])
