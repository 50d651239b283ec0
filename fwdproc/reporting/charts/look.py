"""The charts' colours, and the ways in which points become marks. Sizes are in points."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fwdproc.model.arrays import FloatArray
from fwdproc.reporting import typeface
from fwdproc.reporting.charts.drawing import Path, Text, runs

INK, MUTED, RULE, PALE, BAND = "#17212b", "#56616d", "#dde2e7", "#e6edf4", "#c9d8e6"
NAVY, ORANGE, GREY, SILVER, WHITE = "#0f3d63", "#d9731a", "#7d8790", "#aab3bc", "#ffffff"
TEXT_SIZE = 9

Figure = Literal["dot", "square", "diamond", "up", "down", "plus", "cross", "bar"]
# The strokes of each, one point across. A dot is a very short stroke with round ends.
_POLYGONS: Mapping[Figure, list[tuple[float, float]]] = {
    "square": [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)],
    "diamond": [(0, -0.5), (0.5, 0), (0, 0.5), (-0.5, 0)],
    "up": [(0, -0.5), (0.5, 0.4), (-0.5, 0.4)],
    "down": [(0, 0.5), (0.5, -0.4), (-0.5, -0.4)],
}
_STROKES: Mapping[Figure, list[list[tuple[float, float]]]] = {
    "dot": [[(-0.005, 0), (0.005, 0)]],
    "plus": [[(-0.5, 0), (0.5, 0)], [(0, -0.5), (0, 0.5)]],
    "cross": [[(-0.5, -0.5), (0.5, 0.5)], [(-0.5, 0.5), (0.5, -0.5)]],
    "bar": [[(0, -0.5), (0, 0.5)]],
    **{figure: [[*corners, *corners[:2]]] for figure, corners in _POLYGONS.items()},
}


@dataclass(frozen=True)
class Fill:
    color: str

    def paths(self, points: FloatArray) -> Iterator[Path]:
        yield Path(list(runs(points)), fill=self.color)


@dataclass(frozen=True)
class Marker:
    figure: Figure
    color: str
    size: float
    outline: float = 0
    """The width of its strokes. Without any it is solid."""

    def paths(self, points: FloatArray) -> Iterator[Path]:
        centres = points[~np.isnan(points).any(axis=1), np.newaxis]
        strokes = self.size * np.array(_STROKES[self.figure])
        pieces = [piece for stroke in strokes for piece in centres + stroke]
        if self.figure == "dot":
            yield Path(pieces, self.color, self.size + self.outline, has_round_ends=True)
            if self.outline:
                yield Path(pieces, WHITE, self.size - self.outline, has_round_ends=True)
        elif self.outline:
            yield Path(pieces, self.color, self.outline)
        else:
            yield Path(pieces, fill=self.color)


@dataclass(frozen=True)
class Pen:
    color: str
    width: float
    dashes: tuple[float, ...] = ()
    marker: Marker | None = None

    def marked(self, size: float = 4, figure: Figure = "dot") -> "Pen":
        return replace(self, marker=Marker(figure, self.color, size))

    def paths(self, points: FloatArray) -> Iterator[Path]:
        pieces = list(runs(points))
        yield Path([each for each in pieces if len(each) > 1], self.color, self.width, self.dashes)
        if self.marker:
            yield from self.marker.paths(points)
        elif alone := [each[0] for each in pieces if len(each) == 1]:  # or they would not show
            yield from Marker("dot", self.color, self.width + 2).paths(np.array(alone))


Style = Fill | Pen | Marker

LINES = {
    "optimal": Pen(NAVY, 1.8),
    "forecast": Pen(ORANGE, 1.6, (6.4, 4)),
    "other": Pen(GREY, 1.6, (1.6, 2.6)),
}
POINTS = {
    "optimal": Marker("dot", NAVY, 7),
    "forecast": Marker("diamond", ORANGE, 11, outline=1.4),
    "other": Marker("square", GREY, 7),
}
PLAIN, AXIS, GRID = Pen(INK, 1.2), Pen(GREY, 0.6), Pen(RULE, 0.6)
RING = Marker("dot", INK, 4, outline=1)

START, MIDDLE, END = 0.0, 0.5, 1.0


def text(
    words: str,
    x: float,
    y: float,
    anchor: float = START,
    color: str = MUTED,
    size: float = TEXT_SIZE,
    *,
    room: float = math.inf,
) -> Text:
    """With its figures centred on `y`, and narrowed if it is wider than `room`."""
    width = min(typeface.width(words, size), room)
    return Text(words, x - anchor * width, y + 0.32 * size, width, size, color)
