"""A portfolio's load: by the hour, over the coming days, and against the temperature."""

from collections.abc import Sequence

import numpy as np

from fwdproc.calibration.demand.weather.chart import WeatherResponse
from fwdproc.recommend.advice import NearDay, Week
from fwdproc.reporting.charts import axes, look
from fwdproc.reporting.charts.canvas import Chart, Plot
from fwdproc.reporting.charts.look import LINES, POINTS, Marker, Pen
from fwdproc.reporting.figures import WEEKDAYS, day

_HOURS = np.arange(7 * 24 + 1)
_MIDDLES = _HOURS[:-1] + 0.5
_STEPS = _HOURS.repeat(2)[1:-1]
"""Each hour's start and end."""


def week(typical: Week, unit: str) -> Chart:
    rate = unit.removesuffix("h") if unit.endswith("Wh") else unit
    plot = _by_hour(axes.numbers("Demand and delivery in each hour", rate, including=(0,)))
    base = min(typical.after)
    plot.band(_HOURS[[0, -1]], 0, base, look.PALE, "Base")
    if not np.allclose(typical.after, base):
        plot.band(_STEPS, base, np.repeat(typical.after, 2), look.BAND, "Peak")
    plot.line(_MIDDLES, typical.expected_demand, Pen(look.NAVY, 1.4), "Expected demand")
    for edge in (typical.demand_low, typical.demand_high):
        plot.line(_MIDDLES, edge, Pen(look.MUTED, 0.5), "80% band")
    if any(typical.held):
        plot.line(_STEPS, np.repeat(typical.held, 2), LINES["forecast"], "Held")
    return Chart(140, plot)


def week_prices(typical: Week, unit: str) -> Chart:
    plot = _by_hour(axes.numbers("Expected spot price in each hour", unit))
    plot.line(_MIDDLES, typical.expected_price, look.PLAIN)
    return Chart(49, plot)


def coming_days(days: Sequence[NearDay], unit: str) -> Chart:
    plot = Plot(
        axes.columns([day(each.flow_date, year=False) for each in days]),
        axes.numbers("Demand and delivery", f"{unit} a day", including=(0,)),
    )
    at = np.arange(len(days))
    held, ordered, low, expected, high = np.array(
        [
            (d.held_quantity, d.ordered_quantity, d.demand_low, d.expected_demand, d.demand_high)
            for d in days
        ]
    ).T
    if held.any():
        plot.bars(at, 0.6, 0, held, look.BAND, "Held")
    for color, label, part in (
        (look.SILVER, "Today's purchases", ordered.clip(min=0)),
        (look.ORANGE, "Today's sales", ordered.clip(max=0)),
    ):
        if part.any():
            plot.bars(at, 0.6, held, held + part, color, label)
    plot.segments((at, low), (at, high), Pen(look.NAVY, 1.2), "80% band")
    plot.points(at, expected, POINTS["optimal"], "Expected demand")
    return Chart(100, plot)


def weather(response: WeatherResponse, unit: str) -> Chart:
    plot = Plot(
        axes.numbers("Temperature, with a memory of the days before", "°C", has_grid=False),
        axes.numbers("Demand", f"{unit} a day"),
    )
    temperatures, demand = np.array(response.temperatures), np.array(response.demand)
    is_weekend = np.array(response.is_weekend)
    for label, some, marker in (
        ("Weekdays", ~is_weekend, Marker("plus", look.NAVY, 3, outline=0.6)),
        ("Weekends", is_weekend, Marker("cross", look.ORANGE, 3, outline=0.6)),
    ):
        plot.points(temperatures[some], demand[some], marker, label)
    plot.line(response.curve_temperatures, response.curve_demand, Pen(look.INK, 1.5), "Fitted")
    return Chart(111, plot)


def _by_hour(y: axes.Axis) -> Plot:
    noons = dict(zip(_HOURS[12::24], WEEKDAYS, strict=True))
    plot = Plot(axes.Axis(labels=noons, including=(0, _HOURS[-1]), air=3, has_ticks=False), y)
    plot.upright(_HOURS[24:-1:24], look.GRID)
    return plot
