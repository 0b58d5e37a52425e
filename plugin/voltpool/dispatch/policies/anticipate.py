"""Cheapest insertion that looks ahead, from nothing but the requests seen so far."""

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.dispatch.editing import accept_or_refuse, keep, undo
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.insertion import cheapest_fit, survey
from voltpool.dispatch.outlook import Outlook, latest, observe, outlook
from voltpool.dispatch.plans import NOBODY, Journal, Plans, Reason
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.first_fit import first_fit
from voltpool.dispatch.positioning import send_toward
from voltpool.dispatch.ruin import Workshop, added_cost, place, ruin, shortlist, shuffle, uniform, workshop
from voltpool.travel.network import Network

# No trip is refused for its cost while fewer are accepted than this share of what first-fit would have.
FLOOR = 0.98
# Trials of reassignment for each request. On roads each takes several searches.
TRIALS_ON_GRIDS, TRIALS_ON_ROADS = 6, 2
# The taxis that a trial may involve, those that it takes trips from, and the most stops from each.
SHORTLIST, RUINED_TAXIS, RUINED_STOPS = 12, 2, 3
# A trip that costs more than this many ceilings is not worth a trial.
HOPELESS = 1.5
# A missed request draws an idle taxi that can expect so many times the requests there.
RATIO_AFTER_MISS = 2.0
# So does a share of the others, at a higher ratio: it fetches far taxis before they are needed.
SHARE_OF_OTHERS, RATIO_OTHERWISE = 0.3, 6.0

CONDUCT = np.dtype(
    [(name, "i8") for name in ("reposition", "trials", "refuse_costly", "accepted", "rival_accepted")]
)


class Anticipate(Rule):
    """A rival fleet answers the same requests by first-fit, to show when foresight is not paying."""

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        scenario, settings = fleet.scenario, fleet.scenario.settings.dispatch
        self.moves_trips = settings.reassign
        fleet.plans.state["diverts"] = settings.divert and fleet.network.is_grid
        fleet.plans.state["open_ended"] = True
        fleet.plans.taxis["weight"], fleet.plans.taxis["usable"] = 1, np.inf
        self._rival = Fleet(scenario, fleet.space)
        if scenario.settings.energy.recharge:
            # It has no chargers, and a rival that is too strong errs on the side of accepting.
            self._rival.plans.taxis["energy"] = self._rival.plans.taxis["spare"] = np.inf
        self._view, self._shop = outlook(scenario), workshop(scenario.settings.seed, SHORTLIST)
        trials = settings.reassign * (TRIALS_ON_GRIDS if fleet.network.is_grid else TRIALS_ON_ROADS)
        self._conduct = np.array([(settings.reposition, trials, settings.refuse_costly, 0, 0)], CONDUCT)

    def answer(self, queue: np.ndarray, now: float) -> int:
        fleet, rival = self.fleet, self._rival
        if len(rival.trips) < len(fleet.trips):
            rival.add_trips(fleet.trips[len(rival.trips) :])
        rival.make_room()
        knowledge = rival.plans, self._view, self._conduct
        return _answer(fleet.plans, fleet.journal, fleet.network, self._shop, *knowledge, queue, now)


@kernel
def _answer(
    plans: Plans,
    journal: Journal,
    network: Network,
    shop: Workshop,
    rival: Plans,
    view: Outlook,
    conducts: np.ndarray,
    queue: np.ndarray,
    clock: float,
) -> int:
    conduct, forecast = conducts[0], view.forecast[0]
    for answered, index in enumerate(queue):
        if plans.state[0]["crowded"] or rival.state[0]["crowded"]:
            return answered
        trip = plans.trips[index]
        now = max(clock, trip["release"])
        survey(network, trip, now)
        accept_or_refuse(rival, network, index, first_fit(rival, network, trip, now))
        conduct["rival_accepted"] += rival.trips[index]["vehicle"] != NOBODY
        observe(plans, network, view, trip, now)

        ceiling = _ceiling(conduct, forecast)
        fit = cheapest_fit(plans, network, trip, now)
        cost = fit.cost
        if cost <= ceiling or fit.vehicle == NOBODY:
            accept_or_refuse(plans, network, index, fit)
        else:
            trip["reason"] = Reason.TOO_COSTLY.value
        if conduct["trials"] and (cost <= HOPELESS * ceiling or trip["distance"] <= ceiling):
            cost = _reassign(plans, journal, network, shop, index, now, cost, ceiling, conduct["trials"])
        latest(view, 0)["cost"] = max(cost, 0)
        conduct["accepted"] += trip["vehicle"] != NOBODY

        is_missed = trip["vehicle"] == NOBODY and trip["distance"] <= forecast["ceiling"]
        if conduct["reposition"] and (is_missed or uniform(shop) < SHARE_OF_OTHERS):
            ratio = RATIO_AFTER_MISS if is_missed else RATIO_OTHERWISE
            send_toward(plans, network, view, shop, trip, now, ratio)
    return len(queue)


@inlined
def _ceiling(conduct: np.void, forecast: np.void) -> float:
    """The forecast's ceiling, lifted as the count falls from the rival's toward the floor."""
    lead = (conduct["accepted"] / max(conduct["rival_accepted"], 1) - FLOOR) / (1 - FLOOR)
    return forecast["ceiling"] / min(lead, 1) if conduct["refuse_costly"] and lead > 0 else np.inf


@inlined
def _reassign(
    plans: Plans,
    journal: Journal,
    network: Network,
    shop: Workshop,
    index: int,
    now: float,
    cost: float,
    ceiling: float,
    trials: int,
) -> float:
    """Refit the bookings around the surveyed trip, to make room for it or to save. Return its cost now."""
    trip = plans.trips[index]
    nearby = shop.taxis[: shortlist(plans, network, shop, trip)]
    count = 0
    for _ in range(trials):
        is_new = trip["vehicle"] == NOBODY
        if count > 0:  # The last trial has surveyed other trips.
            survey(network, trip, now)
        count = ruin(
            plans, journal, network, shop, nearby, trip, now, int64(RUINED_TAXIS), int64(RUINED_STOPS)
        )
        shuffle(shop, count)
        fits = count > 0 and (not is_new or place(plans, journal, network, nearby, index, now))
        for other in shop.pool[:count]:
            fits = fits and place(plans, journal, network, nearby, other, now)
        added = added_cost(plans, journal) if fits else np.inf
        # A saving must be more than rounding, or taxis would trade trips for nothing.
        if added < (ceiling if is_new else -1e-3 * trip["distance"] - 1e-6):
            keep(plans, journal)
            cost = added if is_new else cost + added
        else:
            undo(plans, journal)
    return cost
