import os
import signal
import subprocess
import sys

import distributed
import polars as pl
import psutil
import pytest
from scipy import stats

import voltpool
from voltpool import InputError, SimulationError
from voltpool.experiments.journal import JOURNAL
from voltpool.experiments.sweep import run_sweep
from voltpool.experiments.sweep_file import read_sweep
from voltpool.generators.random import random

GENERATED = """
generator = "random"
set = { width = 6, height = 6, trips = 40, horizon = 70 }
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two worker processes on loopback. A worker that is killed stays dead."""
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
    ) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "2"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        folder = tmp_path_factory.mktemp("workers")
        workers = [subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.fixture
def sweep(cluster, tmp_path):
    def run(text, **arguments):
        (tmp_path / "sweep.toml").write_text(text)
        return run_sweep(read_sweep(tmp_path / "sweep.toml"), tmp_path / "out", None, cluster[0], **arguments)

    return run


def test_a_row_per_run_and_students_interval_over_the_seeds(sweep, tmp_path):
    sweep(f"{GENERATED}vary = {{ seed = [1, 2, 3], vehicles = [2, 5], policy = ['cheapest'] }}")
    runs, means = (pl.read_csv(tmp_path / "out" / name) for name in ("sweep.csv", "sweep_summary.csv"))
    assert runs.columns[:7] == ["vehicles", "policy", "seed", "status", "error", "trips", "accepted"]
    assert means.columns[:6] == ["vehicles", "policy", "runs", "trips_mean", "trips_low", "trips_high"]

    drafts = (random(width=6, height=6, trips=40, horizon=70, vehicles=5, seed=seed) for seed in (1, 2, 3))
    distances = [voltpool.plan(draft, policy="cheapest").summary["distance"] for draft in drafts]
    assert runs.filter(vehicles=5)["distance"].to_list() == distances
    interval = stats.ttest_1samp(distances, 0).confidence_interval(0.95)
    row = means.filter(vehicles=5).select("runs", "distance_mean", "distance_low", "distance_high").row(0)
    assert row == pytest.approx((3, sum(distances) / 3, *interval))
    assert (tmp_path / "out/report.html").is_file()


def test_a_failed_run_is_a_row_and_is_tried_again(sweep, town, tmp_path):
    town.write(tmp_path / "town")
    text = 'scenario = "town"\nvary.demand.file = ["trips.csv", "missing.csv"]\nvary.grid.width = [6, 5]'
    swept = sweep(text)
    assert swept.runs["status"].to_list() == ["ok", "failed", "failed", "failed"]
    assert "off the grid" in swept.runs["error"][1]
    assert "missing.csv: no such file" in swept.runs["error"][2]
    assert swept.means["runs"].to_list() == [1, 0, 0, 0]
    assert swept.means["accepted_low"].to_list() == [None] * 4

    town.tables["trips.csv"].head(3).write_csv(tmp_path / "town/missing.csv")
    again = sweep(text)
    assert (again.resumed, again.runs["trips"][2]) == (1, 3)


def test_resumes_after_an_interruption_without_repeating_a_finished_run(sweep, tmp_path):
    def interrupt(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    text = f"{GENERATED}vary.seed = [1, 2, 3, 4]"
    with pytest.raises(KeyboardInterrupt):
        sweep(text, progress=interrupt)
    with (tmp_path / "out" / JOURNAL).open("a") as journal:
        journal.write('\n["a line cut sh')
    resumed = sweep(text)
    assert (resumed.resumed, resumed.runs["status"].to_list()) == (2, ["ok"] * 4)
    # CPU times differ from run to run, so equal tables show that nothing ran again.
    assert sweep(text).runs.equals(resumed.runs)


def test_a_changed_input_or_setting_is_run_again(sweep, town, tmp_path):
    scenario = town.write(tmp_path / "town")
    text = 'scenario = "town"\n'
    assert [sweep(text).resumed for _ in range(2)] == [0, 1]
    assert sweep(f"{text}set.community.seats = 1").resumed == 0
    scenario.write_text(scenario.read_text().replace("horizon = 90", "horizon = 95"))
    assert sweep(text).resumed == 0
    town.tables["trips.csv"].head(3).write_csv(tmp_path / "town/trips.csv")
    assert sweep(text).runs["trips"].to_list() == [3]


def test_workers_with_several_threads_run_sumo(sweep):
    swept = sweep('scenario = "paper-example"\nsumo = true\nvary.seed = [1, 2, 3, 4]')
    assert swept.runs["on_time"].to_list() == [2] * 4


def test_a_sweep_in_which_nothing_succeeds_leaves_the_earlier_one(sweep, tmp_path, snapshot):
    sweep(GENERATED)
    before = snapshot(tmp_path / "out")
    with pytest.raises(InputError, match=r"every run failed.*--seats is 0"):
        sweep(f"{GENERATED}vary.seats = [0, -1]")
    assert snapshot(tmp_path / "out") == before


def test_a_file_of_the_users_is_not_overwritten(sweep, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/sweep.csv").write_text("mine")
    with pytest.raises(InputError, match=r"sweep\.csv: exists"):
        sweep(GENERATED)
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]


def test_loses_no_run_when_a_worker_is_killed_midway(sweep, cluster, town, tmp_path):
    victim = cluster[1][0]

    def kill(share):
        if share > 0.2:
            victim.kill()

    town.write(tmp_path / "town")
    swept = sweep(f'scenario = "town"\nvary.seed = {[*range(16)]}', progress=kill)
    assert victim.wait(5) != 0
    assert swept.runs["accepted"].to_list() == [voltpool.plan(town).summary["accepted"]] * 16


@pytest.mark.parametrize("runs", [10, 60])  # All submitted, and some held back.
def test_says_when_the_scheduler_is_lost(tmp_path, runs):
    (tmp_path / "sweep.toml").write_text(f"{GENERATED}vary.seed = {[*range(runs)]}")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as local,
        pytest.raises(SimulationError, match="Lost the scheduler"),
    ):
        sweep = read_sweep(tmp_path / "sweep.toml")
        run_sweep(sweep, tmp_path / "out", None, local.scheduler_address, lambda share: local.close())


def test_the_command_runs_its_own_cluster_on_loopback_and_leaves_no_process(tmp_path):
    (tmp_path / "sweep.toml").write_text(f"{GENERATED}vary.seed = {[*range(10)]}")
    command = [sys.executable, "-m", "voltpool", "sweep", "sweep.toml", "--jobs", "1", "--set", "trips=7"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen(command, cwd=tmp_path, **pipes) as process:
        assert process.stderr.readline() == "10% of the runs are done.\n"
        family = [process, *process.children(recursive=True)]
        hosts = {socket.laddr.ip for member in family for socket in member.net_connections()}
        said, _ = process.communicate()
    assert (process.returncode, hosts) == (0, {"127.0.0.1"})
    assert "10 planned without SUMO" in said
    assert pl.read_csv(tmp_path / "out/sweep/sweep.csv")["trips"].to_list() == [7] * 10
    _, alive = psutil.wait_procs(family, 10)
    assert [member for member in alive if member.status() != psutil.STATUS_ZOMBIE] == []


def test_ctrl_c_ends_the_command_with_one_line_and_leaves_no_temporary_file(tmp_path):
    (tmp_path / "sweep.toml").write_text(f"{GENERATED}vary.seed = {[*range(60)]}")
    (scratch := tmp_path / "scratch").mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "voltpool", "sweep", "sweep.toml", "--jobs", "1"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as process:
        process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)  # As a terminal does, to the workers too.
        said = [line for line in process.stderr if "runs are done" not in line]
    assert said == ["Interrupted. The finished runs are kept, and the same command resumes.\n"]
    assert process.returncode == 130
    assert [path for path in scratch.rglob("*") if path.name.startswith("voltpool-")] == []


def test_without_dask_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[all\]"'):
        run_sweep(read_sweep("paper-72", {"file": "d_metropolis.in"}), tmp_path)
