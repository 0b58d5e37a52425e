import json

import pytest

import voltpool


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
