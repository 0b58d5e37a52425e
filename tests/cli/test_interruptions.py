"""Each signal is sent from inside the command, at the moment under test."""

import subprocess
import sys

import pytest

import voltpool

PROGRAM = """
import os, signal, sys
for number in (signal.SIGINT, signal.SIGHUP):
    signal.signal(number, signal.SIG_DFL)  # A background job ignores them.
sent = []
def send(event, arguments):
    if event == {event!r} and str(arguments[0]).endswith({subject!r}) and not sent:
        sent.append(os.killpg(0, signal.{name}))
sys.addaudithook(send)
from voltpool.__main__ import main
main()
"""


def interrupted(folder, command, name, event, subject):
    program = PROGRAM.format(name=name, event=event, subject=subject)
    line = [sys.executable, "-c", program, *command.split(), "--out", "out"]
    done = subprocess.run(
        line, cwd=folder, capture_output=True, text=True, start_new_session=True, check=False
    )
    assert done.returncode == 130, done.stderr
    assert done.stderr.count("Interrupted.") == 1 and "Traceback" not in done.stderr
    assert not list(folder.rglob("unfinished-*"))
    return done.stderr


@pytest.mark.parametrize(
    ("command", "module"), [("plan demo", "typer"), ("run demo", "polars"), ("compare demo", "numpy")]
)
def test_ctrl_c_at_start_up_ends_plainly(tmp_path, command, module):
    interrupted(tmp_path, command, "SIGINT", "import", module)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("job", "name"), [("plan", "SIGINT"), ("run", "SIGINT"), ("run", "SIGHUP")])
def test_tables_that_are_being_written_are_finished(tmp_path, job, name):
    said = interrupted(tmp_path, f"{job} paper-example", name, "open", "stops.csv")
    assert "finished first" in said and "incomplete" not in said
    assert voltpool.check(tmp_path / "out") == []


def test_an_interrupted_validation_says_once_that_nothing_was_written(tmp_path):
    (tmp_path / "mine.csv").write_text("vehicle,trip,action\n")
    command = "validate paper-example mine.csv --no-sumo"
    assert "Nothing was written" in interrupted(tmp_path, command, "SIGINT", "open", "stops.csv")
    assert not (tmp_path / "out").exists()


def test_a_closed_terminal_leaves_no_half_made_comparison(tmp_path):
    interrupted(tmp_path, "compare paper-example", "SIGHUP", "open", "stops.csv")
    assert not (tmp_path / "out").exists()
