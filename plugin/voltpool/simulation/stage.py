"""The network that a run takes place on, and how a scenario's units map to it."""

from dataclasses import dataclass
from pathlib import Path

from voltpool.errors import InputError
from voltpool.inputs.sumo_config import read_config
from voltpool.inputs.sumo_net import read_roads
from voltpool.model import limits
from voltpool.model.scenario import Scenario
from voltpool.model.settings import GridSettings
from voltpool.simulation import grid_network, users_files
from voltpool.simulation.streets import CitySpace, GridStreets, RoadStreets, Streets
from voltpool.simulation.xml import Names
from voltpool.travel.space import GridSpace, RoadSpace, Space

Options = dict[str, str | list[Path]]
"""SUMO's options by name. Files are given as a list."""


@dataclass(frozen=True)
class Stage:
    space: Space
    streets: Streets
    options: Options
    vehicle_names: Names
    person_names: Names
    is_ideal: bool
    has_feedback: bool
    """Never on an ideal grid, where there is nothing to correct."""


def set_stage(scenario: Scenario, folder: Path) -> Stage:
    settings = scenario.settings
    if (
        days := (scenario.horizon - scenario.begin) * scenario.units.seconds / 86_400
    ) > limits.SIMULATED_DAYS:
        raise InputError(
            f"horizon: {days:,.0f} days are beyond the limit of {limits.SIMULATED_DAYS} that can be simulated"
        )
    if settings.grid:
        return _grid_stage(scenario, settings.grid, folder)
    assert settings.network and scenario.roads
    config = read_config(settings.network)
    space = RoadSpace(scenario.roads)
    options = users_files.redirected_options(config, folder) | {
        "begin": f"{min(scenario.begin, config.time('begin', scenario.begin))}"
    }
    # Without feedback, what drivers find out about the streets must not reach the plan.
    streets = RoadStreets(space if settings.dispatch.feedback else RoadSpace(scenario.roads))
    return Stage(
        space, streets, options, *users_files.names_in_use(config), False, settings.dispatch.feedback
    )


def _grid_stage(scenario: Scenario, grid: GridSettings, folder: Path) -> Stage:
    net = grid_network.build_grid(grid, folder)
    options: Options = {"net-file": [net], "precision": "3"}
    names = Names(flows=["car"]), Names()
    if grid.traffic == "ideal":
        step = max(round(grid.time_unit_s / grid_network.IDEAL_STEPS_PER_TIME_UNIT, 3), 0.001)
        options |= {"step-length": f"{step}", "collision.action": "none"}
        return Stage(GridSpace(), GridStreets(grid), options, *names, True, False)
    if grid.background_per_hour:
        until = (scenario.horizon + (scenario.settings.simulation.overtime or 0)) * grid.time_unit_s
        options["route-files"] = [grid_network.write_background(grid, until, scenario.settings.seed, folder)]
    if not scenario.settings.dispatch.feedback:
        return Stage(GridSpace(), GridStreets(grid), options, *names, False, False)
    space = CitySpace(read_roads(net), grid)
    return Stage(space, RoadStreets(space), options, *names, False, True)
