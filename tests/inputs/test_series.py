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
