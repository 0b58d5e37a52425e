"""Only fleet/ writes plans, only dispatch/ decides, and simulation/ only senses and drives."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp
import pytest

import voltpool
from voltpool.api import load
from voltpool.fleet.fleet import Fleet
from voltpool.travel.space import GridSpace

PACKAGE = Path(voltpool.__file__).parent
# Where SUMO dispatches for itself, this file writes down what it did.
BASELINE = "simulation/driving/taxi_device.py"
COMMANDS = {name for name, member in vars(Fleet).items() if callable(member)} - {"may_serve", "stops_ahead"}
PLAN_NAMES = {"plans", "rival", "trip", "taxi", "stop", "stops", "anchor"}


def sources(folder=""):
    for path in sorted((PACKAGE / folder).rglob("*.py")):
        yield path.relative_to(PACKAGE).as_posix(), path.read_text("utf-8")


def root(node):
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return getattr(node, "id", None)


def writes_to_plans(source):
    """The lines that assign to a part of the plans, or to a name that was taken from them."""
    lines = []
    for function in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)):
        parts = PLAN_NAMES & {argument.arg for argument in function.args.args}
        for node in ast.walk(function):
            if isinstance(node, ast.Assign | ast.For):
                target, value = (
                    (node.target, node.iter) if isinstance(node, ast.For) else (node.targets[0], node.value)
                )
                is_pairwise = isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
                pairs = zip(target.elts, value.elts, strict=False) if is_pairwise else [(target, value)]
                parts |= {
                    name.id for name, part in pairs if isinstance(name, ast.Name) and root(part) in parts
                }
        lines += [
            node.lineno
            for node in ast.walk(function)
            if (isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store) and root(node) in parts)
            or (isinstance(node, ast.Attribute) and node.attr == "_plans")
        ]
    return lines


def commands_given(source):
    calls = (node.func for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    methods = (call for call in calls if isinstance(call, ast.Attribute))
    return {call.attr for call in methods if ast.unparse(call.value).endswith("fleet")} & COMMANDS


def circles(graph):
    """Between single files, where the contracts of pyproject.toml look at folders."""
    try:
        TopologicalSorter(
            {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
        ).prepare()
    except CycleError as circle:
        return circle.args[1]
    return []


def test_no_file_imports_itself_by_way_of_others():
    graph = grimp.build_graph("voltpool", cache_dir=None)
    assert circles(graph) == []
    graph.add_import(importer="voltpool.errors", imported="voltpool.api")
    assert "voltpool.errors" in circles(graph)


def test_only_the_fleet_writes_plans():
    found = {name: writes_to_plans(source) for name, source in sources() if not name.startswith("fleet/")}
    assert {name: lines for name, lines in found.items() if lines} == {}


@pytest.mark.parametrize("view", ["taxis", "stops", "requests", "anchors", "next_stops"])
def test_the_fleets_views_cannot_be_written(view):
    array = getattr(Fleet(load("paper-example", None, None, None), GridSpace(1, 1)), view)
    with pytest.raises(ValueError, match="read-only"):
        array[0] = array[0]


def test_the_simulation_gives_the_fleet_no_command():
    found = {name: commands_given(source) for name, source in sources("simulation")}
    assert {name: given for name, given in found.items() if given} == {
        BASELINE: {"assign", "refuse", "write_off"}
    }


def test_the_checks_find_what_is_planted():
    assert writes_to_plans("def f(plans):\n a, b = 1, plans.stops[0]\n b[1]['time'] += a") == [3]
    assert writes_to_plans("def f(fleet):\n return fleet._plans") == [2]
    assert commands_given("self._fleet.give_up(1, cause)") == {"give_up"}
