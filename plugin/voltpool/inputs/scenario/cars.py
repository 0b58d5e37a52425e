"""The user's own vehicle types, as far as a scenario needs to know them."""

from xml.etree.ElementTree import Element

import polars as pl

from voltpool.inputs.messages import suggestion
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.vehicle_types import read_vehicle_types
from voltpool.inputs.tables.table import Table

# SUMO's models that work out a battery's use from the drive.
ELECTRIC_MODELS = ("energy", "mmpevem")
CAPACITIES = ("device.battery.capacity", "maximumBatteryCapacity")


def batteries_of(table: Table, names: pl.Series, config: SumoConfig | None) -> pl.Series:
    """For each vehicle, the kWh that its type states, if any. A type that cannot be used is refused."""
    types = read_vehicle_types(config) if config and names.count() else {}
    batteries = {}
    for name in names.drop_nulls().unique(maintain_order=True):
        try:
            batteries[name] = _battery(name, types)
        except ValueError as cause:
            table.fail((names == name).arg_true()[0], f'vehicle_type is "{name}", {cause}')
    return pl.Series([batteries.get(name) for name in names], dtype=pl.Float64)


def _battery(name: str, types: dict[str, Element]) -> float | None:
    if name not in types:
        advice = suggestion(name, types) if types else "they have none at all"
        raise ValueError(f"but the scenario's SUMO files have no such vType; {advice}")
    model = types[name].get("emissionClass", "Energy")
    if not model.lower().startswith(ELECTRIC_MODELS):
        raise ValueError(f'whose emissionClass is "{model}", but a taxi needs Energy or MMPEVEM')
    stated = {part.get("key"): part.get("value", "") for part in types[name].iter("param")}
    if (key := next((key for key in CAPACITIES if key in stated), None)) is None:
        return None
    if not stated[key].replace(".", "", 1).lower().replace("e", "", 1).isdigit():
        raise ValueError(f'whose {key} is "{stated[key]}", which is no amount of Wh')
    return float(stated[key]) / 1000
