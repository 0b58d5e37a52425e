"""The `[service]` section with its files read, each told apart by its content."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import first_text, read_head
from voltpool.inputs.messages import listed, notice
from voltpool.inputs.scenario import service_area, service_stops
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.service import Service
from voltpool.model.settings import SUMO_STOPS, Settings

if TYPE_CHECKING:
    import shapely

    from voltpool.travel.roads import Roads


class ServiceReader:
    def __init__(
        self,
        source: object,
        settings: Settings,
        config: SumoConfig | None,
        roads: "Roads | None",
        table: Callable[[str, Kind], Table],
        held: Collection[str],
    ) -> None:
        """`table` reads one by its name, and `held` are the names of those in memory."""
        self._source, self._settings, self._config, self._roads = source, settings, config, roads
        self._table, self._held = table, held

    def read(self) -> Service:
        stated, roads = self._settings.service, self._roads
        for key in ("stops", "area"):
            if self._settings.matrix and getattr(stated, key) is not None:
                raise InputError(
                    f"{self._source}: service.{key} needs a [network] or a [grid], not a [matrix]"
                )
        area = None if stated.area is None else self._area(stated.area)
        if stated.stops is None:
            return Service(area=area)
        stops = self._stops(stated.stops)
        if roads is None:
            return Service(stops, area)
        from voltpool.inputs.sumo.footways import closed_to_walkers, read_footways  # grids do without these

        closed = closed_to_walkers(self._config.files("additional-files") if self._config else [])
        if closed:
            notice(f"Walks keep off what a rerouter closes, for the whole run: {listed(sorted(closed), 5)}")
        footways = read_footways(roads.file, closed)
        if not footways.admit_pedestrians:
            notice(
                f"{roads.file}: most streets bar pedestrians and there are no footways, "
                "so walks follow the streets, and SUMO shows none"
            )
        return Service(stops, area, footways)

    def _stops(self, name: str) -> pl.DataFrame:
        if name != SUMO_STOPS and self._mark(name) != "<":
            table = self._table(name, service_stops.KIND)
            return service_stops.stops_of_table(table, self._settings, self._roads)
        if not (self._config and self._roads):
            raise InputError(f"{self._source}: service.stops names SUMO's stops, which need a [network]")
        if name != SUMO_STOPS:
            return service_stops.stops_of_sumo([Path(name)], name, self._roads)
        files = self._config.files("additional-files")
        return service_stops.stops_of_sumo(files, self._config.file, self._roads)

    def _area(self, name: str) -> "shapely.Geometry":
        match self._mark(name):
            case "{" | "[":
                polygons = service_area.polygons_of_geojson(Path(name), self._roads)
            case "<":
                polygons = service_area.polygons_of_sumo(Path(name), self._roads, self._settings.units.metres)
            case _:
                polygons = service_area.polygons_of_table(self._table(name, service_area.KIND))
        return service_area.area_of(polygons, name, self._roads, self._settings.grid)

    def _mark(self, name: str) -> str:
        """The first character of a file's text."""
        return "" if name in self._held else first_text(read_head(Path(name), limits.TABLE_BYTES))[:1]
