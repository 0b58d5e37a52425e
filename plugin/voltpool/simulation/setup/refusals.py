"""The options of SUMO from which the fleet cannot be exempted."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple

from voltpool.errors import InputError
from voltpool.inputs.messages import shown
from voltpool.inputs.sumo.xml import is_true, seconds
from voltpool.simulation.setup.exemptions import STEERING_DEVICES, STEERING_PERSON_DEVICES


class Refusal(NamedTuple):
    applies: Callable[[str], bool]
    cause: str


def _is_on(value: str) -> bool:
    return seconds(value) >= 0


REFUSED = {
    "mesosim": Refusal(is_true, "but taxis need the microscopic simulation"),
    "max-num-vehicles": Refusal(
        _is_on, "which would keep taxis out and count them as your traffic; use scale to thin that out"
    ),
    "max-num-persons": Refusal(_is_on, "which would keep riders out"),
    "random-depart-offset": Refusal(
        lambda value: seconds(value) > 0,
        "which would delay the taxis too; duarouter's --randomize-flows spreads your departures alone",
    ),
    "ride.stop-tolerance": Refusal(
        lambda value: float(value) < 1, "but a rider at the kerb needs 1 or more to reach a taxi"
    ),
    "precision": Refusal(lambda value: int(value) < 2, "but the records of a result need 2 or more"),
}
# Our own drivers get round these.
REFUSED_FOR_SUMOS_DISPATCHERS = {
    "max-depart-delay": Refusal(_is_on, "which would discard the taxis of SUMO's dispatcher"),
    "time-to-teleport.ride": Refusal(_is_on, "which would take the riders from SUMO's dispatcher"),
}
# A device that is given by name cannot be declined.
TAXIS_BY_NAME = [f"device.{device}.explicit" for device in STEERING_DEVICES]
RIDERS_BY_NAME = [f"person-device.{device}.explicit" for device in STEERING_PERSON_DEVICES]

Reader = Callable[[str], str | None]
"""Gives an option's value."""


def refuse_harmful(read: Reader, source: object, refused: dict[str, Refusal]) -> None:
    for option, refusal in refused.items():
        is_harmful = False
        with suppress(ValueError):  # SUMO names a value that it cannot read.
            is_harmful = bool(value := read(option)) and refusal.applies(value or "")
        if is_harmful:
            raise InputError(f"{source}: {option} is {shown(value)}, {refusal.cause}")


def refuse_devices(read: Reader, source: object, taxis: Collection[str], riders: Collection[str]) -> None:
    for options, ours, kind in ((TAXIS_BY_NAME, taxis, "taxis"), (RIDERS_BY_NAME, riders, "riders")):
        for option in options:
            for name in re.findall(r"[^,\s]+", read(option) or ""):
                if name in ours:
                    raise InputError(
                        f"{source}: {option} names {shown(name)}, one of the fleet's {kind}, "
                        "which that device would take out of the dispatcher's hands"
                    )
