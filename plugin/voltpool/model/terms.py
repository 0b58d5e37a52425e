"""The words that plans, drivers and results share."""

from enum import IntEnum, StrEnum

NOBODY = -1
"""In place of a trip's, a taxi's or a community's number."""


class Action(IntEnum):
    """What a taxi drives to a stop for."""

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
    NOT_SCHEDULED = 13
    NO_FEATURE = 14
    SAME_PLACE = 15
    CANCELLED = 16
    NO_STOP = 17
    OUTSIDE_AREA = 18
    UNANSWERED = 19
    NO_CONNECTION = 20


class Failure(StrEnum):
    """Why an accepted trip was given up."""

    NO_SHOW = "no_show"
    ROAD_CLOSED = "road_closed"
    LOW_BATTERY = "low_battery"
    TAXI_REMOVED = "taxi_removed"
    TAXI_ABSENT = "taxi_absent"
    RIDER_REMOVED = "rider_removed"
    TAXI_FULL = "taxi_full"
    CANCELLED = "cancelled"
