"""What taxis give back keeps its origin, and the audit sees a book that says otherwise."""

import shutil

import polars as pl
import pytest

import voltpool
from tests.energy.test_charging import HOME, HOUR, ON_GRID, daily
from tests.results.test_audit import broken, change
from tests.scenarios import on_grid


@pytest.fixture(scope="module")
def fed(tmp_path_factory):
    """A taxi takes a little sun and much cheap grid energy, and feeds the houses in the dear evening."""
    folder = tmp_path_factory.mktemp("fed")
    home = HOME | {"vehicles": 1, "start_charge": 0, "discharge_power": 1, "charging_efficiency": 0.8}
    home["generation"] = daily(folder, "sun", "power", (0, 0.25), (2, 0))
    home["load"] = daily(folder, "load", "power", (0, 0), (4, 0.4), (7, 0))
    energy = ON_GRID | {"charging": "smart", "grid_known_ahead": 24 * HOUR}
    energy["grid_price"] = daily(folder, "price", "price", (0, 0.1), (4, 0.9), (7, 0.1))
    home["use_forecast"] = daily(folder, "use", "power", (0, 0), (1, 0))
    on_grid(folder, [], horizon=31 * HOUR, community=[home], energy=energy)
    return voltpool.plan(folder, folder / "out")


def test_grid_energy_is_no_cleaner_for_having_passed_through_a_taxi(fed):
    summary = fed.summary
    assert summary["rules_broken"] == 0
    assert summary["energy_load_grid"] > fed.energy["load_imported"].sum() + 50
    assert 0 < summary["energy_load_own"] <= 0.8**2 * summary["energy_generated"]
    assert summary["community_renewable_share"] == pytest.approx(
        summary["energy_load_own"] / summary["energy_load"]
    )
    assert summary["community_co2_kg"] > summary["energy_load_grid"] * 0.030 * 0.3


def test_grid_energy_cannot_be_passed_off_as_renewable_on_its_way_back(fed, tmp_path):
    folder, taxi = shutil.copytree(fed.folder, tmp_path / "copy"), fed.vehicles.row(0, named=True)
    shifted = {"to_load_own": taxi["to_load_own"] + 1, "to_load_grid": taxi["to_load_grid"] - 1}
    change(folder / "vehicles.csv", 0, shifted)
    assert "origins" in broken(folder)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"energy_end": "energy_start"}, "but its battery goes from"),
        ({"to_load": "discharged"}, "that it discharges"),
        ({"end": "start"}, "discharges faster"),
    ],
    ids=str,
)
def test_a_changed_discharge_breaks_its_rule(fed, tmp_path, cells, message):
    folder = shutil.copytree(fed.folder, tmp_path / "copy")
    row = fed.charges.with_row_index().filter(pl.col("discharged") > 0).row(0, named=True)
    change(folder / "charges.csv", row["index"], {name: row[other] for name, other in cells.items()})
    assert any(each.rule == "discharging" and message in each.message for each in voltpool.check(folder))


def test_a_discharge_power_that_nothing_uses_is_mentioned(tmp_path, caplog):
    voltpool.plan(on_grid(tmp_path, [], community=[HOME | {"discharge_power": 1}], energy=ON_GRID))
    assert "discharge_power has no effect" in caplog.text
