"""Paired differences, winners, and comparisons that resume."""

import sys

import numpy as np
import polars as pl
import pytest
from scipy import stats
from typer.testing import CliRunner

import voltpool
from voltpool.cli.main import app
from voltpool.experiments.bench import KEPT
from voltpool.experiments.comparison import Comparison
from voltpool.experiments.winners import wins
from voltpool.inputs.scenario.loading import open_draft

POLICIES = ["first-fit", "cheapest"]


def runs(key, **rows):
    return {name: [{key: value} for value in values] for name, values in rows.items()}


def test_differences_are_paired_by_seed_against_the_named_baseline(town, tmp_path):
    scenario, out = town.changed({"demand.redraw": True}).write(tmp_path / "town"), tmp_path / "out"
    flags = f"--policy first-fit --baseline cheapest --seeds 3 --out {out}".split()
    said = CliRunner().invoke(app, ["compare", str(scenario), *flags]).stdout
    base, row = pl.read_csv(out / "compare.csv").to_dicts()
    ours, theirs = (
        [
            voltpool.Result.open(out / f"{name}/seed-{seed}").summary
            for seed in range(row["seed"], row["seed"] + 3)
        ]
        for name in POLICIES
    )
    for key in ("distance", "wait_mean", "empty_share"):
        pair = [[run[key] for run in each] for each in (ours, theirs)]
        assert row[f"{key}_difference"] == pytest.approx(np.mean(pair[0]) - np.mean(pair[1]))
        interval = row[f"{key}_difference_low"], row[f"{key}_difference_high"]
        assert interval == pytest.approx(tuple(stats.ttest_rel(*pair).confidence_interval()))
        assert (base[f"{key}_difference"], base[f"{key}_difference_low"]) == (0, None)
    assert "Differences from cheapest" in said


def test_one_seed_names_no_winner_and_a_baseline_must_be_a_row(town, tmp_path):
    table = Comparison(town, tmp_path).of_policies(POLICIES)
    assert table.select("baseline", "wins").rows() == [("first-fit", None)] * 2
    with pytest.raises(voltpool.InputError, match="none of the rows, which are ride-share"):
        Comparison(town, tmp_path, baseline="bus").of_modes()


def test_a_winner_beats_every_rival_seed_by_seed():
    days = np.array([100, 200, 300, 400])
    rows = runs("accepted", base=days, good=days + np.array([5, 6, 5, 6]))
    assert [wins(name, rows) for name in rows] == [[], ["accepted"]]
    rows |= runs("accepted", lucky=days + np.array([40, -9, 0, 1]))
    assert [wins(name, rows) for name in rows] == [[], [], []]
    rows = runs("wait_mean", base=days, slow=days + np.array([5, 6, 5, 6]), car=[None] * 4)
    assert [wins(name, rows) for name in rows] == [["wait_mean"], [], []]
    rows = runs("distance", base=days, rounded=days * (1 - 1e-13))
    assert [wins(name, rows) for name in rows] == [[], []]


def test_equal_policies_seldom_have_a_winner():
    draws = np.random.default_rng(0).normal(size=(300, 3, 5))
    trials = [runs("accepted", a=a, b=b, c=c) for a, b, c in draws]
    assert sum(any(wins(name, rows) for name in rows) for rows in trials) <= 0.05 * len(trials)


class Watch:
    """Notes the rows that really run, and presses Ctrl-C in one of them."""

    def __init__(self, stop_at=None):
        self.rows, self.stop_at = [], stop_at

    def __call__(self, row, share):
        self.rows += [row] * (row not in self.rows)
        if len(self.rows) == self.stop_at:
            raise KeyboardInterrupt


def interrupted(draft, out, ask):
    with pytest.raises(KeyboardInterrupt) as stop:
        ask(Comparison(draft, out, progress=Watch(stop_at=2)))
    assert "the same command resumes" in stop.value.__notes__[0]
    assert [path.name for path in out.iterdir()] == [KEPT]


@pytest.mark.parametrize("ask", [Comparison.of_modes, lambda comparison: comparison.of_sizes(0.4)])
def test_an_interrupted_command_resumes_to_the_same_table(town, tmp_path, ask):
    whole, rest = Watch(), Watch()
    expected = ask(Comparison(town, tmp_path / "whole", progress=whole))
    interrupted(town, out := tmp_path / "out", ask)
    table = ask(Comparison(town, out, progress=rest))
    assert rest.rows == whole.rows[1:]
    assert table.drop("^.*cpu_s.*$").equals(expected.drop("^.*cpu_s.*$"))
    assert voltpool.check(out / whole.rows[0]) == []
    assert not (out / KEPT).exists()


@pytest.mark.parametrize("changed", ["trips", "setting", "kept result"])
def test_a_run_is_not_reused_after_a_change(town, tmp_path, changed):
    draft, out, watch = open_draft(town.write(tmp_path)), tmp_path / "out", Watch()
    interrupted(draft, out, lambda comparison: comparison.of_policies(POLICIES))
    if changed == "setting":
        draft = draft.changed({"community.seats": 1})
    else:
        file = tmp_path / "trips.csv" if changed == "trips" else next(out.glob(f"{KEPT}/*/trips.csv"))
        file.write_text("".join(file.read_text().splitlines(keepends=True)[:-1]))
    Comparison(draft, out, progress=watch).of_policies(POLICIES)
    assert watch.rows == POLICIES


def test_a_policy_that_was_edited_while_it_ran_is_run_again(town, tmp_path, monkeypatch):
    source, out, rows = tmp_path / "edited.py", tmp_path / "out", ["first-fit", "edited:Mine", "cheapest"]
    source.write_text("class Mine:\n    def choose(self, request, options):\n        return options[0]\n")
    monkeypatch.syspath_prepend(tmp_path)

    def edit_and_interrupt(row, share):
        source.write_text(source.read_text().replace("options[0]", "None"))
        if row == rows[-1]:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Comparison(town, out, progress=edit_and_interrupt).of_policies(rows)
    del sys.modules["edited"]
    table = Comparison(town, out, progress=(watch := Watch())).of_policies(rows)
    del sys.modules["edited"]
    assert watch.rows == rows[1:] and table["accepted"][1] == 0
