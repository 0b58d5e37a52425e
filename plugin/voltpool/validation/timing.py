"""A stated schedule with all that follows from it: places, legs, and the times that it leaves open."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import groupby, pairwise, starmap
from math import inf

import numpy as np
import polars as pl

from voltpool.model.battery import LAST_POWER
from voltpool.model.scenario import Scenario
from voltpool.model.timetable import RIDES, Timetable
from voltpool.results.audit.batteries import with_sites
from voltpool.validation.legs import Legs, legs_to
from voltpool.validation.places import NOISE, placed

col = pl.col


def timed(scenario: Scenario, timetable: Timetable) -> pl.DataFrame:
    """The `placed` stops, each with the `departure` for it and the `time` at which it is served.

    `usual` is the time that a plan allows for the leg to a stop, and `least` what no drive can beat.
    `ready` is when the taxi can leave the stop before.
    """
    stops = with_sites(placed(scenario, timetable), scenario)
    legs, is_ride = legs_to(stops, scenario), col("action").is_in(RIDES)
    is_per_halt = scenario.settings.demand.boarding_per == "halt"
    rows = stops.with_row_index("leg").with_columns(
        shares_halt=col("stays") & is_ride & is_ride.shift(fill_value=False).over("vehicle") & is_per_halt,
        opens=pl.max_horizontal("opens", pl.when(col("action") == "pickup").then("asked"), -inf),
        closes=col("closes").fill_null(col("shift_end")),
        due=col("due").fill_null(inf),
    )
    times: list[tuple[float, float, float]] = []
    for number, own in groupby(starmap(_Stop, rows.select(COLUMNS).rows()), lambda stop: stop.taxi):
        times += _Day(list(own), legs, scenario, number).times()
    stops = stops.hstack(
        pl.DataFrame(times, dict.fromkeys(["ready", "departure", "time"], float), orient="row")
    )
    periods = legs.period(stops["departure"].to_numpy())
    usual, distance, effort = legs.measures[np.arange(len(stops)), periods].T
    stops = stops.with_columns(usual=usual, least=legs.least, distance=distance, effort=effort)
    return _charging_until_they_leave(stops)


def _charging_until_they_leave(stops: pl.DataFrame) -> pl.DataFrame:
    """Where the file gives a charge no start and end, it lasts for as long as the taxi stands there."""
    is_open = (col("action") == "charge") & col("stated_departure").is_null()
    leaves = col("departure").shift(-1).over("vehicle")
    return stops.with_columns(
        departure=pl.when(is_open).then(pl.min_horizontal("ready", "time")).otherwise("departure"),
        time=pl.when(is_open).then(pl.max_horizontal("time", leaves)).otherwise("time"),
    )


@dataclass(slots=True)
class _Stop:
    taxi: int
    leg: int
    action: str
    request: int | None
    asked: float | None
    opens: float
    closes: float
    due: float
    max_ride: float | None
    dwell: float
    shares_halt: bool
    power: float | None
    stated_time: float | None
    stated_departure: float | None
    # The rest is worked out.
    put_off_to: float = -inf
    ready: float = 0.0
    arrival: float = 0.0
    time: float = 0.0
    over: float = 0.0
    """When all boarding at its halt is."""

    @property
    def is_open_charge(self) -> bool:
        return self.action == "charge" and self.stated_departure is None


COLUMNS = [each.name for each in fields(_Stop) if not isinstance(each.default, float)]


class _Day:
    """One taxi's stops. Where the file is silent, each is made as early as the rules allow."""

    def __init__(self, stops: list[_Stop], legs: Legs, scenario: Scenario, taxi: int) -> None:
        self._stops, self._legs, self._scenario = stops, legs, scenario
        self._taxi = scenario.vehicles.row(taxi, named=True)
        release = max(self._taxi["release"], scenario.begin)
        self._release = release if release <= self._taxi["shift_end"] else scenario.begin
        self._is_ideal = scenario.settings.grid is not None and scenario.settings.grid.traffic == "ideal"
        self._retime(0, len(stops))
        self._allow_for_charges()
        self._put_off_pickups()

    def times(self) -> Iterator[tuple[float, float, float]]:
        """When the taxi is ready for each stop, sets out for it, and serves it."""
        for index, stop in enumerate(self._stops):
            departure = stop.stated_departure
            if departure is None:
                is_charging = index > 0 and self._stops[index - 1].is_open_charge
                departure = min(max(self._sets_out(stop, is_charging), stop.ready), stop.time)
            yield stop.ready, departure, stop.time

    def _sets_out(self, stop: _Stop, is_charging: bool) -> float:
        """Slack is of use only at the end of a leg, so a taxi leaves at once unless it has cause to stay."""
        in_time = self._legs.departure(stop.leg, stop.time)
        if is_charging and (stop.action != "return" or self._legs.least[stop.leg] == 0):
            return in_time
        if stop.action == "dropoff" and stop.opens > stop.ready and self._is_ideal:
            return self._legs.departure(stop.leg, stop.opens)  # There, no taxi can wait short of its halt.
        return min(stop.asked, in_time) if stop.action == "pickup" and stop.asked is not None else -inf

    def _retime(self, first: int, end: int) -> None:
        last = self._stops[first - 1] if first else None
        for stop in self._stops[first:end]:
            stop.ready = self._release if last is None else last.time if stop.shares_halt else last.over
            free = stop.ready if stop.stated_departure is None else max(stop.ready, stop.stated_departure)
            stop.arrival = self._legs.arrival(stop.leg, free)
            if stop.stated_time is not None:
                stop.time = stop.stated_time
            elif stop.action == "return" and free + self._legs.least[stop.leg] <= stop.closes + NOISE:
                stop.time = stop.closes
            else:
                stop.time = min(max(stop.arrival, stop.opens, stop.put_off_to), stop.due)
            stop.over = max(stop.time + stop.dwell, last.over if last and stop.shares_halt else -inf)
            last = stop

    def _put_off_pickups(self) -> None:
        """Until the taxi no longer waits so long with the rider aboard that the ride is beyond its limit.

        That delays only stops before the drop-off, so one pass from the last ride to the first is enough.
        """
        stops = self._stops
        pickups = {stop.request: index for index, stop in enumerate(stops) if stop.action == "pickup"}
        for end, dropoff in reversed(list(enumerate(stops, 1))):
            first = pickups.get(dropoff.request, end)
            if dropoff.action != "dropoff" or dropoff.max_ride is None or first >= end:
                continue
            pickup, needed = stops[first], dropoff.time - dropoff.max_ride
            if pickup.stated_time is not None or pickup.time >= needed:
                continue
            limits = [max(self._latest(stop), stop.arrival, stop.time) for stop in stops[first : end - 1]]
            limits.append(max(dropoff.arrival, dropoff.time))
            before, pickup.put_off_to = pickup.put_off_to, needed
            self._retime(first, end)
            reached = (max(stop.arrival, stop.time) for stop in stops[first:end])
            if any(time > limit + NOISE for time, limit in zip(reached, limits, strict=True)):
                pickup.put_off_to = before  # No timing keeps this limit, and the ride is to blame.
                self._retime(first, end)

    def _allow_for_charges(self) -> None:
        """A charge without times lasts until the rest of the day is covered, or the taxi must go on."""
        stops, taxi, units = self._stops, self._taxi, self._scenario.units
        if not any(stop.is_open_charge and stop.power for stop in stops):
            return
        efforts = self._legs.measures[[stop.leg for stop in stops], 0, 2]
        uses, drain = efforts * taxi["consumption"] * units.consumption, taxi["auxiliary_power"] * units.power
        knee = (self._scenario.settings.energy.taper_from or 0) * taxi["battery"]
        level, since = taxi["battery"] * taxi["start_charge"], self._release
        for index, (stop, following) in enumerate(pairwise(stops)):
            level, since = level - uses[index] - drain * (stop.ready - since), stop.ready
            if not stop.power:
                continue
            aim = min(uses[index + 1 :].sum() + drain * (taxi["shift_end"] - stop.ready), taxi["battery"])
            if stop.is_open_charge and following.stated_time is None and aim > level:
                slowly = max(aim - max(knee, level), 0) * (1 / LAST_POWER - 1)
                # Taxis charge in whole intervals, and may just miss one.
                spare = 2 * (self._scenario.settings.energy.interval or 0)
                filled = self._legs.arrival(
                    following.leg, stop.ready + (aim - level + slowly) / stop.power + spare
                )
                following.put_off_to = min(filled, self._deadline(index + 1))
                self._retime(index + 1, len(stops))
            leaves = self._legs.departure(following.leg, following.time) if stop.is_open_charge else stop.time
            level = min(level + stop.power * max(leaves - stop.ready, 0), taxi["battery"])

    def _deadline(self, index: int) -> float:
        """The latest time for a stop that makes none late."""
        deadline = self._latest(self._stops[-1])
        for stop, following in zip(self._stops[index:][-2::-1], self._stops[::-1], strict=False):
            leaves = self._legs.departure(following.leg, deadline)
            deadline = min(self._latest(stop), leaves - (following.ready - stop.time))
        return deadline

    @staticmethod
    def _latest(stop: _Stop) -> float:
        return min(stop.closes, stop.due) if stop.stated_time is None else stop.stated_time
