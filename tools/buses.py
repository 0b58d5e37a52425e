"""How many connections with a town's buses are made in SUMO, and how many requests are refused for it.

    python tools/buses.py buses.sumocfg [--policy cheapest ...] [--seeds 3] [--cars 600]

For two hours of the morning, riders take a taxi to a bus, from one, or both, or leave the choice to SUMO's
router. Those who begin by taxi set out at random, without regard to the timetable. The configuration must
have buses whose stops state `until`.
"""

import argparse
import logging
import tempfile
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

import voltpool
from voltpool.inputs.sumo.atlas import Atlas
from voltpool.inputs.sumo.config import SumoConfig, read_config
from voltpool.inputs.sumo.flows import Span
from voltpool.inputs.sumo.net import read_roads
from voltpool.inputs.sumo.timetable import Leg, Timetable
from voltpool.inputs.sumo.xml import definitions
from voltpool.model.settings import NetworkSettings
from voltpool.simulation.setup.configuration import write_configuration
from voltpool.simulation.setup.xml import node, write
from voltpool.travel.roads import Roads

BEGIN_S, LAST_DEPARTURE_S, HORIZON_S = 6.5 * 3600, 9 * 3600, 11 * 3600
FIRST_DEPARTURE_S = 7 * 3600
KINDS = ("to a bus", "from a bus", "both", "routed")
NEAREST_DOOR_M, FARTHEST_DOOR_M, FEWEST_STOPS = 600, 2500, 3


class Town:
    def __init__(self, config: SumoConfig, roads: Roads) -> None:
        files, atlas = config.files("additional-files"), Atlas(config.net)
        for path, element in definitions(files):
            atlas.add(path, element)
        timetable = Timetable(files + config.files("route-files"), atlas, Span(BEGIN_S, None, HORIZON_S))
        self.roads, self.edges = roads, np.flatnonzero(roads.can_halt)
        self.middles = roads.points(np.arange(len(roads.ids)), roads.lengths / 2)
        self.legs = [
            Leg(vehicle, start, end)
            for vehicle, calls in timetable.calls.items()
            for number, start in enumerate(calls)
            for end in calls[number + FEWEST_STOPS :]
            if FIRST_DEPARTURE_S <= (start.departure or 0) <= LAST_DEPARTURE_S
            and start.stop != end.stop
            and {start.place.edge, end.place.edge} <= roads.index.keys()
        ]

    def door(self, edge: str, random: np.random.Generator) -> str:
        """A street within a short taxi ride of this one."""
        away = np.hypot(*(self.middles[self.edges] - self.middles[self.roads.index[edge]]).T)
        return self.street(self.edges[(away > NEAREST_DOOR_M) & (away < FARTHEST_DOOR_M)], random)

    def street(self, edges: np.ndarray, random: np.random.Generator) -> str:
        lengths = self.roads.lengths[edges]
        return self.roads.ids[random.choice(edges, p=lengths / lengths.sum())]

    def person(self, number: int, random: np.random.Generator) -> Element:
        kind, (_, start, end) = KINDS[number % len(KINDS)], self.legs[random.integers(len(self.legs))]
        home, goal = (self.door(call.place.edge, random) for call in (start, end))
        depart = random.uniform(FIRST_DEPARTURE_S, LAST_DEPARTURE_S)
        first = node("ride", from_=home, busStop=start.stop, lines="taxi")
        bus, last = node("ride", busStop=end.stop, lines="ANY"), node("ride", to=goal, lines="taxi")
        plans = {
            "to a bus": [first, bus],
            "from a bus": [node("stop", busStop=start.stop, duration=0), bus, last],
            "both": [first, bus, last],
            "routed": [node("personTrip", from_=home, to=goal, modes="public taxi")],
        }
        if kind == "from a bus":
            depart = start.departure - random.uniform(60, 600)
        return node("person", plans[kind], id=f"{kind.replace(' ', '_')}.{number}", depart=round(depart))

    def cars(self, per_hour: int, random: np.random.Generator) -> list[Element]:
        times = np.sort(random.uniform(BEGIN_S, HORIZON_S, int(per_hour * (HORIZON_S - BEGIN_S) / 3600)))
        ends = ({end: self.street(self.edges, random) for end in ("from_", "to")} for _ in times)
        return [node("trip", id=f"car{n}", depart=round(time), **next(ends)) for n, time in enumerate(times)]


def scenario(town: Town, config: SumoConfig, given: argparse.Namespace, seed: int, folder: Path) -> Path:
    random = np.random.default_rng(seed)
    write(folder / "persons.xml", "routes", [town.person(number, random) for number in range(given.persons)])
    cars = write(folder / "cars.xml", "routes", town.cars(given.cars, random))
    options = {
        "net-file": [config.net],
        "additional-files": config.files("additional-files"),
        "route-files": [*config.files("route-files"), cars],
        "ignore-route-errors": "true",  # A random trip may need a street that only taxis may use.
    }
    write_configuration(options, folder / "town.sumocfg")
    [(depot, _)] = Counter(leg.start.place.edge for leg in town.legs).most_common(1)
    (folder / "scenario.toml").write_text(
        f"begin = {BEGIN_S}\nhorizon = {HORIZON_S}\n"
        'network.sumocfg = "town.sumocfg"\ndemand.file = "persons.xml"\n'
        f'[[community]]\nid = "town"\nedge = "{depot}"\nvehicles = {given.taxis}\n'
    )
    return folder


def counts(trips: pl.DataFrame, *groups: str) -> pl.DataFrame:
    col = pl.col
    return trips.group_by(groups, maintain_order=True).agg(
        requests=pl.len(),
        no_connection=(col("reason") == "no_connection").sum(),
        other_refusals=(col("reason") != "no_connection").sum(),
        connections=col("connection").count(),
        missed=(col("connection") == "missed").sum(),
        made_share=(col("connection") == "made").mean(),
        on_time_share=(col("outcome") == "on_time").mean(),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("configuration", type=Path)
    parser.add_argument("--policy", nargs="+", default=["cheapest"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--persons", type=int, default=200)
    parser.add_argument("--taxis", type=int, default=15)
    parser.add_argument("--cars", type=int, default=0, help="random trips an hour, as other traffic")
    parser.add_argument("--out", type=Path, help="keep the scenarios and results here")
    given = parser.parse_args()
    logging.getLogger("voltpool").setLevel(logging.ERROR)
    config = read_config(NetworkSettings(sumocfg=str(given.configuration.resolve())))
    town, tables = Town(config, read_roads(config.net)), []
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(1, given.seeds + 1):
            (folder := (given.out or Path(scratch)).resolve() / f"seed-{seed}").mkdir(parents=True)
            scenario(town, config, given, seed, folder)
            for policy in given.policy:
                result = voltpool.run(folder, folder / policy, policy=policy, seed=seed)
                assert result.summary["rules_broken"] == 0, voltpool.check(folder / policy)
                kind = pl.col("id").str.split(".").list.first().str.replace_all("_", " ")
                tables.append(
                    result.trips.select("reason", "outcome", "connection", policy=pl.lit(policy), kind=kind)
                )
    with pl.Config(
        tbl_cols=-1, tbl_rows=-1, tbl_width_chars=200, float_precision=3, tbl_formatting="ASCII_MARKDOWN"
    ):
        trips = pl.concat(tables)
        print(counts(pl.concat([trips, trips.with_columns(kind=pl.lit("all"))]), "policy", "kind"))


if __name__ == "__main__":
    main()
