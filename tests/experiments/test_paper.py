"""The paper's section 5, by the commands of docs/paper.md."""

import polars as pl
import pytest

from voltpool.experiments.comparison import Comparison
from voltpool.experiments.sweep import run_sweep
from voltpool.experiments.sweep_file import read_sweep
from voltpool.generators.tlc import tlc


def test_the_72_instances_serve_as_many_trips_as_the_paper_prints(shared, tmp_path):
    sweep = read_sweep("paper-72", {"file": shared / "data/hashcode/d_metropolis.in"})
    runs = run_sweep(sweep, tmp_path, jobs=1).runs
    assert runs["rules_broken"].to_list() == [0] * 72
    printed = pl.read_csv(shared / "paper/served.csv").rename({"flexibility_pct": "flexibility"})
    both = printed.join(runs, list(sweep.varied))
    differences = dict(both.select("rank", pl.col("accepted") - pl.col("served")).rows())
    assert abs(differences.pop(17)) <= 1
    assert list(differences.values()) == [0] * 31


def test_on_new_yorks_trips_the_modes_rank_as_in_table_3(shared, tmp_path):
    data = shared / "data/nyc"
    window = {"from_": "2021-01-11", "to": "2021-01-13"}
    draft = tlc(data / "green_tripdata_2021-01.parquet", zones=data / "taxi_zones.zip", **window)
    sharing, taxi, individual = Comparison(draft, tmp_path).of_modes().to_dicts()
    assert sharing["accepted"] == taxi["accepted"] == individual["accepted"]
    assert sharing["accepted_share"] == pytest.approx(1, abs=0.01)
    assert sharing["vehicles_used"] < taxi["vehicles_used"] < individual["vehicles_used"]
    assert individual["distance"] < sharing["distance"] < taxi["distance"]
