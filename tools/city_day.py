"""A whole city's day: 400,000 synthetic requests and 3,000 four-seaters on Manhattan's hourly times.

    python tools/city_day.py FOLDER [POLICY]

FOLDER holds manhattan.net.xml.gz, weekday_times.xml.gz, day_sample.csv and the scenario hour. The status is 1
if the day takes 4 GB, or more than three times the hour's dispatch time per request. Linux only.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import tomli_w

from voltpool.inputs.sumo.net import read_roads

REQUESTS, TAXIS, DEPOTS = 400_000, 3000, 500
MOST_GB, MOST_COST = 4.0, 3.0
DAY_S = 86_400
NET, NEAR_M = "manhattan.net.xml.gz", 300
# Each copy of a real trip is shifted by about this much: ten minutes, and a block.
SPREAD_S, SPREAD_DEGREES = 600, 0.001
PLACES = {"o_lon": "from_lon", "o_lat": "from_lat", "d_lon": "to_lon", "d_lat": "to_lat"}


def within_manhattan(data: Path) -> pl.DataFrame:
    """The sample also has trips to the other boroughs and the airports, which the network lacks."""
    sample, roads = pl.read_csv(data / "day_sample.csv", try_parse_dates=True), read_roads(data / NET)
    for end in "od":
        *_, walks = roads.snap(
            roads.project(sample[f"{end}_lon"].to_numpy(), sample[f"{end}_lat"].to_numpy())
        )
        sample = sample.filter(walks <= NEAR_M)
    return sample


def write_day(data: Path, folder: Path) -> None:
    sample, dice = within_manhattan(data), np.random.default_rng(0)
    drawn = sample[dice.integers(len(sample), size=REQUESTS)]
    seconds = drawn["departure_time"].dt.time().cast(pl.Int64).to_numpy() / 1e9
    trips = pl.DataFrame(
        {"release": ((seconds + dice.normal(0, SPREAD_S, REQUESTS)) % DAY_S).astype(int)}
        | {
            new: (drawn[old] + dice.normal(0, SPREAD_DEGREES, REQUESTS)).round(6)
            for old, new in PLACES.items()
        }
    )
    trips.sort("release").with_row_index("id").write_csv(folder / "trips.csv")
    depots = [
        {
            "id": f"depot{number}",
            "lon": lon,
            "lat": lat,
            "vehicles": TAXIS // DEPOTS,
            "battery": 1e5,
            "seats": 4,
        }
        for number, (lon, lat) in enumerate(drawn.select("o_lon", "o_lat").head(DEPOTS).rows())
    ]
    scenario = {
        "horizon": DAY_S + 7200,
        "network": {
            "net": str(data / NET),
            "travel_times": str(data / "weekday_times.xml.gz"),
        },
        # The rules of the hour.
        "demand": {"file": "trips.csv", "owner": "none", "max_wait": 300, "boarding": 30, "max_walk": 1000}
        | {"max_ride_factor": 1.4, "max_ride_extra": 42},
        "community": depots,
    }
    (folder / "scenario.toml").write_text(tomli_w.dumps(scenario), "utf-8")


def plan(scenario: Path, policy: str, out: Path) -> dict[str, float]:
    options = ["--policy", policy, "--set", "demand.boarding_per=halt", "--out", str(out)]
    process = subprocess.Popen(
        [sys.executable, "-m", "voltpool", "plan", scenario, *options], stdout=sys.stderr
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {process.args}")
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    cost = summary["dispatch_cpu_s"] / summary["trips"]
    return summary | {
        "gb": usage.ru_maxrss * 1024 / 1e9,
        "cpu_s": usage.ru_utime + usage.ru_stime,
        "cost": cost,
    }


def main(folder: str, policy: str = "cheapest") -> int:
    data = Path(folder).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        write_day(data, Path(scratch))
        hour, day = (
            plan(scenario, policy, Path(scratch, "out")) for scenario in (data / "hour", Path(scratch))
        )
    ratio = day["cost"] / hour["cost"]
    print(f"{day['accepted'] / day['trips']:.1%} served, mean wait {day['wait_mean'] / 60:.1f} minutes")
    print(f"{day['dispatch_cpu_s']:.0f} CPU s of dispatch, {day['cpu_s']:.0f} in all, {day['gb']:.2f} GB")
    print(f"{day['cost'] * 1e6:.0f} microseconds per request, {ratio:.2f} times the hour's")
    return int(day["gb"] >= MOST_GB or ratio > MOST_COST)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
