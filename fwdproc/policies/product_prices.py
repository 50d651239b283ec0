"""The price of a contract other than one month of base."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

from fwdproc.config import Market
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.market.grid import Grid
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray
from fwdproc.policies.prices import Quote, curve_on
from fwdproc.store import History

PriceSource = Literal["quote", "spot", "curve", "recent_spot"]
"""Its own quote, its own days' spot prices, other contracts' quotes, or other days' spot prices."""

_RECENT_DAYS = 7
"""A whole week, so that no weekday counts more than another."""


class Price(NamedTuple):
    mid: float
    basis: float
    """The part of `mid` that is the portfolio's premium over the hub."""
    day: date
    source: PriceSource
    premium: float = 0.0
    """How far its own quote lies above what its months, or its days, come to."""

    @property
    def is_indicative(self) -> bool:
        return self.source not in ("quote", "spot")

    def plus(self, basis: float) -> "Price":
        return self._replace(mid=self.mid + basis, basis=basis)


def own_quote(
    history: History, contract: Contract, since: date, until: date | None = None
) -> Price | None:
    """The newest of those days, at the hub."""
    days = history.column("futures", "trade_date")
    bounds = np.array([since, (until or history.as_of) + timedelta(days=1)], days.dtype)
    rows = slice(*days.searchsorted(bounds))

    def equals(name: str, value: object) -> np.ndarray:
        is_equal: np.ndarray = history.column("futures", name)[rows] == value
        return is_equal

    first, last = np.datetime64(contract.first_day), np.datetime64(contract.last_day)
    if (contract.period, contract.profile) == ("month", "base"):
        is_own = equals("delivery_month", first)
    else:
        is_own = equals("delivery_start", first)
        if is_own.any():
            is_own &= equals("delivery_end", last) & equals("profile", contract.profile)
    if not is_own.any():
        return None
    row = rows.start + np.flatnonzero(is_own)[-1]
    price = float(history.column("futures", "price")[row])
    return Price(price, 0.0, days[row].astype("M8[D]").item(), "quote")


def peak_price(history: History, month: Month, base: Quote) -> float | None:
    """At the hub, from the quotes of the base price's own day, for peak or else for off-peak."""
    curve, whole = curve_on(history, base.trade_date), Contract.of_months(month)
    peak, off_peak = replace(whole, profile="peak"), replace(whole, profile="off_peak")
    if implied := curve.implied(peak):
        return implied.price
    if implied := curve.implied(off_peak):
        ratio = history.clock.hours(off_peak).sum() / history.clock.hours(peak).sum()
        return float(base.hub_price + (base.hub_price - implied.price) * ratio)
    return None


def spot_of(history: History, span: Contract) -> FloatArray:
    """Each day's price at the hub. NaN where it is not known."""
    days = history.column("spot", "flow_date")
    first = np.datetime64(span.first_day)
    rows = slice(*days.searchsorted((first + np.array([0, span.days])).astype(days.dtype)))
    prices = np.full(span.days, np.nan)
    prices[(days[rows].astype("M8[D]") - first).astype(int)] = history.column("spot", "price")[rows]
    return prices


def spot_on(history: History, grid: Grid) -> FloatArray:
    """The same for each period of a grid."""
    if grid.resolution == "day":
        return spot_of(history, grid.span)
    days, first = history.column("spot", "flow_date").astype("M8[D]"), np.datetime64(grid.first_day)
    rows = slice(*days.searchsorted(first + np.array([0, grid.span.days])))
    hours = np.full((grid.span.days, 25), np.nan)
    hours[(days[rows] - first).astype(int)] = history.hours("spot")[rows]
    is_whole = np.isfinite(hours).sum(axis=1) == grid.periods_by_day
    own = np.arange(25) < grid.periods_by_day[:, None]
    return np.where(is_whole[grid.day], hours[own], np.nan)


def at_known_spot(history: History, contract: Contract, market: Market) -> float | None:
    """What the contract comes to at the hub, if the spot price of all its hours is known."""
    if contract.profile == "base":
        prices, shares = spot_of(history, contract), history.clock.hours(contract)
    else:
        grid = market.grid(contract.first_day, contract.last_day)
        prices, shares = spot_on(history, grid), grid.delivery(contract)
    price = float(np.average(prices[shares > 0], weights=shares[shares > 0]))
    return None if np.isnan(price) else price


def likely_spot(history: History, span: Contract) -> FloatArray:
    """Each near day's price where it is known, and else the last week's mean."""
    recent = history.column("spot", "price")[-_RECENT_DAYS:]
    if not len(recent):
        raise DataError(f"There is no spot price to weigh {span.name} by. Load spot prices.")
    known = spot_of(history, span)
    return np.where(np.isnan(known), recent.mean(), known)


def _over_its_days(history: History, contract: Contract, own: Price) -> float:
    """Zero unless each of its days has a quote of the same date, or a spot price known then."""
    if contract.days == 1:
        return 0.0
    hours, prices = history.clock.hours(contract), []
    is_spot_comparable = own.day == history.as_of and contract.profile == "base"
    for n, spot in enumerate(spot_of(history, contract).tolist()):
        day = contract.first_day + timedelta(days=n)
        quoted = own_quote(history, Contract(day, day, contract.profile), own.day, own.day)
        price = quoted.mid if quoted else spot if is_spot_comparable else np.nan
        if hours[n] and np.isnan(price):
            return 0.0
        prices.append(price if hours[n] else 0.0)
    return own.mid - float(np.average(prices, weights=hours))


def short_price(history: History, contract: Contract, market: Market, at_spot: float) -> Price:
    """At the hub. `at_spot` is what the contract comes to at `likely_spot`."""
    today, calendar = history.as_of, market.trading
    # In the morning, the newest settlement is that of the trading day before.
    since = calendar.trading_day_until(today - timedelta(days=1))
    own = own_quote(history, contract, since)
    if (
        not (own and own.day == today)
        and (spot := at_known_spot(history, contract, market)) is not None
    ):
        return Price(spot, 0.0, today, "spot")
    if own:
        return own._replace(premium=_over_its_days(history, contract, own))
    quoted = history.column("futures", "trade_date")[-1:].astype("M8[D]").tolist()
    if (
        quoted
        and quoted[0] >= since
        and (implied := curve_on(history, quoted[0]).implied(contract))
    ):
        return Price(implied.price, 0.0, quoted[0], "curve")
    newest = history.column("spot", "flow_date")[-1].astype("M8[D]").item()
    return Price(at_spot, 0.0, min(newest, today), "recent_spot")
