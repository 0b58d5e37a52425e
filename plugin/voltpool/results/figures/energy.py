"""The summary's figures on the taxis' energy, followed by those of the whole community."""

from voltpool.inputs.messages import notice
from voltpool.results.figures.community import community_figures
from voltpool.results.figures.cycle import cycle_figures
from voltpool.results.figures.sums import Figures, share, total
from voltpool.results.result import Result
from voltpool.results.tables.batteries import NOISE_WH
from voltpool.results.tables.origins import USED
from voltpool.results.tables.run import Run, col

# A user's car that differs from its stated consumption by more than this share, over this far, is mentioned.
FAR_OFF, TELLING_M = 0.2, 5000


def energy_figures(run: Run, result: Result, fleet: Figures) -> Figures:
    units, vehicles = run.scenario.units, result.vehicles
    planned = "" if run.drive else "planned_"
    used = {"energy_used": total(vehicles, f"{planned}energy_used")} | {
        name: total(vehicles, name) for name in USED
    }
    needed = (used["energy_used"] + total(vehicles, "energy_lacking")) * units.watt_hours / 1000
    if run.drive:
        _mention_misstated_cars(result)
    starting = vehicles.filter(col("release") <= run.scenario.horizon, ~run.scenario.has_first_charge)
    return {
        **used,
        "planned_energy_used": total(vehicles, "planned_energy_used"),
        "energy_start": total(starting, "energy_start"),
        "energy_left": total(vehicles.filter(col("release").is_not_null()), f"{planned}energy_left"),
        "taxi_energy_cost": total(result.communities, "taxi_energy_cost"),
        "kwh_per_passenger_km": share(needed, fleet["passenger_distance"] * units.metres / 1000),
        **_footprint(run, result, used),
        **community_figures(run, result, used),
        **cycle_figures(run, result),
    }


def _footprint(run: Run, result: Result, used: Figures) -> Figures:
    """A starting charge of unknown origin is not renewable, emits as the grid does, and avoids nothing."""
    scenario = run.scenario
    units, settings = scenario.units, scenario.settings.energy
    whole, start = used["energy_used"] + total(result.vehicles, "energy_lacking"), used["energy_used_start"]
    renewable = (
        used["energy_used_own"] + used["energy_used_bought"] + start * (settings.start_origin == "renewable")
    )
    # What empty batteries lacked has no origin either.
    unknown = whole - used["energy_used"] + start * (settings.start_origin == "unknown")
    if min(whole, whole - unknown) * units.watt_hours <= NOISE_WH:
        return dict.fromkeys(["renewable_share", "co2_emitted_kg", "co2_avoided_kg"])
    kg_per_unit = float(scenario.tariff.co2.rates[0]) * units.watt_hours / 1e6
    known = total(result.vehicles, "grid_co2_kg") + start * (settings.start_origin == "grid") * kg_per_unit
    metres = total(result.trips.filter(col("ride_distance").is_not_null()), "direct_distance") * units.metres
    by_car, emitted = metres * settings.car_co2_g_per_km / 1e6, known + unknown * kg_per_unit
    return {
        "renewable_share": round(renewable / whole, 12),
        "co2_emitted_kg": emitted,
        "co2_avoided_kg": min(by_car * (1 - unknown / whole) - known, by_car - emitted),
    }


def _mention_misstated_cars(result: Result) -> None:
    types = (
        result.vehicles.drop_nulls("vehicle_type")
        .group_by("vehicle_type", "consumption", maintain_order=True)
        .agg(col("distance").sum(), driving=(col("energy_metered") - col("energy_auxiliary")).sum())
    )
    for name, stated, metres, driving in types.filter(col("distance") > TELLING_M).rows():
        if abs((measured := 1000 * driving / metres) / stated - 1) > FAR_OFF:
            notice(
                f"The vType {name} used {measured:.2f} kWh/km, but its consumption is {stated:g}, "
                "which `plan` and runs without feedback count on."
            )
