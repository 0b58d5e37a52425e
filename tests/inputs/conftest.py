import pytest

from tests.inputs.town import write_town
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve

FILE_KEYS = {"trips": "demand.file", "vehicles": "fleet.file", "series": "community.generation.file"}


def loader(settings, folder):
    """Resolves the settings with overrides, and with the files whose content the keywords give."""

    def load(overrides=(), **contents):
        files = {}
        for name, content in contents.items():
            (folder / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
            files[FILE_KEYS[name]] = f"{name}.csv"
        return resolve(Draft("test", settings, {}, folder).changed(files | dict(overrides)))

    return load


@pytest.fixture
def on_grid(tmp_path):
    communities = [{"id": "A", "x": 1, "y": 2}, {"id": "B", "x": 8, "y": 8}]
    return loader({"horizon": 100, "grid": {"width": 10, "height": 200}, "community": communities}, tmp_path)


@pytest.fixture
def on_roads(tmp_path):
    network = {"sumocfg": write_town(tmp_path).name}
    return loader(
        {"horizon": 72_000, "network": network, "community": [{"id": "A", "edge": "west"}]}, tmp_path
    )
