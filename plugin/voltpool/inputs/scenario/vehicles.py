"""The fleet, from the communities' counts or from a table."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, notice
from voltpool.inputs.scenario.cars import batteries_of
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.tables.columns import NEVER_RELEASED, mapped, recognised
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.time_forms import spelt_out, with_dates
from voltpool.inputs.tables.times import read_times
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
from voltpool.model.scenario import PLACE_SCHEMA, VEHICLE_SCHEMA
from voltpool.model.settings import Settings

SYNONYMS = {
    "id": ["vehicle_id", "vehicle", "taxi_id", "taxi"],
    "release": ["release_time", "available_from"],
    "battery": ["battery_capacity", "battery_size"],
    "seats": ["seat_count", "num_seats", "number_of_seats", "seating_capacity", "passenger_capacity"],
    "consumption": ["energy_consumption"],
    "auxiliary_power": ["aux_power", "auxiliary", "auxiliary_load"],
    "start_charge": ["initial_charge", "initial_soc", "start_soc", "soc"],
    "vehicle_type": ["vtype"],
}
HINTS = {"kwh_km": "consumption", "kwh": "battery"} | dict.fromkeys(
    ["capacity", "seat", "passengers", "pax"], "seats"
)
KIND = Kind(VEHICLE_SCHEMA.names()[:9], limits.VEHICLES, synonyms=SYNONYMS, hints=HINTS)
ROAD_BATTERY_KWH = 40
# A rate of battery / period must fill the battery after the period, not a rounding error later.
TOLERANCE = 1e-12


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
        "release": time_factors(units),
        "battery": energy_factors(units),
        "consumption": consumption_factors(units),
        "auxiliary_power": power_factors(units),
        "start_charge": SHARES,
        "seats": COUNTS,
    }
    table = recognised(mapped(table, KIND, mapping, factors, key), SYNONYMS, factors, key).numbered("EV")
    if len(settings.community) == 1:
        owners = table.text("community").fill_null(settings.community[0].id)
        table = replace(table, cells=table.cells.with_columns(owners))
    table.require("community", key=key)
    table = with_dates(spelt_out(table, ["release"], None, settings, "demand.time_format"), ["release"])
    mention_unused(table, KIND.columns, KIND, key)
    return table


def read_vehicles(
    table: Table, settings: Settings, generations: Mapping[str, Generation], config: SumoConfig | None = None
) -> pl.DataFrame:
    """An empty cell takes the value of the vehicle's community."""
    ids, owners = table.ids(), table.community()
    known = owners.is_in(list(generations)).fill_null(False)
    table.refuse(~known, "community", f"but the scenario's communities are: {listed(generations)}")

    def filled(values: pl.Series) -> pl.Series:
        usual = {community.id: getattr(community, values.name) for community in settings.community}
        return values.fill_null(pl.Series([usual[owner] for owner in owners], dtype=values.dtype))

    types = filled(table.text("vehicle_type"))
    batteries = filled(table.numbers("battery", 0)).fill_null(batteries_of(table, types, config))
    if settings.grid:
        table.refuse(batteries.is_null(), "battery", "and its community states none either")
    consumption = filled(table.numbers("consumption", 0)).fill_null(settings.units.usual_consumption)
    table.refuse(consumption == 0, "consumption", "but must be more than 0")
    releases = read_times(table, ["release"], settings, never="release")["release"]
    releases = releases.set(table.numbers_or_null("release").eq_missing(NEVER_RELEASED), math.inf)
    table.refuse(
        table.numbers_or_null("release").lt(0) & releases.is_finite(),
        "release",
        "but only -1, for never, may be negative",
    )
    seats = filled(table.numbers("seats", 1, limits.SEATS, whole=True))
    auxiliary, charges = (
        filled(table.numbers("auxiliary_power", 0)),
        filled(table.shares("start_charge")),
    )
    batteries = batteries.fill_null(ROAD_BATTERY_KWH)
    vehicles = pl.DataFrame([ids, owners, releases, batteries, seats, consumption, auxiliary, charges, types])
    vehicles = vehicles.with_columns(
        release=_releases(vehicles, settings, generations),
        wheelchairs=0,
        features=None,
        shift_end=settings.horizon,
        returns=True,
        **{f"start_{part}": None for part in PLACE_SCHEMA},
    )
    return vehicles.cast(VEHICLE_SCHEMA)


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


def _releases(
    vehicles: pl.DataFrame, settings: Settings, generations: Mapping[str, Generation]
) -> np.ndarray:
    begin = settings.begin or 0.0
    releases = vehicles["release"].to_numpy(writable=True)
    charges = (vehicles["battery"] * vehicles["start_charge"]).to_numpy()
    unstated = (
        vehicles.with_row_index().filter(pl.col("release").is_null()).group_by("community").agg("index")
    )
    queues = dict(unstated.iter_rows())
    for community in settings.community:
        queue = queues.get(community.id, [])
        releases[queue] = begin
        if community.ready is not None and (waiting := queue[community.ready :]):
            generation = generations[community.id]
            needed = generation.total(begin) + np.cumsum(charges[waiting]) / (
                community.charging_efficiency or 1
            )
            nearly = generation.reaches(needed * (1 - TOLERANCE))
            releases[waiting] = np.ceil(nearly) if settings.grid else np.round(nearly, 3)
    return np.where(releases > settings.horizon, np.inf, np.maximum(releases, begin))
