"""Tells the story of a run in sumo-gui: colours and labels, each taxi's plan, and the panel."""

from collections.abc import Callable, Collection
from datetime import timedelta
from math import inf

from voltpool.fleet.orders import Order, Orders
from voltpool.model.sensing import Stores
from voltpool.model.terms import NOBODY, Action
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.gui import colours
from voltpool.simulation.gui.colours import Colour
from voltpool.simulation.gui.marks import Marks
from voltpool.simulation.gui.panel import Line, Panel
from voltpool.simulation.gui.trip_counts import TripCounts
from voltpool.simulation.process.programs import Connection
from voltpool.simulation.setup.folder import SumoFolder
from voltpool.simulation.steering import Steering

REPAINT_EVERY_S = 2.0
MOST_STOPS, MOST_COMMUNITIES = 12, 8
STOPS = {
    Action.PICKUP: "pick up",
    Action.DROPOFF: "drop off",
    Action.RETURN: "return home",
    Action.REPOSITION: "move empty",
    Action.CHARGE: "charge",
}


class Painter:
    def __init__(
        self,
        sumo: Connection,
        folder: SumoFolder,
        taxis: list[SumoTaxi],
        riders: Riders,
        orders: Orders,
        stores: Stores,
        steering: Steering,
    ) -> None:
        self._steering = steering
        self._sumo, self._taxis, self._riders, self._orders, self._stores = (
            sumo,
            taxis,
            riders,
            orders,
            stores,
        )
        self._file, self._view, self._fleet = folder.file, folder.view, riders.fleet
        self._scenario, self._units = riders.fleet.scenario, riders.fleet.scenario.units
        self._counts, self._marks = TripCounts(riders), Marks(sumo, folder.view, folder.file.ids, riders)
        self._panel = Panel(sumo, folder.view.point_label)
        self._next = -inf
        self._shown: dict[tuple[str, str], object] = {}
        if not folder.view.has_own_viewport:
            self._panel.make_room()

    def paint(self, present: Collection[int], second: float) -> None:
        simulation, now = self._sumo.simulation, self._units.time_at(second)
        self._marks.greet(simulation.getDepartedIDList(), simulation.getDepartedPersonIDList())
        if second < self._next:
            return
        self._next, counts = second + REPAINT_EVERY_S, self._counts.counts(now)
        plans = {vehicle: self._orders.ahead(vehicle) for vehicle in present}
        policy = self._scenario.policy
        delays = self._delays(plans, now) if policy.is_written else {}
        worst = f"Worst taxi: {self._duration(max(delays.values(), default=0))} behind"
        for vehicle, plan in plans.items():
            self._paint_taxi(vehicle, plan, delays.get(vehicle, 0))
        stated = [f"{count:,} {name}" for name, count in counts.items()]
        self._panel.show(
            [
                Line(f"Shared taxis at {self._clock(now)}"),
                Line(worst if policy.is_written else f"Policy: {policy.name}"),
                Line(f"Trips: {stated[0]}, {stated[1]}"),
                Line(f"{stated[2]}, {stated[3]}"),
                Line(f"{stated[4]}, {stated[5]}"),
                Line(""),
                *self._communities(present, now),
                Line(""),
                *self._legend(),
            ]
        )
        overdue = self._counts.overdue
        self._marks.show_late(
            {trip: f"{self._duration(overdue[trip])} late" for trip in self._counts.waiting & overdue.keys()}
        )
        self._marks.hide_those_aboard()
        self._marks.fit(self._panel.view_height)

    def _legend(self) -> list[Line]:
        """Without what a scheme of the user's own does not show."""
        entries = (colours.TAXIS if self._view.shows_colours else {}) | colours.OTHERS
        entries |= {"stop": colours.STOP} if self._scenario.service.stops is not None else {}
        lines = [Line(*entry) for entry in entries.items()]
        is_written = self._scenario.policy.is_written
        note = "A taxi without a label is on schedule" if is_written else "A percentage is a taxi's charge"
        return [*lines, Line(note)] if self._view.taxi_label else lines

    def _paint_taxi(self, vehicle: int, plan: list[Order], delay: float) -> None:
        taxi, aboard = self._taxis[vehicle], self._riders.aboard[vehicle]
        colour, ids = self._colour(vehicle), self._fleet.trips["id"]
        full = self._fleet.taxis[vehicle]["battery"] * self._units.watt_hours
        charge = f"{taxi.charge() / max(full, 1e-9):.0%}"
        stops = [
            f"{self._clock(order.due)}  {STOPS[Action(order.action)]} "
            f"{'' if order.trip == NOBODY else ids[order.trip]}"
            for order in plan[:MOST_STOPS]
        ]
        stops += [f"and {len(plan) - MOST_STOPS} more"] * (len(plan) > MOST_STOPS)
        values = {
            "charge": charge,
            "aboard": ", ".join(ids[trip] for trip in sorted(aboard)),
            "plan": "\n".join(stops),
        }
        label = charge
        if self._scenario.policy.is_written:
            values["delay"] = self._duration(delay)
            label = f"{values['delay']} behind" if values["delay"] != self._duration(0) else ""
        elif taxi.is_plugged or taxi.is_at(self._file.homes[vehicle]):
            label = ""  # Those at a depot or a charger would write over one another.
        if self._view.taxi_label:
            values[self._view.taxi_label] = label
        if self._is_new(taxi.id, "colour", colour):
            self._sumo.vehicle.setColor(taxi.id, colour)
        self._set(self._sumo.vehicle.setParameter, taxi.id, values)

    def _colour(self, vehicle: int) -> Colour:
        taxi, aboard = self._taxis[vehicle], self._riders.aboard[vehicle]
        if aboard & self._counts.overdue.keys():
            return colours.LATE
        if aboard:
            return colours.POOLING if len(aboard) > 1 else colours.CARRYING
        if taxi.is_plugged:
            return colours.CHARGING
        if (action := self._steering.bound_for(vehicle)) is None:
            return colours.IDLE
        return colours.FETCHING if action == Action.PICKUP else colours.EMPTY_RUN

    def _delays(self, plans: dict[int, list[Order]], now: float) -> dict[int, float]:
        """How long ago a written schedule had each taxi where it is now."""
        delays = {}
        for vehicle, (order, *_) in ((vehicle, plan) for vehicle, plan in plans.items() if plan):
            taxi = self._taxis[vehicle]
            done = taxi.is_at(self._file.setup.streets.halt(order.place)) or taxi.share_driven()
            delays[vehicle] = max(now - order.leave_at - done * (order.due - order.leave_at), 0)
        return delays

    def _communities(self, present: Collection[int], now: float) -> list[Line]:
        owners, unit = self._fleet.taxis["community"], self._units.energy.removeprefix("energy ")
        charging = [owners[vehicle] for vehicle in present if self._taxis[vehicle].is_plugged]
        lines = [
            Line(f"{community.id[:14]}: {stored:,.1f} {unit}, {charging.count(number)} charging")
            for number, (community, stored) in enumerate(
                zip(self._scenario.communities, self._stores(now), strict=True)
            )
        ]
        if len(lines) > MOST_COMMUNITIES:  # They take turns.
            first = int(self._next // 60) * MOST_COMMUNITIES % len(lines)
            lines = (lines * 2)[first : first + MOST_COMMUNITIES]
        return [Line("Energy in each community's store"), *lines]

    def _clock(self, time: float) -> str:
        return f"time {time:,.1f}" if self._scenario.settings.grid else str(timedelta(seconds=round(time)))

    def _duration(self, time: float) -> str:
        return f"{time:,.1f}" if self._scenario.settings.grid else f"{time:,.0f} s"

    def _set(self, setter: Callable[[str, str, str], None], name: str, values: dict[str, str]) -> None:
        for key, value in values.items():
            if self._is_new(name, key, value):
                setter(name, key, value)

    def _is_new(self, name: str, key: str, value: object) -> bool:
        """Every call to sumo-gui goes through a socket."""
        before, self._shown[name, key] = self._shown.get((name, key)), value
        return before != value
