"""One flat month, bought once: the paper's policies, in closed form, from a position held."""

import math
from collections.abc import Callable

import numpy as np

from fwdproc.model import Case, discount_factors
from fwdproc.policies.priced_month import Model
from fwdproc.policies.rules import Limit, RuleName, Rules
from fwdproc.portfolio.position import DUST, Holding

FlatPolicy = Callable[[Model, Holding, Rules], float]

NEXT_TO_NOTHING = 0.01
"""Of a saving. The curve is so flat at its top that a trade of millions can gain less than this."""


def trade_cost(model: Model, trade: float) -> float:
    """A purchase pays the ask, and a sale receives the bid."""
    price = float(model.forward_price)
    return trade * price + float(model.forward_cost) * abs(trade * price)


def gain(model: Model, held: float, trade: float) -> float:
    """What a trade is expected to save over leaving the position as it is."""
    # S(q) prices every unit at the ask, so a sale gives up the whole spread besides.
    lost_spread = trade_cost(model, trade) + trade_cost(model, -trade) if trade < 0 else 0.0
    return saving(model, held + trade) - saving(model, held) - lost_spread


def saving(model: Model, position: float) -> float:
    """S(q), continued below zero: what is sold short is surely bought back spot."""
    if position >= 0:
        return float(model.saving(position))
    price_size = abs(float(model.forward_price))
    if isinstance(model, Case):
        spot_size = price_size
    else:
        discounts = discount_factors(model.discount_rate, model.days)
        spot_size = float(np.mean(discounts * (model.weights @ np.abs(model.price))))
    return position * float(model.spot_cost * spot_size - model.forward_cost * price_size)


def optimal_trade(model: Model, position: Holding, rules: Rules) -> float:
    """Move to the nearer edge of the no-trade band. S is concave, so limits only cut that short."""
    held, target = position.quantity, float(model.optimal_quantity())
    if held > target:
        target = min(held, float(model.selling_threshold()))
    elif held < 0 < saving(model, held):  # covering a short forward is dearer than spot
        target = held
    options = _allowed_near(target, model, position, rules)
    return max(options, key=lambda trade: gain(model, held, trade))


def ordered_trade(model: Model, position: Holding, rules: Rules) -> float:
    """The optimal trade, unless what is held already keeps 99% of the saving that it leads to.

    A first purchase makes the whole of its saving, so it is always ordered. So is a sale that the
    cap requires.
    """
    held, trade = position.quantity, optimal_trade(model, position, rules)
    is_slight = gain(model, held, trade) <= NEXT_TO_NOTHING * saving(model, held + trade)
    return 0.0 if is_slight and not rules.is_above_cap(held) else trade


def forecast_trade(model: Model, position: Holding, rules: Rules) -> float:
    """Move to the demand forecast, as nearly as the rules allow."""
    target = float(model.forecast.sum())
    options = _allowed_near(target, model, position, rules)
    return min(options, key=lambda trade: abs(position.quantity + trade - target))


def binding_limits(model: Model, position: Holding, rules: Rules) -> list[Limit]:
    """The rules that move the optimal trade. Their costs add up to all that is given up."""
    room = _room(model, position, rules)
    # The tighter cap goes first, so that the one it hides is not blamed.
    order: list[RuleName] = ["allow_selling", *sorted(room, key=room.__getitem__), "lot_size"]
    if rules == Rules():
        return []
    before, limits = optimal_trade(model, position, Rules()), []
    for name, applied in zip(order, rules.one_by_one(order), strict=True):
        after = optimal_trade(model, position, applied)
        if not math.isclose(after, before, rel_tol=DUST):
            cost = gain(model, position.quantity, before) - gain(model, position.quantity, after)
            shown = None if name == "allow_selling" else getattr(rules, name)
            limits.append(Limit(name=name, setting=shown, cost=max(cost, 0.0)))
        before = after
    return limits


def _room(model: Model, position: Holding, rules: Rules) -> dict[RuleName, float]:
    """The largest trade that each cap allows. A spent budget stops purchases but forces no sale."""
    room: dict[RuleName, float] = {}
    if rules.max_quantity is not None:
        left = rules.max_quantity - position.quantity
        room["max_quantity"] = left if rules.is_above_cap(position.quantity) else max(left, 0.0)
    if rules.budget is not None and (ask := trade_cost(model, 1.0)) > 0:
        spent = position.expected_cost(float(model.forward_price))
        room["budget"] = max(rules.budget - spent, 0.0) / ask
    return room


def _allowed_near(target: float, model: Model, position: Holding, rules: Rules) -> list[float]:
    """The one or two allowed trades that come nearest to a target position, smaller first."""
    least = -max(position.quantity, 0.0) if rules.allow_selling else 0.0
    most = max(least, min(_room(model, position, rules).values(), default=math.inf))
    trade = min(max(target - position.quantity, least), most)
    if abs(trade) <= DUST * abs(position.quantity):
        return [0.0]
    if (lot := rules.lot_size) is None:
        return [trade]
    fewest = math.ceil(least / lot - DUST)
    neighbours = {max(rounded(trade / lot), fewest) for rounded in (math.floor, math.ceil)}
    allowed = [lots for lots in neighbours if lots <= most / lot + DUST] or [fewest]
    return [lots * lot for lots in sorted(allowed, key=abs)]
