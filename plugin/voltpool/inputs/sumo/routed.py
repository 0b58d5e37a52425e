"""The journey that SUMO's router has found, as the stages of a person's plan."""

from collections import Counter
from xml.etree.ElementTree import Element

from voltpool.inputs.sumo.atlas import Place
from voltpool.inputs.sumo.guide import Guide
from voltpool.inputs.sumo.plans import Stage
from voltpool.inputs.sumo.timetable import ANY
from voltpool.inputs.sumo.xml import seconds


def routed_stages(
    trip: Stage, found: list[Element], goal: Place, guide: Guide, remarks: Counter[str]
) -> list[Stage]:
    """The router leaves out the last steps to a platform, so a taxi here goes right to the stop."""
    atlas, stages, here = guide.atlas, list[Stage](), trip.origin
    boardings = [
        guide.timetable.boarding(each.attrib["intended"], seconds(each.attrib["depart"]))
        if "intended" in each.attrib
        else None
        for each in found
    ]
    for element, boarding, onward in zip(found, boardings, [*boardings[1:], None], strict=True):
        is_taxi = element.get("lines", "").startswith("taxi")
        stop = onward.stop if is_taxi and onward else element.get("busStop", element.get("trainStop"))
        edges, pos = element.get("edges", element.get("to", "")).split(), element.get("arrivalPos")
        if element is found[-1]:
            stop, end = trip.stop, trip.destination if is_taxi else goal
        elif stop:
            end = atlas.stop("busStop", stop)
        else:
            end = Place(edges[-1], None if pos is None else float(pos))
        stage = Stage("ride", here, end, stop, boarding and boarding.stop, (ANY,))
        if is_taxi:
            ends = {"pickup": element is found[0], "dropoff": element is found[-1], "release": not stages}
            booking = {
                name: time for name, time in trip.booking.items() if ends.get(name.split("_")[-1], True)
            }
            stage = trip._replace(kind="taxi", origin=here, destination=end, stop=stop, booking=booking)
        elif element.tag == "walk":
            # Where it states no end, its time is that to a junction, and not to the middle of the edge.
            takes = duration_of(element) if stop or end.pos is not None else None
            stage = stage._replace(kind="walk", names=tuple(edges), speed=trip.speed, takes=takes)
        elif not boarding:  # In their own car, or on their bicycle.
            remarks["rides in a person's own vehicle, which take their time but no street"] += 1
            stages.append(Stage("stop", here, here, jump=duration_of(element)))
            stage = Stage("stop", end, end, stop)
        stages.append(stage)
        here = end
    if stages[0].kind != "taxi" and "earliest_pickup" in trip.booking:
        stages.insert(0, Stage("stop", trip.origin, trip.origin, until=trip.booking["earliest_pickup"]))
    return stages


def duration_of(stage: Element) -> float:
    return float(stage.get("cost", 0))
