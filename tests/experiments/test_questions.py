"""Seeds, the fleet's size and the other traffic."""

import sys
from xml.etree import ElementTree

import polars as pl
import pytest
from scipy import stats
from typer.testing import CliRunner

import voltpool
from tests.results.report_pages import Page
from tests.scenarios import in_town, ride
from voltpool.api import load
from voltpool.cli.main import app
from voltpool.experiments.comparison import Comparison
from voltpool.experiments.own_policy import policy_files
from voltpool.experiments.shipping import Packer
from voltpool.experiments.sizing import Trial, smallest_fleet
from voltpool.experiments.sweep import run_sweep
from voltpool.experiments.sweep_file import read_sweep
from voltpool.experiments.task import carry_out
from voltpool.inputs.scenario.loading import open_draft
from voltpool.model.policy import PolicySpec

REDRAWN = {"demand.redraw": True, "results.interval": 30}


def student(values):
    return stats.t.interval(0.95, len(values) - 1, values.mean(), stats.sem(values))


def test_seeds_give_students_interval_for_the_whole_and_over_time(town, tmp_path):
    table = Comparison(town.changed(REDRAWN | {"seed": 4}), tmp_path, seeds=3).of_policies(["cheapest"])
    runs = [voltpool.Result.open(tmp_path / f"cheapest/seed-{seed}") for seed in (4, 5, 6)]
    whole = pl.Series([run.summary["distance"] for run in runs])
    first = pl.Series([run.intervals["distance"][0] for run in runs])
    assert table.select("distance_low", "distance_high").row(0) == pytest.approx(student(whole))
    over_time = pl.read_csv(tmp_path / "intervals.csv")
    assert over_time.select("distance_low", "distance_high").row(0) == pytest.approx(student(first))
    assert table["trips_low"][0] is None
    page = Page(tmp_path)
    assert page.links == ["./cheapest/seed-4/report.html"]
    assert ["results.interval", "30"] in page.tables[-1]


def test_seeds_that_change_nothing_claim_no_interval(town, tmp_path, caplog):
    table = Comparison(town, tmp_path, seeds=2).of_modes()
    for each in (table, pl.read_csv(tmp_path / "intervals.csv")):
        assert set(each.select(pl.col("^.*_(low|high)$").count()).row(0)) == {0}
    assert "the seeds changed nothing" in caplog.text
    assert "The seeds changed nothing" in Page(tmp_path).text


def test_redrawn_demand_keeps_journeys_and_slack_and_a_copy_repeats_it(town, tmp_path):
    given, one, again, other = (
        load(town, None, seed, settings).trips
        for seed, settings in [(1, {}), (1, REDRAWN), (1, REDRAWN), (2, REDRAWN)]
    )
    kept = ["id", "from_x", "to_y", pl.col("latest_dropoff") - pl.col("release")]
    assert one.select(kept).equals(given.select(kept))
    assert one.equals(again) and not one.equals(other)
    result = voltpool.plan(town, tmp_path, seed=1, settings=REDRAWN)
    assert voltpool.plan(tmp_path).schedule.equals(result.schedule)


@pytest.mark.parametrize("size", [0, 3, 9])
def test_the_fleets_size_means_the_same_for_a_results_copy(town, tmp_path, size):
    town = town.changed({"community.ready": 1, "community.generation": 20})
    voltpool.plan(town, tmp_path)
    counted, copied = (load(each, None, None, {"fleet.size": size}).vehicles for each in (town, tmp_path))
    assert counted["id"].n_unique() == size
    assert abs(2 * (counted["community"] == "SEC1").sum() - size) <= 1
    assert copied.equals(counted)


def test_size_finds_a_fleet_that_one_taxi_less_cannot_match(town, tmp_path):
    scenario, out = town.write(tmp_path / "town"), tmp_path / "out"
    said = CliRunner().invoke(app, ["size", str(scenario), "--serve", "0.5", "--out", str(out)])
    size = pl.read_csv(out / "compare.csv").filter("is_smallest")["vehicles"].item()
    fewer, enough = (voltpool.plan(town, settings={"fleet.size": n}).summary for n in (size - 1, size))
    assert fewer["accepted_share"] < 0.5 <= enough["accepted_share"]
    assert f"serves 50% has {size} taxi" in said.stdout
    assert "No fleet was driven" in said.stdout


def test_the_search_looks_past_a_dip_and_gives_up_on_a_plateau():
    assert smallest_fleet(lambda size: Trial(size >= 8 or size == 6, False), 1, 8, 100) == 6
    assert smallest_fleet(lambda size: Trial(min(size / 10, 0.7), size > 7), 0.9, 2, 10**5) is None


def test_the_fleets_effect_on_other_traffic_is_what_sumo_recorded(town_net, tmp_path):
    cars = '<flow id="car" from="A0B0" to="C0C1" begin="0" end="100" period="5"/>'
    scenario = in_town(tmp_path, town_net, [ride("B0C0", "C1C2")], cars, horizon=400)
    fleet, alone = Comparison(open_draft(scenario), tmp_path / "out").of_traffic().to_dicts()
    for row in (fleet, alone):
        records = ElementTree.parse(tmp_path / "out" / row["name"] / "sumo/tripinfo.xml").iter("tripinfo")
        others = [each for each in records if each.get("id").startswith("car.")]
        seconds = sum(float(each.get("duration")) + float(each.get("departDelay")) for each in others)
        milligrams = sum(float(each.find("emissions").get("CO2_abs")) for each in others)
        assert row["other_vehicles"] == 20
        assert (row["other_travel_time_s"], row["other_co2_kg"]) == pytest.approx(
            (seconds / 20, milligrams / 1e6)
        )
    lost = fleet["other_time_lost_s"] - alone["other_time_lost_s"]
    assert fleet["other_time_lost_s_difference"] == pytest.approx(lost)
    assert lost != 0


def test_without_other_traffic_there_is_nothing_to_compare(town, tmp_path):
    with pytest.raises(voltpool.InputError, match="no other vehicle"):
        Comparison(town, tmp_path).of_traffic()


def test_too_many_background_cars_are_refused(tmp_path):
    with pytest.raises(voltpool.InputError, match=r"grid\.background_per_hour .* beyond the limit"):
        voltpool.run("demo", tmp_path / "out", settings={"grid.background_per_hour": 1e6, "horizon": 1e5})
    assert not (tmp_path / "out").exists()


def write_policy(folder, name):
    (folder / f"{name}_helper.py").write_text("ANSWER = None\n")
    source = f"from {name}_helper import ANSWER\nclass Never:\n    def choose(self, *_): return ANSWER\n"
    (folder / f"{name}.py").write_text(source)
    return f"{name}:Never"


def test_an_own_policy_runs_where_its_files_are_not(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    policy = write_policy(tmp_path, "shipped")
    files = {name: file.content for name, file in policy_files(PolicySpec.load(policy)).items()}
    for name in ("shipped", "shipped_helper"):
        (tmp_path / f"{name}.py").unlink()
        del sys.modules[name]
    outcome = carry_out(Packer().pack(town.changed({"dispatch.policy": policy}))[0], files, sumo=False)
    assert (outcome.error, outcome.figures["accepted"]) == (None, 0)


def test_a_sweep_takes_an_own_policy_from_the_command_line_and_has_intervals(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town.changed(REDRAWN).write(tmp_path / "town")
    (tmp_path / "sweep.toml").write_text("scenario = 'town'\nvary.seed = [1, 2, 3]")
    sweep = read_sweep("sweep.toml", {"policy": [write_policy(tmp_path, "mine"), "cheapest"]})
    swept = run_sweep(sweep, tmp_path / "out", jobs=1)
    table = pl.read_csv("out/intervals.csv")
    totals = table.group_by("policy", maintain_order=True).agg(pl.sum("accepted_mean"))["accepted_mean"]
    assert totals.to_list() == pytest.approx(swept.means["accepted_mean"].to_list())
    assert totals[0] == 0 < totals[1]
    assert (table["trips_high"] > table["trips_mean"]).any()
    assert run_sweep(sweep, tmp_path / "out").resumed == 6
    assert pl.read_csv("out/intervals.csv").equals(table)
