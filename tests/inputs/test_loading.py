import math

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from voltpool.errors import InputError
from voltpool.inputs.scenario.bundled import bundled, bundled_scenarios
from voltpool.inputs.scenario.loading import open_draft, resolve
from voltpool.model.scenario import ROAD_TRIP_SCHEMA, TRIP_SCHEMA, VEHICLE_SCHEMA
from voltpool.spreadsheet import write_csv


def test_a_scenario_opens_by_name_folder_or_file():
    folder = bundled("scenarios") / "paper-example"
    drafts = [open_draft(source) for source in ("paper-example", folder, folder / "scenario.toml")]
    assert drafts[0] == drafts[1] == drafts[2]
    assert drafts[0].name in bundled_scenarios()


def test_an_unknown_name_lists_the_bundled_ones():
    with pytest.raises(InputError, match=r"nowhere: no such file.*paper-example"):
        open_draft("nowhere")


def test_the_papers_example_has_its_fleet_and_trips():
    scenario = resolve(open_draft("paper-example"))
    assert scenario.vehicles[:, :6].rows() == [("EV1", "SEC1", 0, 10, 5, 1), ("EV2", "SEC1", 5, 10, 5, 1)]
    assert scenario.trips.drop("max_ride")[:, :13].row(0) == ("TP1", 0, 2, 3, 0, 0, 0, 4, 5, 7, 1, None, None)
    assert scenario.trips[:, 14:].row(0) == (0, 0, 0, None, None, 5, 5)


def defaults(settings):
    demand = settings.demand
    return (
        settings.begin,
        demand.max_wait,
        demand.boarding,
        settings.energy.interval,
        settings.simulation.overtime,
    )


def test_grids_and_roads_have_their_own_defaults(on_grid, on_roads):
    assert defaults(on_grid({"horizon": 10}).settings) == (0, 10, 0, 1, 180)
    assert defaults(on_grid({"horizon": 1001}).settings) == (0, 10, 0, 3, 2002)
    assert defaults(on_roads().settings) == (57_600, 600, 15, 60, 3600)


def test_a_scenario_may_be_empty(on_grid, on_roads):
    for load, schema in (on_grid, TRIP_SCHEMA), (on_roads, ROAD_TRIP_SCHEMA):
        for files in {}, {"trips": "id,release,from_x,from_y,to_x,to_y\n", "vehicles": "id,community\n"}:
            scenario = load({"community": [], "demand.owner": "nearest"}, **files)
            assert_frame_equal(scenario.trips, schema.to_frame())
            assert_frame_equal(scenario.vehicles, VEHICLE_SCHEMA.to_frame())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"horizn": 1}, "unknown key horizn; did you mean horizon"),
        ({"community.B.batery": 1}, "unknown key community.B.batery; did you mean battery"),
        ({"community.B.generation": {"file": "a", "scal": 1}}, "B.generation.scal; did you mean scale"),
        ({"community.B.generation": -1}, "B.generation is -1, but must be at least 0$"),
        ({"grid.max_wait": 1}, r"it belongs in \[demand\]"),
        ({"horizon": None}, "horizon is missing"),
        ({"horizon": True}, "horizon is 'true', but must be a number"),
        ({"horizon": 0}, "must lie after the begin"),
        ({"horizon": 1e10}, "beyond the limit of 1,000,000,000"),
        ({"begin": 5}, "on a grid time starts at 0"),
        ({"format": 2, "new": 1}, "format is 2, but this voltpool reads up to 1"),
        ({"grid.traffic": "jam"}, "grid.traffic is 'jam', but must be 'ideal' or 'city'"),
        ({"grid": None}, r"either a \[grid\] or a \[network\]"),
        ({"community": {"id": "A"}}, "double brackets"),
        ({"demand.file": "gone.csv"}, "gone.csv: no such file"),
        ({"energy.interval": 1e-5}, "20,000,000 rows, beyond the limit of 5,000,000"),
        ({"community.vehicles": 60_000}, "120,000 vehicles, beyond the limit"),
    ],
)
def test_a_bad_setting_is_named(on_grid, overrides, message):
    with pytest.raises(InputError, match=message):
        on_grid(overrides)


def as_csv(frame, path):
    spelt = pl.col("release", "^shows_up$").cast(pl.String).replace(str(math.inf), "never")
    write_csv(frame.select(pl.exclude("^direct_.*$", "^.*_walk$")).with_columns(spelt), path)
    return path.read_bytes()


def test_resolved_tables_load_again_to_the_same_values(on_roads, tmp_path):
    trips = """id,release,from_edge,from_x,from_y,to_edge,shows_up
        007,57600.125,south,,,-north#1,never
        =1+1,57700,,333.333,12,footpath,57800
        far,57800,,3000,3000,island,
        lost,57900,gone,,,east,"""
    fleet = {"community.vehicles": 3, "community.ready": 1, "community.generation": 13}
    first = on_roads(fleet, trips=trips)
    again = on_roads(
        fleet,
        trips=as_csv(first.trips, tmp_path / "a.csv"),
        vehicles=as_csv(first.vehicles, tmp_path / "b.csv"),
    )
    assert first.vehicles["release"].to_list() == [57_600, 68_676.923, math.inf]
    assert_frame_equal(again.vehicles, first.vehicles, check_exact=True)
    assert_frame_equal(
        *(each.trips.drop("from_walk", "to_walk") for each in (first, again)), check_exact=True
    )
