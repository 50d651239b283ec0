"""An hourly month folded into one week, for the report's chart."""

import numpy as np

from fwdproc.policies.priced_month import PricedMonth
from fwdproc.portfolio.position import Position
from fwdproc.recommend.advice import Week


def typical_week(priced: PricedMonth, held: Position, after: Position) -> Week | None:
    grid = priced.grid
    if grid.resolution == "day":
        return None
    since_midnight = grid.day + (grid.hour < grid.clock.day_start.hour)
    slots = 24 * ((grid.first_day.weekday() + since_midnight) % 7) + grid.hour
    low, high = priced.period_band
    series = {
        "expected_demand": priced.periods.expected_demand,
        "demand_low": low,
        "demand_high": high,
        "expected_price": priced.period_price,
        "held": held.on(grid),
        "after": after.on(grid),
    }
    means = {
        name: (np.bincount(slots, values) / np.bincount(slots)).tolist()
        for name, values in series.items()
    }
    return Week(delivery_month=priced.outlook.month, **means)
