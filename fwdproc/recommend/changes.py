"""Why tonight's recommendation differs from the last one."""

from dataclasses import replace

import numpy as np

from fwdproc.market.months import Month
from fwdproc.model import Case
from fwdproc.recommend.advice import Advice, Cause, Change
from fwdproc.recommend.policies import Position, Rules, optimal_trade
from fwdproc.recommend.prospects import Model, at_price, with_demand_scaled


def change_since(
    earlier: Advice | None, month: Month, model: Model, position: Position, rules: Rules
) -> Change | None:
    """Put the old inputs into tonight's model, then bring in the new ones one at a time.

    What differs before any is brought in is the work of the calibration.
    """
    if earlier is None:
        return None
    old = next((r for r in earlier.recommendations if r.delivery_month == month), None)
    if old is None or (isinstance(model, Case) and old.forward_price <= 0):
        return None
    old_position = Position(old.held_quantity, old.held_cost)
    old_rules = Rules.of(earlier.settings["portfolio"])
    old_forecast = np.array([day.forecast for day in old.days])
    back = np.divide(
        old_forecast, model.forecast, out=np.ones(model.days), where=model.forecast > 0
    )

    old_costs = replace(model, spot_cost=old.spot_cost, forward_cost=old.forward_cost)
    old_price = at_price(old_costs, old.forward_price)
    steps = {
        "calibration": (with_demand_scaled(old_price, back), old_position, old_rules),
        "forecast": (old_price, old_position, old_rules),
        "price": (old_costs, old_position, old_rules),
        "trades": (old_costs, position, old_rules),
        "settings": (model, position, rules),
    }
    trade, value, causes = old.trade_quantity, old.option_value, []
    for name, (stepped, held, limits) in steps.items():
        new_trade = optimal_trade(stepped, held, limits)
        new_value = max(float(stepped.saving(stepped.optimal_quantity())), 0.0)
        causes.append(
            Cause(
                name=name,
                trade_quantity=_difference(new_trade, trade),
                option_value=_difference(new_value, value),
            )
        )
        trade, value = new_trade, new_value
    return Change(
        since=earlier.as_of,
        previous_trade_quantity=old.trade_quantity,
        previous_option_value=old.option_value,
        causes=causes,
    )


def _difference(new: float, old: float) -> float:
    """Zero where only rounding parts them, so that an idle cause is not named."""
    return 0.0 if np.isclose(new, old, rtol=1e-9, atol=0) else new - old
