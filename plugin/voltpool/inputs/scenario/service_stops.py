"""`service.stops`: the places where taxis take riders on and set them down."""

from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, notice, shown
from voltpool.inputs.scenario import places
from voltpool.inputs.sumo.stopping_places import KINDS, extent
from voltpool.inputs.sumo.xml import blaming, definitions, edge_of
from voltpool.inputs.tables.columns import recognised
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.service import SERVICE_STOP_SCHEMA
from voltpool.model.settings import Settings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

# Further from any kerb at which a taxi may halt, it would be another stop.
FURTHEST_KERB_M = 100.0
SYNONYMS = {
    "id": ["stop_id", "stop"],
    "name": ["stop_name"],
    "lon": ["stop_lon", "longitude", "lng"],
    "lat": ["stop_lat", "latitude"],
    "pos": ["position"],
}
KIND = Kind(["id", "name", *places.STATED], limits.STOPS, synonyms=SYNONYMS)


def stops_of_table(table: Table, settings: Settings, roads: "Roads | None") -> pl.DataFrame:
    """A GTFS feed covers a region, so its stops may lie off the network. Those of one's own table may not."""
    is_gtfs = table.has("stop_id", "stop_lon", "stop_lat")
    if is_gtfs:
        is_platform = table.numbers("location_type").fill_null(0) == 0
        if others := int((~is_platform).sum()):
            notice(f"{table.name}: {counted(others, 'row', 'is')} left out, as location_type names no stop")
        table = table.filter(is_platform)
    table = recognised(table, SYNONYMS, places.factors("", settings)).numbered("stop")
    if not len(table):
        raise InputError(f"{table.name}: holds no stop")
    names = pl.DataFrame([table.ids(), table.text("name")])
    if settings.grid:
        table.require("x", "y")
        found = places.on_grid(table, "", settings.grid)
        for column in found:
            table.refuse(column.is_null(), column.name, "but every stop needs its place")
        return pl.concat([SERVICE_STOP_SCHEMA.to_frame(), names.hstack(found)], how="diagonal")
    assert roads
    if not (table.has("edge") or table.has("lon", "lat") or table.has("x", "y")):
        raise InputError(
            f"{table.name}: needs the column edge, or lon and lat, or x and y; "
            f"its columns are: {listed(table.cells.columns, 30)}"
        )
    stated = places.stated_in(table, "")
    stops = names.hstack(places.place(stated, roads, FURTHEST_KERB_M))
    if not is_gtfs and len(rows := stops["edge"].is_null().arg_true()):
        table.fail(rows[0], _why_unplaced(stated["edge"][rows[0]], stops["walk"][rows[0]]), len(rows) - 1)
    return _on_the_network(stops, table.name)


def stops_of_sumo(files: list[Path], source: object, roads: "Roads") -> pl.DataFrame:
    """The middle of each bus or train stop in these additional files."""
    rows: dict[str, tuple[str | None, str, float]] = {}
    for path, element in definitions(files):
        if KINDS.get(element.tag) == "busStop":
            with blaming(path, element):
                edge = edge_of(element.attrib["lane"])
                if (line := places.line_of(edge, roads)) is None:
                    raise ValueError(f"the network has no lane {shown(element.get('lane'))}")
                if element.attrib["id"] in rows:
                    raise ValueError("its id is repeated")
                rows[element.attrib["id"]] = element.get("name"), edge, sum(extent(element, line[1])) / 2
    if not rows:
        raise InputError(f"{source}: has no busStop, so service.stops finds none")
    schema = {part: SERVICE_STOP_SCHEMA[part] for part in ("id", "name", "edge", "pos")}
    stated = pl.DataFrame([(name, *row) for name, row in rows.items()], schema, orient="row")
    found = pl.concat([places.STATED.to_frame(), stated.select("edge", "pos")], how="diagonal")
    return _on_the_network(
        stated.select("id", "name").hstack(places.place(found, roads, FURTHEST_KERB_M)), source
    )


def _why_unplaced(edge: str | None, metres: float | None) -> str:
    if metres is not None:
        return (
            f"the stop is {metres:,.0f} m from the nearest street on which taxis can halt, "
            f"beyond the limit of {FURTHEST_KERB_M:g} m"
        )
    return f"the network has no edge {shown(edge)}" if edge else "the stop has no place on the network"


def _on_the_network(stops: pl.DataFrame, source: object) -> pl.DataFrame:
    off = stops.filter(pl.col("edge").is_null())["id"]
    where = f"within {FURTHEST_KERB_M:g} m of a street on which taxis can halt"
    if len(off) == len(stops):
        raise InputError(f"{source}: no stop is {where}")
    if len(off):
        notice(f"{source}: {counted(len(off), 'stop', 'is')} left out, as not {where}: {listed(off, 5)}")
    return stops.drop_nulls("edge").select(SERVICE_STOP_SCHEMA.names())
