import datetime

import numpy as np
import pytest

from voltpool.errors import InputError

HOUR = 3600


@pytest.fixture
def kilowatts(on_roads):
    """The mean power in each of the first hours, by a series' content and settings."""

    def kilowatts(content, hours=4, **series):
        overrides = {f"community.generation.{key}": value for key, value in series.items()}
        scenario = on_roads({"horizon": 57_600 + hours * HOUR, **overrides}, series=content)
        return (
            np.diff(scenario.communities[0].generation.total(57_600 + HOUR * np.arange(hours + 1)))
            .round(6)
            .tolist()
        )

    return kilowatts


def hourly(first, hours, header="time,power"):
    """A row at each of these hours on the clock, whose power counts the rows."""
    start = datetime.datetime.fromisoformat(first)
    rows = [f"{start + datetime.timedelta(hours=hour)},{number}" for number, hour in enumerate(hours, 1)]
    return "\n".join([header, *rows])


def pvwatts():
    days = [datetime.date(2001, 1, 1) + datetime.timedelta(day) for day in range(365)]
    rows = [
        f"{day.month},{day.day},{hour},20,9999,{day.month * 1000 + hour}"
        for day in days
        for hour in range(24)
    ]
    header = "Month,Day,Hour,Cell Temperature (C),DC Array Output (W),AC System Output (W)"
    return "\n".join(["PVWatts", "DC System Size (kW),4", "", header, *rows, "Totals,,,1,2,3"])


def test_a_plain_table_is_a_step_function_whose_last_value_holds(kilowatts, on_grid):
    assert kilowatts("time,power\n0,1\n59400,3\n64800,8\n", scale=2) == [4, 6, 16, 16]
    generation = on_grid(series="time,power\n0,2\n10,0.5\n").communities[0].generation
    assert (generation.times.tolist(), generation.rates.tolist()) == ([0, 10], [2, 0.5])


@pytest.mark.parametrize(
    ("content", "series"),
    [
        ("time,Power (W)\n0,2000", {}),
        ("time;pv_mw\n0;0,002", {}),
        ("time,PowerMW\n0,0.002", {}),
        ("time,Power (K W)\n0,2", {}),
        ("time,peak watts\n0,2000", {}),
        ("hour,Megawatt hours\n16,0.001\n16.5,0.001\n17,0.001", {}),
        ("time,power\n0,2000", {"unit": "W"}),
        ("hour,Yield [kWh]\n16,1\n16.5,1\n17,1", {}),
        ("time,sun,wind\n15:00,7,2\n17:00,7,9", {"column": "Wind"}),
        ("Date,Time,kW\n21.06.2024,09:00,7\n22.06.2024,09:00,2", {"start": "06-22 09:00"}),
        ("time,power\n0,7\n100,2", {"start": "100"}),
    ],
)
def test_units_columns_and_starts_are_understood(kilowatts, content, series):
    assert kilowatts(content, 1, **series) == [2]


def test_on_a_grid_a_physical_unit_is_converted(on_grid):
    # 5.4 kW for 20 s is one energy unit of 30 Wh.
    generation = on_grid(series="time,power_kw\n0:00,5.4\n0:10,0\n").communities[0].generation
    assert generation.total(100) == pytest.approx(30)


def test_pvwatts_gives_its_ac_output_and_runs_on_into_the_next_year(kilowatts):
    assert kilowatts(pvwatts(), start="12-31 22:00") == [12.022, 12.023, 1, 1.001]
    assert kilowatts(pvwatts(), 1, start="21 June 2024 4 pm") == [6.016]


def test_a_repeated_hour_in_autumn_lasts_two_hours(kilowatts, caplog):
    assert kilowatts(hourly("2023-10-29", [0, 1, 1, *range(2, 20)]), start="10-29 00:00") == [1, 2, 3, 4]
    assert "25 hours" in caplog.text


def test_a_skipped_hour_in_spring_is_no_gap(kilowatts, caplog):
    content = hourly("2023-03-26", [0, 1, *range(3, 20)])
    assert kilowatts(content, start="03-26 00:00") == [1, 2, 3, 4]
    assert kilowatts(content, 1, start="03-26 05:00") == [5]
    assert "23 hours" in caplog.text


def test_a_gap_is_bridged_for_an_hour_and_reported(kilowatts, caplog):
    rows_missing = hourly("2024-06-21", [0, *range(3, 20)])
    values_missing = rows_missing + "\n2024-06-21 01:00,-\n2024-06-21 02:00,"
    for content in rows_missing, values_missing:
        caplog.clear()
        assert kilowatts(content, start="06-21") == [1, 1, 0, 2]
        assert "missing for 7,200 s of the run, first at time 61,200" in caplog.text


def test_a_measured_series_generates_nothing_beyond_its_ends_or_below_zero(kilowatts, caplog):
    content = hourly("2024-06-21", range(12)).replace(",1\n", ",-1\n")
    assert kilowatts(content, start="06-21 11:00") == [12, 12, 0, 0]
    assert kilowatts(content, start="06-20 23:00") == [0, 0, 2, 3]
    assert "1 negative value" in caplog.text


@pytest.mark.parametrize(
    ("content", "series", "message"),
    [
        ("time,sun,wind\n0,1,2", {}, "set community.A.generation.column to one of: sun, wind"),
        ("time,sun,wind\n0,1,2", {"column": "tide"}, "the choices are: sun, wind"),
        ("time,Sun (W/m2)\n0,1", {}, "set community.A.generation.unit"),
        ("time,power\n1/2/24 0:00,1", {}, "set community.A.generation.day_first"),
        ("time,power\n0,1\n0,2", {}, "line 3: time is '0', as on line 2, but power differs"),
        ("time,power\n0,1", {"start": "06-21"}, "the series has no dates"),
        (
            hourly("2024-06-21", range(3)),
            {"start": "07-01"},
            "runs from 2024-06-21 00:00 to 2024-06-21 02:00",
        ),
        ("time,power\n0,1", {"local_zone": "UTC"}, "has no dates"),
        ("time,power\n0,1", {"unit": "per kWh"}, "a power is in W, kW or MW"),
        ("time,Price [EUR/MWh]\n0,1\n1,1", {}, "the unit of price"),
        ("06:00,1,2\n07:00,1,2", {}, "line 1: holds values, but needs a header"),
        ("a,b,power\n1:00,2:00,1", {}, "time_column to one of: a, b"),
        ("a,b,power\n1:00,2:00,1", {"time_column": "c"}, "must name one of: a, b"),
        (hourly("2024-06-21", range(3)), {"local_zone": "UTC"}, "needs community.A.generation.time_zone too"),
        (
            hourly("2024-06-21", range(3)),
            {"time_zone": "Berlin"},
            "time_zone is 'Berlin', which is no time zone",
        ),
        (hourly("2024-03-31", range(4)), {"time_zone": "Europe/Berlin"}, "line 4: .* which the clocks skip"),
        ("Month,AC (kWh)\n1,400", {}, "hourly results"),
    ],
)
def test_an_unclear_series_names_what_settles_it(kilowatts, content, series, message):
    with pytest.raises(InputError, match=message):
        kilowatts(content, **series)


def test_real_downloads_are_read(kilowatts, shared, caplog):
    names = ["eirgrid_dashboard_wind_2023-10.csv", "pvwatts_hourly_abu_dhabi.csv"]
    wind, sun = ((shared / "data/energy" / name).read_bytes() for name in names)
    measured = [line.split(",")[2] for line in wind.decode().splitlines()[1:101]]
    day = kilowatts(wind, 25, start="2023-10-29", scale=0.001)
    assert sum(day) == pytest.approx(sum(map(float, measured)) / 4)
    assert "uses actual_wind(mw)" in caplog.text
    day = kilowatts(sun, 24, start="06-21")
    assert day[:5] == [0] * 5
    assert 4 < max(day) < 8


@pytest.mark.parametrize(
    "content",
    [
        "Time (UTC),Solar (kW)\n2024-06-21 05:00,1.5\n2024-06-21 06:00,2",
        "Dach, Süd\nZeitpunkt;PV Leistung in kW\n21.06.2024 05:00;1,5\n21.06.2024 06:00;2,0",
        "Solar power in June\nStart time,Output (kW)\n05:00,1.5\n06:00,2",
        "Zeit Leistung\n05:00 1,5\n06:00 2",
        "05:00;1,5\n06:00;2,0",
        "Details,Measured\nZeit,kW\n05:00,1.5\n06:00,2",
        "Date,Time,kW\n45464,05:00,1.5\n45464,06:00,2",
        "Time (h),kW\n5,1.5\n6,2",
        "Start date;End date;kW\n21.06.2024 05:00;21.06.2024 06:00;1,5\n21.06.2024 06:00;21.06.2024 07:00;2",
        "Period ending,kW\n2024-06-21 06:00,1.5\n2024-06-21 07:00,2",
        "Date,Time,kW\n" + "\n".join(f"2024-06-21,0{h}:00-0{h + 1}:00,{(h - 2) / 2}" for h in range(3, 8)),
        "timestamp,kW\n1718946000,1.5\n1718949600,2",
        "timestamp,kW\n45464.2083333333,1.5\n45464.25,2",
    ],
)
def test_series_as_people_type_them(kilowatts, content):
    assert kilowatts(content, 2, start="05:00") == [1.5, 2]


def test_what_is_assumed_is_said(kilowatts, caplog):
    kilowatts("time,power\n0,1")
    assert not caplog.text
    kilowatts("16:00,1\n17:00,2")
    assert "is no header" in caplog.text
    assert "read in kW" in caplog.text


def test_a_row_may_be_named_by_its_end(kilowatts, caplog):
    content = hourly("2024-06-21", range(24))
    assert kilowatts(content, 2, start="06-21 05:00") == [6, 7]
    assert "on local time, and so is the scenario; it names the start of" in caplog.text
    assert kilowatts(content, 2, start="06-21 05:00", stamp="end") == [7, 8]
    counted = "date,hour,power\n" + "\n".join(f"2024-06-21,{hour},{hour}" for hour in range(1, 25))
    assert kilowatts(counted, 2, start="06-21 05:00") == [6, 7]
    assert kilowatts(counted, 2, start="06-21 05:00", stamp="start") == [5, 6]


@pytest.mark.parametrize(
    ("day", "zones", "first"),
    [
        ("2024-06-21", ("UTC", "Europe/Berlin"), 11),
        ("2024-01-21", ("UTC", "Europe/Berlin"), 12),
        ("2024-06-21", ("+01:00", "Europe/Berlin"), 12),
        ("2024-06-21", ("Europe/Berlin", "UTC-5"), 20),
    ],
)
def test_a_series_is_moved_to_the_local_clock(kilowatts, caplog, day, zones, first):
    keys = {"time_zone": zones[0], "local_zone": zones[1], "stamp": "start", "start": f"{day} 12:00"}
    assert kilowatts(hourly(day, range(24)), 2, **keys) == [first, first + 1]
    assert not caplog.text


def test_a_start_without_a_year_finds_its_day(kilowatts):
    assert kilowatts(hourly("2023-12-31", range(72)), 1, start="01-02") == [49]


def test_pvgis_is_watts_on_utc_sampled_within_the_hour(kilowatts, caplog):
    rows = [f"20200621:{hour:02}11,{hour}000.0,55.5" for hour in range(24)]
    table = "Slope: 30 deg.\ntime,P,G(i)\n" + "\n".join(rows)
    for content in (
        table,
        table + "\n\nP: PV system power (W)\nG(i): Irradiance (W/m2)\n\nMade for a test, 2020-2021",
    ):
        assert kilowatts(content, 2, start="06-21 10:00") == [10, 11]
        assert kilowatts(content, 2, start="06-21 10:00", local_zone="Europe/Rome") == [8, 9]
    assert "time is taken to be on UTC" in caplog.text
    assert "3 rows, is left out" in caplog.text


def test_ninja_is_read_by_its_local_time(kilowatts):
    rows = [f"2019-10-27 {hour}:00,2019-10-27 {hour + 1 + (hour < 1)}:00,{hour},9" for hour in range(12)]
    notes = "# Units: time in UTC, local_time in Europe/Paris, electricity in kW, wind_speed in m/s"
    content = "\n".join([notes, "time,local_time,electricity,wind_speed", *rows])
    assert kilowatts(content, start="10-27 02:00") == [0, 1, 2, 3]
    assert kilowatts(content, 1, start="10-27 06:00") == [5]
    assert kilowatts(content, 1, start="10-27 06:00", time_column="time") == [6]


def test_entsoe_spans_and_its_empty_hour_in_spring(kilowatts, caplog):
    header = "MTU,Solar - Actual Aggregated [MW],Solar - Actual Consumption [MW],Marine [MW]"
    rows = [
        f"26.03.2023 {hour:02}:00 - 26.03.2023 {hour + 1:02}:00 (CET/CEST),{'' if hour == 2 else hour},0,n/e"
        for hour in range(20)
    ]
    assert kilowatts("\n".join([header, *rows]), start="03-26", column="solar", scale=0.001) == [0, 1, 3, 4]
    assert "1 empty row left out" in caplog.text
    assert "missing" not in caplog.text


@pytest.mark.parametrize(
    ("name", "series", "row", "field", "factor"),
    [
        ("pvgis_hourly_2023", {"local_zone": "Europe/Rome"}, "20230721:1010", 1, 0.001),
        ("ninja_pv_berlin_resaved", {}, "7/21/2014 10:00", 2, 1),
        ("entsoe_switzerland_2022", {"column": "solar"}, '"BZN|CH","21.07.2022 12:00', 36, 1000),
        ("opsd_greece", {"column": "solar", "local_zone": "Europe/Athens"}, "2020-07-21T09:00", 4, 1000),
    ],
)
def test_europes_downloads_at_local_noon(kilowatts, shared, name, series, row, field, factor):
    content = (shared / f"data/energy/{name}.csv").read_bytes()
    [line] = [line for line in content.decode().splitlines() if line.startswith(row)]
    expected = float(line.split(",")[field].strip('"')) * factor
    assert kilowatts(content, 1, start="07-21 12:00", **series) == pytest.approx([expected])
    assert expected > 0


@pytest.mark.parametrize(
    "content",
    [
        "time,5 MW farm (kW)\n0,2",
        "time,pv_mw [W]\n0,2000",
        "time,5 MW farm in kW\n0,2",
        "time,5 MW farm\n0,2",
        "time,farm 5MW\n0,2",
        "time,Output (W AC)\n0,2000",
        "time,pv_w (north roof)\n0,2000",
        "time,Solar\n,Power (MW)\n0,0.002",
        "When,Solar\nhh:mm,W\n00:00,2000",
        "timestamp (min),power\n0,7\n960,2",
        "time_min,power\n0,7\n960,2",
        "time (ms),power\n0,7\n57600000,2",
    ],
)
def test_a_unit_in_brackets_beats_other_words(kilowatts, content):
    assert kilowatts(content, 1) == [2]


@pytest.mark.parametrize(
    "header",
    ["time,5 MW farm (%)", "time,pv_kw (kW/kWp)", "time,pv_kva", "time,sun_w_per_m2", "time (ticks),power"],
)
def test_an_unknown_unit_of_a_series_is_refused(kilowatts, header):
    with pytest.raises(InputError, match=r"the unit of .* is not known"):
        kilowatts(f"{header}\n0,2")


def test_one_notice_names_a_series_other_columns(kilowatts, caplog):
    kilowatts("Date,Time,power,wind,note\n2024-06-21,16:00,1,2,x")
    [message] = [message for message in caplog.messages if "no effect" in message]
    assert "the columns wind, note have no effect; it uses power" in message


def test_a_column_that_another_series_reads_has_an_effect(on_grid, caplog):
    columns = {"community.A.generation.column": "sun", "community.B.generation.column": "wind"}
    on_grid(columns, series="time,sun_kw,wind_kw,tide_kw\n0,1,2,3")
    [message] = caplog.messages
    assert "the column tide_kw has no effect; it uses sun_kw, wind_kw" in message


def test_rows_are_chosen_where_each_kind_has_its_own(kilowatts):
    kinds = [
        (area, kind) for area in ("North", "South") for kind in ("Solar", "Wind Onshore", "Wind Offshore")
    ]
    rows = [
        f"21/06/2025 {hour}:00:00 - 21/06/2025 {hour + 1}:00:00,{area},{kind},{hour}.{number}"
        for hour in (10, 11)
        for number, (area, kind) in enumerate(kinds)
    ]
    content = "\n".join(["MTU (CET/CEST),Area,Production Type,Generation (kW)", *rows])
    south = {"rows": {"area": "south"}, "start": "10:00"}
    assert kilowatts(content, 2, column="solar", **south) == [10.3, 11.3]
    with pytest.raises(InputError, match="each time and production_type; choose one of Solar, Wind Onshore"):
        kilowatts(content, **south)
    with pytest.raises(InputError, match="it fits Wind Onshore, Wind Offshore"):
        kilowatts(content, column="wind", **south)
    with pytest.raises(InputError, match="each time and area"):
        kilowatts(content, column="solar")


@pytest.mark.parametrize(
    ("start", "demand", "expected"),
    [
        ("2024-03-10 12:00", None, 3.011),
        ("2024-03-09 12:00", None, 3.012),
        ("03-10 12:00", "2023-03-10 12:00", 3.012),
        ("03-20 12:00", None, 3.011),
    ],
)
def test_a_typical_year_takes_the_summer_time_of_the_scenarios_year(
    on_roads, caplog, start, demand, expected
):
    # New York's summer time began on 1 April in 2001, on 12 March in 2023 and on 10 March in 2024.
    series = {"community.generation.start": start, "community.generation.local_zone": "America/New_York"}
    trips = f"release,from_edge,to_edge\n{demand or 57_600},south,east"
    total = on_roads(series, series=pvwatts(), trips=trips).communities[0].generation.total
    assert total(57_600 + HOUR) - total(57_600) == pytest.approx(expected)
    assert ("takes the summer time of 2025" in caplog.text) == (len(start) < 12 and not demand)
