"""What a release has written opens in every later one. The folders here are never changed."""

import shutil
from pathlib import Path

import pytest

import voltpool
from voltpool.model.settings import FORMAT
from voltpool.results.report.folders import report
from voltpool.results.result import RESULT_FORMAT

FORMATS = Path(__file__).parent / "formats"


@pytest.fixture(params=range(1, max(FORMAT, RESULT_FORMAT) + 1))
def written(request, tmp_path):
    return shutil.copytree(FORMATS / str(request.param), tmp_path / "result")


def test_its_result_opens_passes_the_check_and_gives_a_report(written):
    assert voltpool.Result.open(written).summary["on_time"] == 2
    assert voltpool.check(written) == []
    report(written)
    assert "paper-example" in (written / "report.html").read_text("utf-8")


def test_its_scenario_gives_the_same_schedule(written):
    assert voltpool.plan(written).schedule.rows() == voltpool.Result.open(written).schedule.rows()
