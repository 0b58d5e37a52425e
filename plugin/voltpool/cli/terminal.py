"""Progress and summaries for a person to read."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from voltpool.compiling.progress import watching

if TYPE_CHECKING:
    from voltpool.results.result import Result


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=Console(stderr=True), redirect_stdout=False, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task(label, total=1)
        compiled: list[str] = []

        def show_compiling(function: str) -> None:
            if not compiled and not sys.stderr.isatty():
                print("Compiling for the first use; later runs start at once.", file=sys.stderr, flush=True)
            compiled.append(function)
            bar.update(task, description=f"Compiling for the first use, function {len(compiled)}")

        with watching(show_compiling):
            yield lambda share: bar.update(task, completed=share, description=label)


def describe(summary: dict[str, Any], result: "Result | None" = None) -> str:
    """With the result itself, it also names the rules that were broken on the street."""
    # Imported here, as `--help` is to start without Polars.
    from voltpool.results.figures.breaches import BREACHES, breaches
    from voltpool.results.report.facts import Facts
    from voltpool.results.report.printed import result_rows

    rows = result_rows(Facts(summary), breaches(result) if result else BREACHES.to_frame())
    how = "in SUMO" if summary["simulated"] else "planned without SUMO"
    return labelled(f"{summary['scenario']}, {summary['policy']}, {how}", rows)


def labelled(title: str, rows: Mapping[str, str]) -> str:
    """A title and its rows. A row's further lines start under its first."""
    lines = [f"  {label:<10} {text}".replace("\n", "\n" + " " * 13) for label, text in rows.items()]
    return "\n".join([title, *lines])
