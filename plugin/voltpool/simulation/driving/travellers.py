"""Riders who follow a plan of their own in SUMO: their taxi rides go into it, and taxis watch them come."""

from contextlib import suppress
from typing import Any

import numpy as np

from voltpool.fleet.fleet import Fleet
from voltpool.inputs.sumo.xml import edge_of
from voltpool.model.terms import NOBODY, Reason
from voltpool.simulation.process.programs import Connection, refusal
from voltpool.simulation.setup.journeys import BLANKS, Gap, Journeys

WAITING, DRIVING = 1, 3


class Travellers:
    def __init__(self, sumo: Connection, journeys: Journeys, fleet: Fleet) -> None:
        self._sumo, self._person, self._fleet = sumo, sumo.person, fleet
        self._gaps = dict(journeys.gaps)
        """By trip, those whose riders have neither boarded nor given up."""
        self._all_gaps, self._ids = journeys.gaps, {each.id for each in journeys.travellers}
        self._unanswered = np.array(sorted(self._gaps), np.int64)

    def __contains__(self, person: str) -> bool:
        return person in self._ids

    def fill(self, trip: int, stages: list[Any]) -> set[str]:
        """Put the stages of a ride into the plans of those riders who have one, and return them."""
        # TraCI would put a new wait where the whole plan ends, so the gap's own serves for one at the door.
        rests, moves = stages[0].type == WAITING, [stage for stage in stages if stage.type != WAITING]
        for gap in (gaps := self._gaps.get(trip, [])):
            if (wait := self._index(gap)) >= 0:
                self._remove(gap, wait + 1 + len(moves), BLANKS - len(moves))
                for number, stage in enumerate(moves, wait + 1):
                    self._person.replaceStage(gap.person.id, number, stage)
                self._remove(gap, wait, int(not rests))
                gap.stages, gap.is_filled = len(moves) + rests, True
        return {gap.person.id for gap in gaps}

    def have_come(self, trip: int) -> bool:
        """Whether all that comes before the ride in its riders' plans is over."""
        return all(gap.is_filled and self._index(gap) <= 0 for gap in self._gaps.get(trip, ()))

    def are_coming(self, trip: int) -> bool:
        """Not if one of them is gone, or waits at a stop at which their bus will no longer call."""
        return not any(
            (index := self._index(gap)) <= -gap.stages or (index > 0 and self._is_left_behind(gap))
            for gap in self._gaps.get(trip, ())
        )

    def delays(self) -> dict[int, float]:
        """By accepted trip, that of the bus by which its riders have yet to come."""
        taxis = self._fleet.requests["vehicle"]
        gaps = [gaps[0] for trip, gaps in self._gaps.items() if gaps[0].bus and taxis[trip] != NOBODY]
        running = set(self._sumo.vehicle.getIDList()) if gaps else set()
        return {
            gap.trip: delay
            for gap in gaps
            if gap.bus in running
            and (delay := self._sumo.vehicle.getStopDelay(gap.bus)) > 0
            and self._index(gap) > 0
        }

    def board(self, trip: int) -> None:
        """They need no other way to their destination now."""
        for gap in self._gaps.pop(trip, ()):
            self._remove(gap, self._index(gap) + gap.stages, gap.jump)
            gap.jump = 0

    def pass_over_the_refused(self) -> None:
        if len(trips := self._unanswered):
            requests = self._fleet.requests
            is_taken, has_reason = (
                requests["vehicle"][trips] != NOBODY,
                requests["reason"][trips] != Reason.NONE,
            )
            self._unanswered = trips[~is_taken & ~has_reason]
            self.pass_over(trips[~is_taken & has_reason].tolist())

    def pass_over(self, trips: list[int]) -> None:
        """No taxi takes them. They get there by other means if a taxi may yet expect them, or else leave."""
        for trip in trips:
            self._gaps.pop(trip, None)
        for gap in (gap for trip in trips for gap in self._all_gaps.get(trip, ())):
            first = self._index(gap)
            if any(map(self._may_be_expected, gap.later)):
                self._remove(gap, first, gap.stages)
                gap.stages = 0
            elif first > gap.is_at_start:
                self._remove(gap, first, gap.stages + gap.following)
                for ended in gap, *gap.later:
                    ended.stages = ended.jump = ended.beyond = 0
            else:
                self._take_out(gap.person.id)

    def withdraw(self) -> None:
        for person in sorted(self._ids):
            self._take_out(person)

    def _may_be_expected(self, gap: Gap) -> bool:
        is_booked = self._fleet.requests["vehicle"][gap.trip] != NOBODY
        return gap.trip in self._gaps and bool(is_booked or not gap.follows)

    def _take_out(self, person: str) -> None:
        with suppress(refusal(self._sumo)):
            self._person.remove(person)

    def _index(self, gap: Gap) -> int:
        """Of its first stage among those that are left. It is negative once that is over."""
        with suppress(refusal(self._sumo)):  # The person has arrived, or the user's script has removed them.
            return self._person.getRemainingStages(gap.person.id) - gap.following - gap.stages
        return -1 - gap.following - gap.stages

    def _remove(self, gap: Gap, first: int, count: int) -> None:
        """Last first, or the person would begin each in turn."""
        for number in reversed(range(max(first, 0), first + count)):
            self._person.removeStage(gap.person.id, number)

    def _is_left_behind(self, gap: Gap) -> bool:
        person = gap.person.id
        if self._person.getStage(person).type != DRIVING or self._person.getVehicle(person):
            return False
        calls = (
            self._sumo.vehicle.getStops(gap.bus) if gap.bus in self._sumo.vehicle.getLoadedIDList() else ()
        )
        return self._person.getRoadID(person) not in {edge_of(call.lane) for call in calls}
