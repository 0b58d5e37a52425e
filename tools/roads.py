"""On real streets in SUMO: promises kept, SUMO's own dispatchers, and how well a plan predicts a run.

    python tools/roads.py --wildau flow1_Spaet.sumocfg --bologna run.sumocfg \
        --manhattan midtown.sumocfg --tlc yellow_tripdata_2016-03.csv --out out/roads

With --margins, it shows instead what the learned margins cost: on a network without traffic against `plan`,
and in a .sumocfg's traffic against other values of dispatch.punctuality.

Each seed draws other random requests. Manhattan's are the same records under every seed.
Adlershof comes with voltpool. Runs that are already in --out are not repeated.
"""

import argparse
import json
import subprocess
import sys
from itertools import product
from pathlib import Path

import polars as pl

HOUR = ["--from", "2016-03-10 07:00", "--to", "2016-03-10 08:00"]
DEMAND = {
    "adlershof": "--vehicles 12 --trips 400",
    "wildau": "--vehicles 12 --trips 600",
    "bologna": "--vehicles 12 --trips 600",
    "hersfeld": "--vehicles 28 --trips 200",
    "manhattan": "--vehicles 60",
}
EMPTY_ADLERSHOF = Path(__file__).resolve().parents[1] / "networks/adlershof.net.xml.gz"
# SUMO's dispatchers know no ride limit, so they are compared without one.
UNLIMITED = ["--set", "demand.max_ride_factor=1000"]
OTHER_SEED = 100
PUNCTUALITIES = ["punctuality=0.7", "punctuality=0.8", "punctuality=0.95"]
# A share of accepted trips hides refusals, and a count hides that the long ones were refused.
SHARES = ("on_time_of_requested", "served_distance_share")
FIGURES = ("trips", "accepted", "on_time", "distance", "empty_batteries", *SHARES)
RIVALS = {"anticipate": "cheapest", "unlimited": "sumo:greedyClosest"}


def voltpool(*arguments: object, out: Path) -> Path:
    if not out.exists():
        print(out, file=sys.stderr)
        command = [sys.executable, "-m", "voltpool", *map(str, arguments), "--out", str(out)]
        if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
            sys.exit(done.stdout + done.stderr)
    return out


def figures(result: Path) -> dict[str, float]:
    summary = json.loads((result / "summary.json").read_text("utf-8"))
    served = summary["delivered" if summary["simulated"] else "accepted"]
    return {key: summary.get(key) for key in FIGURES} | {"served": served}


def measure(given: argparse.Namespace, town: str, seed: int, case: str) -> dict[str, object]:
    folder = given.out / f"{town}-{seed}"
    source = ["tlc", given.tlc, *HOUR] if town == "manhattan" else ["random"]
    sizes = ["--net", vars(given)[town], *DEMAND[town].split(), "--seed", seed]
    if given.trips and town != "manhattan":
        folder, sizes = given.out / f"{town}-{seed}-{given.trips}", [*sizes, "--trips", given.trips]
    scenario = voltpool("generate", *source, *sizes, out=folder / "scenario")

    def run(policy: str, *options: object, name: str) -> Path:
        return voltpool("run", scenario, "--policy", policy, *options, out=folder / name.replace(":", "-"))

    if case == "prediction":
        times = run("cheapest", "--seed", seed + OTHER_SEED, name="other-seed") / "sumo/travel-times.xml"
        options = ["--policy", "cheapest", "--set", f"network.travel_times={times.resolve()}"]
        result = voltpool("plan", scenario, *options, out=folder / case)
    elif case == "plan":
        result = voltpool("plan", scenario, "--policy", "cheapest", out=folder / case)
    elif case.startswith("punctuality="):
        result = run("cheapest", "--set", f"dispatch.{case}", name=case)
    elif case == "unlimited" or case.startswith("sumo:"):
        result = run("cheapest" if case == "unlimited" else case, *UNLIMITED, name=case)
    else:
        result = run(case, name=case)
    return {"town": town, "seed": seed, "case": case} | figures(result)


def table(runs: pl.DataFrame) -> pl.DataFrame:
    col = pl.col
    return runs.group_by("town", "case", maintain_order=True).agg(
        pl.len().alias("seeds"),
        col("trips", "accepted", "on_time").mean().round(1),
        (col(*SHARES).mean() * 100).round(1),
        punctual=(100 * col("on_time").mean() / col("accepted").mean()).round(1),
        km=(col("distance").mean() / 1000).round(),
        km_per_trip=(col("distance").sum() / col("served").sum() / 1000).round(2),
        empty_batteries=col("empty_batteries").sum(),
    )


def ratios_table(runs: pl.DataFrame) -> pl.DataFrame:
    """Trips on time against the rival's on the same demand: over all seeds, and in the worst and the best."""
    col = pl.col
    rivals = runs.select("town", "seed", rival="case", its_trips="on_time")
    ratio = col("on_time") / col("its_trips")
    return (
        runs.with_columns(rival=col("case").replace_strict(RIVALS, default=None))
        .join(rivals, ["town", "seed", "rival"], maintain_order="left")
        .group_by("town", "case", "rival", maintain_order=True)
        .agg(ratio=col("on_time").sum() / col("its_trips").sum(), lowest=ratio.min(), highest=ratio.max())
        .with_columns(col(pl.Float64).round(3))
    )


def margin_cases(network: Path) -> list[str]:
    return ["cheapest", *(PUNCTUALITIES if network.suffix == ".sumocfg" else ["plan"])]


def margins_table(runs: pl.DataFrame) -> pl.DataFrame:
    """The default run against the best of its rivals. A plan counts with all that it accepts."""
    col = pl.col
    means = runs.group_by("town", "case", maintain_order=True).agg(
        col("trips", "accepted").mean(),
        col("on_time").fill_null(col("accepted")).mean(),
        col("on_time_of_requested").fill_null(col("accepted") / col("trips")).mean() * 100,
        col("served_distance_share").mean() * 100,
    )
    rivals = means.filter(col("case") != "cheapest").sort("on_time").group_by("town").last()
    rivals = rivals.select("town", col(*SHARES).name.prefix("its_"), rival="case", its_trips="on_time")
    return (
        means.filter(case="cheapest")
        .join(rivals, "town", maintain_order="left")
        .with_columns(
            punctual=100 * col("on_time") / col("accepted"), of_rival=100 * col("on_time") / col("its_trips")
        )
        .drop("case")
        .with_columns(col(pl.Float64).round(1))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--adlershof", action="store_const", const=EMPTY_ADLERSHOF, help="without other cars")
    for town in list(DEMAND)[1:]:
        parser.add_argument(f"--{town}", type=Path, help="its .sumocfg or network; left out if not given")
    parser.add_argument("--tlc", type=Path, help="yellow taxi records of 10 March 2016, for Manhattan")
    usual = ["cheapest", "anticipate", "prediction", "unlimited", "sumo:greedyClosest"]
    parser.add_argument("--cases", nargs="+", default=usual, help="policies, prediction or unlimited")
    parser.add_argument("--margins", action="store_true", help="what the margins cost, in place of --cases")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--trips", type=int, help="how many random requests, in place of each town's own")
    parser.add_argument("--out", type=Path, default=Path("out/roads"))
    given = parser.parse_args()
    towns = [town for town in DEMAND if vars(given)[town]]
    if not towns or ("manhattan" in towns and not given.tlc):
        parser.error("give at least one town, and --tlc with --manhattan")
    rows = [
        measure(given, town, seed, case)
        for seed, town in product(given.seeds, towns)
        for case in (margin_cases(vars(given)[town]) if given.margins else given.cases)
    ]
    runs = pl.DataFrame(rows, schema_overrides=dict.fromkeys(FIGURES, pl.Float64))
    tables = [margins_table(runs)] if given.margins else [table(runs), ratios_table(runs)]
    with pl.Config(tbl_formatting="ASCII_MARKDOWN", tbl_rows=-1, tbl_cols=-1, tbl_width_chars=250):
        print(*(each for each in tables if len(each)), sep="\n\n")


if __name__ == "__main__":
    main()
