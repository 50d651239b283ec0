"""What all charts share: their look, their axes and the way they become SVG."""

import io
import threading
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from fwdproc.errors import ReportError
from fwdproc.market.months import MONTH_NAMES, Month
from fwdproc.reporting import typeface
from fwdproc.reporting.figures import MINUS, short_month

INK, MUTED, RULE, PALE, BAND = "#17212b", "#56616d", "#dde2e7", "#e6edf4", "#c9d8e6"
NAVY, ORANGE, GREY, SILVER = "#0f3d63", "#d9731a", "#7d8790", "#aab3bc"

LINES: Mapping[str, Mapping[str, Any]] = {
    "optimal": {"color": NAVY, "linestyle": "-", "linewidth": 1.8},
    "forecast": {"color": ORANGE, "linestyle": (0, (4, 2.5)), "linewidth": 1.6},
    "other": {"color": GREY, "linestyle": (0, (1, 1.6)), "linewidth": 1.6},
}
_POINT = {"linestyle": "none", "clip_on": False, "zorder": 4}
POINTS: Mapping[str, Mapping[str, Any]] = {
    "optimal": _POINT | {"color": NAVY, "marker": "o", "markersize": 6},
    "forecast": _POINT
    | {"color": ORANGE, "marker": "D", "markersize": 8, "mfc": "none", "mew": 1.4},
    "other": _POINT | {"color": GREY, "marker": "s", "markersize": 6},
}

_WIDTH = 500  # in points, as are all sizes here: the width of the text on the page
_LOOK: dict[Any, Any] = {
    "font.family": typeface.FAMILY,
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "fwdproc",
    "axes.facecolor": "none",
    "axes.edgecolor": GREY,
    "axes.labelcolor": MUTED,
    "axes.labelpad": 1.5,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.left": False,
    "ytick.labelcolor": MUTED,
    "axes.titley": 1.0,  # or matplotlib measures every label to place a title that is not there
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.8,
    "legend.handletextpad": 0.5,
}
_SCALES = ((1e12, "trillion "), (1e9, "billion "), (1e6, "million "), (1e3, "thousand "))
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_ONE_AT_A_TIME = threading.Lock()  # matplotlib's settings are global


def draw(sketches: Mapping[str, Callable[[], Figure]]) -> dict[str, bytes]:
    drawings = {}
    with _ONE_AT_A_TIME, matplotlib.rc_context():
        _load_font()
        matplotlib.rcdefaults()  # whatever the user's own matplotlibrc says
        matplotlib.rcParams.update(_LOOK)
        for name, sketch in sketches.items():
            try:
                drawings[name] = _svg(sketch())
            except Exception as fault:
                raise ReportError(
                    f'The chart "{name}" could not be drawn: {fault}. The report was not written.'
                ) from fault
    return drawings


def canvas(
    height: float,
    panels: int = 1,
    *,
    left: float = 38,
    top: float = 32,
    bottom: float = 18,
    gap: float = 54,
) -> tuple[Figure, list[Axes]]:
    """Margins are fixed: measuring the labels to fit them would double the time a chart takes."""
    figure = Figure(figsize=(_WIDTH / 72, height / 72), dpi=72, frameon=False)
    right = 16
    width = (_WIDTH - left - right - gap * (panels - 1)) / panels
    boxes = (
        ((left + index * (width + gap)) / _WIDTH, bottom / height, width / _WIDTH)
        for index in range(panels)
    )
    return figure, [figure.add_axes((*box, 1 - (top + bottom) / height)) for box in boxes]


def bars(
    axes: Axes,
    places: ArrayLike,
    width: float,
    starts: ArrayLike,
    ends: ArrayLike,
    color: str | Sequence[str],
    label: str = "",
    *,
    horizontal: bool = False,
) -> None:
    """As one collection, which is drawn several times faster than `Axes.bar`'s patches."""
    at, start, end = np.broadcast_arrays(places, starts, ends)
    near, far = at - width / 2, at + width / 2
    corners = np.array([[near, start], [near, end], [far, end], [far, start]]).transpose(2, 0, 1)
    shapes = list(corners[..., ::-1] if horizontal else corners)
    axes.add_collection(PolyCollection(shapes, facecolors=color, linewidths=0, label=label))


def legend(figure: Figure, source: Axes | list[Patch]) -> None:
    handles = source.get_legend_handles_labels()[0] if isinstance(source, Axes) else source
    length = 2 if isinstance(source, Axes) else 1  # a line needs room to show its dashes
    figure.legend(
        handles=handles,
        handlelength=length,
        loc="upper left",
        bbox_to_anchor=(0.002, 0.99),
        ncols=5,
    )


def caption(axes: Axes, text: str, *, centred: bool = False) -> None:
    """Above the axes and level, where it is read without turning the page."""
    anchor, offset, side = ((0.5, 1), (0, 7), "center") if centred else ((0, 1), (-37, 7), "left")
    axes.annotate(
        text, anchor, offset, xycoords="axes fraction", textcoords="offset points", c=MUTED, ha=side
    )


def y_axis(axes: Axes, what: str, unit: str) -> None:
    axes.grid(axis="y")
    caption(axes, f"{what}, {_scaled(axes.yaxis, unit, most=5)}")


def x_axis(axes: Axes, what: str, unit: str) -> None:
    axes.set_xlabel(f"{what}, {_scaled(axes.xaxis, unit, most=7)}")


def day_ticks(axes: Axes, first: date, last: date, most: int) -> None:
    """For an axis of ordinals."""
    days = range(first.toordinal(), last.toordinal() + 1)
    shown = days[:: -(-len(days) // most)]
    dates = map(date.fromordinal, shown)
    axes.set_xticks(shown, [f"{each.day} {MONTH_NAMES[each.month - 1][:3]}" for each in dates])


def month_ticks(axes: Axes, months: Sequence[Month], most: int = 9) -> None:
    """For an axis of `month_number`s."""
    every = min(months).through(max(months))
    if len(every) > 36:
        years = [month for month in every if month.number == 1]
        years = years[:: -(-len(years) // (most + 2))]
        axes.set_xticks(list(map(month_number, years)), [str(month.year) for month in years])
    else:
        shown = every[:: -(-len(every) // most)]
        axes.set_xticks(list(map(month_number, shown)), list(map(short_month, shown)))


def month_number(month: Month) -> int:
    return 12 * month.year + month.number


def _scaled(axis: Axis, unit: str, most: int) -> str:
    """Label the ticks briefly and alike, and give the unit that they are then in."""
    low, high = axis.get_view_interval()
    largest = max(abs(low), abs(high))
    scale, word = next((each for each in _SCALES if largest >= 2 * each[0]), (1.0, ""))
    candidates = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    ticks = np.array([tick for tick in candidates if low <= tick <= high])
    shown = ticks / scale
    places = next((n for n in range(9) if np.allclose(shown.round(n), shown, 1e-11, 1e-11)), 9)
    axis.set_ticks(ticks, [f"{each:z,.{places}f}".replace("-", MINUS) for each in shown])
    return f"{word}{unit}"


class _Ungrouped(RendererSVG):
    """Groups are half of a chart's elements, and WeasyPrint would work out a style for each."""

    def open_group(self, s: str, gid: str | None = None) -> None:
        pass

    def close_group(self, s: str) -> None:
        pass


def _svg(figure: Figure) -> bytes:
    text = io.StringIO()
    renderer = _Ungrouped(*figure.bbox.size, text, metadata=_NO_METADATA)  # type: ignore[no-untyped-call]
    figure.draw(renderer)
    renderer.finalize()  # type: ignore[no-untyped-call]
    return text.getvalue().encode()


@cache
def _load_font() -> None:
    fontManager.addfont(typeface.file())
