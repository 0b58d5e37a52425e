"""The cars that requests replace, moved to a file of their own so that each can be kept out of SUMO.

A car can be withdrawn only between its loading and its departure. SUMO makes a flow's cars as they depart,
and may load others as late. So flows with such a car become single vehicles, and all is loaded at the start.
"""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from voltpool.inputs.messages import listed, shown
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.vehicles import Entry, TownVehicles, refuse_thinning
from voltpool.inputs.sumo.xml import blaming
from voltpool.model.scenario import Scenario
from voltpool.plurals import counted
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.needs import Options
from voltpool.simulation.setup.users_files import INPUT_ATTRIBUTES

CARS, REPLAYED_CARS = "cars.rou.xml", "replay-cars.rou.xml"
ROOTS = {"additional-files": "additional", "route-files": "routes"}


@dataclass(frozen=True)
class ReplacedCars:
    by_trip: dict[int, Element] = field(default_factory=dict)
    options: Options = field(default_factory=dict)
    """In place of the user's."""
    missing: str | None = None
    """The error for cars that the files lack. It waits, as a script's command line may yet name others."""

    def as_driven(self, departures: Mapping[int, float], folder: Path) -> Options:
        """The options of a replay, in which only the cars of these trips set out, at these times."""
        if not self.by_trip:
            return {}
        cars = [deepcopy(self.by_trip[trip]) for trip in departures]
        for car, time in zip(cars, departures.values(), strict=True):
            car.set("depart", f"{time:.3f}")
        routes = [Path(file) for file in self.options["route-files"][:-1]]
        return {"route-files": [*routes, xml.write(folder / REPLAYED_CARS, "routes", cars)]}


def separate_cars(scenario: Scenario, config: SumoConfig, options: Options, folder: Path) -> ReplacedCars:
    """`options` name the files that SUMO would be given. The user's own are left as they are."""
    wanted = {name: trip for trip, name in enumerate(scenario.trips["replaces"]) if name is not None}
    if not wanted:
        return ReplacedCars()
    refuse_thinning(config, config.factor("scale"))
    sorter, changed = _Sorter(TownVehicles(config), wanted), {}
    for option, root in ROOTS.items():
        files = [Path(file) for file in options.get(option, [])]
        for number, file in enumerate(files):
            name = xml.escape_id(file.name).replace("%", "_").removesuffix(".gz")
            copy = xml.write(folder / f"town-{root}-{number}-{name}", root, sorter.rest(file, option, folder))
            if file in sorter.touched:
                files[number] = copy
            else:
                copy.unlink()
        changed[option] = files
    changed["route-files"].append(xml.write(folder / CARS, "routes", sorter.cars.values()))
    missing = [shown(name) for name, trip in wanted.items() if trip not in sorter.cars]
    error = (
        f"{config.file}: lacks {counted(len(missing), 'car')} that the trips' column replaces names: "
        f"{listed(missing, 3)}. Only one that leaves at a time of its own, from the begin on, can be replaced"
    )
    # The record of a car that never got in tells it from one that stayed at home.
    further = {"route-steps": "0", "tripinfo-output.write-undeparted": "true"}
    return ReplacedCars(sorter.cars, {**changed, **further}, error if missing else None)


class _Sorter:
    def __init__(self, town: TownVehicles, wanted: dict[str, int]) -> None:
        self._town, self._wanted = town, wanted
        self._flows = {name.rpartition(".")[0] for name in wanted}
        self.cars: dict[int, Element] = {}
        self.touched: set[Path] = set()

    def rest(self, file: Path, option: str, folder: Path) -> Iterator[Element]:
        """What stays in a file's copy. Loaded all at once, SUMO would no longer ignore unsorted entries."""
        for entry in self._town.entries(file, option):
            if entry.is_ignored:
                self.touched.add(file)
            elif (others := self._split(entry)) is None:
                yield entry.element if entry.path.parent == folder else _moved(entry)
            else:
                self.touched.add(file)
                yield from others

    def _split(self, entry: Entry) -> list[Element] | None:
        """The entry's other vehicles, if it has a car that is wanted."""
        if entry.element.get("id") not in (self._flows if entry.element.tag == "flow" else self._wanted):
            return None
        vehicles = self._town.vehicles(entry)
        if not any(each.id in self._wanted for each in vehicles):
            return None
        with blaming(entry.path, entry.element):
            if self._town.is_resumed(entry):
                raise ValueError("with load-state, a flow's cars cannot be replaced; write them as trips")
            single = {each.id: self._town.alone(each) for each in vehicles}
        self.cars |= {self._wanted[name]: single.pop(name) for name in list(single) if name in self._wanted}
        return list(single.values())


def _moved(entry: Entry) -> Element:
    for node in entry.element.iter():
        for attribute in filter(node.get, INPUT_ATTRIBUTES):
            node.set(attribute, str(entry.path.parent / node.attrib[attribute]))
    return entry.element
