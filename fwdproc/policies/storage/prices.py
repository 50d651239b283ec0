"""The prices that gas in store is weighed against, month by month."""

from collections.abc import Sequence
from datetime import date, timedelta
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from fwdproc.caution import Caution, weak
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.policies.prices import curve_on
from fwdproc.policies.product_prices import spot_of
from fwdproc.store import History

_RECENT = np.timedelta64(14, "D")
"""Before the newest settlement. Longer than any contract expires before its delivery."""
_DAY, _WEEK = timedelta(days=1), 7


class StoragePrices(NamedTuple):
    """At the hub."""

    months: FloatArray
    next_days: FloatArray
    """Today's and tomorrow's spot prices. NaN where one is not known."""
    cautions: list[Caution]


def prices_of(history: History, months: Sequence[Month]) -> StoragePrices:
    """`months` run on from today's. One without a quote takes those of its neighbours."""
    today, months = history.as_of, [*months, months[-1] + 1]
    quotes, shared = _settlements(history, months)
    places = [n for n, month in enumerate(months) if month in quotes]
    if not places:
        raise DataError(f"Storage needs futures prices, and none was known on {today}. Load them.")
    prices = np.interp(np.arange(len(months)), places, [quotes[months[n]] for n in places])
    if shared:
        prices[: places[-1] + 1] = _sloped(prices[: places[-1] + 1], months, shared)
    for n, month in enumerate(months[:-1]):
        if month.first_day <= today + _DAY:
            prices[n] = _rest_of_month(history, month, prices[n], prices[n + 1])
    said, last = [], months[places[-1]]
    if unquoted := [month for month in months[:-1] if month in shared]:
        said.append(
            weak(
                f"From {unquoted[0].name}, some months have only a strip's price. Storage is "
                "planned on a smooth curve that keeps each strip's mean, so its flows and the "
                "cover in those months are rough. Load the months' own prices when there are any."
            )
        )
    if last < months[-2]:
        said.append(
            weak(
                f"The forward curve ends with {last.name}, so storage is planned as if that price "
                "held from then on. Load later contracts for it to see the seasons."
            )
        )
    return StoragePrices(floats(prices[:-1]), spot_of(history, Contract(today, today + _DAY)), said)


def _sloped(prices: FloatArray, months: Sequence[Month], shared: set[Month]) -> FloatArray:
    """The smoothest curve that keeps the other prices, and the mean of each strip's months.

    On flat steps a store would empty early in a quarter and refill at its end, at a price that
    nobody quotes.
    """
    size, months = len(prices), months[: len(prices)]
    is_shared = np.array([month in shared for month in months])
    is_same = is_shared[1:] & is_shared[:-1] & np.isclose(prices[1:], prices[:-1], rtol=1e-9)
    runs = np.append(0, np.cumsum(~is_same))
    days = (runs == np.unique(runs)[:, None]) * floats([month.last_day.day for month in months])
    steps = np.diff(np.eye(size), axis=0)
    system = np.block([[steps.T @ steps, days.T], [days, np.zeros((len(days), len(days)))]])
    return floats(np.linalg.solve(system, np.append(np.zeros(size), days @ prices))[:size])


def _rest_of_month(history: History, month: Month, settled: float, following: float) -> float:
    """Spot is expected to come back only as far as both the last week and the curve say.

    So a spike is sold into, and a spot price that stays off the curve is believed.
    """
    last = min(history.as_of + _DAY, month.last_day)
    spot = spot_of(history, Contract(month.first_day, last))[-_WEEK:]
    known = spot[~np.isnan(spot)].tolist()
    return float(median([known[-1], fmean(known), following])) if known else settled


def _settlements(
    history: History, months: Sequence[Month]
) -> tuple[dict[Month, float], set[Month]]:
    """The prices, and the months whose price is only a flat share of a strip's.

    An older settlement is moved as the newest day's front month has moved since.
    """
    days = history.column("futures", "trade_date")
    if not len(days):
        return {}, set()
    rows = slice(int(days.searchsorted(days[-1] - _RECENT)), None)
    dates = days[rows].astype("M8[D]").tolist()
    deliveries = history.column("futures", "delivery_month")[rows].astype("M8[D]").tolist()
    curves: dict[date, dict[date, float]] = {}
    prices = history.column("futures", "price")[rows].tolist()
    for day, first, price in zip(dates, deliveries, prices, strict=True):
        if first is not None:
            curves.setdefault(day, {})[first] = price
    moved: dict[date, float] = {}
    if curves:
        front, now = min(curves[max(curves)].items())
        for curve in curves.values():
            move = now - curve.get(front, now)
            moved.update((first, price + move) for first, price in curve.items())
    found = {month: moved[first] for month in months if (first := month.first_day) in moved}
    shared: set[Month] = set()
    ends = history.column("futures", "delivery_end")[rows].astype("M8[D]")
    if len(strips := np.flatnonzero(ends >= np.datetime64((months[0] + 1).last_day))):
        curve_of_strips = curve_on(history, dates[strips[-1]])
        for month in (each for each in months[1:] if each not in found):
            if implied := curve_of_strips.implied(Contract.of_months(month)):
                found[month] = implied.price
                if not implied.is_determined:
                    shared.add(month)
    return found, shared
