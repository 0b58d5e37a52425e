"""A scenario with every setting spelt out and its tables copied, to repeat and check a run with."""

import polars as pl

from voltpool.inputs.scenario.draft import Draft
from voltpool.model.scenario import Scenario
from voltpool.model.settings import SeriesSettings

TRIPS, VEHICLES = "inputs/trips.csv", "inputs/vehicles.csv"


def resolved(scenario: Scenario) -> Draft:
    settings = scenario.settings.model_dump(exclude_none=True)
    trips = scenario.trips.drop("direct_time", "direct_distance", "from_walk", "to_walk", strict=False)
    tables = {TRIPS: trips, VEHICLES: scenario.vehicles}
    settings["fleet"], settings["demand"]["file"] = {"file": VEHICLES}, TRIPS
    for number, community in enumerate(scenario.communities):
        stated = settings["community"][number]
        stated |= {
            "chargers": community.chargers,
            "charger_power": community.charger_rate / scenario.units.power,
        }
        if isinstance(scenario.settings.community[number].generation, SeriesSettings):
            stated["generation"] = {"file": (name := f"inputs/generation-{number + 1}.csv")}
            tables[name] = pl.DataFrame(
                {
                    "time": community.generation.times,
                    "power": community.generation.rates / scenario.units.power,
                }
            )
    if scenario.policy.is_code or scenario.policy.is_written:
        del settings["dispatch"]["policy"]  # A scenario file may not name code; the summary does.
    return Draft(scenario.name, settings, tables)
