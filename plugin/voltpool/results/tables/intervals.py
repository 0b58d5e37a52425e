"""intervals.csv: the summary's figures over time."""

import numpy as np
import polars as pl

from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.results.figures import waiting
from voltpool.results.figures.coverage import IS_WITHDRAWN, coverage
from voltpool.results.figures.sums import Figures
from voltpool.results.result import Result
from voltpool.results.tables.interval_columns import AFTER_WARM_UP, COLUMNS, FLOWS, SERVICE_TOTALS
from voltpool.results.tables.meters import metered_spans
from voltpool.results.tables.periods import interval_bounds, row_of, shared_out
from voltpool.results.tables.run import DELIVERED, Run, col


def intervals_table(run: Run, result: Result) -> pl.DataFrame:
    return _figures(run, result, interval_bounds(run.scenario.settings, _end(run), result.trips["release"]))


def after_warm_up(run: Run, result: Result) -> Figures:
    """The summary's entries for all the intervals together, if those leave a warm-up out."""
    settings = run.scenario.settings
    if not settings.results.warm_up:
        return {}
    whole = _figures(
        run, result, interval_bounds(settings, _end(run), result.trips["release"])[[0, -1]]
    ).drop("start", "end")
    figures = {name + AFTER_WARM_UP: value for name, value in whole.row(0, named=True).items()}
    is_counted = col("release") >= run.scenario.begin + settings.results.warm_up
    figures["withdrawn" + AFTER_WARM_UP] = result.trips.select((IS_WITHDRAWN & is_counted).sum()).item()
    return {"warm_up": settings.results.warm_up, **figures}


def service(
    trips: pl.DataFrame, settings: Settings, policy: PolicySpec, simulated: bool, bounds: np.ndarray
) -> pl.DataFrame:
    """A trip counts in the interval of its release, whenever it was served."""
    pickup, dropoff = (col(name if simulated else f"planned_{name}") for name in ("pickup", "dropoff"))
    figures = waiting.ride_figures(policy, pickup, dropoff)
    rows = pl.Series(row_of(trips["release"].to_numpy(), bounds), dtype=pl.Int64)
    asked = trips.lazy().with_columns(row=rows)
    if settings.results.warm_up:
        asked = asked.filter(col("release") >= bounds[0])
    counts = asked.group_by("row").agg(
        trips=pl.len(),
        accepted=col("vehicle").count(),
        delivered=col("outcome").is_in(DELIVERED).sum(),
        on_time=(col("outcome") == "on_time").sum(),
        **coverage(simulated),
    )
    rides = (
        asked.filter(dropoff.is_not_null())
        .group_by("row")
        .agg(
            **figures,
            detour=_share(col("ride_distance").sum(), waiting.STRAIGHT.sum()),
        )
    )
    table = pl.LazyFrame({"row": np.arange(len(bounds) - 1), "start": bounds[:-1], "end": bounds[1:]})
    for part in (counts, rides):
        table = table.join(part, "row", "left", maintain_order="left")
    table = table.with_columns(
        col(SERVICE_TOTALS).fill_null(0).cast(pl.Int64), col("direct_distance").fill_null(0)
    )
    if not simulated:
        table = table.with_columns(delivered=pl.lit(None, pl.Int64), on_time=pl.lit(None, pl.Int64))
    return table.with_columns(
        # The order of a parallel sum may differ from run to run, and with it the last digit.
        col("^.*_mean$", "direct_distance", "detour").round(9),
        accepted_share=_share(col("accepted"), col("trips")),
        on_time_share=_share(col("on_time"), col("accepted")),
    ).collect()


def _figures(run: Run, result: Result, bounds: np.ndarray) -> pl.DataFrame:
    scenario, units = run.scenario, run.scenario.units
    on_duty = result.vehicles.select(
        start=col("release").clip(scenario.begin), end=pl.lit(_end(run), pl.Float64)
    )
    spans = [
        metered_spans(run, result.trips, result.vehicles),
        on_duty.with_columns(service_time=col("end") - col("start")).filter(col("service_time") > 0),
        run.ledger.select("start", "end", col(FLOWS).name.prefix("energy_")),
    ]
    table = service(result.trips, scenario.settings, scenario.policy, run.drive is not None, bounds)
    from_begin = np.append(scenario.begin, bounds) if scenario.settings.results.warm_up else bounds
    for each in spans:
        table = table.hstack(shared_out(each, from_begin).tail(len(table)))
    return table.with_columns(
        empty_share=_share(col("empty_distance"), col("distance")),
        occupancy=_share(col("passenger_distance"), col("distance")),
        utilisation=_share(col("busy_time"), col("service_time")),
        kwh_per_passenger_km=_share(
            col("energy_used") * units.watt_hours, col("passenger_distance") * units.metres
        ),
    ).select(COLUMNS)


def _end(run: Run) -> float:
    return run.drive.end if run.drive else run.scenario.horizon


def _share(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    return pl.when(whole > 0).then(part / whole)
