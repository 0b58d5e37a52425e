"""`offline` and `validate` against published optima, with VROOM beside them.

    python tools/optima.py FOLDER [--seconds 10] [--only NAME ...]

FOLDER holds best_known.csv, Li and Lim's instances with their best solutions in li_lim/, and Cordeau's in
cordeau/. The status is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import tomli_w

import voltpool

# By set, how much longer than the best known its plans may be on average.
TARGETS = {"Li and Lim, small": 0.005, "Cordeau": 0.01, "Li and Lim, large": None}
SMALL_TRIPS = 60
# VROOM counts in whole numbers, so it gets this many for each unit.
VROOM_UNITS, VROOM_DEEPEST = 1000, 5


class Instance(NamedTuple):
    name: str
    nodes: pl.DataFrame
    """By number, from the depot: x, y, load, earliest, latest and service."""
    pairs: list[tuple[int, int]]
    vehicles: int
    seats: int
    horizon: float
    ride_limit: float | None
    """From the end of the pick-up's service."""
    best: float

    @property
    def times(self) -> np.ndarray:
        points = self.nodes.select("x", "y").to_numpy()
        return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))

    @property
    def set(self) -> str:
        if self.ride_limit:
            return "Cordeau"
        return f"Li and Lim, {'small' if len(self.pairs) <= SMALL_TRIPS else 'large'}"


class Outcome(NamedTuple):
    unserved: int
    gap: float
    """To the best known distance, as a share of it."""
    cpu_s: float

    def __str__(self) -> str:
        quality = f"{self.unserved} unserved" if self.unserved else f"{self.gap:+.2%}"
        return f"{quality} in {self.cpu_s:.1f} s"


def read(folder: Path, kind: str, name: str, vehicles: int | None, best: float) -> Instance:
    head, *rows = [
        [float(word) for word in line.split()]
        for line in (folder / kind / f"{name}.txt").read_text("utf-8").splitlines()
        if line.strip()
    ]
    if kind == "li_lim":
        columns = ["x", "y", "load", "earliest", "latest", "service"]
        nodes = pl.DataFrame([row[1:7] for row in rows], columns, orient="row")
        pairs = [(int(row[0]), int(row[8])) for row in rows if row[8]]
        return Instance(name, nodes, pairs, vehicles or 0, int(head[1]), rows[0][5], None, best)
    count, columns = int(head[1]) // 2, ["x", "y", "service", "load", "earliest", "latest"]
    nodes = pl.DataFrame([row[1:] for row in rows[: 2 * count + 1]], columns, orient="row")
    pairs = [(number, number + count) for number in range(1, count + 1)]
    return Instance(name, nodes, pairs, int(head[0]), int(head[3]), head[2], head[4], best)


def write_scenario(instance: Instance, folder: Path) -> Path:
    """A trip has the number of its pick-up."""
    starts, ends = np.indices(instance.times.shape).reshape(2, -1)
    pl.DataFrame({"from": starts, "to": ends, "time": instance.times.ravel()}).write_csv(folder / "times.csv")
    first, second = map(list, zip(*instance.pairs, strict=True))
    pickups, dropoffs = instance.nodes[first], instance.nodes[second]
    trips = {
        "id": first,
        "release": 0,
        "from_place": first,
        "to_place": second,
        "passengers": pickups["load"].cast(int),
        "boarding": pickups["service"],
        "alighting": dropoffs["service"],
    }
    for action, nodes in ("pickup", pickups), ("dropoff", dropoffs):
        trips |= {f"{edge}_{action}": nodes[edge] for edge in ("earliest", "latest")}
    if instance.ride_limit:
        trips["max_ride"] = instance.ride_limit + pickups["service"]
    pl.DataFrame(trips).write_csv(folder / "trips.csv")
    settings = {
        "horizon": instance.horizon,
        "matrix": {"file": "times.csv"},
        "demand": {"file": "trips.csv"},
        "community": [{"id": "depot", "place": "0", "vehicles": instance.vehicles, "seats": instance.seats}],
    }
    (folder / "scenario.toml").write_text(tomli_w.dumps(settings), "utf-8")
    return folder


def is_confirmed(instance: Instance, scenario: Path, solution: Path) -> bool:
    """Whether the published routes serve every trip, break no rule, and have the published distance."""
    stops = {pickup: (pickup, "pickup") for pickup, _ in instance.pairs}
    stops |= {dropoff: (pickup, "dropoff") for pickup, dropoff in instance.pairs}
    routes = [
        line.partition(":")[2] for line in solution.read_text("latin-1").splitlines() if "Route" in line
    ]
    taxis = voltpool.plan(scenario).vehicles["id"]
    rows = [
        (taxi, *stops[int(node)]) for taxi, route in zip(taxis, routes, strict=True) for node in route.split()
    ]
    schedule = pl.DataFrame(rows, ["vehicle", "trip", "action"], orient="row")
    summary = voltpool.validate(scenario, schedule, sumo=False).summary
    is_whole = not summary["rules_broken"] and summary["scheduled"] == len(instance.pairs)
    return is_whole and abs(summary["planned_distance"] - instance.best) < 1e-3


def by_offline(instance: Instance, scenario: Path, seconds: float) -> Outcome:
    summary = voltpool.plan(scenario, policy="offline", settings={"dispatch.time_limit": seconds}).summary
    if summary["rules_broken"]:
        sys.exit(f"offline broke a rule on {instance.name}")
    gap = summary["distance"] / instance.best - 1
    return Outcome(summary["trips"] - summary["accepted"], gap, summary["dispatch_cpu_s"])


def by_vroom(instance: Instance) -> Outcome:
    """Its distance is measured without rounding."""
    import vroom

    nodes, times = instance.nodes.to_dicts(), instance.times

    def window(node: dict[str, float]) -> Any:
        return vroom.TimeWindow(int(node["earliest"] * VROOM_UNITS), int(node["latest"] * VROOM_UNITS))

    def step(number: int) -> Any:
        service = int(nodes[number]["service"] * VROOM_UNITS)
        return vroom.ShipmentStep(
            number, number, default_service=service, time_windows=[window(nodes[number])]
        )

    problem = vroom.Input()
    problem.set_durations_matrix("car", (times * VROOM_UNITS).round().astype(np.uint32))
    for number in range(instance.vehicles):
        problem.add_vehicle(
            vroom.Vehicle(number, 0, 0, capacity=[instance.seats], time_window=window(nodes[0]))
        )
    for pickup, dropoff in instance.pairs:
        problem.add_job(
            vroom.Shipment(step(pickup), step(dropoff), vroom.Amount([int(nodes[pickup]["load"])]))
        )
    started = time.process_time()
    solution = problem.solve(exploration_level=VROOM_DEEPEST, nb_threads=1)
    seconds = time.process_time() - started
    # Every route begins and ends at the depot, so they join into one.
    tour = [step["location_index"] for route in solution.to_dict()["routes"] for step in route["steps"]]
    gap = times[tour[:-1], tour[1:]].sum() / instance.best - 1
    return Outcome(solution.summary.unassigned // 2, gap, seconds)


def outcomes(instance: Instance, scenario: Path, seconds: float) -> Iterator[tuple[str, Outcome]]:
    """VROOM knows no ride limits."""
    yield "offline", by_offline(instance, scenario, seconds)
    if find_spec("vroom") and not instance.ride_limit:
        yield "VROOM", (theirs := by_vroom(instance))
        yield "offline in VROOM's time", by_offline(instance, scenario, theirs.cpu_s)


def report(name: str, solver: str, found: list[Outcome]) -> bool:
    """Whether it meets its target, if it has one."""
    gaps, seconds = [each.gap for each in found if not each.unserved], [each.cpu_s for each in found]
    gap, target = float(np.mean(gaps)) if gaps else np.nan, TARGETS[name] if solver == "offline" else None
    is_met = target is None or (len(gaps) == len(found) and gap <= target)
    print(
        f"{name}, {solver}: every trip in {len(gaps)} of {len(found)}, and then {gap:+.2%} on average; "
        f"{np.mean(seconds):.1f} CPU s each, from {min(seconds):.1f} to {max(seconds):.1f}"
        + (f" [all, within {target:.1%}: {'met' if is_met else 'MISSED'}]" if target else "")
    )
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10.0, help="on the clock, for each instance")
    parser.add_argument("--only", nargs="+", help="the names of instances")
    arguments = parser.parse_args()
    found: dict[tuple[str, str], list[Outcome]] = {}
    confirmed = []
    for row in pl.read_csv(arguments.folder / "best_known.csv").rows():
        if arguments.only and row[1] not in arguments.only:
            continue
        instance = read(arguments.folder, *row)
        with tempfile.TemporaryDirectory() as folder:
            scenario = write_scenario(instance, Path(folder))
            if (solution := arguments.folder / row[0] / f"{instance.name}.sol").exists():
                confirmed.append(is_confirmed(instance, scenario, solution))
            for solver, outcome in outcomes(instance, scenario, arguments.seconds):
                found.setdefault((instance.set, solver), []).append(outcome)
                print(f"{instance.name}, {solver}: {outcome}", flush=True)
    print(f"{sum(confirmed)} of {len(confirmed)} best known solutions validate with their published distance")
    return int(not all([*confirmed, *[report(*key, each) for key, each in found.items()]]))


if __name__ == "__main__":
    sys.exit(main())
