"""Cheapest insertion that looks ahead, from nothing but the requests seen so far."""

from functools import cached_property

import numpy as np

from voltpool.compiling.kernels import int64, kernel
from voltpool.dispatch import tuning
from voltpool.dispatch.policies.anticipate.on_roads.moves import improve, is_worth_it, make_room, send_toward
from voltpool.dispatch.policies.anticipate.on_roads.outlook import SEEN, TERMS, Outlook
from voltpool.dispatch.policies.base import Rule, divert_on_roads
from voltpool.dispatch.policies.greedy import FirstFit, answer_cheaply
from voltpool.dispatch.policies.ruin import Workshop, workshop
from voltpool.fleet.editing import note_remoteness, promise, refuse
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.nearby import gather_near
from voltpool.fleet.plans import Plans
from voltpool.fleet.search import cheapest_among
from voltpool.fleet.timing import advance_all
from voltpool.fleet.trials import added_work, keep, try_fit, undo
from voltpool.model.terms import NOBODY, Reason
from voltpool.travel.legs import cell_of, leg
from voltpool.travel.network import Network


class AnticipateOnRoads(Rule):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        fleet.leave_plans_open()
        divert_on_roads(fleet)
        self._outlook, self._shop = Outlook(fleet), workshop(fleet.scenario.settings.seed, len(fleet.taxis))
        self._due, self._shown_to_rival = -np.inf, 0
        load_on_roads(fleet)

    def answer(self, queue: np.ndarray, now: float) -> int:
        fleet, outlook = self.fleet, self._outlook
        outlook.make_room()
        if len(queue) and (first := max(now, fleet.requests["release"][queue[0]])) >= self._due:
            self._revise(first)
        return fleet.run(
            _answer, self._shop, outlook.terms, outlook.seen, outlook.remoteness, queue, now, self._due
        )

    def answer_again(self, queue: np.ndarray, now: float) -> int:
        return answer_cheaply(self.fleet, queue, now)

    def _revise(self, now: float) -> None:
        terms = self._outlook.terms[0]
        self._due = now + tuning.OUTLOOK_EVERY_S
        self.fleet.advance(now)
        self._outlook.revise(now)
        self.fleet.run(_mark, self._outlook.remoteness)
        if terms["most_distance"] < np.inf:
            lead = self._lead_over_rival()
            terms["most_distance"] = terms["most_distance"] / min(lead, 1) if lead > 0 else np.inf

    def _lead_over_rival(self) -> float:
        """Energy that is saved for requests which never come is lost, so saving stops at the floor."""
        rival, trips = self._rival.fleet, self._outlook.seen["trip"][: self._outlook.terms[0]["seen"]]
        if len(rival.trips) < len(self.fleet.trips):
            rival.add_trips(self.fleet.trips[len(rival.trips) :])
        while self._shown_to_rival < len(trips):
            backlog = trips[self._shown_to_rival :].astype(np.int64)
            self._shown_to_rival += self._rival.answer(backlog, rival.scenario.begin)
        ours, theirs = ((each.requests["vehicle"] != NOBODY).sum() for each in (self.fleet, rival))
        return float(ours / max(theirs, 1) - tuning.FLOOR) / (1 - tuning.FLOOR)

    @cached_property
    def _rival(self) -> FirstFit:
        """A second fleet, which answers the same requests on paper."""
        return FirstFit(Fleet(self.fleet.scenario, self.fleet.space))


def load_on_roads(fleet: Fleet) -> None:
    nobody, nowhere = np.zeros(0, np.int64), np.zeros(0)
    fleet.load(_answer, workshop(0, 0), np.zeros(1, TERMS), np.zeros(0, SEEN), nowhere, nobody, 0.0, 0.0)
    fleet.load(_mark, nowhere)
    fleet.load(advance_all, 0.0)
    FirstFit(fleet).answer(nobody, 0.0)


@kernel
def _mark(plans: Plans, network: Network, remoteness: np.ndarray) -> None:
    for vehicle in range(len(plans.taxis)):
        for position in range(plans.taxis[vehicle]["stop_count"] - 1):
            stop = plans.stops[vehicle, position]
            note_remoteness(stop, remoteness[cell_of(network, stop["place"])])
            if position and stop["trip"] != NOBODY:  # The drop-off comes last.
                note_remoteness(plans.trips[stop["trip"]], stop["remoteness"])


@kernel
def _answer(
    plans: Plans,
    network: Network,
    shop: Workshop,
    all_terms: np.ndarray,
    all_seen: np.ndarray,
    remoteness: np.ndarray,
    queue: np.ndarray,
    clock: float,
    until: float,
) -> int:
    terms = all_terms[0]
    for answered in range(len(queue)):
        index = queue[answered]
        trip, now = plans.trips[index], max(clock, plans.trips[index]["release"])
        if plans.state[0]["crowded"] or now >= until:
            return answered
        seen = all_seen[terms["seen"]]
        terms["seen"] += 1
        seen["trip"], seen["time"], seen["origin"] = index, now, cell_of(network, trip["origin"])
        seen["ride"], seen["distance"], seen["added"] = leg(network, trip["origin"], trip["destination"])
        note_remoteness(trip, remoteness[cell_of(network, trip["destination"])])

        # Later searches overwrite `plans.near`.
        nearby = shop.taxis[: gather_near(plans, network, trip, now)]
        for slot in range(len(nearby)):
            nearby[slot] = plans.near[slot]
        fit = cheapest_among(plans, network, nearby, index, now)
        reason = fit.reason
        if try_fit(plans, network, index, fit):
            seen["added"], reason = added_work(plans)[1], int64(Reason.TOO_COSTLY.value)
            if is_worth_it(plans, terms):
                keep(plans)
            else:
                undo(plans)
        if terms["trials"] and trip["vehicle"] == NOBODY:
            make_room(plans, network, terms, nearby, index, now)
        if terms["trials"]:
            improve(plans, network, shop, terms, nearby, now)

        if trip["vehicle"] != NOBODY:
            promise(plans, index)
            continue
        refuse(plans, index, reason)
        seen["is_missed"] = fit.vehicle == NOBODY
        if terms["repositions"] and seen["is_missed"]:
            send_toward(plans, network, terms, remoteness, trip, now)
    return len(queue)
