"""Communities with their place, their partners and their chargers."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import shown, suggestion
from voltpool.inputs.scenario import places
from voltpool.model.generation import Generation
from voltpool.model.scenario import Community
from voltpool.model.settings import CommunitySettings, GridSettings, Settings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

ROAD_CHARGER_KW = 50
GRID_CHARGING_TIME = 50

Home = tuple[float, float, str | None, float | None]


def check_communities(settings: Settings, source: object) -> None:
    """What can be checked before any file is read."""
    ids = Counter(community.id for community in settings.community)
    for community in settings.community:
        key = f"{source}: community.{community.id}"
        if ids[community.id] > 1:
            raise InputError(f"{source}: the community id {shown(community.id)} is repeated")
        for link in community.links:
            if link not in ids:
                raise InputError(
                    f"{key}.links names the unknown community {shown(link)}; {suggestion(link, ids)}"
                )
        if settings.grid:
            _check_grid_place(community, settings.grid, key)
        elif (
            community.edge is None
            and None in (community.lon, community.lat)
            and None in (community.x, community.y)
        ):
            raise InputError(f"{key} needs a place: edge, or lon and lat, or x and y")


def build_communities(
    settings: Settings,
    generations: Mapping[str, Generation],
    vehicles: pl.DataFrame,
    roads: "Roads | None",
    source: object,
) -> list[Community]:
    sizes = dict(vehicles.group_by("community").len().iter_rows())
    batteries = dict(vehicles.group_by("community").agg(pl.max("battery")).iter_rows())
    partners = _partners(settings.community)
    communities = []
    for stated, home in zip(settings.community, _homes(settings, roads, source), strict=True):
        usual_power = ROAD_CHARGER_KW if roads else max(1, batteries.get(stated.id, 0) / GRID_CHARGING_TIME)
        communities.append(
            Community(
                stated.id,
                *home,
                generation=generations[stated.id],
                storage=stated.storage,
                stored=stated.stored,
                chargers=sizes.get(stated.id, 0) if stated.chargers is None else stated.chargers,
                charger_rate=(stated.charger_power or usual_power) * settings.units.power,
                partners=partners[stated.id],
            )
        )
    return communities


def _check_grid_place(community: CommunitySettings, grid: GridSettings, key: str) -> None:
    for name in ("edge", "lon", "lat"):
        if getattr(community, name) is not None:
            raise InputError(f"{key}.{name} needs a [network]; on a grid give x and y")
    for name, value, side in ("x", community.x, grid.width), ("y", community.y, grid.height):
        if value is None:
            raise InputError(f"{key}.{name} is missing")
        if not (value.is_integer() and 0 <= value < side):
            raise InputError(
                f"{key}.{name} is {shown(value)}, off the grid, "
                f"whose {name} is a whole number from 0 to {side - 1}"
            )


def _homes(settings: Settings, roads: "Roads | None", source: object) -> list[Home]:
    if roads is None:
        return [(community.x or 0.0, community.y or 0.0, None, None) for community in settings.community]
    stated = pl.DataFrame(
        [community.model_dump() | {"pos": None} for community in settings.community], places.STATED
    )
    homes = places.place(stated, roads, settings.demand.max_walk)
    for community, edge, walk in zip(settings.community, homes["edge"], homes["walk"], strict=True):
        key = f"{source}: community.{community.id}"
        if walk is None and community.edge is not None:
            raise InputError(f"{key}.edge is {shown(community.edge)}, which {roads.file.name} does not have")
        if edge is None:
            distance = "far" if walk is None else f"{walk:,.0f} m"
            raise InputError(
                f"{key} is {distance} from the nearest street that a taxi can reach and leave, "
                f"and demand.max_walk is {settings.demand.max_walk:g} m"
            )
    return homes.select("x", "y", "edge", "pos").rows()


def _partners(communities: list[CommunitySettings]) -> dict[str, frozenset[str]]:
    everyone = frozenset(community.id for community in communities)
    if not any(community.links for community in communities):
        return {name: everyone - {name} for name in everyone}
    linked: dict[str, set[str]] = {name: set() for name in everyone}
    for community in communities:
        for link in community.links:
            linked[community.id].add(link)
            linked[link].add(community.id)
    return {name: frozenset(links - {name}) for name, links in linked.items()}
