"""A demand table as trips, with places on the map and every window filled in."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from voltpool.inputs.messages import counted, listed, notice
from voltpool.inputs.scenario import places
from voltpool.inputs.scenario.ends import ENDS, KEY, stated_ends, states_place, with_ends
from voltpool.inputs.scenario.reach import with_service
from voltpool.inputs.scenario.windows import WANTED
from voltpool.inputs.tables.columns import mapped, recognised
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.time_forms import spelt_out, with_dates
from voltpool.inputs.tables.times import read_durations, read_times
from voltpool.inputs.tables.units import COUNTS, time_factors
from voltpool.inputs.tables.unused import mention_unused
from voltpool.model import limits
from voltpool.model.scenario import MATRIX_TRIP_SCHEMA, ROAD_TRIP_SCHEMA, TRIP_SCHEMA, WINDOWS, Community
from voltpool.model.service import CHOICES, DOORS, NO_SERVICE, REFUSAL, Service
from voltpool.model.settings import Settings
from voltpool.travel.given import Matrix

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

TIMES = ["release", *WANTED, "shows_up", "cancelled_at"]
DURATIONS = ["max_wait", "max_ride", "boarding", "alighting"]
COLUMNS = [
    "id",
    *TIMES,
    *DURATIONS,
    "passengers",
    "wheelchairs",
    "needs",
    "community",
    *(f"{end}_{part}" for end in ENDS for part in places.PARTS),
    *DOORS,
]
END_WORDS = {
    "from": ["from", "origin", "pickup", "start"],
    "to": ["to", "destination", "dest", "dropoff", "end"],
}
PART_WORDS = {
    "lon": ["lon", "lng", "long", "longitude"],
    "lat": ["lat", "latitude"],
    "pos": ["pos", "position"],
}
SYNONYMS = {
    "id": ["trip_id", "request_id", "booking_id", "ride_id"],
    **{duration: [f"{duration}_time"] for duration in DURATIONS},
    "arrive_by": ["arrival_deadline"],
    "cancelled_at": ["canceled_at", "cancel_time", "cancellation_time"],
    "wheelchairs": ["wheelchair", "wheelchair_count", "wheelchair_places"],
    "release": ["release_time", "request_time", "requested_at", "booking_time"],
    **{window: [f"{window}_time"] for window in WINDOWS},
    "passengers": [
        "passenger_count",
        "num_passengers",
        "number_of_passengers",
        "pax",
        "party_size",
        "group_size",
    ],
    **{
        f"{end}_{part}": [f"{word}_{name}" for word in words for name in PART_WORDS.get(part, [part])]
        for end, words in END_WORDS.items()
        for part in places.PARTS
    },
}
HINTS = dict.fromkeys(["passenger", "persons", "people", "riders", "seats"], "passengers") | {
    "owner": "community",
    "deadline": "latest_dropoff",
    "appointment": "arrive_by",
    "wheelchair": "wheelchairs",
    **dict.fromkeys(["cancel", "cancelled", "canceled"], "cancelled_at"),
    **dict.fromkeys(["features", "skills", "requires"], "needs"),
}
SAME_PLACE_M = 0.1
KIND = Kind([*COLUMNS, "replaces"], limits.TRIPS, synonyms=SYNONYMS, hints=HINTS)


def no_trips() -> Table:
    columns = ["id", "release", "from_x", "from_y", "to_x", "to_y", "from_place", "to_place"]
    return Table.of("no demand", MATRIX_TRIP_SCHEMA.to_frame().select(columns))


def in_our_terms(table: Table, settings: Settings) -> Table:
    """A user's table with our names for its columns, our units, and times that cannot be mistaken."""
    factors = dict.fromkeys([*TIMES, *DURATIONS], time_factors(settings.units))
    factors |= dict.fromkeys(["passengers", "wheelchairs"], COUNTS)
    for end in ENDS:
        factors |= places.factors(f"{end}_", settings)
    table = mapped(table, KIND, settings.demand.columns, factors, KEY)
    # Where the table states a place in our words, its other coordinates are only carried along.
    placed = tuple(f"{end}_" for end in ENDS if states_place(table, end))
    synonyms = {column: names for column, names in SYNONYMS.items() if not column.startswith(placed)}
    if settings.matrix:
        synonyms |= {f"{end}_place": [*SYNONYMS[f"{end}_place"], end, word] for end, word in ENDS.items()}
    table = recognised(table, synonyms, factors, KEY).numbered()
    if not any(map(table.has, WANTED)):
        table.require("release", key=KEY)
    table = spelt_out(table, TIMES, settings.demand.time_format, settings, "demand.time_format")
    return with_dates(table, TIMES)


def mention_unused_columns(table: Table, trips: pl.DataFrame, settings: Settings) -> None:
    unused = [name for end in ENDS for name in places.outranked(table, f"{end}_", settings)]
    # A result's copy has x and y beside each edge. They are the same place, so nothing is lost.
    unused = [name for name in unused if not (settings.network and _repeats(table, name, trips))]
    if settings.demand.owner == "none":
        unused.append("community")
    waits = table.text("max_wait").is_not_null() & (
        table.text("latest_pickup").is_null()
        | (table.text("arrive_by").is_not_null() & table.text("earliest_dropoff").is_null())
    )
    if not waits.any():
        unused.append("max_wait")
    if not settings.network:
        unused.append("replaces")
    mention_unused(table, {*COLUMNS, "replaces"}.difference(unused), KIND, KEY)


def _repeats(table: Table, name: str, trips: pl.DataFrame) -> bool:
    return name.endswith(("_x", "_y")) and (table.numbers(name) - trips[name]).abs().lt(SAME_PLACE_M).all()


def read_trips(
    table: Table,
    settings: Settings,
    communities: list[Community],
    roads: "Roads | None",
    matrix: Matrix | None = None,
    service: Service = NO_SERVICE,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The trips, and the table's own columns with the known ones as the numbers that they were read as."""
    stated = pl.DataFrame(
        {
            "id": table.ids(),
            **read_times(table, TIMES, settings, never=["shows_up", "cancelled_at"]),
            **stated_ends(table, settings, matrix),
            **{column: read_durations(table, column, settings) for column in DURATIONS},
            **_riders(table),
            "needs": table.words("needs"),
            "community": table.names("community"),
            "replaces": _replaced_cars(table, settings),
        }
    )
    boarding = pl.col("boarding").fill_null(settings.demand.boarding or 0)
    trips = with_ends(stated, settings, roads, matrix, table).with_columns(
        boarding,
        pl.col("alighting").fill_null(boarding),
        pl.col("passengers").fill_null(1),
        pl.col("wheelchairs").fill_null(0),
        pl.col("cancelled_at").replace(np.inf, None),
    )
    trips = with_service(trips, settings, service, roads, table)
    trips = trips.with_columns(community=_owners(trips, settings, communities, matrix, table))
    if late := int((trips["release"] > settings.horizon).sum()):
        notice(
            f"{table.name}: {counted(late, 'trip')} released after the horizon of {settings.horizon:,.15g}"
        )
    if early := int((trips["release"] < (settings.begin or 0)).sum()):
        notice(f"{table.name}: {counted(early, 'trip')} released before the begin of {settings.begin:,.15g}")
    schema = ROAD_TRIP_SCHEMA if roads else MATRIX_TRIP_SCHEMA if matrix else TRIP_SCHEMA
    given = table.cells.with_columns(column for column in stated if table.has(column.name))
    return trips.select(*schema, pl.selectors.by_name(*CHOICES, REFUSAL, require_all=False)).cast(
        schema
    ), given


def _riders(table: Table) -> dict[str, pl.Series]:
    passengers = table.numbers("passengers", 0, limits.SEATS, whole=True).cast(pl.Int64)
    wheelchairs = table.counts("wheelchairs", limits.SEATS)
    is_empty = (passengers == 0) & (wheelchairs.fill_null(0) == 0)
    table.refuse(is_empty, "passengers", "but must be at least 1 in a trip without a wheelchair")
    return {"passengers": passengers, "wheelchairs": wheelchairs}


def _replaced_cars(table: Table, settings: Settings) -> pl.Series:
    cars = table.text("replaces")
    if settings.network:
        table.refuse(
            cars.is_not_null() & ~cars.is_first_distinct(),
            "replaces",
            "but an earlier trip replaces that car",
        )
        if settings.demand.redraw:
            table.refuse(
                cars.is_not_null(), "replaces", "but demand.redraw would part the trip from its car's time"
            )
    return cars


def _owners(
    trips: pl.DataFrame, settings: Settings, communities: list[Community], matrix: Matrix | None, table: Table
) -> pl.Series:
    owners, ids = trips["community"], [community.id for community in communities]
    if settings.demand.owner == "none":
        return owners.clear(len(owners))
    table.refuse(~owners.is_in(ids), "community", f"but the scenario's communities are: {listed(ids)}")
    if settings.demand.owner == "column":
        return owners
    x, y = trips["from_x"].to_numpy(), trips["from_y"].to_numpy()
    least, nearest = np.full(len(x), np.inf), np.full(len(x), len(ids))
    for number, community in enumerate(communities):
        if matrix:
            origins = trips["from_place"].replace_strict(matrix.index, return_dtype=pl.Int64).to_numpy()
            distance = matrix.times[matrix.index[community.place or ""], origins]
        else:
            across, along = abs(x - community.x), abs(y - community.y)
            distance = across + along if settings.grid else np.hypot(across, along)
        nearest[distance < least] = number
        least = np.fmin(least, distance)
    return owners.fill_null(pl.Series([*ids, None], dtype=pl.String).gather(nearest))
