"""The paper's numerical study (sections 5 and 6.3), computed from the inputs of its Table 4."""

import itertools
from dataclasses import dataclass

import numpy as np

from fwdproc.model.arrays import DAYS_PER_YEAR, FloatArray, Mask, per_day
from fwdproc.model.base import BaseSolution, base_model
from fwdproc.model.processes import Processes
from fwdproc.model.valuation import Valuation, value

FORECAST = 14_593_766.0  # MMBtu
FORWARD_PRICE = 4.4315  # $/MMBtu, as in the text; Table 4 misprints it
SPOT_COST = 0.0375
MEAN_REVERSION = 1.0547
LEAD_DAYS = 14

# Section 6.3 adds these for the extended model.
DELIVERY_DAYS = 28
DISCOUNT_RATE = 0.01
REVERSION_LEVEL = -2.0421
SEASONALITY = 1.0761

GRID = {
    "demand_volatility": (0.26, 0.51, 0.76, 1.01, 1.26, 1.50),
    "price_volatility": (0.2696, 0.3696, 0.4696, 0.5696, 0.6696, 0.7696),
    "correlation": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6),
    "forward_cost": (0.00025, 0.0025, 0.025),
}
BASE_CASE = {
    "demand_volatility": 0.26,
    "price_volatility": 0.6696,
    "correlation": 0.2,
    "forward_cost": 0.00025,
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """The 648 instances. Every array has one entry for each, in the same order.

    Attributes:
        parameters: demand_volatility, price_volatility, correlation and forward_cost.
        base: The base model's results, behind Table 5.
        extended: The extended model's, behind Table 6.
    """

    parameters: dict[str, FloatArray]
    base: BaseSolution
    extended: Valuation

    def select(self, **wanted: float) -> Mask:
        """Which instances have these parameter values."""
        chosen = np.ones(np.shape(self.extended.option_value), dtype=bool)
        for name, number in wanted.items():
            chosen &= self.parameters[name] == number
        return chosen


def study() -> Study:
    """Value the paper's 648 instances under both models."""
    columns = np.array(list(itertools.product(*GRID.values()))).T
    parameters = dict(zip(GRID, columns, strict=True))
    processes = Processes(
        demand_volatility=per_day(parameters["demand_volatility"]),
        price_volatility=per_day(parameters["price_volatility"]),
        correlation=per_day(parameters["correlation"]),
        mean_reversion=MEAN_REVERSION,
        reversion_level=REVERSION_LEVEL,
        seasonality=SEASONALITY,
    )
    month = processes.case(
        (LEAD_DAYS + np.arange(DELIVERY_DAYS)) / DAYS_PER_YEAR,
        forward_price=FORWARD_PRICE,
        spot_cost=SPOT_COST,
        forward_cost=parameters["forward_cost"],
        discount_rate=DISCOUNT_RATE,
        forecast=FORECAST / DELIVERY_DAYS,
    )
    # The base model delivers the whole month on its first day.
    base = base_model(
        forward_price=FORWARD_PRICE,
        spot_cost=SPOT_COST,
        forward_cost=parameters["forward_cost"],
        forecast=FORECAST,
        s_d=month.s_d[:, 0],
        s_f=month.s_f[:, 0],
        c=month.c[:, 0],
    )
    return Study(parameters=parameters, base=base, extended=value(month))
