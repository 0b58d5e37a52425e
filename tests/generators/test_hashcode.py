import pytest

from voltpool.errors import InputError
from voltpool.generators.hashcode import hashcode
from voltpool.generators.paper import centres
from voltpool.inputs.scenario.loading import open_draft, resolve
from voltpool.model.scenario import WINDOWS

RIDES = "100 200 9 3 2 1000\n0 0 10 20 100 400\n50 50 50 50 7 9\n0 0 5 6 100 999\n"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "city.in").write_text(RIDES)
    return tmp_path / "city.in"


def test_windows_are_truncated_and_trips_come_in_the_papers_order(file):
    assert resolve(hashcode(file, flexibility=29)).trips.select("id", "release", *WINDOWS).rows() == [
        ("TP2", 5, 7, 7, 7, 7),
        ("TP3", 71, 100, 102, 111, 113),
        ("TP1", 71, 100, 108, 130, 138),
    ]


def test_the_original_deadline_can_be_kept(file):
    assert resolve(hashcode(file, deadline="original")).trips["latest_dropoff"].to_list() == [9, 999, 400]


def test_communities_are_the_middles_of_quadrants():
    assert centres(1, 10_000, 10_000) == [(5000, 5000)]
    assert centres(4, 10_000, 10_000) == [(2500, 2500), (2500, 7500), (7500, 2500), (7500, 7500)]
    assert centres(16, 10_000, 10_000)[3:5] == [(3750, 3750), (1250, 6250)]
    assert set(centres(16, 1, 1)) == {(0, 0)}


def test_spread_releases_are_what_the_generation_yields(file):
    scenario = resolve(hashcode(file, secs=4, dispatch="spread", energy_factor=1.5))
    assert scenario.vehicles["community"].to_list() == ["SEC1", "SEC2", "SEC3", "SEC4"] * 2 + ["SEC1"]
    assert scenario.vehicles["release"].to_list() == [0] * 4 + [333] * 4 + [666]
    assert set(scenario.vehicles.select("battery", "seats").rows()) == {(7, 5)}
    assert scenario.communities[0].generation.reaches([7, 14]) == pytest.approx([333, 666])


def test_scale_and_fraction_shrink_the_city(file, tmp_path):
    scenario = resolve(open_draft(hashcode(file, scale=10, fraction=1 / 3).write(tmp_path / "out")))
    assert (scenario.settings.grid.width, scenario.settings.grid.height, scenario.horizon) == (10, 20, 100)
    assert scenario.trips.select("to_x", "to_y", *WINDOWS).rows() == [(1, 2, 10, 11, 13, 14)]
    assert scenario.vehicles.height == 3


def test_a_ride_off_the_grid_is_named(file):
    file.write_text(RIDES.replace("5 6", "5 200"))
    with pytest.raises(InputError, match="line 4: to_y is 200, off the grid"):
        hashcode(file)


def test_the_metropolis_has_the_papers_battery(shared):
    scenario = resolve(hashcode(shared / "data/hashcode/d_metropolis.in", energy_factor=1))
    assert (scenario.trips.height, scenario.vehicles["battery"].to_list()) == (10_000, [35_632] * 400)
