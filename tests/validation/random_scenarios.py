"""Small scenarios in which anything may be switched on, and energy is short."""

from itertools import permutations

import numpy as np
import polars as pl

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


class Matrix:
    """Its times are not whole, differ by direction, and make some detours faster than the direct way."""

    minute, kwh, kw, late_begin = 1, 20, 0.5, 0

    def __init__(self, dice, folder):
        self.dice, self.settings = dice, {"matrix": {"file": "times.csv"}}
        rows = [
            (f"0{a}", f"0{b}", 1 + dice.below(40) / 7, 1 + dice.below(30) / 7)
            for a, b in permutations(range(7), 2)
        ]
        folder.mkdir(parents=True, exist_ok=True)
        pl.DataFrame(rows, ["from", "to", "time", "distance"], orient="row").write_csv(folder / "times.csv")

    def place(self, prefix=""):
        return {f"{prefix}place": f"0{self.dice.below(7)}"}


def random_scenario(folder, dice, world, rides=False):
    """With `rides`, trips and vehicles have rules of their own."""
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
    more = _with_own_rules(folder, dice, minute, begin, trips, communities, place) if rides else {}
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
        **world.settings | more,
    )


def _with_own_rules(folder, dice, minute, begin, trips, communities, place):
    for trip in trips:
        soon = trip["release"] + dice.below(15) * minute
        trip |= dice.some(
            boarding=[None, 0, 2 * minute],
            alighting=[None, None, minute],
            wheelchairs=[None, None, None, 1],
            needs=[None, None, None, "ramp", "ramp seat"],
            max_wait=[None, None, 12 * minute],
        )
        trip |= dice.pick({}, {}, {}, {"cancelled_at": soon}, {"shows_up": soon})
        if not {"earliest_pickup", "earliest_dropoff"} & set(trip) and dice.below(2):
            trip["arrive_by"] = soon + 20 * minute
    vehicles = [
        {"id": f"{community['id']}-{number}", "community": community["id"]}
        | dice.some(
            release=[begin, begin, begin + 15 * minute],
            wheelchairs=[0, 1, 2],
            features=[None, "ramp", "seat ramp"],
            shift_end=[None, begin + 60 * minute],
            returns=[True, False],
        )
        # Its first charge must take it home.
        | (dice.pick({}, place("start_")) if "start_charge" not in community else {})
        for community in communities
        for number in range(community.pop("vehicles"))
    ]
    folder.mkdir(parents=True, exist_ok=True)
    pl.DataFrame(vehicles, infer_schema_length=None).write_csv(folder / "fleet.csv")
    return {"fleet": {"file": "fleet.csv"}}


def tangle(scenario, dice):
    """A schedule that gives every trip to any taxi, at about its time."""
    stops = []
    for trip, due in scenario.trips.select("id", "earliest_pickup").rows():
        vehicle = dice.pick(*scenario.vehicles["id"])
        stops += [(due, vehicle, trip, "pickup"), (due + dice.below(9), vehicle, trip, "dropoff")]
    return pl.DataFrame(stops, ["sequence", "vehicle", "trip", "action"], orient="row")
