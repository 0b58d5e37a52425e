"""The arrays that hold every taxi's plan.

A plan is a row of stops. Stop 0 is the anchor: the first place and time from which the taxi can still be
sent anywhere. The last stop is home at the horizon. Stops that can no longer change move to the log, so
that no kernel ever scans the past.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from voltpool.compiling.bundles import Bundle


class Action(IntEnum):
    PICKUP = 0
    DROPOFF = 1
    RETURN = 2
    REPOSITION = 3
    CHARGE = 4


class Reason(IntEnum):
    """Why a trip was refused. Where taxis fail for different reasons, the highest one is given."""

    NONE = 0
    NO_TIME = 1
    NO_SEAT = 2
    NO_ENERGY = 3
    TOO_COSTLY = 4
    DECLINED = 5
    NO_VEHICLE = 6
    GROUP_TOO_LARGE = 7
    PAST_HORIZON = 8
    IMPOSSIBLE_WINDOW = 9
    UNREACHABLE = 10
    GAVE_UP = 11
    NO_ROOM = 12


def _record(floats: str, integers: str) -> np.dtype:
    return np.dtype(
        [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()], align=True
    )


# leg, distance: from the stop before. deadline: the latest time that keeps this and all later windows.
# remoteness: how far the place is from the demand; a trip's is that of its drop-off.
# planned_*: the figures when the plan last changed; with feedback, `time` and `distance` drift from them.
STOP = _record(
    "a b time dwell deadline leg distance earliest latest remoteness "
    "planned_time planned_distance planned_energy",
    "action trip boarding load",
)
# energy: at the anchor. spare: on reaching home, less the reserve.
# driven, left, heading: how far it has come since its last logged stop, when it set out and for which stop.
# weight, usable: for open-ended plans, what its distance counts and how much it can still drive for riders.
TAXI = _record(
    "energy spare reserve consumption battery driven left logged_energy weight usable",
    "count seats community heading revision saved",
)
TRIP = _record(
    "a b to_a to_b release earliest_pickup latest_pickup earliest_dropoff latest_dropoff distance remoteness",
    "passengers owner vehicle reason",
)
MOVEMENT = _record("a b start end distance energy latest", "vehicle action trip load")
STATE = _record("boarding", "logged unplanned_logged log_room crowded saved diverts live open_ended")

NOBODY = -1
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Plans(Bundle):
    taxis: np.ndarray
    stops: np.ndarray
    trips: np.ndarray
    log: np.ndarray
    may_serve: np.ndarray
    """By a trip's owner and a taxi's community."""
    state: np.ndarray
    """One STATE. `crowded` asks the caller for larger arrays before the next request."""


@dataclass(frozen=True, eq=False)
class Journal(Bundle):
    """Copies of the plans that a trial has touched, so that it can be undone."""

    vehicles: np.ndarray
    taxis: np.ndarray
    stops: np.ndarray
