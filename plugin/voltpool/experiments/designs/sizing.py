"""The whole sizing, on a comparison's bench."""

from typing import NamedTuple

import polars as pl

from voltpool.experiments.bench import Bench
from voltpool.experiments.designs.design import Brief
from voltpool.experiments.designs.search import Search
from voltpool.experiments.designs.site import Site
from voltpool.experiments.designs.tables import BEST, TARGETS, design_row, targets_table
from voltpool.experiments.runs import only_notices
from voltpool.inputs.scenario.draft import Draft
from voltpool.spreadsheet import write_csv


class Sized(NamedTuple):
    designs: pl.DataFrame
    targets: pl.DataFrame | None
    """None if no design reaches the shares."""
    search: Search


def size_on(bench: Bench, draft: Draft, brief: Brief, policy: str) -> Sized:
    search = Search(Site(draft), brief, lambda name, design: bench.run(name, design, policy))
    # Reading the site has said what there is to say of the inputs, and the table tells of each design.
    with only_notices(lambda record: False):
        search.run()
    rows, targets, folder = {}, None, bench.workspace.folder
    for trial in (*(search.fleets[size] for size in sorted(search.fleets)), *search.trials):
        name = BEST if trial is search.best else trial.name
        rows[name] = bench.keep(name, trial.result) | design_row(trial, search)
    if best := search.best:
        write_csv(targets := targets_table(search, best), folder / TARGETS)
        (folder / best.name).rename(folder / BEST)
    return Sized(bench.publish([rows]), targets, search)
