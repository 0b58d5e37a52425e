"""Answers the questions that timing a plan raises. They are gathered, since each call costs far more than
each question: SUMO's router reads the whole network anew."""

import math
from collections.abc import Generator, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
import polars as pl

from voltpool.inputs.scenario import places
from voltpool.inputs.sumo.atlas import NOWHERE, Atlas, Place
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.flows import Span
from voltpool.inputs.sumo.router import Way, route
from voltpool.inputs.sumo.timetable import Timetable

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads


class Kerb(NamedTuple):
    """Where is the nearest place for a taxi to halt?"""

    place: Place


class Drive(NamedTuple):
    """How long does a taxi take from one kerb to the other?"""

    origin: Place
    destination: Place


Result = TypeVar("Result")
Asking = Generator[Kerb | Drive | Way, Any, Result]
"""It yields a question, and is sent the answer."""


class Guide:
    def __init__(self, config: SumoConfig, atlas: Atlas, roads: "Roads", span: Span) -> None:
        self.config, self.atlas, self._roads, self._span = config, atlas, roads, span

    @cached_property
    def timetable(self) -> Timetable:
        files = self.config.files("additional-files") + self.config.files("route-files")
        return Timetable(files, self.atlas, self._span)

    def answer(self, askers: Iterable[Asking[None]]) -> None:
        """Until all are done. The router is called only when nothing else is left."""
        waiting: dict[type, list[tuple[Asking[None], Any]]] = {Kerb: [], Drive: [], Way: []}
        answerers = {Kerb: self._kerbs, Drive: self._drives, Way: self._ways}

        def go_on(asker: Asking[None], answer: Any) -> None:
            try:
                question = asker.send(answer)
            except StopIteration:
                return
            waiting[type(question)].append((asker, question))

        for asker in askers:
            go_on(asker, None)
        while kind := next((kind for kind in waiting if waiting[kind]), None):
            asked, waiting[kind] = waiting[kind], []
            distinct = list(dict.fromkeys(question for _, question in asked))
            answers = dict(zip(distinct, answerers[kind](distinct), strict=True))
            for asker, question in asked:
                go_on(asker, answers[question])

    def on_edge(self, place: Place) -> Place:
        """With a position from the edge's start, if the network has the edge."""
        if (line := places.line_of(place.edge or "", self._roads)) is None:
            return NOWHERE
        length = float(line[1])
        pos = length / 2 if place.pos is None else place.pos + length * (place.pos < 0)
        return Place(place.edge, min(max(pos, 0), length))

    def length(self, edges: Iterable[str]) -> float:
        return sum(line[1] for edge in edges if (line := places.line_of(edge, self._roads)))

    def beeline(self, first: Place, second: Place) -> float:
        """Between two places on edges, and 0 if either is unknown."""
        points = []
        for place in first, second:
            if (line := places.line_of(place.edge or "", self._roads)) is None:
                return 0.0
            points.append(line[0].interpolate((place.pos or 0) / max(line[1], 0.01), normalized=True))
        return float(points[0].distance(points[1]))

    def _kerbs(self, questions: list[Any]) -> list[Any]:
        stated = pl.DataFrame([question.place.cells() for question in questions], places.STATED)
        return [
            Place(*row) for row in places.place(stated, self._roads, math.inf).select("edge", "pos").rows()
        ]

    def _drives(self, questions: list[Any]) -> list[Any]:
        ends = (
            np.array(column)
            for side in zip(*questions, strict=True)
            for column in ([self._roads.index[place.edge] for place in side], [place.pos for place in side])
        )
        return self._roads.direct(*ends)[:, 0].tolist()

    def _ways(self, questions: list[Any]) -> list[Any]:
        needs_stops = any(way.stop or way.origin_stop or "public" in way.modes for way in questions)
        return route(questions, self.config, self.timetable.for_router if needs_stops else ())
