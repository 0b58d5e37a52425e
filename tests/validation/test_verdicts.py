"""From a schedule to its verdict, its report and its repair."""

import json
import shutil
import subprocess
import sys

import polars as pl
import pytest
from typer.testing import CliRunner

import voltpool
from tests.results.report_pages import Page
from tests.scenarios import in_town, on_grid, ride
from tests.validation.schedules import validate, write_stops
from voltpool.cli.main import app
from voltpool.results.report.folders import report
from voltpool.results.report.wording import judgement, validation_rows

col = pl.col
ONE_RIDE = ["EV1,T1,pickup,", "EV1,T1,dropoff,"]


def voltpool_says(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return done.exit_code, done.stdout


@pytest.fixture(scope="module")
def slow_town(town_net, tmp_path_factory):
    """A plan that knows nothing of a speed limit of 5 m/s in place of 10."""
    folder = tmp_path_factory.mktemp("slow")
    edges = ["A0B0", "B0C0", "C0C1", "C1C2", "C2B2", "B2A2", "A2A1", "A1A0", "B0B1", "B1B2", "C1B1", "B1A1"]
    lanes = " ".join(f"{edge}_0" for edge in edges)
    sign = f'<variableSpeedSign id="slow" lanes="{lanes}"><step time="0" speed="5"/></variableSpeedSign>'
    trips = [
        ride(edges[5 * n % 12], edges[(7 * n + 3) % 12], release=45 * n, latest_pickup=45 * n + 200)
        for n in range(14)
    ]
    scenario = in_town(folder, town_net, trips, additional=sign, vehicles=3)
    voltpool.plan(scenario, folder / "plan")
    return scenario


@pytest.fixture(scope="module")
def repaired(slow_town):
    return voltpool.validate(slow_town, slow_town / "plan", slow_town / "out", seeds=2, seed=20, repair=True)


def test_a_repair_holds_on_other_seeds_and_lists_its_changes(repaired):
    before, after = repaired.summary, repaired.repaired.summary
    assert before["on_time_share"] < 0.8 < 0.95 <= after["on_time_share"]
    assert after["on_time"] >= before["on_time"] and after["rules_broken"] == 0
    assert (list(before["on_time_by_seed"]), list(after["on_time_by_seed"])) == (["20", "21"], ["22", "23"])
    dropped = set(repaired.repaired.changes.filter(change="dropped")["trip"])
    assert dropped == set(repaired.stops["trip"]) - set(repaired.repaired.stops["trip"])


def test_the_repaired_file_gives_the_same_verdict_again(slow_town, repaired):
    again = voltpool.validate(slow_town, repaired.folder / "repaired", seeds=1, seed=22)
    assert again.summary["rules_broken"] == 0
    assert again.summary["on_time"] == repaired.repaired.summary["on_time_by_seed"]["22"]


def test_a_way_home_that_the_schedule_leaves_open_is_not_left_to_the_last_moment(slow_town, repaired):
    assert validate(slow_town, *ONE_RIDE).summary["late_returns"] == 0
    assert repaired.summary["late_returns"] > repaired.repaired.summary["late_returns"] == 0


def test_a_repair_mends_broken_rules_and_leaves_a_sound_schedule_alone(tmp_path):
    scenario = on_grid(tmp_path, [(0, (1, 0), (3, 0))])
    mended = validate(scenario, *reversed(ONE_RIDE), repair=True).repaired.summary
    assert (mended["rules_broken"], mended["on_time"]) == (0, 1)
    assert validate(scenario, *ONE_RIDE, repair=True).repaired.changes.is_empty()


def test_seeds_in_parallel_give_what_they_give_in_one_process(slow_town, repaired):
    parallel = voltpool.validate(slow_town, slow_town / "plan", seeds=2, seed=20, jobs=2)
    assert parallel.summary == repaired.summary
    assert parallel.stops.equals(repaired.stops)
    assert (repaired.stops["delay_p95"] > repaired.stops["delay"]).any(), "the seeds do not differ"


def test_the_report_opens_with_both_verdicts_and_is_made_again_from_the_folder(repaired, tmp_path):
    page = Page(repaired.folder)
    topics = [
        "The schedule does not hold in full",
        "The repaired schedule",
        "Changes",
        "broken on paper None.",
    ]
    topics += ["Stops most at risk", "Where time is lost", "Causes of delay", "Planned against driven"]
    places = [page.text.index(topic) for topic in topics]
    assert places == sorted(places)
    assert page.traces("Causes of delay")[0]["x"][2] == pytest.approx(
        repaired.summary["delay_driving"], abs=0.01
    )
    stops = {int(row["Line"]) for row in page.table("Rule broken") if row["Trip"]}
    assert stops == set(repaired.stops.filter(col("on_time_share") < 1)["line"])
    assert all((repaired.folder / link.partition("#")[0]).exists() for link in page.links)
    assert {
        Page(repaired.folder / child).parent for child in ("seed-20", "repaired", "repaired/seed-22")
    } == {"../report.html"}
    moved = shutil.copytree(
        repaired.folder, tmp_path / "moved", ignore=shutil.ignore_patterns("sumo", "*.html")
    )
    assert report(moved).read_bytes() == (repaired.folder / "report.html").read_bytes()


def test_check_finds_a_verdict_that_its_seeds_do_not_bear_out(repaired, tmp_path):
    assert voltpool.check(repaired.folder) == []
    folder = shutil.copytree(repaired.folder, tmp_path / "edited")
    (folder / "summary.json").write_text(json.dumps(repaired.summary | {"on_time_share": 1.0}))
    assert [each.rule for each in voltpool.check(folder)] == ["summary"]


def test_no_verdict_is_rounded_up_or_passes_over_an_empty_battery(repaired):
    sound = repaired.summary | {"on_time_share": 1, "late_returns": 0, "teleports": 0}
    assert judgement(sound).startswith("holds")
    assert "99.9%" in judgement(sound | {"on_time_share": 0.99999})
    assert "does not hold" in judgement(sound | {"empty_batteries": 0.2})
    assert "-0.0" not in validation_rows(sound | {"delay_route": -0.001}, None)["Causes"]


def test_the_status_tells_of_broken_rules_and_of_too_few_on_time(slow_town, tmp_path):
    command = ["validate", slow_town, "--seeds", 1, "--jobs", 1, "--out", tmp_path / "out"]
    assert voltpool_says(*command, slow_town / "plan", "--require", 0.1)[0] == 0
    assert voltpool_says(*command, slow_town / "plan", "--require", 0.95)[0] == 1
    status, text = voltpool_says(*command, write_stops(tmp_path, ONE_RIDE[0]), "--no-sumo")
    assert status == 1 and "line 2, service: EV1 picks T1 up and never drops it off" in text
    assert not (tmp_path / "out/seed-0").exists()


def test_an_empty_file_ends_with_status_2(tmp_path):
    (tmp_path / "empty.csv").touch()
    command = [sys.executable, "-m", "voltpool", "validate", "paper-example", "empty.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "empty.csv" in done.stderr and "Traceback" not in done.stderr


def test_vrooms_solution_to_an_exported_road_scenario_is_validated(town_net, tmp_path):
    vroom = pytest.importorskip("vroom")
    trips = [ride("B0C0", "C1C2"), ride("C1C2", "B2B1", release=100), ride("A1A2", "B1C1", passengers=3)]
    scenario, problem = in_town(tmp_path, town_net, trips, vehicles=2), tmp_path / "problem.json"
    assert voltpool_says("export", scenario, "--to", "vroom", "--out", problem)[0] == 0
    solution = vroom.Input.from_json(str(problem)).solve(exploration_level=1, nb_threads=1)
    solution.to_json(tmp_path / "solution.json")
    summary = voltpool.validate(scenario, tmp_path / "solution.json", seeds=1).summary
    assert (summary["scheduled"], summary["rules_broken"], summary["delivered"]) == (3, 0, 3)


def test_a_fine_grid_gets_a_street_every_so_many_blocks(tmp_path, caplog):
    trip = {
        "from_x": 333,
        "from_y": 410,
        "to_x": 871,
        "to_y": 95,
        "latest_pickup": 2000,
        "latest_dropoff": 4000,
    }
    home = {"id": "home", "x": 10, "y": 10, "vehicles": 1, "battery": 9000}
    grid = {"width": 1000, "height": 1000, "street_spacing": 200}
    scenario = on_grid(tmp_path, [trip], grid=grid, community=[home], horizon=7000)
    validation = validate(scenario, *ONE_RIDE, out=tmp_path / "out")
    assert "grid.traffic = city, grid.block_m = 1," in caplog.text
    assert validation.stops["planned_time"].to_list() == [723, 723 + 853]
    assert (validation.summary["rules_broken"], validation.summary["delivered"]) == (0, 1)
    assert {int(edge.split("_")[0]) % 200 for edge in validation.streets["edge"]} == {0}
    assert validation.summary["delay_standing"] > 0
    assert "grid.street_spacing = 200" in Page(validation.folder).text


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_first_seed_can_be_watched(tmp_path):
    scenario = on_grid(tmp_path, [(0, (1, 0), (2, 0))], horizon=5)
    command = [
        "validate",
        scenario,
        write_stops(tmp_path, *ONE_RIDE),
        "--gui",
        "--seeds",
        "1",
        "--out",
        "out",
    ]
    subprocess.run(
        ["xvfb-run", "-a", sys.executable, "-m", "voltpool", *command], cwd=tmp_path, check=True, timeout=200
    )
    assert voltpool.Validation.open(tmp_path / "out").summary["on_time"] == 1


@pytest.mark.parametrize(
    ("name", "scheduled", "late_homes", "never_released"),
    [("7_evs", 50, 0, 0), ("197_evs", 445, 0, 0), ("nyc_2_evs", 7, 2, 0), ("nyc_32_evs", 6, 2, 2)],
)
def test_the_authors_solutions_break_the_rules_that_they_are_known_to(
    shared, name, scheduled, late_homes, never_released
):
    files = (shared / f"data/solutions/{name}.{kind}.txt" for kind in ("instance", "solution"))
    validation = voltpool.validate(*files, sumo=False)
    assert validation.summary["scheduled"] == scheduled
    assert sorted(validation.violations["rule"]) == ["release"] * never_released + ["return"] * late_homes
