from math import inf

import pytest

import voltpool
from voltpool.errors import InputError

FLEET = {"community.vehicles": 3, "community.ready": 1, "community.battery": 10}


def test_generation_releases_vehicles_in_order_until_the_horizon(on_grid):
    vehicles = on_grid(FLEET | {"community.A.generation": 3, "community.B.generation": 0.1}).vehicles
    assert vehicles["id"].to_list() == [f"EV{number}" for number in range(1, 7)]
    assert vehicles["release"].to_list() == [0, 4, 7, 0, 100, inf]


def test_a_rounding_error_does_not_delay_a_release(on_grid):
    for period in range(1, 50):
        vehicles = on_grid(FLEET | {"community.generation": 10 / period}).vehicles
        assert vehicles["release"][:3].to_list() == [0, period, 2 * period]


def test_on_roads_kilowatts_fill_a_usual_battery(on_roads):
    scenario = on_roads({"community.vehicles": 1, "community.ready": 0, "community.generation": 80})
    assert scenario.vehicles[:, :9].rows() == [("EV1", "A", 57_600 + 1800, 40, 4, 0.15, 0, 1, None)]
    assert scenario.vehicles[:, 9:].rows() == [(0, None, 72_000, True, *[None] * 5)]


def test_a_fleet_file_keeps_its_order_and_takes_empty_cells_from_the_community(on_grid):
    table = "id,community,release,battery,seats\nz,B,7,20,2\ny,A,-1,20,2\nx,A,never,,\nw,A,,,\nv,A,,30,\n"
    vehicles = on_grid(FLEET | {"community.generation": 2}, vehicles=table).vehicles
    assert vehicles[:, :5].rows() == [
        ("z", "B", 7, 20, 2),
        ("y", "A", inf, 20, 2),
        ("x", "A", inf, 10, 4),
        ("w", "A", 0, 10, 4),
        ("v", "A", 15, 30, 4),
    ]


def test_a_grid_has_no_usual_battery(on_grid):
    with pytest.raises(InputError, match=r"community\.A\.battery is missing"):
        on_grid({"community.vehicles": 1})


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,A,0,1,1", "id is 'a', which is repeated from line 2"),
        ("b,C,0,1,1", "communities are: A, B"),
        ("b,A,-2,1,1", "only -1"),
        ("b,A,0,,1", "battery is empty"),
        ("b,A,0,1,0", "seats is '0', but must be at least 1"),
    ],
)
def test_a_bad_vehicle_is_named(on_grid, row, message):
    with pytest.raises(InputError, match=f"vehicles.csv, line 3.*{message}"):
        on_grid(vehicles=f"id,community,release,battery,seats\na,A,0,1,1\n{row}\n")


def test_an_edit_that_the_fleet_file_overrules_is_pointed_out(tmp_path, caplog):
    copy = voltpool.plan("paper-example", tmp_path / "out").folder / "scenario.toml"
    voltpool.plan(copy)
    assert "no effect" not in caplog.text
    copy.write_text(
        copy.read_text().replace("vehicles = 2", "vehicles = 5").replace("seats = 5", "seats = 6")
    )
    voltpool.plan(copy)
    assert "no effect: community.SEC1.seats, community.SEC1.vehicles" in caplog.text
