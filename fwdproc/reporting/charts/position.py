"""What is fixed, and what risk that leaves."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from fwdproc.recommend.positions import Hedge
from fwdproc.recommend.risk import Risk
from fwdproc.reporting.charts import canvas as look
from fwdproc.reporting.charts.canvas import LINES, POINTS, canvas, legend, x_axis, y_axis

_MARKS = {
    "plan": ("This advice", "optimal"),
    "forecast": ("The forecast, bought today", "forecast"),
    "position": ("No more trades", "other"),
}


def cover(months: Sequence[Hedge]) -> Figure:
    figure, (axes,) = canvas(165)
    at = np.array([look.month_number(each.delivery_month) for each in months])

    def column(name: str) -> np.ndarray:
        return np.array([getattr(each, name) for each in months], dtype=float)

    fixed, held, demand = map(column, ("fixed_quantity", "held_quantity", "expected_demand"))
    demand += (stored := column("storage_quantity"))
    needed = "Demand and storage" if stored.any() else "Expected demand"
    after = held + column("ordered_quantity")
    for label, color, start, end in (
        ("Fixed", look.NAVY, 0 * fixed, fixed),
        ("At an index", look.SILVER, fixed, held),
        ("Today's orders", look.BAND, held, after),
    ):
        if not np.allclose(start, end):
            look.bars(axes, at, 0.75, start, end, color, label)
    axes.plot(at, demand, color=look.INK, lw=1, marker=".", ms=4, label=needed)
    bounds = np.concatenate([column("min_cover") * demand, column("max_cover") * demand])
    if np.isfinite(bounds).any():
        edges = np.tile(at, 2)
        axes.hlines(bounds, edges - 0.5, edges + 0.5, look.ORANGE, lw=1.4, label="Corridor")
    axes.set_ylim(min(0, held.min(), after.min()), None)
    axes.set_xlim(at[0] - 0.7, at[-1] + 0.7)
    look.month_ticks(axes, [each.delivery_month for each in months[:36]])
    y_axis(axes, "Quantity by delivery month", months[0].unit)
    legend(figure, axes)
    return figure


def frontier(risk: Risk) -> Figure:
    figure, (axes,) = canvas(160, left=44, bottom=34)
    line = sorted(
        (each.expected_shortfall, each.expected_bill)
        for each in risk.points
        if each.name == "frontier"
    )
    if line:
        axes.plot(*np.transpose(line), color=look.INK, lw=1, label="Frontier")
    for point in (each for each in risk.points if each.name in _MARKS):
        label, mark = _MARKS[point.name]
        axes.plot(point.expected_shortfall, point.expected_bill, label=label, **POINTS[mark])
    if risk.max_shortfall is not None:
        cap = risk.expected_bill + risk.max_shortfall * abs(risk.expected_bill)
        axes.axvline(cap, label="The cap", **LINES["other"])
    axes.margins(x=0.06, y=0.12)
    x_axis(axes, "Average of the worst 5% of bills", risk.currency)
    y_axis(axes, "Expected bill", risk.currency)
    legend(figure, axes)
    return figure
