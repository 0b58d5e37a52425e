"""Which row of a comparison is the best in a figure, where the seeds can tell."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from voltpool.experiments.figures import Row
from voltpool.experiments.seeds import difference, estimates


class Goal(NamedTuple):
    title: str
    sign: int
    """1 if more is better, and -1 if less is."""


GOALS = {
    "accepted": Goal("trips accepted", 1),
    "on_time": Goal("trips on time", 1),
    "served_distance_share": Goal("share of the distance", 1),
    "wait_mean": Goal("mean wait", -1),
    "distance": Goal("distance driven", -1),
    "kwh_per_passenger_km": Goal("energy per passenger", -1),
    "renewable_share": Goal("renewable share", 1),
    "energy_imported": Goal("imports", -1),
    "co2_emitted_kg": Goal("CO2", -1),
    "cost_per_ride": Goal("cost per ride", -1),
}


def wins(name: str, rows: Mapping[str, Sequence[Row]]) -> list[str]:
    """The figures in which a row beats every other that has them. `rows` has each row's runs, by seed.

    All of its paired intervals must be clear of zero at once, so more rivals make a chance win no likelier.
    """

    def is_won(key: str) -> bool:
        rivals = [runs for other, runs in rows.items() if other != name and _has(runs, key)]
        return bool(rivals) and all(_beats(rows[name], rival, key) for rival in rivals)

    return list(filter(is_won, GOALS))


def _has(runs: Sequence[Row], key: str) -> bool:
    return any(run.get(key) is not None for run in runs)


def _beats(runs: Sequence[Row], rivals: Sequence[Row], key: str) -> bool:
    gains = [
        {"gain": difference(run[key], rival[key]) * GOALS[key].sign}
        for run, rival in zip(runs, rivals, strict=True)
        if run[key] is not None and rival[key] is not None
    ]
    return (estimates(gains, ["gain"], "")["gain_low"] or 0) > 0
