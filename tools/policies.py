"""Print the policies' tables of docs/benchmarks.md.

python tools/policies.py paper|ingredients|equity d_metropolis.in
python tools/policies.py cities [--hashcode FILE ...] [--net FILE ...] [--scenario FILE ...]
python tools/policies.py constants d_metropolis.in SCENARIO
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import polars as pl
from polars import col

import voltpool
from voltpool.dispatch import tuning
from voltpool.generators.hashcode import hashcode
from voltpool.generators.random import random
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import open_draft

PAPERS_SETTINGS: dict[str, list[Any]] = {
    "flexibility": [2, 10, 25, 50],
    "secs": [1, 4, 16],
    "dispatch": ["start", "spread"],
    "energy_factor": [0.5, 1.0, 2.0],
}
SWITCHES = ["reposition", "refuse_costly", "divert", "reassign"]
FLOOR = 0.99
CONSTANTS = [
    *("REMEMBERED", "REVISIONS_PER_RIDE", "PERSISTENCE", "DELAY", "SOFTENING", "LEAST_WORTH", "DAMPING"),
    *("LOWEST_CEILING", "SHARE_OF_SERVED", "MOVE_TIME", "MOVE_ENERGY", "TRIALS", "STRING", "SHORTLIST"),
    "LEAST_SAVING",
]


def plan(source: Draft | Path, policy: str, off: list[str] | None = None) -> voltpool.Result:
    result = voltpool.plan(source, policy=policy, settings={f"dispatch.{name}": False for name in off or []})
    if result.summary["rules_broken"]:
        raise SystemExit(f"{policy} broke {result.summary['rules_broken']} rules on {source}")
    return result


def compared(source: Draft | Path, rival: str) -> dict[str, float]:
    theirs, ours = (plan(source, policy).summary for policy in (rival, "anticipate"))
    return {
        "trips": ours["trips"],
        rival: theirs["accepted"],
        "anticipate": ours["accepted"],
        "rivals_distance": theirs["served_distance_share"],
        "distance": ours["served_distance_share"],
        "ratio": ours["accepted"] / theirs["accepted"] if theirs["accepted"] else float("inf"),
        "cpu_s": ours["dispatch_cpu_s"],
    }


def papers_settings(one_in: int = 1) -> Iterator[dict[str, Any]]:
    """All 72, or with `one_in` 3 a third of them in which the values of each setting are equally common."""
    for choice in product(*map(enumerate, PAPERS_SETTINGS.values())):
        ranks, values = zip(*choice, strict=True)
        if sum(ranks) % one_in == 0:
            yield dict(zip(PAPERS_SETTINGS, values, strict=True))


def paper(file: Path) -> None:
    table = pl.DataFrame(
        options | compared(hashcode(file, **options), "first-fit") for options in papers_settings()
    )
    figures = [
        col("first-fit", "anticipate", "rivals_distance", "distance", "cpu_s").mean(),
        col("cpu_s").max().alias("most_cpu_s"),
        col("ratio").min().alias("least_ratio"),
    ]
    print(table, table.select(figures), sep="\n")
    for name in PAPERS_SETTINGS:
        print(table.group_by(name, maintain_order=True).agg(figures))


def ingredients(file: Path) -> None:
    drafts = [hashcode(file, **options) for options in papers_settings(one_in=3)]
    variants: list[tuple[str, list[str]]] = [("first-fit", []), ("cheapest", [])]
    variants += [("anticipate", off) for off in (SWITCHES, *([name] for name in SWITCHES), [])]
    rows = []
    for policy, off in variants:
        summaries = [plan(draft, policy, off).summary for draft in drafts]
        means = {
            key: sum(each[key] for each in summaries) / len(drafts)
            for key in ("accepted", "served_distance_share", "dispatch_cpu_s")
        }
        rows.append({"policy": policy, "off": ", ".join(off), **means})
    print(pl.DataFrame(rows))


def equity(file: Path) -> None:
    draft = hashcode(file, flexibility=25, secs=4, dispatch="spread", energy_factor=1.0)
    results = {
        "first-fit": plan(draft, "first-fit"),
        "anticipate": plan(draft, "anticipate"),
        "no refusals": plan(draft, "anticipate", ["refuse_costly"]),
    }
    shares = {name: result.equity["share"] for name, result in results.items()}
    print(results["first-fit"].equity.select("kind", "group", "trips", **shares))
    for key in ("accepted", "served_distance_share"):
        print(key, {name: result.summary[key] for name, result in results.items()})


def town(seed: int, **options: Any) -> Draft:
    defaults = {"width": 40, "height": 40, "horizon": 1160, "trips": 1000, "vehicles": 30, "max_wait": 15}
    return random(seed=seed, **defaults | options)


def with_trips(draft: Draft, **columns: pl.Expr) -> Draft:
    return replace(draft, tables={"trips.csv": draft.tables["trips.csv"].with_columns(**columns)})


def made_up_cities(seed: int) -> dict[str, Draft]:
    release = col("release")
    corner = {name: col(name) // 4 + release // 250 % 2 * 30 for name in ("from_x", "from_y")}
    recharging = {"energy.recharge": True, "community.generation": 5, "community.charger_power": 4}
    return {
        "ample fleet": town(seed, vehicles=50),
        "busy fleet": town(seed, trips=2000, vehicles=20),
        "three taxis": town(seed, trips=200, vehicles=3),
        "one taxi": town(seed, trips=500, vehicles=1, secs=1),
        "small batteries": town(seed, battery=300),
        "demand that ends early": with_trips(town(seed, trips=600, battery=300), release=release // 5),
        "bursts": with_trips(town(seed, battery=600), release=release // 200 * 200 + release % 200 // 20),
        "demand that changes corners": with_trips(town(seed, battery=700), **corner),
        "owned trips": town(seed).changed({"demand.owner": "nearest"}),
        "recharging": town(seed, battery=300).changed(recharging),
    }


def cities(hashcodes: list[Path], nets: list[Path], scenarios: list[Path], seeds: int) -> None:
    cases: list[tuple[str, Draft | Path]] = []
    cases += [(file.stem, hashcode(file, **options)) for file in hashcodes for options in papers_settings(3)]
    for seed in range(seeds):
        cases += made_up_cities(seed).items()
        cases += [(file.stem, open_draft(file).changed({"seed": seed})) for file in scenarios]
        cases += [(net.stem, random(net=net, trips=500, vehicles=8, seed=seed)) for net in nets]
    table = pl.DataFrame({"city": name} | compared(source, "cheapest") for name, source in cases)
    means = table.group_by("city", maintain_order=True).agg(
        col("trips", "cheapest", "anticipate", "rivals_distance", "distance").mean(),
        ratio=col("anticipate").sum() / col("cheapest").sum(),
        least_ratio=col("ratio").min(),
    )
    print(means)
    if (means["ratio"] < FLOOR).any():
        raise SystemExit(f"anticipate serves less than {FLOOR:.0%} of what cheapest does")


def constants(file: Path, scenario: Path) -> None:
    """The change in trips served, in percent, when each of anticipate's constants is halved and doubled."""
    made_up = made_up_cities(0)
    groups: dict[str, list[Draft | Path]] = {
        "paper": [hashcode(file, flexibility=10, secs=4, dispatch="spread", energy_factor=1.0)],
        "scenario": [scenario],
        "cities": [made_up[name] for name in ("busy fleet", "small batteries", "demand that ends early")],
    }

    def served() -> dict[str, int]:
        return {
            name: sum(plan(each, "anticipate").summary["accepted"] for each in group)
            for name, group in groups.items()
        }

    usual, rows = served(), []
    for name, factor in product(CONSTANTS, (0.5, 2)):
        with patch.object(tuning, name, factor * getattr(tuning, name)):
            changes = {group: 100 * (count / usual[group] - 1) for group, count in served().items()}
        rows.append({"constant": name, "times": factor} | changes)
    print(pl.DataFrame(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for table in (paper, ingredients, equity, constants):
        command = commands.add_parser(table.__name__)
        command.add_argument("file", type=Path, help="d_metropolis.in, of Google Hash Code 2018")
        command.set_defaults(table=table)
    command.add_argument("scenario", type=Path, help="one on roads")
    command = commands.add_parser("cities")
    for name in ("hashcode", "net", "scenario"):
        command.add_argument(f"--{name}", dest=f"{name}s", metavar="FILE", type=Path, nargs="+", default=[])
    command.add_argument("--seeds", type=int, default=5, help="instances of each made-up city and network")
    command.set_defaults(table=cities)
    arguments = vars(parser.parse_args())
    with pl.Config(
        tbl_formatting="MARKDOWN",
        tbl_rows=-1,
        tbl_cols=-1,
        tbl_width_chars=200,
        fmt_str_lengths=60,
        float_precision=3,
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
    ):
        arguments.pop("table")(**arguments)


if __name__ == "__main__":
    main()
