"""The series that a scenario names: generation, load, forecasts, and the grid's prices and CO2."""

from collections.abc import Callable
from functools import cache

from voltpool.errors import InputError
from voltpool.inputs.series import power, values
from voltpool.inputs.series.context import KIND, Context
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.model.energy_settings import CommunitySettings
from voltpool.model.generation import Generation
from voltpool.model.scenario import Tariff
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings


class Series:
    """Communities that share a series read it once, and hear its notices once."""

    def __init__(
        self, settings: Settings, open_table: Callable[[str, Kind], Table], context: Context
    ) -> None:
        self._settings, self._context = settings, context
        self._table = cache(lambda name: open_table(name, KIND))
        self._unscaled: dict[str, Generation] = {}

    def surpluses(self) -> dict[str, Generation]:
        """What each community generates beyond its buildings' load."""
        return {
            community.id: self.power(community, "generation").beyond(self.power(community, "load"))
            for community in self._settings.community
        }

    def power(self, community: CommunitySettings, name: str) -> Generation:
        return self._power(getattr(community, name), f"community.{community.id}.{name}")

    def forecast(self, community: CommunitySettings, name: str) -> Generation | None:
        return getattr(community, name) and self.power(community, name)

    def tariff(self) -> Tariff:
        energy = self._settings.energy
        co2 = self._per_kwh(energy.grid_co2_g_per_kwh, "energy.grid_co2_g_per_kwh")
        if isinstance(energy.grid_co2_g_per_kwh, SeriesSettings) and co2.rates.min() < 0:
            raise InputError(
                f"{energy.grid_co2_g_per_kwh.file}: energy.grid_co2_g_per_kwh is {co2.rates.min():g} at time "
                f"{co2.times[co2.rates.argmin()]:,.15g}, but must be at least 0"
            )
        price = self._per_kwh(energy.grid_price, "energy.grid_price")
        return Tariff(price, co2, self._per_kwh(energy.export_price or 0.0, "energy.export_price"))

    def _power(self, stated: float | SeriesSettings, key: str) -> Generation:
        settings = self._settings
        if not isinstance(stated, SeriesSettings):
            return Generation.constant(stated * settings.units.power, settings.begin or 0.0)
        source = repr((stated.model_copy(update={"scale": 1}), power.is_load(key)))
        if source not in self._unscaled:
            self._unscaled[source] = power.read_series(
                self._table(stated.file), stated, settings, key, self._context
            )
        return Generation(self._unscaled[source].times, self._unscaled[source].rates * stated.scale)

    def _per_kwh(self, stated: float | SeriesSettings, key: str) -> Generation:
        if isinstance(stated, SeriesSettings):
            return values.read_values(self._table(stated.file), stated, self._settings, key, self._context)
        return Generation.constant(stated, self._settings.begin or 0.0)
