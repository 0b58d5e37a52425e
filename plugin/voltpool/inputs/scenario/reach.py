"""Which trips the service covers, and which stops each may use."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl
import shapely

from voltpool.inputs.messages import counted, notice
from voltpool.inputs.scenario.windows import with_windows
from voltpool.inputs.tables.table import Table
from voltpool.model.service import ENDS, REFUSAL, Service, door, walking_time
from voltpool.model.settings import Settings
from voltpool.model.walks import direct_between

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

col = pl.col
# Walks are kept to the centimetre, so each may be half of one short.
ROUNDING_M = 0.02
PAIRS_AT_ONCE = 2_000_000


def with_service(
    trips: pl.DataFrame, settings: Settings, service: Service, roads: "Roads | None", table: Table
) -> pl.DataFrame:
    """Placed trips with their windows and, as far as there is a service to limit them, CHOICES and REFUSAL.

    Windows that a trip does not state are made for its quickest journey, walks included.
    """
    if service.stops is None and service.area is None:
        return with_windows(trips, settings, table)
    doors = [trips.select(door(end)).to_numpy().astype(float) for end in ENDS]
    is_known = np.isfinite(np.hstack(doors)).all(axis=1)
    is_outside = np.zeros(len(trips), bool)
    for points in doors if service.area is not None else ():
        is_outside |= is_known & ~shapely.intersects_xy(service.area, points)
    refusal = pl.when(pl.Series(is_outside)).then(pl.lit("outside_area"))
    _mention(table, is_outside, "an end lies outside service.area")
    if service.stops is None:
        return with_windows(trips, settings, table).with_columns(refusal.alias(REFUSAL))

    wanted = is_known & ~is_outside
    chosen = _Reach(trips.filter(wanted), settings, service, roads).choices()
    chosen = chosen.with_columns(trip=pl.lit(pl.Series(np.flatnonzero(wanted))).gather("trip"))
    chosen = pl.DataFrame({"trip": np.arange(len(trips))}).join(chosen, "trip", "left", maintain_order="left")
    has_none = wanted & chosen["drive"].is_null().to_numpy()
    _mention(
        table,
        has_none,
        f"an end has no stop within {settings.demand.max_walk:g} m on foot (demand.max_walk), "
        "or walking all the way is shorter",
    )
    timed = with_windows(trips.with_columns(direct_time=chosen["drive"]), settings, table, chosen["walking"])
    return timed.with_columns(
        trips["direct_time"],
        *chosen.select(col("^.*_(stops|walks)$").fill_null([])),
        refusal.when(pl.Series(has_none)).then(pl.lit("no_stop")).alias(REFUSAL),
    )


def _mention(table: Table, rows: np.ndarray, cause: str) -> None:
    if rows.any():
        notice(
            f"{table.name}: {counted(int(rows.sum()), 'trip')} will be refused, the first on "
            f"{table.line_word} {table.lines.filter(rows)[0]}, as {cause}"
        )


class _Reach:
    def __init__(
        self, trips: pl.DataFrame, settings: Settings, service: Service, roads: "Roads | None"
    ) -> None:
        assert service.stops is not None
        self._settings, self._service, self._roads, self._stops = settings, service, roads, service.stops
        self._limit, self._metres = settings.demand.max_walk, settings.units.metres
        self._doors = {end: trips.select(door(end)).to_numpy().astype(float) * self._metres for end in ENDS}
        self._spots = {end: service.door_spots(trips, end) for end in ENDS if service.footways}
        # On a grid, walks go along the blocks.
        self._norm = 2 if roads else 1

    def choices(self) -> pl.DataFrame:
        """For each trip that has any: CHOICES, and the `drive` and `walking` times of its quickest journey.

        That journey's stops come first, then the others by their walks. No choice of two makes a rider walk
        as far as all the way.
        """
        near, apart = {end: self._near(end) for end in ENDS}, self._apart()
        quickest = self._quickest(near, apart)
        spare = (apart[quickest["trip"]] - quickest["from_metres"] - quickest["to_metres"]) / 2
        chosen = quickest.select("trip", "drive", "walking")
        for end in ENDS:
            first = quickest.select("trip", first=f"{end}_stop", most=col(f"{end}_metres") + spare)
            lists = (
                near[end]
                .join(first, "trip")
                .filter(col("metres") <= col("most"))
                .sort("trip", col("stop") != col("first"), "metres", "stop")
                .group_by("trip")
                .agg(col("stop").alias(f"{end}_stops"), col("metres").alias(f"{end}_walks"))
            )
            chosen = chosen.join(lists, "trip")
        return chosen

    def _near(self, end: str) -> pl.DataFrame:
        """The `metres` from each `trip` to each `stop` within reach. Of several at one kerb, the first."""
        from scipy.spatial import KDTree

        kept = self._stops.with_row_index().unique(["x", "y", "edge"], keep="first", maintain_order=True)
        stops, doors = KDTree(kept.select("x", "y").to_numpy() * self._metres), KDTree(self._doors[end])
        pairs = doors.sparse_distance_matrix(
            stops, self._limit + ROUNDING_M, self._norm, output_type="ndarray"
        )
        trips, numbers, metres = pairs["i"], kept["index"].to_numpy()[pairs["j"]], pairs["v"]
        if footways := self._service.footways:
            walked = footways.metres(self._service.stop_spots[numbers], self._spots[end][trips], self._limit)
            metres = np.where(metres > 0, np.maximum(metres, walked), 0)
        near = pl.DataFrame({"trip": trips, "stop": numbers, "metres": metres.round(2)})
        return near.filter(col("metres") <= self._limit).sort("trip", "stop")

    def _apart(self) -> pl.Series:
        """By trip, a little less than the walk from door to door, where two walks could add up to that."""
        metres = np.linalg.norm(self._doors["from"] - self._doors["to"], self._norm, axis=1)
        if footways := self._service.footways:
            is_short = metres <= 2 * self._limit
            starts, ends = (self._spots[end][is_short] for end in ENDS)
            walked = footways.metres(starts, ends, 2 * self._limit)
            metres[is_short] = np.maximum(metres[is_short], walked)
        return pl.Series(metres - ROUNDING_M)

    def _quickest(self, near: dict[str, pl.DataFrame], apart: pl.Series) -> pl.DataFrame:
        starts, ends = (
            near[end].rename({part: f"{end}_{part}" for part in ("stop", "metres")}) for end in ENDS
        )
        most = int(ends["trip"].unique_counts().to_numpy().max(initial=1))
        size, best = max(PAIRS_AT_ONCE // most, 1), []
        for first in range(0, max(len(starts), 1), size):
            pairs = starts.slice(first, size).join(ends, "trip", maintain_order="left_right")
            pairs = pairs.filter(pairs["from_metres"] + pairs["to_metres"] < apart[pairs["trip"]])
            pickups, dropoffs = (self._stops[pairs[f"{end}_stop"]] for end in ENDS)
            pairs = pairs.with_columns(
                drive=pl.Series(direct_between(pickups, dropoffs, self._roads)[:, 0]),
                walking=pl.sum_horizontal(walking_time(col(f"{end}_metres"), self._settings) for end in ENDS),
            )
            best.append(_first_by_time(pairs))
        return _first_by_time(pl.concat(best))


def _first_by_time(pairs: pl.DataFrame) -> pl.DataFrame:
    by_time = pairs.sort("trip", col("drive") + col("walking"), "walking", maintain_order=True)
    return by_time.unique("trip", keep="first", maintain_order=True)
