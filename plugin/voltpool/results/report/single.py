"""The page of one result."""

import tomllib
from pathlib import Path

import polars as pl

from voltpool.errors import InputError
from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.results.exports.files import read_geometry
from voltpool.results.figures.activity import journeys, period, spells
from voltpool.results.report import causes, charging, communities, energy, promises, riders, taxis, verdict
from voltpool.results.report.clock import Clock
from voltpool.results.report.over_time import over_time
from voltpool.results.report.page import write_page
from voltpool.results.report.replay import replay
from voltpool.results.result import Result
from voltpool.results.tables.geometry import Geometry


def write_report(result: Result, settings: Settings, geometry: Geometry, folder: Path) -> Path:
    summary, units, times = result.summary, settings.units, period(result, settings)
    trips, activity, clock = journeys(result), spells(result, geometry.routes, *times), Clock.of(times, units)
    rides = result.stops.filter(pl.col("action") != "return")
    return write_page(
        folder,
        "result.html",
        summary=summary,
        policy=PolicySpec(summary["policy"]),
        units=units,
        grid=settings.grid,
        clock=clock,
        banners=verdict.banners(summary),
        tiles=verdict.tiles(summary),
        replay=None if settings.matrix else replay(result, settings, geometry, trips, activity),
        delays=promises.delays(result.stops, clock, units),
        yardsticks=promises.yardsticks(result.stops, units, settings.grid is not None),
        causes=causes.causes(rides, rides.filter(pl.col("late_by") > 0), units.time),
        occupancy=taxis.occupancy(activity, clock, units),
        timelines=taxis.timelines(activity, result.vehicles["id"], clock),
        service=riders.service(summary, trips, units),
        over_time=over_time(result, settings, clock),
        equity=riders.equity(result.equity),
        energy=energy.ledger(result.energy, clock, units),
        levels=charging.levels(result, clock),
        sources=charging.sources(result, settings.energy.start_origin, clock, units),
        stations=charging.stations(result, units),
        station_count=len(result.stations),
        accounts=communities.accounts(result, units),
        incidents=promises.incidents(result.incidents, units),
    )


def rewrite_report(folder: Path) -> Path:
    """From nothing but the result's folder."""
    result, geometry, path = Result.open(folder), read_geometry(folder), folder / "scenario.toml"
    try:
        settings = Settings.model_validate(tomllib.loads(path.read_text("utf-8-sig")))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: not a result's scenario: {str(error).splitlines()[0]}") from None
    return write_report(result, settings, geometry, folder)
