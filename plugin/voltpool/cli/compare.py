"""`voltpool compare`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from voltpool.cli import options, tables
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
    bool, typer.Option("--communities", help="Rows for central dispatch, a market and isolated communities.")
]
Sumo = Annotated[
    bool | None,
    typer.Option("--sumo/--no-sumo", help="Simulate, or only plan. By default only ideal grids are planned."),
]

Traffic = Annotated[
    bool,
    typer.Option("--traffic", help="Paired runs with and without the fleet: its effect on other vehicles."),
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
    *MONEY,
    Column("dispatch_cpu_s", "CPU s", ",.2f"),
]
EFFECTS = {
    "other_travel_time_s": "Mean travel time, s",
    "other_time_lost_s": "Mean time lost, s",
    "other_co2_kg": "CO2, kg",
    "other_nox_g": "NOx, g",
    "other_pmx_g": "Particles, g",
}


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
        said += [line for row in rows[:-1] for line in _effects(row, rows[-1])]
    else:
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


def _effects(row: dict[str, Any], alone: dict[str, Any]) -> list[str]:
    parts = {"difference": "+,.2f", "change": "+.1%"}
    rows = [
        {"alone": alone[key], "shared": row[key]}
        | {part + end: row.get(f"{key}_{part}{end}") for part in parts for end in ("", "_high")}
        for key in EFFECTS
    ]
    columns = [Column("alone", "Without", ",.2f"), Column("shared", "With", ",.2f")]
    columns += [Column(part, part.capitalize(), form) for part, form in parts.items()]
    unsure = [
        name.partition(",")[0]
        for key, name in EFFECTS.items()
        if (low := row.get(f"{key}_difference_low")) is not None and low <= 0 <= row[f"{key}_difference_high"]
    ]
    return [
        f"\n{row['other_vehicles']:,.0f} other vehicles, without and with the fleet under {row['name']}",
        *tables.lines(list(EFFECTS.values()), rows, columns),
        *[f"These seeds cannot tell the difference from none in: {', '.join(unsure)}."] * bool(unsure),
    ]
