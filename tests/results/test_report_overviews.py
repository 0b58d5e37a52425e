"""The pages of comparisons and sweeps."""

import polars as pl
import pytest

from tests.results.report_pages import Page, energy_town, write_sweep
from voltpool import InputError
from voltpool.experiments.comparison import Comparison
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


def test_modes_are_set_against_private_cars(tmp_path):
    table = Comparison(energy_town().changed({"energy.recharge": False}), tmp_path).of_modes()
    page = Page(tmp_path)
    (distances,) = (row for row in page.tables[0] if row[0] == "Distance driven (blocks)")
    assert distances[1] == f"{table['distance'][0]:.0f} ({table['distance_change'][0]:+.1%})"
    assert "Least distance" in page.text
    assert "Who is served: by area" not in page.charts  # The modes were not asked for the same trips.


def test_a_sweep_has_a_line_for_each_value_and_a_menu_for_the_rest(sweep):
    first, second = sweep.traces("Accepted")
    assert (first["name"], first["x"], first["y"]) == ("a", [5, 9, 20], [10, 20, 30])
    assert first["error_y"]["array"] == [1, None, 2]
    assert (second["name"], second["y"]) == ("=b", [12])
    assert "With seats = 1 seats = 4" in sweep.text
    assert sweep.traces("Accepted", 1)[0]["y"] == [40]


def test_a_sweep_names_its_best_row_and_shows_metres_as_kilometres(sweep):
    assert "Most accepted 40 trips fleet = 5, policy = a, seats = 4" in sweep.text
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
