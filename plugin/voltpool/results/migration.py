"""The tables of an earlier format as today's. What it did not record is empty."""

import polars as pl

from voltpool.results.delays import PARTS
from voltpool.results.interval_columns import COLUMNS

NEW_IN_2 = {
    "trips": ["max_ride", "promised_pickup", "promised_dropoff"],
    "stops": ["promised_time", "free_flow_time", *PARTS],
}


def was_written(table: str, version: int) -> bool:
    return version >= 2 or table != "intervals"


def no_intervals() -> pl.DataFrame:
    return pl.DataFrame(schema=dict.fromkeys(COLUMNS, pl.Float64))


def migrated(tables: dict[str, pl.DataFrame], version: int) -> dict[str, pl.DataFrame]:
    for name, columns in NEW_IN_2.items() if version < 2 else ():
        # A column of the user's own may have such a name.
        theirs = {column: f"input_{column}" for column in columns if column in tables[name].columns}
        empty = dict.fromkeys(columns, pl.lit(None, pl.Float64))
        tables = tables | {name: tables[name].rename(theirs).with_columns(**empty)}
    return tables
