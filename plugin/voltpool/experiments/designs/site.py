"""The scenario that is being sized: its prices and its weather, and how a design is put into it."""

import math
from functools import cache

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.experiments.designs.design import Design, Plant, Trial
from voltpool.inputs.messages import listed, notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve
from voltpool.inputs.scenario.validation import validated
from voltpool.model.scenario import Scenario
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings

DAY_S = 86_400
PRICES = ("vehicle_day", "generation_day", "storage_day", "charger_day")


class Site:
    def __init__(self, draft: Draft) -> None:
        settings = validated(draft.located(), draft)
        _check(settings, draft)
        if not settings.energy.recharge:
            notice("Sizing turns energy.recharge on, since a cyclic period must put back what it uses")
        self._draft = draft.changed({"energy.recharge": True, "energy.cyclic": True})
        self._stated = settings.community
        self._has_fleet_file = bool(settings.fleet and settings.fleet.file)
        self.can_generate = np.array([each.generation != 0 for each in self._stated])
        self.plant = Plant(
            tuple(_scale(each.generation) for each in self._stated),
            tuple(each.storage for each in self._stated),
        )
        """As the scenario states it."""
        unit = Plant(tuple(self.can_generate * 1.0), self.plant.storage)
        self.scenario: Scenario = resolve(self._with_plant(unit))
        """With one unit of generation in each community that has any."""
        if self.scenario.trips.is_empty():
            raise InputError(f"{draft}: has no requests to size a fleet for")
        self.days = (self.scenario.horizon - self.scenario.begin) * self.scenario.units.seconds / DAY_S
        self.taxis = cache(self._taxis)

    def price(self, key: str) -> float:
        """Of owning one for the whole period."""
        return self.scenario.settings.costs.price(key) * self.days

    @property
    def taxi_price(self) -> float:
        return self.price("vehicle_day") + 24 * self.price("vehicle_hour")

    @property
    def never_lacks_energy(self) -> bool:
        """Whether the grid makes up for any plant, so that a larger one serves nobody more."""
        is_limited = any(each.import_limit is not None for each in self._stated)
        return self.scenario.settings.energy.public_grid and not is_limited

    @property
    def follows_the_sun(self) -> bool:
        """Whether another plant would make the taxis charge at other times."""
        return self.scenario.settings.energy.charging != "threshold" or not self.never_lacks_energy

    def fewest_chargers(self, vehicles: int) -> int:
        return int(np.count_nonzero(self.taxis(vehicles)))

    def chargers(self, vehicles: int, chargers: int) -> np.ndarray:
        """By community. Each with taxis gets one, and the next goes where most taxis share a charger."""
        taxis = self.taxis(vehicles)
        counts = np.sign(taxis)
        for _ in range(chargers - counts.sum()):
            counts[np.argmax(taxis / counts.clip(1))] += 1
        return counts

    def draft(self, design: Design, near: Trial | None = None) -> Draft:
        """Starting as a similar design has ended saves plans on the way to a closed cycle."""
        entries: dict[str, object] = {"fleet.size": design.vehicles}
        for stated, chargers in zip(self._stated, self.chargers(*design[:2]).tolist(), strict=True):
            entries[f"community.{stated.id}.chargers"] = chargers
        draft = self._with_plant(design.plant).changed(entries)
        return draft.changed(self._start(design, near)) if near else draft

    def _with_plant(self, plant: Plant) -> Draft:
        entries: dict[str, object] = {}
        for stated, scale, storage in zip(self._stated, *plant, strict=True):
            is_series = isinstance(stated.generation, SeriesSettings)
            own = {"generation" + ".scale" * is_series: float(scale), "storage": storage}
            own["stored"] = min(stated.stored, storage)
            if forecast := stated.generation_forecast:
                own["generation_forecast.scale"] = forecast.scale * scale / (_scale(stated.generation) or 1)
            entries |= {f"community.{stated.id}.{key}": value for key, value in own.items()}
        return self._draft.changed(entries)

    def _start(self, design: Design, near: Trial) -> dict[str, object]:
        full = pl.col("planned_energy_left").sum() / pl.col("battery").sum()
        charges = dict(near.result.vehicles.group_by("community").agg(full.fill_nan(1).clip(0, 1)).rows())
        stores = zip(
            near.result.communities["stored"], near.design.plant.storage, design.plant.storage, strict=True
        )
        entries: dict[str, object] = {}
        for stated, (stored, before, storage) in zip(self._stated, stores, strict=True):
            entries[f"community.{stated.id}.stored"] = storage * round(
                min(stored / (before or math.inf), 1), 4
            )
            if stated.id in charges and not self._has_fleet_file:
                entries[f"community.{stated.id}.start_charge"] = round(charges[stated.id], 4)
        return entries

    def _taxis(self, vehicles: int) -> np.ndarray:
        """By community."""
        homes = resolve(self._draft.changed({"fleet.size": vehicles})).vehicles["community"]
        return np.array([(homes == each.id).sum() for each in self._stated], int)


def _scale(generation: float | SeriesSettings) -> float:
    return generation.scale if isinstance(generation, SeriesSettings) else generation


def _check(settings: Settings, source: object) -> None:
    missing = [key for key in PRICES if getattr(settings.costs, key) is None]
    if settings.costs.vehicle_hour is not None and "vehicle_day" in missing:
        missing.remove("vehicle_day")
    if missing:
        raise InputError(
            f"{source}: --renewable looks for the cheapest design, and lacks a price for "
            f"{listed([f'costs.{key}' for key in missing], len(PRICES))}; state each under [costs], per day"
        )
    if all(each.generation == 0 for each in settings.community):
        raise InputError(
            f"{source}: no community has any generation to scale; give one a series, such as "
            'generation = { file = "solar.csv" }'
        )
