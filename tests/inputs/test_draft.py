import errno
import pickle
from dataclasses import replace

import polars as pl
import pytest

from voltpool.errors import InputError
from voltpool.inputs.scenario import draft as module
from voltpool.inputs.scenario.draft import Draft, parse_override
from voltpool.inputs.scenario.loading import open_draft, resolve

COMMUNITIES = [{"id": "St. Ann", "generation": {"file": "sun.csv"}}, {"id": "B", "generation": 2}]
DRAFT = Draft("test", {"community": COMMUNITIES})
TRIPS = pl.DataFrame({"id": ["a"], "release": 0, "from_x": 0, "from_y": 0, "to_x": 1, "to_y": 1})


@pytest.fixture
def example():
    return replace(open_draft("paper-example"), tables={"trips.csv": TRIPS})


def files(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_overrides_leave_the_original_alone():
    changed = DRAFT.changed({"horizon": 5, "dispatch.policy": "my:Policy"})
    assert changed.settings == {"community": COMMUNITIES, "horizon": 5, "dispatch": {"policy": "my:Policy"}}
    assert pickle.loads(pickle.dumps(DRAFT)).settings == {"community": COMMUNITIES}


def test_a_key_reaches_every_community_or_the_named_one():
    changed = DRAFT.changed({"community.battery": 5, "community.St. Ann.battery": 7})
    assert [community["battery"] for community in changed.settings["community"]] == [7, 5]


def test_a_scale_applies_to_series_and_constants_alike():
    changed = DRAFT.changed({"community.generation.scale": 3, "community.generation.start": "06-21"})
    series, constant = (community["generation"] for community in changed.settings["community"])
    assert (series, constant) == ({"file": "sun.csv", "scale": 3, "start": "06-21"}, 6)


@pytest.mark.parametrize(
    ("key", "message"),
    [("community.St Ann.battery", "did you mean St. Ann"), ("community.B.generation.unit", "has no keys")],
)
def test_an_override_that_reaches_nothing_is_refused(key, message):
    with pytest.raises(InputError, match=message):
        DRAFT.changed({key: 1})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("k=1.5", 1.5),
        ("k = true", True),
        ("k=sumo:greedy", "sumo:greedy"),
        ("k=a=b", "a=b"),
        ("k=['A']", ["A"]),
    ],
)
def test_an_override_is_toml_or_else_text(text, value):
    assert parse_override(text) == ("k", value)


def test_a_written_draft_finds_its_files_from_the_new_folder(tmp_path):
    file = open_draft("paper-example").write(tmp_path / "a, é")
    assert file.read_text().startswith("format = 1\n")
    assert "[[community]]" in file.read_text()
    assert resolve(open_draft(file)).trips["id"].to_list() == ["TP1", "TP2", "TP3"]


def test_writing_again_replaces_its_own_files_and_keeps_others(example, tmp_path):
    example.write(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    open_draft("paper-example").changed({"horizon": 20}).write(tmp_path)
    assert open_draft(tmp_path).settings["horizon"] == 20
    assert {"notes.txt", "trips.csv"} & files(tmp_path).keys() == {"notes.txt"}


@pytest.mark.parametrize("written_before", [False, True])
@pytest.mark.parametrize("name", ["scenario.toml", "trips.csv"])
def test_a_users_file_is_never_overwritten(example, tmp_path, name, written_before):
    if written_before:
        example.write(tmp_path)
    (tmp_path / name).write_text("mine")
    before = files(tmp_path)
    with pytest.raises(InputError, match=f"{name}: exists"):
        example.write(tmp_path)
    assert files(tmp_path) == before


def test_a_full_disk_leaves_the_earlier_scenario_whole(example, tmp_path, monkeypatch):
    def fill_disk(frame, path):
        path.write_text("id,rel")
        raise OSError(errno.ENOSPC, "No space left on device")

    example.write(tmp_path)
    before = files(tmp_path)
    monkeypatch.setattr(module, "write_csv", fill_disk)
    with pytest.raises(InputError, match="No space left"):
        example.write(tmp_path)
    assert files(tmp_path) == before


def test_a_file_here_that_the_scenarios_own_would_stand_in_for_is_pointed_out(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trips.csv").touch()
    open_draft("demo").changed({"demand.file": str(tmp_path / "trips.csv")})
    assert not caplog.text
    open_draft("demo").changed({"demand.file": "trips.csv"})
    assert f"for the file here, give {tmp_path / 'trips.csv'}" in caplog.text
