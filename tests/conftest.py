from pathlib import Path

import pytest
from hypothesis import settings

from tests.scenarios import build_town

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

PUBLIC_DATA = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public data, which belongs to its publishers and is not part of the project."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("needs the public data sets in a folder named shared beside the checkout")
    return PUBLIC_DATA


@pytest.fixture(scope="session")
def town_net(tmp_path_factory):
    return build_town(tmp_path_factory.mktemp("town"))
