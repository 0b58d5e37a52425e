"""Runs a policy that chooses among options: a user's own, or the market."""

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.dispatch.policies.base import Rule, divert_on_roads
from voltpool.errors import InputError
from voltpool.fleet.editing import accept_or_refuse, insert
from voltpool.fleet.fits import Fit
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans
from voltpool.fleet.search import (
    cheapest_with,
)
from voltpool.fleet.trials import save, undo
from voltpool.model.choices import Option, Policy, Request
from voltpool.model.scenario import WINDOWS
from voltpool.model.terms import NOBODY, Action, Reason
from voltpool.travel.network import Network

OFFER = np.dtype(
    [(name, "i8") for name in ("vehicle", "pickup_gap", "dropoff_gap")]
    + [(name, "f8") for name in ("pickup", "dropoff", "distance", "energy", "spare")]
)


class Choosing(Rule):
    def __init__(self, fleet: Fleet, policy: Policy) -> None:
        super().__init__(fleet)
        self.policy = policy
        divert_on_roads(fleet)
        self._offers = np.zeros(len(fleet.taxis), OFFER)
        self._names = fleet.scenario.vehicles.select("id", "community").rows()

    def answer(self, queue: np.ndarray, now: float) -> int:
        fleet = self.fleet
        if not len(queue):  # An empty call loads the kernels.
            fleet.load(_gather, 0, 0.0, self._offers)
            fleet.load(_take, self._offers, 0, 0)
            return 0
        index = int(queue[0])
        now = max(now, fleet.requests[index]["release"])
        count, reason = fleet.run(_gather, index, now, self._offers)
        offers = self._offers[:count].tolist()
        options = [Option(*self._names[offer[0]], *offer[3:]) for offer in offers]
        chosen = self.policy.choose(request_of(fleet, index), tuple(options)) if options else None
        if chosen is None:
            fleet.refuse(index, Reason.DECLINED if options else Reason(reason))
        elif chosen in options:
            fleet.run(_take, self._offers, options.index(chosen), index)
        else:
            raise InputError(
                f"{type(self.policy).__name__}.choose returned {chosen!r}, which is not one of its options"
            )
        return 1


def request_of(fleet: Fleet, index: int) -> Request:
    row = fleet.trips.row(index, named=True)
    return Request(
        origin=(row["from_x"], row["from_y"]),
        destination=(row["to_x"], row["to_y"]),
        **{
            key: row[key] for key in ("id", "release", *WINDOWS, "passengers", "community", "direct_distance")
        },
    )


@kernel
def _gather(plans: Plans, network: Network, index: int, now: float, offers: np.ndarray) -> tuple[int, int]:
    """Fill `offers` with each taxi's cheapest fit. Return their number and the reason if there are none."""
    trip, count, reason = plans.trips[index], 0, Reason.NO_TIME.value
    for vehicle in plans.near[: gather_near(plans, network, trip, now)]:
        fit = cheapest_with(plans, network, vehicle, index, now)
        reason = max(reason, fit.reason)
        if fit.vehicle == NOBODY:
            continue
        offer, taxi = offers[count], plans.taxis[vehicle]
        count += 1
        offer["vehicle"], offer["pickup_gap"], offer["dropoff_gap"] = vehicle, fit.pickup_gap, fit.dropoff_gap
        distance, spare = _distance(plans, vehicle), taxi["spare"]
        save(plans, vehicle)
        insert(plans, network, index, fit)
        offer["distance"], offer["energy"] = _distance(plans, vehicle) - distance, spare - taxi["spare"]
        offer["spare"] = taxi["spare"]
        for stop in plans.stops[vehicle, 1 : taxi["stop_count"]]:
            if stop["trip"] == index and stop["action"] == Action.PICKUP:
                offer["pickup"] = stop["time"]
            elif stop["trip"] == index:
                offer["dropoff"] = stop["time"]
        undo(plans)
    return count, reason


@inlined
def _distance(plans: Plans, vehicle: int) -> float:
    distance = 0.0
    for stop in plans.stops[vehicle, 1 : plans.taxis[vehicle]["stop_count"]]:
        distance += stop["distance"]
    return distance


@kernel
def _take(plans: Plans, network: Network, offers: np.ndarray, chosen: int, index: int) -> None:
    offer = offers[chosen]
    fit = Fit(0.0, offer["vehicle"], offer["pickup_gap"], offer["dropoff_gap"], int64(0))
    accept_or_refuse(plans, network, index, fit)
