"""How nearly a cyclic period ends as it began."""

import numpy as np

from voltpool.energy.cycle import Lap, gaps, is_closed
from voltpool.inputs.messages import notice
from voltpool.results.figures.sums import Figures, total
from voltpool.results.result import Result
from voltpool.results.tables.run import Run, col


def cycle_figures(run: Run, result: Result) -> Figures:
    scenario, planned = run.scenario, "" if run.drive else "planned_"
    if not scenario.settings.energy.cyclic:
        return {}
    left = result.vehicles.select(col(f"{planned}energy_left").fill_null(col("energy_start"))).to_series()
    lap = Lap(
        left.to_numpy(),
        result.communities["stored"].to_numpy(),
        total(result.vehicles, f"{planned}energy_used"),
    )
    gains, unit = gaps(scenario, lap), scenario.units.energy
    if not is_closed(scenario, lap):
        notice(
            f"The cycle is not closed: batteries and stores lose {np.maximum(-gains, 0).sum():,.4g} {unit} "
            f"and gain {np.maximum(gains, 0).sum():,.4g} {unit} over the period. "
            "What they lose counts as not renewable, and is not in the bill."
        )
    return {"cyclic_gap": float(np.abs(gains).sum()), "cyclic_closed": is_closed(scenario, lap)}
