"""Adds to a run's travel times how well they describe its taxis' legs. A plan takes its margins from that."""

from pathlib import Path

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.sumo.edge_data import read_travel_times
from voltpool.model.drive import LEGS_NOTE
from voltpool.travel.roads import Roads
from voltpool.travel.space import RoadSpace

col = pl.col
MOST_LEGS = 300


def note_legs(path: Path, roads: Roads, legs: pl.DataFrame) -> None:
    """As a comment, since SUMO's tools would refuse an element that they do not know."""
    legs = legs.filter(~col("was_turned"), col("edges").list.len() > 1, col("end") - col("start") >= 1)
    if legs.is_empty():
        return
    try:
        times = read_travel_times(path, roads)
    except InputError:  # The run was cut short.
        return
    legs = legs.sort("start").gather_every(len(legs) // MOST_LEGS + 1)
    legs = legs.with_columns(from_edge=col("edges").list.first(), to_edge=col("edges").list.last())
    space, pairs = RoadSpace(roads, travel_times=times), []
    starts, ends = space.places(legs, "from_"), space.places(legs, "to_")
    for start, end, (left, arrived) in zip(starts, ends, legs.select("start", "end").rows(), strict=True):
        if left >= space.next_change:
            space.set_clock(left)
        if np.isfinite([start, end]).all():
            pairs.append(f"{space.legs(start, end)[0, 0]:.0f}/{arrived - left:.0f}")
    with path.open("a", encoding="utf-8") as file:
        file.write(f"<!-- {LEGS_NOTE}\n{' '.join(pairs)} -->\n")
