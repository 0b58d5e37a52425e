"""A table of times between named places, as a map."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, nearest, notice, shown
from voltpool.inputs.tables.columns import recognised
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.times import read_durations
from voltpool.inputs.tables.units import METRES, SECONDS, length_factors, time_factors
from voltpool.inputs.tables.unused import mention_unused
from voltpool.model import limits
from voltpool.model.energy_settings import SiteSettings
from voltpool.model.settings import MatrixSettings, Settings
from voltpool.travel.given import Matrix

SYNONYMS = {
    "from": ["from_place", "from_id", "origin", "origin_id", "source"],
    "to": ["to_place", "to_id", "destination", "destination_id", "target"],
    "time": ["travel_time", "duration"],
    "distance": ["travel_distance", "length"],
}
KIND = Kind(list(SYNONYMS), limits.MATRIX_PLACES**2, synonyms=SYNONYMS)


def with_own_units(table: Table, stated: MatrixSettings) -> MatrixSettings:
    """The units in its headers become the scenario's, unless the settings state others."""
    unconverted = time_factors(stated.units), length_factors(stated.units)
    factors = {
        name: dict.fromkeys(each, 1.0) for name, each in zip(("time", "distance"), unconverted, strict=True)
    }
    units = recognised(table, SYNONYMS, factors).units
    own = {
        "time_unit_s": SECONDS.get(units.get("time", "")),
        "distance_unit_m": METRES.get(units.get("distance", "")),
    }
    own = {key: worth for key, worth in own.items() if worth and key not in stated.model_fields_set}
    if own.get("time_unit_s", 1) != 1:
        notice(
            f"{table.name}: its times are in {units['time']}, and so are the scenario's; "
            "matrix.time_unit_s changes that"
        )
    return stated.model_copy(update=own)


def read_matrix(table: Table, settings: Settings) -> Matrix:
    factors = {"time": time_factors(settings.units), "distance": length_factors(settings.units)}
    table = recognised(table, SYNONYMS, factors)
    table.require("from", "to", "time")
    mention_unused(table, KIND.columns, KIND)
    ends = [table.names("from"), table.names("to")]
    times, distances = read_durations(table, "time", settings), table.numbers("distance", 0)
    for column in *ends, times:
        table.refuse(column.is_null(), column.name, "but every row needs one")
    if 0 < distances.count() < len(table):
        notice(f"{table.name}: in {counted(distances.null_count(), 'row')} with no distance, it is the time")
    distances = distances.fill_null(times)

    places = pl.concat(ends).unique(maintain_order=True)
    if not 0 < len(places) <= limits.MATRIX_PLACES:
        raise InputError(
            f"{table.name}: has {counted(len(places), 'place')}, but needs from 1 to {limits.MATRIX_PLACES:,}"
        )
    starts, stops = (end.replace_strict(places, range(len(places))).to_numpy() for end in ends)
    pairs = pl.Series(starts * len(places) + stops)
    _check_pairs(table, pairs, places)
    if count := int(((ends[0] == ends[1]) & (times + distances > 0)).sum()):
        notice(f"{table.name}: a place is 0 from itself, whatever {counted(count, 'row')} may say")

    def square(values: pl.Series) -> np.ndarray:
        cells = np.zeros((len(places), len(places)))
        cells[starts, stops] = values.to_numpy()
        np.fill_diagonal(cells, 0)
        return cells

    return Matrix(places.to_list(), square(times), square(distances))


def _check_pairs(table: Table, pairs: pl.Series, places: pl.Series) -> None:
    """Each way between two places stands once."""

    def way(pair: int) -> str:
        start, stop = divmod(pair, len(places))
        return f"from {shown(places[start])} to {shown(places[stop])}"

    is_stated = np.eye(len(places), dtype=bool).ravel()
    is_stated[pairs.to_numpy()] = True
    if again := (~pairs.is_first_distinct()).arg_true().head(1).to_list():
        first = table.lines.filter(pairs == pairs[again[0]])[0]
        table.fail(again[0], f"the way {way(pairs[again[0]])} is repeated from {table.line_word} {first}")
    if count := int((~is_stated).sum()):
        more = f", nor for {counted(count - 1, 'more pair')}" if count > 1 else ""
        raise InputError(
            f"{table.name}: has no time {way(int(is_stated.argmin()))}{more}; "
            "every two places need a row for each direction"
        )


def known_places(table: Table, column: str, matrix: Matrix) -> pl.Series:
    names = table.names(column)
    if (unknown := ~names.is_in(matrix.places).fill_null(True)).any():
        table.refuse(unknown, column, _lacking(names.filter(unknown)[0], matrix))
    return names


def check_sites(sites: Mapping[str, SiteSettings], matrix: Matrix) -> None:
    """`sites` are by what messages call each."""
    for key, site in sites.items():
        if site.place is not None and site.place not in matrix.index:
            raise InputError(f"{key}.place is {shown(site.place)}, {_lacking(site.place, matrix)}")


def refuse_matrix(settings: Settings, instead: str = "plan it instead") -> None:
    """For all that needs SUMO."""
    if settings.matrix:
        raise InputError(
            f"{settings.matrix.file}: a [matrix] has no streets on which SUMO could drive; {instead}"
        )


def _lacking(name: str, matrix: Matrix) -> str:
    like = nearest(name, matrix.places, 0.8)
    advice = f"is {shown(like)} meant?" if like else f"its places are: {listed(matrix.places, 5)}"
    return f"which the matrix does not have; {advice}"
