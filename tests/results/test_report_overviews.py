"""The pages of comparisons and sweeps."""

import polars as pl
import pytest

from tests.results.report_pages import Page, energy_town, write_sweep
from voltpool import InputError
from voltpool.experiments.comparison import Comparison
from voltpool.experiments.winners import wins
from voltpool.results.folder.edits import Record
from voltpool.results.report.folders import report


@pytest.fixture
def sweep(tmp_path):
    return Page(write_sweep(tmp_path))


def test_a_comparison_shows_each_policy_and_whom_it_serves(tmp_path):
    table = Comparison(energy_town(), tmp_path).of_policies(["first-fit", "cheapest"])
    page, written = Page(tmp_path), (tmp_path / "report.html").read_bytes()
    assert page.traces("Accepted")[0]["x"] == table["accepted"].to_list()
    assert page.links == ["./first-fit/report.html", "./cheapest/report.html"]
    shares = pl.read_csv(tmp_path / "cheapest/equity.csv").filter(kind="length")["share"]
    assert page.traces("Who is served: by trip length")[1]["x"] == pytest.approx(list(100 * shares), abs=0.01)
    assert report(tmp_path).read_bytes() == written
    assert "Most accepted No clear winner" in page.text  # One seed has no interval.
    row = tmp_path / "cheapest"
    assert Page(row).parent == Page(report(row).parent).parent == "../report.html"
    assert not Record(row).edits() and not Record(tmp_path).edits()


def test_modes_are_set_against_private_cars(tmp_path):
    table = Comparison(energy_town().changed({"energy.recharge": False}), tmp_path).of_modes()
    page = Page(tmp_path)
    (distances,) = (row for row in page.table("individual") if row["Measure"] == "Distance driven (blocks)")
    assert distances["ride-share"] == f"{table['distance'][0]:.0f} ({table['distance_change'][0]:+.1%})"
    (difference,) = (row for row in page.tables[0] if row[0] == "Distance driven (blocks)")
    assert difference[1] == f"{table['distance'][0] - table['distance'][2]:+.0f}"
    assert "Least distance" in page.text
    assert "Who is served: by area" not in page.charts  # The modes were not asked for the same trips.


@pytest.mark.parametrize(
    ("rival", "said"),
    [
        ([99, 197, 298], "No clear winner a: 200 trips b: 198 trips the lead of 2 is within ± 2.5"),
        ([95, 194, 294], "a a: 200 trips b: 194 trips ahead by 5.67 ± 1.4"),
        ([100, 200, 300], "A tie"),
    ],
)
def test_a_winner_is_ahead_seed_by_seed_by_more_than_the_interval(tmp_path, rival, said):
    """Each row's own interval is ± 248, and would hide any lead."""
    runs = {"a": [100, 200, 300], "b": rival, "c": [80, 179, 281]}
    rows = [
        f"{name},{seed},ok,,{count}" for name, counts in runs.items() for seed, count in enumerate(counts)
    ]
    (tmp_path / "sweep.csv").write_text("\n".join(["policy,seed,status,error,accepted", *rows]))
    (tmp_path / "sweep_summary.csv").write_text("policy,runs,accepted_mean\na,3,200\nb,3,190\nc,3,2\n")
    text = Page(report(tmp_path).parent).text.replace("policy = ", "")
    assert f"Most accepted {said}" in text
    printed = wins("a", {name: [{"accepted": count} for count in counts] for name, counts in runs.items()})
    assert ("accepted" in printed) == ("ahead by" in text)


def test_a_sizing_marks_its_target_and_its_answer(tmp_path):
    rows = ["name,scenario,simulated,complete,vehicles,accepted,served_share,target_share,is_smallest"]
    rows += [
        f"fleet-{n},town,false,true,{n},{10 * n},{n / 10},0.85,{str(n == 9).lower()}" for n in (10, 8, 9)
    ]
    (tmp_path / "compare.csv").write_text("\n".join(rows))
    page = Page(report(tmp_path).parent)
    assert "The smallest fleet found that serves 85% of the requests has 9 taxis." in page.text
    assert "Most accepted" not in page.text
    (figure,) = page.charts["Share served, by the size of the fleet"]
    assert [(trace["x"], trace["y"]) for trace in figure["data"]] == [
        ([8, 9, 10], [80, 90, 100]),
        ([9], [90]),
    ]
    assert figure["layout"]["shapes"][0]["y0"] == 85


def test_a_sweep_has_a_line_for_each_value_and_a_menu_for_the_rest(sweep):
    first, second = sweep.traces("Accepted")
    assert (first["name"], first["x"], first["y"]) == ("a", [5, 9, 20], [10, 20, 30])
    assert first["error_y"]["array"] == [1, None, 2]
    assert (second["name"], second["y"]) == ("=b", [12])
    assert "With seats = 1 seats = 4" in sweep.text
    assert sweep.traces("Accepted", 1)[0]["y"] == [40]


def test_a_sweep_shows_metres_as_kilometres(sweep):
    assert sweep.tables[0][0][-1] == "Distance driven km"
    assert sweep.tables[0][1] == ["20", "a", "1", "2", "30 ± 2", "3"]


def test_a_sweep_owns_up_to_failed_and_flawed_runs(sweep):
    assert "1 of 3 runs failed" in sweep.text
    assert "broken rules in 1 run." in sweep.text
    assert sweep.tables[1][1] == ["fleet = 5, policy = a, seats = 1, seed = 2", "<b>SUMO</b> crashed"]


def test_a_sweep_over_seeds_alone_has_one_point(tmp_path):
    (tmp_path / "sweep.csv").write_text("seed,status,error\n1,ok,\n2,ok,\n")
    (tmp_path / "sweep_summary.csv").write_text("runs,accepted_mean\n2,7.5\n")
    assert Page(report(tmp_path).parent).traces("Accepted")[0]["y"] == [7.5]


def test_a_table_that_is_not_ours_gets_its_cause(tmp_path):
    (tmp_path / "compare.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="has no column name"):
        report(tmp_path)
