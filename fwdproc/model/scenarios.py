"""Propositions 1 and 4(1): the optimum for any distribution, given as weighted scenarios."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fwdproc.model import checks
from fwdproc.model.arrays import FloatArray, Number, discount_factors, floats, plain
from fwdproc.model.checks import Fault, FieldError
from fwdproc.model.quantiles import ROUNDING_ALLOWANCE


@dataclass(frozen=True, kw_only=True, init=False, eq=False)
class Scenarios:
    """One delivery month as a set of possible outcomes. It has the methods of `Case`.

    Demand may be zero and prices negative: a trade then costs A or B times the price's absolute
    value. Input that makes no sense raises `CaseError`, naming the field.

    Attributes:
        forward_price, spot_cost, forward_cost, discount_rate: As in `Case`, one number each.
        forecast: Each day's forecast as issued. The demand-forecast policy buys their sum.
        demand: Scenarios by days.
        price: Spot prices, scenarios by days. Weighted and discounted, they average to F (20).
        weights: Each scenario's likelihood, on any scale; stored adding up to one. Default: equal.
        surplus_cost: As in `Case`.
    """

    forward_price: float
    spot_cost: float
    forward_cost: float
    discount_rate: float
    forecast: FloatArray
    demand: FloatArray
    price: FloatArray
    weights: FloatArray
    surplus_cost: float | None = None

    def __init__(
        self,
        *,
        forward_price: float,
        spot_cost: float,
        forward_cost: float,
        discount_rate: float = 0.0,
        forecast: ArrayLike,
        demand: ArrayLike,
        price: ArrayLike,
        weights: ArrayLike | None = None,
        surplus_cost: float | None = None,
    ) -> None:
        given = checks.checked(
            forward_price=(forward_price, checks.ANY),
            spot_cost=(spot_cost, checks.COST),
            forward_cost=(forward_cost, checks.COST),
            discount_rate=(discount_rate, checks.RATE),
            forecast=(forecast, checks.NOT_NEGATIVE),
            demand=(demand, checks.NOT_NEGATIVE),
            price=(price, checks.ANY),
            weights=(1.0 if weights is None else weights, checks.NOT_NEGATIVE),
        )
        if surplus_cost is not None:
            given |= checks.checked(surplus_cost=(surplus_cost, checks.COST))
        if weights is None:
            given["weights"] = np.ones(given["demand"].shape[:1])
        _check_shapes(given)
        if not given["weights"].any():
            raise FieldError(Fault("weights", (), "must not all be zero"))
        given["weights"] = given["weights"] / given["weights"].sum()
        given["weights"].flags.writeable = False
        for name, array in given.items():
            object.__setattr__(self, name, plain(array))

        average = self._present_prices.sum() / self.days
        checks.check_price_level("price", average, self.forward_price, scale=self._mean_size)

    @property
    def days(self) -> int:
        """I, the number of delivery days."""
        return self.forecast.size

    def spot_policy_value(self) -> float:
        """V^S: minus the expected cost of buying everything spot."""
        asks = self._present_prices + self.spot_cost * np.abs(self._present_prices)
        return 0.0 - float(asks @ self.demand.ravel())

    def saving(self, quantity: ArrayLike) -> Number:
        """S(q): what buying `quantity` forward is expected to save over buying everything spot.

        `quantity` is the month's total, or an array of them.
        """
        q = checks.checked(quantity=(quantity, checks.NOT_NEGATIVE))["quantity"]
        demand, weights, values = self._by_demand
        below = np.searchsorted(demand, q / self.days)
        weight, needed = weights[below], values[below]
        surplus = weight * q / self.days - needed
        return plain(self._advantage(self.spot_cost) * q - self._swing * surplus)

    def optimal_quantity(self) -> float:
        """q*, equation (21): buy up to here. The smallest, if several are equally good."""
        demand, weights, _ = self._by_demand
        reached = int(np.searchsorted(weights, self._level(self.spot_cost)))
        if reached > len(demand):
            return np.inf
        return self.days * float(demand[reached - 1]) if reached else 0.0

    def selling_threshold(self) -> float:
        """Sell a larger position down to here. Infinite when selling never pays."""
        demand, weights, _ = self._by_demand
        if (level := self._level(self._swing - self.spot_cost)) <= 0:
            return np.inf
        below = int(np.searchsorted(weights, weights[-1] - level, "right")) - 1
        return self.days * float(demand[min(below, len(demand) - 1)]) if below >= 0 else np.inf

    @cached_property
    def _present_prices(self) -> FloatArray:
        """Every price times its likelihood and discount factor, flattened."""
        discounts = discount_factors(self.discount_rate, self.days)
        return floats(np.outer(self.weights, discounts) * self.price).ravel()

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        return np.argsort(self.demand, axis=None)

    @cached_property
    def _by_demand(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Every daily demand in rising order; and below each, the sums of the absolute present
        price, and of that times demand.
        """
        demand, sizes = self.demand.ravel()[self._order], np.abs(self._present_prices)[self._order]
        weights, values = (
            np.cumulative_sum(x, include_initial=True) for x in (sizes, sizes * demand)
        )
        return demand, weights, values

    @cached_property
    def _mean_size(self) -> float:
        """m, the discounted mean of the absolute price. It is F when no price is negative."""
        return float(np.abs(self._present_prices).sum()) / self.days

    @property
    def _swing(self) -> float:
        return self.spot_cost + (self.spot_cost if self.surplus_cost is None else self.surplus_cost)

    def _advantage(self, avoided: float) -> float:
        """A m - B |F|: what a unit that would surely be dealt at spot saves by going forward."""
        # F comes from the scenarios, so that A = B gives exactly zero when no price is negative.
        forward_size = abs(float(self._present_prices.sum())) / self.days
        return avoided * self._mean_size - self.forward_cost * forward_size

    def _level(self, avoided: float) -> float:
        if (advantage := self._advantage(avoided)) <= 0:
            return 0.0
        return self.days * advantage / self._swing * ROUNDING_ALLOWANCE


def varied(scenarios: Scenarios, **changes: Any) -> Scenarios:
    """With changes that leave its demand in the same order, which is slow to find again."""
    found = replace(scenarios, **changes)
    vars(found)["_order"] = scenarios._order
    return found


def _check_shapes(given: dict[str, FloatArray]) -> None:
    shape = given["demand"].shape
    if len(shape) != 2:
        raise FieldError(Fault("demand", (), f"must be scenarios by days, not of shape {shape}"))
    wanted = {"demand": shape, "price": shape, "weights": shape[:1], "forecast": shape[1:]}
    faults = [
        Fault(name, (), f"must have shape {wanted.get(name, ())}, not {array.shape}")
        for name, array in given.items()
        if array.shape != wanted.get(name, ())
    ]
    if faults:
        raise FieldError(*faults)
