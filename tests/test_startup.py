"""What a command loads and compiles before it starts its work, seen from a fresh process."""

import os
import subprocess
import sys

import pytest

import voltpool
from voltpool.model.policy import BUILT_IN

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


def test_after_compile_no_job_compiles(command, tmp_path):
    command("compile")
    jobs = f"""
import voltpool
from voltpool.model.policy import BUILT_IN
from voltpool.compiling.progress import watching
with watching(print):
    for policy in {BUILT_IN}:
        voltpool.plan("adlershof", "out", policy=policy, settings={{"dispatch.iterations": 5}})
    for policy in ("first-fit", "anticipate"):
        voltpool.run("demo", policy=policy, settings={{"horizon": 30, "energy.recharge": True}})
"""
    assert python(jobs, tmp_path) == ""


def test_kernels_that_different_processes_compiled_work_together(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    jobs = ["'energy-day'", "'demo', policy='anticipate'", "'adlershof'"]
    plans = [f"print(voltpool.plan({job}).summary['accepted'])" for job in jobs]
    apart = [python(f"import voltpool; {plan}", tmp_path) for plan in plans]
    assert python("; ".join(["import voltpool", *plans[1:]]), tmp_path) == "".join(apart[1:])


def test_a_plan_needs_no_sumo(tmp_path):
    without = "import sys; sys.modules.update(dict.fromkeys(['sumo', 'libsumo', 'traci', 'sumolib']))"
    plan = "import voltpool; print(voltpool.plan('adlershof', 'out').summary['rules_broken'])"
    assert python(f"{without}; {plan}", tmp_path) == "0\n"


def python(program, folder):
    return subprocess.run(
        [sys.executable, "-c", program], cwd=folder, capture_output=True, text=True, check=True
    ).stdout
