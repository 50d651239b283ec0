"""A delivery month as the buyer faces it: the calibrated outlook at the delivered price."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from fwdproc.calibration import Outlook
from fwdproc.config import Market, Portfolio
from fwdproc.errors import DataError
from fwdproc.model import Case, Scenarios, discount_factors
from fwdproc.model.arrays import FloatArray
from fwdproc.policies.prices import Quote

Model = Case | Scenarios
Band = tuple[FloatArray, FloatArray]

_BAND = (0.1, 0.9)


@dataclass(frozen=True)
class PricedMonth:
    outlook: Outlook
    quote: Quote
    portfolio: Portfolio
    market: Market

    @cached_property
    def model(self) -> Model:
        """What the decision is made with."""
        if self.portfolio.model == "scenario":
            return self.scenarios
        if self.quote.price <= 0 or self.expected_price.min() <= 0:
            raise DataError(
                f"The delivered price for {self.outlook.month.name} ({self.quote.price:g}) is zero "
                "or below on some days, which the lognormal model cannot hold. Check the price "
                'and `basis`, or set model = "scenario" for this portfolio.'
            )
        return Case(
            **self._terms,
            forecast=self.outlook.forecast,
            expected_demand=self.outlook.expected_demand,
            expected_price=self.expected_price,
            s_d=self.outlook.s_d,
            s_f=self.s_f,
            c=self.outlook.c,
        )

    @cached_property
    def scenarios(self) -> Scenarios:
        """Equally likely paths of the month, for what the closed forms cannot tell."""
        demand, price = self.outlook.paths(self.quote.hub_price)
        return Scenarios(
            **self._terms, forecast=self.outlook.forecast, demand=demand, price=price + self._uplift
        )

    @cached_property
    def expected_price(self) -> FloatArray:
        return self.outlook.expected_price(self.quote.hub_price) + self._uplift

    @cached_property
    def s_f(self) -> FloatArray:
        """A fixed basis leaves the price's variance alone, so it changes the relative spread."""
        if not self.quote.basis or self.expected_price.min() <= 0:
            return self.outlook.s_f
        hub_share = 1 - self._uplift / self.expected_price
        return np.sqrt(np.log1p(hub_share**2 * np.expm1(self.outlook.s_f**2)))

    @property
    def demand_band(self) -> Band:
        """Each day's central 80%."""
        if isinstance(self.model, Case):
            return _lognormal_band(self.model.expected_demand, self.model.s_d)
        return _sample_band(self.model.demand)

    @property
    def price_band(self) -> Band:
        if isinstance(self.model, Case):
            return _lognormal_band(self.model.expected_price, self.model.s_f)
        return _sample_band(self.model.price)

    @property
    def _uplift(self) -> float:
        """The basis on each day's spot price, sized so that equation (20) still holds."""
        discounts = discount_factors(self.market.discount_rate, len(self.outlook.forecast))
        return self.quote.basis / float(discounts.mean())

    @property
    def _terms(self) -> dict[str, float]:
        return {
            "forward_price": self.quote.price,
            "spot_cost": self.market.spot_cost,
            "forward_cost": self.market.forward_cost,
            "discount_rate": self.market.discount_rate,
        }


def with_demand_scaled(model: Model, factor: float | FloatArray) -> Model:
    forecast = model.forecast * factor
    if isinstance(model, Case):
        return replace(model, forecast=forecast, expected_demand=model.expected_demand * factor)
    return replace(model, forecast=forecast, demand=model.demand * factor)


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
    return replace(model, forward_price=forward_price, price=prices)


def _lognormal_band(mean: FloatArray, spread: FloatArray) -> Band:
    low, high = (mean * np.exp(spread * (ndtri(level) - spread / 2)) for level in _BAND)
    return low, high


def _sample_band(paths: FloatArray) -> Band:
    low, high = np.quantile(paths, _BAND, axis=0)
    return low, high
