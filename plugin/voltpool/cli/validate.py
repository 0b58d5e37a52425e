"""`voltpool validate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import voltpool
from voltpool.cli import options
from voltpool.cli.sweep import Jobs, Scheduler
from voltpool.cli.terminal import labelled, progress_bar
from voltpool.errors import InputError

if TYPE_CHECKING:
    from voltpool.results.validation import Validation

VIOLATIONS_SHOWN = 10
SCHEDULE_HELP = (
    "A list of stops, a schedule.csv, a result folder, or a solution of VROOM or the paper's authors."
)
REQUIRE_HELP = "End with status 1 if less than this share of the scheduled trips is on time."


def validate(
    scenario: options.Scenario,
    schedule: Annotated[Path, typer.Argument(help=SCHEDULE_HELP)],
    seeds: Annotated[int, typer.Option("--seeds", min=1, help="How many traffic seeds to drive.")] = 5,
    seed: Annotated[int | None, typer.Option("--seed", help="The first of them.")] = None,
    sumo: Annotated[bool, typer.Option("--sumo/--no-sumo", help="Drive it, or only check the rules.")] = True,
    gui: Annotated[bool, typer.Option("--gui", help="Watch the first seed in sumo-gui.")] = False,
    repair: Annotated[bool, typer.Option("--repair", help="Also make a schedule that holds.")] = False,
    require: Annotated[
        float | None, typer.Option("--require", metavar="SHARE", min=0, max=1, help=REQUIRE_HELP)
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    changes: options.Changes = None,
    out: options.Out = Path("out/validation"),
) -> None:
    """Check anybody's schedule against the rules, and drive it in SUMO as written."""
    if require is not None and not sumo:
        raise InputError("--require needs the schedule to be driven, so it goes without --no-sumo")
    try:
        with progress_bar("Validating") as progress:
            choices: dict[str, Any] = {
                "seeds": seeds,
                "seed": seed,
                "sumo": sumo,
                "gui": gui,
                "repair": repair,
                "jobs": jobs,
                "scheduler": scheduler,
            }
            validation = voltpool.validate(
                scenario, schedule, out, settings=options.overrides(changes), progress=progress, **choices
            )
    except KeyboardInterrupt as interruption:
        interruption.add_note("Nothing was written.")
        raise
    for each in filter(None, [validation, validation.repaired]):
        print(_describe(each))
    print(f"Written to {validation.folder}; open report.html there.")
    if is_short := require is not None and (validation.summary["on_time_share"] or 0) < require:
        print(f"Less than the required {100 * require:g}% of the scheduled trips is on time.")
    if is_short or validation.summary["rules_broken"]:
        raise typer.Exit(1)


def _describe(validation: "Validation") -> str:
    from voltpool.results.report.risks import breaches_of_seeds
    from voltpool.results.report.wording import validation_rows

    summary = validation.summary
    rows = validation_rows(summary, validation.changes, breaches_of_seeds(validation))
    for each in validation.violations.head(VIOLATIONS_SHOWN).rows(named=True):
        place = "" if each["line"] is None else f"{summary['line_word']} {each['line']}, "
        rows["Rules"] += f"\n{place}{each['rule']}: {each['message']}"
    return labelled(f"{summary['schedule']} on {summary['scenario']}", rows)
