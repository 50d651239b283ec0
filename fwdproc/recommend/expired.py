"""Months that can no longer be bought forward, and are not yet delivered."""

from contextlib import suppress
from datetime import date, timedelta

from fwdproc.config import Market, Portfolio
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.policies.known import Known
from fwdproc.policies.windows import products_of
from fwdproc.portfolio.position import Position
from fwdproc.recommend.advice import OpenVolume

_COVERED = 0.1
"""Of the demand left. A month bought as advised is commonly this far out, by design or weather."""


def expired_months(portfolio: Portfolio, market: Market, as_of: date) -> list[Month]:
    first = Month.of(as_of + timedelta(days=1))
    last = market.trading.front_month(as_of) + -1
    return first.through(min(last, portfolio.last_month or last))


def open_volumes(known: Known) -> list[OpenVolume]:
    """What is left in each such month, unless the position covers it and only spot remains."""
    history, portfolio, market = known.history, known.portfolio, known.market
    found, position = [], Position.held(history)
    short = [each.name for each in products_of(portfolio, market) if each.is_short]
    for month in expired_months(portfolio, market, history.as_of):
        days = [day for day in month.days if day > history.as_of]
        held = position.holding(month).quantity
        demand, unmatched = None, None
        with suppress(DataError):
            demand = float(known.rest_of(month).sum())
        if demand is not None:
            grid = market.grid(days[0], days[-1])
            unmatched = demand - position.on(grid).sum()
            unmatched += known.storage.flows(grid.span).taken.sum() if known.storage else 0.0
            if abs(unmatched) <= _COVERED * demand and not short:
                continue
        found.append(
            OpenVolume(
                portfolio=portfolio.name,
                delivery_month=month,
                expiry_date=market.trading.expiry(month),
                unit=market.unit,
                held_quantity=held,
                first_day=days[0],
                expected_demand=demand,
                open_quantity=unmatched,
                products=short,
            )
        )
    return found
