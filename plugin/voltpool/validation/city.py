"""A city for a grid that is too fine to have a street on every line, as in the paper's instances."""

from dataclasses import replace

from voltpool.inputs.messages import notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.model import limits
from voltpool.model.settings import GridSettings

# The side of a large inner city, and of its blocks.
SIDE_M, STREETS_APART_M = 10_000.0, 200.0
# The mean speed in town traffic with its lights, 18 km/h, and a small electric car's use.
PACE_M_S, WH_PER_M = 5.0, 0.15
CARS_PER_HOUR = 600


def with_city(draft: Draft, grid: GridSettings | None) -> Draft:
    """Fills in the sizes that the user has not given, and says so."""
    if grid is None or (
        grid.street_spacing == 1 and grid.width * grid.height <= limits.SIMULATED_GRID_JUNCTIONS
    ):
        return draft
    stated = draft.settings["grid"]
    if draft.settings.get("service", {}).get("stops"):  # These say which stops are within reach, and when.
        stated = stated | {"block_m": grid.block_m, "time_unit_s": grid.time_unit_s}
    block = grid.block_m if "block_m" in stated else SIDE_M / max(grid.width, grid.height)
    if "street_spacing" in stated and "block_m" not in stated:
        block = STREETS_APART_M / grid.street_spacing
    usual = {
        "traffic": "city",
        "block_m": block,
        "street_spacing": max(round(STREETS_APART_M / block), 1),
        "time_unit_s": block / PACE_M_S,
        "energy_unit_wh": block * WH_PER_M,
        "background_per_hour": CARS_PER_HOUR,
    }
    if chosen := {key: value for key, value in usual.items() if key not in stated}:
        sizes = ", ".join(
            f"grid.{key} = {value if isinstance(value, str) else f'{value:g}'}"
            for key, value in chosen.items()
        )
        notice(
            f"{draft}: is driven in a town with lights, with {sizes}. "
            "The verdict depends on these; --set changes them."
        )
    return replace(draft, settings=draft.settings | {"grid": stated | chosen})
