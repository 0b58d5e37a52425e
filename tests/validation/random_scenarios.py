"""Small scenarios in which anything may be switched on, and energy is short."""

import numpy as np

from tests.scenarios import BLOCK, JUNCTIONS, write_scenario

STREETS = [
    a + b
    for a, (x, y) in JUNCTIONS.items()
    for b, (u, v) in JUNCTIONS.items()
    if abs(x - u) + abs(y - v) == BLOCK
]


class Dice:
    def __init__(self, seed):
        self._generator = np.random.default_rng(seed)

    def below(self, limit):
        return int(self._generator.integers(limit))

    def pick(self, *choices):
        return choices[self.below(len(choices))]

    def some(self, **choices):
        """A value for each key, which is left out where that is None."""
        picked = {key: self.pick(*values) for key, values in choices.items()}
        return {key: value for key, value in picked.items() if value is not None}


class Grid:
    minute, kwh, kw, late_begin = 1, 20, 0.5, 0

    def __init__(self, dice):
        self.dice, self.settings = dice, {"grid": {"width": 6, "height": 5}}

    def place(self, prefix=""):
        return {f"{prefix}x": self.dice.below(6), f"{prefix}y": self.dice.below(5)}


class Town:
    minute, kwh, kw, late_begin = 30, 1, 1, 85_800

    def __init__(self, dice, net, edges=(*STREETS, "short", "to_gate")):
        self.dice, self.settings, self._edges = dice, {"network": {"net": str(net)}}, edges

    def place(self, prefix=""):
        return {f"{prefix}edge": self.dice.pick(*self._edges)}


def random_scenario(folder, dice, world):
    minute, begin = world.minute, dice.pick(0, world.late_begin)
    names = [f"c{number}" for number in range(1 + dice.below(3))]
    # Few places, so that stops, depots and stations meet.
    places = [world.place() for _ in range(6)]

    def place(prefix=""):
        return {prefix + key: value for key, value in dice.pick(*places).items()}

    def scaled(unit, *values):
        return [value and value * unit for value in values]

    communities = [
        {"id": name, **place(), "vehicles": 1 + dice.below(2)}
        | dice.some(
            battery=scaled(world.kwh, 1, 2, 5),
            seats=[1, 4, 6],
            start_charge=[None, 0.1, 0.4],
            generation=scaled(world.kw, None, 1, 6, 40),
            storage=scaled(world.kwh, None, 1, 10),
            chargers=[None, None, 0, 1],
            charger_power=scaled(world.kw, 5, 11, 50),
            charging_efficiency=[None, 0.8],
            auxiliary_power=scaled(world.kw, None, None, 0.1),
        )
        for name in names
    ]
    stations = [
        {"id": f"s{number}", **place(), "chargers": 1, "charger_power": 20 * world.kw}
        | dice.some(community=[None, *names])
        for number in range(dice.below(3))
    ]
    trips = []
    for _ in range(5 + dice.below(20)):
        release = begin + dice.below(80 * minute)
        trips.append(
            {"release": release, **place("from_"), **place("to_")}
            | dice.some(passengers=[1, 1, 2, 5], community=[None, *names])
            | dice.pick(
                {},
                {"earliest_pickup": release + dice.below(20) * minute},
                {
                    "earliest_dropoff": (due := release + dice.below(20) * minute),
                    "latest_dropoff": due + 20 * minute,
                },
            )
        )
    demand = dice.some(
        max_wait=scaled(minute, 5, 20),
        boarding=scaled(minute, 0, 1),
        boarding_per=[None, "halt"],
        max_ride_factor=[None, 1.5, 3],
    )
    energy = dice.some(
        recharge=[True, True, True, False],
        trading=[True, False],
        public_grid=[True, False],
        charging=["threshold", "smart"],
    )
    return write_scenario(
        folder,
        trips,
        begin=begin,
        horizon=begin + 110 * minute,
        community=communities,
        station=stations,
        demand=demand,
        energy=energy,
        dispatch={"iterations": 100},
        **world.settings,
    )
