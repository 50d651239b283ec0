"""The costs of a shortfall and of a surplus, from imbalance prices.

Where costs vary, the optimum depends only on the mean cost of a shortfall on the days when the
buyer is short, and of a surplus on the days when they are long. docs/costs.md derives that.
"""

from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from fwdproc.calibration.costs.sample import (
    MEMORY_DAYS,
    NEAR_ZERO,
    Mask,
    Mean,
    Sample,
    recency,
    rows_between,
)
from fwdproc.calibration.demand.issued import Forecasts
from fwdproc.calibration.statistics.days import Days, day_number, day_numbers, trailing_means
from fwdproc.calibration.statistics.evidence import Measured, credibility
from fwdproc.config import Kind, Market
from fwdproc.model.arrays import FloatArray
from fwdproc.store import History

Side = Literal["shortfall", "surplus"]

FEWEST_DAYS = 20
"""Spain's operator moved the buy price on one day in nine in early 2024. Fewer may show none."""
_WEEK = 7
_DEMAND_LAG = 2
"""On the eve of a day, demand is known up to the day before that."""
_OLDEST_ISSUE = 45
"""Days before its flow day. A month is bought on a forecast that is up to about this old."""
_USUAL_PRICE_DAYS = 30
_LEAST_SHARE = 0.2
"""Of the days, on either side. Further out, a mean would rest on a few dozen of them."""


class Imbalance(NamedTuple):
    """One side's cost."""

    sample: Sample
    plain: float
    """The mean over all days."""
    measured: Measured
    """The mean over the days when this buyer is on that side, shrunk towards `plain`."""
    against_spot: int
    """The days that have no index."""


def measure_imbalance(
    history: History, market: Market, forward_cost: float
) -> dict[Side, Imbalance]:
    """Each side that has enough days. `forward_cost` is that of the last trade before delivery."""
    today = day_number(history.as_of)
    days = np.arange(today - MEMORY_DAYS + 1, today + 1)
    size, premiums = _premiums(history, market, days)
    errors = _demand_errors(history, days)
    excess = errors - _best_margin(errors, premiums, forward_cost * size, recency(days))
    lacks_index = np.isnan(_by_day(history, "imbalance", "price", days))
    found: dict[Side, Imbalance] = {}
    for side, paid in premiums.items():
        kept = np.isfinite(paid)
        sample = Sample(days[kept], paid[kept], size[kept]).favouring_recent()
        if sample.size >= FEWEST_DAYS:
            is_on_side = excess[kept] >= 0 if side == "shortfall" else excess[kept] <= 0
            mean = _conditional_mean(sample, is_on_side, np.isfinite(excess[kept]))
            against_spot = int(lacks_index[kept].sum())
            found[side] = Imbalance(sample, sample.mean().value, sample.measure(mean), against_spot)
    return found


def has_one_price(history: History) -> bool:
    """Whether a shortfall and a surplus have lately been settled at the same price on most days."""
    buy, sell = (history.column("imbalance", name) for name in ("buy_price", "sell_price"))
    return 2 * int(np.count_nonzero((buy == sell)[-FEWEST_DAYS:])) > FEWEST_DAYS


def imbalance_costs(
    history: History, market: Market, first_day: date, last_day: date
) -> tuple[FloatArray, FloatArray]:
    """Each day's own cost of a shortfall and of a surplus, as fractions of its price, with fees.

    NaN where a price is missing, or the index is next to zero. They are as they fell, so they may
    be negative or above 1.
    """
    days = np.arange(day_number(first_day) - _USUAL_PRICE_DAYS, day_number(last_day) + 1)
    size, premiums = _premiums(history, market, days)
    divisor = np.where(size > NEAR_ZERO * trailing_means(size, _USUAL_PRICE_DAYS), size, np.nan)
    shortfall, surplus = (premiums["shortfall"] / divisor, premiums["surplus"] / divisor)
    return shortfall[_USUAL_PRICE_DAYS:], surplus[_USUAL_PRICE_DAYS:]


def _premiums(
    history: History, market: Market, days: Days
) -> tuple[FloatArray, dict[Side, FloatArray]]:
    """The index's absolute value, and the money that a unit on each side loses against it.

    A day with no index has its spot price for one.
    """
    index, buy, sell = (
        _by_day(history, "imbalance", name, days) for name in ("price", "buy_price", "sell_price")
    )
    index = np.where(np.isnan(index), _by_day(history, "spot", "price", days), index)
    fee = market.spot_fee
    return np.abs(index), {"shortfall": buy - index + fee, "surplus": index - sell + fee}


def _conditional_mean(sample: Sample, is_on_side: Mask, has_demand: Mask) -> Mean:
    """The plain mean, plus as much of those days' lift over it as the evidence bears."""
    plain, on_side = sample.mean(), sample.only(is_on_side)
    if on_side.size < FEWEST_DAYS:
        return plain
    ours, all_days = on_side.mean(), sample.only(has_demand).mean()
    lift = Mean(ours.value - all_days.value, ours.influence - all_days.influence)
    weight = float(credibility(lift.value**2, sample.measure(lift).error ** 2))
    # The whole of the lift's error counts: a lift that is not believed may still be there.
    return Mean(plain.value + weight * lift.value, plain.influence + lift.influence)


def _best_margin(
    errors: FloatArray, premiums: dict[Side, FloatArray], forward: FloatArray, weights: FloatArray
) -> float:
    """How far above the forecast it paid to buy: until one more unit saved only its own cost.

    That is where the plan leaves the buyer, so it is what divides short days from long ones.
    """
    short, long = premiums["shortfall"], premiums["surplus"]
    short, long = np.where(np.isnan(short), long, short), np.where(np.isnan(long), short, long)
    known = np.flatnonzero(np.isfinite(errors + short))
    if not known.size:
        return np.nan
    order = known[np.argsort(errors[known])]
    # As the purchase passes a day's demand, a further unit stops saving there and starts losing.
    gain = weights[order] @ (short - forward)[order] - np.cumsum((weights * (short + long))[order])
    least = int(_LEAST_SHARE * len(order))
    place = min(max(int(np.count_nonzero(gain > 0)), least), len(order) - 1 - least)
    return float(errors[order[place]])


def _demand_errors(history: History, days: Days) -> FloatArray:
    """Demand less the buyer's last forecast before the day, or else the last known week's mean."""
    run_up = _WEEK + _DEMAND_LAG
    demand = _by_day(history, "demand", "quantity", np.arange(days[0] - run_up, days[-1] + 1))
    recent = trailing_means(demand, _WEEK)[_WEEK:-_DEMAND_LAG]
    own = _own_forecast(history, days)
    return demand[run_up:] - np.where(np.isnan(own), recent, own)


def _own_forecast(history: History, days: Days) -> FloatArray:
    rows = rows_between(history, "forecast", days[0] - _OLDEST_ISSUE, days[-1])
    issued, flow, quantity = (
        history.column("forecast", name)[rows] for name in ("issue_date", "flow_date", "quantity")
    )
    leads = flow - issued  # NaT for a month's total, which says nothing of single days
    kept = (leads > np.timedelta64(0, "D")) & (leads <= np.timedelta64(_OLDEST_ISSUE, "D"))
    daily = Forecasts(day_numbers(issued[kept]), day_numbers(flow[kept]), quantity[kept])
    return daily.newest(days)[1]


def _by_day(history: History, kind: Kind, column: str, days: Days) -> FloatArray:
    """Over consecutive days. NaN where one is missing."""
    rows = rows_between(history, kind, days[0], days[-1])
    values = np.full(len(days), np.nan)
    places = day_numbers(history.column(kind, "flow_date")[rows]) - days[0]
    values[places] = history.column(kind, column)[rows]
    return values
