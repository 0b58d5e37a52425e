from dataclasses import replace

import polars as pl
import pytest
from typer.testing import CliRunner

import voltpool
from voltpool import InputError, Result
from voltpool.cli.main import app
from voltpool.experiments.bench import KEPT
from voltpool.experiments.comparison import Comparison
from voltpool.experiments.runs import uses_sumo
from voltpool.model.settings import Settings
from voltpool.results.result import HEADLINE


class Broken:
    def choose(self, request, options):
        raise RuntimeError("a slip in the user's policy")


def rows(table):
    return {row["name"]: row for row in table.to_dicts()}


def with_trips(draft, trips):
    return replace(draft, tables={"trips.csv": trips})


def test_each_policy_gets_a_row_and_a_folder_that_match_its_own_plan(town, tmp_path):
    scenario, out = town.write(tmp_path / "town"), tmp_path / "out"
    arguments = ["--policy", "cheapest", "--policy", "first-fit", "--seed", "7", "--set", "community.seats=2"]
    said = CliRunner().invoke(app, ["compare", str(scenario), *arguments, "--out", str(out)]).stdout

    table = pl.read_csv(out / "compare.csv")
    assert table.columns[:9] == ["name", "policy", *HEADLINE]
    assert table["name"].to_list() == ["cheapest", "first-fit"]
    assert table["distance"].n_unique() == 2
    for name, row in rows(table).items():
        alone = voltpool.plan(town, policy=name, settings={"community.seats": 2}).summary
        assert (row["accepted"], row["distance"]) == (alone["accepted"], alone["distance"])
        assert (row["seed"], row["distance_unit"]) == (7, "blocks")
        assert voltpool.check(out / name) == []
    assert "planned without SUMO" in said
    assert "cheapest" in (out / "report.html").read_text()


def test_one_of_sumos_policies_puts_every_row_into_sumo(town, tmp_path):
    town = with_trips(town, town.tables["trips.csv"].head(5))
    table = Comparison(town, tmp_path).of_policies(["first-fit", "sumo:greedy"])
    assert table["simulated"].all()
    assert (table["delivered"] > 0).all()
    assert (tmp_path / "sumo-greedy/sumo/tripinfo.xml").is_file()


@pytest.mark.parametrize(
    ("place", "usually"),
    [
        ({"grid": {"width": 2, "height": 2}}, False),
        ({"grid": {"width": 2, "height": 2, "traffic": "city"}}, True),
        ({"network": {"net": "town.net.xml"}}, True),
    ],
)
def test_only_ideal_grids_are_planned_unless_the_user_says(place, usually):
    settings = Settings.model_validate({"horizon": 10, **place})
    assert [uses_sumo(wanted, settings, ["cheapest"]) for wanted in (None, True, False)] == [
        usually,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("policy", "error", "message"),
    [
        ("chepest", InputError, "Did you mean cheapest"),
        ("sumo:greedy", InputError, "cannot run without SUMO"),
        (f"{__name__}:Broken", RuntimeError, "stopped in its row"),
    ],
)
def test_a_failed_comparison_leaves_the_earlier_one_as_it_was(
    town, tmp_path, snapshot, policy, error, message
):
    Comparison(town, tmp_path).of_policies(["first-fit"])
    before = snapshot(tmp_path)
    with pytest.raises(error, match=message):
        Comparison(town.changed({"community.seats": 1}), tmp_path, sumo=False).of_policies(
            ["first-fit", policy]
        )
    assert {path: each for path, each in snapshot(tmp_path).items() if path.parts[0] != KEPT} == before


def test_replaces_its_own_rows_and_nothing_of_the_users(town, tmp_path):
    Comparison(town, tmp_path).of_policies(["first-fit"])
    (tmp_path / "first-fit/notes.txt").write_text("mine")
    (tmp_path / "market").mkdir()
    with pytest.raises(InputError, match="market: exists"):
        Comparison(town, tmp_path).of_policies(["market"])
    Comparison(town, tmp_path).of_policies(["cheapest"])
    assert [path.name for path in (tmp_path / "first-fit").iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("policy", ["first-fit", "anticipate"])
def test_the_modes_serve_the_same_trips_and_taxis_take_one_booking_at_a_time(town, tmp_path, policy):
    groups = town.tables["trips.csv"].with_columns(passengers=pl.int_range(pl.len()) % 3 + 1)
    table = rows(Comparison(with_trips(town, groups), tmp_path).of_modes(policy))
    shared, taxi = Result.open(tmp_path / "ride-share"), Result.open(tmp_path / "taxi")
    served = shared.trips.drop_nulls("vehicle")

    assert shared.summary["shared_ride_share"] > 0
    assert served["passengers"].max() == 3
    same = ["id", "from_x", "to_y", "latest_pickup", "latest_dropoff"]
    assert taxi.trips.drop_nulls("vehicle").select(same).equals(served.select(same))
    assert taxi.schedule["passengers_end"].max() == 1
    assert table["taxi"]["vehicles_used"] > table["ride-share"]["vehicles"]
    assert voltpool.check(tmp_path / "taxi") == []

    direct = ((served["to_x"] - served["from_x"]).abs() + (served["to_y"] - served["from_y"]).abs()).sum()
    assert (table["individual"]["vehicles_used"], table["individual"]["distance"]) == (len(served), direct)
    assert table["ride-share"]["distance_change"] == pytest.approx(shared.summary["distance"] / direct - 1)
    assert table["ride-share"]["vehicles_used_change"] == pytest.approx(4 / len(served) - 1)


@pytest.fixture
def far_from_home(town):
    """The second rider is in reach only of the taxi that is passing with the first."""
    trips = pl.DataFrame(
        [("first", 0, 4, 0, 5, 5, 4), ("second", 4, 5, 0, 5, 5, 5)],
        ["id", "release", "from_x", "from_y", "to_x", "to_y", "latest_pickup"],
        orient="row",
    )
    return with_trips(town, trips).changed({"community.x": 0, "community.y": 0})


def test_a_trip_that_no_free_taxi_can_reach_is_booked_ahead(far_from_home, tmp_path, caplog):
    table = rows(Comparison(far_from_home, tmp_path).of_modes())
    assert [row["vehicles_used"] for row in table.values()] == [1, 2, 2]
    assert "1 trip that no free taxi could reach" in caplog.text
    assert "could not be served" not in caplog.text


class OnlyTheFirstTaxi:
    def choose(self, request, options):
        return next((option for option in options if option.vehicle == "EV1"), None)


def test_says_which_trips_the_taxis_could_not_serve(far_from_home, tmp_path, caplog):
    table = rows(Comparison(far_from_home, tmp_path).of_modes(f"{__name__}:OnlyTheFirstTaxi"))
    assert (table["taxi"]["trips"], table["taxi"]["accepted"]) == (2, 1)
    assert "1 of the 2 trips that ride-share served could not be served" in caplog.text


def test_with_no_trip_served_there_is_no_change_to_state(town, tmp_path):
    table = Comparison(town.changed({"community.battery": 0}), tmp_path).of_modes()
    assert table["accepted"].to_list() == [0, 0, 0]
    assert table["distance_change"].to_list() == [None] * 3


def test_isolated_communities_serve_only_their_own_trips_and_lose_against_central(town, tmp_path):
    table = rows(Comparison(town.changed({"community.SEC2.vehicles": 0}), tmp_path).of_communities())
    for_others = {name: Result.open(tmp_path / name).communities["served_for_others"].sum() for name in table}
    assert [row["policy"] for row in table.values()] == ["anticipate", "market", *["anticipate"] * 3]
    assert {name for name in table if not for_others[name]} == {"energy-only", "isolated"}
    loss = table["isolated"]["accepted"] / table["central"]["accepted"] - 1
    assert table["isolated"]["accepted_change"] == pytest.approx(loss)
    assert loss < 0


@pytest.mark.parametrize(
    "flags",
    ["--modes --communities", "--communities --policy market", "--modes --policy market --policy cheapest"],
)
def test_refuses_flags_that_contradict_each_other(flags, tmp_path):
    result = CliRunner().invoke(app, ["compare", "paper-example", *flags.split(), "--out", str(tmp_path)])
    assert isinstance(result.exception, InputError)
