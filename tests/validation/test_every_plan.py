"""Whatever the scenario and policy, our own plan passes the audit and validates, and so does its repair."""

import pytest

import voltpool
from tests.validation.random_scenarios import Dice, Grid, Matrix, Town, random_scenario, tangle
from voltpool.api import load
from voltpool.inputs.schedules.reading import read_timetable
from voltpool.model.maps import space_of
from voltpool.model.policy import BUILT_IN
from voltpool.results.audit.timetable import judged, violations
from voltpool.validation.calibration import Calibration
from voltpool.validation.repairing import replanned
from voltpool.validation.timing import timed


@pytest.mark.parametrize("policy", BUILT_IN)
@pytest.mark.parametrize("kind", ["grid", "roads", "matrix"])
@pytest.mark.parametrize("rides", [False, True], ids=["plain", "rides"])
def test_every_plan_keeps_every_rule(tmp_path, town_net, kind, policy, rides):
    dice = Dice([*f"{kind} {policy} {rides}".encode()])
    world = (
        Grid(dice) if kind == "grid" else Town(dice, town_net) if kind == "roads" else Matrix(dice, tmp_path)
    )
    random_scenario(tmp_path, dice, world, rides)
    result = voltpool.plan(tmp_path, policy=policy)
    assert result.summary["rules_broken"] == 0
    result.schedule.write_csv(tmp_path / "schedule.csv")
    scenario = load(tmp_path, None, None, None)
    stops = judged(timed(scenario, read_timetable(tmp_path / "schedule.csv", scenario)), scenario)
    assert violations(stops, scenario).rows() == []
    slower = Calibration(space_of(scenario), 1.15, 0, 0.1 * world.minute, 1.1)
    assert violations(replanned(scenario, stops, slower, 1), scenario).rows() == []
    if rides:
        tangled = judged(timed(scenario, read_timetable(tangle(scenario, dice), scenario)), scenario)
        assert violations(replanned(scenario, tangled, slower, 1), scenario).rows() == []
