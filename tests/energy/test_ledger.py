"""The ledger alone: what it grants plugged taxis, and that it can book whatever part of that they move."""

import random

import numpy as np
import polars as pl
import pytest

from tests.scenarios import on_grid
from voltpool.energy.books import PLUG
from voltpool.energy.ledger import Ledger
from voltpool.jobs.starting import load

col = pl.col
CAME = ["generated", "bought", "imported", "discharged"]
WENT = ["sold", "charged", "lost", "storage_lost", "load", "exported", "curtailed"]


def ledger_of(folder, *communities, **energy):
    stated = [{"id": name, "x": 0, "y": 0} | keys for name, keys in zip("abc", communities, strict=False)]
    scenario = on_grid(folder, [], horizon=40, community=stated, energy={"recharge": True} | energy)
    return Ledger(load(scenario, None, None, None))


def plugs_of(*stated):
    plugs = np.zeros(len(stated), PLUG)
    for plug, keys in zip(plugs, stated, strict=True):
        for name, value in ({"level": 50, "battery": 100, "rate": 4, "efficiency": 1} | keys).items():
            plug[name] = value
    return plugs


TAKER = {"ceiling": np.inf, "firm_level": np.inf}
GIVER = {"discharge_rate": 3, "export_floor": np.inf}


def first_row(ledger, plugs):
    ledger.grant(plugs)
    ledger.settle(plugs)
    return ledger.table().row(0, named=True)


def test_a_limited_connection_serves_the_buildings_and_then_the_plugs_in_turn(tmp_path):
    plugs = plugs_of(TAKER, TAKER, TAKER)
    row = first_row(ledger_of(tmp_path, {"load": 2, "import_limit": 7}), plugs)
    assert plugs["granted"].tolist() == [4, 1, 0]
    assert (row["connection"], row["overload"]) == (7, 0)


def test_a_guest_draws_through_its_hosts_connection(tmp_path):
    ledger = ledger_of(tmp_path, {"import_limit": 0}, {"import_limit": 3}, trading=True)
    first_row(ledger, plugs_of(TAKER | {"feed": 3}))
    assert ledger.table().select("imported", "connection").rows() == [(3, 0), (0, 3)]


def test_a_guest_takes_its_hosts_surplus_then_its_own_communitys_and_last_the_grids(tmp_path):
    ledger = ledger_of(tmp_path, {"generation": 2}, {"generation": 1}, trading=True, loss=0.25)
    row = first_row(ledger, plugs := plugs_of(TAKER | {"feed": 3}))
    assert plugs[["bought", "own", "grid", "lost"]].tolist() == [(1, 1.5, 1.5, 0.5)]
    assert row["curtailed"] == 0


@pytest.mark.parametrize(
    ("community", "taxi", "discharged", "exported"),
    [
        ({"load": 2}, {}, 2, 0),
        ({"load": 9}, {}, 3, 0),
        ({"load": 2}, {"efficiency": 0.8}, 2.5, 0),
        ({"load": 2}, {"floor": 49}, 1, 0),
        ({"load": 2, "storage": 5, "stored": 1.5}, {}, 0.5, 0),
        ({"load": 1, "export_limit": 9}, {}, 1, 0),
        ({"load": 1, "export_limit": 9}, {"export_floor": 0}, 3, 2),
        ({"generation": 1, "export_limit": 1.5}, {"export_floor": 0}, 0.5, 1.5),
        ({"storage": 9}, {"export_floor": 0}, 0, 0),
    ],
    ids=str,
)
def test_a_taxi_gives_what_the_buildings_would_import_and_what_may_be_exported(
    tmp_path, community, taxi, discharged, exported
):
    row = first_row(ledger_of(tmp_path, community), plugs := plugs_of(GIVER | taxi))
    assert (row["discharged"], row["exported"]) == pytest.approx((discharged, exported))
    assert plugs["level"][0] == pytest.approx(50 - discharged)


def test_no_connection_imports_and_exports_at_once(tmp_path):
    row = first_row(ledger_of(tmp_path, {}, export_price=9), plugs_of(TAKER, GIVER | {"export_floor": 0}))
    assert (row["imported"], row["exported"]) == (4, 0)


def test_only_a_connection_with_room_for_every_charger_is_firm(tmp_path):
    keys = {"load": 2, "chargers": 2, "charger_power": 4}
    ledger = ledger_of(tmp_path, keys | {"import_limit": 10}, keys | {"import_limit": 9}, public_grid=True)
    assert (ledger.is_firm.tolist(), ledger.is_on_grid.tolist()) == ([True, False], [True, True])


@pytest.mark.parametrize("seed", range(25))
def test_taxis_that_move_less_than_granted_break_no_limit_and_import_no_more(tmp_path, seed):
    pick = random.Random(seed).choice
    choices = {"generation": [0, 2, 9], "load": [0, 1, 5], "storage": [0, 6], "storage_power": [1, 99]}
    choices |= {"storage_efficiency": [1, 0.7], "import_limit": [0, 3, 99], "export_limit": [0, 2]}
    stated = [{key: pick(values) for key, values in choices.items()} for _ in "abc"]
    ledger = ledger_of(tmp_path, *stated, trading=True, loss=pick([0, 0.2]))

    def taxi():
        home = pick([0, 1, 2])
        keys = {"community": home, "feed": pick([home, home, 3 + (home + pick([1, 2])) % 3, 6])}
        keys |= {"ceiling": pick([0, 100]), "firm_level": pick([0, 0, 51, 100]), "efficiency": pick([1, 0.8])}
        return keys | {"discharge_rate": pick([0, 2]), "floor": 49, "export_floor": pick([0, 100])}

    while ledger.is_open:
        ledger.hold_back(np.array([pick([0, 3]) for _ in "abc"]))
        ledger.grant(plugs := plugs_of(*(taxi() for _ in range(6))))
        plugs["granted"] *= [pick([1, 1, 0.5, 0]) for _ in plugs]
        ledger.settle(plugs)
        is_alone = np.bincount(plugs["community"], plugs["firm_level"], 3)[plugs["community"]] == 0
        assert not plugs["grid"][is_alone].any()
        assert plugs["own"] + plugs["bought"] + plugs["grid"] == pytest.approx(plugs["charged"])
    for keys, rows in zip(stated, ledger.table().partition_by("community"), strict=True):
        change = rows["stored"] - rows["stored"].shift(fill_value=0)
        surplus = rows.select(pl.sum_horizontal(CAME) - pl.sum_horizontal(WENT)).to_series()
        assert surplus.to_numpy() == pytest.approx(change.to_numpy(), abs=1e-9)
        assert (rows["connection"] - rows["overload"]).max() <= keys["import_limit"] + 1e-9
        assert rows["exported"].max() <= keys["export_limit"] + 1e-9
        assert (change.abs() - rows["storage_lost"]).max() <= keys["storage_power"] + 1e-9
        assert (change <= rows["generated"] + 1e-9).all()
