"""What it costs to deal on a date."""

from fwdproc.config import Market, Portfolio
from fwdproc.market.costs import Costs
from fwdproc.store import History


def costs_on(history: History, market: Market, portfolio: Portfolio) -> Costs:
    """Those that the portfolio's decisions of `history.as_of` rest on."""
    flat = market.terms("month")
    month = (
        flat.cost if flat and flat.is_flat_month and flat.cost is not None else market.forward_cost
    )
    stated = {name: terms.cost for name in portfolio.products if (terms := market.terms(name))}
    return Costs(
        shortfall=market.spot_cost,
        surplus=market.spot_cost if market.surplus_cost is None else market.surplus_cost,
        month=month,
        products={name: month if cost is None else cost for name, cost in stated.items()},
    )
