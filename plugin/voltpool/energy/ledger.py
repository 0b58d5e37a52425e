"""Every community's energy account, and every charge."""

import numpy as np
import polars as pl

from voltpool.compiling.kernels import load
from voltpool.energy import books as column
from voltpool.energy import flows
from voltpool.energy.books import COLUMNS, PLUG, TOTALS
from voltpool.energy.opening import firm_stations, opened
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
        self.is_on_grid = np.array(
            [self.settings.public_grid or not each.community for each in scenario.stations], bool
        )
        """By station: the public grid stands behind it."""
        self.is_firm = self.is_on_grid & firm_stations(scenario)
        """By station: and its connection always has room for it."""
        self._books = opened(scenario, self.times)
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
        """What each community generates in the open interval, beyond its first charges and its load."""
        return np.maximum(self._net(), 0)

    @property
    def at_hand(self) -> np.ndarray:
        """What each community could give its own taxis in the open interval, from generation and store."""
        return self._beyond(0)

    @property
    def on_offer(self) -> np.ndarray:
        """What each community could sell in the open interval, if its own taxis took nothing."""
        pools = self._books.pools
        return self._beyond(np.clip(pools["held_back"], 0, pools["storage"]))

    def so_far(self, name: str) -> np.ndarray:
        """By community, the sum of a column over the settled intervals."""
        return self._books.rows[COLUMNS.index(name), :, : self.settled].sum(axis=1)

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
        """Grant and close intervals before `last`, for as long as the same taxis charge and discharge."""
        self.settled = flows.coast(self._books, plugs, self.settled, last)

    def note(self, plugs: np.ndarray, start: float, before: np.ndarray, after: np.ndarray) -> None:
        """What these taxis have charged or discharged since `start`, with their levels before and after."""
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
        if self._books.rows[column.LOAD, :, span].any():
            self.coast(np.zeros(0, PLUG), span.stop)
        else:
            self._fill_stores(span)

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
        """A row for each time that a taxi charged, or discharged, without a break."""
        col, spells = pl.col, np.concatenate(self._spells, dtype=SPELL)
        table = pl.DataFrame({name: spells[name].copy() for name in SPELL.names or ()}).sort(
            "vehicle", "start"
        )
        follows = [col(name) == col(name).shift() for name in ("vehicle", "station")]
        gives = col("discharged") > 0
        goes_on = pl.all_horizontal(*follows, gives == gives.shift(), col("start") == col("end").shift())
        return (
            table.filter(gives | (col("charged") > 0))
            .group_by(charge=(~goes_on.fill_null(False)).cum_sum(), maintain_order=True)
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

    def _net(self) -> np.ndarray:
        row = self._books.rows[:, :, self.settled]
        return np.maximum(row[column.GENERATED] - row[column.FIRST_CHARGE], 0) - row[column.LOAD]

    def _beyond(self, kept: np.ndarray | float) -> np.ndarray:
        """What the buildings leave of generation and store, if the store keeps so much."""
        pools, spare = self._books.pools, self.stored - kept
        most = pools["storage_power"] * (self.times[self.settled + 1] - self.times[self.settled])
        given = np.clip(np.minimum(spare, spare * pools["storage_efficiency"]), -most, most)
        return np.maximum(self._net() + given, 0)

    def _fill_stores(self, span: slice) -> None:
        """While nothing draws on them. Most scenarios have no buildings, and so need no kernel compiled."""
        pools, rows = self._books.pools[:, None], self._books.rows[:, :, span]
        durations, price = np.diff(self.times)[span], self._books.tariffs[column.EXPORT_PRICE, span]
        fresh = np.maximum(rows[column.GENERATED] - rows[column.FIRST_CHARGE], 0)
        offered = np.minimum(fresh, pools["storage_power"] * durations)
        stored = np.minimum(pools["stored"] + offered.cumsum(axis=1), pools["storage"])
        taken = np.where(stored < pools["storage"], offered, np.diff(stored, prepend=pools["stored"]))
        spilt = np.maximum(fresh - taken, 0)
        exported = np.minimum(spilt, pools["export_limit"] * durations) * (price >= 0)
        rows[column.STORED], rows[column.CURTAILED] = stored, spilt - exported
        rows[column.EXPORTED], rows[column.EXPORT_REVENUE] = exported, exported * price
        pools["stored"], self.settled = stored[:, -1:], span.stop
