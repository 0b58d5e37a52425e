"""The page of one result."""

from pathlib import Path

import polars as pl

from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings
from voltpool.results.figures.activity import period
from voltpool.results.report import causes, charging, communities, energy, promises, riders, story, taxis
from voltpool.results.report.clock import Clock
from voltpool.results.report.facts import Facts
from voltpool.results.report.over_time import over_time
from voltpool.results.report.page import write_page
from voltpool.results.report.replay import replay
from voltpool.results.report.scene import Scene
from voltpool.results.report.tiles import tiles
from voltpool.results.result import Result
from voltpool.results.tables.geometry import Geometry


def write_report(result: Result, settings: Settings, geometry: Geometry, folder: Path) -> Path:
    return _write(Scene(result, settings, geometry, folder))


def rewrite_report(folder: Path) -> Path:
    return _write(Scene.open(folder))


def _write(scene: Scene) -> Path:
    result, settings, breaches = scene.result, scene.settings, scene.breaches
    summary, units, facts = result.summary, settings.units, Facts(result.summary)
    clock = Clock.of(period(result, settings), units)
    rides = result.stops.filter(pl.col("action") != "return")
    shown = None if settings.matrix else replay(scene)
    return write_page(
        scene.folder,
        "result.html",
        summary=summary,
        policy=PolicySpec(summary["policy"]),
        grid=settings.grid,
        begin=facts.amounts.moment(clock.begin),
        length=facts.amounts.time(clock.end - clock.begin),
        banners=story.banners(facts),
        story=story.story(facts, settings, breaches),
        tiles=tiles(facts),
        replay=shown,
        delays=promises.delays(result.stops, breaches, clock, facts.amounts),
        yardsticks=promises.yardsticks(result.stops, facts),
        causes=causes.causes(rides, breaches, units.time),
        occupancy=taxis.occupancy(scene.spells, clock, facts.amounts),
        timelines=taxis.timelines(scene.spells, result.vehicles["id"], clock),
        fleet=taxis.fleet_table(result, breaches, shown.taxis if shown else set()),
        service=riders.service(facts, scene.trips, result.trips),
        over_time=over_time(result, settings, clock),
        equity=riders.equity(result.equity),
        energy=energy.ledger(result.energy, clock, units),
        levels=charging.levels(result, clock),
        sources=charging.sources(result, settings.energy.start_origin, clock, units),
        stations=charging.stations(result, facts.amounts),
        accounts=communities.accounts(result, facts.amounts),
        money=communities.money(result, facts.amounts),
        tally=promises.tally(breaches, facts.amounts),
        incidents=promises.incidents(breaches, facts.amounts, shown.taxis if shown else None),
    )
