import random
import tempfile
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import voltpool
from tests.scenarios import in_town, on_grid, outcomes, recorded_kwh, ride

col = pl.col
RECHARGE = {"recharge": True}


def community(name, x, y, **keys):
    return {"id": name, "x": x, "y": y, "vehicles": 2, "battery": 16, "charger_power": 4} | keys


def steady_demand(seed=0, count=80, until=180):
    dice = random.Random(seed)
    return [
        (dice.randrange(until), *((dice.randrange(4), dice.randrange(4)) for _ in "ab")) for _ in range(count)
    ]


@st.composite
def communities(draw):
    def one(name):
        storage = draw(st.sampled_from([0, 3, 40]))
        return community(
            name,
            draw(st.integers(0, 3)),
            draw(st.integers(0, 3)),
            ready=draw(st.integers(0, 2)),
            generation=draw(st.sampled_from([0, 0.3, 5])),
            storage=storage,
            stored=draw(st.sampled_from([0, storage])),
            chargers=draw(st.integers(0, 2)),
        )

    chosen = [one(name) for name in "abc"]
    chosen[0]["links"] = draw(st.sampled_from([[], ["b"]]))
    return chosen


@settings(max_examples=30)
@given(
    communities(),
    st.fixed_dictionaries(
        {"recharge": st.booleans() | st.just(True), "trading": st.booleans(), "public_grid": st.booleans()}
        | {"loss": st.sampled_from([0, 0.2]), "interval": st.sampled_from([1, 7])}
    ),
    st.sampled_from(["cheapest", "market", "first-fit", "anticipate", "offline"]),
    st.integers(0, 99),
)
def test_every_account_balances(fleet, energy, policy, seed):
    with tempfile.TemporaryDirectory() as folder:
        keys = {"horizon": 100, "community": fleet, "energy": energy, "demand": {"owner": "nearest"}}
        scenario = on_grid(Path(folder), steady_demand(seed, 30, 90), **keys)
        result = voltpool.plan(scenario, policy=policy, settings={"dispatch.iterations": 50})
    assert result.summary["rules_broken"] == 0
    for stated in fleet:
        rows = result.energy.filter(community=stated["id"])
        came = rows["stored"].shift(fill_value=stated["stored"]) + rows["generated"] + rows["bought"]
        went = rows["sold"] + rows["charged"] + rows["curtailed"] + rows["stored"]
        assert (came + rows["imported"]).to_list() == pytest.approx(went.to_list())
        assert rows["stored"].is_between(0, stated["storage"]).all()
    total = result.energy.sum().row(0, named=True)
    assert total["sold"] * (1 - energy["loss"]) == pytest.approx(total["bought"])
    assert result.communities["balance"].sum() == pytest.approx(0, abs=1e-9)
    assert energy["public_grid"] or total["imported"] == 0
    if fleet[0]["links"]:
        assert result.energy.filter(community="c").select(col("sold") + col("bought")).sum().item() == 0


def test_recharging_serves_more_where_energy_is_the_limit(tmp_path):
    scenario = on_grid(tmp_path, steady_demand(), horizon=200, community=[community("a", 1, 1, generation=3)])
    once, again = (voltpool.plan(scenario, settings={"energy.recharge": on}).summary for on in (False, True))
    assert again["accepted"] > 3 * once["accepted"]
    assert again["renewable_share"] == pytest.approx(1 - again["energy_used_start"] / again["energy_used"])


@pytest.fixture
def rich_and_poor(tmp_path):
    fleet = [community("rich", 0, 1, generation=6), community("poor", 3, 2)]
    keys = {"horizon": 200, "community": fleet, "energy": RECHARGE, "demand": {"owner": "nearest"}}
    return on_grid(tmp_path, steady_demand(), **keys)


@pytest.mark.parametrize("policy", ["cheapest", "market"])
def test_trading_serves_more_than_isolation_and_the_poor_community_pays(rich_and_poor, policy):
    alone, trading = (
        voltpool.plan(rich_and_poor, policy=policy, settings={"energy.trading": on}) for on in (False, True)
    )
    assert trading.summary["accepted"] > 1.3 * alone.summary["accepted"]
    assert alone.communities.select("served_for_others", "bought", "balance").sum().row(0) == (0, 0, 0)
    rich, poor = trading.communities.rows(named=True)
    assert rich["energy_payments"] == pytest.approx(0.2 * poor["bought"]) and poor["bought"] > 0


def test_the_public_grid_is_counted_apart_with_its_co2(rich_and_poor):
    grid = {"energy.public_grid": True, "energy.grid_co2_g_per_kwh": 500}
    summary = voltpool.plan(rich_and_poor, settings=grid).summary
    assert summary["energy_imported"] > 0 and summary["renewable_share"] < 1
    not_green = summary["energy_used_grid"] + summary["energy_used_start"]
    assert summary["co2_emitted_kg"] == pytest.approx(not_green * 0.030 * 0.5)


@pytest.mark.parametrize("traffic", ["ideal", "city"])
def test_sumo_charges_what_the_ledger_books_on_a_grid(rich_and_poor, traffic):
    changes = {"energy.trading": True, "energy.loss": 0.1, "grid.traffic": traffic}
    result = voltpool.run(rich_and_poor, settings=changes)
    assert result.summary["rules_broken"] == result.summary["empty_batteries"] == 0
    assert result.summary["energy_charged"] > 50
    assert result.vehicles["energy_charged"].sum() == pytest.approx(result.energy["charged"].sum(), rel=0.005)


def test_a_solar_community_without_storage_charges_nothing_at_night(tmp_path, town_net):
    sun = {"file": "sun.csv"}
    fleet = [{"id": "sun", "edge": "A0B0", "vehicles": 3, "battery": 0.6, "generation": sun, "chargers": 1}]
    trips = [ride("B0C0", "C2B2", release=release) for release in range(0, 5000, 150)]
    scenario = in_town(tmp_path, town_net, trips, horizon=6000, community=fleet, energy=RECHARGE)
    (scenario / "sun.csv").write_text("time,power\n0,0\n2400,6\n4200,0\n")
    result = voltpool.run(scenario, tmp_path / "out")
    assert set(outcomes(result)) == {"on_time", "no_energy"}

    in_sumo = recorded_kwh(result)
    assert in_sumo == pytest.approx(result.energy["charged"].sum(), rel=0.005)
    assert 1 < in_sumo <= 3
    assert result.energy.filter((col("end") <= 2400) | (col("start") >= 4200))["charged"].sum() == 0
    books = result.vehicles.select(col("battery") + col("energy_charged") - col("energy_used"))
    assert books.to_series().to_list() == pytest.approx(result.vehicles["energy_left"].to_list(), abs=0.01)
    assert result.summary["empty_batteries"] == 0


def test_a_rider_at_the_depot_boards_only_once_the_taxi_is_unplugged(tmp_path, town_net):
    fleet = [{"id": "a", "edge": "A0B0", "vehicles": 1, "battery": 0.6, "generation": 0.3}]
    trips = [ride("C2B2", "A0B0"), ride("A0B0", "B0C0", release=1210)]
    result = voltpool.run(in_town(tmp_path, town_net, trips, horizon=2000, community=fleet, energy=RECHARGE))
    assert outcomes(result) == ["on_time", "on_time"]
    assert result.trips["pickup"][1] == pytest.approx(1260, abs=2)


def test_a_plan_of_several_days(tmp_path, town_net):
    fleet = [{"id": "a", "edge": "A0B0", "vehicles": 1, "battery": 1, "generation": 0.2, "storage": 1}]
    trips = [ride("B0C0", "C2B2", release=hour * 3600) for hour in range(0, 72, 3)]
    scenario = in_town(tmp_path, town_net, trips, horizon=3 * 86_400, community=fleet, energy=RECHARGE)
    summary = voltpool.plan(scenario).summary
    assert (summary["accepted"], summary["rules_broken"]) == (24, 0)
