"""What the communities would pay without any taxi. The rest of their bill is the taxis'."""

from dataclasses import replace

import numpy as np
import polars as pl

from voltpool.energy.cycle import Lap, closed
from voltpool.energy.ledger import Ledger
from voltpool.model.scenario import Scenario

BILL = pl.col("grid_cost") - pl.col("export_revenue") - pl.col("payments")


def bills_without_taxis(scenario: Scenario, until: float) -> np.ndarray:
    """By community."""

    def play(alone: Scenario) -> tuple[Lap, Ledger]:
        ledger = Ledger(alone)
        ledger.settle_idle_until(until)
        return Lap(np.zeros(0), ledger.stored, 0.0), ledger

    if until <= scenario.begin or not any(
        each.load.rates.any() or each.export_limit for each in scenario.communities
    ):
        return np.zeros(len(scenario.communities))
    alone = replace(scenario, vehicles=scenario.vehicles.clear())
    ledger = closed(alone, play).outcome if scenario.settings.energy.cyclic else play(alone)[1]
    return ledger.table().group_by("community", maintain_order=True).agg(bill=BILL.sum())["bill"].to_numpy()
