"""`voltpool export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from voltpool.cli import options


class Target(StrEnum):
    VROOM = "vroom"


def export(
    scenario: options.Scenario,
    to: Annotated[Target, typer.Option("--to", help="The solver whose format is written.")],
    out: Annotated[Path, typer.Option("--out", help="The file to write.", metavar="FILE")],
    changes: options.Changes = None,
) -> None:
    """Write a scenario as a problem for another solver, with its travel times."""
    from voltpool.experiments.vroom import export_problem
    from voltpool.inputs.messages import counted
    from voltpool.inputs.scenario.loading import open_draft, resolve

    vehicles, trips = export_problem(resolve(open_draft(scenario).changed(options.overrides(changes))), out)
    print(f"Wrote {out} with {counted(vehicles, 'vehicle')} and {counted(trips, 'trip')}.")
