"""The costs that decisions rest on: each as it is typed, or else as it is measured."""

from typing import NamedTuple, get_args

import numpy as np

from fwdproc.calibration.costs import imbalance, quotes
from fwdproc.calibration.costs.imbalance import Side, measure_imbalance
from fwdproc.calibration.costs.quotes import Quotes, places_ahead
from fwdproc.calibration.statistics.days import day_number
from fwdproc.config import Market, Portfolio
from fwdproc.config.products import ProductTerms
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract, Period
from fwdproc.market.costs import Costs
from fwdproc.market.products import Product
from fwdproc.store import History

_SHORTEST_FIRST = get_args(Period)


class Setting(NamedTuple):
    """What the configuration says of one cost."""

    key: str
    """Under the market's table."""
    value: float | str

    @property
    def is_measured(self) -> bool:
        return isinstance(self.value, str)

    def refusal(self, market: Market, why: str) -> DataError:
        return DataError(
            f'markets.{market.name}.{self.key} = "{self.value}", but {why}, or type the cost as a '
            "fraction of the price."
        )


def spot_settings(market: Market) -> dict[Side, Setting]:
    shortfall = Setting("spot_cost", market.spot_cost)
    if market.surplus_cost is None:
        return {"shortfall": shortfall, "surplus": shortfall}
    return {"shortfall": shortfall, "surplus": Setting("surplus_cost", market.surplus_cost)}


def forward_setting(market: Market, terms: ProductTerms) -> Setting:
    if terms.cost is None:
        return Setting("forward_cost", market.forward_cost)
    name = next(name for name, each in market.products.items() if each is terms)
    return Setting(f"products.{name}.cost", terms.cost)


def costs_on(history: History, market: Market, portfolio: Portfolio) -> Costs:
    """Those that the portfolio's decisions of `history.as_of` rest on.

    Raises `DataError` where a cost is to be measured, and cannot be.
    """
    month = forward_cost(history, market, portfolio, "month", market.flat_month)
    products = {
        name: month
        if terms.is_flat_month
        else forward_cost(history, market, portfolio, name, terms)
        for name in portfolio.products
        if (terms := market.terms(name))
    }
    spot = _spot_costs(history, market, products.get(last_product(market, portfolio), month))
    return Costs(spot["shortfall"], spot["surplus"], month, products)


def last_product(market: Market, portfolio: Portfolio) -> str:
    """The portfolio's shortest, which is the one that sets its position before delivery."""
    periods = {name: terms.period for name in portfolio.products if (terms := market.terms(name))}
    return min(periods, key=lambda name: _SHORTEST_FIRST.index(periods[name]), default="month")


def _spot_costs(history: History, market: Market, last_cost: float) -> dict[Side, float]:
    settings = spot_settings(market)
    is_measured = any(each.is_measured for each in settings.values())
    found = measure_imbalance(history, market, last_cost) if is_measured else {}
    costs = {}
    for side, setting in settings.items():
        if not isinstance(setting.value, str):
            costs[side] = setting.value
        elif side in found:
            costs[side] = _usable(found[side].measured.value, setting, market)
        else:
            raise setting.refusal(
                market,
                f"fewer than {imbalance.FEWEST_DAYS} days in the year to {history.as_of} have an "
                f'imbalance price for a {side}. Load them from a source with kind = "imbalance"',
            )
    return costs


def forward_cost(
    history: History, market: Market, portfolio: Portfolio, name: str, terms: ProductTerms
) -> float:
    setting = forward_setting(market, terms)
    if not isinstance(setting.value, str):
        return setting.value
    product = market.product_on(terms, name, portfolio.lead_days)
    sample = Quotes.of(history, product, history.as_of).as_bought().sample(market.fee_of(terms))
    if sample is None:
        raise setting.refusal(
            market,
            f"fewer than {quotes.FEWEST_DAYS} days in the year to {history.as_of} have a bid and "
            f'an ask for "{name}" as far from delivery as it is bought (lead_days = '
            f"{product.lead_days}). Load futures prices with `bid` and `ask` columns",
        )
    return _usable(sample.mean().value, setting, market)


def cost_ahead(
    history: History, market: Market, product: Product, contract: Contract, usual: float
) -> float:
    """Of a contract that is dealt before its day. Far ones are dearer, where costs are measured.

    It is that of the furthest place on the curve, up to the contract's own, that has been quoted.
    """
    terms = market.products.get(product.name, market.flat_month)
    if not forward_setting(market, terms).is_measured:
        return usual
    quoted, today = Quotes.of(history, product, history.as_of), day_number(history.as_of)
    own = places_ahead(product, np.array([day_number(contract.first_day)]), np.array([today]))
    for place in range(int(own[0]), 0, -1):
        if sample := quoted.only(quoted.ahead == place).sample(market.fee_of(terms)):
            return max(sample.mean().value, usual)
    return usual


def _usable(cost: float, setting: Setting, market: Market) -> float:
    """A mean below zero would pay the plan to be out of balance on purpose, so it counts as nil."""
    if cost >= 1:
        raise setting.refusal(
            market,
            f"that measures {cost:.0%} of the price. Check the prices' columns and units, and that "
            f"any fee is in {market.price_unit}",
        )
    return max(cost, 0.0)
