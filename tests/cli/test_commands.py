"""The command as a user meets it, in a process of its own."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import voltpool
from tests.scenarios import in_town, on_grid, ride

COMMAND = [sys.executable, "-m", "voltpool"]


def voltpool_says(*arguments, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_run_prints_a_summary_and_check_finds_a_broken_rule(tmp_path):
    done = voltpool_says("run", "paper-example", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "2, of which 2 on time" in done.stdout
    assert voltpool_says("check", tmp_path / "out").returncode == 0
    schedule = tmp_path / "out/schedule.csv"
    schedule.write_text(schedule.read_text().replace("EV1,2,4,", "EV1,3,4,"))
    done = voltpool_says("check", tmp_path / "out")
    assert done.returncode == 1
    assert "continuity: schedule.csv, line 3" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["nowhere.toml"], "nowhere.toml"),
        (["paper-example", "--set", "dispatch.polcy=cheapest"], "polcy"),
        (["paper-example", "--set", "grid.width=2"], "TP1"),
        (["paper-example", "--policy", "cheapst"], "cheapest"),
        (["paper-example", "--gui"], "DISPLAY"),
    ],
)
def test_bad_input_ends_with_status_2_and_leaves_nothing(tmp_path, arguments, named):
    done = voltpool_says("run", *arguments, cwd=tmp_path, env=os.environ | {"DISPLAY": ""})
    assert done.returncode == 2
    assert named in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_policy_is_imported_from_the_command_line_but_never_from_a_scenario_file(tmp_path):
    (tmp_path / "mine.py").write_text(
        "open('imported', 'w')\nclass Never:\n    def choose(self, request, options): return None\n"
    )
    scenario = on_grid(tmp_path, [(0, (1, 1), (2, 2))], dispatch={"policy": "mine:Never"})
    assert voltpool_says("plan", scenario, cwd=tmp_path).returncode == 2
    assert not (tmp_path / "imported").exists()
    on_grid(tmp_path, [(0, (1, 1), (2, 2))])
    assert "1 by the policy" in voltpool_says("plan", scenario, "--policy", "mine:Never", cwd=tmp_path).stdout


@pytest.fixture
def earlier(tmp_path):
    """An --out folder with a result and a file of the user's, both of which must survive."""
    out = voltpool.plan("paper-example", tmp_path / "out").folder
    (out / "notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    yield out
    assert {path: path.read_bytes() for path in before} == before
    assert not list(out.glob("unfinished-*"))


@pytest.fixture(params=["as here", "as on Windows"])
def command(request, tmp_path, monkeypatch):
    """Windows and macOS spawn the worker, and Windows lacks some signals."""
    if request.param == "as here":
        return COMMAND
    (tmp_path / "sitecustomize.py").write_text(
        "import os, signal\ndel os.fork, signal.pthread_kill, signal.SIGHUP"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    start = "from voltpool.cli import guard, main; guard.START_METHOD = 'spawn'; main.main()"
    return [sys.executable, "-c", start]


@pytest.mark.parametrize("command", ["as on Windows"], indirect=True)
def test_the_worker_finds_the_users_policy_and_hands_back_notices_and_verdict(command, tmp_path, town_net):
    (tmp_path / "mine.py").write_text(
        "class First:\n    def choose(self, request, options): return options[0]"
    )
    scenario = in_town(tmp_path / "town", town_net, [ride(("B0C0", 900), "C1C2")], horizon=600)
    arguments = ["run", scenario, "--policy", "mine:First"]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "1 on time" in done.stdout and "Note: " in done.stderr


@pytest.fixture
def under_way(command, tmp_path, town_net, earlier):
    """The command and its worker in a run of many days, once the first rider is delivered."""
    scenario = in_town(tmp_path, town_net, [ride("B0C0", "C1C2")], horizon=5_000_000)
    running = [*command, "run", str(scenario), "--out", str(earlier)]
    process = subprocess.Popen(running, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while not any("</personinfo>" in path.read_text() for path in earlier.glob("*/sumo/tripinfo.xml")):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.1)
    time.sleep(0.5)
    worker = int(next(earlier.glob("unfinished-*")).name.split("-")[1])
    yield process, worker
    process.kill()
    assert not Path(f"/proc/{worker}").exists()


def test_ctrl_c_keeps_what_was_simulated_beside_the_earlier_result(earlier, under_way):
    process, _ = under_way
    os.killpg(process.pid, signal.SIGINT)
    message = process.communicate()[1]
    assert process.returncode == 130
    assert "marked as incomplete" in message and "Traceback" not in message
    assert (summary(earlier / "incomplete")["complete"], summary(earlier / "incomplete")["delivered"]) == (
        False,
        1,
    )


def test_a_crash_of_sumo_is_named_and_its_records_are_kept(earlier, under_way):
    process, worker = under_way
    os.kill(worker, signal.SIGSEGV)
    message = process.communicate()[1]
    assert process.returncode == 1
    assert "SUMO crashed" in message and "Traceback" not in message
    assert 'id="T1"' in (earlier / "incomplete/sumo/tripinfo.xml").read_text()
    with pytest.raises(voltpool.InputError, match="Segmentation fault"):
        voltpool.check(earlier / "incomplete")


def test_an_error_in_the_users_traffic_is_given_in_sumos_words(tmp_path, town_net, earlier):
    cars = "".join(f'<trip id="car{t}" depart="{t}" from="A1B1" to="B1C1"/>' for t in range(0, 900, 100))
    cars += '<trip id="lost" depart="900" from="atlantis" to="B1C1"/>'
    done = voltpool_says("run", in_town(tmp_path, town_net, [ride("B0C0", "C1C2")], cars), "--out", earlier)
    assert done.returncode == 1
    assert "atlantis" in done.stderr
    assert summary(earlier / "incomplete")["delivered"] == 1


def test_a_disk_that_fills_up_leaves_sumos_records(earlier):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20))

    voltpool.run("paper-example")  # The compiled kernels are cached before the limit applies.
    done = voltpool_says("run", "paper-example", "--out", earlier, preexec_fn=limit_file_size)
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert not summary(earlier / "incomplete")["complete"]
    assert (earlier / "incomplete/sumo/tripinfo.xml").exists()


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_sumo_gui_drives_the_same_run(tmp_path):
    command = ["xvfb-run", "-a", *COMMAND, "run", "paper-example", "--gui", "--out", str(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert summary(tmp_path)["on_time"] == 2
