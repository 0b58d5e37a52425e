"""Makes the data files of the bundled networks and scenarios: python tools/bundle.py"""

import gzip
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import sumo
import sumolib

ROOT = Path(__file__).parents[1]
NET = ROOT / "networks" / "adlershof.net.xml.gz"
HOUR, DAY = 3600, 86_400
LATITUDE, SUMMER_DECLINATION = np.radians([52.4, 23.4])
# Requests by hour of the day, with a morning and an evening peak.
DAILY_PROFILE = np.array([2, 1, 1, 1, 1, 3, 6, 10, 10, 7, 5, 5, 6, 6, 6, 7, 9, 10, 9, 7, 5, 4, 3, 0])


def cut_network() -> None:
    """The streets for cars out of the OpenStreetMap network that comes with SUMO's DRT game."""
    home = Path(sumo.SUMO_HOME)
    options = "--keep-edges.by-vclass passenger --keep-edges.components 1 --output.original-names false"
    with tempfile.TemporaryDirectory() as folder:
        source, cut = home / "tools/game/DRT/osm.net.xml", Path(folder, "cut.net.xml")
        command = [home / "bin/netconvert", "-s", source, "-o", cut, "--no-warnings", *options.split()]
        subprocess.run(command, check=True)
        credit = "<!-- Map data (c) OpenStreetMap contributors, ODbL 1.0. -->"
        text = re.sub(r"<!--.*?-->", credit, cut.read_text("utf-8"), count=1, flags=re.DOTALL)
    NET.write_bytes(gzip.compress(text.encode(), mtime=0))


def random_trips(*options: object) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "voltpool", "generate", "random", "--out", folder]
        subprocess.run([*command, *map(str, options)], check=True)
        return pl.read_csv(Path(folder, "trips.csv"), infer_schema=False)


def write_traffic(flows: int = 40) -> None:
    trips, net = random_trips("--net", NET, "--trips", 3 * flows, "--seed", 9), sumolib.net.readNet(str(NET))
    ends = [
        (start, end)
        for start, end in trips.select("from_edge", "to_edge").rows()
        if net.getShortestPath(net.getEdge(start), net.getEdge(end), vClass="passenger")[0]
    ]
    lines = [
        f'  <flow id="car{number}" begin="0" end="{HOUR}" probability="0.005" from="{start}" to="{end}"/>\n'
        for number, (start, end) in enumerate(ends[:flows])
    ]
    (ROOT / "networks" / "adlershof.rou.xml").write_text(f"<routes>\n{''.join(lines)}</routes>\n")


def day_of_trips(count: int, random: np.random.Generator) -> pl.DataFrame:
    hours = random.choice(24, count, p=DAILY_PROFILE / DAILY_PROFILE.sum())
    releases = np.sort(HOUR * hours + random.integers(HOUR, size=count))
    return random_trips("--net", NET, "--trips", count, "--seed", 2).with_columns(release=releases)


def weather(random: np.random.Generator) -> pl.DataFrame:
    """Output per installed kW on a midsummer day: a level panel under light cloud, and a gusty turbine."""
    times = np.arange(0, DAY, 900)
    hour_angle = 2 * np.pi * ((times + 450) / DAY - 0.5)
    height = np.sin(LATITUDE) * np.sin(SUMMER_DECLINATION)
    height += np.cos(LATITUDE) * np.cos(SUMMER_DECLINATION) * np.cos(hour_angle)
    solar = 0.85 * np.maximum(height, 0) * random.uniform(0.8, 1, len(times))
    gusts = np.convolve(random.normal(0, 4, len(times) + 7), np.ones(8) / 8, "valid")
    speed = 7.5 + 1.5 * np.cos(2 * np.pi * times / DAY) + gusts
    wind = np.clip((speed**3 - 3**3) / (12**3 - 3**3), 0, 1)  # Cuts in at 3 m/s, is at its limit from 12.
    return pl.DataFrame({"time": times, "solar_kw": solar.round(3), "wind_kw": wind.round(3)})


def main() -> None:
    scenarios, random = ROOT / "scenarios", np.random.default_rng(0)
    cut_network()
    write_traffic()
    demo = random_trips("--width", 8, "--height", 8, "--trips", 300, "--horizon", 120)
    demo.write_csv(scenarios / "demo" / "trips.csv")
    random_trips("--net", NET, "--trips", 200, "--seed", 1).write_csv(scenarios / "adlershof" / "trips.csv")
    day_of_trips(1200, random).write_csv(scenarios / "energy-day" / "trips.csv")
    weather(random).write_csv(scenarios / "energy-day" / "weather.csv")


if __name__ == "__main__":
    main()
