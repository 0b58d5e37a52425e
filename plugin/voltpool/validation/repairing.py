"""`--repair`: plans with what was measured, drives that, and takes more care until it holds."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from voltpool.dispatch import tuning
from voltpool.dispatch.repair.routes import repaired
from voltpool.fleet import schedule
from voltpool.fleet.fleet import Fleet
from voltpool.inputs.messages import notice
from voltpool.model.maps import space_of
from voltpool.model.scenario import Scenario
from voltpool.model.timetable import RIDES, STOP_SCHEMA, Timetable
from voltpool.model.walks import at_stops
from voltpool.results.audit.timetable import judged, violations
from voltpool.travel.space import RoadSpace, Space
from voltpool.validation.calibration import Calibration, Trial, calibrate
from voltpool.validation.movements import drivable
from voltpool.validation.seeds import Seeds
from voltpool.validation.timing import timed

col = pl.col


def repaired_schedule(
    scenario: Scenario, given: Trial, engine: Seeds, progress: Callable[[float], None]
) -> pl.DataFrame:
    """In the form of schedule.csv. It is tried only on seeds that the given schedule was driven with."""
    seeds = [drive.summary["seed"] for drive in given.drives[: tuning.REPAIR_SEEDS]]
    is_lawful = violations(given.stops, scenario).is_empty()
    if is_lawful and given.share == 1:
        return _as_movements(scenario, given.stops)
    trials = [given]
    with tempfile.TemporaryDirectory(prefix="voltpool-") as folder:

        def try_out(stops: pl.DataFrame) -> Trial:
            done, rounds = len(trials) - 1, len(tuning.REPAIR_CARE) + 1
            drives = engine.drive(
                drivable(stops),
                seeds,
                Path(folder, str(done)),
                lambda share: progress((done + share) / rounds),
            )
            trials.append(Trial(stops, drives))
            return trials[-1]

        def try_with(care: float) -> Trial:
            known = calibrate(scenario, trials, care * tuning.REPAIR_CAUTION)
            return try_out(replanned(scenario, given.stops, known, care))

        for care in tuning.REPAIR_CARE:
            if try_with(care).share >= tuning.REPAIR_AIM:
                break
        if len(trials) == 2 and trials[-1].scheduled < given.scheduled:
            try_with(tuning.REPAIR_LEAST_CARE)
        # Holding has cost more trips than lateness did. The fullest schedule may hold without its late ones.
        if max(trials[1:], key=_merit).on_time < given.on_time:
            fullest = max(trials[not is_lawful :], key=lambda trial: trial.on_time)
            try_out(_without_the_late(scenario, fullest))
    best = max(trials, key=lambda trial: (violations(trial.stops, scenario).is_empty(), _merit(trial)))
    if best.share < tuning.REPAIR_ENOUGH and best.stops["trip"].count():
        notice(f"No repair holds: the best had {best.share:.1%} on time on the seeds that it learned from.")
    return _as_movements(scenario, best.stops)


def changes(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """A row for each trip that was dropped, moved to another taxi, or retimed."""

    def by_trip(stops: pl.DataFrame) -> pl.DataFrame:
        times = {action: col("time").filter(col("action") == action).first() for action in RIDES}
        return (
            stops.drop_nulls("trip")
            .group_by("trip", maintain_order=True)
            .agg(col("vehicle").first(), **times)
        )

    both = (
        by_trip(before)
        .select("trip", pl.exclude("trip").name.suffix("_before"))
        .join(by_trip(after), "trip", "left", maintain_order="left")
    )
    is_retimed = pl.any_horizontal(
        ((col(each) - col(f"{each}_before")).abs() > 1e-6).fill_null(True) for each in RIDES
    )
    change = (
        pl.when(col("vehicle").is_null()).then(pl.lit("dropped"))
        .when(col("vehicle") != col("vehicle_before")).then(pl.lit("moved"))
        .when(is_retimed).then(pl.lit("retimed"))
    )  # fmt: skip
    return both.select("trip", change.alias("change"), pl.exclude("trip")).drop_nulls("change")


def _merit(trial: Trial) -> tuple[float, float]:
    """The most trips among the schedules that hold."""
    return min(trial.share, tuning.REPAIR_ENOUGH), trial.on_time


def replanned(scenario: Scenario, stops: pl.DataFrame, known: Calibration, care: float) -> pl.DataFrame:
    """Legs get a little more than their mean time, and windows close early by what chance adds up to."""
    buffer = care * tuning.REPAIR_BUFFER * known.spread
    if (
        scenario.settings.grid
        and known.spread < tuning.REPAIR_NOISE
        and abs(known.factor - 1) < tuning.REPAIR_NOISE
    ):
        buffer = 0.0  # It is driven just as planned.
    else:
        least = 1 / max(scenario.top_speed, 1) if scenario.settings.grid else 0
        known.space.set_margin(
            max(known.factor * (1 + care * tuning.REPAIR_PADDING), least),
            known.extra + care * tuning.REPAIR_PADDING * known.spread,
        )
    trips = scenario.trips.with_columns(
        earliest_pickup=pl.max_horizontal("earliest_pickup", "release"),
        # A schedule stands before the day begins, and does not wait to see who comes.
        shows_up=pl.lit(None, pl.Float64),
        cancelled_at=pl.lit(None, pl.Float64),
        latest_pickup=pl.min_horizontal("latest_pickup", "cancelled_at"),
    ).with_columns(
        pl.min_horizontal(
            f"latest_{end}", pl.max_horizontal(col(f"latest_{end}") - buffer, f"earliest_{end}")
        )
        for end in RIDES
    )
    trips = trips.with_columns(max_ride=_ride_limits(scenario, known, buffer))
    hunger = max(known.consumption * (1 + care * tuning.REPAIR_PADDING), 1) if buffer else 1
    vehicles = scenario.vehicles.with_columns(col("consumption") * hunger)
    vehicles = _without_the_stranded(replace(scenario, vehicles=vehicles), known.space)
    reserves = {vehicle: care * energy for vehicle, energy in known.lacking.items()}
    planned = repaired(
        replace(scenario, trips=trips, vehicles=vehicles), known.space, stops, buffer, reserves
    )
    # Time in hand is spent at the next stop, where it can still make up for a delay.
    at_once = pl.min_horizontal("ready", "start")
    early = pl.max_horizontal(at_once, col("start") - buffer)
    # A rider who is collected early only sits longer.
    limited = (col("action") == "pickup") & pl.lit(trips["max_ride"]).gather("request").is_not_null()
    departure = (
        pl.when(limited | (col("action") == "charge")).then("start")
        .when(col("action") == "return").then(at_once)
        .otherwise(early)
    )  # fmt: skip
    planned = planned.with_columns(
        vehicle=pl.lit(vehicles["id"]).gather("taxi"),
        trip=pl.lit(trips["id"]).gather("request"),
        time="end",
        departure=departure,
    )
    return _judged(scenario, planned)


def _without_the_stranded(scenario: Scenario, space: Space) -> pl.DataFrame:
    """A taxi whose way from its start to its home leaves no room for the margins is given no trip."""
    time, _, effort = space.legs(space.places(scenario.start_places), space.places(scenario.home_places)).T
    shift = col("shift_end") - col("release").clip(scenario.begin)
    drains = scenario.drains * (effort > 0) * (not scenario.settings.energy.recharge)
    needs = col("consumption") * pl.Series(effort) * scenario.units.consumption + shift * pl.Series(drains)
    is_stranded = col("returns") & ((shift < pl.Series(time)) | (needs > pl.Series(scenario.start_energies)))
    return scenario.vehicles.with_columns(release=pl.when(is_stranded).then(np.inf).otherwise("release"))


def _ride_limits(scenario: Scenario, known: Calibration, buffer: float) -> pl.Expr:
    """Shorter by the buffer, as far as that leaves room for a direct ride."""
    limit, trips, space = col("max_ride"), at_stops(scenario, scenario.trips), known.space
    is_limited = (trips["max_ride"].is_not_null() & trips["direct_time"].is_not_null()).to_numpy()
    direct, limited = np.zeros(len(trips)), trips.filter(is_limited)
    direct[is_limited] = space.legs(space.places(limited, "from_"), space.places(limited, "to_"))[:, 0]
    return limit - (limit - col("boarding") - pl.Series(direct)).clip(0, buffer)


def _without_the_late(scenario: Scenario, given: Trial) -> pl.DataFrame:
    late = pl.concat(drive.trips.filter(col("outcome") != "on_time")["id"] for drive in given.drives)
    kept = given.stops.filter(~col("trip").is_in(late.implode()).fill_null(False))
    is_charge = col("action") == "charge"
    return _judged(scenario, kept.with_columns(pl.when(is_charge).then(col("departure", "energy"))))


def _judged(scenario: Scenario, stops: pl.DataFrame) -> pl.DataFrame:
    stops = stops.select(name for name in STOP_SCHEMA if name in stops.columns and name != "passengers")
    stops = pl.concat([STOP_SCHEMA.to_frame(), stops], how="diagonal").with_columns(
        line=pl.int_range(pl.len())
    )
    return judged(timed(scenario, Timetable("the repair", stops)), scenario)


def _as_movements(scenario: Scenario, stops: pl.DataFrame) -> pl.DataFrame:
    fleet = Fleet(scenario, RoadSpace(scenario.roads) if scenario.roads else space_of(scenario))
    fleet.adopt(drivable(stops))
    return schedule.schedule(fleet).drop(schedule.PLANNED)
