"""`voltpool compare`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from voltpool.cli import communities as worth
from voltpool.cli import options, tables
from voltpool.cli import traffic as town
from voltpool.cli.tables import Column
from voltpool.cli.terminal import progress_bar
from voltpool.errors import InputError
from voltpool.results.tables.interval_columns import AFTER_WARM_UP

if TYPE_CHECKING:
    from voltpool.inputs.scenario.draft import Draft

Policies = Annotated[
    list[str] | None,
    typer.Option("--policy", help=f"A row. Repeatable. {options.POLICY_HELP}", show_default=False),
]
Modes = Annotated[bool, typer.Option("--modes", help="Rows for ride-share, plain taxis and private cars.")]
Communities = Annotated[
    bool,
    typer.Option("--communities", help="Rows for what communities share: energy, trips, both or nothing."),
]
Sumo = Annotated[
    bool | None,
    typer.Option("--sumo/--no-sumo", help="Simulate, or only plan. By default only ideal grids are planned."),
]

Traffic = Annotated[
    bool,
    typer.Option("--traffic", help="The whole town with and without the fleet, in paired runs."),
]
Seeds = Annotated[
    int | None, typer.Option("--seeds", min=1, help="Repeat under this many seeds, for 95% intervals.")
]
Baseline = Annotated[
    str | None,
    typer.Option(
        "--baseline", metavar="NAME", help="The row to set the others against; by default the first policy."
    ),
]

TRAFFIC_SEEDS = 5
MONEY = [
    Column("revenue", "Revenue", ",.2f"),
    Column("cost_per_ride", "Cost per ride", ",.2f"),
    Column("subsidy_per_ride", "Subsidy per ride", ",.2f"),
]
COLUMNS = [
    Column("accepted", "Accepted", ",.0f"),
    tables.WITHDRAWN,
    tables.OF_DISTANCE,
    Column("on_time", "On time", ",.0f"),
    Column("on_time_share", "Share on time", ".1%"),
    tables.OF_REQUESTED,
    Column("vehicles_used", "Vehicles", ",.0f"),
    Column("distance", "Distance", ",.0f"),
    Column("distance_per_trip_change", "Per trip", "+.1%"),
    Column("wait_mean", "Mean wait", ",.1f"),
    *tables.WALKING,
    *MONEY,
    Column("dispatch_cpu_s", "CPU s", ",.2f"),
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
    seeds: Seeds = None,
    traffic: Traffic = False,
    baseline: Baseline = None,
) -> None:
    """Set policies side by side: first-fit, cheapest and anticipate, unless you name others."""
    from voltpool.cli import verdict
    from voltpool.experiments.comparison import USUAL_POLICIES, Comparison

    if communities and (modes or policies):
        raise InputError(
            "--communities has its own rows and policies, so it goes without --modes and --policy"
        )
    if modes and len(policies or []) > 1:
        raise InputError("--modes compares under one policy, so give --policy once at most")
    if traffic and (modes or communities):
        raise InputError("--traffic has its own rows, so it goes without --modes and --communities")
    draft = changed_draft(scenario, changes, seed)
    with bar_per_row() as progress:
        comparison = Comparison(
            draft, out, sumo, progress, seeds or (TRAFFIC_SEEDS if traffic else 1), baseline
        )
        if modes:
            table = comparison.of_modes(*policies or [])
        elif communities:
            table = comparison.of_communities()
        elif traffic:
            table = comparison.of_traffic(policies or [])
        else:
            table = comparison.of_policies(policies or USUAL_POLICIES)
    rows = table.to_dicts()
    said = [*_describe(rows[:-1] if traffic else rows), *tables.legend(rows, changes)]
    if traffic:
        said += [line for row in rows[:-1] for line in town.lines(row, rows[-1])]
    else:
        said += worth.lines(rows) if communities else []
        said += verdict.lines(rows)
        if comparison.seeds > 1:
            said += tables.over_time(comparison.intervals.to_dicts(), rows[0])
    print(*said, f"Written to {comparison.folder}; open report.html there.", sep="\n")


def changed_draft(scenario: str, changes: list[str] | None, seed: int | None) -> "Draft":
    from voltpool.inputs.scenario.loading import open_draft

    return open_draft(scenario).changed(options.overrides(changes) | ({} if seed is None else {"seed": seed}))


@contextmanager
def bar_per_row() -> Iterator[Callable[[str, float], None]]:
    bars: dict[str, Callable[[float], None]] = {}
    with ExitStack() as shown:

        def progress(row: str, share: float) -> None:
            if row not in bars:
                shown.close()
                bars[row] = shown.enter_context(progress_bar(row))
            bars[row](share)

        yield progress


def _describe(rows: list[dict[str, Any]]) -> list[str]:
    names = [row["name"] for row in rows]
    said = [tables.title(rows[0]), *tables.lines(names, rows, COLUMNS)]
    if "warm_up" in rows[0]:
        later = [column._replace(key=column.key + AFTER_WARM_UP) for column in COLUMNS]
        said += [f"Without the warm-up of {rows[0]['warm_up']:,.10g}", *tables.lines(names, rows, later)]
    return said
