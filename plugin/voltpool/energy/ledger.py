"""Every community's energy account, settled one interval at a time."""

import numpy as np
import polars as pl

from voltpool.energy.trading import trade
from voltpool.inputs.messages import notice
from voltpool.model.scenario import Community, Scenario

COLUMNS = [
    "generated",
    "bought",
    "sold",
    "charged",
    "curtailed",
    "stored",
    "imported",
    "first_charge",
    "payments",
]


class Ledger:
    def __init__(self, scenario: Scenario) -> None:
        self.settings = scenario.settings.energy
        communities = scenario.communities
        self.ids = [community.id for community in communities]
        interval = self.settings.interval or 1.0
        count = int(np.ceil((scenario.horizon - scenario.begin) / interval - 1e-9))
        self.times = np.minimum(scenario.begin + interval * np.arange(count + 1), scenario.horizon)
        self.settled = 0
        self.storage = np.array([community.storage for community in communities], float)
        self.stored = np.array([community.stored for community in communities], float)
        self._rows = {column: np.zeros((count, len(communities))) for column in COLUMNS}
        for index, community in enumerate(communities):
            generated, first_charge = self._first_charges(scenario, community)
            self._rows["generated"][:, index] = np.diff(generated)
            self._rows["first_charge"][:, index] = np.diff(first_charge)
        numbers = {name: index for index, name in enumerate(self.ids)}
        self._partners = [
            sorted(numbers[name] for name in c.partners) if self.settings.trading else [] for c in communities
        ]

    @property
    def is_open(self) -> bool:
        return self.settled < len(self.times) - 1

    def supply(self, wanted: np.ndarray, held_back: np.ndarray) -> np.ndarray:
        """How much of what it wants each community can charge in the open interval."""
        own, _, bought, imported = self._sources(wanted, held_back)
        return own + bought + imported

    def settle(self, charged: np.ndarray, held_back: np.ndarray) -> None:
        """Close the open interval, in which taxis took `charged`: at most what `supply` granted."""
        own, sold, bought, imported = self._sources(charged, held_back)
        left = np.maximum(self._available() - own - sold, 0)
        self.stored = np.minimum(left, self.storage)
        row = {
            "bought": bought,
            "sold": sold,
            "imported": imported,
            "charged": own + bought + imported + self._rows["first_charge"][self.settled],
            "stored": self.stored,
            "curtailed": left - self.stored,
            "payments": self.settings.price * (sold - bought / (1 - self.settings.loss)),
        }
        for column, values in row.items():
            self._rows[column][self.settled] = values
        self.settled += 1

    def settle_idle_until(self, time: float) -> None:
        """Close the intervals up to `time` in which no taxi recharged."""
        nothing = np.zeros(len(self.ids))
        while self.is_open and self.times[self.settled + 1] <= time:
            self.settle(nothing, nothing)

    def table(self) -> pl.DataFrame:
        done, count = self.settled, len(self.ids)
        return pl.DataFrame(
            {
                "community": pl.Series(self.ids, dtype=pl.String).gather(np.repeat(np.arange(count), done)),
                "start": np.tile(self.times[:done], count),
                "end": np.tile(self.times[1 : done + 1], count),
                **{column: rows[:done].T.ravel() for column, rows in self._rows.items()},
            }
        )

    def _available(self) -> np.ndarray:
        fresh = self._rows["generated"][self.settled] - self._rows["first_charge"][self.settled]
        return np.maximum(self.stored + fresh, 0)

    def _sources(self, wanted: np.ndarray, held_back: np.ndarray) -> tuple[np.ndarray, ...]:
        """Own energy used, sold, bought and imported. A seller keeps `held_back` in store for its taxis."""
        available = self._available()
        own = np.minimum(available, wanted)
        surplus = np.maximum(available - own - np.minimum(held_back, self.storage), 0)
        sold, bought = trade(surplus, wanted - own, self._partners, self.settings.loss)
        return own, sold, bought, np.maximum(wanted - own - bought, 0) * self.settings.public_grid

    def _first_charges(self, scenario: Scenario, community: Community) -> tuple[np.ndarray, np.ndarray]:
        """Running totals of generation, and of the part that fills vehicles still to be released."""
        late = scenario.vehicles.filter(
            pl.col("community") == community.id,
            pl.col("release").is_between(scenario.begin, scenario.horizon, closed="right"),
        ).sort("release")
        batteries = np.concatenate([[0], np.cumsum(late["battery"].to_numpy())])
        due = batteries[np.searchsorted(late["release"].to_numpy(), self.times, side="right")]
        generated = community.generation.total(self.times) - community.generation.total(self.times[0])
        implied = np.maximum.accumulate(np.maximum(due - generated, 0))
        if implied[-1] > 1e-6 * batteries[-1] and generated[-1] > 0:
            notice(
                f"Community {community.id} releases vehicles sooner than its generation fills them; "
                f"the ledger books the missing {implied[-1]:g} {scenario.units.energy} as generated."
            )
        return generated + implied, np.minimum(generated + implied, batteries[-1])
