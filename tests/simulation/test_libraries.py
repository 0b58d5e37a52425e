import pytest

import voltpool
from voltpool.simulation.process import libraries


@pytest.fixture
def bare_linux(monkeypatch, tmp_path):
    """Without libGL, and with a package manager that only writes down what it is asked."""
    manager = tmp_path / "apt-get"
    manager.write_text(f'#!/bin/sh\necho "$@" >> {tmp_path}/asked\n')
    manager.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(libraries, "LIBRARIES", ["libGL-absent.so.1", *libraries.LIBRARIES[1:]])
    return lambda user: monkeypatch.setattr(libraries.os, "geteuid", lambda: user)


def test_a_missing_library_is_named_with_the_command_that_installs_it(bare_linux):
    bare_linux(1000)
    with pytest.raises(voltpool.SimulationError, match=r"^[^\n]*&& sudo apt-get install -y libgl1$"):
        voltpool.run("paper-example")


@pytest.mark.parametrize(("user", "asked"), [(0, "update\ninstall -y libgl1\n"), (1000, "")])
def test_it_is_installed_only_where_that_is_allowed(bare_linux, tmp_path, user, asked):
    bare_linux(user)
    (tmp_path / "asked").touch()
    with pytest.raises(voltpool.SimulationError):
        libraries.install()
    assert (tmp_path / "asked").read_text() == asked
