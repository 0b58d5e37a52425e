"""`voltpool size`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from voltpool.cli import designs, options, tables
from voltpool.cli.compare import MONEY, Seeds, Sumo, bar_per_row, changed_draft
from voltpool.cli.tables import Column, Row
from voltpool.errors import InputError
from voltpool.model import limits
from voltpool.plurals import counted

if TYPE_CHECKING:
    from voltpool.inputs.scenario.draft import Draft

Serve = Annotated[float, typer.Option("--serve", metavar="SHARE", help="The share of requests to serve.")]
OnTime = Annotated[bool, typer.Option("--on-time", help="Count only riders who were on time in SUMO.")]
Most = Annotated[int, typer.Option("--most", min=1, max=limits.VEHICLES, help="The largest fleet to try.")]
Renewable = Annotated[
    float | None,
    typer.Option(
        "--renewable", metavar="SHARE", help="Size generation, store and chargers too, for this share."
    ),
]
MostGeneration = Annotated[
    float | None, typer.Option("--most-generation", min=0, help="The largest scale to build.")
]
MostStorage = Annotated[
    float | None, typer.Option("--most-storage", min=0, help="The largest store to build.")
]

COLUMNS = [
    Column("served_share", "Served", ".1%"),
    tables.OF_DISTANCE,
    Column("on_time_share", "Share on time", ".1%"),
    tables.OF_REQUESTED,
    Column("vehicles_used", "Used", ",.0f"),
    Column("wait_mean", "Mean wait", ",.1f"),
    *tables.WALKING,
    Column("distance", "Distance", ",.0f"),
    *MONEY,
]


def size(
    scenario: options.Scenario,
    serve: Serve = 0.95,
    on_time: OnTime = False,
    most: Most = limits.VEHICLES,
    policy: options.Policy = None,
    sumo: Sumo = None,
    seeds: Seeds = None,
    seed: options.Seed = None,
    changes: options.Changes = None,
    out: options.Out = Path("out/size"),
    renewable: Renewable = None,
    most_generation: MostGeneration = None,
    most_storage: MostStorage = None,
) -> None:
    """Find the smallest fleet that serves a share of the requests, or the cheapest that is renewable too."""
    from voltpool.experiments.comparison import Comparison

    if not 0 < serve <= 1:
        raise InputError(f"--serve is {serve:g}, but must be a share above 0 and at most 1, such as 0.95")
    if renewable is not None:
        if on_time or sumo or (seeds or 1) > 1:
            raise InputError(
                "--renewable plans one period, so it goes without --sumo, --on-time and --seeds; "
                "try its answer with voltpool run or voltpool compare"
            )
        draft = changed_draft(scenario, changes, seed)
        return _design(draft, out, policy, renewable, serve, most, most_generation, most_storage)
    if most_generation is not None or most_storage is not None:
        raise InputError("--most-generation and --most-storage go with --renewable")
    if on_time and sumo is False:
        raise InputError("--on-time is measured in SUMO, so it goes without --no-sumo")
    with bar_per_row() as progress:
        comparison = Comparison(
            changed_draft(scenario, changes, seed), out, on_time or sumo, progress, seeds or 1
        )
        rows = comparison.of_sizes(serve, policy, on_time, most).to_dicts()
    meaning = ("delivered on time" if on_time else "delivered") if rows[0]["simulated"] else "accepted"
    if meaning == "accepted" and any(row["withdrawn"] for row in rows):
        meaning += ", less those who cancelled or did not show up"
    requests = "requests after the warm-up" if "warm_up" in rows[0] else "requests"
    print(
        tables.title(rows[0]),
        *tables.lines([f"{row['vehicles']:,.0f}" for row in rows], rows, COLUMNS, "Taxis"),
        *tables.legend(rows, changes),
        f"Served is the share of {requests} that were {meaning}.",
        *["No fleet was driven. In traffic it may take far more taxis, which --sumo shows."]
        * (not rows[0]["simulated"]),
        _verdict(rows, serve),
        f"Written to {comparison.folder}; open report.html there.",
        sep="\n",
    )
    if not any(row["is_smallest"] for row in rows):
        raise typer.Exit(1)
    return None


def _design(
    draft: "Draft",
    out: Path,
    policy: str | None,
    renewable: float,
    serve: float,
    most: int,
    *plant: float | None,
) -> None:
    from voltpool.experiments.comparison import Comparison
    from voltpool.experiments.designs.design import Brief

    if not 0 <= renewable <= 1:
        raise InputError(f"--renewable is {renewable:g}, but must be a share from 0 to 1, such as 0.9")
    generation, storage = (math.inf if each is None else each for each in plant)
    if math.isnan(generation + storage):
        raise InputError("--most-generation and --most-storage must be numbers")
    with bar_per_row() as progress:
        comparison = Comparison(draft, out, False, progress)
        sized = comparison.of_designs(Brief(renewable, serve, most, generation, storage), policy)
    print(*designs.lines(sized), f"Written to {comparison.folder}; open report.html there.", sep="\n")
    if sized.targets is None:
        raise typer.Exit(1)
    print(f"The answer is the result {comparison.folder / 'best'}, whose scenario repeats it.")


def _verdict(rows: Sequence[Row], serve: float) -> str:
    target = f"{100 * serve:g}%"
    for row in (row for row in rows if row["is_smallest"]):
        verdict = f"The smallest fleet found that serves {target} has {counted(row['vehicles'], 'taxi')}"
        is_unsure = (row.get("served_share_low") or 1) < serve
        return verdict + (", on average: its interval reaches below that share." if is_unsure else ".")
    best = max(rows, key=lambda row: row["served_share"])
    return (
        f"No fleet that was tried serves {target}. The best has {counted(best['vehicles'], 'taxi')}, "
        "and serves "
        f"{best['served_share']:.1%}; trips.csv under {best['name']} gives the reason for each refusal."
    )
