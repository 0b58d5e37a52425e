import pytest

from tests.inputs.town import degrees
from voltpool.errors import InputError
from voltpool.model.scenario import WINDOWS

HEADER = "id,release,from_x,from_y,to_x,to_y"


def test_missing_windows_follow_from_the_ones_before(on_grid):
    table = f"{HEADER},earliest_pickup,latest_pickup\na,2,0,0,0,3,,\nb,2,0,0,0,3,5,\nc,2,0,0,0,0,5,500\n"
    assert on_grid(trips=table).trips.select(WINDOWS).rows() == [
        (2, 12, 2, 16),
        (5, 15, 5, 19),
        (5, 500, 5, 500),
    ]


def test_a_rounding_error_does_not_shorten_a_window(on_grid):
    trips = on_grid({"demand.max_detour": 1.15}, trips=f"{HEADER}\na,0,0,0,0,100").trips
    assert trips["latest_dropoff"][0] == 10 + 115


@pytest.mark.parametrize(
    ("owner", "owners"), [("column", ["B", None, None]), ("nearest", ["B", "A", "B"]), ("none", [None] * 3)]
)
def test_a_trip_belongs_to_the_stated_or_the_nearest_community(on_grid, owner, owners):
    table = f"{HEADER},community\na,0,0,0,1,1,B\nb,0,0,0,9,9,\nc,0,9,9,0,0,\n"
    assert on_grid({"demand.owner": owner}, trips=table).trips["community"].to_list() == owners


def test_the_tables_own_columns_are_kept_and_a_misspelt_one_is_pointed_out(on_grid, caplog):
    given = on_grid(trips=f"{HEADER},Fare Class,latest_pikup\n007,1,0,0,1,1,01,5\n").given
    assert given.select("id", "release", "fare_class").rows() == [("007", 1, "01")]
    assert "is latest_pickup meant?" in caplog.text


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,0,0,0,1,1,,,", "repeated from line 2"),
        (",0,0,0,1,1,,,", "id is empty"),
        ("b,,0,0,1,1,,,", "release is empty"),
        ("b,soon,0,0,1,1,,,", "release is 'soon', which is not a number, a clock time or a date"),
        ("b,0,10,0,1,1,,,", "from_x is '10', off the grid, whose x runs from 0 to 9"),
        ("b,0,0,0,1,-1,,,", "to_y is '-1', off the grid"),
        ("b,0,0,0.5,1,1,,,", "from_y is '0.5', but must be a whole number"),
        ("b,5,0,0,1,1,4,,", "closes before it opens: latest_pickup is 4 and earliest_pickup is 5 by default"),
        ("b,0,0,0,1,1,,0,", "passengers is '0'"),
        ("b,0,0,0,1,1,,,C", "community is 'C'"),
    ],
)
def test_a_bad_trip_is_named(on_grid, row, message):
    with pytest.raises(InputError, match=f"trips.csv, line 4.*{message}"):
        on_grid(trips=f"{HEADER},latest_pickup,passengers,community\na,0,0,0,1,1,,,\n\n{row}\n")


def test_a_row_of_totals_is_not_taken_for_a_trip(on_grid):
    with pytest.raises(InputError, match=r"line 4 \(id 'Total'\): looks like a row of totals"):
        on_grid(trips=f"{HEADER}\na,0,0,0,1,1\nb,2,1,0,0,1\nTotal,2,1,0,1,2\n")


def test_on_roads_the_direct_way_follows_one_way_streets(on_roads):
    table = "id,release,from_edge,from_pos,to_edge,to_pos\na,57600,south,,east,\nb,57600,south,-100,south,0\n"
    trips = on_roads(trips=table).trips
    assert trips.select("from_pos", "to_pos", "to_x", "to_y").rows() == [
        (500, 500, 1000, 500),
        (900, 8, 8, 0),
    ]
    assert trips["direct_distance"].to_list() == pytest.approx([1000, 3108])
    assert trips["latest_dropoff"][0] == pytest.approx(57_600 + 600 + 1.5 * 100)


def test_coordinates_and_footpaths_snap_to_the_nearest_street(on_roads):
    lon, lat = degrees(1040, 300)
    trips = on_roads(trips=f"id,release,from_lon,from_lat,to_edge\na,57600,{lon},{lat},footpath\n").trips
    assert trips.select("from_edge", "to_edge").row(0) == ("east", "south")
    assert trips.select("from_pos", "from_walk", "to_walk").row(0) == pytest.approx((300, 40, 50), abs=1)


def test_a_trip_that_cannot_be_placed_stays_with_a_notice(on_roads, caplog):
    trips = on_roads(trips="id,release,from_edge,to_edge\na,57600,west,island\nb,57600,west,gone\n").trips
    assert (
        trips.select("to_edge", "to_pos", "direct_time", "latest_dropoff").rows()
        == [(None, None, None, 58_200)] * 2
    )
    assert trips["to_x"].to_list() == [5500, None]
    assert trips["to_walk"][0] == pytest.approx(4508)
    assert "line 2, as the destination is more than 300 m" in caplog.text
    assert "does not have: 'gone'" in caplog.text
