"""`voltpool compare`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from voltpool.cli import options
from voltpool.cli.terminal import progress_bar
from voltpool.errors import InputError

Policies = Annotated[
    list[str] | None,
    typer.Option("--policy", help=f"A row. Repeatable. {options.POLICY_HELP}", show_default=False),
]
Modes = Annotated[bool, typer.Option("--modes", help="Rows for ride-share, plain taxis and private cars.")]
Communities = Annotated[
    bool, typer.Option("--communities", help="Rows for central dispatch, a market and isolated communities.")
]
Sumo = Annotated[
    bool | None,
    typer.Option("--sumo/--no-sumo", help="Simulate, or only plan. By default only ideal grids are planned."),
]

# A column, its heading and its format.
COLUMNS = [
    ("accepted", "Accepted", ",.0f"),
    ("on_time", "On time", ",.0f"),
    ("vehicles_used", "Vehicles", ",.0f"),
    ("distance", "Distance", ",.0f"),
    ("distance_per_trip_change", "Per trip", "+.1%"),
    ("wait_mean", "Mean wait", ",.1f"),
    ("dispatch_cpu_s", "CPU s", ",.2f"),
]


def compare(
    scenario: options.Scenario,
    policies: Policies = None,
    modes: Modes = False,
    communities: Communities = False,
    sumo: Sumo = None,
    seed: options.Seed = None,
    changes: options.Changes = None,
    out: options.Out = Path("out/compare"),
) -> None:
    """Set policies side by side: first-fit, cheapest and anticipate, unless you name others."""
    from voltpool.experiments.comparison import USUAL_POLICIES, Comparison
    from voltpool.inputs.scenario.loading import open_draft

    if communities and (modes or policies):
        raise InputError(
            "--communities has its own rows and policies, so it goes without --modes and --policy"
        )
    if modes and len(policies or []) > 1:
        raise InputError("--modes compares under one policy, so give --policy once at most")
    draft = open_draft(scenario).changed(
        options.overrides(changes) | ({} if seed is None else {"seed": seed})
    )
    with _bar_per_row() as progress:
        comparison = Comparison(draft, out, sumo, progress)
        if modes:
            table = comparison.of_modes(*policies or [])
        elif communities:
            table = comparison.of_communities()
        else:
            table = comparison.of_policies(policies or USUAL_POLICIES)
    print(f"{_describe(table.to_dicts())}\nWritten to {out.absolute()}; open report.html there.")


@contextmanager
def _bar_per_row() -> Iterator[Callable[[str, float], None]]:
    bars: dict[str, Callable[[float], None]] = {}
    with ExitStack() as shown:

        def progress(row: str, share: float) -> None:
            if row not in bars:
                shown.close()
                bars[row] = shown.enter_context(progress_bar(row))
            bars[row](share)

        yield progress


def _describe(rows: list[dict[str, Any]]) -> str:
    first = rows[0]
    columns = [["", *(row["name"] for row in rows)]]
    for key, heading, form in COLUMNS:
        if any(cells := [_cell(row, key, form) for row in rows]):
            columns.append([heading, *cells])
    widths = [max(map(len, column)) for column in columns]
    lines = [
        "  ".join(["", name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in zip(*columns, strict=True)
    ]
    how = "in SUMO" if first["simulated"] else "planned without SUMO"
    legend = f"Distance is in {first['distance_unit']}, and waiting in {first['time_unit']}."
    if "baseline" in first:
        legend += f" Changes are against {first['baseline']}."
    broken = [
        f"{row['name']}: {row['rules_broken']:,} rules broken; see voltpool check"
        for row in rows
        if row["rules_broken"]
    ]
    return "\n".join([f"{first['scenario']}, {first['trips']:,} trips, {how}", *lines, legend, *broken])


def _cell(row: dict[str, Any], key: str, form: str) -> str:
    if row.get(key) is None or (key.endswith("_change") and row["name"] == row["baseline"]):
        return ""
    change = row.get(f"{key}_change")
    return format(row[key], form) + (f" ({change:+.1%})" if change else "")
