"""The contracts that a portfolio can deal in, now and later."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import groupby

from fwdproc.config import Market, Portfolio
from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.market.products import Product, Window

_DAY = timedelta(days=1)


def products_of(portfolio: Portfolio, market: Market) -> list[Product]:
    return [market.product(name, portfolio.lead_days) for name in portfolio.products]


def open_months(portfolio: Portfolio, market: Market, as_of: date) -> list[Month]:
    """The contracts to advise on. None once supply has ended."""
    first = market.trading.front_month(as_of)
    last = first + (portfolio.months_ahead - 1)
    return first.through(min(last, portfolio.last_month or last))


def windows_of(
    products: Iterable[Product], portfolio: Portfolio, first_day: date, last_day: date
) -> list[Window]:
    """Of the contracts that start on these days, and end while the portfolio is supplied."""
    end = portfolio.last_month.last_day if portfolio.last_month else date.max
    windows = (each for product in products for each in product.windows(first_day, last_day))
    return [each for each in windows if each.contract.last_day <= end]


def later_windows(
    products: Iterable[Product], portfolio: Portfolio, span: Contract, today: date, *, is_near: bool
) -> list[Window]:
    """Those over the span that are decided after today's. Short ones come after long ones."""
    later = []
    for product in products:
        first = today if product.is_short and not is_near else today + _DAY
        # Every day lists a new balance of the month. Only each month's first is counted on.
        is_rolling = product.period == "balance_of_month"
        if is_rolling and is_near:
            continue
        start = max(today + _DAY, span.first_day - (product.longest - 1) * _DAY)
        windows = [
            each
            for each in windows_of([product], portfolio, start, span.last_day)
            if each.decision_date >= first and each.contract.overlaps(span)
        ]
        by_end = groupby(windows, lambda each: each.contract.last_day)
        later += [next(alike) for _, alike in by_end] if is_rolling else windows
    return later


def overlapping(windows: Iterable[Window]) -> list[list[Window]]:
    """In groups that share no day with each other."""
    groups: list[list[Window]] = []
    end = date.min
    for window in sorted(windows, key=lambda each: (each.contract.first_day, -each.contract.days)):
        if window.contract.first_day > end:
            groups.append([])
        groups[-1].append(window)
        end = max(end, window.contract.last_day)
    return groups


def span_of(windows: Sequence[Window]) -> Contract:
    contracts = [each.contract for each in windows]
    return Contract(min(c.first_day for c in contracts), max(c.last_day for c in contracts))
