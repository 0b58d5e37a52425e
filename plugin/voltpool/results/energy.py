"""The summary's figures on energy."""

from voltpool.results.result import Result
from voltpool.results.sums import Figures, share, total
from voltpool.results.tables import Run, col


def energy_figures(run: Run, result: Result, fleet: Figures) -> Figures:
    units, settings = run.scenario.units, run.scenario.settings.energy
    used = total(result.vehicles, "energy_used" if run.drive else "planned_energy_used")
    flows = {
        name: total(result.communities, name)
        for name in ("generated", "charged", "stored", "curtailed", "bought", "imported")
    }
    at_start = total(result.vehicles.filter(col("release") <= run.scenario.begin), "battery")
    kwh, km = units.watt_hours / 1000, units.metres / 1000
    by_car = (
        total(result.trips.filter(col("ride_distance").is_not_null()), "direct_distance")
        * km
        * settings.car_co2_g_per_km
        / 1000
    )
    emitted = flows["imported"] * kwh * settings.grid_co2_g_per_kwh / 1000
    return {
        "energy_used": used,
        "planned_energy_used": total(result.vehicles, "planned_energy_used"),
        **{f"energy_{name}": amount for name, amount in flows.items()},
        "renewable_share": share(
            at_start + flows["charged"] - flows["imported"], at_start + flows["charged"]
        ),
        "kwh_per_passenger_km": share(used * kwh, fleet["passenger_distance"] * km),
        "co2_emitted_kg": emitted,
        "co2_avoided_kg": by_car - emitted,
    }
