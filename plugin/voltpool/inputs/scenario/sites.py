"""The places of communities and stations."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import shown
from voltpool.inputs.scenario import places
from voltpool.model.energy_settings import SiteSettings
from voltpool.model.settings import GridSettings, Settings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

Site = tuple[float, float, str | None, float | None]
"""x, y, edge and pos."""


def check_place(site: SiteSettings, settings: Settings, key: str) -> None:
    if settings.matrix:
        _check_matrix_place(site, key)
    elif site.place is not None:
        raise InputError(f"{key}.place needs a [matrix]")
    elif settings.grid:
        _check_grid_place(site, settings.grid, key)
    elif site.edge is None and None in (site.lon, site.lat) and None in (site.x, site.y):
        raise InputError(f"{key} needs a place: edge, or lon and lat, or x and y")
    elif site.edge is None and site.pos is not None:
        raise InputError(f"{key}.pos needs an edge to lie on")


def located(
    stated: Sequence[SiteSettings], keys: list[str], settings: Settings, roads: "Roads | None"
) -> list[Site]:
    if settings.matrix:
        return [(math.nan, math.nan, None, None)] * len(stated)
    if roads is None or not stated:
        return [(site.x or 0.0, site.y or 0.0, None, None) for site in stated]
    table = pl.DataFrame([site.model_dump(include=set(places.STATED)) for site in stated], places.STATED)
    found = places.place(table, roads, settings.demand.max_walk)
    for site, key, edge, walk in zip(stated, keys, found["edge"], found["walk"], strict=True):
        if walk is None and site.edge is not None:
            raise InputError(f"{key}.edge is {shown(site.edge)}, which {roads.file.name} does not have")
        if edge is None:
            distance = "far" if walk is None else f"{walk:,.0f} m"
            raise InputError(
                f"{key} is {distance} from the nearest street that a taxi can reach and leave, "
                f"and demand.max_walk is {settings.demand.max_walk:g} m"
            )
    return found.select("x", "y", "edge", "pos").rows()


def _check_matrix_place(site: SiteSettings, key: str) -> None:
    for name in (*places.STATED, "sumo", "vehicle_type"):
        if getattr(site, name, None) is not None:
            raise InputError(f"{key}.{name} has no meaning on a [matrix], where a site has only a place")
    if site.place is None:
        raise InputError(f"{key}.place is missing")


def _check_grid_place(site: SiteSettings, grid: GridSettings, key: str) -> None:
    for name in ("edge", "pos", "lon", "lat", "sumo", "vehicle_type"):
        if getattr(site, name, None) is not None:
            advice = "" if name == "vehicle_type" else "; on a grid give x and y"
            raise InputError(f"{key}.{name} needs a [network]{advice}")
    for name, value, side in ("x", site.x, grid.width), ("y", site.y, grid.height):
        if value is None:
            raise InputError(f"{key}.{name} is missing")
        if not (value.is_integer() and 0 <= value < side):
            raise InputError(
                f"{key}.{name} is {shown(value)}, off the grid, "
                f"whose {name} is a whole number from 0 to {side - 1}"
            )
