"""Generation series."""

from voltpool.inputs.table import Table
from voltpool.model.generation import Generation
from voltpool.model.settings import SeriesSettings, Settings

COLUMNS = ["time", "power"]


def read_series(table: Table, series: SeriesSettings, settings: Settings) -> Generation:
    table.require(*COLUMNS)
    rates = table.numbers("power", 0).to_numpy() * series.scale * settings.units.power
    return Generation(table.numbers("time").to_numpy(), rates)
