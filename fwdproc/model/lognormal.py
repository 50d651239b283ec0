"""The extended model of section 6: lognormal demand and price on each delivery day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from fwdproc.model import checks
from fwdproc.model.arrays import FloatArray, Number, discount_factors, floats, per_day, plain
from fwdproc.model.quantiles import NARROWEST, ROUNDING_ALLOWANCE, mixture_quantile

_SMALLEST = np.finfo(np.float64).tiny


@dataclass(frozen=True, kw_only=True, init=False, eq=False)
class Case:
    """A delivery month as seen from the decision date, or a batch of them.

    The first four fields hold one value per case. The last axis of the others is days. All
    broadcast against each other, so a scalar serves every day. Input that makes no sense raises
    `CaseError`, naming the field.

    Attributes:
        forward_price: F, money per unit.
        spot_cost: A, half the spot bid-ask spread as a fraction of the price.
        forward_cost: B, the same for the forward market.
        discount_rate: r, yearly and continuously compounded.
        forecast: Each day's forecast as issued. The demand-forecast policy buys their sum, D.
        expected_demand: D_i, the mean of each day's demand. Defaults to `forecast`.
        expected_price: P_i, the mean of each day's spot price. Discounted, they average to F (20).
        s_d: The standard deviation of each day's log demand.
        s_f: The standard deviation of each day's log spot price.
        c: The correlation of those two logs.
    """

    forward_price: Number
    spot_cost: Number
    forward_cost: Number
    discount_rate: Number
    forecast: FloatArray
    expected_demand: FloatArray
    expected_price: FloatArray
    s_d: FloatArray
    s_f: FloatArray
    c: FloatArray

    def __init__(
        self,
        *,
        forward_price: ArrayLike,
        spot_cost: ArrayLike,
        forward_cost: ArrayLike,
        discount_rate: ArrayLike = 0.0,
        forecast: ArrayLike,
        expected_demand: ArrayLike | None = None,
        expected_price: ArrayLike,
        s_d: ArrayLike,
        s_f: ArrayLike,
        c: ArrayLike,
    ) -> None:
        market = {
            "forward_price": (forward_price, checks.POSITIVE),
            "spot_cost": (spot_cost, checks.COST),
            "forward_cost": (forward_cost, checks.COST),
            "discount_rate": (discount_rate, checks.RATE),
        }
        daily = {
            "forecast": (forecast, checks.NOT_NEGATIVE),
            "expected_price": (expected_price, checks.POSITIVE),
            "s_d": (s_d, checks.LOG_DEVIATION),
            "s_f": (s_f, checks.LOG_DEVIATION),
            "c": (c, checks.CORRELATION),
        }
        if expected_demand is not None:
            daily["expected_demand"] = (expected_demand, checks.NOT_NEGATIVE)
        given = checks.checked(**market, **daily)
        given.setdefault("expected_demand", given["forecast"])

        *batch, days = checks.common_shape({name: given[name].shape for name in daily}, (1,))
        shape = checks.common_shape({name: given[name].shape for name in market}, tuple(batch))
        for name, array in given.items():
            whole = np.broadcast_to(array, shape if name in market else (*shape, days))
            object.__setattr__(self, name, plain(whole))

        discounted = np.vecdot(discount_factors(given["discount_rate"], days), self.expected_price)
        checks.check_price_level(
            "expected_price", discounted / days, self.forward_price, scale=self.forward_price
        )

    @property
    def days(self) -> int:
        """I, the number of delivery days."""
        return int(self.forecast.shape[-1])

    def spot_policy_value(self) -> Number:
        """V^S, equation (23): minus the expected cost of buying everything spot."""
        return plain(0.0 - (1 + self.spot_cost) * self._spot_bills.sum(axis=-1))

    def saving(self, quantity: ArrayLike) -> Number:
        """S(q): what buying `quantity` forward is expected to save over buying everything spot.

        `quantity` is the month's total. It broadcasts against the batch, so one case takes an
        array of quantities.
        """
        q = checks.checked(quantity=(quantity, checks.NOT_NEGATIVE))["quantity"]
        checks.common_shape({"quantity": q.shape}, np.shape(self.forward_price))
        u = self._standardised(q)
        outlay = self.forward_price * q
        surplus = outlay * np.vecdot(self._weights, ndtr(u))
        surplus -= np.vecdot(self._spot_bills, ndtr(u - self.s_d))
        return plain((self.spot_cost - self.forward_cost) * outlay - 2 * self.spot_cost * surplus)

    def optimal_quantity(self) -> Number:
        """q*, equation (22): buy up to here. Zero when forward trading is no cheaper than spot."""
        return self._band_edge(+1)

    def selling_threshold(self) -> Number:
        """Sell a larger position down to here, where G = (1 + B/A)/2. Infinite when B >= A."""
        return self._band_edge(-1)

    @cached_property
    def _weights(self) -> FloatArray:
        """w_i / (I F), made to add up to exactly one."""
        discounted = discount_factors(self.discount_rate, self.days) * self.expected_price
        return floats(discounted / discounted.sum(axis=-1, keepdims=True))

    @cached_property
    def _spot_bills(self) -> FloatArray:
        """w_i K_i D_i: each day's expected price times demand, discounted."""
        prices = self._weights * per_day(self.days * self.forward_price)
        return prices * np.exp(self.c * self.s_d * self.s_f) * self.expected_demand

    @cached_property
    def _log_medians(self) -> FloatArray:
        """The median of each day's log demand, once outcomes are weighted by their price."""
        log_mean = np.log(np.maximum(self.expected_demand, _SMALLEST))
        return floats(log_mean + self.s_d * (self.c * self.s_f - self.s_d / 2))

    def _standardised(self, quantity: ArrayLike) -> FloatArray:
        """u_i(q)."""
        log_delivery = np.log(np.maximum(per_day(quantity) / self.days, _SMALLEST))
        return floats((log_delivery - self._log_medians) / np.maximum(self.s_d, NARROWEST))

    def _band_edge(self, side: Literal[1, -1]) -> Number:
        """The quantity with the critical ratio of the weight below it (+1) or above it (-1)."""
        idle = self.expected_demand == 0
        level = critical_ratio(self.spot_cost, self.forward_cost) * ROUNDING_ALLOWANCE
        if side == 1:
            level = level - np.vecdot(self._weights, idle)
        mixture = (self._weights * ~idle, side * self._log_medians, self.s_d)
        root = mixture_quantile(*(each.reshape(-1, self.days) for each in mixture), np.ravel(level))
        delivery = np.exp(side * root).reshape(np.shape(level))

        # Where G jumps past the level, the answer is that day's demand to the last digit.
        hit = (self.s_d == 0) & np.isclose(self.expected_demand, per_day(delivery), 1e-11, 0)
        delivery = np.where(hit.any(axis=-1), (self.expected_demand * hit).max(axis=-1), delivery)
        return plain(self.days * delivery)


def critical_ratio(spot_cost: Number, forward_cost: Number) -> FloatArray:
    """(1 - B/A) / 2, the right side of (5) and (22). Zero when B >= A."""
    advantage = np.maximum(spot_cost - forward_cost, 0)
    return floats(advantage / np.maximum(2 * spot_cost, _SMALLEST))
