"""What the ledger knows before the first interval: generation, load, tariffs and the first charges."""

import numpy as np

from voltpool.energy import books as column
from voltpool.energy.books import COLUMNS, FEED, PLANT, POOL, Books
from voltpool.inputs.messages import notice
from voltpool.model.scenario import Scenario


def opened(scenario: Scenario, times: np.ndarray) -> Books:
    settings, count = scenario.settings.energy, len(scenario.communities)
    rows, pools = np.zeros((len(COLUMNS), count, len(times) - 1)), np.zeros(count, POOL)
    numbers = {community.id: number for number, community in enumerate(scenario.communities)}
    may_trade = np.zeros((count, count), bool)
    for number, community in enumerate(scenario.communities):
        generated, first_charge = map(np.diff, _first_charges(scenario, number, times))
        rows[column.GENERATED, number], rows[column.FIRST_CHARGE, number] = generated, first_charge
        rows[column.CHARGED, number] = first_charge * scenario.stations[number].efficiency
        rows[column.LOST, number] = first_charge - rows[column.CHARGED, number]
        rows[column.LOAD, number] = np.diff(community.load.total(times))
        for name in PLANT:
            pools[number][name] = getattr(community, name)
        may_trade[number, [numbers[partner] for partner in community.partners]] = settings.trading
    price, grams, export_price = (series.means(times) for series in scenario.tariff)
    tariffs = scenario.units.watt_hours / 1000 * np.array([price, grams / 1000, export_price])
    terms = settings.price, settings.loss, settings.taper_from or 0
    return Books(rows, times, tariffs, pools, np.zeros((count, 3), FEED), may_trade, *map(float, terms))


def firm_stations(scenario: Scenario) -> np.ndarray:
    """Whether each one's connection can feed all the chargers behind it, beside the highest load."""
    room = {each.id: each.import_limit - each.load.rates.max() for each in scenario.communities}
    for station in scenario.stations:
        if station.community:
            room[station.community] -= station.chargers * station.rate
    return np.array([room.get(each.community or "", 0) >= -1e-12 for each in scenario.stations], bool)


def _first_charges(scenario: Scenario, number: int, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Running totals of generation, and of the part that fills vehicles still to be released."""
    community = scenario.communities[number]
    late = scenario.vehicles.filter(scenario.has_first_charge, community=community.id).sort("release")
    needs = (late["battery"] * late["start_charge"]).to_numpy() / scenario.stations[number].efficiency
    batteries = np.concatenate([[0], np.cumsum(needs)])
    due = batteries[np.searchsorted(late["release"].to_numpy(), times, side="right")]
    generated, spare = (
        power.total(times) - power.total(times[0])
        for power in (community.generation, community.generation.beyond(community.load))
    )
    implied = np.maximum.accumulate(np.maximum(due - spare, 0))
    if implied[-1] > 1e-6 * batteries[-1] and generated[-1] > 0:
        notice(
            f"Community {community.id} releases vehicles sooner than its generation fills them; "
            f"the ledger books the missing {implied[-1]:g} {scenario.units.energy} as generated."
        )
    return generated + implied, np.minimum(spare + implied, batteries[-1])
