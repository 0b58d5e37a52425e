"""What each street cost the taxis, from SUMO's own measurements."""

from pathlib import Path

import polars as pl

from voltpool.inputs.sumo.xml import elements
from voltpool.model.drive import TAXI_STREETS
from voltpool.results.result import Result

col = pl.col
MEASURED = {
    "passes": "left",
    "time_spent": "sampledSeconds",
    "time_lost": "timeLoss",
    "time_standing": "waitingTime",
    "metres": "distance",
}
STREETS = pl.Schema({"edge": pl.String, **dict.fromkeys(MEASURED, pl.Float64)})


def streets_table(drives: list[Result], seconds: float) -> pl.DataFrame:
    """Means over the seeds, worst first. `time_lost` is against the speed limit."""
    rows = [
        row for drive in drives if drive.folder for row in _measured(drive.folder / "sumo" / TAXI_STREETS)
    ]
    totals = pl.DataFrame(rows, STREETS, orient="row").group_by("edge", maintain_order=True).sum()
    means = totals.with_columns(col(*MEASURED) / max(len(drives), 1)).with_columns(col("^time_.*$") / seconds)
    return means.sort("time_lost", descending=True, maintain_order=True)


def _measured(path: Path) -> list[tuple[object, ...]]:
    return [
        (edge.get("id"), *(float(edge.get(name, 0)) for name in MEASURED.values()))
        for interval in elements(path)
        for edge in interval.iter("edge")
    ]
