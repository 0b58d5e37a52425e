"""The network that a run takes place on, and how a scenario's units map to it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from voltpool.errors import InputError
from voltpool.inputs.messages import notice
from voltpool.inputs.sumo.config import SumoConfig, read_config
from voltpool.inputs.sumo.net import read_roads
from voltpool.model import limits
from voltpool.model.settings import GridSettings
from voltpool.simulation import tuning
from voltpool.simulation.driving.streets import GridStreets, KerbStreets, RoadStreets, Streets
from voltpool.simulation.setup import grid_network, users_files
from voltpool.simulation.setup.cars import ReplacedCars, separate_cars
from voltpool.simulation.setup.needs import Needs, Options
from voltpool.simulation.setup.refusals import refuse_devices, refuse_harmful
from voltpool.simulation.setup.users_command import COMMAND_LINE, NO_COMMAND, UsersCommand
from voltpool.simulation.setup.users_traffic import Traffic, read_traffic
from voltpool.travel.city import CitySpace
from voltpool.travel.road_map import RoadMap
from voltpool.travel.space import GridSpace, RoadSpace, Space


@dataclass(frozen=True)
class SumoSetup:
    needs: Needs
    space: Space
    streets: Streets
    options: Options
    traffic: Traffic
    is_ideal: bool
    sensed_roads: RoadMap | None
    """With feedback, the roads whose times the plans learn. An ideal grid has nothing to correct."""
    step: float = 1.0
    scale: float = 1.0
    """SUMO multiplies all vehicles and persons by it."""
    config: SumoConfig | None = None
    """The scenario's, with the user's command line laid over it."""
    cars: ReplacedCars = field(default_factory=ReplacedCars)

    @property
    def left_to_configuration(self) -> dict[str, str]:
        """The options that stay as the user's configuration has them."""
        stated = self.config.options if self.config else {}
        return {option: value for option, value in stated.items() if self.options.get(option) == value}


def set_up_sumo(needs: Needs, folder: Path, command: UsersCommand = NO_COMMAND) -> SumoSetup:
    scenario, settings = needs.scenario, needs.scenario.settings
    if (
        days := (scenario.horizon - scenario.begin) * scenario.units.seconds / 86_400
    ) > limits.SIMULATED_DAYS:
        raise InputError(
            f"horizon: {days:,.0f} days are beyond the limit of {limits.SIMULATED_DAYS} that can be simulated"
        )
    if settings.grid:
        return _with_command(_on_grid(needs, settings.grid, folder), command)
    assert settings.network and scenario.roads
    config = command.leaves_of(read_config(settings.network))
    scenario.roads.forget_ways()  # SUMO is about to need the memory.
    space = RoadSpace(scenario.roads, travel_times=scenario.travel_times)
    traffic = _traffic(needs, config, command.stated)
    options = users_files.redirected_options(config, folder) | command.options
    if scenario.begin < (begin := command.stated.time("begin", 0)):
        raise InputError(
            f"{COMMAND_LINE}: begin is {begin:.15g}, and SUMO drops the taxis that are released before: "
            f"give the scenario begin = {begin:.15g}"
        )
    if scenario.begin < config.time("begin", 0) or (scenario.begin and "begin" not in options):
        options["begin"] = str(scenario.begin)
    step = command.stated.time("step-length", config.time("step-length", 1))
    scale = config.factor("scale") * command.stated.factor("scale")
    # Without feedback, what drivers find out about the streets must not reach the plan.
    driven, sensed = (
        (space, scenario.roads) if settings.dispatch.feedback else (RoadSpace(scenario.roads), None)
    )
    in_force = replace(config, options=config.options | command.stated.options)
    cars = separate_cars(scenario, in_force, options, folder)
    return SumoSetup(
        needs,
        space,
        RoadStreets(driven),
        options | cars.options,
        traffic,
        False,
        sensed,
        step,
        scale,
        in_force,
        cars,
    )


def _traffic(needs: Needs, *configs: SumoConfig) -> Traffic:
    """The user's, if the fleet can get along with it."""
    scenario, traffic = needs.scenario, read_traffic(*configs)
    taxis = {name for name in scenario.vehicles["id"] if name not in traffic.vehicles}
    riders = {name for name in scenario.trips["id"] if name not in traffic.persons}
    for config in configs:
        refuse_harmful(config.options.get, config.file, needs.refused_options)
        refuse_devices(config.options.get, config.file, taxis, riders)
    needs.refuse_traffic(traffic)
    return traffic


def _with_command(grid: SumoSetup, command: UsersCommand) -> SumoSetup:
    theirs, ours = command.options, grid.options
    for option in sorted(theirs.keys() & {"begin", "step-length", *ours} - {"route-files", "precision"}):
        raise InputError(f"{COMMAND_LINE}: {option} cannot be given, as the scenario's grid sets it")
    traffic = _traffic(grid.needs, command.stated)
    traffic.vehicles.leave_to_flow("car")
    routes = [*map(Path, ours.get("route-files", [])), *command.stated.files("route-files")]
    options = ours | theirs | {"route-files": routes}
    return replace(grid, options=options, traffic=traffic, scale=command.stated.factor("scale"))


def _on_grid(needs: Needs, grid: GridSettings, folder: Path) -> SumoSetup:
    scenario, net = needs.scenario, grid_network.build_grid(grid, folder)
    options: Options = {"net-file": [net], "precision": "3"}
    traffic, blocks = Traffic(), GridSpace(grid.width, grid.height)
    if grid.traffic == "ideal":
        step = max(round(grid.time_unit_s / tuning.IDEAL_STEPS_PER_TIME_UNIT, 3), 0.001)
        options |= {"step-length": f"{step}", "collision.action": "none"}
        return SumoSetup(needs, blocks, GridStreets(grid), options, traffic, True, None, step)
    if grid.background_per_hour:
        until = (scenario.horizon + (scenario.settings.simulation.overtime or 0)) * grid.time_unit_s
        options["route-files"] = [grid_network.write_background(grid, until, scenario.settings.seed, folder)]
    if grid.street_spacing > 1:
        if needs.follows_plans and scenario.settings.dispatch.feedback:
            notice("With grid.street_spacing, the plan is driven as it stands, without feedback.")
        return SumoSetup(
            needs,
            blocks,
            KerbStreets(RoadSpace(read_roads(net)), grid.block_m),
            options,
            traffic,
            False,
            None,
        )
    if not scenario.settings.dispatch.feedback:
        return SumoSetup(needs, blocks, GridStreets(grid), options, traffic, False, None)
    space = CitySpace(read_roads(net), grid.time_unit_s)
    return SumoSetup(needs, space, RoadStreets(space), options, traffic, False, space.roads)
