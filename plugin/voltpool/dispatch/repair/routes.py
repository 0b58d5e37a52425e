"""A whole repair. Rides are placed as if every taxi could charge enough, until one is found that cannot."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import polars as pl

from voltpool.dispatch.repair.charges import ChargePlanner, Stop, Taxi
from voltpool.dispatch.repair.rides import repair
from voltpool.dispatch.repair.supply import Battery, Charge, Supply
from voltpool.fleet.fleet import Fleet
from voltpool.model.scenario import Scenario
from voltpool.model.terms import NOBODY, Action
from voltpool.model.timetable import RIDES
from voltpool.travel.places import Place
from voltpool.travel.space import Space

col = pl.col
Routes = list[list[Stop]]
# The rides are placed at most so often. In place of no limit, a taxi has the energy for this distance.
ROUNDS, ANY_DISTANCE = 4, 1e8
CHARGE = ["station", "departure", "time", "energy"]
# Where the day of a taxi ends that need not return.
ANYWHERE = complex(-1, -1)
STOPS = pl.Schema(
    {"taxi": pl.Int64, "request": pl.Int64, "action": pl.String}
    | dict.fromkeys(["ready", "start", "end", "energy"], pl.Float64)
)


def repaired(
    scenario: Scenario, space: Space, written: pl.DataFrame, buffer: float, reserves: Mapping[str, float]
) -> pl.DataFrame:
    """The judged stops of a schedule, planned anew as STOPS with their places. `reserves` are by vehicle."""
    rides = written.filter("can_be_driven", "may_serve", lacking="").select("taxi", "request", "action")
    wanted = written["request"].drop_nulls().unique(maintain_order=True).cast(pl.Int64).to_numpy()
    planner = _Planner(Fleet(scenario, space), written.filter(col("gain") > 0), buffer, reserves)
    if not scenario.settings.energy.recharge:
        return planner.table(planner.timed(planner.placed(rides, wanted, {})))
    ranges = {number: ANY_DISTANCE for number, taxi in enumerate(planner.taxis) if taxi.stations}
    # The first round moves nothing, as a trip that is moved may take the time in which a taxi has charged.
    best = planner.charged(planner.placed(rides, wanted, ranges, moves=False))
    routes = best
    for _ in range(ROUNDS):
        if _count(best) == len(wanted):
            break
        placed = planner.placed(planner.table(routes).filter(col("action").is_in(RIDES)), wanted, ranges)
        routes = planner.charged(placed)
        best = max(best, routes, key=_count)
        short = [taxi for taxi in ranges if _count([routes[taxi]]) < _count([placed[taxi]])]
        if not short:
            break
        ranges |= {taxi: planner.effort(taxi, routes[taxi]) for taxi in short}
    return planner.table(best)


def _count(routes: Routes) -> int:
    return sum(stop.action == Action.PICKUP for route in routes for stop in route)


class _Planner:
    def __init__(
        self, fleet: Fleet, charges: pl.DataFrame, buffer: float, reserves: Mapping[str, float]
    ) -> None:
        self._fleet, self._scenario, self._buffer = fleet, fleet.scenario, buffer
        self._charges, self._leg = charges, cache(self._measure)
        self._reserves = reserves
        self._starts = fleet.space.places(self._scenario.start_places)
        self.taxis = [self._taxi(number) for number in range(len(fleet.taxis))]

    def placed(
        self, rides: pl.DataFrame, wanted: np.ndarray, ranges: dict[int, float], moves: bool = True
    ) -> Routes:
        """Each taxi's pick-ups and drop-offs. One with a range has that in place of its battery."""
        scenario, vehicles = self._scenario, self._scenario.vehicles
        reach = pl.lit(pl.Series([ranges.get(number) for number in range(len(vehicles))], dtype=pl.Float64))
        vehicles = vehicles.with_columns(
            battery=pl.coalesce(reach * col("consumption") * scenario.units.consumption, "battery"),
            start_charge=pl.when(reach.is_null()).then("start_charge").otherwise(1.0),
            auxiliary_power=pl.when(reach.is_null()).then("auxiliary_power").otherwise(0.0),
        )
        fleet = Fleet(replace(scenario, vehicles=vehicles), self._fleet.space)
        repair(fleet, rides, wanted, moves)
        routes: Routes = [[] for _ in self.taxis]
        made = fleet.log[fleet.log["trip"] != NOBODY]
        for taxi, action, place, time, latest, trip in made[
            ["vehicle", "action", "place", "end", "latest", "trip"]
        ].tolist():
            dwell = scenario.trips[trip, "boarding" if action == Action.PICKUP else "alighting"]
            routes[taxi].append(Stop(Action(action), place, time, latest, dwell, trip))
        return routes

    def timed(self, routes: Routes) -> Routes:
        """Without charging."""
        timed = []
        for taxi, rides in zip(self.taxis, routes, strict=True):
            stops = [taxi.start]
            for stop in [*rides, taxi.end] if rides else []:
                stops.append(stop._replace(start=stop.time - self._leg(stops[-1].place, stop.place)[0]))
            timed.append(stops)
        return timed

    def charged(self, routes: Routes) -> Routes:
        """Until it is a taxi's turn, its written charges are held for it."""
        supply, held = Supply(self._scenario), [list[Charge]() for _ in self.taxis]
        for number, level, *wish in self._charges.select(
            "taxi", (col("energy") - col("gain")).alias("before"), *CHARGE
        ).rows():
            whole = list(supply.charges(self.taxis[number].battery, Charge(*wish), max(level, 0)))[-1:]
            supply.book(whole)
            held[number] += whole
        shares_halts = self._scenario.settings.demand.boarding_per == "halt"
        stations, charged = self._fleet.stations.tolist(), []
        for taxi, rides, own in zip(self.taxis, routes, held, strict=True):
            supply.cancel(own)
            charged.append(
                ChargePlanner(supply, stations, self._leg, shares_halts, self._buffer, taxi).plan(rides)
            )
        return charged

    def effort(self, number: int, route: list[Stop]) -> float:
        """Of its rides alone."""
        taxi = self.taxis[number]
        stops = [taxi.start, *(stop for stop in route if stop.request != NOBODY), taxi.end]
        return sum(self._leg(a.place, b.place)[1] for a, b in pairwise(stops)) + 1e-3

    def table(self, routes: Routes) -> pl.DataFrame:
        pairs = [
            (taxi, *pair)
            for taxi, route in enumerate(routes)
            for pair in pairwise(route)
            if pair[1].place != ANYWHERE
        ]
        rows = [
            (
                taxi,
                stop.request,
                stop.action.name.lower(),
                last.time + last.dwell,
                stop.start,
                stop.time,
                stop.level,
            )
            for taxi, last, stop in pairs
        ]
        places = self._fleet.space.describe(np.array([stop.place for *_, stop in pairs], complex))
        stops = pl.DataFrame(rows, STOPS, orient="row")
        return stops.with_columns(col("request").replace(NOBODY, None), col("energy").fill_nan(None)).hstack(
            places
        )

    def _measure(self, start: Place, end: Place) -> tuple[float, float]:
        if end == ANYWHERE:
            return 0.0, 0.0
        [(time, _, effort)] = self._fleet.space.legs(np.array(start), np.array(end)).tolist()
        return time, effort

    def _taxi(self, number: int) -> Taxi:
        fleet, taxi, stated = (
            self._fleet,
            self._fleet.taxis[number],
            self._scenario.vehicles.row(number, named=True),
        )
        is_open = fleet.open_stations[taxi["community"]]
        home = complex(fleet.homes[number]) if stated["returns"] else ANYWHERE
        return Taxi(
            Battery(int(taxi["community"]), float(taxi["battery"]), float(taxi["drain"])),
            float(taxi["consumption"]),
            float(self._scenario.start_energies[number]),
            self._reserves.get(stated["id"], 0.0),
            Stop(Action.REPOSITION, complex(self._starts[number]), float(fleet.releases[number])),
            Stop(Action.RETURN, home, stated["shift_end"], stated["shift_end"]),
            np.flatnonzero(is_open).tolist(),
            [Charge(*row) for row in self._charges.filter(taxi=number).select(CHARGE).rows()],
        )
