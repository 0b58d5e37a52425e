"""The measured claims on energy, each printed as a table.

    python tools/energy.py car --net flow1_Spaet.sumocfg --net run.sumocfg --net midtown.sumocfg
    python tools/energy.py limit | hills | station | smart | ledger
    python tools/energy.py weeks | feeding | speed --data FOLDER
    python tools/energy.py durations

`--net` adds a town to the bundled Adlershof, for `car`, `limit` and `smart`. Demand is drawn from seeds.
`--data` holds the two downloads that energy_weeks.py names. For `speed`, the release needs pymetis.
"""

import argparse
import logging
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from energy_weeks import WEEKS, sunny_days
from release import CHECKOUT, RELEASE, python, released
from scipy import optimize, sparse

import voltpool
from voltpool.generators.random import random
from voltpool.inputs.scenario.bundled import bundled
from voltpool.inputs.scenario.draft import Draft
from voltpool.results.tables.periods import shared_out
from voltpool.simulation.process.programs import run_tool

col = pl.col
Rows = Iterator[dict[str, Any]]
HOUR, DAY = 3600, 86_400
ADLERSHOF = bundled("networks") / "adlershof.sumocfg"
CHEAPEST = {"dispatch.policy": "cheapest"}
NO_AUXILIARIES = {"community.auxiliary_power": 0}


def checked(result: voltpool.Result) -> dict[str, Any]:
    if result.summary["rules_broken"]:
        raise SystemExit(f"the audit fails: {result}")
    return result.summary


def towns(nets: list[Path]) -> dict[str, Draft]:
    drafts = {net.stem: random(net=net, trips=100, vehicles=8, secs=2) for net in [ADLERSHOF, *nets]}
    city = random(width=8, height=8, trips=100, vehicles=8, secs=2, horizon=120, traffic="city")
    drafts["city grid"] = city.changed({"grid.time_unit_s": 40, "grid.background_per_hour": 300})
    return {name: draft.changed(CHEAPEST | NO_AUXILIARIES) for name, draft in drafts.items()}


def car(nets: list[Path]) -> Rows:
    """What SUMO measures for a car that states 0.15 kWh/km, as a block of 200 m at 30 Wh does."""
    for name, draft in towns(nets).items():
        summary = checked(voltpool.run(draft))
        metres, watt_hours = (200, 30) if "grid" in draft.settings else (1, 1000)
        used = summary["energy_used"] * watt_hours / (summary["distance"] * metres)
        yield {
            "town": name,
            "km": summary["distance"] * metres / 1000,
            "kWh/km": used,
            "of stated": used / 0.15,
        }


def limit(nets: list[Path]) -> Rows:
    """Batteries that hold a third or two thirds of what the demand would take."""
    for (name, draft), thirds in product(towns(nets).items(), (1, 2)):
        # A ride limit would be a second limit: in a jammed town it keeps a run from sharing as a plan does.
        draft = draft.changed({"demand.max_ride_factor": 1000, "dispatch.time_weight": 0})
        ample = checked(voltpool.plan(draft))
        draft = draft.changed({"community.battery": ample["energy_used"] / ample["vehicles"] * thirds / 3})
        plan, run = checked(voltpool.plan(draft)), checked(voltpool.run(draft))
        served = {
            "plan": plan["accepted"],
            "run": run["delivered"],
            "ratio": run["delivered"] / plan["accepted"],
        }
        yield {"town": name, "thirds": thirds, **served, "empty batteries": run["empty_batteries"]}


def hillside(folder: Path, slope: float = 0.06, side: int = 5, block: int = 250) -> Path:
    """A grid of streets that climbs eastward."""
    places = list(product(range(side), repeat=2))
    nodes = [
        f'<node id="{x}_{y}" x="{x * block}" y="{y * block}" z="{x * block * slope}"/>' for x, y in places
    ]
    edges = [
        f'<edge id="{x}_{y}to{u}_{v}" from="{x}_{y}" to="{u}_{v}" speed="13.9"/>'
        for (x, y), (u, v) in product(places, repeat=2)
        if abs(x - u) + abs(y - v) == 1
    ]
    (folder / "hill.nod.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (folder / "hill.edg.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    run_tool("netconvert", ["-n", "hill.nod.xml", "-e", "hill.edg.xml", "-o", "hill.net.xml"], folder)
    return folder / "hill.net.xml"


def hills(_: list[Path]) -> Rows:
    """Small batteries on 6% slopes, with the depot at the top or at the foot."""
    depots = {"top": "4_2to4_3", "foot": "0_2to0_3"}
    with tempfile.TemporaryDirectory() as folder:
        draft = random(net=hillside(Path(folder)), trips=80, vehicles=6, secs=1).changed(CHEAPEST)
        for depot, battery, feedback in product(depots, (1, 2.5), (True, False)):
            home = {"id": "home", "edge": depots[depot], "vehicles": 6, "battery": battery}
            result = voltpool.run(draft, settings={"community": [home], "dispatch.feedback": feedback})
            summary = checked(result)
            yield {
                **{"depot": depot, "battery": battery, "feedback": feedback, "served": summary["delivered"]},
                "least left": result.vehicles["energy_left"].min(),
                "empty batteries": summary["empty_batteries"],
            }


def station(_: list[Path]) -> Rows:
    """Riders in 3 km by 3 km, for 12 hours, and taxis with a range of 50 km. Means of five seeds."""
    centre = {"id": "centre", "x": 7, "y": 7, "chargers": 2, "charger_power": 4}
    kinds = {"none": [], "public": [centre], "own": [centre | {"community": "depot"}]}
    for km in (5, 7.5, 10):
        x = 7 + round(5 * km)
        home = {"id": "depot", "x": x, "y": 7, "vehicles": 8, "battery": 250, "charger_power": 4}
        changes = {"grid.width": x + 1, "community": [home | {"generation": 50}], "energy.recharge": True}
        demand = {"trips": 500, "horizon": 2160, "max_wait": 6 * round(km)}
        drafts = [
            random(width=15, height=15, vehicles=8, secs=1, seed=seed, **demand).changed(CHEAPEST | changes)
            for seed in range(5)
        ]
        for kind, stations in kinds.items():
            plans = [checked(voltpool.plan(draft, settings={"station": stations})) for draft in drafts]
            trips, blocks = (np.mean([plan[key] for plan in plans]) for key in ("accepted", "distance"))
            if kind == "none":
                without = blocks / trips
            cut = 1 - blocks / trips / without
            yield {
                "depot km": km,
                "station": kind,
                "trips": trips,
                "km/trip": 0.2 * blocks / trips,
                "cut": cut,
            }


@dataclass(frozen=True)
class Commute:
    """Three days with a morning and an evening peak, on solar power without a store, backed by the grid."""

    name: str
    battery_days: float = 1.5
    """The batteries hold the use of so many days."""
    sun: float = 1.3
    """What a clear day generates, as a multiple of a day's use."""
    skies: tuple[float, ...] = (1, 1, 1)
    taxis: int = 10
    chargers: int = 5
    charging_hours: float = 2.0
    start_charge: float = 1.0
    auxiliary_share: float = 0.0
    seed: int = 0

    def draft(self, net: Path | None) -> Draft:
        days, dice = len(self.skies), np.random.default_rng(self.seed)
        count, unit = 200 * days, 1 if net else 20
        hours = dice.choice([7.75, 17.5], count) + dice.normal(0, 0.9, count)
        hours = np.where(dice.random(count) < 0.15, dice.uniform(6, 22, count), hours)
        releases = np.sort((dice.integers(days, size=count) * DAY + hours * HOUR) // unit)
        place = {"net": net} if net else {"width": 16, "height": 16, "max_wait": 30}
        draft = random(**place, trips=count, vehicles=self.taxis, secs=1, seed=self.seed)
        draft = replace(draft, tables={"trips.csv": draft.tables["trips.csv"].with_columns(release=releases)})
        draft = draft.changed(CHEAPEST | NO_AUXILIARIES | {"begin": 0, "horizon": days * DAY // unit})
        daily = checked(voltpool.plan(draft, settings={"community.battery": 1e6}))["energy_used"] / days
        per_hour = 1 if net else unit / HOUR
        times = np.arange(0, days * DAY, 900)
        shape = np.maximum(np.sin(np.pi * ((times % DAY + 450) / HOUR - 6) / 13), 0) * (
            times % DAY < 19 * HOUR
        )
        power = shape / (shape.sum() / 4 / days) * daily * self.sun * np.array(self.skies)[times // DAY]
        sun = pl.DataFrame({"time": times // unit, "power": power * per_hour})
        battery = self.battery_days * daily / self.taxis
        home = {
            "battery": battery,
            "start_charge": self.start_charge,
            "auxiliary_power": self.auxiliary_share * daily / self.taxis / 24 * per_hour,
            "generation": {"file": "sun.csv"},
            "chargers": self.chargers,
            "charger_power": battery / self.charging_hours * per_hour,
            "charging_efficiency": 0.9,
        }
        changes = {f"community.{key}": value for key, value in home.items()}
        changes["energy"] = {"recharge": True, "public_grid": True, "interval": 60 // unit}
        return replace(draft, tables=draft.tables | {"sun.csv": sun}).changed(changes)


COMMUTES = [
    Commute("clear days"),
    Commute("mixed weather", skies=(1, 0.4, 0.8), seed=1),
    Commute("half the sun", sun=0.65, seed=2),
    Commute("small batteries", battery_days=0.8, seed=3),
    Commute("large batteries", battery_days=4, seed=4),
    Commute("starting at 40%", start_charge=0.4, seed=5),
    Commute("too few taxis", taxis=3, chargers=2, seed=6),
    Commute("two slow chargers", chargers=2, charging_hours=2.5, seed=7),
    Commute("a poor start", battery_days=0.8, start_charge=0.1, taxis=6, chargers=3, seed=9),
    Commute("auxiliary power", auxiliary_share=0.4, sun=1.8, battery_days=2, seed=8),
]


def least_import(result: voltpool.Result) -> float:
    """A linear program that knows the future, and drives as this result of one community does.

    It ends with as much in the batteries. They count as one, and any taxi may be plugged in at any time,
    so no strategy can do better for the same driving.
    """
    bounds = np.append(result.energy["start"].to_numpy()[::5], result.energy["end"][-1])
    moves = result.schedule.select("start", "end", change=col("energy_end") - col("energy_start"))
    flows = shared_out(result.energy.select("start", "end", "generated", "charged"), bounds)
    use = (flows["charged"] - shared_out(moves, bounds)["change"]).to_numpy()
    count, start = len(use), result.vehicles["energy_start"].sum()
    efficiency = result.stations["charging_efficiency"][0]
    # The unknowns are what is taken from the sun and from the grid, and the level, in each span.
    one = sparse.eye_array(count)
    balance = sparse.hstack([-efficiency * one, -efficiency * one, one - sparse.eye_array(count, k=-1)])
    lowest, highest = np.zeros((3, count)), np.full((3, count), np.inf)
    highest[0], highest[2] = flows["generated"].to_numpy(), result.vehicles["battery"].sum()
    lowest[2, -1] = result.summary["energy_left"] * (1 - 1e-9)
    gains = np.eye(1, count)[0] * start - use
    limits = np.c_[lowest.ravel(), highest.ravel()]
    return optimize.linprog(np.repeat([0, 1, 0], count), A_eq=balance, b_eq=gains, bounds=limits).fun


def smart(nets: list[Path], commutes: list[Commute] = COMMUTES) -> Rows:
    """Pairs are threshold / smart, in kWh. `foresight` is the least import for the same driving and end."""
    for net, commute in product([ADLERSHOF, None, *nets], commutes):
        draft, kwh = commute.draft(net), 1 if net else 0.03
        results = [
            voltpool.plan(draft, settings={"energy.charging": each}) for each in ("threshold", "smart")
        ]
        old, new = map(checked, results)
        pairs = {key: (old[f"energy_{key}"], new[f"energy_{key}"]) for key in ("imported", "left")}
        pairs["foresight"] = least_import(results[0]), least_import(results[1])
        yield {
            "town": net.stem if net else "grid",
            "case": commute.name,
            "trips": f"{old['accepted']} / {new['accepted']}",
            **{key: f"{kwh * pair[0]:.0f} / {kwh * pair[1]:.0f}" for key, pair in pairs.items()},
            "trips kept": new["accepted"] / old["accepted"],
            "import share": new["energy_imported"] / old["energy_imported"],
        }


def ledger(_: list[Path]) -> Rows:
    """One taxi with 100 trips, and an interval per time unit."""
    for intervals, charging in product((200, 200_000), ("threshold", "smart")):
        draft = random(trips=100, vehicles=1, secs=1, horizon=intervals, battery=100)
        energy = {"recharge": True, "interval": 1, "charging": charging}
        started = time.process_time()
        checked(voltpool.plan(draft, settings={"energy": energy, "community.generation": 0.05}))
        if intervals > 200:  # The smallest only loads the kernels.
            yield {"intervals": intervals, "charging": charging, "CPU s": time.process_time() - started}


def median_minutes(result: voltpool.Result) -> float:
    """Of the rows of charges.csv in which a taxi took energy. Any pause ends a row."""
    charges = result.charges.filter(col("charged") > 0)
    return float(np.median((charges["end"] - charges["start"]).to_numpy())) / 60


def durations(_: list[Path]) -> Rows:
    """The bundled day."""
    for charging in ("threshold", "smart"):
        result = voltpool.plan("energy-day", settings={"energy.charging": charging})
        lengths = result.charges["end"] - result.charges["start"]
        yield {
            **{"charging": charging, "trips": checked(result)["accepted"], "charges": len(lengths)},
            **{"median minutes": median_minutes(result), "a minute or less": (lengths <= 60).mean()},
        }


def weeks(data: Path) -> Rows:
    """`foresight` is the least bill for the same driving, with as much left in batteries and store."""
    for week, charging in product(WEEKS, ("threshold", "smart")):
        result = voltpool.plan(week.draft(data), settings={"energy.charging": charging})
        summary, least = checked(result), week.least_bill(result, data)
        yield {
            **{"case": week.name, "week": week.season, "charging": charging, "trips": summary["accepted"]},
            **{"km": round(summary["distance"] / 1000), "kWh left": round(summary["energy_left"])},
            **{"bill": f"{summary['energy_cost']:.1f}", "foresight": f"{least:.1f}"},
            "above": f"{(summary['energy_cost'] - least) / abs(least):.1%}" if abs(least) > 0.05 else "",
            "median minutes": median_minutes(result),
        }


def feeding(data: Path) -> Rows:
    """Vehicle-to-grid on sunny days with an evening load, in kWh."""
    for seed, discharge_kw in product((0, 1), (0, 11)):
        summary = checked(voltpool.plan(sunny_days(data, discharge_kw, seed)))
        yield {
            **{"seed": seed, "discharge_power": discharge_kw, "trips": summary["accepted"]},
            **{key: round(summary[f"energy_{key}"]) for key in ("imported", "discharged", "left")},
            "bill": summary["energy_cost"],
        }


TIMED = """
import sys, time, voltpool
voltpool.plan(sys.argv[1], settings={"horizon": 3600})  # Loads the kernels.
started = time.process_time()
summary = voltpool.plan(sys.argv[1]).summary
print(time.process_time() - started, summary["accepted"], summary["energy_cost"], summary["energy_left"])
"""


def speed(data: Path) -> Rows:
    """Weeks without buildings under `smart`, which the release can plan too."""
    with released() as release, tempfile.TemporaryDirectory() as folder:
        for number, week in enumerate(each for each in WEEKS if each.tariff == "night" and not each.load_kw):
            week.draft(data).write(scenario := Path(folder) / str(number))
            for name, tree in ((RELEASE, release), ("now", CHECKOUT)):
                seconds, *figures = map(float, python(tree, "-c", TIMED, str(scenario)).split())
                stated = dict(zip(("trips", "bill", "kWh left"), map(round, figures), strict=True))
                yield {"week": week.season, "version": name, "CPU s": seconds, **stated}


def print_table(rows: Rows) -> None:
    for number, row in enumerate(rows):
        if number == 0:
            print("|", " | ".join(row), "|\n|" + "---|" * len(row))
        cells = (f"{value:.3g}" if isinstance(value, float) else str(value) for value in row.values())
        print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    claims = {each.__name__: each for each in (car, limit, hills, station, smart, ledger, durations)}
    on_data = {each.__name__: each for each in (weeks, feeding, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("claim", choices=claims | on_data)
    parser.add_argument("--data", type=Path, help="the folder of the real series")
    parser.add_argument("--net", type=Path, action="append", default=[], help="a .sumocfg or a network")
    given = parser.parse_args()
    logging.getLogger("voltpool").setLevel(logging.ERROR)
    if given.claim in on_data and not given.data:
        parser.error(f"{given.claim} needs --data")
    print_table(
        on_data[given.claim](given.data) if given.claim in on_data else claims[given.claim](given.net)
    )


if __name__ == "__main__":
    main()
