"""The `voltpool` command."""

import errno
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import voltpool
from voltpool.cli import compare, export, generate, options, report, size, sweep, validate
from voltpool.cli.guard import guarded
from voltpool.cli.startup import set_up_process
from voltpool.cli.terminal import describe, progress_bar
from voltpool.interruptions import INTERRUPTED, ending_plainly

VIOLATIONS_SHOWN = 30

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


app.add_typer(generate.app, name="generate")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"voltpool {version('voltpool')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Shared, autonomous, electric taxis in SUMO, charged by energy communities."""


@app.command()
def run(
    scenario: options.Scenario = "demo",
    out: options.Out = Path("out"),
    policy: options.Policy = None,
    seed: options.Seed = None,
    changes: options.Changes = None,
    gui: Annotated[bool, typer.Option("--gui", help="Watch in sumo-gui.")] = False,
) -> None:
    """Dispatch in SUMO, audit the drive against the plan, and export."""
    simulate = partial(_described, "run", scenario, out, changes, policy=policy, seed=seed, gui=gui)
    try:
        print(guarded(simulate, out))
    except KeyboardInterrupt as interruption:  # typer would end in silence
        _fail("Interrupted.", interruption, INTERRUPTED)


@app.command()
def plan(
    scenario: options.Scenario,
    out: options.Out = Path("out"),
    policy: options.Policy = None,
    seed: options.Seed = None,
    changes: options.Changes = None,
) -> None:
    """Dispatch on planned travel times alone, without SUMO."""
    print(_described("plan", scenario, out, changes, policy=policy, seed=seed))


@app.command()
def check(folder: options.Folder) -> None:
    """Re-check a result folder against the model's rules."""
    violations = voltpool.check(folder)
    for violation in violations[:VIOLATIONS_SHOWN]:
        print(violation)
    if len(violations) > VIOLATIONS_SHOWN:
        print(f"... and {len(violations) - VIOLATIONS_SHOWN:,} more.")
    if violations:
        print(f"{folder}: broken rules: {', '.join(sorted({violation.rule for violation in violations}))}.")
        raise typer.Exit(1)
    print(f"{folder}: every rule holds.")


@app.command("compile")
def compile_all() -> None:
    """Compile every policy now, so that no later run has to."""
    with progress_bar("Compiling") as progress:
        from voltpool.jobs.compiling import compile_policies

        compile_policies()
        progress(1)
    print("Every policy is compiled.")


app.command()(validate.validate)
app.command()(compare.compare)
app.command()(size.size)
app.command()(sweep.sweep)
app.command()(report.report)
app.command()(export.export)


def _described(job: str, scenario: str, out: Path, changes: list[str] | None, **choices: object) -> str:
    with progress_bar("Simulating" if job == "run" else "Planning") as progress:
        settings = options.overrides(changes)
        result = getattr(voltpool, job)(scenario, out, settings=settings, progress=progress, **choices)
    return f"{describe(result.summary, result)}\nWritten to {result.folder}; open report.html there."


def _fail(message: str, error: BaseException, status: int) -> NoReturn:
    print(message, *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    """Commands that the first release installed start here."""
    with ending_plainly():
        run_command()


def run_command() -> None:
    set_up_process()
    try:
        app()
    except voltpool.InputError as error:
        _fail(f"Error: {error}", error, 2)
    except voltpool.SimulationError as error:
        _fail(f"Error: {error}", error, 1)
    except OSError as error:
        cause = error.strerror or error
        cause = f"the disk is full ({cause})" if error.errno in (errno.ENOSPC, errno.EDQUOT) else cause
        _fail(f"Error: {error.filename or 'writing the result'}: {cause}", error, 1)
