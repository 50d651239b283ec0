"""Why tonight's recommendation differs from the last one."""

from dataclasses import replace

import numpy as np

from fwdproc.model import Case
from fwdproc.recommend.advice import Advice, Cause, Change
from fwdproc.recommend.policies import Position, Rules, optimal_trade
from fwdproc.recommend.prospects import Prospect, at_price, with_demand_scaled

_CAUSES = ("calibration", "forecast", "price", "trades", "settings")
_STEERING = {"model", "calibration", "basis", "discount_rate"}


def change_since(
    earlier: Advice | None, prospect: Prospect, position: Position, rules: Rules
) -> Change | None:
    """Put the old inputs into tonight's model, then bring in the new ones one at a time.

    What differs before any is brought in is the work of the calibration, or of the settings that
    steer it if those have changed.
    """
    month, model = prospect.outlook.month, prospect.model
    if earlier is None:
        return None
    old = next((r for r in earlier.recommendations if r.delivery_month == month), None)
    if old is None:
        return None
    at_old_basis = prospect.quote.hub_price + old.basis
    if isinstance(model, Case) and min(old.forward_price, at_old_basis) <= 0:
        return None
    old_position = Position(old.held_quantity, old.held_cost)
    old_rules = Rules.of(earlier.settings["portfolio"])
    old_forecast = np.array([day.forecast for day in old.days])
    back = np.divide(
        old_forecast, model.forecast, out=np.ones(model.days), where=model.forecast > 0
    )

    old_costs = replace(model, spot_cost=old.spot_cost, forward_cost=old.forward_cost)
    old_price = at_price(old_costs, old.forward_price)
    new_price = at_price(old_costs, at_old_basis)
    unexplained = "settings" if _is_steered_anew(earlier, prospect) else "calibration"
    steps = [
        (unexplained, with_demand_scaled(old_price, back), old_position, old_rules),
        ("forecast", old_price, old_position, old_rules),
        ("price", new_price, old_position, old_rules),
        ("trades", new_price, position, old_rules),
        ("settings", model, position, rules),
    ]
    trade, value = old.trade_quantity, old.option_value
    moves = {name: np.zeros(2) for name in _CAUSES}
    for name, stepped, held, limits in steps:
        new_trade = optimal_trade(stepped, held, limits)
        new_value = max(float(stepped.saving(stepped.optimal_quantity())), 0.0)
        moves[name] += (_difference(new_trade, trade), _difference(new_value, value))
        trade, value = new_trade, new_value
    return Change(
        since=earlier.as_of,
        previous_trade_quantity=old.trade_quantity,
        previous_option_value=old.option_value,
        causes=[
            Cause(name=name, trade_quantity=in_trade, option_value=in_value)
            for name, (in_trade, in_value) in moves.items()
        ],
    )


def _is_steered_anew(earlier: Advice, prospect: Prospect) -> bool:
    tables = {"market": prospect.market, "portfolio": prospect.portfolio}
    return any(
        earlier.settings[name].get(key, setting) != setting
        for name, table in tables.items()
        for key, setting in table.model_dump(mode="json", include=_STEERING).items()
    )


def _difference(new: float, old: float) -> float:
    """Zero where only rounding parts them, so that an idle cause is not named."""
    return 0.0 if np.isclose(new, old, rtol=1e-9, atol=0) else new - old
