"""A summer and a winter week of real sun and load, and the bill of a linear program that knows them.

That program shares no code with the one that `smart` plans by.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from scipy import optimize, sparse

import voltpool
from voltpool.generators.random import random
from voltpool.inputs.scenario.bundled import bundled
from voltpool.inputs.scenario.draft import Draft
from voltpool.results.tables.periods import shared_out

col = pl.col
HOUR, DAY, STEP = 3600, 86_400, 900
SUN, LOAD = "pvgis_hourly_2023.csv", "opsd_greece.csv"
FIRST_DAYS = {"summer": (7, 3), "winter": (1, 9)}
TAXIS, TRIPS_A_DAY, EFFICIENCY, EXPORT_PRICE = 20, 600, 0.9, 0.08


@dataclass(frozen=True)
class Week:
    name: str
    season: str
    tariff: str = "flat"
    """Or `night`, which is cheap from 22:00 to 6:00, or `hourly`, which follows the country's net load."""
    solar_kw: float = 40
    load_kw: float = 0
    """The buildings' mean."""
    storage: float = 0
    discharge_kw: float = 0
    import_limit: float | None = None
    days: int = 7
    seed: int = 0

    def series(self, data: Path) -> pl.DataFrame:
        """Hourly: the sun of 1 kW of panels, a load with a mean of 1, and the price."""
        month, day = FIRST_DAYS[self.season]
        lines = (data / SUN).read_text().splitlines()
        first = next(row for row, line in enumerate(lines) if line.startswith(f"2023{month:02}{day:02}"))
        hours = 24 * self.days
        # The file is on UTC, an hour behind the site's standard time.
        sun = np.array([float(line.split(",")[1]) for line in lines[first - 1 : first - 1 + hours]]) / 1000
        country = pl.read_csv(data / LOAD, infer_schema_length=None).filter(
            col("cet_cest_timestamp") >= f"2020-{month:02}-{day:02}"
        )
        load, _, solar, wind = country.head(hours)[:, 2:].fill_null(strategy="forward").to_numpy().T
        hour, net = np.arange(hours) % 24, load - solar - wind
        price = {
            "flat": np.full(hours, 0.3),
            "night": np.where((hour >= 22) | (hour < 6), 0.18, 0.36),
            "hourly": 0.3 * net / net.mean(),
        }[self.tariff]
        times = HOUR * np.arange(hours)
        return pl.DataFrame({"time": times, "sun": sun, "load": load / load.mean(), "price": price})

    def draft(self, data: Path) -> Draft:
        dice, count = np.random.default_rng(self.seed), TRIPS_A_DAY * self.days
        hours = dice.choice([7.75, 17.5], count) + dice.normal(0, 1, count)
        hours = np.where(dice.random(count) < 0.4, dice.uniform(6, 23, count), hours)
        releases = np.sort((dice.integers(self.days, size=count) * DAY + hours * HOUR) // 1)
        net = bundled("networks") / "adlershof.net.xml.gz"
        draft = random(net=net, trips=count, vehicles=TAXIS, secs=1, seed=self.seed)
        series = self.series(data)
        tables = {
            "trips.csv": draft.tables["trips.csv"].with_columns(release=releases),
            "sun.csv": series.select("time", power=col("sun") * self.solar_kw),
            "price.csv": series.select("time", "price"),
        }
        home: dict[str, Any] = {"battery": 40, "start_charge": 0.5, "auxiliary_power": 0.1}
        home |= {"chargers": 10, "charger_power": 11, "charging_efficiency": EFFICIENCY}
        home |= {"generation": {"file": "sun.csv"}, "storage": self.storage}
        energy = {
            "recharge": True,
            "public_grid": True,
            "charging": "smart",
            "grid_price": {"file": "price.csv"},
        }
        if self.tariff == "hourly":
            energy["grid_known_ahead"] = 12 * HOUR
        if self.load_kw:
            tables["load.csv"] = series.select("time", power=col("load") * self.load_kw)
            home |= {"load": {"file": "load.csv"}, "discharge_power": self.discharge_kw}
            home |= (
                {"storage_power": self.storage / 2, "storage_efficiency": EFFICIENCY} if self.storage else {}
            )
            home |= {"import_limit": self.import_limit} if self.import_limit else {}
            energy["export_price"] = EXPORT_PRICE
        changes = {"begin": 0, "horizon": self.days * DAY, "dispatch.policy": "cheapest", "energy": energy}
        changes |= {f"community.{key}": value for key, value in home.items()}
        return replace(draft, tables=draft.tables | tables).changed(changes)

    def least_bill(self, result: voltpool.Result, data: Path) -> float:
        """With the same driving as this result, and as much left in the batteries and the store.

        The batteries count as one and may run empty, every charger may be in use at any time, and the store
        can wait for a better hour. So no strategy does better.
        """
        bounds = np.arange(0, self.days * DAY + 1, STEP, dtype=float)
        flows = shared_out(
            result.energy.select("start", "end", "generated", "load", "charged", "discharged"), bounds
        )
        moves = result.schedule.select("start", "end", change=col("energy_end") - col("energy_start"))
        use = (flows["charged"] - flows["discharged"] - shared_out(moves, bounds)["change"]).to_numpy()
        sun, count, hours = flows["generated"].to_numpy(), len(use), STEP / HOUR
        chargers, power = result.stations.select("chargers", "charger_power").row(0)
        highest = {
            "charged": chargers * power * hours,
            "discharged": chargers * self.discharge_kw * hours,
            "imported": (self.import_limit or np.inf) * hours,
            "exported": np.inf if self.load_kw else 0,
            "curtailed": sun,
            "into store": np.minimum(np.maximum(sun - flows["load"].to_numpy(), 0), self.storage / 2 * hours),
            "from store": self.storage / 2 * hours,
            "stored": self.storage,
            "level": result.vehicles["battery"].sum(),
        }
        one = sparse.eye_array(count)
        gain = one - sparse.eye_array(count, k=-1)
        balances = sparse.block_array(
            [
                [one, -one, -one, one, one, one, -one, None, None],
                [None, None, None, None, None, -one, one / EFFICIENCY, gain, None],
                [-EFFICIENCY * one, one / EFFICIENCY, None, None, None, None, None, None, gain],
            ]
        )
        start = np.eye(1, count)[0] * result.vehicles["energy_start"].sum()
        given = np.concatenate([sun - flows["load"].to_numpy(), np.zeros(count), start - use])
        most = np.array([np.broadcast_to(each, count) for each in highest.values()], float)
        least, costs = np.zeros((2, *most.shape))
        least[-2:, -1] = np.array([result.energy["stored"][-1], result.summary["energy_left"]]) * (1 - 1e-9)
        costs[2], costs[3] = np.repeat(self.series(data)["price"].to_numpy(), HOUR // STEP), -EXPORT_PRICE
        limits = np.c_[least.ravel(), most.ravel()]
        return optimize.linprog(costs.ravel(), A_eq=balances, b_eq=given, bounds=limits).fun


WEEKS = [
    Week(name, season, seed=seed, **keys)
    for seed, (name, keys) in enumerate(
        {
            "taxis alone": {"solar_kw": 20},
            "taxis alone, cheap nights": {"solar_kw": 20, "tariff": "night"},
            "buildings and a store": {
                "tariff": "hourly",
                "solar_kw": 80,
                "load_kw": 20,
                "storage": 60,
                "import_limit": 80,
            },
            "vehicle-to-grid": {"tariff": "night", "solar_kw": 80, "load_kw": 20, "discharge_kw": 11},
            "vehicle-to-grid, much sun": {"solar_kw": 80, "load_kw": 8, "discharge_kw": 11},
        }.items()
    )
    for season in FIRST_DAYS
]


def sunny_days(data: Path, discharge_kw: float, seed: int) -> Draft:
    """Three summer days, on which the buildings draw 4 kW, and 30 kW from 18:00 to 23:00."""
    draft = Week("", "summer", solar_kw=100, load_kw=1, discharge_kw=discharge_kw, days=3, seed=seed).draft(
        data
    )
    is_evening = (col("time") % DAY).is_between(18 * HOUR, 23 * HOUR, closed="left")
    load = draft.tables["load.csv"].with_columns(power=pl.when(is_evening).then(30).otherwise(4))
    return replace(draft, tables=draft.tables | {"load.csv": load})
