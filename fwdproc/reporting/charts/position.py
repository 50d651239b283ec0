"""What is fixed, and what risk that leaves."""

from collections.abc import Sequence

import numpy as np

from fwdproc.recommend.positions import Hedge
from fwdproc.recommend.risk import Risk
from fwdproc.reporting.charts import axes, look
from fwdproc.reporting.charts.canvas import Chart, Plot
from fwdproc.reporting.charts.look import LINES, POINTS, Pen

_MARKS = {
    "plan": ("This advice", "optimal"),
    "forecast": ("The forecast, bought today", "forecast"),
    "position": ("No more trades", "other"),
}


def cover(months: Sequence[Hedge]) -> Chart:
    plot = Plot(
        axes.months([each.delivery_month for each in months], margin=0.01),
        axes.numbers("Quantity by delivery month", months[0].unit, including=(0,)),
    )
    at = np.array([axes.month_number(each.delivery_month) for each in months])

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
            plot.bars(at, 0.75, start, end, color, label)
    plot.line(at, demand, Pen(look.INK, 1).marked(3), needed)
    bounds = np.concatenate([column("min_cover") * demand, column("max_cover") * demand])
    if np.isfinite(bounds).any():
        twice, pen = np.tile(at, 2), Pen(look.ORANGE, 1.4)
        plot.segments((twice - 0.5, bounds), (twice + 0.5, bounds), pen, "Corridor")
    return Chart(115, plot)


def frontier(risk: Risk) -> Chart:
    plot = Plot(
        axes.numbers(
            "Average of the worst 5% of bills", risk.currency, margin=0.06, has_grid=False
        ),
        axes.numbers("Expected bill", risk.currency, margin=0.12),
    )
    line = sorted(
        (each.expected_shortfall, each.expected_bill)
        for each in risk.points
        if each.name == "frontier"
    )
    if line:
        shortfalls, bills = np.transpose(line)
        plot.line(shortfalls, bills, Pen(look.INK, 1), "Frontier")
    for point in (each for each in risk.points if each.name in _MARKS):
        label, mark = _MARKS[point.name]
        plot.points(point.expected_shortfall, point.expected_bill, POINTS[mark], label)
    if risk.max_shortfall is not None:
        cap = risk.expected_bill + risk.max_shortfall * abs(risk.expected_bill)
        plot.upright(cap, LINES["other"], "The cap")
    return Chart(96, plot)
