import inspect
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.inputs.town import write_town
from voltpool.cli import generate
from voltpool.errors import InputError
from voltpool.generators import NAMES, generator
from voltpool.inputs.scenario.loading import open_draft, resolve


@pytest.mark.parametrize("name", NAMES)
def test_every_option_of_a_generator_is_a_flag(name):
    flags = inspect.signature(getattr(generate, name)).parameters.keys() - {"context", "out"}
    assert flags == inspect.signature(generator(name)).parameters.keys()


def test_the_command_writes_a_scenario_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(generate.app, ["random", "--trips", "7", "--max-wait", "3"])
    assert "with 7 trips" in result.output
    assert resolve(open_draft("scenario")).settings.demand.max_wait == 3


def test_a_project_with_a_network_can_be_moved(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    CliRunner().invoke(generate.app, ["random", "--trips", "7", "--net", str(write_town(Path.cwd()))])
    monkeypatch.chdir(tmp_path)
    moved = (tmp_path / "project").rename(tmp_path / "moved")
    assert '"../town.sumocfg"' in (moved / "scenario/scenario.toml").read_text()
    assert resolve(open_draft(moved / "scenario")).trips.height == 7


def test_bad_input_is_left_to_the_caller_to_print(tmp_path):
    result = CliRunner().invoke(generate.app, ["tlc", str(tmp_path / "gone.csv"), "--from", "7:00"])
    assert isinstance(result.exception, InputError)
