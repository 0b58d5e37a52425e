"""Our own plans are judged as strictly as anybody's."""

from dataclasses import replace

import polars as pl
import pytest

import voltpool
from tests.scenarios import in_town, ride
from voltpool.fleet.fleet import Fleet
from voltpool.generators.random import random

col = pl.col
LENIENCE_S = 40


@pytest.mark.parametrize("feedback", [True, False])
def test_the_audit_catches_a_plan_that_is_a_little_late(tmp_path, town_net, monkeypatch, feedback):
    def run(latest):
        scenario = in_town(tmp_path / str(latest), town_net, [ride("C1C2", "B2B1", latest_pickup=latest)])
        return voltpool.run(scenario, scenario / "out", settings={"dispatch.feedback": feedback})

    build = Fleet.__init__

    def build_with_later_deadlines(fleet, scenario, *more, **options):
        trips = scenario.trips.with_columns(col("latest_pickup") + LENIENCE_S)
        build(fleet, replace(scenario, trips=trips), *more, **options)
        fleet.scenario, fleet.trips = scenario, scenario.trips

    monkeypatch.setattr(Fleet, "__init__", build_with_later_deadlines)
    result = run(latest := 600)
    # A tighter window gets a bolder promise, so it is tightened until none fits.
    while (promised := result.trips["promised_pickup"][0]) <= latest:
        assert "window" not in {each.rule for each in voltpool.check(result.folder)}
        result = run(latest := promised - 2)
    assert promised < latest + LENIENCE_S
    assert result.summary["rules_broken"] > 0
    assert "window" in {each.rule for each in voltpool.check(result.folder)}


@pytest.fixture(scope="module")
def revised(town_net, tmp_path_factory):
    draft = random(net=town_net, trips=40, vehicles=3, secs=1, horizon=1500)
    result = voltpool.run(draft, tmp_path_factory.mktemp("revised"), policy="cheapest")
    assert result.summary["feedback"] and result.summary["delivered"] > 15
    return result


def test_every_movement_of_a_run_with_feedback_is_possible(revised):
    drives = revised.schedule.filter(col("distance") > 0)
    # The town's limit is 10 m/s, and a kerb is reached to within a car's length.
    assert drives.filter(col("distance") > 10 * (col("end") - col("start")) + 5).is_empty()
    assert len(drives) > 30


def test_a_runs_own_folder_breaks_no_rule_but_for_its_late_stops(revised):
    violations = voltpool.validate(revised.folder, revised.folder, sumo=False).violations
    late = revised.stops.filter(col("late_by") > 0)
    assert len(violations) <= len(late)
    assert set(violations.select("vehicle", "trip").rows()) <= set(late.select("vehicle", "trip").rows())
