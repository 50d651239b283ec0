"""The gas in storage: as it is planned, and as it was in a backtest."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from fwdproc.backtest.results import SettledDay
from fwdproc.recommend.storage import StorageStatus
from fwdproc.reporting.charts import axes, look
from fwdproc.reporting.charts.canvas import Chart, Plot
from fwdproc.reporting.charts.look import LINES, Pen


def planned(status: StorageStatus) -> Chart:
    plot = _inventory(status.days[0].flow_date, status.days[-1].flow_date, status.unit)
    at = [each.flow_date.toordinal() for each in status.days]

    def column(name: str) -> list[float]:
        return [getattr(each, name) for each in status.days]

    plot.band(at, column("low"), column("high"), look.BAND, "80% band")
    plot.line(at, column("inventory"), LINES["optimal"], "Expected")
    plot.line(at, column("floor"), LINES["other"], "Limits")
    plot.line(at, column("ceiling"), LINES["other"])
    if any(column("reserve")):
        plot.line(at, column("reserve"), LINES["forecast"], "Cold-spell reserve")
    return Chart(125, plot)


def settled(days: Sequence[SettledDay], capacity: float, unit: str) -> Chart:
    known = {each.flow_date.toordinal(): each.inventory for each in days}
    at = range(min(known), max(known) + 1)  # a skipped month breaks the line
    plot = _inventory(date.fromordinal(at[0]), date.fromordinal(at[-1]), unit)
    plot.line(at, np.array(list(map(known.get, at)), float), Pen(look.NAVY, 1.2), "The plan")
    plot.level(capacity, LINES["other"], "Capacity")
    return Chart(85, plot)


def _inventory(first: date, last: date, unit: str) -> Plot:
    stored = axes.numbers("In storage at the day's end", unit, including=(0,))
    return Plot(axes.dates(first, last), stored)
