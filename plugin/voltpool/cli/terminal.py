"""Progress and summaries for a person to read."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from voltpool.compiling.progress import watching


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=Console(stderr=True), redirect_stdout=False, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task(label, total=1)
        compiled: list[str] = []

        def show_compiling(function: str) -> None:
            if not compiled and not sys.stderr.isatty():
                print("Compiling for the first use; later runs start at once.", file=sys.stderr, flush=True)
            compiled.append(function)
            bar.update(task, description=f"Compiling for the first use, function {len(compiled)}")

        with watching(show_compiling):
            yield lambda share: bar.update(task, completed=share, description=label)


def describe(summary: dict[str, Any]) -> str:
    # Imported here, as `--help` is to start without Polars.
    from voltpool.results.report.wording import against_cars

    def row(text: str) -> str:
        return text.format(**summary, **{f"{kind}_unit": unit for kind, unit in summary["units"].items()})

    simulated, has_plan = summary["simulated"], summary["planned_distance"] > 0
    rows = {"Accepted": row("{accepted:,} of {trips:,} trips") + _percent(summary["accepted_share"])}
    if (served := summary["served_distance_share"]) is not None:
        rows["Accepted"] += f", {_rounded(served)} of the requested distance"
    if summary.get("withdrawn"):
        absent = {"cancelled": summary["withdrawn"] - summary["no_shows"], "no_show": summary["no_shows"]}
        counts = _listed({outcome: count for outcome, count in absent.items() if count})
        rows["Withdrawn"] = row("{withdrawn:,} of the accepted: ") + counts
    if summary["refusals"]:
        rows["Refused"] = _listed(summary["refusals"])
    if simulated:
        share = _percent(summary["on_time_share"], " of accepted")
        rows["Delivered"] = row("{delivered:,}, of which {on_time:,} on time") + share
        if (of_all := summary["on_time_of_requested"]) is not None:
            rows["Delivered"] += f", {_rounded(of_all)} of requested"
    if summary["wait_mean"] is not None:
        rows["Waiting"] = row("{wait_mean:z,.1f} {time_unit} on average, {wait_max:z,.1f} at most")
    if summary["detour"] is not None:
        rows["Detours"] = row("rides are {detour:.2f} times the direct distance")
    rows["Fleet"] = row("{vehicles_used:,} of {vehicles:,} vehicles used")
    rows["Distance"] = row("{distance:,.0f} {distance_unit}")
    rows["Energy"] = row("{energy_used:z,.1f} {energy_unit}")
    if simulated and has_plan:
        rows["Distance"] += row(" (planned: {planned_distance:,.0f})")
        rows["Energy"] += row(" (planned: {planned_energy_used:z,.1f})")
    if summary.get("renewable_share") is not None:
        rows["Energy"] += f", {_rounded(summary['renewable_share'])} of it renewable"
    if summary.get("empty_batteries"):
        rows["Energy"] += "; that leaves out what empty batteries lacked"
    if cars := against_cars(summary):
        rows["Distance"] += f", {cars}"
    if simulated:
        rows |= _verdict(summary, row)
    broken = row("{rules_broken:,} rules broken; see voltpool check")
    rows["Audit"] = broken if summary["rules_broken"] else "every rule holds"
    title = row("{scenario}, {policy}, ") + ("in SUMO" if simulated else "planned without SUMO")
    return "\n".join([title, *(f"  {label:<10} {text}" for label, text in rows.items())])


def _verdict(summary: dict[str, Any], row: Callable[[str], str]) -> dict[str, str]:
    from voltpool.results.report.wording import held

    rows = {"Plan": f"{held(summary)}{'; incidents.csv names each case' * (summary['plan_held'] is False)}"}
    if summary["promise_delay_mean"] is not None:
        rows["Promises"] = row(
            "stops came {promise_delay_mean:+z,.1f} {time_unit} against the times first promised "
            "on average, {promise_delay_max:+z,.1f} at worst"
        )
    if summary["free_flow_ratio"] is not None:
        plain = "Manhattan" if summary["units"]["distance"] == "blocks" else "free-flow"
        rows["Driving"] = f"took {summary['free_flow_ratio']:.2f} times the {plain} time"
    if summary["late_stops"]:
        rows["Late stops"] = row(
            "{late_stops:,}, by {late_by_mean:,.1f} {time_unit} on average and {late_by_max:,.1f} at most"
        )
    troubles = {key: summary[key] for key in ("undelivered", "empty_batteries", "teleports") if summary[key]}
    if troubles:
        rows["Trouble"] = _listed(troubles)
    if summary.get("time_unit_s_to_hold") and summary.get("energy_unit_wh_to_hold"):
        rows["Holds with"] = row(
            "a time unit of {time_unit_s_to_hold:,.1f} s "
            "and an energy unit of {energy_unit_wh_to_hold:,.1f} Wh"
        )
    return rows


def _percent(share: float | None, of: str = "") -> str:
    return "" if share is None else f" ({_rounded(share)}{of})"


def _rounded(share: float) -> str:
    """Never 100.0% where it is only nearly so."""
    return f"{share if share == 1 else min(share, 0.999):z.1%}"


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
