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


@pytest.mark.parametrize(
    ("releases", "stated"),
    [
        (["08.05", "16.30"], None),
        (["0805", "1630"], None),
        (["0.336805556", "0.6875"], None),
        (["45464.3368055556", "45464.6875"], None),
        (["1718957100", "1718987400"], None),
        (["1718957100000", "1718987400000"], None),
        (["1718957100000000000", "1718987400000000000"], None),
        (["8.05", "16.3"], "hh.mm"),
        (["805", "1630"], "hhmm"),
        (["0.336806", "16:30"], "days"),
    ],
)
def test_times_that_look_like_numbers_are_read(on_roads, caplog, releases, stated):
    scenario = on_roads({"demand.time_format": stated}, trips=table(*releases))
    assert scenario.trips["release"].to_list() == [29_100, 59_400]
    assert ("demand.time_format" in caplog.text) == (stated is None)


@pytest.mark.parametrize(
    ("releases", "form"),
    [(["8.05", "16.30"], "hh.mm"), (["805", "1630"], "hhmm"), (["0.3368", "0.5"], "days")],
)
def test_a_doubtful_form_stays_scenario_time_and_is_named(on_roads, caplog, releases, form):
    assert on_roads(trips=table(*releases)).trips["release"].to_list() == list(map(float, releases))
    assert f'set demand.time_format = "{form}"' in caplog.text


@pytest.mark.parametrize(
    ("releases", "stated"),
    [
        (["805", "1670"], None),
        (["0805", "1630"], "number"),
        ([str(40_000 + half / 2) for half in range(2000)], None),
    ],
)
def test_plain_numbers_stay_scenario_time(on_roads, caplog, releases, stated):
    scenario = on_roads({"demand.time_format": stated}, trips=table(*releases))
    assert scenario.trips["release"].to_list() == list(map(float, releases))
    assert "time_format" not in caplog.text


def test_a_number_that_does_not_fit_the_stated_form_is_refused(on_roads):
    with pytest.raises(InputError, match=r"line 2.*release is '875', which is no time in the form hhmm"):
        on_roads({"demand.time_format": "hhmm"}, trips=table("875"))


def test_a_date_and_time_without_separators_is_read(on_roads):
    releases = on_roads(trips=table("202406210805", "20240621163015")).trips["release"]
    assert releases.to_list() == [29_100, 59_415]


def test_unix_times_follow_the_start(on_roads):
    scenario = on_roads({"demand.start": "2024-06-21 10:00+02:00"}, trips=table("1718957100"))
    assert scenario.trips["release"][0] == 57_900


@pytest.mark.parametrize("header", ["Date", "Datum", "Pickup day"])
@pytest.mark.parametrize("days", [("21.06.2024", "22.06.2024"), ("45464", "45465")])
def test_a_column_of_dates_gives_clock_times_their_day(on_roads, days, header):
    trips = f"id,{header},release,latest_pickup,from_edge,to_edge\n"
    trips += f"a,{days[0]},8:00,,east,west\nb,{days[1]},8:00,8:05,east,west"
    rows = on_roads(trips=trips).trips.select("release", "latest_pickup").rows()
    assert rows == [(28_800, 29_400), (115_200, 115_500)]
