"""From what the user names to a scenario: open it as a draft, then resolve that."""

import math
import os
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.files import first_text, read_head
from voltpool.inputs.messages import listed, notice, shown
from voltpool.inputs.scenario import journeys, station_table, stations, trips, vehicles
from voltpool.inputs.scenario import matrix as matrices
from voltpool.inputs.scenario.authors import read_instance
from voltpool.inputs.scenario.bundled import bundled, bundled_scenarios
from voltpool.inputs.scenario.communities import build_communities, check_communities
from voltpool.inputs.scenario.draft import SCENARIO_FILE, Draft
from voltpool.inputs.scenario.fleet_size import resized
from voltpool.inputs.scenario.intervals import check_intervals
from voltpool.inputs.scenario.redrawing import drawn
from voltpool.inputs.scenario.series import Series
from voltpool.inputs.scenario.service import ServiceReader
from voltpool.inputs.scenario.toml_file import read_scenario_file
from voltpool.inputs.scenario.validation import validated
from voltpool.inputs.series.context import Context
from voltpool.inputs.sumo.config import SumoConfig, read_config
from voltpool.inputs.sumo.persons import read_persons
from voltpool.inputs.tables.headers import Kind
from voltpool.inputs.tables.integer_lines import starts_with_integers
from voltpool.inputs.tables.moments import first_year
from voltpool.inputs.tables.table import Table
from voltpool.inputs.tables.table_files import read_table
from voltpool.model import limits
from voltpool.model.journeys import JOURNEY_SCHEMA
from voltpool.model.scenario import Scenario
from voltpool.model.settings import NetworkSettings, Settings
from voltpool.travel.given import Matrix, TravelTimes

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

ROAD_DEFAULTS = {"max_wait": 600.0, "boarding": 15.0}
GRID_DEFAULTS = {"max_wait": 10.0, "boarding": 0.0}
ROAD_INTERVAL_S = 60.0
GRID_INTERVALS = 500
# Where fast charging usually slows down. A grid's abstract batteries take full power to the end.
ROAD_TAPER_FROM = 0.8
OVERTIME_S = 3600.0


def open_draft(source: str | Path) -> Draft:
    """Open a scenario file, a folder with one, a bundled scenario or an instance in the authors' format."""
    file = _find(source)
    if starts_with_integers(first_text(read_head(file, limits.TABLE_BYTES))):
        return read_instance(file)
    return read_scenario_file(file)


def resolve(draft: Draft) -> Scenario:
    """Check the settings, read every file that they name and fill in every default."""
    return drawn(resolve_undrawn(draft))


def resolve_undrawn(draft: Draft) -> Scenario:
    """With the trips at their stated times, so that many seeds can share it."""
    settings = validated(draft.located(), draft)
    check_communities(settings, draft)
    config = read_config(settings.network) if settings.network else None
    settings, matrix = _matrix(draft, settings)
    settings = _with_defaults(settings, config.time("begin", 0) if config else 0.0, draft)
    check_intervals(settings, draft)

    if settings.fleet and settings.fleet.file:
        fleet = _table(draft, settings.fleet.file, vehicles.KIND.knowing(settings.fleet.columns))
        fleet = vehicles.in_our_terms(fleet, settings.fleet.columns, settings)
    else:
        fleet = vehicles.counted_fleet(settings, draft)
    roads, times = _roads(config, settings.network) if config and settings.network else (None, None)
    demand, plans = _demand(draft, settings, config, roads)

    context = Context(first_year(settings.demand.start, *demand.text("release").drop_nulls().head(1)))
    series = Series(settings, partial(_table, draft), context)
    read_vehicles = partial(
        vehicles.read_vehicles,
        settings=settings,
        generations=series.surpluses(),
        config=config,
        roads=roads,
        matrix=matrix,
        trips=len(demand),
    )
    taxis = read_vehicles(fleet)
    if settings.fleet and settings.fleet.file:
        vehicles.mention_overruled(taxis, settings, fleet.name)
    if settings.fleet and settings.fleet.size is not None:
        # Read twice, so that errors name the file's lines.
        fleet = resized(fleet, settings.fleet.size, settings)
        taxis = read_vehicles(fleet)
    further = _stated_stations(draft, settings)
    if matrix:
        matrices.check_sites(
            {f"{draft}: community.{each.id}": each for each in settings.community} | further, matrix
        )
    communities = build_communities(settings, series, roads, draft)
    chargers = stations.depot_stations(settings, communities, taxis)
    chargers += stations.further_stations(further, settings, taxis, config, roads)
    service = ServiceReader(draft, settings, config, roads, partial(_table, draft), draft.tables).read()
    requests, given = trips.read_trips(demand, settings, communities, roads, matrix, service)
    trips.mention_unused_columns(demand, requests, settings)
    requests = journeys.with_refusals(requests, plans)
    tariff = series.tariff()
    context.mention_unused_columns()
    return Scenario(
        draft.name,
        settings,
        communities,
        chargers,
        tariff,
        taxis,
        requests,
        given,
        roads,
        times,
        matrix,
        service,
        plans,
    )


def _matrix(draft: Draft, settings: Settings) -> tuple[Settings, Matrix | None]:
    """It may set the scenario's units, so it is read first."""
    if settings.matrix is None:
        return settings, None
    table = _table(draft, settings.matrix.file, matrices.KIND)
    settings = settings.model_copy(update={"matrix": matrices.with_own_units(table, settings.matrix)})
    return settings, matrices.read_matrix(table, settings)


def _roads(config: SumoConfig, network: NetworkSettings) -> tuple["Roads", TravelTimes | None]:
    from voltpool.inputs.sumo.edge_data import read_travel_times
    from voltpool.inputs.sumo.net import JunctionDelays, read_roads  # grids do without scipy

    delays = JunctionDelays(
        network.light_delay, network.give_way_delay, network.turn_delay, network.u_turn_delay
    )
    roads = read_roads(config.net, delays)
    return roads, read_travel_times(Path(network.travel_times), roads) if network.travel_times else None


def _find(source: str | Path) -> Path:
    path = Path(source)
    # os.path answers False where pathlib raises, as on a name that is too long.
    if os.path.isfile(path / SCENARIO_FILE):  # noqa: PTH113
        return path / SCENARIO_FILE
    if os.path.isfile(path):  # noqa: PTH113
        return path
    if str(source) in bundled_scenarios():
        return bundled("scenarios") / source / SCENARIO_FILE
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: the folder holds no {SCENARIO_FILE}")
    raise InputError(
        f"{path}: no such file, folder or bundled scenario; bundled are: {listed(bundled_scenarios(), 30)}"
    )


def _with_defaults(settings: Settings, usual_begin: float, draft: Draft) -> Settings:
    settings = settings.model_copy(deep=True)
    if settings.grid and settings.begin:
        raise InputError(f"{draft}: begin is {shown(settings.begin)}, but on a grid time starts at 0")
    if settings.begin is None:
        settings.begin = usual_begin
    duration = settings.horizon - settings.begin
    if not duration > 0 or settings.begin < 0:
        raise InputError(
            f"{draft}: horizon is {shown(settings.horizon)}, "
            f"but must lie after the begin, {shown(settings.begin)}"
        )
    for key, default in (ROAD_DEFAULTS if settings.network else GRID_DEFAULTS).items():
        if getattr(settings.demand, key) is None:
            setattr(settings.demand, key, default)
    interval, overtime = ROAD_INTERVAL_S, OVERTIME_S
    if not settings.network:
        interval = math.ceil(duration / GRID_INTERVALS)
        overtime = min(max(2 * duration, OVERTIME_S / settings.units.seconds), limits.HORIZON)
    if settings.simulation.overtime is None:
        settings.simulation.overtime = float(overtime)
    settings.energy.interval = settings.energy.interval or float(interval)
    if settings.energy.cyclic:  # The period itself says where its starting charge came from.
        settings.energy.start_origin = "unknown"
    if settings.energy.taper_from is None:
        settings.energy.taper_from = ROAD_TAPER_FROM if settings.network else 1.0
    rows = max(len(settings.community), 1) * duration / settings.energy.interval
    if rows > limits.LEDGER_ROWS:
        raise InputError(
            f"{draft}: energy.interval is {shown(settings.energy.interval)}, which gives the ledger "
            f"{rows:,.0f} rows, beyond the limit of {limits.LEDGER_ROWS:,}; lengthen it"
        )
    return settings


def _table(draft: Draft, name: str, kind: Kind) -> Table:
    if name in draft.tables:
        # voltpool made these itself, so no user need hear of their spare columns.
        return Table.of(f"{draft} ({name})", draft.tables[name]).absorbing(*draft.tables[name].columns)
    return read_table(Path(name), kind)


def _demand(
    draft: Draft, settings: Settings, config: SumoConfig | None, roads: "Roads | None"
) -> tuple[Table, pl.DataFrame]:
    """The trips, and the journeys that they are part of."""
    name, plans = settings.demand.file, settings.demand.journeys
    if plans and config is None:
        raise InputError(f"{draft}: demand.journeys needs a [network]")
    if name is None:
        return trips.no_trips(), JOURNEY_SCHEMA.to_frame()
    if name in draft.tables or not first_text(read_head(Path(name), limits.TABLE_BYTES)).startswith("<"):
        table = trips.in_our_terms(_table(draft, name, trips.KIND.knowing(settings.demand.columns)), settings)
        if plans is None:
            return table, JOURNEY_SCHEMA.to_frame()
        return table, journeys.read_journeys(_table(draft, plans, journeys.KIND), table.text("id"))
    if plans:
        notice(f"{draft}: demand.journeys has no effect, as the persons of {name} have their own plans")
    if config is None or roads is None:
        raise InputError(f"{name}: holds XML, and a route file of persons needs a [network]")
    if any(Path(name).samefile(routes) for routes in config.files("route-files")):
        notice(f"{name}: is also a route file of {config.file}, so its riders are simulated twice")
    return read_persons(Path(name), settings, config, roads)


def _stated_stations(draft: Draft, settings: Settings) -> stations.Stated:
    stated = {f"{draft}: station.{each.id}": each for each in settings.station}
    if len(stated) < len(settings.station):
        [(name, _)] = Counter(each.id for each in settings.station).most_common(1)
        raise InputError(f"{draft}: the station id {shown(name)} is repeated")
    if source := settings.energy.stations:
        table = _table(draft, source.file, station_table.KIND.knowing(source.columns))
        stated |= station_table.read_station_table(table, source.columns, settings)
    return stated
