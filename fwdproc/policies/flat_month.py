"""The policies: each takes a month, a position and the buyer's rules, and names a trade.

The nightly run and the backtest both decide through `POLICIES`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from fwdproc.config import Portfolio
from fwdproc.market.months import Month
from fwdproc.model import Case, discount_factors
from fwdproc.policies.orders import Limit, PolicyName
from fwdproc.policies.priced_month import Model
from fwdproc.store import History

NEXT_TO_NOTHING = 0.01
"""Of a saving. The curve is so flat at its top that a trade of millions can gain less than this."""

_DUST = 1e-9
"""Relative differences below this are rounding, not a reason to trade or to lose a lot."""


@dataclass(frozen=True)
class Position:
    quantity: float = 0.0
    cost: float = 0.0
    """What was paid for it, less what sales brought in. Of index-priced deals, only the premium."""
    trades: tuple[float, ...] = field(default=(), compare=False)
    """The quantities that make it up."""
    at_index: float = 0.0
    """The part of `quantity` whose price is not fixed, but follows each day's spot."""

    def expected_cost(self, forward_price: float) -> float:
        """Spot is expected to average the forward price: equation (20)."""
        return self.cost + self.at_index * forward_price

    @classmethod
    def held(cls, history: History, month: Month) -> Self:
        trades = history.trades
        trades = trades[trades["delivery_month"] == np.datetime64(month.first_day)]
        quantity = math.fsum(trades["quantity"])
        if abs(quantity) <= _DUST * trades["quantity"].abs().sum():
            quantity = 0.0
        cost = math.fsum(trades["quantity"] * trades["price"])
        at_index = math.fsum(trades["quantity"][trades["pricing"] == "index"])
        return cls(quantity, cost, tuple(trades["quantity"]), at_index)


@dataclass(frozen=True)
class Rules:
    """A portfolio's limits. Each applies to one delivery month, with what is already held."""

    lot_size: float | None = None
    max_quantity: float | None = None
    budget: float | None = None
    allow_selling: bool = True

    @classmethod
    def of(cls, portfolio: Mapping[str, Any]) -> Self:
        """A rule that an older record lacks was at the configuration's default."""
        unset = {rule.name: Portfolio.model_fields[rule.name].default for rule in fields(cls)}
        return cls(**{name: portfolio.get(name, default) for name, default in unset.items()})

    def is_above_cap(self, position: float) -> bool:
        return self.max_quantity is not None and position > self.max_quantity * (1 + _DUST)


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


def optimal_trade(model: Model, position: Position, rules: Rules) -> float:
    """Move to the nearer edge of the no-trade band. S is concave, so limits only cut that short."""
    held, target = position.quantity, float(model.optimal_quantity())
    if held > target:
        target = min(held, float(model.selling_threshold()))
    elif held < 0 < saving(model, held):  # covering a short forward is dearer than spot
        target = held
    options = _allowed_near(target, model, position, rules)
    return max(options, key=lambda trade: gain(model, held, trade))


def ordered_trade(model: Model, position: Position, rules: Rules) -> float:
    """The optimal trade, unless what is held already keeps 99% of the saving that it leads to.

    A first purchase makes the whole of its saving, so it is always ordered. So is a sale that the
    cap requires.
    """
    held, trade = position.quantity, optimal_trade(model, position, rules)
    is_slight = gain(model, held, trade) <= NEXT_TO_NOTHING * saving(model, held + trade)
    return 0.0 if is_slight and not rules.is_above_cap(held) else trade


def forecast_trade(model: Model, position: Position, rules: Rules) -> float:
    """Move to the demand forecast, as nearly as the rules allow."""
    target = float(model.forecast.sum())
    options = _allowed_near(target, model, position, rules)
    return min(options, key=lambda trade: abs(position.quantity + trade - target))


def spot_trade(model: Model, position: Position, rules: Rules) -> float:
    return 0.0


POLICIES: Mapping[PolicyName, Callable[[Model, Position, Rules], float]] = {
    "optimal": ordered_trade,
    "forecast": forecast_trade,
    "spot": spot_trade,
}


def binding_limits(model: Model, position: Position, rules: Rules) -> list[Limit]:
    """The rules that move the optimal trade. Their costs add up to all that is given up."""
    room = _room(model, position, rules)
    # The tighter cap goes first, so that the one it hides is not blamed.
    order = ["allow_selling", *sorted(room, key=room.__getitem__), "lot_size"]
    applied, limits = Rules(), []
    if all(getattr(rules, name) == getattr(applied, name) for name in order):
        return []
    before = optimal_trade(model, position, applied)
    for name in order:
        setting = getattr(rules, name)
        applied = replace(applied, **{name: setting})
        after = optimal_trade(model, position, applied)
        if not math.isclose(after, before, rel_tol=_DUST):
            cost = gain(model, position.quantity, before) - gain(model, position.quantity, after)
            shown = None if name == "allow_selling" else setting
            limits.append(Limit(name=name, setting=shown, cost=max(cost, 0.0)))
        before = after
    return limits


def _room(model: Model, position: Position, rules: Rules) -> dict[str, float]:
    """The largest trade that each cap allows. A spent budget stops purchases but forces no sale."""
    room = {}
    if rules.max_quantity is not None:
        room["max_quantity"] = rules.max_quantity - position.quantity
    if rules.budget is not None and (ask := trade_cost(model, 1.0)) > 0:
        spent = position.expected_cost(float(model.forward_price))
        room["budget"] = max(rules.budget - spent, 0.0) / ask
    return room


def _allowed_near(target: float, model: Model, position: Position, rules: Rules) -> list[float]:
    """The one or two allowed trades that come nearest to a target position, smaller first."""
    least = -max(position.quantity, 0.0) if rules.allow_selling else 0.0
    most = max(least, min(_room(model, position, rules).values(), default=math.inf))
    trade = min(max(target - position.quantity, least), most)
    if abs(trade) <= _DUST * abs(position.quantity):
        return [0.0]
    if (lot := rules.lot_size) is None:
        return [trade]
    fewest = math.ceil(least / lot - _DUST)
    neighbours = {max(rounded(trade / lot), fewest) for rounded in (math.floor, math.ceil)}
    allowed = [lots for lots in neighbours if lots <= most / lot + _DUST] or [fewest]
    return [lots * lot for lots in sorted(allowed, key=abs)]
