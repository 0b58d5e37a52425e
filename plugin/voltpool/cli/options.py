"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

SCENARIO_HELP = (
    "A scenario file, its folder, a bundled scenario's name, or an instance in the authors' text format."
)
POLICY_HELP = "first-fit, cheapest, anticipate, market, offline, sumo:NAME, or your own as module:Class."

Scenario = Annotated[str, typer.Argument(help=SCENARIO_HELP)]
Folder = Annotated[Path, typer.Argument(help="A result folder.")]
Out = Annotated[Path, typer.Option("--out", help="The folder to write.")]
Policy = Annotated[str | None, typer.Option("--policy", help=POLICY_HELP)]
Seed = Annotated[int | None, typer.Option("--seed", help="The seed for SUMO and the policy.")]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change a setting. Repeatable.")
]


def overrides(changes: list[str] | None) -> dict[str, object]:
    from voltpool.inputs.scenario.draft import parse_override

    return dict(map(parse_override, changes or []))
