"""A portfolio's load: by the hour, over the coming days, and against the temperature."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwdproc.calibration.demand.weather.chart import WeatherResponse
from fwdproc.recommend.advice import NearDay, Week
from fwdproc.reporting.charts import canvas as look
from fwdproc.reporting.charts.canvas import LINES, canvas, legend, y_axis
from fwdproc.reporting.figures import MINUS, WEEKDAYS, day

_HOURS = np.arange(7 * 24 + 1)


def week(typical: Week, unit: str) -> Figure:
    figure, (axes,) = canvas(190)
    after, base = _stepped(typical.after), min(typical.after)
    axes.fill_between(_HOURS, 0, base, color=look.PALE, lw=0, label="Base")
    if not np.allclose(after, base):
        axes.fill_between(_HOURS, base, after, step="post", color=look.BAND, lw=0, label="Peak")
    middles = _HOURS[:-1] + 0.5
    axes.plot(middles, typical.expected_demand, color=look.NAVY, lw=1.4, label="Expected demand")
    for edge, label in ((typical.demand_low, "80% band"), (typical.demand_high, "")):
        axes.plot(middles, edge, color=look.MUTED, lw=0.5, label=label)
    if any(typical.held):
        axes.step(_HOURS, _stepped(typical.held), where="post", label="Held", **LINES["forecast"])
    axes.set_ylim(min(base, 0), None)
    _weekdays(axes)
    y_axis(
        axes,
        "Demand and delivery in each hour",
        unit.removesuffix("h") if unit.endswith("Wh") else unit,
    )
    legend(figure, axes)
    return figure


def week_prices(typical: Week, unit: str) -> Figure:
    figure, (axes,) = canvas(85, top=18)
    axes.plot(_HOURS[:-1] + 0.5, typical.expected_price, color=look.INK, lw=1.2)
    _weekdays(axes)
    y_axis(axes, "Expected spot price in each hour", unit)
    return figure


def coming_days(days: Sequence[NearDay], unit: str) -> Figure:
    figure, (axes,) = canvas(150)
    at = np.arange(len(days))
    held, ordered, low, expected, high = np.array(
        [
            (d.held_quantity, d.ordered_quantity, d.demand_low, d.expected_demand, d.demand_high)
            for d in days
        ]
    ).T
    if held.any():
        look.bars(axes, at, 0.6, 0, held, look.BAND, "Held")
    for color, label, part in (
        (look.SILVER, "Today's purchases", ordered.clip(min=0)),
        (look.ORANGE, "Today's sales", ordered.clip(max=0)),
    ):
        if part.any():
            look.bars(axes, at, 0.6, held, held + part, color, label)
    axes.vlines(at, low, high, color=look.NAVY, lw=1.2, label="80% band")
    axes.plot(at, expected, label="Expected demand", **look.POINTS["optimal"])
    axes.set_ylim(min(0, (held + ordered).min()), None)
    axes.set_xlim(-0.6, len(days) - 0.4)
    axes.set_xticks(at, [day(each.flow_date, year=False) for each in days])
    y_axis(axes, "Demand and delivery", f"{unit} a day")
    legend(figure, axes)
    return figure


def weather(response: WeatherResponse, unit: str) -> Figure:
    figure, (axes,) = canvas(175, bottom=32)
    temperatures, demand = np.array(response.temperatures), np.array(response.demand)
    is_weekend = np.array(response.is_weekend)
    for label, some, marker, color in (
        ("Weekdays", ~is_weekend, "+", look.NAVY),
        ("Weekends", is_weekend, "x", look.ORANGE),
    ):
        axes.plot(temperatures[some], demand[some], marker, ms=3, mew=0.6, c=color, label=label)
    curve = (response.curve_temperatures, response.curve_demand)
    axes.plot(*curve, color=look.INK, lw=1.5, label="Fitted")
    axes.xaxis.set_major_formatter(lambda degrees, _: f"{degrees:zg}".replace("-", MINUS))
    axes.set_xlabel("Temperature, with a memory of the days before, °C")
    y_axis(axes, "Demand", f"{unit} a day")
    legend(figure, axes)
    return figure


def _stepped(values: Sequence[float]) -> list[float]:
    return [*values, values[-1]]


def _weekdays(axes: Axes) -> None:
    axes.set_xlim(0, _HOURS[-1])
    axes.set_xticks(_HOURS[12::24], WEEKDAYS)
    axes.tick_params(axis="x", length=0)
    for midnight in _HOURS[24:-1:24]:
        axes.axvline(midnight, color=look.RULE, lw=0.6)
