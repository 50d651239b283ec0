"""The charts of a night's report. All but the forward curve are of its leading month."""

from dataclasses import replace
from functools import partial

import numpy as np

from fwdproc.model.arrays import FloatArray
from fwdproc.recommend.advice import Advice, PastRecommendation, Recommendation
from fwdproc.reporting.charts import axes, canvas, load, look, position, storage
from fwdproc.reporting.charts.canvas import Chart, Plot
from fwdproc.reporting.charts.look import LINES, POINTS, Pen
from fwdproc.reporting.charts.plot import EDGE, Note
from fwdproc.reporting.figures import MINUS, estimate
from fwdproc.reporting.sentences import BESIDE_A_PLAN, POLICIES, compared, leading

_WAYS = {"lower": look.SILVER, "higher": look.NAVY}


def draw_all(advice: Advice) -> dict[str, bytes]:
    return canvas.svgs(charts_of(advice))


def charts_of(advice: Advice) -> dict[str, Chart]:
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
        return canvas.charts(sketches)
    if any(case.option_value for case in month.sensitivities):
        sketches["sensitivities"] = partial(sensitivities, month)
    if len(nights := _nights(advice, month)) > 1:
        sketches["history"] = partial(history, nights, month)
    return canvas.charts(sketches)


def saving(month: Recommendation) -> Chart:
    # The record's own figures, not readings of the curve, so that chart and text agree.
    of_forecast = month.forecast_policy_value - month.spot_policy_value
    positions, savings = np.array(month.saving_curve).T
    reach, floor = (positions.min(), positions.max()), savings.min()
    if month.option_value > 0:  # or the losses from buying far too much would flatten the peak
        floor = min(-0.25 * month.option_value, 1.2 * of_forecast)
    cut_off = (floor,) if savings.min() < floor else ()
    what = "Expected saving against buying everything at spot"
    plot = Plot(
        axes.numbers("Forward position for the month", month.unit, including=reach, has_grid=False),
        axes.numbers(what, month.currency, margin=0.08, including=cut_off),
    )
    plot.line(*_above(floor, positions, savings), look.PLAIN)
    plot.points(month.optimal_quantity, month.option_value, POINTS["optimal"], "Optimal")
    plot.points(month.demand_forecast, of_forecast, POINTS["forecast"], "Demand forecast")
    low, high = month.near_optimal_range
    if low < high:
        plot.band([low, high], -EDGE, EDGE, look.BAND, "Keeps 99% of the value")
    if month.held_quantity:
        plot.upright(month.held_quantity, LINES["other"], "Held")
    after = month.outcome("optimal").quantity
    if not _has_plan(month) and month.trade_quantity and not low <= after <= high:
        plot.upright(after, Pen(look.NAVY, 0.8), "After the trade")
    return Chart(119, plot)


def demand(month: Recommendation) -> Chart:
    plot = Plot(
        axes.dates(month.days[0].flow_date, month.days[-1].flow_date),
        axes.numbers("Daily demand and delivery", f"{month.unit} a day", margin=0.1),
    )
    days = [day.flow_date.toordinal() for day in month.days]
    low, high = [day.demand_low for day in month.days], [day.demand_high for day in month.days]
    expected = [day.expected_demand for day in month.days]
    plot.band(days, low, high, look.PALE, "80% band")
    plot.line(days, expected, Pen(look.MUTED, 0.8).marked(3), "Expected demand")
    for outcome, line in zip(compared(month), ("optimal", "forecast"), strict=False):
        label = (
            f"Delivery, {POLICIES[outcome.policy].lower()}{' policy' * (outcome.policy == line)}"
        )
        plot.line([days[0], days[-1]], outcome.quantity / len(days), LINES[line], label)
    return Chart(115, plot)


def bills(month: Recommendation) -> Chart:
    outcomes, names = compared(month), BESIDE_A_PLAN if _has_plan(month) else POLICIES
    plot = Plot(
        axes.numbers("The month's bill", month.currency),
        axes.rows([names[outcome.policy] for outcome in outcomes]),
    )
    rows = range(len(outcomes))
    percentiles = np.array([outcome.bill_percentiles for outcome in outcomes])
    for low, high, height, color, label in (
        (1, 99, 0.05, look.GREY, "98% of outcomes"),
        (5, 95, 0.5, look.BAND, "90%"),
        (25, 75, 0.5, look.NAVY, "50%"),
    ):
        start, end = percentiles[:, low - 1], percentiles[:, high - 1]
        plot.bars(rows, height, start, end, color, label, horizontal=True)
    means = [outcome.expected_bill for outcome in outcomes]
    plot.points(means, rows, replace(look.RING, size=6), "Expected bill")
    return Chart(17 * len(rows), plot)


def forward_curve(advice: Advice) -> Chart:
    curve, unit = advice.forward_curve, f"{advice.currency}/{advice.unit}"
    plot = Plot(
        axes.months([point.delivery_month for point in curve], margin=0.04),
        axes.numbers("Price at the hub by delivery month", unit, margin=0.15),
    )
    months = [axes.month_number(point.delivery_month) for point in curve]
    prices = [point.price for point in curve]
    is_indicative = np.array([point.is_indicative for point in curve])
    if not is_indicative.all():
        settled = np.where(is_indicative, np.nan, prices)
        plot.line(months, settled, LINES["optimal"].marked(5), "Latest settlement")
    if is_indicative.any():
        plot.points(months, np.where(is_indicative, prices, np.nan), look.RING, "Indicative")
    earlier = np.array([point.month_ago for point in curve], dtype=float)
    if np.isfinite(earlier).any():
        plot.line(months, earlier, LINES["other"].marked(5, "square"), "A month earlier")
    return Chart(85, plot)


def sensitivities(month: Recommendation) -> Chart:
    """A row for each input. "Demand 10% lower" and "Demand 10% higher" share one."""
    cases = month.sensitivities
    inputs, _, ways = zip(*(case.change.rpartition(" ") for case in cases), strict=True)
    names = list(dict.fromkeys(inputs))
    rows = axes.rows(names, clear=0.5)
    offsets = np.where(np.isin(ways, "lower"), -0.21, 0.21)
    places = np.array([names.index(name) for name in inputs]) + offsets
    quantities = [case.optimal_quantity - month.optimal_quantity for case in cases]
    values = [case.option_value - month.option_value for case in cases]
    plots = []
    for changes, whole, what, unit in (
        (quantities, month.optimal_quantity, "optimal quantity", month.unit),
        (values, month.option_value, "option value", month.currency),
    ):
        # What rounds to nothing beside the whole is shown as nothing.
        noticed = np.where(np.abs(changes) > 5e-5 * whole, changes, 0.0)
        largest = np.abs(noticed).max()
        scale, word = (1e6, "million ") if largest >= 1e8 else (1.0, "")  # for the labels to fit
        plot = _differences(rows, places, ways, noticed / scale, f"Change in {what}, {word}{unit}")
        plot.level(np.arange(len(names) - 1) + 0.5, look.GRID)
        plots.append(plot)
    return Chart(19 * len(names), *plots)


def history(nights: list[PastRecommendation], month: Recommendation) -> Chart:
    has_implied = any(night.is_indicative for night in nights)
    price = "Forward price (rings: indicative)" if has_implied else "Forward price"
    dates = axes.dates(nights[0].as_of, nights[-1].as_of, margin=0.05)
    left = Plot(dates, axes.numbers("Quantity for the month", month.unit, margin=0.15))
    right = Plot(dates, axes.numbers(price, f"{month.currency}/{month.unit}", margin=0.15))
    days = [night.as_of.toordinal() for night in nights]

    def dotted(pen: Pen) -> Pen:
        return pen.marked() if len(nights) < 20 else pen

    for label, line, values in (
        ("Optimal", "optimal", [night.optimal_quantity for night in nights]),
        ("Demand forecast", "forecast", [night.demand_forecast for night in nights]),
        ("Held", "other", [night.held_quantity for night in nights]),
    ):
        if any(values) or line == "optimal":
            left.line(days, values, dotted(LINES[line]), label)
    right.line(days, [night.forward_price for night in nights], dotted(look.PLAIN))
    implied = [night.forward_price if night.is_indicative else np.nan for night in nights]
    right.points(days, implied, look.RING)
    return Chart(66, left, right)


def _has_plan(month: Recommendation) -> bool:
    return any(outcome.policy == "plan" for outcome in month.policies)


def _above(floor: float, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A curve, cut off where it crosses the floor."""
    before = np.flatnonzero(np.diff(y < floor))
    crossings = x[before] + np.diff(x)[before] * (floor - y[before]) / np.diff(y)[before]
    shown = np.where(y < floor, np.nan, y)
    return np.insert(x, before + 1, crossings), np.insert(shown, before + 1, floor)


def _differences(
    rows: axes.Axis, places: FloatArray, ways: tuple[str, ...], changes: FloatArray, heading: str
) -> Plot:
    """Bars about zero, labelled at their ends."""
    reach = 1.9 * np.abs(changes).max() or 1.0
    plot = Plot(axes.Axis(labels={}, including=(-reach, reach)), rows, heading)
    for way in dict.fromkeys(ways):
        some, color = np.isin(ways, way), _WAYS.get(way, look.GREY)
        label = way.capitalize() if way in _WAYS else ""
        plot.bars(places[some], 0.38, 0, changes[some], color, label, horizontal=True)
    for place, change in zip(places, changes, strict=True):
        sign = "+" if change > 0 else MINUS if change else ""
        gap, anchor = (-reach / 40, look.END) if change < 0 else (reach / 40, look.START)
        words = sign + estimate(abs(change), 3)
        plot.notes.append(Note(change + gap, place, words, anchor, size=8))
    plot.upright(0, look.AXIS)
    return plot


def _nights(advice: Advice, month: Recommendation) -> list[PastRecommendation]:
    tonight = PastRecommendation.model_validate({**dict(month), "as_of": advice.as_of})
    earlier = [
        night
        for night in advice.past
        if night.delivery_month == month.delivery_month and night.as_of < advice.as_of
    ]
    return [*earlier, tonight]
