"""What a policy may know on one date. Each part is worked out when it is first asked for."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fwdproc.calibration import Calibration, HourlyShapes
from fwdproc.calibration.costs import cost_ahead, costs_on
from fwdproc.calibration.demand.near import NearDemand, NearForecaster
from fwdproc.calibration.statistics.days import Days, day_number
from fwdproc.caution import Caution
from fwdproc.config import Market, Portfolio
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.market.costs import Costs
from fwdproc.market.grid import Grid
from fwdproc.market.months import Month
from fwdproc.market.products import Product, Window
from fwdproc.model.arrays import FloatArray
from fwdproc.model.imbalance import Need
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.policies.prices import quote
from fwdproc.policies.product_prices import (
    Price,
    PriceSource,
    likely_spot,
    own_quote,
    peak_price,
    short_price,
)
from fwdproc.policies.risk import JointRisk
from fwdproc.policies.storage.plan import StoragePlan
from fwdproc.policies.windows import open_months, products_of
from fwdproc.store import History


class Forecasters(NamedTuple):
    """They keep their fits from one date of a backtest to the next."""

    near: NearForecaster
    shapes: HourlyShapes

    @classmethod
    def of(cls, portfolio: Portfolio, market: Market, freshness: Freshness) -> Self:
        return cls(NearForecaster(portfolio, market, freshness), HourlyShapes(market, freshness))


class Exposure(NamedTuple):
    """Some days of one month, as they look on the date. Arrays have an entry for each period."""

    grid: Grid
    need: Need
    forecast: FloatArray
    expected_demand: FloatArray
    price: FloatArray
    """Expected at spot, delivered, and discounted to the first period."""
    s_d: FloatArray
    """Of each day's total."""
    cautions: list[Caution]
    """Those that are not the month's own."""

    @property
    def month(self) -> Month:
        return Month.of(self.grid.first_day)


@dataclass(frozen=True)
class Known:
    history: History
    portfolio: Portfolio
    market: Market
    freshness: Freshness
    forecasters: Forecasters
    calibrate: Callable[[], Calibration]
    storage: StoragePlan | None = None
    demand_factor: float = 1.0
    """A what-if's, on all that is forecast."""
    _months: dict[Month, PricedMonth] = field(default_factory=dict, init=False, repr=False)
    _demands: dict[Month, float] = field(default_factory=dict, init=False, repr=False)
    _near: dict[Contract, Exposure] = field(default_factory=dict, init=False, repr=False)
    _prices: dict[tuple[Contract, str], Price] = field(default_factory=dict, init=False, repr=False)

    def with_storage(self, plan: StoragePlan | None) -> Self:
        """For a buyer with that plan for a store. All else that is worked out is shared."""
        if plan is self.storage:
            return self
        other = copy(self)
        vars(other).update(storage=plan, calibrate=lambda: self.calibration)
        vars(other).pop("risk", None)
        return other

    def stored(self, month: Month) -> float:
        """What storage is planned to add to the month's demand."""
        span = Contract.of_months(month)
        return float(self.storage.flows(span).taken.sum()) if self.storage else 0.0

    @cached_property
    def calibration(self) -> Calibration:
        found, factor = self.calibrate(), self.demand_factor
        return found if found.demand_factor == factor else replace(found, demand_factor=factor)

    @cached_property
    def costs(self) -> Costs:
        return costs_on(self.history, self.market, self.portfolio)

    @cached_property
    def why_nothing_is_learnt(self) -> str | None:
        """Where no record says how much better a forecast gets as its day comes nearer."""
        tomorrow = np.array([day_number(self.history.as_of) + 1])
        try:
            self.forecasters.near.later_s_d(self.history, tomorrow, np.array([1]))
        except DataError as why:
            return str(why)
        return None

    def cost(self, product: Product) -> float:
        return self.costs.month if product.is_flat_month else self.costs.products[product.name]

    def cost_on(self, day: date, window: Window) -> float:
        usual = self.cost(window.product)
        if day >= window.decision_date:
            return usual
        return cost_ahead(self.history, self.market, window.product, window.contract, usual)

    @property
    def open_months(self) -> list[Month]:
        return open_months(self.portfolio, self.market, self.history.as_of)

    @cached_property
    def risk(self) -> JointRisk:
        """Of those open months that have a price and an outlook."""
        months = []
        for month in self.open_months:
            with suppress(DataError):
                months.append(self.priced(month))
        return JointRisk(self.calibration, months, self.storage)

    def expected_demand(self, month: Month) -> float:
        """The month's total. It needs no price."""
        if month not in self._demands:
            self._demands[month] = float(self.calibration.expected_demand(month).sum())
        return self._demands[month]

    def rest_of(self, month: Month) -> FloatArray:
        """Expected demand on its days after today, by the forecast that their orders rest on."""
        rest = Contract(
            max(month.first_day, self.history.as_of + timedelta(days=1)), month.last_day
        )
        if any(each.is_short for each in products_of(self.portfolio, self.market)):
            with suppress(DataError):  # as when it ends beyond that forecast's reach
                return self._near_demand(rest).expected
        return self.calibration.expected_demand(month)[-rest.days :]

    def priced(self, month: Month) -> PricedMonth:
        """Raises `DataError` where the month has no price or no outlook."""
        if month not in self._months:
            history, portfolio, market = self.history, self.portfolio, self.market
            base = quote(history, month, portfolio, market, self.freshness)
            peak = peak_price(history, month, base) if market.resolution == "hour" else None
            outlook = self.calibration.outlook(month)
            priced = PricedMonth(outlook, base, portfolio, market, self.costs, peak)
            _ = priced.model  # refused now, and not halfway through a plan
            self._months[month] = priced
        return self._months[month]

    def exposures(self, span: Contract, *, is_near: bool) -> list[Exposure]:
        """One for each month that the span reaches into. It is whole months unless it is near."""
        if not is_near:
            return [self._whole(month) for month in span.months]
        return [
            self._near_days(
                Contract(max(span.first_day, m.first_day), min(span.last_day, m.last_day))
            )
            for m in span.months
        ]

    def learnt(self, exposure: Exposure, by: Days) -> FloatArray:
        """The log deviation of each period's demand that will be resolved `by` a later day."""
        grid = exposure.grid
        if self.why_nothing_is_learnt:
            return np.zeros(grid.size)
        days = day_number(grid.first_day) + grid.day
        left = self.forecasters.near.later_s_d(self.history, days, np.maximum(days - by, 1))
        learnt = np.sqrt(np.maximum(exposure.s_d[grid.day] ** 2 - left**2, 0))
        return np.where(by > day_number(self.history.as_of), learnt, 0.0)

    def price(self, window: Window) -> Price:
        """The contract's mid, with the portfolio's basis."""
        key = (window.contract, window.product.name)
        if key not in self._prices:
            self._prices[key] = self._price(window.contract, window.product)
        return self._prices[key]

    def _price(self, contract: Contract, product: Product) -> Price:
        exposures = self.exposures(contract, is_near=product.is_short)
        shares = [each.grid.delivery(contract, product.per) for each in exposures]
        bases = [self.portfolio.basis_for(each.month) or 0.0 for each in exposures]
        basis = float(np.dot(bases, [each.sum() for each in shares]))
        implied = float(sum(e.price @ each for e, each in zip(exposures, shares, strict=True)))
        if product.is_short:
            return short_price(self.history, contract, self.market, implied - basis).plus(basis)
        quotes = [self.priced(month).quote for month in contract.months]
        day = quotes[0].trade_date
        if product.is_flat_month:
            [own_month] = quotes
            source: PriceSource = "curve" if own_month.is_indicative else "quote"
            return Price(own_month.price, own_month.basis, day, source)
        if (own := own_quote(self.history, contract, since=day)) is None:
            return Price(implied, basis, min(each.trade_date for each in quotes), "curve")
        # Quotes of different days differ by the market's move as well.
        is_comparable = all(each.trade_date == own.day for each in quotes)
        return own.plus(basis)._replace(premium=(own.mid + basis - implied) * is_comparable)

    def _whole(self, month: Month) -> Exposure:
        priced = self.priced(month)
        return Exposure(
            grid=priced.grid,
            need=priced.need,
            forecast=priced.periods.forecast,
            expected_demand=priced.periods.expected_demand,
            price=priced.period_price * priced.grid.discounts(self.market.discount_rate),
            s_d=priced.outlook.s_d,
            cautions=[],
        )

    def _near_demand(self, span: Contract) -> NearDemand:
        found = self.forecasters.near.outlook(self.history, span.first_day, span.last_day)
        return found.times(self.demand_factor)

    def _near_days(self, span: Contract) -> Exposure:
        if span in self._near:
            return self._near[span]
        history, grid = self.history, self.market.grid(span.first_day, span.last_day)
        daily = self._near_demand(span)
        forecast, expected, s_d = daily.forecast, daily.expected, daily.s_d
        price = likely_spot(history, span)
        if grid.resolution == "hour":
            shares, within = self.forecasters.shapes.demand(history, grid)
            forecast, expected = forecast[grid.day] * shares, expected[grid.day] * shares
            s_d = np.hypot(s_d[grid.day], within)
            price = self.forecasters.shapes.prices(history, grid, price)
        price = price + (self.portfolio.basis_for(Month.of(span.first_day)) or 0.0)
        need = Need.lognormal(price, expected, s_d)
        self._near[span] = Exposure(
            grid, need, forecast, expected, price, daily.s_d, daily.cautions
        )
        return self._near[span]
