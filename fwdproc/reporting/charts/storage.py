"""The gas in storage: as it is planned, and as it was in a backtest."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwdproc.backtest.results import SettledDay
from fwdproc.market.months import Month
from fwdproc.recommend.storage import StorageStatus
from fwdproc.reporting.charts import canvas as look
from fwdproc.reporting.charts.canvas import LINES, canvas, legend, y_axis
from fwdproc.reporting.figures import short_month

_MOST_TICKS = 8


def planned(status: StorageStatus) -> Figure:
    figure, (axes,) = canvas(175)
    at = [each.flow_date.toordinal() for each in status.days]

    def column(name: str) -> list[float]:
        return [getattr(each, name) for each in status.days]

    axes.fill_between(at, column("low"), column("high"), color=look.BAND, lw=0, label="80% band")
    axes.plot(at, column("inventory"), label="Expected", **LINES["optimal"])
    axes.plot(at, column("floor"), label="Limits", **LINES["other"])
    axes.plot(at, column("ceiling"), **LINES["other"])
    if any(column("reserve")):
        axes.plot(at, column("reserve"), label="Cold-spell reserve", **LINES["forecast"])
    _frame(axes, status.days[0].flow_date, status.days[-1].flow_date, status.unit)
    legend(figure, axes)
    return figure


def settled(days: Sequence[SettledDay], capacity: float, unit: str) -> Figure:
    figure, (axes,) = canvas(135)
    known = {each.flow_date.toordinal(): each.inventory for each in days}
    at = range(min(known), max(known) + 1)  # a skipped month breaks the line
    axes.plot(
        at, np.array(list(map(known.get, at)), float), color=look.NAVY, lw=1.2, label="The plan"
    )
    axes.axhline(capacity, label="Capacity", **LINES["other"])
    _frame(axes, date.fromordinal(at[0]), date.fromordinal(at[-1]), unit)
    legend(figure, axes)
    return figure


def _frame(axes: Axes, first: date, last: date, unit: str) -> None:
    months = [each for each in Month.of(first).through(Month.of(last)) if each.first_day >= first]
    if len(months) < 2:
        look.day_ticks(axes, first, last, most=_MOST_TICKS)
    else:
        shown = months[:: -(-len(months) // _MOST_TICKS)]
        axes.set_xticks([m.first_day.toordinal() for m in shown], list(map(short_month, shown)))
    axes.margins(x=0.01)
    axes.set_ylim(0, None)
    y_axis(axes, "In storage at the day's end", unit)
