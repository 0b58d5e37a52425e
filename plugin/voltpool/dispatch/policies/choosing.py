"""Runs a policy that chooses among options: a user's own, or the market."""

import numpy as np

from voltpool.compiling.kernels import int64, kernel
from voltpool.dispatch.choices import Option, Policy, Request
from voltpool.dispatch.editing import accept_or_refuse, insert, save, undo
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.insertion import Fit, cheapest_in, is_candidate, survey
from voltpool.dispatch.plans import NOBODY, Action, Journal, Plans, Reason
from voltpool.dispatch.policies.base import Rule
from voltpool.errors import InputError
from voltpool.model.scenario import WINDOWS
from voltpool.travel.network import Network

OFFER = np.dtype(
    [(name, "i8") for name in ("vehicle", "pickup_gap", "dropoff_gap")]
    + [(name, "f8") for name in ("pickup", "dropoff", "distance", "energy", "spare")]
)


class Choosing(Rule):
    def __init__(self, fleet: Fleet, policy: Policy) -> None:
        super().__init__(fleet)
        self.policy = policy
        self._offers = np.zeros(len(fleet.plans.taxis), OFFER)
        self._names = fleet.scenario.vehicles.select("id", "community").rows()

    def answer(self, queue: np.ndarray, now: float) -> int:
        fleet = self.fleet
        if not len(queue):  # An empty call loads the kernels.
            _gather(fleet.plans, fleet.journal, fleet.network, NOBODY, now, self._offers)
            _take(fleet.plans, fleet.network, self._offers[:0], NOBODY)
            return 0
        index = int(queue[0])
        now = max(now, fleet.plans.trips[index]["release"])
        count, reason = _gather(fleet.plans, fleet.journal, fleet.network, index, now, self._offers)
        offers = self._offers[:count].tolist()
        options = [Option(*self._names[offer[0]], *offer[3:]) for offer in offers]
        chosen = self.policy.choose(self._request(index), tuple(options)) if options else None
        if chosen is None:
            fleet.plans.trips[index]["reason"] = Reason.DECLINED if options else reason
        elif chosen in options:
            _take(fleet.plans, fleet.network, self._offers[options.index(chosen) :], index)
        else:
            raise InputError(
                f"{type(self.policy).__name__}.choose returned {chosen!r}, which is not one of its options"
            )
        return 1

    def _request(self, index: int) -> Request:
        row = self.fleet.trips.row(index, named=True)
        return Request(
            origin=(row["from_x"], row["from_y"]),
            destination=(row["to_x"], row["to_y"]),
            **{
                key: row[key]
                for key in ("id", "release", *WINDOWS, "passengers", "community", "direct_distance")
            },
        )


@kernel
def _gather(
    plans: Plans, journal: Journal, network: Network, index: int, now: float, offers: np.ndarray
) -> tuple[int, int]:
    """Fill `offers` with each taxi's cheapest fit. Return their number and the reason if there are none."""
    if index == NOBODY:
        return 0, 0
    trip, count, reason = plans.trips[index], 0, Reason.NO_TIME.value
    survey(network, trip, now)
    for vehicle in range(len(plans.taxis)):
        if not is_candidate(plans, network, vehicle, trip, now):
            continue
        fit = cheapest_in(plans, network, vehicle, trip, np.inf)
        reason = max(reason, fit.reason)
        if fit.vehicle == NOBODY:
            continue
        offer, taxi = offers[count], plans.taxis[vehicle]
        count += 1
        offer["vehicle"], offer["pickup_gap"], offer["dropoff_gap"] = vehicle, fit.pickup_gap, fit.dropoff_gap
        offer["distance"], offer["energy"] = fit.cost, fit.cost * taxi["consumption"]
        save(plans, journal, vehicle)
        insert(plans, network, index, fit)
        offer["spare"] = taxi["spare"]
        for stop in plans.stops[vehicle, 1 : taxi["count"]]:
            if stop["trip"] == index and stop["action"] == Action.PICKUP:
                offer["pickup"] = stop["time"]
            elif stop["trip"] == index:
                offer["dropoff"] = stop["time"]
        undo(plans, journal)
    return count, reason


@kernel
def _take(plans: Plans, network: Network, offers: np.ndarray, index: int) -> None:
    for offer in offers[:1]:
        fit = Fit(0.0, offer["vehicle"], offer["pickup_gap"], offer["dropoff_gap"], int64(0))
        accept_or_refuse(plans, network, index, fit)
