"""What a command loads and compiles before it starts its work, seen from a fresh process."""

import os
import subprocess
import sys

import pytest

import voltpool

HEAVY = {"numba", "libsumo", "traci", "sumolib", "sumo", "dask", "distributed"}


@pytest.fixture
def command(tmp_path):
    def run(*arguments, **environment):
        line = [sys.executable, "-m", "voltpool", *arguments]
        return subprocess.run(
            line, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True, check=True
        )

    return run


@pytest.fixture
def loaded_by(command):
    def packages(*arguments):
        lines = command(*arguments, PYTHONPROFILEIMPORTTIME="1").stderr.splitlines()
        return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}

    return packages


def test_help_loads_none_of_numba_sumo_or_dask(loaded_by):
    assert loaded_by("--help") & {"typer", "polars", *HEAVY} == {"typer"}


def test_checking_a_result_loads_none_either(loaded_by, tmp_path):
    voltpool.plan("paper-example", tmp_path / "out")
    assert loaded_by("check", "out") & {"polars", *HEAVY} == {"polars"}


@pytest.mark.parametrize("generator", [["hashcode", "rides.in"], ["random"]])
def test_generating_a_grid_loads_none_either(loaded_by, tmp_path, generator):
    (tmp_path / "rides.in").write_text("9 9 1 1 0 30\n0 0 2 3 4 20\n")
    assert loaded_by("generate", *generator) & {"polars", *HEAVY} == {"polars"}


def test_a_second_plan_does_not_compile_again(command):
    voltpool.plan("paper-example")
    said = command("plan", "paper-example", NUMBA_DEBUG_CACHE="1").stdout
    assert "[cache] data loaded" in said
    assert "[cache] data saved" not in said
