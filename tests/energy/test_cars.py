"""What SUMO's car uses: on the flat, parked, on hills, and as the user's own type."""

import random
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

import voltpool
from tests.scenarios import in_town, outcomes, ride
from tests.simulation.test_roads import CARS, demand
from voltpool.simulation.process.programs import run_tool
from voltpool.simulation.setup import fleet_file
from voltpool.simulation.setup.xml import params

HOME = {"id": "home", "edge": "A0B0", "vehicles": 2, "battery": 40}


@pytest.mark.parametrize("stated", [0.15, 0.25])
def test_the_car_uses_about_what_it_states(tmp_path, town_net, stated):
    fleet = [HOME | {"consumption": stated}]
    summary = voltpool.run(in_town(tmp_path, town_net, demand(20), CARS, community=fleet)).summary
    assert 1000 * summary["energy_used"] / summary["distance"] == pytest.approx(stated, rel=0.2)


@pytest.mark.parametrize("job", [voltpool.plan, voltpool.run])
def test_auxiliary_power_runs_while_parked(tmp_path, town_net, job):
    fleet = [HOME | {"auxiliary_power": 1.5, "start_charge": 0.5}]
    summary = job(in_town(tmp_path, town_net, [], community=fleet, horizon=3600)).summary
    assert (summary["distance"], summary["rules_broken"], summary["energy_start"]) == (0, 0, 40)
    assert summary["energy_used"] == pytest.approx(3, rel=0.005)


def test_the_audit_sees_a_taxi_that_enters_with_less_than_its_charge(tmp_path, town_net, monkeypatch):
    monkeypatch.setattr(fleet_file, "params", lambda values: params(dict.fromkeys(values, 20_000)))
    result = voltpool.run(in_town(tmp_path, town_net, demand(2)), tmp_path / "out")
    assert {violation.rule for violation in voltpool.check(result.folder)} == {"battery"}


def test_plans_count_on_auxiliary_power(tmp_path, town_net):
    scenario = in_town(tmp_path, town_net, demand(20), community=[HOME | {"battery": 1.5}])
    plain, heated = (
        voltpool.run(scenario, settings={"community.auxiliary_power": power}).summary for power in (0, 2)
    )
    assert 0 < heated["delivered"] < plain["delivered"]
    assert heated["empty_batteries"] == 0


def test_the_users_own_type_is_driven_and_a_wrong_consumption_is_pointed_out(tmp_path, town_net, caplog):
    van = '<vType id="van" mass="5000" emissionClass="Energy/unknown">'
    van += '<param key="device.battery.capacity" value="70000"/></vType>'
    fleet = [{"id": "home", "edge": "A0B0", "vehicles": 2, "vehicle_type": "van"}]
    result = voltpool.run(in_town(tmp_path, town_net, demand(20), additional=van, community=fleet))
    assert result.summary["rules_broken"] == 0
    assert result.vehicles["battery"].to_list() == [70, 70]
    assert "The vType van used" in caplog.text


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    """A road of 2 km that climbs by 6%. up0 and down0 lie at its foot."""
    folder = tmp_path_factory.mktemp("slope")
    nodes = "".join(f'<node id="{n}" x="{250 * n}" y="0" z="{15 * n}"/>' for n in range(9))
    edges = "".join(
        f'<edge id="up{a}" from="{a}" to="{b}" speed="12"/>'
        f'<edge id="down{a}" from="{b}" to="{a}" speed="12"/>'
        for a, b in pairwise(range(9))
    )
    (folder / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{edges}</edges>")
    run_tool("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "slope.net.xml"], folder)
    return folder / "slope.net.xml"


@pytest.mark.parametrize(("battery", "outcome"), [(0.7, "no_energy"), (2, "on_time")])
def test_the_climb_home_is_planned_for(tmp_path, slope, battery, outcome):
    fleet = [{"id": "top", "edge": "down7", "vehicles": 1, "battery": battery}]
    result = voltpool.run(in_town(tmp_path, slope, [ride("down6", "down0")], community=fleet))
    assert outcomes(result) == [outcome]
    assert result.summary["empty_batteries"] == 0
    # A full battery cannot take what the descent gives back.
    assert result.summary["energy_used"] == pytest.approx(battery - result.summary["energy_left"])


@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize("depot", ["down7", "up0"])
def test_no_battery_runs_empty_on_a_slope(tmp_path, slope, depot, feedback):
    dice = random.Random(0)
    trips = [
        ride(f"down{dice.randrange(4, 8)}", f"down{dice.randrange(3)}", release=60 * n) for n in range(40)
    ]
    fleet = [{"id": "home", "edge": depot, "vehicles": 3, "battery": 2.5, "start_charge": 0.8}]
    scenario = in_town(tmp_path, slope, trips, community=fleet, horizon=3600)
    summary = voltpool.run(scenario, settings={"dispatch.feedback": feedback}).summary
    assert summary["refusals"]["no_energy"] > 0
    assert summary["delivered"] > 3
    assert summary["empty_batteries"] == summary["rules_broken"] == 0


def test_a_type_with_sumos_detailed_model_is_driven_and_accounted_for(tmp_path, town_net):
    import sumo

    measured = ElementTree.parse(Path(sumo.SUMO_HOME, "data/emissions/MMPEVEM/VW_ID3.xml")).find(".//vType")
    fleet = [{"id": "home", "edge": "A0B0", "vehicles": 2, "vehicle_type": measured.get("id")}]
    routes = ElementTree.tostring(measured, "unicode")
    summary = voltpool.run(in_town(tmp_path, town_net, demand(20), routes, community=fleet)).summary
    assert summary["on_time"] > 15
    assert summary["rules_broken"] == 0
    assert 0.05 < 1000 * summary["energy_used"] / summary["distance"] < 0.3
