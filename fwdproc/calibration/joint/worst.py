"""The dearest months on a market's record, replayed onto a month to come."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fwdproc.calibration.shocks import Shocks
from fwdproc.calibration.statistics.days import (
    Days,
    day_date,
    first_days,
    month_numbers,
    nearest_filled,
)
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray

if TYPE_CHECKING:
    from fwdproc.calibration.outlook import Outlook

_MOST = 3
_APART = 6
"""Months. Nearer ones are likely to be one episode."""
_FEWEST_KNOWN = 0.6
"""Of a month's days. A market that publishes no weekends has five in seven."""


class ReplayedMonth(NamedTuple):
    month: Month
    """The past month."""
    description: str
    demand: FloatArray
    price: FloatArray
    """At the hub. Both have an entry for each period of the month to come."""


def worst_months(
    outlook: "Outlook", forward_price: float, peak_price: float | None = None
) -> list[ReplayedMonth]:
    """Up to three, worst first, in which spot ended furthest above what was expected as far ahead.

    Each day's price departs from today's expectation as it then did, and so does demand, in
    deviations, where the load has a record of that month.
    """
    shocks = outlook.shocks
    expected = outlook.expected_price(forward_price)
    replays = []
    for issued, days, moves in _dearest(shocks):
        month, errors = Month.of(day_date(days[len(days) // 2])), _load_errors(shocks, issued, days)
        demand, price = outlook.replayed(forward_price, errors, moves)
        description = (
            f"As in {month.name}, seen {days[0] - issued} days ahead: "
            f"{_of_price(price, expected)}, and {_of_demand(demand, outlook, errors)}."
        )
        if outlook.hourly:
            demand, price = outlook.hourly.replayed(demand, price, forward_price, peak_price)
        replays.append(ReplayedMonth(month, description, demand, price))
    return replays


def _dearest(shocks: Shocks) -> list[tuple[int, Days, FloatArray]]:
    """For each: the day of the expectation, as many days as the month to come has, their errors."""
    forecaster, length = shocks.prices.forecaster, len(shocks.days)
    spot = forecaster.spot
    months = np.arange(*month_numbers(np.array([spot.first, spot.last + 1])))
    if not len(months):
        return []
    # Months differ in length, so each is tried from its first day and up to its last.
    starts = np.concatenate([first_days(months), first_days(months + 1) - length])
    months, days = np.tile(months, 2), starts[:, None] + np.arange(length)
    issued = first_days(months) - np.clip(shocks.days[0] - shocks.prices.today, 4, spot.count // 4)
    errors = forecaster.errors(issued[:, None], days)
    is_known = np.isfinite(errors).mean(axis=1) >= _FEWEST_KNOWN
    errors = nearest_filled(errors)
    rises = np.where(is_known, np.expm1(errors).mean(axis=1), 0)
    found: list[tuple[int, Days, FloatArray]] = []
    while len(found) < _MOST and rises[worst := rises.argmax()] > 0:
        found.append((int(issued[worst]), days[worst], errors[worst]))
        rises[np.abs(months - months[worst]) < _APART] = 0
    return found


def _load_errors(shocks: Shocks, issued: int, days: Days) -> FloatArray | None:
    if shocks.record is None:
        return None
    errors = shocks.record.residuals(np.array([[issued]]), days[None])[0]
    return nearest_filled(errors) if np.mean(~np.isnan(errors)) >= _FEWEST_KNOWN else None


def _of_price(price: FloatArray, expected: FloatArray) -> str:
    if expected.min() <= 0:
        return f"spot {np.mean(price - expected):,.2f} above its expected price"
    return (
        f"spot {price.sum() / expected.sum() - 1:.0%} above its expected price "
        f"({np.max(price / expected):.1f} times it on the worst day)"
    )


def _of_demand(demand: FloatArray, outlook: "Outlook", errors: FloatArray | None) -> str:
    if errors is None or not outlook.expected_demand.any():
        return "demand as expected, for want of a record of it then"
    change = demand.sum() / outlook.expected_demand.sum() - 1
    return f"demand {abs(change):.0%} {'below' if change < 0 else 'above'} its own"
