import pytest

from voltpool.errors import InputError
from voltpool.inputs.series import values
from voltpool.inputs.series.context import KIND, Context
from voltpool.inputs.tables.table_files import read_table
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import Settings


@pytest.fixture
def steps(tmp_path):
    def read(content, key="energy.grid_price", **series):
        (path := tmp_path / "values.csv").write_text(content, "utf-8")
        settings = Settings(begin=0, horizon=4 * 3600, network={"net": "unread"})
        found = values.read_values(
            read_table(path, KIND), SeriesSettings(file="", **series), settings, key, Context()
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


@pytest.mark.parametrize(
    ("header", "series", "expected"),
    [
        ("price (¢/kWh)", {}, 0.8),
        ("price (¢)", {}, 0.8),
        ("price_ct", {}, 0.8),
        ("price (Euro cents per kWh)", {}, 0.8),
        ("price (ct/kWh)", {"unit": "per kWh"}, 0.8),
        ("price_per_mwh (ct/kWh)", {}, 0.8),
        ("price per MWh (ct)", {}, 0.0008),
        ("10 MWh contract ($/kWh)", {}, 80),
        ("price (EUR/Wh)", {}, 80_000),
        ("price (EUR/MWh) (€)", {}, 0.08),
        ("Price/MWh", {}, 0.08),
    ],
)
def test_a_price_keeps_its_whole_unit(steps, header, series, expected):
    assert steps(f"time,{header}\n0,80\n", **series) == {0: expected}


@pytest.mark.parametrize(
    "header",
    [
        "price (k€/MWh)",
        "price ($/MMBtu)",
        "price (EUR/100 kWh)",
        "price (g/kWh)",
        "mills/kWh",
        "price_eur_per_kw",
    ],
)
def test_a_price_in_an_unknown_unit_is_refused(steps, header):
    with pytest.raises(InputError, match=r"the unit of .* is not known"):
        steps(f"time,{header}\n0,80\n")


def test_of_two_auctions_the_first_is_read_unless_another_is_chosen(steps, caplog):
    rows = [
        f"01/06/2025 0{h}:00:00 - 01/06/2025 0{h + 1}:00:00,Sequence {n},{n}{h}0,"
        for h in (0, 1)
        for n in (2, 1)
    ]
    content = "\n".join(["MTU (CET/CEST),Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)", *rows])
    assert steps(content, start="2025-06-01") == {0: 0.1, 3600: 0.11}
    assert 'energy.grid_price.rows = { "sequence" = ' in caplog.text
    assert steps(content, rows={"sequence": 2}) == steps(content, column="sequence 2") == {0: 0.2, 3600: 0.21}
