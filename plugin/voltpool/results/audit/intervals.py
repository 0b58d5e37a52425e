"""intervals.csv against the summary and the trips."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from voltpool.results.audit.evidence import Evidence, Violation, differs, findings, numbered
from voltpool.results.tables.interval_columns import AFTER_WARM_UP, TOTALS

col = pl.col
TABLE = "intervals.csv"
RATIOS = {
    "accepted_share": ("accepted", "trips"),
    "on_time_share": ("on_time", "accepted"),
    "on_time_of_requested": ("on_time", "trips"),
    "empty_share": ("empty_distance", "distance"),
    "occupancy": ("passenger_distance", "distance"),
}


def check_intervals(evidence: Evidence) -> Iterator[Violation]:
    result, has_warm_up = evidence.result, evidence.settings.results.warm_up > 0
    if result.summary["format"] < 2:
        return
    table, suffix = result.intervals, AFTER_WARM_UP * has_warm_up
    for name in TOTALS:
        stated, total = result.summary.get(name + suffix) or 0, float(table[name].sum())
        if not isinstance(stated, int | float) or abs(stated - total) > 1e-4 + 1e-6 * abs(total):
            message = f"{name} adds up to {total:.10g}, but the summary's {name + suffix} is {stated}"
            yield Violation("intervals", TABLE, None, message)
    if table.is_empty():
        return
    starts = table["start"].to_numpy().astype(float)
    cuts = np.array([starts[0] if has_warm_up else -np.inf, *starts[1:], np.inf])

    def released(trips: pl.DataFrame) -> np.ndarray:
        return np.diff(np.searchsorted(np.sort(trips["release"].to_numpy()), cuts))

    trips = result.trips.select("release", "vehicle")
    table = numbered(table).with_columns(asked=released(trips), taken=released(trips.drop_nulls()))
    rules = [
        (
            differs(col("start"), col("end").shift().fill_null(col("start"))),
            "starts at {start}, not where the last ended",
        ),
        (col("trips") != col("asked"), "has {trips:trip}, but trips.csv releases {asked} in it"),
        (col("accepted") != col("taken"), "has {accepted} accepted, but trips.csv has {taken}"),
        *(
            (
                differs(col(name), pl.when(col(whole) > 0).then(col(part) / col(whole))),
                f"{name} is not {part} over {whole}",
            )
            for name, (part, whole) in RATIOS.items()
        ),
    ]
    yield from findings(table, TABLE, [("intervals", *rule) for rule in rules])
