"""A written schedule gets only what the buildings, the store and the connection leave it."""

import pytest

import voltpool
from tests.validation.schedules import broken, validate
from tests.validation.test_repair import HEADER, TRIPS, mended, served, short_of_energy

STORE = {"public_grid": False, "storage": 20, "stored": 20}


@pytest.mark.parametrize(
    ("home", "has_enough"),
    [
        ({"import_limit": 1}, True),
        ({"import_limit": 1, "load": 0.9}, False),
        ({"public_grid": False, "generation": 1}, True),
        ({"public_grid": False, "generation": 1, "load": 0.9}, False),
        (STORE, True),
        (STORE | {"load": 3}, False),
        (STORE | {"storage_power": 0.1}, False),
        (STORE | {"storage_efficiency": 0.1}, False),
    ],
    ids=str,
)
def test_a_charge_that_cannot_be_had_breaks_a_rule_and_a_repair_does_without(tmp_path, home, has_enough):
    scenario = short_of_energy(tmp_path, TRIPS[:2], **home)
    rows = [*served("EV1", 1), "EV1,,charge,18,0,0", *served("EV1", 2)]
    validation = validate(scenario, *rows, header=HEADER, sumo=False)
    assert (broken(validation) == []) == has_enough
    assert len(mended(scenario, *rows).filter(action="pickup")) == 1 + has_enough


@pytest.mark.parametrize(("power", "left", "rules"), [(2, 15, []), (2, 0.5, ["energy"]), (0, 0.5, [])])
def test_a_charge_that_ends_lower_feeds_the_buildings_on_paper_and_in_sumo(tmp_path, power, left, rules):
    scenario = short_of_energy(tmp_path, TRIPS[1:2], battery=20, load=1, discharge_power=power)
    rows = [f"EV1,,charge,18,0,0,{left}", *(f"{row}," for row in served("EV1", 1))]
    validation = validate(
        scenario, *rows, header=f"{HEADER},energy_end", sumo=left == 15, out=tmp_path / "out"
    )
    assert [rule for rule, _ in broken(validation)] == rules
    if left == 15:
        summary = voltpool.Result.open(tmp_path / "out/seed-0").summary
        assert (summary["energy_discharged"], summary["rules_broken"]) == (pytest.approx(5, abs=0.05), 0)
