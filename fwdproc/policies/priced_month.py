"""A delivery month as the buyer faces it: the calibrated outlook at the delivered price."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from fwdproc.calibration import HourlyOutlook, Outlook
from fwdproc.calibration.joint import ReplayedMonth, worst_months
from fwdproc.config import Market, Portfolio
from fwdproc.errors import DataError, PlanError
from fwdproc.market.costs import Costs
from fwdproc.market.grid import Grid
from fwdproc.model import Case, Scenarios, discount_factors
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.imbalance import Need
from fwdproc.model.scenarios import varied
from fwdproc.policies.prices import Quote
from fwdproc.policies.rules import Rules
from fwdproc.portfolio.settlement import Outturn

Model = Case | Scenarios
Band = tuple[FloatArray, FloatArray]

_BAND = (0.1, 0.9)


@dataclass(frozen=True)
class PricedMonth:
    outlook: Outlook
    quote: Quote
    portfolio: Portfolio
    market: Market
    costs: Costs
    peak_price: float | None = None
    """At the hub, where an hourly market has a quote for it."""

    @cached_property
    def grid(self) -> Grid:
        month = self.outlook.month
        return self.market.grid(month.first_day, month.last_day)

    @property
    def periods(self) -> Outlook | HourlyOutlook:
        """The outlook with an entry for each period of the grid."""
        return self.outlook.hourly or self.outlook

    @cached_property
    def lot(self) -> float | None:
        """The energy in the exchange's lot of this month."""
        month, product = self.outlook.month, self.market.month_product(self.portfolio.lead_days)
        [window] = product.windows(month.first_day, month.first_day)
        return window.lot(self.market.unit)

    @property
    def rules(self) -> Rules:
        return Rules.of(vars(self.portfolio)).in_lots_of(self.lot)

    @cached_property
    def model(self) -> Model:
        """What the decision is made with. Its days are the grid's periods."""
        if self.costs.shortfall and not self.costs.month + self.costs.surplus:
            raise PlanError(
                f"The purchase for {self.outlook.month.name} is unbounded: the month costs nothing "
                "to deal and a surplus loses nothing, so more is always better. Set `forward_cost` "
                "or `surplus_cost` above zero."
            )
        if self.portfolio.model == "scenario":
            return self.scenarios
        if self.quote.price <= 0 or self.period_price.min() <= 0:
            raise DataError(
                f"The delivered price for {self.outlook.month.name} ({self.quote.price:g}) is zero "
                f"or below on some {self.grid.resolution}s, which the lognormal model cannot hold. "
                'Check the price and `basis`, or set model = "scenario" for this portfolio.'
            )
        return Case(
            **self._terms,
            forecast=self.periods.forecast,
            expected_demand=self.periods.expected_demand,
            expected_price=self.period_price,
            s_d=self.periods.s_d,
            s_f=self._delivered(self.periods.s_f, self.period_price),
            c=self.periods.c,
        )

    @cached_property
    def need(self) -> Need:
        return Need.of(self.model)

    @cached_property
    def scenarios(self) -> Scenarios:
        """Equally likely paths of the month, for what the closed forms cannot tell."""
        hourly, hub = self.outlook.hourly, self.quote.hub_price
        demand, price = hourly.paths(hub, self.peak_price) if hourly else self.outlook.paths(hub)
        return Scenarios(
            **self._terms, forecast=self.periods.forecast, demand=demand, price=price + self._uplift
        )

    @cached_property
    def risk_paths(self) -> Outturn:
        """Equally likely paths with heavy tails, at the delivered price. For risk figures only."""
        demand, price = self.outlook.risk_paths(self.quote.hub_price, self.peak_price)
        return self.outturn(demand, price + self._uplift)

    @property
    def worst_months(self) -> list[ReplayedMonth]:
        """At the delivered price."""
        found = worst_months(self.outlook, self.quote.hub_price, self.peak_price)
        return [each._replace(price=each.price + self._uplift) for each in found]

    def outturn(self, demand: FloatArray, price: FloatArray) -> Outturn:
        costs, rate = self.costs, self.market.discount_rate
        return Outturn(self.grid, demand, price, costs.shortfall, costs.surplus, rate)

    @cached_property
    def period_price(self) -> FloatArray:
        """Expected at spot, and delivered."""
        hourly, hub = self.outlook.hourly, self.quote.hub_price
        if hourly:
            return hourly.expected_price(hub, self.peak_price) + self._uplift
        return self.outlook.expected_price(hub) + self._uplift

    @cached_property
    def expected_price(self) -> FloatArray:
        """Each day's mean."""
        return self._daily_mean(self.period_price)

    @cached_property
    def s_f(self) -> FloatArray:
        """Of each day's mean."""
        return self._delivered(self.outlook.s_f, self.expected_price)

    @property
    def period_band(self) -> Band:
        """The central 80% of each period's demand."""
        if isinstance(self.model, Case):
            return lognormal_band(self.model.expected_demand, self.model.s_d)
        return _sample_band(self.model.demand)

    @cached_property
    def demand_band(self) -> Band:
        """Each day's central 80%."""
        if isinstance(self.model, Case):
            return lognormal_band(self.outlook.expected_demand, self.outlook.s_d)
        return _sample_band(self.grid.by_day(self.model.demand))

    @property
    def price_band(self) -> Band:
        if isinstance(self.model, Case):
            return lognormal_band(self.expected_price, self.s_f)
        return _sample_band(self._daily_mean(self.model.price))

    def _daily_mean(self, prices: FloatArray) -> FloatArray:
        return floats(self.grid.by_day(prices) / self.grid.periods_by_day)

    def _delivered(self, s_f: FloatArray, price: FloatArray) -> FloatArray:
        """A fixed basis leaves the price's variance alone, so it changes its log deviation."""
        if not self.quote.basis or price.min() <= 0:
            return s_f
        hub_share = 1 - self._uplift / price
        return np.sqrt(np.log1p(hub_share**2 * np.expm1(s_f**2)))

    @cached_property
    def _uplift(self) -> float:
        """The basis on each spot price, sized so that equation (20) still holds."""
        return self.quote.basis / float(self.grid.discounts(self.market.discount_rate).mean())

    @property
    def _terms(self) -> dict[str, Any]:
        costs = self.costs
        return {
            "forward_price": self.quote.price,
            "spot_cost": costs.shortfall,
            "surplus_cost": None if costs.surplus == costs.shortfall else costs.surplus,
            "forward_cost": costs.month,
            "discount_rate": self.grid.period_rate(self.market.discount_rate),
        }


def with_demand_scaled(model: Model, factor: float | FloatArray) -> Model:
    forecast = model.forecast * factor
    if isinstance(model, Case):
        return replace(model, forecast=forecast, expected_demand=model.expected_demand * factor)
    change = varied if np.ndim(factor) == 0 else replace
    return change(model, forecast=forecast, demand=model.demand * factor)


def with_costs(model: Model, **costs: float | None) -> Model:
    changes: dict[str, Any] = dict(costs)
    return replace(model, **changes) if isinstance(model, Case) else varied(model, **changes)


def at_price(model: Model, forward_price: float) -> Model:
    """The same month with every price in proportion, or shifted where signs forbid that."""
    old = float(model.forward_price)
    if isinstance(model, Case):
        prices = model.expected_price * (forward_price / old)
        return replace(model, forward_price=forward_price, expected_price=prices)
    if old > 0 and forward_price > 0:
        prices = model.price * (forward_price / old)
    else:
        discounts = discount_factors(model.discount_rate, model.days)
        prices = model.price + (forward_price - old) / discounts.mean()
    return varied(model, forward_price=forward_price, price=prices)


def lognormal_band(mean: FloatArray, deviation: FloatArray) -> Band:
    low, high = (mean * np.exp(deviation * (ndtri(level) - deviation / 2)) for level in _BAND)
    return low, high


def _sample_band(paths: FloatArray) -> Band:
    low, high = np.quantile(paths, _BAND, axis=0)
    return low, high
