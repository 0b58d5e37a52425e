"""When each vehicle is released, and when its shift ends."""

import math
from collections.abc import Mapping

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import shown
from voltpool.inputs.tables.columns import NEVER_RELEASED
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.times import read_times
from voltpool.model.energy_settings import CommunitySettings
from voltpool.model.generation import Generation
from voltpool.model.settings import Settings

TIMES = ["release", "shift_end"]
OVERNIGHT = "a time on the next day counts on, as in 30:00"
# A rate of battery / period must fill the battery after the period, not a rounding error later.
TOLERANCE = 1e-12


def read_shifts(
    table: Table, vehicles: pl.DataFrame, settings: Settings, generations: Mapping[str, Generation]
) -> pl.DataFrame:
    """Each vehicle's release, which is infinite if it has no time to work, and the end of its shift."""
    stated = read_times(table, TIMES, settings, never=TIMES)
    numbers = table.numbers_or_null("release")
    releases = stated["release"].set(numbers.eq_missing(NEVER_RELEASED), math.inf)
    table.refuse(numbers.lt(0) & releases.is_finite(), "release", "but only -1, for never, may be negative")
    table.refuse(table.numbers_or_null("shift_end").lt(0), "shift_end", "but must be at least 0")

    usual = {community.id: _usual_shift(community, settings, table.name) for community in settings.community}
    starts, ends = np.array([usual[owner] for owner in vehicles["community"]]).reshape(-1, 2).T
    ends = stated["shift_end"].fill_null(pl.Series(ends))
    opens = releases.fill_null(pl.Series(starts))
    if rows := (opens.is_finite() & (ends < opens)).arg_true().to_list():
        times = f"shift_end is {shown(ends[rows[0]])} and release is {shown(opens[rows[0]])}"
        table.fail(rows[0], f"the shift ends before it starts: {times}; {OVERNIGHT}", len(rows) - 1)

    charged = _when_charged(vehicles.with_columns(release=releases), settings, generations)
    first, last = np.maximum(opens.to_numpy(), charged), ends.clip(None, settings.horizon)
    return pl.DataFrame({"release": np.where(first > last.to_numpy(), np.inf, first), "shift_end": last})


def _usual_shift(community: CommunitySettings, settings: Settings, source: str) -> tuple[float, float]:
    """The start and the end that a community states, as numbers or clock times. Else they are infinite."""
    cells = {"shift_start": community.shift_start, "shift_end": community.shift_end}
    if all(cell is None for cell in cells.values()):
        return -math.inf, math.inf
    key = f"{source}: community.{community.id}"
    row = pl.DataFrame({name: [None if cell is None else str(cell)] for name, cell in cells.items()})
    try:
        times = read_times(Table.of(key, row.cast(pl.String)), list(cells), settings)
    except InputError as error:
        raise InputError(str(error).replace(f"{key}, row 1: ", f"{key}.")) from None
    start, end = times["shift_start"].fill_null(-math.inf)[0], times["shift_end"].fill_null(math.inf)[0]
    if end < max(start, 0):
        raise InputError(
            f"{key}.shift_end is {shown(community.shift_end)}, before the shift starts; {OVERNIGHT}"
        )
    return start, end


def _when_charged(
    vehicles: pl.DataFrame, settings: Settings, generations: Mapping[str, Generation]
) -> np.ndarray:
    """The begin, or later for those without a release that wait for their community's generation."""
    begin = settings.begin or 0.0
    times = np.full(len(vehicles), begin)
    charges = (vehicles["battery"] * vehicles["start_charge"]).to_numpy()
    unstated = (
        vehicles.with_row_index().filter(pl.col("release").is_null()).group_by("community").agg("index")
    )
    queues = dict(unstated.iter_rows())
    for community in [] if settings.energy.cyclic else settings.community:
        if community.ready is not None and (waiting := queues.get(community.id, [])[community.ready :]):
            generation = generations[community.id]
            needed = generation.total(begin) + np.cumsum(charges[waiting]) / (
                community.charging_efficiency or 1
            )
            nearly = generation.reaches(needed * (1 - TOLERANCE))
            times[waiting] = np.ceil(nearly) if settings.grid else np.round(nearly, 3)
    return np.maximum(times, begin)
