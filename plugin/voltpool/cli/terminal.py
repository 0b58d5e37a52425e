"""Progress and summaries for a person to read."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done."""
    columns = TextColumn(label, markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), redirect_stdout=False, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=share)


def describe(summary: dict[str, Any]) -> str:
    time, distance, energy = (summary["units"][key] for key in ("time", "distance", "energy"))
    rows = {
        "Accepted": f"{summary['accepted']:,} of {summary['trips']:,} trips{_percent(summary['accepted_share'])}"
    }
    if summary["refusals"]:
        rows["Refused"] = _listed(summary["refusals"])
    if summary["simulated"]:
        rows["Delivered"] = (
            f"{summary['delivered']:,}, of which {summary['on_time']:,} on time{_percent(summary['on_time_share'], ' of accepted')}"
        )
    if summary["wait_mean"] is not None:
        rows["Waiting"] = f"{summary['wait_mean']:,.1f} {time} on average, {summary['wait_max']:,.1f} at most"
    rows["Fleet"] = f"{summary['vehicles_used']:,} of {summary['vehicles']:,} vehicles used"
    for label, key, unit in (("Distance", "distance", distance), ("Energy", "energy_used", energy)):
        planned = (
            f" (planned: {summary[f'planned_{key}']:,.1f})"
            if summary["simulated"] and summary[f"planned_{key}"]
            else ""
        )
        rows[label] = f"{summary[key]:,.1f} {unit}{planned}"
    if summary["simulated"]:
        rows |= _verdict(summary, time)
    rows["Audit"] = (
        f"{summary['rules_broken']:,} rules broken; see voltpool check"
        if summary["rules_broken"]
        else "every rule holds"
    )
    title = f"{summary['scenario']}, {summary['policy']}, {'in SUMO' if summary['simulated'] else 'planned without SUMO'}"
    return "\n".join([title, *(f"  {label:<10} {text}" for label, text in rows.items())])


def _verdict(summary: dict[str, Any], time: str) -> dict[str, str]:
    rows = {"Plan": "held" if summary["plan_held"] else "did not hold in full; incidents.csv names each case"}
    if summary["late_stops"]:
        rows["Late"] = (
            f"{summary['late_stops']:,} stops, by {summary['late_by_mean']:,.1f} {time} on average and {summary['late_by_max']:,.1f} at most"
        )
    troubles = {key: summary[key] for key in ("undelivered", "empty_batteries", "teleports") if summary[key]}
    if troubles:
        rows["Trouble"] = _listed(troubles)
    if summary.get("time_unit_s_to_hold") and summary.get("energy_unit_wh_to_hold"):
        rows["Holds with"] = (
            f"a time unit of {summary['time_unit_s_to_hold']:,.1f} s and an energy unit of {summary['energy_unit_wh_to_hold']:,.1f} Wh"
        )
    return rows


def _percent(share: float | None, of: str = "") -> str:
    return "" if share is None else f" ({share:.1%}{of})"


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
