"""A chart: its plots under one legend, laid out for a page or for a phone. Sizes are in points."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fwdproc.errors import ReportError
from fwdproc.model.arrays import FloatArray
from fwdproc.reporting import typeface
from fwdproc.reporting.charts import look
from fwdproc.reporting.charts.axes import Scale
from fwdproc.reporting.charts.drawing import Drawing, Path, Shape, Text
from fwdproc.reporting.charts.look import END, INK, MIDDLE, TEXT_SIZE, Fill, Marker, Pen, Style
from fwdproc.reporting.charts.plot import EDGE, Mark, Plot

__all__ = ["NARROW", "WIDE", "Chart", "Plot", "charts", "svgs"]

WIDE = 500
"""The width of the text on the page."""
NARROW = 290
"""On a phone, the type of a chart of this width is about 11 pixels high."""
_NARROWEST_PLOT = 200
_LEFT, _RIGHT = 38, 16  # alike in all charts, so that one lines up with the next
_LINE, _CAPTION, _TICKS = 14, 18, 18  # the heights of a line of legend or title, and of the others
_TICK, _PAD, _KEY, _KEYS_APART = 3.5, 5, 18, 16
_ACROSS, _UP = 55, 28
"""About how far apart an axis's numbers are, where it is long enough."""
_FEWEST_STEPS, _MOST_STEPS = 5, 7
_LAYERS = (Fill, Pen, Marker)


class Chart:
    def __init__(self, height: float, *plots: Plot, title: str = "") -> None:
        """`height` is that of a plot, without its labels. They stand side by side if they can."""
        self.height, self.plots, self.title = height, plots, title

    @property
    def legend(self) -> dict[str, Mark]:
        return {mark.label: mark for plot in self.plots for mark in plot.marks if mark.label}

    @property
    def alt(self) -> str:
        """What it shows, for a reader who cannot see it."""
        sentences = [
            ", by ".join(filter(None, [plot.heading or plot.y.what, _lowered(plot.x.what)]))
            for plot in self.plots
        ]
        if self.legend:
            sentences.append(f"Shown: {'; '.join(self.legend)}")
        return " ".join(f"{each[:1].upper()}{each[1:]}." for each in sentences)

    def svg(self, width: float = WIDE) -> bytes:
        return self.drawing(width).svg()

    def drawing(self, width: float) -> Drawing:
        shapes, top = _legend(self.legend, 2 * _LINE if self.title else 0, width)
        shapes.append(look.text(self.title, width / 2, _LINE, MIDDLE, INK, 11, room=width))
        abreast = len(self.plots) if width >= _NARROWEST_PLOT * len(self.plots) else 1
        for first in range(0, len(self.plots), abreast):
            frames = _frames(self.plots[first : first + abreast], top, width, self.height)
            shapes += [shape for frame in frames for shape in frame.shapes()]
            top = max(frame.foot for frame in frames)
        return Drawing(width, top, [each for each in shapes if _shows(each)], self.alt)


def charts(sketches: Mapping[str, Callable[[], Chart]]) -> dict[str, Chart]:
    drawn = {}
    for name, sketch in sketches.items():
        try:
            drawn[name] = sketch()
        except Exception as fault:
            raise ReportError(
                f'The chart "{name}" could not be drawn: {fault}. The report was not written.'
            ) from fault
    return drawn


def svgs(named: Mapping[str, Chart]) -> dict[str, bytes]:
    return {name: chart.svg() for name, chart in named.items()}


@dataclass(frozen=True)
class _Frame:
    """A plot in its place. Its labels lie between `margin` and `left`, and may reach `limit`."""

    plot: Plot
    x: Scale
    y: Scale
    margin: float
    left: float
    right: float
    limit: float
    top: float
    bottom: float

    @property
    def foot(self) -> float:
        return self.bottom + (_TICKS if self.x.labels else _PAD) + _LINE * bool(self.x.title)

    def shapes(self) -> Iterator[Shape]:
        across = self.plot.x.thinned(self.x, self.right - self.left)
        grid = Plot(self.plot.x, self.plot.y)
        if self.plot.x.has_grid:
            grid.upright(list(across), look.GRID)
        if self.plot.y.has_grid:
            grid.level(list(self.y.labels), look.GRID)
        layered = sorted(self.plot.marks, key=lambda mark: _LAYERS.index(type(mark.style)))
        for mark in (*grid.marks, *layered):
            yield from mark.style.paths(self._placed(mark.points))
        yield from self._level_axis(across)
        yield from self._upright_axis()
        for note in self.plot.notes:
            x, y = self._placed(np.array([[note.x, note.y]]))[0]
            yield look.text(note.words, x, y, note.anchor, note.color, note.size)

    def _placed(self, points: FloatArray) -> FloatArray:
        x = self.x.place(points[:, 0], self.left, self.right)
        return np.column_stack([x, self.y.place(points[:, 1], self.bottom, self.top)])

    def _level_axis(self, labels: Mapping[float, str]) -> Iterator[Shape]:
        places = self.x.place(np.array(list(labels)), self.left, self.right)
        strokes = [[(self.left, self.bottom), (self.right, self.bottom)]] if labels else []
        if self.plot.x.has_ticks:
            strokes += [[(x, self.bottom), (x, self.bottom + _TICK)] for x in places]
        yield Path(list(np.array(strokes)), look.AXIS.color, look.AXIS.width)
        for x, label in zip(places, labels.values(), strict=True):
            yield self._centred(label, x, self.bottom + 11)
        yield self._centred(self.x.title, (self.left + self.right) / 2, self.bottom + _TICKS + 6)

    def _upright_axis(self) -> Iterator[Shape]:
        """Its title is above the plot and level, where it is read without turning the page."""
        above = self.top - 10
        yield self._centred(self.plot.heading, (self.left + self.right) / 2, above)
        yield look.text(self.y.title, self.margin + 1, above, room=self.limit - self.margin - 2)
        if (room := self.left - _PAD - self.margin) > 0:
            places = self.y.place(np.array(list(self.y.labels)), self.bottom, self.top)
            color = look.MUTED if self.plot.y.labels is None else INK
            for y, label in zip(places, self.y.labels.values(), strict=True):
                yield look.text(label, self.left - _PAD, y, END, color, room=room)

    def _centred(self, words: str, x: float, y: float) -> Text:
        """As nearly as it can be without leaving the frame."""
        half = min(typeface.width(words, TEXT_SIZE), self.limit - self.margin) / 2
        x = min(max(x, self.margin + half), self.limit - half)
        return look.text(words, x, y, MIDDLE, room=2 * half)


def _frames(plots: Sequence[Plot], top: float, width: float, height: float) -> list[_Frame]:
    """One row of plots, equally wide. Those that share an upright axis label it once."""
    data = [np.concatenate([[(EDGE, EDGE)], *(m.points for m in each.marks)]) for each in plots]
    uprights = [
        plot.y.fitted(points[:, 1], _steps(height / _UP))
        for plot, points in zip(plots, data, strict=True)
    ]
    gutters = [
        0 if index and plot.y is plots[0].y else _gutter(y, most=0.4 * width)
        for index, (plot, y) in enumerate(zip(plots, uprights, strict=True))
    ]
    length = (width - sum(gutters)) / len(plots) - _RIGHT
    has_caption = any(plot.heading or plot.y.what for plot in plots)
    top += _CAPTION if has_caption else _PAD
    frames, margin = [], 0.0
    for plot, points, y, gutter in zip(plots, data, uprights, gutters, strict=True):
        x, left = plot.x.fitted(points[:, 0], _steps(length / _ACROSS)), margin + gutter
        limit = left + length + _RIGHT
        frames.append(_Frame(plot, x, y, margin, left, left + length, limit, top, top + height))
        margin = limit
    return frames


def _steps(room: float) -> int:
    return min(max(int(room), _FEWEST_STEPS), _MOST_STEPS)


def _gutter(scale: Scale, most: float) -> float:
    widest = max((typeface.width(each, TEXT_SIZE) for each in scale.labels.values()), default=0)
    return min(max(widest + _PAD + 1, _LEFT), most)


def _legend(marks: Mapping[str, Mark], top: float, width: float) -> tuple[list[Shape], float]:
    """On as many lines as it needs, and where those end."""
    shapes: list[Shape] = []
    x, lines = width, 0
    for label, mark in marks.items():
        indent = _KEY + _PAD
        if x + indent + typeface.width(label, TEXT_SIZE) > width:
            x, lines = 1, lines + 1
        y = top + _LINE * (lines - 0.5)
        words = look.text(label, x + indent, y, color=INK, room=width - x - indent)
        shapes += [*_key(mark.style, x, y), words]
        x = words.left + words.width + _KEYS_APART
    return shapes, top + _LINE * lines


def _key(style: Style, x: float, y: float) -> Iterator[Path]:
    if isinstance(style, Fill):
        corners = [(x, y - 3), (x + _KEY, y - 3), (x + _KEY, y + 3), (x, y + 3)]
        yield from style.paths(np.array(corners))
        return
    if isinstance(style, Pen):
        yield Path([np.array([(x, y), (x + _KEY, y)])], style.color, style.width, style.dashes)
    if marker := style.marker if isinstance(style, Pen) else style:
        yield from marker.paths(np.array([(x + _KEY / 2, y)]))


def _shows(shape: Shape) -> bool:
    return bool(shape.words.strip() if isinstance(shape, Text) else shape.pieces)


def _lowered(title: str) -> str:
    return title[:1].lower() + title[1:]
