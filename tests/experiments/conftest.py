import pytest

from voltpool.generators.random import random


@pytest.fixture
def town():
    """A grid with more demand than its taxis can serve."""
    return random(width=6, height=6, trips=60, vehicles=4, secs=2, horizon=90, max_wait=6, seed=1)


@pytest.fixture
def snapshot():
    def contents(folder):
        return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}

    return contents
