"""Matches idle taxis to the newest requests, which stand for the next ones."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from voltpool.dispatch import tuning
from voltpool.dispatch.charging.tuning import TOP_UP
from voltpool.dispatch.policies.anticipate.demand import TINY, Demand
from voltpool.dispatch.policies.anticipate.supply import Supply
from voltpool.fleet.fleet import Fleet


def reposition(
    fleet: Fleet, demand: Demand, supply: Supply, remoteness: np.ndarray, ceiling: float, now: float
) -> None:
    """Of the moves that pay, make as many as can be: to missed requests first, and by the shortest drives."""
    is_free = (
        fleet.is_idle
        & supply.is_working
        & (np.minimum(supply.range, supply.unbooked) > tuning.LEAST_WORTH * demand.length)
    )
    movers = np.flatnonzero(
        is_free & ~fleet.is_sent & (fleet.anchors["time"] <= now) & ~_charges(fleet, supply, now)
    )
    is_wanted = demand.under(ceiling)
    targets = np.flatnonzero(is_wanted & (np.arange(len(is_wanted)) >= len(is_wanted) - demand.new))
    if not (len(movers) and len(targets)):
        return
    is_missed, cells, spots = (
        is_wanted & demand.is_missed,
        supply.cells[movers],
        demand.spot_of[targets],
    )

    # A taxi shares the requests within reach with the other free ones, the more the nearer it is. Reach lies
    # between the riders' notice and a ride's time.
    notice = (demand.requests["latest_pickup"] - demand.requests["answered"]).mean()
    reach = np.sqrt(demand.ride * np.clip(notice, demand.ride / tuning.REVISIONS_PER_RIDE, demand.ride))
    cover = np.maximum(1 - demand.drives / np.float32(reach), 0)
    rivals = cover[:, supply.cells[is_free]].sum(axis=1)
    rates = np.bincount(demand.spot_of, is_wanted * (tuning.SHARE_OF_SERVED + is_missed)) / demand.span
    wait_here = np.minimum(
        1 / (rates / np.maximum(rivals, 1) @ cover[:, cells] + TINY), supply.until[movers] - now
    )
    wait_there = 1 / (rates / (rivals + 1) @ cover[:, demand.spots[spots]] + TINY)

    drives = demand.drives[np.ix_(spots, cells)].T
    saved = wait_here[:, None] - wait_there - tuning.MOVE_TIME * drives
    # The part of a move that brings the taxi nearer to the demand would have been driven anyway.
    wasted = np.maximum(drives - remoteness[cells][:, None] + remoteness[demand.spots[spots]], 0)
    shares = supply.time_shares[movers][:, None]
    pays = shares * saved > (1 - shares) * tuning.MOVE_ENERGY * wasted

    may_move = pays.any(axis=1)
    gains = (pays * ((1 + is_missed[targets]) * (2.0 * drives.max() + 1) - drives))[may_move]
    for row, column in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
        if gains[row, column] > 0:
            fleet.send(int(movers[may_move][row]), demand.requests["origin"][targets[column]])


def _charges(fleet: Fleet, supply: Supply, now: float) -> np.ndarray:
    """Those that stand at a station, and that charging would call back there."""
    if not fleet.scenario.settings.energy.recharge:
        return np.zeros(len(fleet.taxis), bool)
    return np.asarray(
        np.isin(supply.places, fleet.stations) & (fleet.levels(now) <= TOP_UP * fleet.taxis["battery"])
    )
