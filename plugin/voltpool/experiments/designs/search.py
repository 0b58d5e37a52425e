"""The search: linear programs propose designs, and plans say what those really reach.

A program is always asked relative to a plan. Whatever it gets wrong about that plan's share and cost, it is
taken to get as wrong about the next design. A fleet or a number of chargers is tried only if it would be
cheaper than the best so far with perfect foresight.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import product, takewhile
from typing import NamedTuple

import numpy as np

from voltpool.experiments import sizing
from voltpool.experiments.designs.design import Brief, Design, Plant, Trial
from voltpool.experiments.designs.needs import Needs
from voltpool.experiments.designs.program import Program
from voltpool.experiments.designs.site import Site
from voltpool.inputs.scenario.draft import Draft
from voltpool.results.result import Result

MOST_PLANS = 40
# How often a design's period is planned in a row, each time from where it ended.
LAPS = 3
# A design is planned only if it promises to save this share of the cost.
WORTH_A_PLAN = 0.01
# Proposals leave unused this share of the imports that the target allows.
MARGIN = 0.03
# By how much a plant is enlarged if no program tells what it lacks.
LARGER = 1.5
ROUNDING = 1e-4


class Proposal(NamedTuple):
    plant: Plant
    cost: float
    renewable: float


class _OutOfPlansError(Exception): ...


class Search:
    def __init__(self, site: Site, brief: Brief, plan: Callable[[str, Draft], Result]) -> None:
        self.site, self.brief, self._plan = site, brief, plan
        self.fleets: dict[int, Trial] = {}
        """Plans in which energy is ample, to tell what a fleet can serve and what it then needs."""
        self.trials: list[Trial] = []
        self.plans = 0
        self.is_cut_short = False
        self.fleet: Trial | None = None
        """The smallest of `fleets` that serves enough."""
        self.most_renewable = 1.0
        """What perfect foresight could reach within the limits, if that is less than the target."""
        self.foreseeing = cache(self._foreseeing)

    @property
    def best(self) -> Trial | None:
        return self._cheapest(self.trials)

    def run(self) -> None:
        with suppress(_OutOfPlansError):
            stated = len(self.site.scenario.vehicles)
            size = sizing.smallest_fleet(self._try_fleet, self.brief.serve, stated, self.brief.most_vehicles)
            if size is None:
                return
            self.fleet = self.fleets[size]
            ideal = self.foreseeing(size, size).cheapest(self.brief.renewable)
            if ideal.renewable < self.brief.renewable - ROUNDING:
                self.most_renewable = ideal.renewable
                self._try(Design(size, size, ideal.plant))
            else:
                self._find_one(size)
            while self.best and (design := self._next_neighbour(self.best)):
                self._refine(design)

    def as_planned(self, trial: Trial) -> Program:
        return Program(self.site, self.brief, Needs.of(trial.result, self.site.scenario))

    def proposal(self, program: Program, trial: Trial, renewable: float) -> Proposal:
        """The program's plant for a share, corrected by how it misjudges the plant of a trial."""
        judged = program.operated(trial.design.plant)
        aim = judged.renewable + renewable - trial.renewable
        found = program.cheapest(aim, judged.lacking + trial.served - self.brief.serve)
        reached = trial.renewable + found.renewable - judged.renewable
        return Proposal(found.plant, trial.cost + found.cost - judged.cost, reached)

    def bound(self, vehicles: int, chargers: int, renewable: float) -> Proposal:
        """The cheapest plant with perfect foresight, for the trips of the smallest fleet."""
        assert self.fleet
        summary, smallest = self.fleet.result.summary, self.fleet.design.vehicles
        found = self.foreseeing(vehicles, chargers).cheapest(renewable)
        others = self.fleet.result.stations["chargers"].filter(
            self.fleet.result.stations["community"].is_not_null()
        )
        cost = summary["cost_vehicles"] + (vehicles - smallest) * self.site.taxi_price + found.cost
        cost += (chargers + int(others.sum()) - smallest) * self.site.price("charger_day")
        is_possible = found.renewable >= renewable - ROUNDING and found.lacking <= ROUNDING
        return Proposal(found.plant, cost if is_possible else np.inf, found.renewable)

    def _find_one(self, vehicles: int) -> None:
        """Begin with the chargers that foresight needs. Add more, then taxis if too few ride."""
        chargers, bound = self.site.fewest_chargers(vehicles), partial(self.bound, renewable=self._aim([]))
        while chargers < vehicles:
            few, more = (bound(vehicles, each).cost for each in (chargers, min(2 * chargers, vehicles)))
            if few <= more and np.isfinite(few):
                break
            chargers = min(2 * chargers, vehicles)
        while not self.best and vehicles <= self.brief.most_vehicles:
            self._refine(Design(vehicles, chargers, bound(vehicles, chargers).plant))
            if chargers == vehicles and any(each.serves(self.brief) for each in self.trials):
                return
            vehicles += chargers == vehicles
            chargers = min(2 * chargers, vehicles)

    def _next_neighbour(self, best: Trial) -> Design | None:
        """The best design's plant with other numbers of taxis and chargers, those that promise most first."""
        assert self.fleet
        vehicles, chargers, plant = best.design
        tried = {each.design[:2] for each in self.trials}
        too_few = tried - {each.design[:2] for each in self.trials if each.serves(self.brief)}
        fewer = max((count for size, count in too_few if size >= vehicles and count < chargers), default=0)
        counts = {(fewer + chargers) // 2, chargers, chargers + (chargers + 3) // 4}
        bounds = {
            (size, count): self.bound(size, count, self.brief.renewable).cost
            for size, count in product((vehicles, vehicles + 1), sorted(counts))
            if size <= self.brief.most_vehicles and self.site.fewest_chargers(size) <= count <= size
            if (size, count) not in tried and not any(size <= n and count <= c for n, c in too_few)
        }
        if self._may_spare_a_taxi(vehicles):
            fewest = max(chargers // 2, self.site.fewest_chargers(vehicles - 1))
            bounds[vehicles - 1, fewest] = self.bound(vehicles - 1, fewest, self.brief.renewable).cost
        numbers = min(bounds, key=bounds.__getitem__, default=None)
        return Design(*numbers, plant) if numbers and self._is_promising(bounds[numbers]) else None

    def _may_spare_a_taxi(self, vehicles: int) -> bool:
        """Less time at chargers can serve more riders. Would a taxi less do, with the same gain?"""
        sizes = [each.design.vehicles for each in self.trials]
        if not {vehicles - 1, vehicles} <= self.fleets.keys() or vehicles - 1 in sizes:
            return False
        refused = min(1 - each.served for each in self.trials if each.design.vehicles == vehicles)
        ample, smaller = (1 - self.fleets[size].served for size in (vehicles, vehicles - 1))
        return smaller * refused < (1 - self.brief.serve) * ample

    def _refine(self, design: Design) -> None:
        """Plan one plant after another for the same taxis and chargers, while any promises a saving."""
        own = [self._try(design)]
        if self.site.never_lacks_energy and not own[0].serves(self.brief):
            return
        while True:
            count = len(own)
            for proposal in self._proposals(own):
                if self._is_promising(proposal.cost) and all(
                    proposal.plant != each.design.plant for each in own
                ):
                    own.append(self._try(design._replace(plant=proposal.plant)))
            if len(own) == count and not (self.best is None and self._enlarges(own)):
                return

    def _enlarges(self, own: list[Trial]) -> bool:
        """Where the programs see nothing missing, try more of the nearest plant. Say if that helped."""
        nearest = max(own, key=self._nearness)
        plant = Plant.of(np.array(nearest.design.plant) * LARGER, self.brief)
        if any(plant == each.design.plant for each in own):
            return False
        own.append(self._try(nearest.design._replace(plant=plant)))
        return self.best is not None or self._nearness(own[-1]) > self._nearness(nearest)

    def _nearness(self, trial: Trial) -> float:
        return min(trial.served - self.brief.serve, 0) + min(trial.renewable - self.brief.renewable, 0)

    def _proposals(self, own: list[Trial]) -> Iterator[Proposal]:
        """Each is made from what `own` holds by then."""
        assert self.fleet
        foreseeing = self.foreseeing(*own[0].design[:2])
        # Of a plant that would be more than enough with foresight, that program can tell nothing.
        if self.site.follows_the_sun and foreseeing.operated(own[-1].design.plant).renewable < 1 - ROUNDING:
            found = self.proposal(foreseeing, own[-1], self._aim(own))
            if found.renewable >= self.brief.renewable:
                yield found
        if serving := [each for each in own if each.serves(self.brief)]:
            nearest = min(reversed(serving), key=lambda each: abs(each.renewable - self.brief.renewable))
            yield self.proposal(self.as_planned(nearest), nearest, self._aim(own))
        else:  # Energy may have been short, so supply all that the fleet drew when it was not.
            ample = self.as_planned(self.fleet).cheapest(self._aim(own))
            yield Proposal(ample.plant, own[-1].cost, ample.renewable)
        if best := self._cheapest(own):
            shorts = [each for each in self.trials if each.design.vehicles == best.design.vehicles]
            shorts = [
                each for each in shorts if not each.reaches(self.brief) and self._saving(best, each) > 0
            ]
            if shorts:
                yield self._between(best, min(shorts, key=partial(self._saving, best)), self._aim([]))

    def _saving(self, trial: Trial, other: Trial) -> float:
        """By having the other's plant."""
        chargers = (trial.design.chargers - other.design.chargers) * self.site.price("charger_day")
        return trial.cost - other.cost - chargers

    def _between(self, enough: Trial, short: Trial, aim: float) -> Proposal:
        """More plant helps ever less, so a mix of two designs reaches at least the mix of their shares."""
        # Service, and a share that is full, do not tell how much is to spare, so the gap is halved.
        is_full = enough.renewable >= 1 - ROUNDING
        part = 1.0 if short.serves(self.brief) and short.is_cyclic and not is_full else 0.5
        if short.renewable < aim and not is_full:
            part = min(
                part, max(enough.renewable - aim, 0) / max(enough.renewable - short.renewable, ROUNDING)
            )
        mix = partial(np.average, axis=0, weights=[1 - part, part])
        plant = Plant.of(mix([enough.design.plant, short.design.plant]), self.brief)
        return Proposal(plant, enough.cost - part * self._saving(enough, short), aim)

    def _aim(self, own: list[Trial]) -> float:
        """A near miss is no answer, so aim beyond the target: the further, the more misses in a row."""
        misses = len(list(takewhile(lambda each: not each.reaches(self.brief), reversed(own))))
        return 1 - (1 - self.brief.renewable) * (1 - MARGIN) ** max(misses, 1)

    def _is_promising(self, cost: float) -> bool:
        return self.best is None or cost < self.best.cost - WORTH_A_PLAN * abs(self.best.cost)

    def _cheapest(self, trials: list[Trial]) -> Trial | None:
        return min(
            (each for each in trials if each.reaches(self.brief)), key=lambda each: each.cost, default=None
        )

    def _foreseeing(self, vehicles: int, chargers: int) -> Program:
        assert self.fleet
        needs = Needs.of(self.fleet.result, self.site.scenario)
        return Program(self.site, self.brief, needs, Design(vehicles, chargers, self.site.plant))

    def _try_fleet(self, size: int) -> sizing.Trial:
        design = Design(size, size, self.site.plant)
        ample = {"energy.public_grid": True, "community.import_limit": None, "energy.cyclic_plans": 1}
        self.fleets[size] = trial = self._trial(
            f"fleet-{size}", design, self.site.draft(design).changed(ample)
        )
        return sizing.Trial(trial.served, trial.result.summary["vehicles_used"] < size)

    def _try(self, design: Design) -> Trial:
        """Only a design that would be the best so far is worth further plans to close its cycle."""
        for _ in range(2):
            draft = self.site.draft(design, self.trials[-1] if self.trials else self.fleet)
            draft = draft.changed({"energy.cyclic_plans": min(LAPS, max(MOST_PLANS - self.plans, 1))})
            self.trials.append(trial := self._trial(f"design-{len(self.trials) + 1}", design, draft))
            if trial.is_cyclic or self._nearness(trial) < 0 or not self._is_promising(trial.cost):
                break
        return trial

    def _trial(self, name: str, design: Design, draft: Draft) -> Trial:
        if self.plans >= MOST_PLANS:
            self.is_cut_short = True
            raise _OutOfPlansError
        summary = (result := self._plan(name, draft)).summary
        self.plans += summary["cyclic_plans"]
        return Trial(name, design, result)
