"""The charts of a night's report. All but the forward curve are of its leading month."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fwdproc.recommend.advice import Advice, PastRecommendation, Recommendation
from fwdproc.reporting.charts import canvas as look
from fwdproc.reporting.charts import load, position, storage
from fwdproc.reporting.charts.canvas import LINES, POINTS, canvas, legend, x_axis, y_axis
from fwdproc.reporting.figures import MINUS, estimate
from fwdproc.reporting.sentences import BESIDE_A_PLAN, POLICIES, compared, leading

_WAYS = {"lower": look.SILVER, "higher": look.NAVY}


def draw_all(advice: Advice) -> dict[str, bytes]:
    """A chart that would have nothing to show is left out."""
    month = leading(advice)
    sketches = {
        "saving": partial(saving, month),
        "demand": partial(demand, month),
        "bills": partial(bills, month),
    }
    if advice.forward_curve:
        sketches["curve"] = partial(forward_curve, advice)
    if advice.week:
        sketches["week"] = partial(load.week, advice.week, advice.unit)
        per_unit = f"{advice.currency}/{advice.unit}"
        sketches["week-prices"] = partial(load.week_prices, advice.week, per_unit)
    if advice.weather:
        sketches["weather"] = partial(load.weather, advice.weather, advice.unit)
    if advice.positions:
        sketches["cover"] = partial(position.cover, advice.positions)
    if advice.risk:
        sketches["frontier"] = partial(position.frontier, advice.risk)
    if advice.storage:
        sketches["inventory"] = partial(storage.planned, advice.storage)
    if advice.plan:
        if advice.plan.days:
            sketches["days"] = partial(load.coming_days, advice.plan.days, advice.unit)
        return look.draw(sketches)
    if any(case.option_value for case in month.sensitivities):
        sketches["sensitivities"] = partial(sensitivities, month)
    if len(nights := _nights(advice, month)) > 1:
        sketches["history"] = partial(history, nights, month)
    return look.draw(sketches)


def saving(month: Recommendation) -> Figure:
    figure, (axes,) = canvas(185, bottom=34)
    positions, savings = np.array(month.saving_curve).T
    axes.plot(positions, savings, color=look.INK, linewidth=1.2)
    # The record's own figures, not readings of the curve, so that chart and text agree.
    of_forecast = month.forecast_policy_value - month.spot_policy_value
    axes.plot(month.optimal_quantity, month.option_value, label="Optimal", **POINTS["optimal"])
    axes.plot(month.demand_forecast, of_forecast, label="Demand forecast", **POINTS["forecast"])
    low, high = month.near_optimal_range
    if low < high:
        axes.axvspan(low, high, color=look.BAND, lw=0, label="Keeps 99% of the value")
    if month.held_quantity:
        axes.axvline(month.held_quantity, label="Held", **LINES["other"])
    after = month.outcome("optimal").quantity
    if not _has_plan(month) and month.trade_quantity and not low <= after <= high:
        axes.axvline(after, color=look.NAVY, linewidth=0.8, label="After the trade")
    axes.margins(x=0.01, y=0.08)
    if month.option_value > 0:  # or the losses from buying far too much would flatten the peak
        floor = min(-0.25 * month.option_value, 1.2 * of_forecast)
        axes.set_ylim(max(axes.get_ylim()[0], floor), 1.1 * month.option_value)
    x_axis(axes, "Forward position for the month", month.unit)
    y_axis(axes, "Expected saving against buying everything at spot", month.currency)
    legend(figure, axes)
    return figure


def demand(month: Recommendation) -> Figure:
    figure, (axes,) = canvas(165)
    days = [day.flow_date.toordinal() for day in month.days]
    low, high = [day.demand_low for day in month.days], [day.demand_high for day in month.days]
    expected = [day.expected_demand for day in month.days]
    axes.fill_between(days, low, high, color=look.PALE, linewidth=0, label="80% band")
    axes.plot(days, expected, color=look.MUTED, lw=0.8, marker=".", ms=4, label="Expected demand")
    for outcome, line in zip(compared(month), ("optimal", "forecast"), strict=False):
        flat = outcome.quantity / len(days)
        label = (
            f"Delivery, {POLICIES[outcome.policy].lower()}{' policy' * (outcome.policy == line)}"
        )
        axes.plot([days[0], days[-1]], [flat, flat], label=label, **LINES[line])
    axes.margins(x=0.01, y=0.1)
    look.day_ticks(axes, month.days[0].flow_date, month.days[-1].flow_date, most=7)
    y_axis(axes, "Daily demand and delivery", f"{month.unit} a day")
    legend(figure, axes)
    return figure


def bills(month: Recommendation) -> Figure:
    outcomes, names = compared(month), BESIDE_A_PLAN if _has_plan(month) else POLICIES
    rows, margin = range(len(outcomes)), 88 if _has_plan(month) else 78
    figure, (axes,) = canvas(53 + 17 * len(rows), left=margin, top=18, bottom=34)
    percentiles = np.array([outcome.bill_percentiles for outcome in outcomes])

    def between(low: int, high: int, height: float, color: str, label: str) -> None:
        start, end = percentiles[:, low - 1], percentiles[:, high - 1]
        look.bars(axes, rows, height, start, end, color, label, horizontal=True)

    between(1, 99, 0.05, look.GREY, "98% of outcomes")
    between(5, 95, 0.5, look.BAND, "90%")
    between(25, 75, 0.5, look.NAVY, "50%")
    means = [outcome.expected_bill for outcome in outcomes]
    axes.plot(means, rows, "o", mfc="white", mec=look.INK, label="Expected bill")
    axes.set_yticks(rows, [names[outcome.policy] for outcome in outcomes])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(axis="x")
    x_axis(axes, "The month's bill", month.currency)
    legend(figure, axes)
    return figure


def forward_curve(advice: Advice) -> Figure:
    figure, (axes,) = canvas(135)
    curve = advice.forward_curve
    months = [look.month_number(point.delivery_month) for point in curve]
    prices = [point.price for point in curve]
    is_indicative = np.array([point.is_indicative for point in curve])
    if not is_indicative.all():
        settled = np.where(is_indicative, np.nan, prices)
        axes.plot(months, settled, marker="o", ms=4, label="Latest settlement", **LINES["optimal"])
    if is_indicative.any():
        implied = np.where(is_indicative, prices, np.nan)
        axes.plot(months, implied, "o", ms=4, label="Indicative", color=look.INK, mfc="white")
    earlier = np.array([point.month_ago for point in curve], dtype=float)
    if np.isfinite(earlier).any():
        axes.plot(months, earlier, marker="s", ms=4, label="A month earlier", **LINES["other"])
    axes.margins(x=0.04, y=0.15)
    look.month_ticks(axes, [point.delivery_month for point in curve])
    y_axis(axes, "Price at the hub by delivery month", f"{advice.currency}/{advice.unit}")
    legend(figure, axes)
    return figure


def sensitivities(month: Recommendation) -> Figure:
    """A row for each input. "Demand 10% lower" and "Demand 10% higher" share one."""
    cases = month.sensitivities
    inputs, _, ways = zip(*(case.change.rpartition(" ") for case in cases), strict=True)
    rows = list(dict.fromkeys(inputs))
    figure, (left, right) = canvas(20 + 19 * len(rows), 2, left=112, top=18, bottom=2, gap=12)
    places = [
        rows.index(name) + (-0.21 if way == "lower" else 0.21)
        for name, way in zip(inputs, ways, strict=True)
    ]
    colors = [_WAYS.get(way, look.GREY) for way in ways]
    quantities = [case.optimal_quantity - month.optimal_quantity for case in cases]
    values = [case.option_value - month.option_value for case in cases]
    for axes, changes, whole, what, unit in (
        (left, quantities, month.optimal_quantity, "optimal quantity", month.unit),
        (right, values, month.option_value, "option value", month.currency),
    ):
        # What rounds to nothing beside the whole is shown as nothing.
        noticed = np.where(np.abs(changes) > 5e-5 * whole, changes, 0.0)
        largest = np.abs(noticed).max()
        scale, word = (1e6, "million ") if largest >= 1e8 else (1.0, "")  # for the labels to fit
        _differences(axes, places, colors, list(noticed / scale))
        look.caption(axes, f"Change in {what}, {word}{unit}", centred=True)
        axes.hlines(np.arange(len(rows) - 1) + 0.5, *axes.get_xlim(), look.RULE, linewidth=0.6)
    left.set_yticks(range(len(rows)), rows, color=look.INK)
    legend(figure, [Patch(color=color, label=way.capitalize()) for way, color in _WAYS.items()])
    return figure


def history(nights: list[PastRecommendation], month: Recommendation) -> Figure:
    figure, (left, right) = canvas(116, 2)
    days = [night.as_of.toordinal() for night in nights]
    dots = "." if len(nights) < 20 else ""
    for label, line, values in (
        ("Optimal", "optimal", [night.optimal_quantity for night in nights]),
        ("Demand forecast", "forecast", [night.demand_forecast for night in nights]),
        ("Held", "other", [night.held_quantity for night in nights]),
    ):
        if any(values) or line == "optimal":
            left.plot(days, values, marker=dots, label=label, **LINES[line])
    right.plot(days, [night.forward_price for night in nights], marker=dots, color=look.INK, lw=1.2)
    if has_implied := any(night.is_indicative for night in nights):
        implied = [night.forward_price if night.is_indicative else np.nan for night in nights]
        right.plot(days, implied, "o", ms=4, color=look.INK, mfc="white")
    for axes in (left, right):
        axes.margins(y=0.15)
        look.day_ticks(axes, nights[0].as_of, nights[-1].as_of, most=4)
    y_axis(left, "Quantity for the month", month.unit)
    what = "Forward price (rings: indicative)" if has_implied else "Forward price"
    y_axis(right, what, f"{month.currency}/{month.unit}")
    legend(figure, left)
    return figure


def _has_plan(month: Recommendation) -> bool:
    return any(outcome.policy == "plan" for outcome in month.policies)


def _differences(axes: Axes, places: list[float], colors: list[str], changes: list[float]) -> None:
    """Bars about zero, labelled at their ends."""
    reach = 1.9 * max(map(abs, changes)) or 1.0
    look.bars(axes, places, 0.38, 0, changes, colors, horizontal=True)
    for place, change in zip(places, changes, strict=True):
        sign = "+" if change > 0 else MINUS if change else ""
        end, side = (change - reach / 40, "right") if change < 0 else (change + reach / 40, "left")
        axes.text(end, place + 0.14, sign + estimate(abs(change), 3), ha=side, size=8)
    axes.axvline(0, color=look.GREY, linewidth=0.6)
    axes.set(xlim=(-reach, reach), ylim=(max(places) + 0.3, min(places) - 0.3))
    axes.set(xticks=[], yticks=[])
    axes.spines["bottom"].set_visible(False)


def _nights(advice: Advice, month: Recommendation) -> list[PastRecommendation]:
    tonight = PastRecommendation.model_validate({**dict(month), "as_of": advice.as_of})
    earlier = [
        night
        for night in advice.past
        if night.delivery_month == month.delivery_month and night.as_of < advice.as_of
    ]
    return [*earlier, tonight]
