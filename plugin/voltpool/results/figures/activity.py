"""What taxis and riders did over time: in SUMO after a run, and in the plan otherwise."""

from enum import IntEnum

import numpy as np
import polars as pl

from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.results.figures import waiting
from voltpool.results.result import Result
from voltpool.results.tables.run import PERSONS

col = pl.col


class State(IntEnum):
    OFF_DUTY = -1
    PARKED = 0
    CHARGING = 1
    EMPTY = 2
    ONE_ABOARD = 3
    TWO_ABOARD = 4
    MORE_ABOARD = 5


ON_DUTY: list[State] = [state for state in State if state != State.OFF_DUTY]


def period(result: Result, settings: Settings) -> tuple[float, float]:
    """From the scenario's begin until SUMO stopped or, in a plan, until the horizon."""
    begin = float(settings.begin or 0)
    end = float(result.summary.get("end", settings.horizon))
    return begin, end if end > begin else begin + 1


def intervals(begin: float, end: float, length: float) -> np.ndarray:
    """Their bounds. The last one takes the remainder, since a sliver of time has no mean worth the name."""
    return np.append(begin + length * np.arange(max((end - begin) // length, 1)), end)


def journeys(result: Result) -> pl.DataFrame:
    """The trips, with when each rider was `ready`, `boarded` and `alighted`, and the `wait` between."""
    prefix = "" if result.summary["simulated"] else "planned_"
    policy = PolicySpec(result.summary["policy"])
    return result.trips.select(
        col("id", "vehicle", "reason", "outcome"),
        col("from_x", "from_y", "ride_distance", "direct_distance"),
        waiting.STRAIGHT,
        persons=PERSONS,
        ready=waiting.ready(policy),
        boarded=f"{prefix}pickup",
        alighted=f"{prefix}dropoff",
        wait=waiting.wait(policy, col(f"{prefix}pickup")),
    )


def spells(result: Result, routes: pl.DataFrame, begin: float, end: float) -> pl.DataFrame:
    """taxi (its row in the fleet), start, end and state, without a gap from each taxi's release on."""
    rides = journeys(result).drop_nulls("boarded")
    spans = {
        "on_duty": result.vehicles.drop_nulls("release").select(
            vehicle="id", start="release", end=end, amount=1
        ),
        "driving": routes.select("vehicle", "start", "end", amount=1),
        "charging": result.schedule.filter(col("action") == "charge").select(
            "vehicle", "start", "end", amount=1
        ),
        "aboard": rides.select(
            "vehicle", start="boarded", end=col("alighted").fill_null(end), amount="persons"
        ),
    }
    fleet = result.vehicles.select(vehicle="id").with_row_index("taxi")
    changes = pl.concat(
        numbered.select(
            "taxi",
            *((col("amount").cast(pl.Int32) * (sign if each == name else 0)).alias(each) for each in spans),
            start=col(moment).cast(pl.Float64).clip(begin, end),
        )
        for name, span in spans.items()
        for numbered in [span.join(fleet, "vehicle")]
        for moment, sign in (("start", 1), ("end", -1))
    )
    state = (
        pl.when(col("aboard") > 0).then(State.EMPTY + col("aboard").clip(upper_bound=3))
        .when(col("driving") > 0).then(State.EMPTY)
        .when(col("on_duty") == 0).then(State.OFF_DUTY)
        .when(col("charging") > 0).then(State.CHARGING)
        .otherwise(State.PARKED)
    )  # fmt: skip
    same_taxi_next = col("taxi").eq_missing(col("taxi").shift(-1))
    return (
        changes.sort("taxi", "start")
        .with_columns(col(*spans).cum_sum())  # Every span is closed, so each taxi starts from zero.
        .filter(~same_taxi_next | (col("start") != col("start").shift(-1)))
        .select("taxi", "start", state=state.cast(pl.Int8))
        .filter(col("state").ne_missing(col("state").shift()))
        .select("taxi", "start", end=col("start").shift(-1), state="state")
        .filter(col("state") != State.OFF_DUTY)
    )


def taxis_by_state(spells: pl.DataFrame, times: np.ndarray) -> dict[State, np.ndarray]:
    """The mean number of taxis in each state between each of the times and the next."""

    def time_since(moments: pl.Series) -> np.ndarray:
        ordered, now = np.sort(moments.to_numpy()) - times[0], times - times[0]
        passed = np.searchsorted(ordered, now)
        return passed * now - np.concatenate([[0], np.cumsum(ordered)])[passed]

    counts = {}
    for state in ON_DUTY:
        own = spells.filter(col("state") == state)
        mean = np.diff(time_since(own["start"]) - time_since(own["end"])) / np.diff(times)
        counts[state] = mean.clip(0).round(6)
    return counts
