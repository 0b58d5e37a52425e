"""Small random scenarios with every energy setting in play."""

import random

from tests.scenarios import on_grid

SIDE, HORIZON = 6, 160
POLICIES = ["cheapest", "market", "first-fit", "anticipate", "offline"]


def random_town(folder, seed, **changes):
    dice = random.Random(seed)
    pick = dice.choice

    def place(prefix=""):
        return {f"{prefix}x": dice.randrange(SIDE), f"{prefix}y": dice.randrange(SIDE)}

    def chargers(fewest):
        stated = {"chargers": dice.randint(fewest, 2), "charger_power": pick([1, 4])}
        return stated | {"charging_efficiency": pick([1, 0.8])}

    def community(name):
        storage = pick([0, 3, 40])
        taxis = {"vehicles": 2, "ready": pick([1, 2, 2]), "battery": 30, "start_charge": pick([1, 0.4])}
        taxis["auxiliary_power"] = pick([0, 0, 0.05, 0.25])
        plant = {"generation": pick([0, 0.3, 3]), "storage": storage, "stored": pick([0, storage])}
        return {"id": name} | place() | taxis | plant | chargers(0)

    def trip():
        release, notice = dice.randrange(HORIZON - 20), pick([0, 0, 0, 25])
        return {"release": release, "earliest_pickup": release + notice} | place("from_") | place("to_")

    owners = [pick([{}, {"community": "a"}, {"community": "b"}]) for _ in range(dice.randrange(4))]
    settings = {
        "horizon": HORIZON,
        "grid": {"width": SIDE, "height": SIDE},
        "community": [community(name) for name in "abc"],
        "station": [{"id": f"S{n}"} | place() | chargers(1) | owner for n, owner in enumerate(owners)],
        "energy": {
            "recharge": dice.random() < 0.9,
            "charging": pick(["threshold", "smart"]),
            "trading": pick([True, False]),
            "public_grid": pick([True, False]),
            "loss": pick([0, 0.2]),
            "interval": pick([1, 1, 7]),
            "taper_from": pick([1, 0.6]),
            "start_origin": pick(["unknown", "renewable", "grid"]),
        },
        "demand": {"owner": pick(["nearest", "none"]), "boarding": pick([0, 1])},
        "dispatch": {"policy": pick(POLICIES), "iterations": 50},
    }
    return on_grid(folder, [trip() for _ in range(50)], **settings | changes)


def random_buildings(seed):
    """Settings that give a random town its loads, limits and vehicle-to-grid."""
    pick = random.Random(seed).choice
    choices = {"load": [0, 0.2, 1], "storage_power": [None, 0.5], "storage_efficiency": [1, 0.7]}
    choices |= {"import_limit": [None, 0.5, 2], "export_limit": [None, 0, 0.4], "discharge_power": [0, 2]}
    settings = {f"community.{name}.{key}": pick(each) for name in "abc" for key, each in choices.items()}
    return settings | {"energy.export_price": pick([None, 0.1]), "energy.share_trips": pick([True, False])}
