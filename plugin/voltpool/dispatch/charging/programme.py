"""The linear program of one community's day ahead. Its taxis' batteries count as one.

In each step, what the sun and the grid give balances what the buildings, the store and the taxis take. The
program finds the cheapest way to do so that keeps a reserve in the batteries.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from voltpool.model.scenario import Community

# Costs are in units of the mean price. These only order what costs the same, each outweighing the next:
# a battery is not cycled for nothing, and not filled for its own sake;
WEAR, MARGIN = 0.03, 0.01
# for each hour, buying is put off in case the sun shines, and the sun is stored in case it stops.
PATIENCE, HOLDING = 3e-4, 1e-4
# The cost of an hour without a unit of the reserve, and of a unit that is never made good.
SHORTAGE, LASTING_SHORTAGE = 0.5, 100.0


class Day(NamedTuple):
    """What is expected, by step. Limits are energies, at the sockets."""

    durations: np.ndarray
    hours: np.ndarray
    """The same, in hours."""
    net: np.ndarray
    use: np.ndarray
    reserve: np.ndarray
    offered: np.ndarray
    """By partners."""
    intake: np.ndarray
    """At the communities' stations,"""
    public_intake: np.ndarray
    """and at the public ones."""
    output: np.ndarray
    price: np.ndarray
    export_price: np.ndarray


class Batteries(NamedTuple):
    level: float
    size: float
    efficiency: float
    """Of their chargers, either way."""
    worth: float
    """Of a unit that is left in them after the last step."""


class Flows(NamedTuple):
    """The unknowns, by step."""

    charged: Any = 0.0
    charged_in_public: Any = 0.0
    discharged: Any = 0.0
    bought: Any = 0.0
    imported: Any = 0.0
    exported: Any = 0.0
    curtailed: Any = 0.0
    into_store: Any = 0.0
    from_store: Any = 0.0
    stored: Any = 0.0
    above_reserve: Any = 0.0
    below_reserve: Any = 0.0


def cheapest(day: Day, batteries: Batteries, community: Community, stored: float, has_grid: bool) -> Flows:
    """`has_grid` says whether the community's chargers may import, as its buildings always do."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    steps, unit = len(day.hours), batteries.size
    surplus, deficit = np.maximum(day.net, 0), np.maximum(-day.net, 0)
    through_store = community.storage_power * day.durations if community.storage else 0.0
    most = Flows(
        charged=day.intake,
        charged_in_public=day.public_intake,
        discharged=day.output,
        bought=day.offered,
        imported=np.clip(community.import_limit * day.durations, deficit, deficit + has_grid * day.intake),
        exported=np.minimum(community.export_limit * day.durations, surplus + day.output),
        curtailed=surplus,
        into_store=np.minimum(through_store, surplus),
        from_store=np.minimum(through_store, deficit + day.intake),
        stored=community.storage,
        above_reserve=batteries.size - day.reserve,
        below_reserve=np.inf,
    )
    highest, lowest = _by_step(most, steps), np.zeros((len(most), steps))
    # The store serves the buildings whenever it can, whatever the price.
    first = Flows._fields.index("from_store"), 0
    lowest[first] = min(highest[first], deficit[0], stored * community.storage_efficiency)
    gains = np.array([day.net, np.zeros(steps), -day.use - np.diff(day.reserve, prepend=batteries.level)])
    gains[1, 0] = stored
    balances = _balances(steps, batteries.efficiency, community.storage_efficiency)
    # Rounded, so that the last bits of a sum do not choose among plans that cost the same.
    gains, lowest, highest = (np.round(each.ravel() / unit, 9) for each in (gains, lowest, highest))
    found = milp(
        _by_step(_costs(day, batteries, community), steps).ravel(),
        constraints=LinearConstraint(balances, gains, gains),
        bounds=Bounds(lowest, highest),
        options={"presolve": False},
    )
    if found.x is None:
        raise ArithmeticError(f"no plan for the charging of {community.id}: {found.message}")
    return Flows(*np.where(found.x > 1e-7, found.x * unit, 0).reshape(-1, steps))


def _costs(day: Day, batteries: Batteries, community: Community) -> Flows:
    is_last, until_end = np.arange(len(day.hours)) == len(day.hours) - 1, day.hours[::-1].cumsum()[::-1]
    price = day.price + PATIENCE * until_end
    # One meter runs either way, so nothing is gained by importing in order to export.
    is_exporting = (day.net > 0) & (community.export_limit > 0)
    price = np.where(is_exporting, np.maximum(price, day.export_price + MARGIN), price)
    export_price = np.minimum(day.export_price, price - MARGIN)
    in_store = min(batteries.worth * batteries.efficiency, day.price.min()) * community.storage_efficiency
    return Flows(
        charged_in_public=day.price + PATIENCE * until_end + HOLDING,
        discharged=WEAR,
        bought=np.maximum(export_price, 0) * (community.export_limit > 0) + HOLDING,
        imported=price,
        exported=-export_price,
        stored=-HOLDING / 2 * day.hours - is_last * max(in_store - MARGIN, 0),
        above_reserve=-HOLDING * day.hours - is_last * batteries.worth,
        below_reserve=SHORTAGE * day.hours + is_last * (LASTING_SHORTAGE + batteries.worth),
    )


@lru_cache(256)
def _balances(steps: int, efficiency: float, store_efficiency: float) -> Any:
    """The rows for the community's wires, for its store and for its batteries."""
    from scipy import sparse

    same = [
        Flows(1, 0, -1, bought=-1, imported=-1, exported=1, curtailed=1, into_store=1, from_store=-1),
        Flows(stored=1, into_store=-1, from_store=1 / store_efficiency),
        Flows(-efficiency, -efficiency, 1 / efficiency, above_reserve=1, below_reserve=-1),
    ]
    before = [Flows(), Flows(stored=-1), Flows(above_reserve=-1, below_reserve=1)]
    matrix = np.kron(np.array(same), np.eye(steps)) + np.kron(np.array(before), np.eye(steps, k=-1))
    return sparse.csc_array(matrix)


def _by_step(flows: Flows, steps: int) -> np.ndarray:
    rows = np.empty((len(flows), steps))
    for row, flow in zip(rows, flows, strict=True):
        row[:] = flow
    return rows
