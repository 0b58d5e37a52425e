"""Every community's energy account, and every charge."""

import numpy as np
import polars as pl

from voltpool.compiling.kernels import load
from voltpool.energy import books as column
from voltpool.energy import flows
from voltpool.energy.books import COLUMNS, FEED, PLUG, POOL, TOTALS, Books
from voltpool.inputs.messages import notice
from voltpool.model.scenario import Scenario

SPELL = np.dtype(
    [("vehicle", np.int64), ("station", np.int64)]
    + [(name, float) for name in ("start", "end", "energy_start", "energy_end", *TOTALS)]
)


class Ledger:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.settings = scenario, scenario.settings.energy
        self.ids = [community.id for community in scenario.communities]
        interval = self.settings.interval or 1.0
        count = int(np.ceil((scenario.horizon - scenario.begin) / interval - 1e-9))
        self.times = np.minimum(scenario.begin + interval * np.arange(count + 1), scenario.horizon)
        self.settled = 0
        self.queue_times = np.zeros(len(scenario.stations))
        """By station, how long taxis have waited for a charger."""
        self._books = self._opened()
        self._spells = [np.zeros(0, SPELL)]

    @property
    def is_open(self) -> bool:
        return self.settled < len(self.times) - 1

    @property
    def stored(self) -> np.ndarray:
        return self._books.pools["stored"]

    @property
    def may_trade(self) -> np.ndarray:
        return self._books.may_trade

    @property
    def fresh(self) -> np.ndarray:
        """What each community generates in the open interval, beyond its first charges."""
        return self._fresh(slice(self.settled, self.settled + 1))[:, 0]

    @property
    def on_offer(self) -> np.ndarray:
        """What each community could sell in the open interval, if its own taxis took nothing."""
        pools = self._books.pools
        return np.maximum(self.stored + self.fresh - np.minimum(pools["held_back"], pools["storage"]), 0)

    def load_kernels(self) -> None:
        plugs = np.zeros(0, PLUG)
        load(flows.grant, self._books, plugs, 0)
        load(flows.settle, self._books, plugs, 0)
        load(flows.coast, self._books, plugs, 0, 0)

    def hold_back(self, amounts: np.ndarray) -> None:
        """What each community keeps in store for its own taxis, instead of selling it."""
        self._books.pools["held_back"] = amounts

    def grant(self, plugs: np.ndarray) -> None:
        flows.grant(self._books, plugs, self.settled)

    def could_give(self, rates: np.ndarray) -> np.ndarray:
        """By community: whether it would get any energy now, if each drew at its rate."""
        plugs = np.zeros(len(self.ids), PLUG)
        plugs["community"] = plugs["feed"] = np.arange(len(plugs))
        plugs["rate"], plugs["efficiency"], plugs["battery"], plugs["ceiling"] = rates, 1, 1e30, np.inf
        self.grant(plugs)
        return plugs["granted"] > 0

    def settle(self, plugs: np.ndarray) -> None:
        """Close the open interval, in which each taxi took `granted`."""
        flows.settle(self._books, plugs, self.settled)
        self.settled += 1

    def coast(self, plugs: np.ndarray, last: int) -> None:
        """Grant and close intervals before `last`, for as long as the same taxis charge."""
        self.settled = flows.coast(self._books, plugs, self.settled, last)

    def note(self, plugs: np.ndarray, start: float, before: np.ndarray, after: np.ndarray) -> None:
        """What these taxis have charged since `start`, with their levels before and after."""
        spells = np.zeros(len(plugs), SPELL)
        for name in ("vehicle", "station", *TOTALS):
            spells[name] = plugs[name]
        spells["start"], spells["end"] = start, self.times[self.settled]
        spells["energy_start"], spells["energy_end"] = before, after
        self._spells.append(spells)

    def settle_idle_until(self, time: float) -> None:
        """Close the intervals up to `time` in which no taxi recharged."""
        span = slice(self.settled, int(np.searchsorted(self.times, time, side="right")) - 1)
        if span.stop <= span.start:
            return
        pools, rows = self._books.pools, self._books.rows
        fresh = self._fresh(span)
        stored = np.minimum(self.stored[:, None] + fresh.cumsum(axis=1), pools["storage"][:, None])
        spilt = fresh - np.diff(stored, prepend=self.stored[:, None])
        rows[column.STORED, :, span] = stored
        rows[column.CURTAILED, :, span] = np.where(
            stored < pools["storage"][:, None], 0, np.maximum(spilt, 0)
        )
        pools["stored"], self.settled = stored[:, -1], span.stop

    def table(self) -> pl.DataFrame:
        done, count = self.settled, len(self.ids)
        return pl.DataFrame(
            {
                "community": pl.Series(self.ids, dtype=pl.String).gather(np.repeat(np.arange(count), done)),
                "start": np.tile(self.times[:done], count),
                "end": np.tile(self.times[1 : done + 1], count),
                **{
                    name: rows[:, :done].ravel() for name, rows in zip(COLUMNS, self._books.rows, strict=True)
                },
            }
        )

    def charges(self) -> pl.DataFrame:
        """A row for each time that a taxi charged without a break."""
        col, spells = pl.col, np.concatenate(self._spells, dtype=SPELL)
        table = pl.DataFrame({name: spells[name].copy() for name in SPELL.names or ()}).sort(
            "vehicle", "start"
        )
        follows = [col(name) == col(name).shift() for name in ("vehicle", "station")]
        goes_on = pl.all_horizontal(*follows, col("start") == col("end").shift()).fill_null(False)
        return (
            table.group_by(charge=(~goes_on).cum_sum(), maintain_order=True)
            .agg(
                col("vehicle", "station", "start", "energy_start").first(),
                col("end", "energy_end").last(),
                col(TOTALS).sum(),
            )
            .select(
                pl.lit(self.scenario.vehicles["id"]).gather("vehicle").alias("vehicle"),
                pl.lit(pl.Series([each.id for each in self.scenario.stations], dtype=pl.String))
                .gather("station")
                .alias("station"),
                *("start", "end", "energy_start", "energy_end", *TOTALS),
            )
        )

    def _fresh(self, span: slice) -> np.ndarray:
        rows = self._books.rows
        return np.maximum(rows[column.GENERATED, :, span] - rows[column.FIRST_CHARGE, :, span], 0)

    def _opened(self) -> Books:
        scenario, settings, count = self.scenario, self.settings, len(self.ids)
        rows, pools = np.zeros((len(COLUMNS), count, len(self.times) - 1)), np.zeros(count, POOL)
        numbers, may_trade = (
            {name: number for number, name in enumerate(self.ids)},
            np.zeros((count, count), bool),
        )
        for number, community in enumerate(scenario.communities):
            generated, first_charge = map(np.diff, self._first_charges(number))
            rows[column.GENERATED, number], rows[column.FIRST_CHARGE, number] = generated, first_charge
            rows[column.CHARGED, number] = first_charge * scenario.stations[number].efficiency
            rows[column.LOST, number] = first_charge - rows[column.CHARGED, number]
            pools[number]["stored"], pools[number]["storage"] = community.stored, community.storage
            may_trade[number, [numbers[partner] for partner in community.partners]] = settings.trading
        kwh, tariff = scenario.units.watt_hours / 1000, scenario.tariff
        tariffs = kwh * np.array([tariff.price.means(self.times), tariff.co2.means(self.times) / 1000])
        feeds, terms = (
            np.zeros(2 * count + 1, FEED),
            (settings.price, settings.loss, settings.taper_from or 0),
        )
        return Books(rows, self.times, tariffs, pools, feeds, may_trade, *map(float, terms))

    def _first_charges(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """Running totals of generation, and of the part that fills vehicles still to be released."""
        scenario, community = self.scenario, self.scenario.communities[number]
        late = scenario.vehicles.filter(
            pl.col("community") == community.id,
            pl.col("release").is_between(scenario.begin, scenario.horizon, closed="right"),
        ).sort("release")
        needs = (late["battery"] * late["start_charge"]).to_numpy() / scenario.stations[number].efficiency
        batteries = np.concatenate([[0], np.cumsum(needs)])
        due = batteries[np.searchsorted(late["release"].to_numpy(), self.times, side="right")]
        generated = community.generation.total(self.times) - community.generation.total(self.times[0])
        implied = np.maximum.accumulate(np.maximum(due - generated, 0))
        if implied[-1] > 1e-6 * batteries[-1] and generated[-1] > 0:
            notice(
                f"Community {community.id} releases vehicles sooner than its generation fills them; "
                f"the ledger books the missing {implied[-1]:g} {scenario.units.energy} as generated."
            )
        return generated + implied, np.minimum(generated + implied, batteries[-1])
