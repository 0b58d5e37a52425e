"""How a run looks in sumo-gui."""

from pathlib import Path

from voltpool.fleet.fleet import Fleet
from voltpool.fleet.orders import Order
from voltpool.model.terms import Action
from voltpool.simulation.driving.cab import Cab
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.process.programs import Connection
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.xml import node

# Okabe and Ito's colours, which colour-blind readers can tell apart.
IDLE, FETCHING, EMPTY_RUN = (240, 228, 66), (213, 94, 0), (0, 158, 115)
CARRYING, POOLING = (86, 180, 233), (0, 114, 178)
SECONDS_PER_SECOND = 30
CHARGE_LABEL_EVERY_S = 10


def write_view(path: Path, step: float, is_ideal: bool, label: str) -> Path:
    """View settings. `label` is the vehicle parameter written beside each taxi."""

    def text(name: str, size: int, color: str) -> dict[str, object]:
        return {f"{name}_show": 1, f"{name}_size": size, f"{name}_color": color, f"{name}_constantSize": 1}

    # An ideal taxi is a point, so it is drawn as a circle.
    taxis = {
        "vehicleQuality": 4 if is_ideal else 0,
        "vehicle_constantSize": 1,
        "vehicle_exaggeration": 1.1,
        "showBlinker": 0,
        "vehicleTextParam": label,
    }
    scheme = [
        node("background", backgroundColor="white"),
        node("edges", laneShowBorders=0, widthExaggeration=1.5, showLinkDecals=0),
        node("vehicles", (), **taxis, **text("vehicleText", 45, "20,20,20")),
        node("persons", personQuality=1, person_constantSize=1, person_exaggeration=1),
        node("additionals", add_constantSize=1),
        node(
            "pois",
            (),
            poiTextParam="community",
            poi_constantSize=1,
            poi_exaggeration=4,
            poiDetail=32,
            **text("poiText", 70, "0,100,70"),
        ),
    ]
    return xml.write(
        path,
        "viewsettings",
        [node("scheme", scheme, name="voltpool"), node("delay", value=1000 * step / SECONDS_PER_SECOND)],
    )


class Painter:
    """Colours taxis by what they are doing and labels them with their charge."""

    def __init__(self, sumo: Connection, fleet: Fleet, cabs: list[Cab], riders: Riders) -> None:
        self._sumo, self._cabs, self._riders = sumo, cabs, riders
        self._capacities = fleet.taxis["battery"] * fleet.scenario.units.watt_hours
        self._next_labels = 0.0

    def show_order(self, vehicle: int, order: Order | None) -> None:
        cab, riders = self._cabs[vehicle], len(self._riders.aboard[vehicle])
        if riders:
            color = POOLING if riders > 1 else CARRYING
        elif order is None or cab.is_parked:
            color = IDLE
        else:
            color = FETCHING if order.action == Action.PICKUP else EMPTY_RUN
        self._sumo.vehicle.setColor(cab.id, (*color, 255))

    def show_charges(self, vehicles: set[int], now: float) -> None:
        if now >= self._next_labels:
            self._next_labels = now + CHARGE_LABEL_EVERY_S
            for vehicle in vehicles:
                share = self._cabs[vehicle].charge() / max(self._capacities[vehicle], 1e-9)
                self._sumo.vehicle.setParameter(self._cabs[vehicle].id, "charge", f"{share:.0%}")
