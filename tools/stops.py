"""What stops gain over door to door, and what they cost in walking and in computing.

    python tools/stops.py [--net MAP.net.xml ...] [--policy cheapest ...] [--seeds 3]
    python tools/stops.py --day buses.sumocfg

The first plans an hour of random requests for a fleet that is too small, from door to door and with stops on
both sides of the streets. Adlershof comes with voltpool. The second times whole commands: a day of 2,000
requests, without stops and with the configuration's bus stops.
"""

import argparse
import logging
import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

import voltpool
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve
from voltpool.inputs.sumo.config import read_config
from voltpool.inputs.sumo.net import read_roads
from voltpool.model.settings import NetworkSettings
from voltpool.travel.roads import Roads

ADLERSHOF = Path(__file__).resolve().parents[1] / "networks/adlershof.net.xml.gz"
HOUR_S, DAY_S, DAY_TRIPS, DAY_TAXIS = 3600, 86_400, 2000, 20
SHORTEST_TRIP_M = 600
FIGURES = [
    "accepted",
    "served_distance_share",
    "wait_mean",
    "walk_mean",
    "door_to_door_mean",
    "dispatch_cpu_s",
]


def kerbs(roads: Roads, count: int, random: np.random.Generator) -> pl.DataFrame:
    """Spread evenly along the streets."""
    lengths = roads.lengths * roads.can_halt
    edges = random.choice(len(lengths), count, p=lengths / lengths.sum())
    positions = roads.kerb(edges, random.random(count) * lengths[edges])
    x, y = roads.points(edges, positions).T
    return pl.DataFrame({"edge": pl.Series(roads.ids).gather(edges), "pos": positions, "x": x, "y": y})


def spaced_stops(roads: Roads, spacing: float) -> pl.DataFrame:
    """No two are nearer than the spacing, but for a twin across the street."""
    places = kerbs(roads, 20_000, np.random.default_rng(0))
    points, kept = places.select("x", "y").to_numpy(), [0]
    for number, point in enumerate(points):
        if np.hypot(*(points[kept] - point).T).min() >= spacing:
            kept.append(number)
    stops = places[kept].select("edge", "pos")
    opposite = pl.when(pl.col("edge").str.starts_with("-")).then(pl.col("edge").str.slice(1))
    twins = stops.select(edge=opposite.otherwise("-" + pl.col("edge")), pos=-pl.col("pos"))
    return pl.concat([stops, twins.filter(pl.col("edge").is_in(np.array(roads.ids)[roads.can_halt]))])


def requests(
    roads: Roads, count: int, span: float, seed: int, near: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Given stops, the doors lie within 200 m of one."""
    random = np.random.default_rng(seed)
    doors = kerbs(roads, 40 * count, random)
    if near is not None:
        from scipy.spatial import KDTree

        doors = doors.filter(KDTree(near.select("x", "y")).query(doors.select("x", "y"))[0] < 200)
    half = len(doors) // 2
    starts, ends = doors[:half], doors[half : 2 * half]
    is_far = np.hypot(starts["x"] - ends["x"], starts["y"] - ends["y"]) >= SHORTEST_TRIP_M
    sides = [
        side.select(pl.col("edge", "pos").name.prefix(end))
        for side, end in ((starts, "from_"), (ends, "to_"))
    ]
    trips = sides[0].hstack(sides[1]).filter(is_far).head(count)
    return trips.with_columns(release=np.sort(random.random(len(trips)) * span).round())


def town(network: dict[str, str], roads: Roads, trips: pl.DataFrame, taxis: int, span: float) -> Draft:
    """With the ride limit of `voltpool generate`, and ample batteries."""
    middle = roads.snap(np.median(roads.points(np.arange(len(roads.ids)), roads.lengths / 2), axis=0)[None])[
        0
    ]
    settings = {
        "begin": 0,
        "horizon": span + HOUR_S,
        "network": network,
        "community": [{"id": "town", "edge": roads.ids[middle[0]], "vehicles": taxis, "battery": 400}],
        "demand": {"file": "trips.csv", "max_ride_factor": 1.5, "max_ride_extra": 180},
    }
    return Draft("town", settings, {"trips.csv": trips})


def busy_hour(net: Path, given: argparse.Namespace) -> pl.DataFrame:
    roads, rows = read_roads(net), []
    stops = spaced_stops(roads, given.spacing)
    for seed in range(1, given.seeds + 1):
        trips = requests(roads, given.trips, HOUR_S, seed)
        doors = town({"net": str(net.resolve())}, roads, trips, given.taxis, HOUR_S)
        served = replace(doors, tables=doors.tables | {"stops.csv": stops}).changed(
            {"service.stops": "stops.csv"}
        )
        for policy in given.policy:
            for service, draft in ("doors", doors), ("stops", served):
                summary = voltpool.plan(draft, policy=policy, seed=seed).summary
                assert summary["rules_broken"] == 0
                figures = {key: summary[key] for key in FIGURES} | {
                    "no_stop": summary["refusals"].get("no_stop", 0)
                }
                rows.append({"policy": policy, "service": service, **figures})
    print(f"{net.name}: {len(stops)} stops, {given.trips} requests, {given.taxis} taxis")
    means = pl.DataFrame(rows).group_by("policy", "service", maintain_order=True).mean()
    ratios = {"served_ratio": "accepted", "cpu_ratio": "dispatch_cpu_s"}
    return means.with_columns(
        (pl.col(name) / pl.col(name).first().over("policy")).alias(ratio) for ratio, name in ratios.items()
    )


def day(configuration: Path, policy: str) -> None:
    network = {"sumocfg": str(configuration.resolve())}
    roads = read_roads(read_config(NetworkSettings(**network)).net)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        empty = town(network, roads, requests(roads, 1, DAY_S, 0), 1, DAY_S).changed(
            {"service.stops": "sumo"}
        )
        stops = resolve(empty).service.stops
        trips = requests(roads, DAY_TRIPS, DAY_S, 1, stops)
        scenario = town(network, roads, trips, DAY_TAXIS, DAY_S).write(folder)
        for service, options in ("doors", []), ("stops", ["--set", "service.stops=sumo"]):
            command = ["plan", scenario, "--policy", policy, "--out", folder / service, *options]
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            subprocess.run([sys.executable, "-m", "voltpool", *command], check=True, capture_output=True)
            seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            summary = voltpool.Result.open(folder / service).summary
            print(
                service,
                f"{seconds:.1f} CPU s",
                {key: summary[key] for key in ("trips", "refusals", *FIGURES)},
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--net", type=Path, nargs="+", default=[ADLERSHOF])
    parser.add_argument("--policy", nargs="+", default=["cheapest", "anticipate", "first-fit"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--trips", type=int, default=600)
    parser.add_argument("--taxis", type=int, default=16)
    parser.add_argument("--spacing", type=float, default=200, help="the least metres between two stops")
    parser.add_argument("--day", type=Path, help="a SUMO configuration with bus stops")
    given = parser.parse_args()
    logging.getLogger("voltpool").setLevel(logging.ERROR)
    if given.day:
        day(given.day, given.policy[0])
        return
    with pl.Config(
        tbl_cols=-1, tbl_rows=-1, tbl_width_chars=200, float_precision=3, tbl_formatting="ASCII_MARKDOWN"
    ):
        for net in given.net:
            print(busy_hour(net, given))


if __name__ == "__main__":
    main()
