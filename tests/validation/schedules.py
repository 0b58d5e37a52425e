"""Schedules for tests, as a user would type them."""

import polars as pl

import voltpool

HEADER = "vehicle,trip,action,time"


def write_stops(folder, *rows, header=HEADER):
    """The first row is line 2."""
    (path := folder / "stops.csv").write_text("".join(f"{row}\n" for row in (header, *rows)), "utf-8")
    return path


def validate(scenario, *rows, header=HEADER, **options):
    return voltpool.validate(scenario, write_stops(scenario, *rows, header=header), **{"seeds": 1} | options)


def broken(validation):
    return validation.violations.select("rule", "line").rows()


def rides(result):
    return result.stops.filter(pl.col("action") != "return")
