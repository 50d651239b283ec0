"""What the buyer really paid: their fixed-price deals against that day's settlement."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwdproc.calibration.costs.sample import Sample, rows_between
from fwdproc.calibration.statistics.days import day_number, day_numbers
from fwdproc.config import Market, Portfolio
from fwdproc.config.products import ProductTerms
from fwdproc.market.contracts import Contract, Period, Profile
from fwdproc.store import History
from fwdproc.store.contracts import contracts_of

FEWEST_DAYS = 5
"""With fewer, the interval itself is a guess."""
MEMORY_DAYS = 730
"""A monthly buyer has only 24 deals in this long, so older ones count as much as newer."""
FARTHEST = 0.25
"""Of the settlement. A day's range is seldom so wide; a wrong date, unit or contract is wider."""


class Paid(NamedTuple):
    terms: ProductTerms
    """The market's for that product, or bare ones where it has no table."""
    sample: Sample
    unpriced: int
    """Deals left out for want of a settlement or a basis."""
    far_off: int
    """Deals left out as further than `FARTHEST` from the settlement."""


def measure_deals(history: History, market: Market, portfolio: Portfolio) -> list[Paid]:
    """For each product that was dealt on enough days."""
    today = day_number(history.as_of)
    recent = rows_between(history, "trades", today - MEMORY_DAYS + 1, today)
    if recent.stop - recent.start < FEWEST_DAYS:
        return []
    deals = history.table("trades").iloc[recent]
    deals = deals[deals["pricing"] != "index"]
    settlements = _settlements(history, deals)
    by_product = defaultdict(list)
    for (day, contract, price), quantity in _netted(deals).items():
        if contract.period and quantity:
            fair = settlements.get((day, contract), np.nan) + _basis(contract, market, portfolio)
            by_product[contract.period, contract.profile].append((day, quantity, price, fair))

    found = []
    for (period, profile), rows in by_product.items():
        terms = _terms(market, period, profile)
        days, quantities, prices, fair_prices = map(np.array, zip(*rows, strict=True))
        premium, size = prices - fair_prices, np.abs(fair_prices)
        kept = np.abs(premium) <= FARTHEST * size
        paid = quantities * premium + np.abs(quantities) * market.fee_of(terms)
        sample = Sample.of(days[kept], paid[kept], (np.abs(quantities) * size)[kept])
        if sample.size >= FEWEST_DAYS:
            unpriced = int(np.isnan(size).sum())
            found.append(Paid(terms, sample, unpriced, int((~kept).sum()) - unpriced))
    return found


def _netted(deals: pd.DataFrame) -> dict[tuple[int, Contract, float], float]:
    """A blotter mends a slip by entering its opposite, and neither was dealt."""
    quantities: dict[tuple[int, Contract, float], float] = defaultdict(float)
    keys = zip(_days(deals["trade_date"]), contracts_of(deals), deals["price"], strict=True)
    for key, quantity in zip(keys, deals["quantity"], strict=True):
        quantities[key] += quantity
    return quantities


def _settlements(history: History, deals: pd.DataFrame) -> dict[tuple[int, Contract], float]:
    """On the days of the deals. A day with no quote has the spot price that was set on that day."""
    spot, quotes = history.spot, history.quotes
    spot = spot[spot["known_from"].isin(deals["trade_date"])]
    quotes = quotes[quotes["trade_date"].isin(deals["trade_date"])]
    days = [*_days(spot["known_from"]), *_days(quotes["trade_date"])]
    contracts = [*(Contract(day, day) for day in spot["flow_date"].dt.date), *contracts_of(quotes)]
    prices = [*spot["price"], *quotes["price"]]
    return dict(zip(zip(days, contracts, strict=True), prices, strict=True))


def _basis(contract: Contract, market: Market, portfolio: Portfolio) -> float:
    """Weighted by each month's energy. NaN where a table by month leaves one out."""
    if not isinstance(portfolio.basis, dict):
        return portfolio.basis
    shares = market.clock.by_month(contract, 1.0, market.flat_per)
    premiums = np.array([portfolio.basis_for(month) for month in shares], float)
    return float(premiums @ list(shares.values()))


def _terms(market: Market, period: Period, profile: Profile) -> ProductTerms:
    tables = (e for e in market.products.values() if (e.period, e.profile) == (period, profile))
    return next(tables, None) or ProductTerms(period=period, profile=profile)


def _days(dates: "pd.Series[pd.Timestamp]") -> list[int]:
    days: list[int] = day_numbers(dates.to_numpy()).tolist()
    return days
