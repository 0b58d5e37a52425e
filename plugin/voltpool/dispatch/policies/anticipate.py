"""Cheapest insertion that looks ahead, from nothing but the requests seen so far."""

import numpy as np

from voltpool.compiled import compiled
from voltpool.dispatch.editing import accept_or_refuse, keep, undo
from voltpool.dispatch.fleet import Fleet
from voltpool.dispatch.insertion import cheapest_fit, survey
from voltpool.dispatch.outlook import Outlook, note_outcome, observe, outlook
from voltpool.dispatch.plans import NOBODY, Journal, Plans, Reason
from voltpool.dispatch.policies.base import Rule
from voltpool.dispatch.policies.first_fit import first_fit
from voltpool.dispatch.positioning import send_toward
from voltpool.dispatch.ruin import Workshop, added_distance, place, ruin, shuffle, workshop
from voltpool.travel.network import Network

CONDUCT = np.dtype(
    [(name, "i8") for name in ("reposition", "reassign", "refuse_costly", "accepted", "rival_accepted")]
)


class Anticipate(Rule):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        scenario, settings = fleet.scenario, fleet.scenario.settings.dispatch
        self.moves_trips = settings.reassign
        fleet.plans.state["diverts"] = settings.divert and fleet.network.is_grid
        fleet.plans.state["open_ended"] = True
        self._rival = Fleet(scenario, fleet.space)
        self._view, self._shop = outlook(scenario.begin, scenario.horizon), workshop(scenario.settings.seed)
        self._conduct = np.zeros(1, CONDUCT)
        for switch in ("reposition", "reassign", "refuse_costly"):
            self._conduct[switch] = getattr(settings, switch)
        self._view.forecast["recharges"] = scenario.settings.energy.recharge

    def answer(self, queue: np.ndarray, now: float) -> int:
        fleet, rival = self.fleet, self._rival
        if len(rival.trips) < len(fleet.trips):
            rival.add_trips(fleet.trips[len(rival.trips) :])
        rival.make_room()
        return _answer(
            fleet.plans,
            fleet.journal,
            fleet.network,
            rival.plans,
            self._view,
            self._shop,
            self._conduct,
            queue,
            now,
        )


@compiled
def _answer(
    plans: Plans,
    journal: Journal,
    network: Network,
    rival: Plans,
    view: Outlook,
    shop: Workshop,
    conducts: np.ndarray,
    queue: np.ndarray,
    clock: float,
) -> int:
    conduct, forecast, tune = conducts[0], view.forecast[0], view.tune
    for answered, index in enumerate(queue):
        if plans.state[0]["crowded"] or rival.state[0]["crowded"]:
            return answered
        trip = plans.trips[index]
        now = max(clock, trip["release"])
        survey(network, trip, now)
        accept_or_refuse(rival, network, index, first_fit(rival, network, trip, now))
        conduct["rival_accepted"] += rival.trips[index]["vehicle"] != NOBODY
        may_refuse = conduct["refuse_costly"] and conduct["accepted"] >= tune[4] * conduct["rival_accepted"]
        observe(plans, network, view, trip, now)
        ceiling = forecast["ceiling"] if may_refuse else np.inf
        fit = cheapest_fit(plans, network, trip, now)
        cost = fit.cost
        trip["reason"] = Reason.TOO_COSTLY.value if fit.vehicle != NOBODY else fit.reason
        if cost <= ceiling:
            accept_or_refuse(plans, network, index, fit)
        if conduct["reassign"]:
            for _ in range(int(tune[5] if trip["vehicle"] == NOBODY else tune[14])):
                if trip["vehicle"] != NOBODY:
                    cost += _rearrange(plans, journal, network, shop, index, now, -1e-9)
                elif cost < np.inf or trip["distance"] < ceiling:
                    added = _rearrange(plans, journal, network, shop, index, now, ceiling)
                    cost = added if trip["vehicle"] != NOBODY else cost
        conduct["accepted"] += trip["vehicle"] != NOBODY
        note_outcome(view, cost, trip["vehicle"] != NOBODY)
        if conduct["reposition"] and trip["vehicle"] == NOBODY and trip["distance"] < forecast["ceiling"]:
            send_toward(plans, network, view, shop, trip, now)
    return len(queue)


@compiled
def _rearrange(
    plans: Plans, journal: Journal, network: Network, shop: Workshop, index: int, now: float, ceiling: float
) -> float:
    """Refit the bookings around a trip, the trip first if it has no taxi. Return the added distance, or 0 if undone."""
    trip = plans.trips[index]
    is_new = trip["vehicle"] == NOBODY
    survey(network, trip, now)
    count = ruin(plans, journal, network, shop, trip, now, np.int64(2), np.int64(3))
    shuffle(shop, count)
    fits = count > 0 and (not is_new or place(plans, journal, network, index, now))
    for other in shop.pool[:count]:
        fits = fits and place(plans, journal, network, other, now)
    added = added_distance(plans, journal) if fits else np.inf
    if added == np.inf or added > ceiling:
        undo(plans, journal)
        return 0.0
    keep(plans, journal)
    return added
