"""All in the picture that is neither taxi nor panel: other traffic, depots, stops and riders."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from urllib.parse import unquote

from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.gui import colours
from voltpool.simulation.gui.panel import ABOVE_ALL
from voltpool.simulation.gui.settings import POINT_LABEL, View
from voltpool.simulation.process.programs import Connection, refusal
from voltpool.simulation.setup.walks import platform_of

# Shares of the view's height.
LATE_SIZE, DEPOT_SIZE, STOP_SIZE = 0.026, 0.05, 0.012
UNDER_VEHICLES = 1


class Marks:
    def __init__(self, sumo: Connection, view: View, taxis: Collection[str], riders: Riders) -> None:
        self._sumo, self._view, self._taxis, self._riders = sumo, view, set(taxis), riders
        self._late, self._hidden = set[int](), set[int]()
        self._sizes: dict[str, tuple[float, float]] = {}
        """By mark, its share of the view's height, and the height that it was last drawn for."""
        for name in sumo.poi.getIDList():
            if name.startswith("voltpool.") and (label := sumo.poi.getParameter(name, POINT_LABEL)):
                place = sumo.poi.getPosition(name)
                sumo.poi.remove(name)  # TraCI cannot change a layer.
                self._add(name, place, colours.DEPOT, UNDER_VEHICLES, DEPOT_SIZE)
                sumo.poi.setParameter(name, view.point_label, unquote(label))
            elif name.startswith(platform_of("")):
                self._sizes[name] = STOP_SIZE, 0.0
        self.greet(sumo.vehicle.getIDList(), sumo.person.getIDList())

    def greet(self, vehicles: Collection[str], persons: Collection[str]) -> None:
        """Of those who have just entered, select ours and mute the others."""
        sumo = self._sumo
        for kind, names, ours in (
            ("vehicle", vehicles, self._taxis),
            ("person", persons, self._riders.persons.trip_of),
        ):
            for name in names:
                with suppress(refusal(sumo)):  # It has left in the step in which it came.
                    if name not in ours:
                        self._mute(getattr(sumo, kind), name)
                    elif not sumo.gui.isSelected(name, kind):
                        sumo.gui.toggleSelection(name, kind)

    def _mute(self, domain: Connection, name: str) -> None:
        """Under a scheme of the user's own, colours that they have chosen stay."""
        if not self._view.has_own_scheme or (
            domain.getColor(name)
            == self._sumo.vehicletype.getColor(domain.getTypeID(name))
            == colours.SUMOS_YELLOW
        ):
            domain.setColor(name, colours.MUTED)

    def show_late(self, labels: Mapping[int, str]) -> None:
        """By trip, for those who still wait."""
        for trip in self._late - labels.keys():
            self._sumo.poi.remove(name := f"voltpool.late.{trip}")
            del self._sizes[name]
        for trip, label in labels.items():
            name = f"voltpool.late.{trip}"
            if trip not in self._late:
                place = self._sumo.simulation.convert2D(*self._riders.persons.origin(trip))
                self._add(name, place, colours.LATE, ABOVE_ALL - 1, LATE_SIZE)
                self._hide({trip})
            self._sumo.poi.setParameter(name, self._view.point_label, label)
        self._late = set(labels)

    def hide_those_aboard(self) -> None:
        """They would cover their taxi, and look as if they were still waiting."""
        aboard = set().union(*self._riders.aboard.values())
        self._hide(aboard - self._hidden)
        self._paint(self._hidden - aboard, colours.RIDER)  # They may walk on.
        self._hidden = aboard

    def fit(self, height: float) -> None:
        """Keep their size on screen while the user zooms."""
        for name, (share, drawn_for) in self._sizes.items():
            if drawn_for != height:
                self._sumo.poi.setWidth(name, share * height)
                self._sizes[name] = share, height

    def _add(
        self, name: str, place: tuple[float, float], colour: colours.Colour, layer: int, share: float
    ) -> None:
        self._sumo.poi.add(name, *place, colour, layer=layer)
        self._sizes[name] = share, 0.0

    def _hide(self, trips: set[int]) -> None:
        self._paint(trips, colours.CLEAR)

    def _paint(self, trips: set[int], colour: colours.Colour) -> None:
        persons = {person for trip in trips for person in self._riders.persons.by_trip.get(trip, ())}
        for person in persons.intersection(self._sumo.person.getIDList()) if persons else ():
            self._sumo.person.setColor(person, colour)
