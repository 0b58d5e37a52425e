"""Lines of text in the window's corner. sumo-gui has none, so they are points that follow the view."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from voltpool.simulation.gui.colours import CLEAR, PAPER, Colour
from voltpool.simulation.process.programs import Connection

NAME = "voltpool.panel"
# TraCI does not tell the size of the window, so these are shares of the view's height.
ROW, MARGIN, WIDTH, SWATCH, TEXT_DROP = 0.03, 0.025, 0.4, 0.018, 0.033
ABOVE_ALL = 1500


class Line(NamedTuple):
    text: str
    swatch: Colour = CLEAR


class Panel:
    def __init__(self, sumo: Connection, label: str) -> None:
        self._sumo, self._label = sumo, label
        self._lines: list[Line] = []
        self._frame: object = None
        self.view_height = 1.0
        """In metres, when the panel was last shown."""
        sumo.polygon.add(NAME, [(0, 0)] * 3, PAPER, True, layer=ABOVE_ALL)

    def make_room(self) -> None:
        """Show the whole network beside the panel."""
        if not (views := self._sumo.gui.getIDList()):
            return
        (left, bottom), (right, top) = self._sumo.gui.getBoundary(views[0])
        (west, south), (east, north) = self._sumo.simulation.getNetBoundary()
        aspect = (right - left) / (top - bottom)
        height = 1.12 * max(north - south, (east - west) / max(aspect - WIDTH, 0.1))
        x, y = (west + east - WIDTH * height) / 2, (south + north) / 2
        half_width, half_height = aspect * height / 2, height / 2
        self._sumo.gui.setBoundary(views[0], x - half_width, y - half_height, x + half_width, y + half_height)

    def show(self, lines: Sequence[Line]) -> None:
        poi = self._sumo.poi
        for row, line in enumerate(lines):
            if row == len(self._lines):
                self._lines.append(Line(""))
                for part in ("text", "swatch"):
                    poi.add(f"{NAME}.{part}{row}", 0, 0, CLEAR, layer=ABOVE_ALL + 1)
            if line != self._lines[row]:
                self._lines[row] = line
                # sumo-gui centres a single line, and aligns several to the left.
                poi.setParameter(f"{NAME}.text{row}", self._label, f"{line.text}\n " if line.text else "")
                poi.setColor(f"{NAME}.swatch{row}", line.swatch)
        if views := self._sumo.gui.getIDList():
            frame = self._sumo.gui.getBoundary(views[0]), self._sumo.gui.getAngle(views[0])
            if (frame, len(lines)) != self._frame:
                self._frame = frame, len(lines)
                self._place(*frame)

    def _place(self, boundary: Sequence[tuple[float, float]], angle: float) -> None:
        low, high = (complex(*corner) for corner in boundary)
        centre, height, turn = (low + high) / 2, (high - low).imag, cmath.rect(1, -math.radians(angle))

        self.view_height = height

        def at(right: float, down: float) -> tuple[float, float]:
            point = centre + turn * (complex(low.real, high.imag) + height * complex(right, -down) - centre)
            return point.real, point.imag

        bottom, poi = 2 * MARGIN + ROW * (len(self._lines) - 1), self._sumo.poi
        self._sumo.polygon.setShape(NAME, [at(0, 0), at(WIDTH, 0), at(WIDTH, bottom), at(0, bottom)])
        for row, line in enumerate(self._lines):
            down, indent = MARGIN + ROW * row, 0 if line.swatch == CLEAR else 1.6 * SWATCH
            poi.setPosition(f"{NAME}.text{row}", *at(MARGIN - SWATCH / 2 + indent, down + TEXT_DROP))
            poi.setPosition(swatch := f"{NAME}.swatch{row}", *at(MARGIN, down))
            poi.setWidth(swatch, SWATCH * height)
