import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

from tests.scenarios import build_town
from voltpool.simulation.process.programs import program
from voltpool.simulation.process.session import _close

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

PUBLIC_DATA = Path(__file__).parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption(
        "--over-traci",
        action="store_true",
        help="make `run` drive the program sumo, which is often a release ahead of libsumo",
    )


@pytest.fixture(autouse=True)
def _over_traci(request, monkeypatch):
    if request.config.getoption("--over-traci"):
        monkeypatch.setattr("voltpool.simulation.process.session._start_headless", _start_program)


def _start_program(arguments, cleanup):
    import traci
    from sumolib.miscutils import getFreeSocketPort

    port = getFreeSocketPort()
    process = subprocess.Popen([program("sumo"), *arguments, f"--remote-port={port}"])
    cleanup.callback(process.wait)
    connection = traci.connect(port, 3000, "127.0.0.1", process, 0.01)
    cleanup.callback(_close, connection)
    return connection


@pytest.fixture(scope="session")
def shared():
    """The folder of public data, which belongs to its publishers and is not part of the project."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("needs the public data sets in a folder named shared beside the checkout")
    return PUBLIC_DATA


@pytest.fixture(scope="session")
def town_net(tmp_path_factory):
    return build_town(tmp_path_factory.mktemp("town"))
