"""Stations from a table, as if each row were a [[station]]."""

from collections.abc import Mapping

import polars as pl

from voltpool.inputs.scenario import places
from voltpool.inputs.scenario.stations import Stated
from voltpool.inputs.tables.columns import mapped, recognised
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.units import COUNTS, SHARES, power_factors
from voltpool.inputs.tables.unused import mention_unused
from voltpool.model import limits
from voltpool.model.energy_settings import StationSettings
from voltpool.model.settings import Settings

KEY = "energy.stations.columns"
SYNONYMS = {
    "id": ["station_id", "station"],
    "lon": ["longitude", "lng"],
    "lat": ["latitude"],
    "chargers": ["charger_count", "sockets", "plugs"],
    "charger_power": ["power"],
    "charging_efficiency": ["efficiency"],
}
HINTS = {"kw": "charger_power", "owner": "community"}
KIND = Kind(list(StationSettings.model_fields), limits.STATIONS, synonyms=SYNONYMS, hints=HINTS)


def read_station_table(table: Table, mapping: Mapping[str, str], settings: Settings) -> Stated:
    factors = {
        "charger_power": power_factors(settings.units),
        "charging_efficiency": SHARES,
        "chargers": COUNTS,
        **places.factors("", settings),
    }
    table = recognised(mapped(table, KIND, mapping, factors, KEY), SYNONYMS, factors, KEY).numbered("station")
    outranked = places.outranked(table, "", settings)
    mention_unused(table, set(KIND.columns).difference(outranked), KIND, KEY)
    positive = [table.numbers("charger_power", 0), table.shares("charging_efficiency")]
    for values in positive:
        table.refuse(values == 0, values.name, "but must be more than 0")
    rows = pl.DataFrame(
        [
            *(table.ids(), table.names("community"), table.names("place"), table.text("sumo")),
            *places.stated_in(table, ""),
            table.numbers("chargers", 0, limits.VEHICLES, whole=True),
            *positive,
        ]
    ).drop(outranked)
    return {
        f"{table.locate(number)}: station.{row['id']}": StationSettings(**row)
        for number, row in enumerate(rows.iter_rows(named=True))
    }
