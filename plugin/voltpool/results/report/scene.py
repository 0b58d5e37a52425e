"""A result, with what several parts of its page work out from it."""

import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import polars as pl

from voltpool.errors import InputError
from voltpool.model.settings import Settings
from voltpool.results.exports.files import read_geometry
from voltpool.results.figures import activity
from voltpool.results.figures.breaches import breaches
from voltpool.results.report import town
from voltpool.results.result import Result
from voltpool.results.tables.geometry import Geometry


@dataclass(frozen=True)
class Scene:
    result: Result
    settings: Settings
    geometry: Geometry
    folder: Path

    @classmethod
    def open(cls, folder: Path) -> Self:
        """From nothing but the result's folder."""
        result, geometry, path = Result.open(folder), read_geometry(folder), folder / "scenario.toml"
        try:
            settings = Settings.model_validate(tomllib.loads(path.read_text("utf-8-sig")))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except ValueError as error:
            raise InputError(f"{path}: not a result's scenario: {str(error).splitlines()[0]}") from None
        return cls(result, settings, geometry, folder)

    @cached_property
    def trips(self) -> pl.DataFrame:
        """The journeys, with the names of their streets, and `extras` on stops, connections and fares."""
        trips = self.result.trips
        return (
            activity.journeys(self.result)
            .with_columns(
                *trips.select("to_x", "to_y"),
                street=self.street_names(trips, "from_edge"),
                to_street=self.street_names(trips, "to_edge"),
                extras=town.extras(self.result, self.settings, self.folder),
            )
            .hstack(town.kerbs(self.result, self.settings, self.folder))
        )

    @cached_property
    def spells(self) -> pl.DataFrame:
        return activity.spells(
            self.result, self.geometry.routes, *activity.period(self.result, self.settings)
        )

    @cached_property
    def breaches(self) -> pl.DataFrame:
        return self.with_streets(breaches(self.result))

    def with_streets(self, breaches: pl.DataFrame) -> pl.DataFrame:
        """Adds the `street` of each, or the name of the service's stop."""
        table = breaches.with_columns(street=self.street_names(breaches, "edge"))
        stops = self.trips.select(pl.col("^(on|off)_stop$"), trip="id")
        if "on_stop" not in stops:
            return table
        stop = pl.when(action="dropoff").then("off_stop").when(action="pickup").then("on_stop")
        table = table.join(stops, "trip", "left", maintain_order="left")
        return table.with_columns(street=pl.coalesce(stop, "street")).drop("on_stop", "off_stop")

    def street_names(self, table: pl.DataFrame, edge: str) -> pl.Series:
        """Null where the network has no name, and on other maps."""
        edges = table.get_column(edge, default=pl.Series([None] * len(table))).cast(pl.String)
        names = self.geometry.streets.select("edge", "name")
        return edges.to_frame("edge").join(names, "edge", "left", maintain_order="left")["name"]
