import pytest

from voltpool.errors import InputError


def table(*releases):
    rows = [f'{number},"{release}",0,0,1,1\n' for number, release in enumerate(releases)]
    return "".join(["id,release,from_x,from_y,to_x,to_y\n", *rows])


@pytest.mark.parametrize(
    "release",
    [
        "57900",
        "16:05",
        "16:05:00.0",
        "4:05 PM",
        "4:05p.m.",
        "2024-06-21 16:05:00",
        "2024-06-21T16:05:00Z",
        "2024-06-21T16:05+02:00",
        "2024/06/21 16:05",
        "21.06.2024 16:05",
        "21/06/24 16:05",
        "6/21/2024 04:05:00 PM",
        "21 June 2024 16:05",
        "21-Jun-24 16:05",
        "Friday, June 21st, 2024 at 4:05 pm",
    ],
)
def test_usual_spellings_give_the_same_time(on_roads, release):
    assert on_roads(trips=table(release)).trips["release"][0] == 57_900
    moved = on_roads({"demand.start": "2024-06-21 16:00", "begin": 0}, trips=table(release))
    assert moved.trips["release"][0] == (57_900 if release == "57900" else 300)


def test_on_a_grid_clock_times_become_whole_time_units(on_grid):
    assert on_grid({"demand.start": "7:00"}, trips=table("7:01:05", "7:01:15")).trips[
        "release"
    ].to_list() == [3, 4]


def test_a_change_of_zone_keeps_the_time_that_really_passed(on_roads):
    releases = on_roads(trips=table("2023-10-29 02:30+02:00", "2023-10-29 02:30+01:00")).trips["release"]
    assert releases.to_list() == [9000, 12_600]


def test_day_against_month_is_settled_by_another_row_or_by_the_setting(on_roads):
    dates = "01/02/2024 0:00", "02/02/2024 0:00"
    with pytest.raises(InputError, match=r"line 2: release is '01/02/2024 0:00'.*demand\.day_first"):
        on_roads(trips=table(*dates))
    assert on_roads(trips=table(*dates, "13/02/2024")).trips["release"][1] == 86_400
    assert on_roads({"demand.day_first": False}, trips=table(*dates)).trips["release"][1] == 31 * 86_400


@pytest.mark.parametrize(
    "release", ["2024-02-30 10:00", "2024-06-21 10:61", "2024-06-21 25:00", "10:00", "never"]
)
def test_a_time_that_cannot_be_is_refused(on_roads, release):
    with pytest.raises(InputError, match=f"line 3.*release is '{release}'"):
        on_roads(trips=table("2024-06-21 10:00", release))


def test_a_spreadsheets_count_of_days_is_pointed_out(on_roads, caplog):
    on_roads(trips=table("45356.2916666667"))
    assert "format the column as dates" in caplog.text
