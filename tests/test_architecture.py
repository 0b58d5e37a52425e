"""Only fleet/ writes plans, only dispatch/ decides, and simulation/ only senses and drives."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp
import numba
import pytest

import voltpool
from voltpool.api import load
from voltpool.compiling.bundles import Sealed
from voltpool.fleet.fleet import Fleet
from voltpool.fleet.plans import Plans
from voltpool.travel.space import GridSpace

PACKAGE = Path(voltpool.__file__).parent
# Where SUMO dispatches for itself, this file writes down what it did.
BASELINE = "simulation/driving/taxi_device.py"
VIEWS = {"may_serve", "stops_ahead", "visits", "promised_stops"}
COMMANDS = {name for name, member in vars(Fleet).items() if callable(member)} - VIEWS


def sources(folder=""):
    for path in sorted((PACKAGE / folder).rglob("*.py")):
        yield path.relative_to(PACKAGE).as_posix(), path.read_text("utf-8")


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


def private_uses(source):
    """Of the fleet's store, or of the key to its sealed plans, which a public module could pass on."""
    names = {
        getattr(node, "attr", None) or getattr(node, "name", None) for node in ast.walk(ast.parse(source))
    }
    return names & {"unseal", "_bundle"} | ({"_store"} if "fleet._store" in source else set())


def test_nothing_outside_the_fleet_reaches_for_its_plans():
    found = {name: private_uses(source) for name, source in sources()}
    assert [
        name for name, uses in found.items() if uses and not name.startswith(("fleet/", "compiling/"))
    ] == []


def reads(fleet):
    return fleet.stops[0, 0]["time"]


def writes(fleet):
    fleet.stops[0, 0]["time"] = 1.0


@pytest.mark.parametrize("function", [reads, writes])
def test_a_kernel_can_neither_read_nor_write_sealed_plans(function):
    plans, kernel = Plans.blank(1, 2, 1), numba.njit(function)
    kernel(plans)
    with pytest.raises(numba.TypingError, match="Unknown attribute 'stops'"):
        kernel(Sealed(plans))


def test_a_policys_kernel_is_given_the_plans_sealed():
    fleet = Fleet(load("paper-example", None, None, None), GridSpace(1, 1))
    assert fleet.run(lambda plans, network: type(plans)) is Sealed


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
    assert private_uses("from voltpool.fleet.booking import unseal") == {"unseal"}
    assert private_uses("self.fleet._store.plans") == {"_store"}
    assert commands_given("self._fleet.give_up(1, cause)") == {"give_up"}
