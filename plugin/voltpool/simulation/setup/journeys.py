"""Riders with a plan of their own, as SUMO's input. Each taxi ride is a gap that is filled once it is booked.

TraCI can replace and remove a person's stages, but not insert any. So a gap holds a wait without end, blanks
for the ride and its walks, and a jump to its destination for a rider whom no taxi takes.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, takewhile
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import shown
from voltpool.inputs.scenario.places import line_of
from voltpool.model.scenario import Scenario
from voltpool.simulation.setup.xml import Names, node
from voltpool.travel.space import SAME_KERB_M

FOREVER_S = 1e8
WAITING = "waiting for a taxi"
BLANKS = 3
JUMP = 2
"""Its stages: leaving, and landing."""

Row = dict[str, Any]


class Driven(NamedTuple):
    """A taxi ride with its walks."""

    sets_out: float
    entrance: tuple[str, float]
    stages: list[Element]
    last_edge: str


@dataclass(eq=False)
class Gap:
    person: "Traveller"
    trip: int
    place: int
    """Among the stages that were written."""
    bus: str | None
    """That by which the rider is to come."""
    follows: bool
    """It is timed from an earlier taxi ride, and is refused with that."""
    is_filled: bool = False
    stages: int = 1 + BLANKS
    jump: int = JUMP
    beyond: int = 0
    """The stages from here to the next gap."""

    @property
    def is_at_start(self) -> bool:
        return self.place == 0

    @property
    def later(self) -> list["Gap"]:
        return self.person.gaps[self.person.gaps.index(self) + 1 :]

    @property
    def following(self) -> int:
        """The stages after the ride's own. SUMO adds some as a person goes, so they count from the end."""
        return self.jump + self.beyond + sum(gap.stages + gap.jump + gap.beyond for gap in self.later)


@dataclass(eq=False)
class Traveller:
    id: str
    depart: float
    pos: float
    stages: list[Element] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)

    def element(self, kind: str, stages: list[Element]) -> Element:
        return node("person", stages, id=self.id, type=kind, depart=self.depart, departPos=self.pos)

    def as_driven(self, rides: Mapping[int, Driven]) -> list[Element]:
        """The plan with these trips' rides in its gaps, for SUMO to follow by itself."""
        stages, start = [], 0
        for gap in self.gaps:
            stages += self.stages[start : gap.place]
            wait, start = self.stages[gap.place], gap.place + 1 + BLANKS + JUMP
            leaving, landing = self.stages[start - JUMP : start]
            if ride := rides.get(gap.trip):
                stages.append(Element("stop", wait.attrib, duration="0", until=f"{ride.sets_out:.3f}"))
                stages += [*_jump(wait.attrib["edge"], 0, _spot(*ride.entrance)), *ride.stages]
                stages += _jump(ride.last_edge, 0, landing.attrib)
            elif any(later.trip in rides for later in gap.later):
                stages += [Element("stop", wait.attrib, duration="0"), leaving, landing]
            else:
                return stages
        return stages + self.stages[start:]


class Journeys:
    def __init__(self, scenario: Scenario, table: pl.DataFrame, ids: list[str], names: Names) -> None:
        """`ids` are those that the trips have claimed in SUMO."""
        self.gaps: dict[int, list[Gap]] = defaultdict(list)
        """By trip, one for each of its riders."""
        self.travellers: list[Traveller] = []
        self._scenario = scenario
        if table.is_empty():
            return
        self._numbers = {name: number for number, name in enumerate(scenario.trips["id"])}
        for person, group in groupby(table.iter_rows(named=True), lambda row: row["person"]):
            rows = list(takewhile(lambda row: row["stage"] != "stranded", group))
            name = ids[self._numbers[person]] if person in self._numbers else names.claim(person)
            self._add(name, [placed for row in rows for placed in self._with_places(row)])

    def elements(self, kind: str) -> Iterator[Element]:
        return (each.element(kind, each.stages) for each in self.travellers)

    def _with_places(self, row: Row) -> Iterator[Row]:
        """A taxi ride goes between its trip's own ends, as far as those could be placed."""
        if row["trip"] is not None:
            trip = self._scenario.trips.row(self._numbers[row["trip"]], named=True)
            if trip["direct_time"] is not None:
                yield {"stage": "kerb", "edges": trip["from_edge"], "pos": trip["from_pos"]}
                row = row | {"edges": trip["to_edge"], "pos": trip["to_pos"], "duration": trip["direct_time"]}
        yield row

    def _add(self, name: str, rows: list[Row]) -> None:
        if (start := next((row for row in rows if row["edges"]), None)) is None:
            return
        edge, pos = start["edges"].split()[0], start["pos"] or 0.0
        person = Traveller(name, max(rows[0]["until"], self._scenario.begin), pos)
        for row in rows[1:]:
            to = row["edges"].split()[-1] if row["edges"] else edge
            to_pos = pos if row["pos"] is None else row["pos"]
            if row["stage"] == "kerb" and to == edge and abs(to_pos - pos) < SAME_KERB_M:
                continue
            stages = _stages(row, edge, self._spot(to, to_pos), to_pos)
            if not person.stages and stages[0].tag == "ride":
                stages[0].set("from", edge)
            elif not person.stages and "edge" in stages[0].attrib:
                stages[0].attrib |= self._spot(edge, pos)
            if row["stage"] == "taxi":
                trip, follows = self._numbers[row["trip"]], row["follows"] is not None
                gap = Gap(person, trip, len(person.stages), row["arrival_vehicle"], follows)
                person.gaps.append(gap)
                self.gaps[gap.trip].append(gap)
            elif person.gaps:
                person.gaps[-1].beyond += len(stages)
            person.stages += stages
            edge, pos = to, to_pos
        if person.stages:
            self.travellers.append(person)

    def _spot(self, edge: str, pos: float) -> dict[str, str]:
        """A person lands in the middle of a stop. SUMO warns unless it covers where on the edge they were."""
        assert self._scenario.roads
        if (line := line_of(edge, self._scenario.roads)) is None:
            raise InputError(
                f"demand.journeys: names the edge {shown(edge)}, which the network does not have"
            )
        return _spot(edge, pos, max(min(pos, line[1] - pos), 0.1))


def _stages(row: Row, edge: str, goal: dict[str, str], pos: float) -> list[Element]:
    stop, duration = row.get("stop"), row.get("duration")
    at_stop = {"busStop": stop} if stop else {}
    match row["stage"]:
        case "walk":
            end = at_stop or {"arrivalPos": pos}
            return [node("walk", (), edges=row["edges"], duration=duration, speed=row["speed"], **end)]
        case "ride":
            return [
                node("ride", (), lines=row["lines"], **at_stop or {"to": goal["edge"], "arrivalPos": pos})
            ]
        case "stop":
            # SUMO copies it into its records as it is, where markup would break them.
            activity = row["activity"] and re.sub(r'[<>&"]', "_", row["activity"])
            stated = {"duration": duration or 0, "until": row["until"], "actType": activity}
            return [node("stop", (), **stated, **at_stop or {"edge": edge})]
        case "taxi":
            wait = node("stop", edge=edge, duration=FOREVER_S, actType=WAITING)
            blanks = (node("stop", edge=edge, duration=0) for _ in range(BLANKS))
            return [wait, *blanks, *_jump(edge, duration or 0, goal)]
    return _jump(edge, duration or 0, at_stop or goal)


def _jump(edge: str, duration: float, landing: Mapping[str, str]) -> list[Element]:
    """Its time is spent before it, since SUMO gives none to a jump along one edge."""
    leaving = node("stop", edge=edge, duration=duration, jump=0, actType="changing")
    return [leaving, Element("stop", dict(landing), duration="0", actType="changing")]


def _spot(edge: str, pos: float, reach: float = 0.1) -> dict[str, str]:
    ends = {"startPos": f"{max(pos - reach, 0):.2f}", "endPos": f"{pos + reach:.2f}"}
    return {"edge": edge, **ends, "friendlyPos": "true"}
