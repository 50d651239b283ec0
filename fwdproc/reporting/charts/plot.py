"""Data between two axes, and the marks that stand for it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fwdproc.model.arrays import FloatArray
from fwdproc.reporting.charts import look
from fwdproc.reporting.charts.axes import Axis
from fwdproc.reporting.charts.look import Fill, Marker, Pen, Style

EDGE = np.inf
"""As a coordinate it is the plot's edge, wherever the data puts that."""


@dataclass(frozen=True)
class Mark:
    points: FloatArray
    """Rows of x and y. One that is not a number parts two pieces."""
    style: Style
    label: str
    """Its name in the legend, if it has one."""


@dataclass(frozen=True)
class Note:
    x: float
    y: float
    words: str
    anchor: float = look.START
    color: str = look.INK
    size: float = look.TEXT_SIZE


@dataclass
class Plot:
    x: Axis
    y: Axis
    heading: str = ""
    """For a plot whose upright axis has no title to stand above it."""
    marks: list[Mark] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def line(self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str = "") -> None:
        """A missing value breaks it."""
        self.marks.append(Mark(_pairs(x, y), pen, label))

    def points(self, x: ArrayLike, y: ArrayLike, marker: Marker, label: str = "") -> None:
        self.marks.append(Mark(_pairs(x, y), marker, label))

    def band(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, color: str, label: str = ""
    ) -> None:
        outline = np.concatenate([_pairs(x, low), _pairs(x, high)[::-1]])
        self.marks.append(Mark(outline, Fill(color), label))

    def bars(
        self,
        places: ArrayLike,
        width: float,
        starts: ArrayLike,
        ends: ArrayLike,
        color: str,
        label: str = "",
        *,
        horizontal: bool = False,
    ) -> None:
        near, far = np.subtract(places, width / 2), np.add(places, width / 2)
        corners = _pieces((near, starts), (near, ends), (far, ends), (far, starts))
        self.marks.append(Mark(corners[:, ::-1] if horizontal else corners, Fill(color), label))

    def segments(
        self,
        starts: tuple[ArrayLike, ArrayLike],
        ends: tuple[ArrayLike, ArrayLike],
        pen: Pen,
        label: str = "",
    ) -> None:
        """From each x and y of `starts` to those of `ends`."""
        self.marks.append(Mark(_pieces(starts, ends), pen, label))

    def level(self, y: ArrayLike, pen: Pen, label: str = "") -> None:
        self.segments((-EDGE, y), (EDGE, y), pen, label)

    def upright(self, x: ArrayLike, pen: Pen, label: str = "") -> None:
        self.segments((x, -EDGE), (x, EDGE), pen, label)


def _pairs(x: ArrayLike, y: ArrayLike) -> FloatArray:
    return np.column_stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))


def _pieces(*corners: tuple[ArrayLike, ArrayLike]) -> FloatArray:
    """Many pieces of as many corners each. A coordinate is one for each piece, or one for all."""
    coordinates = [np.asarray(each, float) for corner in corners for each in corner]
    return np.column_stack(np.broadcast_arrays(*coordinates, np.nan, np.nan)).reshape(-1, 2)
