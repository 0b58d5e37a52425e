"""Cheapest insertion that looks ahead, from nothing but the requests seen so far."""

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.dispatch import tuning
from voltpool.dispatch.policies.anticipate.on_grids.outlook import Outlook, first_outlook, latest, observe
from voltpool.dispatch.policies.anticipate.on_grids.positioning import send_toward
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.greedy import answer_cheaply
from voltpool.dispatch.policies.ruin import Workshop, place, ruin, shortlist, shuffle, uniform, workshop
from voltpool.fleet.editing import accept_or_refuse, promise, refuse
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.plans import Plans
from voltpool.fleet.search import (
    cheapest_fit,
    first_fit,
)
from voltpool.fleet.trials import added_cost, keep, undo
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.network import Network

CONDUCT = np.dtype(
    [(name, "i8") for name in ("reposition", "trials", "refuse_costly", "accepted", "rival_accepted")]
)


class AnticipateOnGrids(Rule):
    """A rival fleet answers the same requests by first-fit, to show when foresight is not paying."""

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        scenario, settings = fleet.scenario, fleet.scenario.settings.dispatch
        fleet.leave_plans_open(moves_are_sunk=True)
        if settings.divert:
            fleet.allow_diversions()
        self._rival = Fleet(scenario, fleet.space)
        if scenario.settings.energy.recharge:
            # It has no chargers, and a rival that is too strong errs on the side of accepting.
            self._rival.ignore_energy()
        self._outlook, self._shop = (
            first_outlook(scenario),
            workshop(scenario.settings.seed, tuning.SHORTLIST),
        )
        trials = settings.reassign * tuning.TRIALS_ON_GRIDS
        self._conduct = np.array([(settings.reposition, trials, settings.refuse_costly, 0, 0)], CONDUCT)

    def answer(self, queue: np.ndarray, now: float) -> int:
        fleet, rival = self.fleet, self._rival
        if len(rival.trips) < len(fleet.trips):
            rival.add_trips(fleet.trips[len(rival.trips) :])
        return fleet.run(_answer, self._shop, rival.lend(), self._outlook, self._conduct, queue, now)

    def answer_again(self, queue: np.ndarray, now: float) -> int:
        return answer_cheaply(self.fleet, queue, now)


@kernel
def _answer(
    plans: Plans,
    network: Network,
    shop: Workshop,
    rival: Plans,
    outlook: Outlook,
    conducts: np.ndarray,
    queue: np.ndarray,
    clock: float,
) -> int:
    conduct, estimate = conducts[0], outlook.estimate[0]
    for answered, index in enumerate(queue):
        if plans.state[0]["crowded"] or rival.state[0]["crowded"]:
            return answered
        trip = plans.trips[index]
        now = max(clock, trip["release"])
        accept_or_refuse(rival, network, index, first_fit(rival, network, index, now))
        conduct["rival_accepted"] += rival.trips[index]["vehicle"] != NOBODY
        observe(plans, network, outlook, trip, now)

        ceiling = _ceiling(conduct, estimate)
        fit = cheapest_fit(plans, network, index, now)
        cost = fit.cost
        if cost <= ceiling or fit.vehicle == NOBODY:
            accept_or_refuse(plans, network, index, fit)
        else:
            refuse(plans, index, Reason.TOO_COSTLY.value)
        if conduct["trials"] and (cost <= tuning.HOPELESS * ceiling or trip["distance"] <= ceiling):
            cost = _reassign(plans, network, shop, index, now, cost, ceiling, conduct["trials"])
        latest(outlook, 0)["cost"] = max(cost, 0)
        if trip["vehicle"] != NOBODY:
            conduct["accepted"] += 1
            promise(plans, index)

        is_missed = trip["vehicle"] == NOBODY and trip["distance"] <= estimate["ceiling"]
        if conduct["reposition"] and (is_missed or uniform(shop) < tuning.SHARE_OF_OTHERS):
            ratio = tuning.RATIO_AFTER_MISS if is_missed else tuning.RATIO_OTHERWISE
            send_toward(plans, network, outlook, shop, trip, now, ratio)
    return len(queue)


@inlined
def _ceiling(conduct: np.void, estimate: np.void) -> float:
    """The estimate's ceiling, lifted as the count falls from the rival's toward the floor."""
    lead = (conduct["accepted"] / max(conduct["rival_accepted"], 1) - tuning.FLOOR) / (1 - tuning.FLOOR)
    return estimate["ceiling"] / min(lead, 1) if conduct["refuse_costly"] and lead > 0 else np.inf


@inlined
def _reassign(
    plans: Plans,
    network: Network,
    shop: Workshop,
    index: int,
    now: float,
    cost: float,
    ceiling: float,
    trials: int,
) -> float:
    """Refit the bookings around a trip, to make room for it or to save. Return its cost now."""
    trip = plans.trips[index]
    nearby = shop.taxis[: shortlist(plans, network, shop, trip, now)]
    count = 0
    for _ in range(trials):
        is_new = trip["vehicle"] == NOBODY
        count = ruin(
            plans, network, shop, nearby, trip, now, int64(tuning.RUINED_TAXIS), int64(tuning.RUINED_STOPS)
        )
        shuffle(shop, count)
        fits = count > 0 and (not is_new or place(plans, network, nearby, index, now))
        for other in shop.pool[:count]:
            fits = fits and place(plans, network, nearby, other, now)
        added = added_cost(plans) if fits else np.inf
        # A saving must be more than rounding, or taxis would trade trips for nothing.
        if added < (ceiling if is_new else -1e-3 * trip["distance"] - 1e-6):
            keep(plans)
            cost = added if is_new else cost + added
        else:
            undo(plans)
    return cost
