"""Which page a folder calls for."""

from pathlib import Path

import jinja2
import polars as pl

from voltpool.errors import InputError
from voltpool.results.report import overview, single
from voltpool.results.report.validation import write_validation_report
from voltpool.results.validation import is_validation


def _rewrite_summarised(folder: Path) -> Path:
    return write_validation_report(folder) if is_validation(folder) else single.rewrite_report(folder)


WRITERS = {
    "summary.json": _rewrite_summarised,
    overview.COMPARISON: overview.write_comparison_report,
    overview.SWEEP: overview.write_sweep_report,
}


def report(folder: str | Path) -> Path:
    """Write report.html again for a result, a validation, a comparison or a sweep."""
    folder = Path(folder)
    write = next((write for name, write in WRITERS.items() if (folder / name).is_file()), None)
    if write is None:
        cause = f"it has none of {', '.join(WRITERS)}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: not a result, a comparison or a sweep: {cause}")
    try:
        return write(folder)
    except (KeyError, TypeError, jinja2.UndefinedError, pl.exceptions.PolarsError) as error:
        cause = f"{type(error).__name__}: {str(error).splitlines()[0]}"
        raise InputError(f"{folder}: its files are not as voltpool wrote them ({cause})") from error
