"""Solutions in the text format of the paper's authors, as a table of movements."""

import re
from pathlib import Path

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import open_text
from voltpool.inputs.messages import counted, shown
from voltpool.inputs.tables.integer_lines import FIELD, INTEGER, MOST_LINES
from voltpool.inputs.tables.table import Table
from voltpool.model import limits
from voltpool.model.scenario import Scenario

FIELDS = [
    *("start", "end", "from_x", "from_y", "to_x", "to_y", "passengers_start", "passengers_end"),
    *("energy_start", "energy_end", "label", "leeway", "distance"),
]
WAY_HOME = 1_000_000_000
HEADING = re.compile(r"\W*EV\s*(\d+)\W*")


def is_solution(text: str) -> bool:
    return re.search(r"(?m)^\W*(Schedule:\W*$|.*TPs (satisfied|served) =)", text) is not None


def read_solution(path: Path, scenario: Scenario) -> Table:
    rows = _rows(path)
    label, boarded = pl.col("label"), pl.col("passengers_end") - pl.col("passengers_start")
    moves = (pl.col("from_x") != pl.col("to_x")) | (pl.col("from_y") != pl.col("to_y"))
    # Trip 0 has the label of idling, so only the load shows its stops.
    sign = pl.when(label == 0).then(boarded).otherwise(label)
    action = (
        pl.when(label == WAY_HOME).then(pl.lit("return"))
        .when(sign > 0).then(pl.lit("pickup"))
        .when(sign < 0).then(pl.lit("dropoff"))
        .when(moves).then(pl.lit("reposition"))
        .otherwise(pl.lit("idle"))
    )  # fmt: skip
    cells = rows.with_columns(
        action=action,
        vehicle=_named(pl.col("vehicle"), "EV", scenario.vehicles["id"]),
        trip=_named(label.abs(), "TP", scenario.trips["id"]),
    )
    return Table(str(path), cells.drop("line", "label"), rows["line"])


def _named(number: pl.Expr, prefix: str, ids: pl.Series) -> pl.Expr:
    """An instance's ids are bare numbers, and a scenario's may be spelt as the paper prints them."""
    bare, known = number.cast(pl.String), ids.implode()
    return pl.when(~bare.is_in(known) & (prefix + bare).is_in(known)).then(prefix + bare).otherwise(bare)


def _rows(path: Path) -> pl.DataFrame:
    rows, vehicle = [], None
    with open_text(path, limits.SOLUTION_BYTES, MOST_LINES) as stream:
        for line, text in enumerate(stream, 1):
            fields = FIELD.findall(text)
            if heading := HEADING.fullmatch(text):
                vehicle = int(heading[1][:18])
            elif (
                sum(bool(re.fullmatch(INTEGER, field)) for field in fields) > len(fields) / 2
                and "=" not in text
            ):
                where = f"{path}, line {line}"
                if vehicle is None:
                    raise InputError(f"{where}: a movement comes before any heading such as EV1")
                rows.append([line, vehicle, *_numbers(fields, where)])
    if vehicle is None:
        raise InputError(
            f"{path}: looks like a solution of the paper's authors, but has no heading such as EV1"
        )
    return pl.DataFrame(rows, dict.fromkeys(["line", "vehicle", *FIELDS], pl.Int64), orient="row")


def _numbers(fields: list[str], where: str) -> list[int]:
    if len(fields) != len(FIELDS):
        raise InputError(f"{where}: a movement has {len(FIELDS)} values, not {counted(len(fields), 'value')}")
    for name, field in zip(FIELDS, fields, strict=True):
        if not re.fullmatch(INTEGER, field):
            raise InputError(f"{where}: {name} is {shown(field)}, but must be a whole number")
    return [int(float(field)) for field in fields]
