"""What a community may build, what it asks of that, and what a plan has shown of it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from voltpool.energy.cycle import CLOSED
from voltpool.experiments.figures import Row
from voltpool.experiments.sizing import served_share
from voltpool.model import limits
from voltpool.results.result import Result

NEARLY_CLOSED = 0.03
# The two sides of the ledger, whose difference goes into the store.
INFLOWS = ["generated", "bought", "imported", "discharged"]
OUTFLOWS = ["sold", "charged", "lost", "storage_lost", "load", "exported", "curtailed"]

col = pl.col


class Brief(NamedTuple):
    """The shares to reach, and the most that all communities together may build."""

    renewable: float
    serve: float
    most_vehicles: int = limits.VEHICLES
    most_generation: float = math.inf
    most_storage: float = math.inf


class Plant(NamedTuple):
    """By community."""

    generation: tuple[float, ...]
    storage: tuple[float, ...]

    @classmethod
    def of(cls, amounts: np.ndarray, brief: Brief) -> Self:
        """From a row for each part: to three digits, which a person can order, and within the limits."""
        parts = []
        for row, most in zip(amounts, (brief.most_generation, brief.most_storage), strict=True):
            part = np.array([float(f"{round(amount, 6):.3g}") for amount in row]).clip(0) + 0.0
            parts.append(tuple((part * (most / part.sum()) if part.sum() > most else part).tolist()))
        return cls(*parts)


class Design(NamedTuple):
    vehicles: int
    chargers: int
    """At the communities' depots together."""
    plant: Plant


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    design: Design
    result: Result

    @cached_property
    def is_cyclic(self) -> bool:
        """A short period may never close exactly. Nearly will do, as long as no community loses energy."""
        summary, vehicles = self.result.summary, self.result.vehicles
        batteries = vehicles.group_by("community").agg(
            gain=(col("planned_energy_left") - col("energy_start")).sum()
        )
        books = self.result.communities.join(batteries, "community", "left", maintain_order="left")
        gains = books.select(pl.sum_horizontal("gain", *INFLOWS) - pl.sum_horizontal(OUTFLOWS)).to_series()
        used = summary["energy_used"] + summary["energy_load"]
        is_near = (
            summary["cyclic_gap"] <= NEARLY_CLOSED * used and -gains.clip(None, 0).sum() <= CLOSED * used
        )
        return bool(summary["cyclic_closed"] or is_near)

    @property
    def cost(self) -> float:
        """Energy that was only taken out of the batteries is paid for too."""
        return float(self.result.summary["cost_total"] + self.result.summary["cost_refill"])

    @property
    def served(self) -> float:
        return served_share(self.result.summary, on_time=False) or 0.0

    @property
    def renewable(self) -> float:
        return renewable_reached(self.result.summary)

    def serves(self, brief: Brief) -> bool:
        return self.served >= brief.serve - 1e-12

    def reaches(self, brief: Brief) -> bool:
        return self.is_cyclic and self.serves(brief) and self.renewable >= brief.renewable - 1e-9


def renewable_reached(summary: Row) -> float:
    """The lower of the taxis' share and the whole community's, so that neither hides the other."""
    return float(min(summary["renewable_share"] or 0.0, summary["community_renewable_share"] or 0.0))
