"""A summary's figures as short clauses, for the terminal and the report alike.

Each gives None where the scenario has nothing of the kind, or the folder is from before it was measured.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from voltpool.model.policy import PolicySpec
from voltpool.plurals import counted
from voltpool.results.report import terms
from voltpool.results.report.amounts import Amounts, compared
from voltpool.results.report.charts import percent, written

ORIGINS = {
    "own": "own generation",
    "bought": "partners",
    "grid": "the public grid",
    "start": "the starting charge",
}
NOISE = 1e-6


@dataclass(frozen=True)
class Facts:
    summary: dict[str, Any]

    @cached_property
    def amounts(self) -> Amounts:
        return Amounts.of(self.summary)

    def has(self, *keys: str) -> bool:
        """Whether any of these figures is there, and more than a rounding error."""
        return any(abs(self.summary.get(key) or 0) > NOISE for key in keys)

    # Riders.

    def refusals(self) -> str | None:
        counts = sorted(self.summary["refusals"].items(), key=lambda item: -item[1])
        return "; ".join(f"{count:,} {terms.reason(code).clause}" for code, count in counts) or None

    def waits(self) -> str | None:
        if (mean := self.summary["wait_mean"]) is None:
            return None
        return (
            f"{self.amounts.time(mean)} on average, and {self.amounts.time(self.summary['wait_max'])} at most"
        )

    def detours(self) -> str | None:
        if (detour := self.summary["detour"]) is None:
            return None
        way = "direct way" if self.amounts.units["distance"] == "blocks" else "fastest route"
        return f"rides were {compared(detour, 'longer', 'shorter', 'as long')} the {way}"

    def walks(self) -> str | None:
        if not self.has("walk_mean"):
            return None
        text = f"{written(self.summary['walk_mean'])} m a trip on average"
        if (whole := self.summary.get("door_to_door_mean")) is not None:
            text += f"; from door to door, a trip took {self.amounts.time(whole)}"
        return text

    def connections(self) -> str | None:
        if not (count := self.summary.get("connections")):
            return None
        subject = counted(count, "connection with a bus or train")
        if (missed := self.summary.get("connections_missed")) is None or not self.summary["simulated"]:
            return f"{subject} planned"
        return f"{count - missed:,} of {subject} made ({percent(1 - missed / count)})"

    # The fleet.

    def against_cars(self) -> str | None:
        """Its distance against that of its riders, each driving directly."""
        if (saved := self.summary["saved_distance_share"]) is None:
            return None
        return f"{compared(1 - saved, 'more', 'less', 'as much')} private cars"

    def cars(self) -> str | None:
        if (count := self.summary.get("cars_replaced")) is None:
            return None
        return f"the service replaced {counted(count, 'car trip')}; a refused rider drives as before"

    def held(self) -> str:
        """Whether the plan held, and which plan."""
        summary, is_kept = self.summary, self.summary["plan_held"]
        if is_kept is None or (is_kept and not summary["delivered"]):  # Format 1 called that held.
            return "nobody was served, so no plan was put to the test"
        if PolicySpec(summary["policy"]).is_sumos:
            return f"SUMO's dispatcher {'kept' if is_kept else 'did not keep'} every promise"
        verdict = "held" if is_kept else "did not hold in full"
        if summary["feedback"]:
            return f"the promises to riders {verdict}, with the plan revised on the way"
        return f"the plan {verdict}, driven without revision"

    def against_promises(self) -> str | None:
        if (mean := self.summary["promise_delay_mean"]) is None:
            return None
        worst = self.summary["promise_delay_max"]
        latest = (
            f"the worst came {self.amounts.time(worst)} later" if round(worst, 2) > 0 else "none came later"
        )
        return f"on average, stops came {shifted(mean, self.amounts)} first announced; {latest}"

    def driving(self) -> str | None:
        """The yardstick on roads has usual waits at junctions in it, so a drive can beat it."""
        if (ratio := self.summary["free_flow_ratio"]) is None:
            return None
        is_grid = self.amounts.units["distance"] == "blocks"
        basis = "at one time unit a block" if is_grid else "on empty streets, waits at junctions included"
        return f"took {compared(ratio, 'more time', 'less time', 'as much time')} a plan allows {basis}"

    # Energy.

    def origins(self, of: str = "energy_used") -> str | None:
        parts = {name: self.summary.get(f"{of}_{key}") or 0 for key, name in ORIGINS.items()}
        parts = {name: part for name, part in parts.items() if part > NOISE}
        if len(parts) < 2:
            return next((f"all from {name}" for name in parts), None)
        ranked = sorted(parts, key=parts.__getitem__, reverse=True)
        return ", ".join(f"{percent(parts[name] / sum(parts.values()))} from {name}" for name in ranked)

    def footprint(self) -> str | None:
        if (share := self.summary.get("renewable_share")) is None:
            return None
        text = f"{percent(share)} of the taxis' energy is known to be renewable"
        if self.has("co2_emitted_kg"):
            text += f"; the rest counts as {written(self.summary['co2_emitted_kg'])} kg of CO2"
        return text

    def grid(self) -> str | None:
        """What crossed the connection to the public grid, and its bill."""
        summary, energy, money = self.summary, self.amounts.energy, self.amounts.money
        if not self.has("energy_generated", "energy_imported", "energy_load"):
            return None
        earned = summary.get("export_revenue") or 0
        text = "nothing came from the public grid"
        if self.has("energy_imported"):
            paid = money(summary["energy_cost"] + earned)
            text = f"{energy(summary['energy_imported'])} came from the public grid, with a bill of {paid}"
            if self.has("peak_import"):
                text += f" and a peak of {self.amounts.power(summary['peak_import'])}"
        if self.has("energy_exported"):
            text += f"; {energy(summary['energy_exported'])} went to it, earning {money(earned)}"
        return text

    def generation(self) -> str | None:
        if not self.has("energy_generated"):
            return None
        summary, energy = self.summary, self.amounts.energy
        parts = [f"generation came to {energy(summary['energy_generated'])}"]
        if self.has("energy_load", "energy_exported") and summary.get("self_consumption") is not None:
            parts.append(f"{percent(summary['self_consumption'])} of it used locally")
        if self.has("energy_curtailed"):
            parts.append(f"{energy(summary['energy_curtailed'])} left unused")
        text = f"{parts[0]}, with {' and '.join(parts[1:])}" if parts[1:] else parts[0]
        return text + f"; losses came to {energy(summary.get('energy_lost') or 0)}" * self.has("energy_lost")

    def community(self) -> list[str]:
        """Its buildings and its taxis together."""
        summary, energy, said = self.summary, self.amounts.energy, []
        if self.has("energy_load"):
            said.append(f"buildings used {energy(summary['energy_load'])}: {self.origins('energy_load')}")
        if self.has("energy_discharged"):
            said.append(f"parked taxis fed back {energy(summary['energy_discharged'])}")
        if said and summary["self_sufficiency"] is not None:
            said.append(
                f"buildings and taxis together were {percent(summary['self_sufficiency'])} self-sufficient"
            )
            if (share := summary["community_renewable_share"]) is not None:
                emitted = written(summary["community_co2_kg"])
                said[-1] += f" and {percent(share)} renewable, and caused {emitted} kg of CO2"
        return said

    def cycle(self) -> str | None:
        if (is_closed := self.summary.get("cyclic_closed")) is None:
            return None
        if is_closed:
            return "the period is cyclic: batteries and stores end as they began"
        gap = self.amounts.energy(self.summary["cyclic_gap"])
        return f"the cycle is not closed: batteries and stores end {gap} away from where they began"

    def overload(self) -> str | None:
        if not self.has("energy_overload"):
            return None
        amount = self.amounts.energy(self.summary["energy_overload"])
        return f"the buildings needed {amount} more than the grid connection's limit lets through"

    # Money.

    def costs(self) -> str | None:
        summary, money = self.summary, self.amounts.money
        if (whole := summary.get("cost_total")) is None:
            return None
        text = f"{money(whole)} in all"
        if self.has("cost_buildings"):
            theirs = money(abs(summary["cost_buildings"]))
            earned = f", after {theirs} that the communities would earn without taxis"
            text += f", of which {theirs} for the buildings" if summary["cost_buildings"] > 0 else earned
        if summary.get("cost_per_ride") is not None:
            text += f"; a ride cost {money(summary['cost_per_ride'])}"
        if (summary.get("cost_refill") or 0) >= 0.005:
            text += f"; refilling the batteries would add {money(summary['cost_refill'])} to the total"
        return text

    def fares(self) -> str | None:
        summary, money = self.summary, self.amounts.money
        if (revenue := summary.get("revenue")) is None:
            return None
        text = f"brought in {money(revenue)}"
        if (subsidy := summary.get("subsidy_per_ride")) is not None:
            balance = "needed a subsidy" if subsidy > 0 else "left a surplus"
            text += f", so a ride {balance} of {money(abs(subsidy))}"
        return text


def shifted(difference: float, amounts: Amounts) -> str:
    """Such as "30 s earlier than"."""
    if not round(difference, 2):
        return "when"
    return f"{amounts.time(abs(difference))} {'later' if difference > 0 else 'earlier'} than"
