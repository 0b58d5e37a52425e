import pytest

from voltpool.errors import InputError
from voltpool.inputs.series import values
from voltpool.inputs.tables.table_files import read_table
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings


@pytest.fixture
def steps(tmp_path):
    def read(content, key="energy.grid_price", **series):
        (path := tmp_path / "values.csv").write_text(content, "utf-8")
        settings = Settings(begin=0, horizon=4 * 3600, network={"net": "unread"})
        found = values.read_values(
            read_table(path, values.KIND), SeriesSettings(file="", **series), settings, key
        )
        return dict(zip(found.times.tolist(), found.rates.round(9).tolist(), strict=True))

    return read


@pytest.mark.parametrize(
    ("header", "series", "expected"),
    [
        ("value", {}, 80),
        ("price", {"scale": 2}, 160),
        ("price", {"unit": "per MWh"}, 0.08),
        ("Day-ahead Price [EUR/MWh]", {}, 0.08),
        ("price_eur_per_mwh", {}, 0.08),
        ("Preis in ct/kWh", {}, 0.8),
        ("Tariff (p/kWh)", {}, 0.8),
        ("€/kWh", {}, 80),
        ("Intensity gCO₂eq/kWh (direct)", {}, 80),
        ("kg CO2/MWh", {}, 80),
        ("tCO2e/GWh", {}, 80),
        ("co2_kg_per_kwh", {}, 80_000),
    ],
)
def test_values_are_per_kwh(steps, header, series, expected):
    assert steps(f"time,{header}\n0,80\n", **series) == {0: expected}


def test_negative_values_stay_and_gaps_are_filled(steps, caplog):
    assert steps("time,value\n1:00,-2\n2:00,\n3:00,5\n9:00,7") == {0: -2, 3600: -2, 7200: -2, 10_800: 5}
    assert "is missing for 7,200 s" in caplog.text


def test_the_key_chooses_between_price_and_co2(steps):
    content = "time,Price (EUR/MWh),CO2 (g/kWh),Load (MW)\n0,50,300,9"
    assert steps(content) == {0: 0.05}
    assert steps(content, "energy.grid_co2_g_per_kwh") == {0: 300}


def test_open_power_system_datas_prices_are_per_mwh(steps):
    content = "utc_timestamp,DE_load_actual,DE_price_day_ahead\n"
    content += "2020-01-01T00:00:00Z,9,40\n2020-01-01T01:00:00Z,9,30"
    assert steps(content, local_zone="Europe/Berlin", start="01-01 01:00") == {0: 0.04, 3600: 0.03}


def test_a_power_is_no_unit_of_a_price(steps):
    with pytest.raises(InputError, match="unit is 'kW', but this is no power"):
        steps("time,value\n0,1", unit="kW")
