"""`voltpool sweep`."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from voltpool.cli import options
from voltpool.cli.compare import Sumo
from voltpool.cli.terminal import progress_bar
from voltpool.errors import InputError
from voltpool.plurals import counted

if TYPE_CHECKING:
    from voltpool.experiments.sweep import Swept

Source = Annotated[str, typer.Argument(metavar="SWEEP", help="A sweep file, or a bundled sweep's name.")]
File = Annotated[Path | None, typer.Option("--file", help="The generator's input, such as a Hash Code file.")]
Jobs = Annotated[int | None, typer.Option("--jobs", min=1, help="Worker processes. By default one per core.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
Policies = Annotated[
    list[str] | None,
    typer.Option(
        "--policy", help=f"Fix the policy, or repeat to vary it. {options.POLICY_HELP}", show_default=False
    ),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Fix a key, or vary it over a [list]. Repeatable."),
]
SHARES = {
    "Accepted": ("accepted_share", ""),
    "Covering": ("served_distance_share", " of the requested distance"),
    "On time": ("on_time_of_requested", " of requested"),
}


def sweep(
    source: Source,
    file: File = None,
    changes: Changes = None,
    sumo: Sumo = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.Out = Path("out/sweep"),
    policies: Policies = None,
) -> None:
    """Run a grid of settings and seeds in parallel. The same command resumes it."""
    from voltpool.experiments.sweep import run_sweep
    from voltpool.experiments.sweep_file import read_sweep

    if jobs and scheduler:
        raise InputError("--jobs sizes a cluster on this machine, so it goes without --scheduler")
    started = time.monotonic()
    flags = {"file": file, "policy": policies[0] if policies and len(policies) == 1 else policies}
    stated = read_sweep(
        source, options.overrides(changes) | {key: flag for key, flag in flags.items() if flag}, sumo
    )
    try:
        with progress_bar(counted(len(stated), "run")) as bar:
            swept = run_sweep(stated, out, jobs, scheduler, bar if sys.stderr.isatty() else _Log().write)
    except KeyboardInterrupt as interruption:
        interruption.add_note("The finished runs are kept, and the same command resumes.")
        raise
    print(f"{stated.file.stem}, {time.monotonic() - started:,.1f} s\n{_describe(swept)}")
    print(f"Written to {swept.folder}; open report.html there.")


class _Log:
    """Progress for a batch job's log: a line at every tenth."""

    tenths = 0

    def write(self, share: float) -> None:
        if int(10 * share) > self.tenths:
            self.tenths = int(10 * share)
            print(f"{share:.0%} of the runs are done.", file=sys.stderr)


def _describe(swept: "Swept") -> str:
    from voltpool.results.report.charts import percent

    runs, errors = swept.runs, swept.runs["error"].drop_nulls()
    simulated, done = runs["simulated"].sum(), len(runs) - len(errors)
    ways = {
        "in SUMO": simulated,
        "planned without SUMO": done - simulated,
        "of them kept from before": swept.resumed,
    }
    rows = {"Runs": ", ".join(f"{count:,} {way}" for way, count in ways.items() if count)}
    for label, (key, whole) in SHARES.items():
        if len(shares := runs[key].drop_nulls().to_numpy()):
            mean, least, most = map(percent, (shares.mean(), shares.min(), shares.max()))
            rows[label] = f"{mean}{whole} on average, from {least} to {most}"
    broken = (runs["rules_broken"] > 0).sum()
    rows["Audit"] = f"rules are broken in {counted(int(broken), 'run')}" if broken else "every rule holds"
    if len(errors):
        rows["Failed"] = f"{len(errors):,}, which the same command tries again; the first with: {errors[0]}"
    return "\n".join(f"  {label:<10} {text}" for label, text in rows.items())
