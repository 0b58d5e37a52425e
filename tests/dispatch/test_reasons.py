"""The refusals that no other test brings about, each beside the nearest case that is accepted."""

import pytest

import voltpool
from tests.scenarios import on_grid

ALONG = {"from_x": 0, "from_y": 0, "to_x": 3, "to_y": 0}
AT_ONCE = ALONG | {"latest_pickup": 0}


@pytest.mark.parametrize(
    ("refused", "accepted", "reason"),
    [
        (AT_ONCE | {"passengers": 2}, AT_ONCE, "no_seat"),
        (ALONG | {"latest_dropoff": 2}, ALONG | {"latest_dropoff": 3}, "impossible_window"),
        (ALONG | {"release": 28}, ALONG | {"release": 20}, "past_horizon"),
    ],
)
@pytest.mark.parametrize("policy", ["first-fit", "cheapest"])
def test_a_refusal_names_its_reason(tmp_path, policy, refused, accepted, reason):
    reasons = [
        voltpool.plan(on_grid(tmp_path, [AT_ONCE | {"passengers": 3}, trip]), policy=policy).trips["reason"][
            1
        ]
        for trip in (refused, accepted)
    ]
    assert reasons == [reason, None]
