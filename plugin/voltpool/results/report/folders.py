"""Which page a folder calls for."""

import filecmp
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import jinja2
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import notice
from voltpool.results.folder.edits import Record, checksum
from voltpool.results.report import overview, single, validation
from voltpool.results.report.page import REPORT
from voltpool.results.report.parents import link_back, note_checksum
from voltpool.results.validation import is_validation


def _rewrite_summarised(folder: Path) -> Path:
    return (
        validation.write_validation_report(folder) if is_validation(folder) else single.rewrite_report(folder)
    )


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
        with _replacing_only_our_own(folder.absolute() / REPORT):
            page = write(folder)
            _link_to_parent(page.resolve())
            return page
    except (KeyError, TypeError, jinja2.UndefinedError, pl.exceptions.PolarsError) as error:
        cause = f"{type(error).__name__}: {str(error).splitlines()[0]}"
        raise InputError(f"{folder}: its files are not as voltpool wrote them ({cause})") from error


def _link_to_parent(page: Path) -> None:
    for parent in page.parents[1:3]:
        for kind, children in (("validation", validation.children), ("comparison", overview.children)):
            with suppress(InputError):  # Most folders are no parent.
                if page.parent in children(parent):
                    return link_back(page, parent, kind)
    return None


@contextmanager
def _replacing_only_our_own(page: Path) -> Iterator[None]:
    own, kept = Record(page.parent), None
    if REPORT in own.checksums and own.is_edited(REPORT):
        raise InputError(f"{page}: was changed after voltpool wrote it; move it away to get a new one")
    if REPORT not in own.checksums and page.exists():
        names = (page.with_stem(f"report-{number}") for number in count(1))
        kept = page.rename(next(name for name in names if not name.exists()))
    try:
        yield
    except BaseException:
        if kept:
            kept.replace(page)
        raise
    if kept and filecmp.cmp(kept, page, shallow=False):
        kept.unlink()
    elif kept:
        notice(f"Nothing tells whether the earlier report was changed, so it is kept as {kept}")
    own.note({REPORT: checksum(page)})
    note_checksum(page)
