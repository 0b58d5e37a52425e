"""The fleet, from the communities' counts or from a table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, notice
from voltpool.inputs.scenario import places
from voltpool.inputs.scenario.cars import batteries_of
from voltpool.inputs.scenario.shifts import TIMES, read_shifts
from voltpool.inputs.scenario.starts import PREFIX, read_starts
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.tables.columns import mapped, recognised
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.time_forms import spelt_out, with_dates
from voltpool.inputs.tables.units import (
    COUNTS,
    SHARES,
    consumption_factors,
    energy_factors,
    power_factors,
    time_factors,
)
from voltpool.inputs.tables.unused import mention_unused
from voltpool.model import limits
from voltpool.model.energy_settings import VEHICLE_KEYS
from voltpool.model.generation import Generation
from voltpool.model.scenario import VEHICLE_SCHEMA
from voltpool.model.settings import Settings
from voltpool.travel.given import Matrix

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

SYNONYMS = {
    "id": ["vehicle_id", "vehicle", "taxi_id", "taxi"],
    "release": ["shift_start", "release_time", "available_from"],
    "shift_end": ["available_until"],
    "wheelchairs": ["wheelchair", "wheelchair_places", "wheelchair_spaces", "wheelchair_capacity"],
    **{PREFIX + part: [part] for part in places.PARTS},
    "battery": ["battery_capacity", "battery_size"],
    "seats": ["seat_count", "num_seats", "number_of_seats", "seating_capacity", "passenger_capacity"],
    "consumption": ["energy_consumption"],
    "auxiliary_power": ["aux_power", "auxiliary", "auxiliary_load"],
    "start_charge": ["initial_charge", "initial_soc", "start_soc", "soc"],
    "vehicle_type": ["vtype"],
}
HINTS = {
    "kwh_km": "consumption",
    "kwh": "battery",
    "wheelchair": "wheelchairs",
    "skills": "features",
} | dict.fromkeys(["capacity", "seat", "passengers", "pax"], "seats")
KIND = Kind([*VEHICLE_SCHEMA, "start_lon", "start_lat"], limits.VEHICLES, synonyms=SYNONYMS, hints=HINTS)
ROAD_BATTERY_KWH = 40


def counted_fleet(settings: Settings, source: object) -> Table:
    """The table that the communities' counts stand for."""
    total = sum(community.vehicles for community in settings.community)
    if total > limits.VEHICLES:
        raise InputError(f"{source}: has {total:,} vehicles, beyond the limit of {limits.VEHICLES:,}")
    for community in settings.community:
        if settings.grid and community.vehicles and community.battery is None:
            raise InputError(
                f"{source}: community.{community.id}.battery is missing, and its vehicles need one"
            )
    owners = [community.id for community in settings.community for _ in range(community.vehicles)]
    cells = {"id": [f"EV{number + 1}" for number in range(total)], "community": owners}
    return Table.of(str(source), pl.DataFrame(cells, dict.fromkeys(cells, pl.String)))


def in_our_terms(table: Table, mapping: Mapping[str, str], settings: Settings) -> Table:
    """A user's table with our names for its columns, our units, and times that cannot be mistaken."""
    key, units = "fleet.columns", settings.units
    factors = {
        **dict.fromkeys(TIMES, time_factors(units)),
        "battery": energy_factors(units),
        "consumption": consumption_factors(units),
        "auxiliary_power": power_factors(units),
        "start_charge": SHARES,
        **dict.fromkeys(["seats", "wheelchairs"], COUNTS),
        **places.factors(PREFIX, settings),
    }
    mapping = {"release" if column == "shift_start" else column: header for column, header in mapping.items()}
    table = recognised(mapped(table, KIND, mapping, factors, key), SYNONYMS, factors, key).numbered("EV")
    if len(settings.community) == 1:
        owners = table.text("community").fill_null(settings.community[0].id)
        table = replace(table, cells=table.cells.with_columns(owners))
    table.require("community", key=key)
    table = with_dates(spelt_out(table, TIMES, None, settings, "demand.time_format"), TIMES)
    mention_unused(table, set(KIND.columns).difference(places.outranked(table, PREFIX, settings)), KIND, key)
    return table


def read_vehicles(
    table: Table,
    settings: Settings,
    generations: Mapping[str, Generation],
    config: SumoConfig | None,
    roads: "Roads | None",
    matrix: Matrix | None,
    trips: int,
) -> pl.DataFrame:
    """An empty cell takes the value of the vehicle's community. `trips` is how many the demand has."""
    ids, owners = table.ids(), table.names("community")
    known = owners.is_in(list(generations)).fill_null(False)
    table.refuse(~known, "community", f"but the scenario's communities are: {listed(generations)}")

    def filled(values: pl.Series) -> pl.Series:
        usual = {community.id: getattr(community, values.name) for community in settings.community}
        return values.fill_null(pl.Series([usual[owner] for owner in owners], dtype=values.dtype))

    types = filled(table.text("vehicle_type"))
    consumption = filled(table.numbers("consumption", 0)).fill_null(settings.units.usual_consumption)
    table.refuse(consumption == 0, "consumption", "but must be more than 0")
    auxiliary = filled(table.numbers("auxiliary_power", 0))
    batteries = filled(table.numbers("battery", 0)).fill_null(batteries_of(table, types, config))
    if roads:
        batteries = batteries.fill_null(ROAD_BATTERY_KWH)
    elif matrix and not settings.energy.recharge:
        # More than one taxi could use by serving every trip, so energy sets no limit.
        most = consumption * matrix.distances.max() * (2 * trips + 1) + auxiliary * settings.horizon
        batteries = batteries.fill_null(10 ** (most + 1).log10().ceil())
    table.refuse(batteries.is_null(), "battery", "and its community states none either")
    features = replace(table, cells=filled(table.text("features")).to_frame()).words("features")
    vehicles = pl.DataFrame(
        [
            *(ids, owners, batteries, consumption, auxiliary, types, features),
            filled(table.numbers("seats", 1, limits.SEATS, whole=True)),
            filled(table.counts("wheelchairs", limits.SEATS)),
            filled(table.shares("start_charge")),
            filled(table.truths("returns")),
            *read_starts(table, settings, roads, matrix),
        ]
    )
    vehicles = vehicles.hstack(read_shifts(table, vehicles, settings, generations))
    return vehicles.select(VEHICLE_SCHEMA.names()).cast(VEHICLE_SCHEMA)


def mention_overruled(vehicles: pl.DataFrame, settings: Settings, source: object) -> None:
    """A community's keys that a fleet file leaves without effect, as in an edited copy of a scenario."""
    fleets, overruled = vehicles.partition_by("community", as_dict=True), []
    for community in settings.community:
        own, stated = (
            fleets.get((community.id,), vehicles.clear()),
            community.model_dump(exclude_defaults=True),
        )
        keys = [
            key
            for key in VEHICLE_KEYS
            if key in stated and len(own) and stated[key] not in own[key].to_list()
        ]
        keys += ["vehicles"] * (stated.get("vehicles", len(own)) != len(own))
        overruled += [f"community.{community.id}.{key}" for key in keys]
    if overruled:
        notice(f"{source}: its rows count, so these have no effect: {listed(overruled)}")
