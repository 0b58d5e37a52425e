"""Communities with their place and their partners."""

import math
from collections import Counter
from typing import TYPE_CHECKING

from voltpool.errors import InputError
from voltpool.inputs.messages import notice, shown, suggestion
from voltpool.inputs.scenario import sites
from voltpool.inputs.scenario.series import Series
from voltpool.model.energy_settings import CommunitySettings
from voltpool.model.scenario import Community
from voltpool.model.settings import Settings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads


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
        sites.check_place(community, settings, key)
    energy = settings.energy
    may_discharge = energy.recharge and energy.charging != "threshold"
    if not may_discharge and any(community.discharge_power for community in settings.community):
        notice('discharge_power has no effect without energy.recharge and energy.charging = "smart".')


def build_communities(
    settings: Settings,
    series: Series,
    roads: "Roads | None",
    source: object,
) -> list[Community]:
    partners = _partners(settings.community)
    keys = [f"{source}: community.{stated.id}" for stated in settings.community]

    def limit(power: float | None, usual: float = math.inf) -> float:
        return usual if power is None else power * settings.units.power

    return [
        Community(
            stated.id,
            *home,
            generation=series.power(stated, "generation"),
            load=series.power(stated, "load"),
            storage_power=limit(stated.storage_power),
            storage_efficiency=stated.storage_efficiency,
            import_limit=limit(stated.import_limit),
            export_limit=limit(
                stated.export_limit, 0.0 if settings.energy.export_price is None else math.inf
            ),
            storage=stated.storage,
            stored=stated.stored,
            partners=partners[stated.id],
            generation_forecast=series.forecast(stated, "generation_forecast"),
            use_forecast=series.forecast(stated, "use_forecast"),
            place=stated.place,
        )
        for stated, home in zip(
            settings.community, sites.located(settings.community, keys, settings, roads), strict=True
        )
    ]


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
