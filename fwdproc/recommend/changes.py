"""Why tonight's bill and trade differ from the last night's."""

import numpy as np
from pydantic import ValidationError

from fwdproc.config import Market, Portfolio
from fwdproc.model import Case
from fwdproc.model.arrays import FloatArray
from fwdproc.policies.flat_month import optimal_trade, ordered_trade
from fwdproc.policies.priced_month import (
    Model,
    PricedMonth,
    at_price,
    with_costs,
    with_demand_scaled,
)
from fwdproc.policies.prices import newest_spot
from fwdproc.policies.rules import Rules
from fwdproc.portfolio.position import Holding
from fwdproc.recommend.advice import Advice, Cause, Change, Recommendation
from fwdproc.recommend.bills import expected_bill
from fwdproc.store import History

_CAUSES = ("calibration", "forecast", "price", "trades", "settings")
_STEERING = {"model", "calibration", "basis", "discount_rate", "resolution", "country"}


def change_since(
    earlier: Advice | None, history: History, priced: PricedMonth, position: Holding, rules: Rules
) -> Change | None:
    """Put the old inputs into tonight's model, then bring in the new ones one at a time.

    What differs before any is brought in is the work of the calibration, or of the settings that
    steer it if those have changed. The steps follow the best trade, ordered or not, so that no
    cause is blamed for tipping it over the line; what is left unordered is a cause of its own.
    """
    month, model = priced.outlook.month, priced.model
    if earlier is None or earlier.market != priced.market.name:
        return None
    old = next((r for r in earlier.recommendations if r.delivery_month == month), None)
    if old is None:
        return None
    at_old_basis = priced.quote.hub_price + old.basis
    if isinstance(model, Case) and min(old.forward_price, at_old_basis) <= 0:
        return None
    fixed_cost = old.held_cost - old.held_at_index * old.forward_price
    old_position = Holding(old.held_quantity, fixed_cost, at_index=old.held_at_index)
    old_rules = Rules.of(earlier.settings.get("portfolio", {})).in_lots_of(priced.lot)
    old_forecast = np.array([day.forecast for day in old.days])
    forecast = priced.outlook.forecast
    back = np.divide(old_forecast, forecast, out=np.ones(len(forecast)), where=forecast > 0)

    old_costs = with_costs(
        model, spot_cost=old.spot_cost, surplus_cost=old.surplus_cost, forward_cost=old.forward_cost
    )
    old_price = at_price(old_costs, old.forward_price)
    new_price = at_price(old_costs, at_old_basis)
    unexplained = "settings" if _is_steered_anew(earlier, priced) else "calibration"
    steps = [
        (
            unexplained,
            with_demand_scaled(old_price, back[priced.grid.day]),
            old_position,
            old_rules,
        ),
        ("forecast", old_price, old_position, old_rules),
        ("price", new_price, old_position, old_rules),
        ("trades", new_price, position, old_rules),
        ("settings", model, position, rules),
    ]
    old_ordered, old_best = _recorded(old)
    moves, before = {name: np.zeros(3) for name in _CAUSES}, old_best
    for name, stepped, held, limits in steps:
        after = _figures(stepped, held, optimal_trade(stepped, held, limits))
        moves[name] += _difference(after, before)
        before = after
    ordered = _figures(model, position, ordered_trade(model, position, rules))
    if (unordered := _difference(ordered - before, old_ordered - old_best)).any():
        moves["optional"] = unordered
    return Change(
        since=earlier.as_of,
        previous_trade_quantity=old.trade_quantity,
        previous_option_value=old.option_value,
        previous_expected_bill=old.advised.expected_bill,
        previous_settlement=old.settlement,
        # From the history, since not every record holds it.
        previous_spot=newest_spot(history.on(earlier.as_of)),
        causes=[
            Cause(name=name, trade_quantity=trade, option_value=value, expected_bill=bill)
            for name, (trade, value, bill) in moves.items()
        ],
    )


def _figures(model: Model, position: Holding, trade: float) -> FloatArray:
    """The trade, the option value and the expected bill."""
    value = max(float(model.saving(model.optimal_quantity())), 0.0)
    return np.array([trade, value, expected_bill(model, position, trade)])


def _recorded(old: Recommendation) -> tuple[FloatArray, FloatArray]:
    """The same figures, of the order and of the best trade."""
    best = old.trade_quantity + old.optional_trade_quantity
    return (
        np.array([old.trade_quantity, old.option_value, old.advised.expected_bill]),
        np.array([best, old.option_value, old.outcome("optimal").expected_bill]),
    )


def _is_steered_anew(earlier: Advice, priced: PricedMonth) -> bool:
    """The old settings are read as a configuration is, so one that they lack has its default."""
    tables: dict[str, Market | Portfolio] = {
        "market": priced.market,
        "portfolio": priced.portfolio,
    }
    for name, table in tables.items():
        recorded = earlier.settings.get(name, {})
        steering = {key: recorded[key] for key in _STEERING & recorded.keys()}
        others = {key: setting for key, setting in table if key not in _STEERING}
        try:
            if dict(table.model_validate(others | steering)) != dict(table):
                return True
        except ValidationError:
            return True
    return False


def _difference(new: FloatArray, old: FloatArray) -> FloatArray:
    """Zero where only rounding parts them, so that an idle cause is not named."""
    return np.where(np.isclose(new, old, rtol=1e-9, atol=0), 0.0, new - old)
