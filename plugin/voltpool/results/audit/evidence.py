"""What the audit looks at, and how it words a finding."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from string import Formatter

import polars as pl

from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.plurals import counted, plural
from voltpool.results.folder.migration import PLAIN_CAR
from voltpool.results.result import Result

TOLERANCE, SAME_PLACE = 1e-6, 0.05
NO_NUMBER, NO_TEXT = pl.lit(None, pl.Float64), pl.lit(None, pl.String)


@dataclass(frozen=True)
class Violation:
    rule: str
    table: str
    line: int | None
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.table}{f', line {self.line}' if self.line else ''}: {self.message}"


@dataclass(frozen=True)
class Evidence:
    result: Result
    settings: Settings
    inputs: dict[str, pl.DataFrame]
    """The scenario's tables by file name."""
    sumo: Path | None

    @cached_property
    def trips(self) -> pl.DataFrame:
        """With what the table leaves to the settings, or an earlier format did not know."""
        trips = self.inputs[self.settings.demand.file or ""]
        trips = _filled(trips, max_ride=NO_NUMBER, cancelled_at=NO_NUMBER, shows_up=NO_NUMBER, needs=NO_TEXT)
        trips = _filled(
            trips, wheelchairs=pl.lit(0), boarding=pl.lit(float(self.settings.demand.boarding or 0))
        )
        return _filled(trips, alighting=pl.col("boarding"))

    @cached_property
    def promised(self) -> pl.DataFrame:
        """The trips with the stops and walks that the result states, and all that follows from those.

        That is the places of the `pickup_` and `dropoff_`, the windows there, and each walk's `_time`.
        """
        col, settings, stated = pl.col, self.settings, self.result.trips
        stated = _filled(stated, from_stop=NO_TEXT, to_stop=NO_TEXT, from_walk=NO_NUMBER, to_walk=NO_NUMBER)
        stated = stated.select("id", "from_stop", "to_stop", "from_walk", "to_walk").unique(
            "id", keep="first"
        )
        trips = self.trips.join(stated, "id", "left", maintain_order="left")
        for end, action in ("from", "pickup"), ("to", "dropoff"):
            time = col(f"{end}_walk") / settings.service.walk_speed / settings.units.seconds
            trips = _filled(trips, **{f"{end}_door_{axis}": col(f"{end}_{axis}") for axis in "xy"})
            trips = trips.with_columns((time.round(6).ceil() if settings.grid else time).alias(f"{end}_time"))
            if settings.service.stops:
                stops = self.inputs[settings.service.stops].select(
                    col("id").alias(f"{end}_stop"), col("x", "y").name.prefix(f"{action}_")
                )
                trips = trips.join(stops, f"{end}_stop", "left", maintain_order="left")
            else:
                trips = trips.with_columns(
                    col(f"{end}_{part}").alias(f"{action}_{part}") for part in self.parts
                )
        if settings.demand.journeys and not self.policy.is_written:
            trips = trips.join(self.connections.select("id", "deadline"), "id", "left", maintain_order="left")
            trips = trips.with_columns(pl.min_horizontal("latest_dropoff", "deadline")).drop("deadline")
        if not settings.service.stops:
            return trips
        opens, there, back = col("earliest_dropoff"), col("from_time"), col("to_time")
        windows = {
            "earliest_pickup": pl.max_horizontal("earliest_pickup", "release", settings.begin or 0) + there,
            "latest_pickup": col("latest_pickup") + there,
            "earliest_dropoff": (opens - back).clip(opens.clip(None, col("earliest_pickup"))),
            "latest_dropoff": col("latest_dropoff") - back,
        }
        return trips.with_columns(window.fill_null(col(name)).alias(name) for name, window in windows.items())

    @cached_property
    def connections(self) -> pl.DataFrame:
        """By trip, what its riders' plans say of buses, and the `deadline` of the one that is stated."""
        col, name = pl.col, self.settings.demand.journeys
        stated = self.result.trips.select("id", "connection_departure", "connection_vehicle").drop_nulls()
        booked, rows = {trip: (time, vehicle) for trip, time, vehicle in stated.rows()}, []
        unserved = set(self.result.trips.filter(col("ride_distance").is_null())["id"] if name else ())
        for row in self.inputs[name].drop_nulls("trip").iter_rows(named=True) if name else ():
            times, vehicles = (
                [*map(float, (row["departures"] or "").split())],
                row["departure_vehicles"] or "",
            )
            calls, deadline, following = list(zip(times, vehicles.split(), strict=False)), None, None
            if (call := booked.get(row["trip"])) in calls:
                deadline = call[0] - row["to_platform"] - self.settings.service.transfer
                following = next(iter(times[calls.index(call) + 1 :]), None)
            first = min(times, default=None)
            is_stranded, is_cut_off = row["stage"] == "stranded", row["follows"] in unserved
            rows.append((row["trip"], is_stranded, is_cut_off, row["arrival"], first, deadline, following))
        numbers = dict.fromkeys(["arrival", "first_departure", "deadline", "next_departure"], pl.Float64)
        table = pl.DataFrame(
            rows,
            {"id": pl.String, "is_stranded": pl.Boolean, "is_cut_off": pl.Boolean, **numbers},
            orient="row",
        )
        return table.filter(col("id").is_first_distinct())

    @cached_property
    def vehicles(self) -> pl.DataFrame:
        """Likewise. Its `wheelchairs` are `wheelchair_places`, apart from a trip's."""
        settings = self.settings
        assert settings.fleet
        stated = self.inputs[settings.fleet.file or ""]
        stated = stated if self.traces_energy else stated.with_columns(**PLAIN_CAR)
        vehicles = _filled(
            stated,
            shift_end=pl.lit(float(settings.horizon)),
            wheelchairs=pl.lit(0),
            returns=pl.lit(True),
            **dict.fromkeys(["features", "start_edge", "start_place"], NO_TEXT),
            **dict.fromkeys(["start_x", "start_y", "start_pos"], NO_NUMBER),
        )
        return vehicles.with_columns(pl.col("features").replace("none", None)).rename(
            {"wheelchairs": "wheelchair_places"}
        )

    @property
    def parts(self) -> list[str]:
        """The columns that name a place."""
        return ["place"] if self.settings.matrix else ["x", "y"]

    def apart(self, first: str, second: str) -> pl.Expr:
        """Whether two places differ, each given by the prefix of its columns."""
        if self.settings.matrix:
            return pl.col(f"{first}place") != pl.col(f"{second}place")
        x, y = ((pl.col(first + part) - pl.col(second + part)).abs() for part in "xy")
        return x + y > SAME_PLACE

    def named(self, prefix: str) -> str:
        """A place, in the message of a rule."""
        return f"{{{prefix}place}}" if self.settings.matrix else f"({{{prefix}x}}, {{{prefix}y}})"

    @property
    def traces_energy(self) -> bool:
        """Format 1 did not."""
        return self.result.summary["format"] >= 2

    @property
    def knows_buildings(self) -> bool:
        """Formats 1 and 2 had neither them nor a connection."""
        return "energy_load" in self.result.summary or self.result.energy["connection"].count() > 0

    @property
    def is_exact(self) -> bool:
        """Whether each movement was planned once, from fixed travel times and consumption."""
        return not self.result.summary["feedback"]

    @property
    def policy(self) -> PolicySpec:
        return PolicySpec(self.result.summary["policy"])

    @property
    def has_plan(self) -> bool:
        return not self.policy.is_sumos


def _filled(table: pl.DataFrame, **usual: pl.Expr) -> pl.DataFrame:
    return table.with_columns(
        (pl.col(name).fill_null(value) if name in table.columns else value).alias(name)
        for name, value in usual.items()
    )


def numbered(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(_line=pl.int_range(2, pl.len() + 2))


def differs(a: pl.Expr, b: pl.Expr | float) -> pl.Expr:
    return ((a - b).abs() > TOLERANCE + 1e-10 * a.abs()).fill_null(a.ne_missing(b)) & a.ne_missing(b)


def exceeds(a: pl.Expr, b: pl.Expr | float) -> pl.Expr:
    return a > b + TOLERANCE + 1e-10 * a.abs()


class _Wording(Formatter):
    """A noun after a column's name makes it a count: {seats:seat} is "1 seat" or "4 seats"."""

    def format_field(self, value: object, noun: str) -> str:
        if noun and isinstance(value, int | float):
            return counted(value, noun)
        text = f"{value:.10g}" if isinstance(value, float) else str(value)
        return f"{text} {plural(noun)}" if noun else text


def findings(table: pl.DataFrame, name: str, rules: list[tuple[str, pl.Expr, str]]) -> Iterator[Violation]:
    """For each rule, the rows that break it, with a message filled in from their columns."""
    for rule, is_broken, message in rules:
        for row in table.filter(is_broken).iter_rows(named=True):
            yield Violation(rule, name, row.get("_line"), _Wording().vformat(message, (), row))
