"""Generation series."""

from voltpool.inputs.table import Table
from voltpool.inputs.table_files import Kind
from voltpool.model.generation import Generation
from voltpool.model.settings import SeriesSettings, Settings

COLUMNS = ["time", "power"]
KIND = Kind(COLUMNS, 5_000_000)


def read_series(table: Table, series: SeriesSettings, settings: Settings) -> Generation:
    table.require(*COLUMNS)
    rates = table.numbers("power", 0).to_numpy() * series.scale * settings.units.power
    return Generation(table.numbers("time").to_numpy(), rates)
