"""A product's cost from bids and asks: half the spread over the mid, by time to delivery."""

from dataclasses import dataclass, fields
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fwdproc.calibration.costs.sample import MEMORY_DAYS, NEAR_ZERO, Mask, Sample, rows_between
from fwdproc.calibration.statistics.days import (
    Days,
    day_date,
    day_number,
    day_numbers,
    month_numbers,
    weekdays,
)
from fwdproc.config import Market
from fwdproc.market.calendars import Calendar
from fwdproc.market.contracts import STRIPS, Contract, Period
from fwdproc.market.products import Product
from fwdproc.model.arrays import FloatArray
from fwdproc.store import History

FEWEST_DAYS = 5
"""The fewest whose median stands against two stale quotes."""
WIDEST = 5
"""Times the median of the last `_NEIGHBOURS` spreads. Facing a wider screen, a buyer works an order
or waits. MIBGAS's front month of early 2024 reached five times its median once in 63 days."""
_NEIGHBOURS = 11
"""So a widening that lasts for six quotes is the market's, and counts in full from then on."""
_MONDAY, _SATURDAY = 0, 5


@dataclass(frozen=True)
class Quotes:
    """Those of one product's contracts before their delivery, in the order of their days."""

    product: Product
    traded: Days
    first: Days
    last: Days
    bid: FloatArray
    ask: FloatArray

    @classmethod
    def of(cls, history: History, product: Product, until: date) -> Self:
        today = day_number(until)
        rows = rows_between(history, "futures", today - MEMORY_DAYS + 1, today)

        def column(name: str) -> NDArray[Any]:
            return history.column("futures", name)[rows]

        kept = np.flatnonzero(np.isnat(column("delivery_month")) != product.is_flat_month)
        if product.is_flat_month:
            first = day_numbers(column("delivery_month")[kept])
            last, is_listed = _month_ends(first), np.ones(len(kept), bool)
        else:
            kept = kept[column("profile")[kept] == product.profile]
            first = day_numbers(column("delivery_start")[kept])
            last = day_numbers(column("delivery_end")[kept])
            is_listed = _is_listed(product.period, first, last)
        traded, bid, ask = (column(name)[kept] for name in ("trade_date", "bid", "ask"))
        every = cls(product, day_numbers(traded), first, last, bid, ask)
        return every.only(is_listed & (every.traded < first))

    def only(self, chosen: Mask) -> Self:
        arrays = (getattr(self, each.name)[chosen] for each in fields(self)[1:])
        return type(self)(self.product, *arrays)

    @property
    def ahead(self) -> Days:
        return places_ahead(self.product, self.first, self.traded)

    def as_bought(self) -> Self:
        """Those as far from delivery as their contract is on the day when it is decided."""
        decided = self.first - max(self.product.lead_days, 1)
        if self.product.is_short:
            decided = _trading_days_until(self.product.calendar, decided)
        return self.only(self.ahead == places_ahead(self.product, self.first, decided))

    def two_sided(self) -> Self:
        return self.only(self.bid < self.ask)

    def faults(self) -> dict[str, Mask]:
        """Why quotes are left out. A row with neither side is only a settlement."""
        return {
            "crossed": self.bid > self.ask,
            "locked": self.bid == self.ask,
            "one-sided": np.isnan(self.bid) != np.isnan(self.ask),
        }

    @property
    def mid_sizes(self) -> FloatArray:
        return np.abs(self.bid + self.ask) / 2

    @property
    def half_spreads(self) -> FloatArray:
        return (self.ask - self.bid) / 2

    def dealt_half_spreads(self) -> FloatArray:
        """Of two-sided quotes, each winsorised at `WIDEST` times what is usual that far ahead."""
        quoted, ahead = self.half_spreads, self.ahead
        usual = _trailing_medians(quoted)  # for the distances that are seldom quoted
        for distance in np.flatnonzero(np.bincount(ahead) >= FEWEST_DAYS):
            usual[ahead == distance] = _trailing_medians(quoted[ahead == distance])
        return np.minimum(quoted, WIDEST * usual)

    def sample(self, fee: float) -> Sample | None:
        """None where they are too few."""
        good = self.two_sided()
        if not good.traded.size:
            return None
        sample = Sample.of(good.traded, good.dealt_half_spreads() + fee, good.mid_sizes)
        return sample.favouring_recent() if sample.size >= FEWEST_DAYS else None

    def describe(self, place: int) -> str:
        days = day_date(self.first[place]), day_date(self.last[place])
        return f"{Contract(*days, self.product.profile).name} on {day_date(self.traded[place])}"


def places_ahead(product: Product, first: Days, days: Days) -> Days:
    """Days for a short product. For the others the place on the curve, 1 being the front.

    Liquidity follows that place: a month tightens when it becomes the front, not day by day.
    """
    if product.is_short:
        return first - days
    length, _ = STRIPS[product.period]
    places: Days = (month_numbers(first) - month_numbers(days) + length - 1) // length
    return places


def quoted_cost(
    history: History, market: Market, product_name: str, contract: Contract, day: date
) -> float | None:
    """The contract's own cost on that day, with fees.

    None where the product's cost is typed, the contract has no two-sided quote that day, or its
    mid is next to zero.
    """
    terms = market.terms(product_name)
    if terms is None or market.cost_of(terms) != "quotes":
        return None
    quotes = Quotes.of(history, market.product(product_name, lead_days=1), day).two_sided()
    is_it = (
        (quotes.traded == day_number(day))
        & (quotes.first == day_number(contract.first_day))
        & (quotes.last == day_number(contract.last_day))
    )
    if not is_it.any():
        return None
    size = quotes.mid_sizes[is_it][0]
    if size <= NEAR_ZERO * quotes.mid_sizes.mean():
        return None
    return float((quotes.dealt_half_spreads()[is_it][0] + market.fee_of(terms)) / size)


def _trailing_medians(values: FloatArray) -> FloatArray:
    """Of the `_NEIGHBOURS` up to each. The earliest share the first full window's."""
    width = min(_NEIGHBOURS, len(values))
    starts = np.maximum(np.arange(len(values)) - width + 1, 0)
    windows: FloatArray = np.sort(values[starts[:, None] + np.arange(width)])
    return windows[:, (width - 1) // 2]


def _is_listed(period: Period, first: Days, last: Days) -> Mask:
    """By dates alone, so a weekend that ends a month is that month's balance as well."""
    length: Days = last - first + 1
    if period == "day":
        listed = length == 1
    elif period == "weekend":
        listed = (length == 2) & (weekdays(first) == _SATURDAY)
    elif period == "week":
        listed = (length == 7) & (weekdays(first) == _MONDAY)
    else:
        month = month_numbers(first)
        starts_one = month_numbers(first - 1) < month
        if period == "balance_of_month":
            listed = ~starts_one & (length > 1) & (last == _month_ends(first))
        else:
            months, starts = STRIPS[period]
            is_whole = starts_one & (last == _month_ends(first, months))
            listed = is_whole & np.isin(month % 12 + 1, starts)
    return np.asarray(listed, bool)


def _month_ends(days: Days, months: int = 1) -> Days:
    return day_numbers((month_numbers(days) + months).view("M8[M]")) - 1


def _trading_days_until(calendar: Calendar, days: Days) -> Days:
    """`Calendar.trading_day_until` for many days at once."""
    if not days.size:
        return days
    years = range(day_date(days.min()).year - 1, day_date(days.max()).year + 1)
    closed = np.array([day_number(day) for year in years for day in calendar.holidays(year)], int)
    week = [weekday < calendar.days_a_week for weekday in range(7)]
    return day_numbers(
        np.busday_offset(days.view("M8[D]"), 0, "backward", week, closed.view("M8[D]"))
    )
