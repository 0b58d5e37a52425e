"""`voltpool report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(help="A result, a validation, a comparison or a sweep.")],
) -> None:
    """Write a folder's report.html again."""
    from voltpool.results.report import folders

    print(f"Written to {folders.report(folder)}.")
