import errno
import json
import shutil
from pathlib import Path

import pytest

import voltpool
from voltpool.experiments.comparison import Comparison
from voltpool.experiments.figures import figures
from voltpool.experiments.journal import Journal
from voltpool.experiments.sweep import run_sweep
from voltpool.experiments.sweep_file import read_sweep
from voltpool.experiments.task import Outcome
from voltpool.inputs.scenario.loading import open_draft
from voltpool.results.folder import disk
from voltpool.results.report.folders import report

FORMATS = Path(__file__).parents[1] / "formats"


def test_a_new_result_replaces_only_the_files_of_the_earlier_one(tmp_path):
    voltpool.run("paper-example", tmp_path)
    (tmp_path / "sumo/notes.txt").write_text("mine")
    voltpool.plan("paper-example", tmp_path)
    assert [path.name for path in (tmp_path / "sumo").iterdir()] == ["notes.txt"]
    assert voltpool.check(tmp_path) == []


def test_a_file_of_the_users_is_never_overwritten(tmp_path):
    (tmp_path / "trips.csv").write_text("mine")
    with pytest.raises(voltpool.InputError, match=r"trips\.csv: exists and is not part of an earlier result"):
        voltpool.plan("paper-example", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_manifest_cannot_name_files_outside_its_folder(tmp_path):
    (tmp_path / "precious").write_text("mine")
    manifest = voltpool.plan("paper-example", tmp_path / "out").folder / ".voltpool.json"
    manifest.write_text(json.dumps([*json.loads(manifest.read_text()), "../precious"]))
    voltpool.plan("paper-example", tmp_path / "out")
    assert (tmp_path / "precious").exists()


def test_a_folder_opens_as_the_result_that_was_written(tmp_path):
    written = voltpool.run("paper-example", tmp_path)
    opened = voltpool.Result.open(tmp_path)
    assert opened.summary == written.summary
    for table in ("schedule", "stops", "vehicles", "energy", "communities", "incidents", "equity"):
        assert getattr(opened, table).rows() == getattr(written, table).rows()


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    summary = voltpool.plan("paper-example", tmp_path).summary
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"format": 99}))
    with pytest.raises(voltpool.InputError, match="format 99 is newer"):
        voltpool.check(tmp_path)


@pytest.mark.parametrize("has_checksums", [True, False], ids=["today", "format 1"])
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("scenario.toml", "seed = 0", "seed = 1"),
        ("inputs/trips.csv", "TP3,6", "TP3,5"),
        ("inputs/vehicles.csv", ",10,", ",11,"),
    ],
)
def test_an_edited_scenario_is_never_overwritten(tmp_path, has_checksums, name, old, new):
    for _ in range(2):  # One that nobody has touched is replaced.
        voltpool.plan("paper-example", tmp_path)
        if not has_checksums:
            (tmp_path / ".voltpool-inputs.json").unlink()
    (tmp_path / name).write_text(edited := (tmp_path / name).read_text().replace(old, new))
    with pytest.raises(voltpool.InputError, match=f"{name}: was changed"):
        voltpool.plan(tmp_path, tmp_path)
    assert (tmp_path / name).read_text() == edited


def test_an_edit_during_the_run_costs_neither_the_edit_nor_the_run(tmp_path):
    file = voltpool.plan("paper-example", tmp_path).folder / "scenario.toml"
    result = voltpool.plan("paper-example", tmp_path, progress=lambda _: file.write_text("# mine"))
    assert file.read_text() == "# mine"
    assert voltpool.check(result.folder) == []


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["schedule.csv", "summary.json", "report.html", "exports/trips.parquet"])
def test_any_file_that_the_user_has_changed_is_theirs(tmp_path, name):
    voltpool.plan("paper-example", tmp_path)
    with (tmp_path / name).open("ab") as file:
        file.write(b"\n")
    before = files(tmp_path)
    with pytest.raises(voltpool.InputError, match=f"{name}: was changed"):
        voltpool.plan("paper-example", tmp_path)
    assert files(tmp_path) == before


@pytest.mark.parametrize("version", ["1", "2"])
def test_an_edited_table_is_noticed_in_a_folder_without_checksums(tmp_path, version):
    for folder in (tmp_path / "untouched", tmp_path / "edited"):
        shutil.copytree(FORMATS / version, folder)
        (folder / ".voltpool.json").write_text(json.dumps([path.as_posix() for path in files(folder)]))
    schedule = tmp_path / "edited/schedule.csv"
    schedule.write_text(schedule.read_text().replace("EV1", "EV2", 1))
    assert voltpool.plan("paper-example", tmp_path / "untouched").folder == tmp_path / "untouched"
    with pytest.raises(voltpool.InputError, match=r"schedule\.csv: was changed"):
        voltpool.plan("paper-example", tmp_path / "edited")


@pytest.mark.parametrize("edit", ["", "\n"])
def test_a_schedule_outlives_its_validation_in_the_same_folder(tmp_path, edit):
    schedule = voltpool.plan("paper-example", tmp_path).folder / "schedule.csv"
    schedule.write_text(text := schedule.read_text() + edit)
    for _ in range(2):
        assert voltpool.validate("paper-example", schedule, tmp_path, sumo=False).folder == tmp_path
        assert schedule.read_text() == text


@pytest.mark.parametrize(
    "command",
    [
        lambda out: voltpool.plan("paper-example", out, settings={"demand.file": str(out / "trips.csv")}),
        lambda out: voltpool.plan(out, out, seed=7),
        lambda out: voltpool.validate("paper-example", out, out, sumo=False),
        lambda out: voltpool.validate("paper-example", out / "stops.csv", out, sumo=False),
    ],
    ids=["a table", "its scenario", "the folder", "its stops"],
)
def test_a_result_never_takes_the_place_of_its_input(tmp_path, command):
    before = files(voltpool.plan("paper-example", tmp_path).folder)
    with pytest.raises(voltpool.InputError, match="is an input of this command"):
        command(tmp_path)
    assert files(tmp_path) == before


def test_a_comparison_and_a_sweep_leave_the_result_that_they_start_from(tmp_path, monkeypatch):
    out = voltpool.plan("paper-example", tmp_path / "out").folder
    result = voltpool.Result.open(out)
    outcome = Outcome(figures(result.summary), intervals=result.intervals.to_dict(as_series=False))
    before = files(out / "inputs"), (out / "scenario.toml").read_text()
    Comparison(open_draft(out), out).of_policies(["first-fit"])
    monkeypatch.setattr(Journal, "get", lambda *_: outcome)  # It spares starting a cluster.
    (tmp_path / "sweep.toml").write_text('scenario = "out"\nvary.seed = [1]')
    run_sweep(read_sweep(tmp_path / "sweep.toml"), out, jobs=1)
    assert (files(out / "inputs"), (out / "scenario.toml").read_text()) == before


def test_a_report_is_written_again_only_over_our_own(tmp_path):
    Comparison(open_draft("paper-example"), tmp_path).of_policies(["first-fit"])
    page = tmp_path / "first-fit/report.html"
    page.write_text("mine")
    with pytest.raises(voltpool.InputError, match="was changed"):
        report(page.parent)
    assert page.read_text() == "mine"
    page.unlink()
    for _ in range(2):
        report(page.parent)
    assert Comparison(open_draft("paper-example"), tmp_path).of_policies(["first-fit"]).height == 1


def test_a_report_of_unknown_origin_is_set_aside(tmp_path):
    folder = shutil.copytree(FORMATS / "2", tmp_path / "old")
    (folder / "report.html").write_text("mine")
    for _ in range(2):
        report(folder)
    assert [path.read_text() for path in folder.glob("report-*")] == ["mine"]


def test_a_failure_on_a_full_disk_is_called_that(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    def cut_off(_):
        raise voltpool.InputError("tripinfo.xml: is cut off")

    with pytest.raises(voltpool.InputError, match="cut off"):
        voltpool.plan("paper-example", tmp_path, progress=cut_off)
    monkeypatch.setattr(disk.tempfile, "TemporaryFile", fail)
    with pytest.raises(OSError, match="No space left"):
        voltpool.plan("paper-example", tmp_path, progress=cut_off)
