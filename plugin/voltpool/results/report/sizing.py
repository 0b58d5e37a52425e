"""A sizing's target, its answer, and what was tried on the way."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from voltpool.plurals import counted
from voltpool.results.report import charts
from voltpool.results.report.charts import Chart, Section, Trace, numbers, percent, plain, written
from voltpool.results.report.measures import Measure, numeric
from voltpool.results.report.story import Banner
from voltpool.results.report.table import Cell, Heading, Table, texts
from voltpool.results.report.tiles import Tile

col = pl.col
OF_THE_ANSWER = ["generation", "storage", "chargers", "served_share", "renewable_reached", "wait_mean"]
OF_THE_ANSWER += ["cost_total", "cost_per_ride", "subsidy_per_ride"]


@dataclass(frozen=True)
class Sizing:
    answer: str | None
    """The row's name."""
    banner: Banner
    tiles: list[Tile]
    section: Section
    plant: Table | None
    """What each community is to build."""


def sizing(table: pl.DataFrame, targets: pl.DataFrame | None, measures: list[Measure]) -> Sizing | None:
    """None for other comparisons. `targets` are the estimates for other renewable shares."""
    flag = next((name for name in ("is_best", "is_smallest") if name in table), None)
    if flag is None:
        return None
    known = {each.column: each for each in measures}
    table = table.with_columns(is_answer=col(flag) == "true")
    answer = table.filter("is_answer").head(1)
    if flag == "is_best":
        banner, found = _design_verdict(table, answer), _designs(table, targets, known.get("cost_total"))
    else:
        banner, found = _fleet_verdict(table, answer), _fleets(table, known)
    return Sizing(
        next(iter(answer["name"]), None), banner, _tiles(answer, known), Section(found), _plant(answer, known)
    )


def _target(table: pl.DataFrame, column: str = "target_share") -> float:
    return 100 * numeric(table, column).drop_nulls()[0]


def _fleet_verdict(table: pl.DataFrame, answer: pl.DataFrame) -> Banner:
    target, shares = _target(table), numeric(table, "served_share")
    if answer.is_empty():
        best = shares.arg_max() or 0
        fleet = counted(numeric(table, "vehicles")[best], "taxi")
        text = f"The nearest is {fleet}, with {percent(shares[best])}. Its own report says why."
        return Banner("warning", f"No fleet that was tried serves {target:g}% of the requests.", text)
    fleet = counted(numeric(answer, "vehicles")[0], "taxi")
    text = f"It serves {percent(numeric(answer, 'served_share')[0])}"
    low = numeric(answer, "served_share_low")[0]
    is_unsure = low is not None and 100 * low < target
    text += " on average, but its 95% interval reaches below the target." if is_unsure else "."
    headline = f"The smallest fleet found that serves {target:g}% of the requests has {fleet}."
    return Banner("neutral" if is_unsure else "good", headline, text)


def _design_verdict(table: pl.DataFrame, answer: pl.DataFrame) -> Banner:
    goal = (
        f"is {_target(table, 'target_renewable'):g}% renewable and serves {_target(table):g}% of the requests"
    )
    if answer.is_empty():
        return Banner("warning", f"No design that was tried {goal}.", "The chart shows how near each came.")
    fleet = counted(numeric(answer, "vehicles")[0], "taxi")
    return Banner(
        "good", f"The cheapest design found that {goal} has {fleet}.", "A full plan has confirmed it."
    )


def _tiles(answer: pl.DataFrame, known: dict[str, Measure]) -> list[Tile]:
    if answer.is_empty():
        return []
    found = [Tile("Taxis", written(numeric(answer, "vehicles")[0]), "", [])]
    targets = {"served_share": "target_share", "renewable_reached": "target_renewable"}
    for each in (known[column] for column in OF_THE_ANSWER if column in known):
        if (value := each.of(answer)[0]) is None:
            continue
        if each.column in targets:
            found.append(
                Tile(
                    each.title,
                    percent(value / 100),
                    "",
                    [f"target: {_target(answer, targets[each.column]):g}%"],
                )
            )
        else:
            found.append(Tile(each.title, written(value), each.unit, []))
    return found


def _plant(answer: pl.DataFrame, known: dict[str, Measure]) -> Table | None:
    names = [column[len("generation[") : -1] for column in answer.columns if column.startswith("generation[")]
    if len(names) < 2 or answer.is_empty():
        return None
    parts = [known[part] for part in ("generation", "storage", "chargers")]
    rows: list[list[Cell]] = [
        [name, *(written(numeric(answer, f"{part.column}[{name}]")[0]) for part in parts)] for name in names
    ]
    return Table([*texts("Community"), *(Heading(part.title, part.unit) for part in parts)], rows)


def _fleets(table: pl.DataFrame, known: dict[str, Measure]) -> list[Chart]:
    table = table[numeric(table, "vehicles").arg_sort()]
    taxis, found = numeric(table, "vehicles"), []
    for each in (
        known[name]
        for name in ("served_share", "wait_mean", "cost_per_ride", "subsidy_per_ride")
        if name in known
    ):
        tried: Trace = {
            "name": "Fleets tried",
            "x": numbers(taxis),
            "y": numbers(each.of(table)),
            "error_y": {"array": numbers(each.margins(table)), "thickness": 1},
            "mode": "lines+markers",
            "marker": {"color": charts.BLUE, "size": 7},
        }
        traces = [tried, *_answer(table, taxis, each.of(table))]
        target = _target_line("y", _target(table)) if each.column == "served_share" else {}
        x = charts.axis("Taxis", **({"dtick": 1} if taxis[-1] - taxis[0] < 12 else {}))
        figure = charts.figure(traces, x, each.label, showlegend=True, height=340, **target)
        found.append(Chart(f"{each.title}, by the size of the fleet", [figure]))
    return found


def _designs(table: pl.DataFrame, targets: pl.DataFrame | None, cost: Measure | None) -> list[Chart]:
    designs = table.filter(numeric(table, "renewable_reached").is_not_null())
    if cost is None or designs.is_empty():
        return _fleets(table, {"served_share": Measure("served_share", "Share served", "%", "")})
    serves = 100 * numeric(designs, "served_share") >= _target(table) - 1e-9
    traces: list[Trace] = [
        {
            "name": name,
            "x": numbers(100 * numeric(own, "renewable_reached")),
            "y": numbers(cost.of(own)),
            "text": [plain(each) for each in own["name"]],
            "mode": "markers",
            "marker": {"color": charts.BLUE, "size": 9, "symbol": symbol},
        }
        for name, own, symbol in [
            ("Serves enough", designs.filter(serves), "circle"),
            ("Serves too few", designs.filter(~serves), "circle-open"),
        ]
        if len(own)
    ]
    traces += _answer(designs, 100 * numeric(designs, "renewable_reached"), cost.of(designs))
    line = _target_line("x", _target(table, "target_renewable"))
    figure = charts.figure(
        traces, "Renewable share reached (%)", cost.label, showlegend=True, height=380, **line
    )
    found = [Chart("The designs that were planned", [figure], "Each point is a full plan.")]
    return found if targets is None else [*found, _estimates(targets, cost, line)]


def _estimates(targets: pl.DataFrame, cost: Measure, line: dict[str, Any]) -> Chart:
    traces = [
        {
            "name": name,
            "x": numbers(100 * numeric(targets, "target")),
            "y": numbers(numeric(targets, column)),
            "line": style,
        }
        for name, column, style in [
            ("Charging as in the answer", "cost_total", {"color": charts.BLUE}),
            ("With perfect foresight", "cost_bound", {"color": charts.GREY, "dash": "dot"}),
        ]
    ]
    figure = charts.figure(
        traces, "Renewable share wanted (%)", cost.label, showlegend=True, height=380, **line
    )
    note = "Estimates that no plan has confirmed. A line ends where the share is out of reach."
    return Chart("Estimated cost of other targets", [figure], note)


def _answer(table: pl.DataFrame, x: pl.Series, y: pl.Series) -> list[Trace]:
    at = table["is_answer"]
    marker = {"color": charts.GREEN, "size": 18, "symbol": "star", "line": {"color": charts.INK, "width": 1}}
    star = {
        "name": "Answer",
        "x": numbers(x.filter(at)),
        "y": numbers(y.filter(at)),
        "mode": "markers",
        "marker": marker,
    }
    return [star] if at.any() else []


def _target_line(axis: str, value: float) -> dict[str, Any]:
    other = "x" if axis == "y" else "y"
    line = {
        "type": "line",
        f"{axis}0": value,
        f"{axis}1": value,
        f"{other}ref": "paper",
        f"{other}0": 0,
        f"{other}1": 1,
        "line": {"color": charts.VERMILION, "dash": "dash", "width": 1.5},
        "name": f"Target: {value:g}%",
        "showlegend": True,
    }
    return {"shapes": [line]}
