"""Doubts about a month's costs, about what is held for it, and about the time left to trade."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from fwdproc.caution import Caution, check, weak
from fwdproc.config import Market
from fwdproc.market.costs import Costs
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.portfolio.position import Holding

_MOST_COVER = 1.5
"""Times the month's demand. Weather leaves no one this long; a trade loaded twice does."""
LEAST_SHARE = 0.002
"""Of the month's demand. All of it, typed in MW, is 1/672 at most, and in lots it is less."""
_MOST_LOTS = 10_000
"""No one deals so many lots at once, so a large load's small trade is taken as written."""


def about_costs(market: Market, costs: Costs) -> Iterator[Caution]:
    if costs.month >= costs.shortfall:
        yield check(
            f"Trading forward (forward_cost {costs.month:.2%}) is no cheaper than spot "
            f"(spot_cost {costs.shortfall:.2%}), so buying ahead saves no spread."
        )
    if keys := market.example_costs:
        stated = " and ".join(f"{key} {100 * getattr(market, key):g}%" for key in keys)
        yield weak(
            f"The dealing costs are still the example's ({stated}). The quantity and the saving "
            "rest on them: enter your own, or set costs_confirmed = true."
        )


def about_position(
    priced: PricedMonth, position: Holding, order: float, stored: float
) -> Iterator[Caution]:
    """`stored` is what storage is planned to take in the month."""
    month, unit = priced.outlook.month.name, priced.market.unit
    demand, held = float(priced.outlook.forecast.sum()), position.quantity
    if held < 0:
        yield check(
            f"The trades for {month} add up to a net sale. Check their signs: "
            "a purchase is positive."
        )
    if held > _MOST_COVER * max(demand, priced.outlook.expected_demand.sum()) + max(stored, 0):
        beside = f"{held / demand:,.1f} times its demand" if demand else "which has no demand"
        yield check(
            f"{amount(held)} {unit} is held for {month}, {beside} forecast. "
            "Check the trades for a wrong quantity, unit or month, and for one loaded twice."
        )
    if tiny := _tiny_trades(position, demand, priced.rules.lot_size):
        size = f"{amount(max(tiny))} {unit}"
        which, verb = f"A trade of {size}", "is"
        if len(tiny) > 1:
            which, verb = f"{len(tiny):,} trades of up to {size}", "are"
        yield check(
            f"{which} for {month} {verb} next to nothing beside its demand. Check that trades "
            f"are a month's total in {unit}, and not in lots, or you may buy twice."
        )
    if priced.rules.is_above_cap(held + min(order, 0.0)):
        yield check(f"What is held for {month} is already above max_quantity.")
    if priced.rules.is_above_budget(position.expected_cost(priced.quote.price)):
        yield check(f"What is held for {month} already cost more than the budget.")


def about_expiry(priced: PricedMonth, as_of: date) -> Iterator[Caution]:
    """For a month that has a trade to make."""
    month, trading = priced.outlook.month, priced.market.trading
    expiry = trading.expiry(month)
    if as_of == expiry:
        yield check(
            f"The {month.name} contract stops trading at the close on {as_of}. After that it is "
            "too late for this trade."
        )
    elif trading.next_trading_day(as_of) == expiry:
        yield check(
            f"{expiry} is the last day to trade {month.name}, and that night's report comes too "
            "late. Trade that day on these figures."
        )


def _tiny_trades(position: Holding, demand: float, lot_size: float | None) -> list[float]:
    """The sizes that look like a count of lots or a rate."""
    least = LEAST_SHARE * demand
    sizes = [size for size in _unreversed(position.trades) if size < least]
    if sum(map(abs, position.trades)) < least:  # then the whole list may be in another unit
        return sizes
    return [size for size in sizes if size < _MOST_LOTS and not _is_whole_lots(size, lot_size)]


def _unreversed(trades: Sequence[float]) -> list[float]:
    """The trades' sizes. A blotter mends a slip by entering its opposite."""
    standing = Counter(trades) - Counter(-trade for trade in trades)
    return [abs(trade) for trade in standing.elements()]


def _is_whole_lots(size: float, lot_size: float | None) -> bool:
    return lot_size is not None and math.isclose(size / lot_size, round(size / lot_size))


def amount(quantity: float) -> str:
    return f"{quantity:,.0f}" if quantity >= 1000 else f"{quantity:.4g}"
