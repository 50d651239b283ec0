"""The extended model of section 6: lognormal demand and price on each delivery day."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from fwdproc.model import checks
from fwdproc.model.arrays import FloatArray, Number, discount_factors, floats, per_day, plain
from fwdproc.model.quantiles import NARROWEST, ROUNDING_ALLOWANCE, mixture_quantile

_SMALLEST = np.finfo(np.float64).tiny
_BLOCK = 2048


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
        surplus_cost: A-, lost on a surplus, one value per case. Default: `spot_cost`, as in the
            paper. Where it is given, `spot_cost` is paid on shortfalls alone.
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
    surplus_cost: Number | None = None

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
        surplus_cost: ArrayLike | None = None,
    ) -> None:
        market = {
            "forward_price": (forward_price, checks.POSITIVE),
            "spot_cost": (spot_cost, checks.COST),
            "forward_cost": (forward_cost, checks.COST),
            "discount_rate": (discount_rate, checks.RATE),
        }
        if surplus_cost is not None:
            market["surplus_cost"] = (surplus_cost, checks.COST)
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
        return plain(0.0 - (1 + self.spot_cost) * spot_bills(self).sum(axis=-1))

    def saving(self, quantity: ArrayLike) -> Number:
        """S(q): what buying `quantity` forward is expected to save over buying everything spot.

        `quantity` is the month's total. It broadcasts against the batch, so one case takes an
        array of quantities.
        """
        q = checks.checked(quantity=(quantity, checks.NOT_NEGATIVE))["quantity"]
        checks.common_shape({"quantity": q.shape}, np.shape(self.forward_price))
        u = standardised(self, q)
        outlay = self.forward_price * q
        surplus = outlay * np.vecdot(price_weights(self), ndtr(u))
        surplus -= np.vecdot(spot_bills(self), ndtr(u - self.s_d))
        return plain((self.spot_cost - self.forward_cost) * outlay - swing(self) * surplus)

    def optimal_quantity(self) -> Number:
        """q*, equation (22): buy up to here. Zero when forward trading is no cheaper than spot."""
        return _band_edge(self, selling=False)

    def selling_threshold(self) -> Number:
        """Sell a larger position down to here, where G = (1 + B/A)/2. Infinite when B >= A."""
        return _band_edge(self, selling=True)


def critical_ratio(spot_cost: Number, forward_cost: Number) -> FloatArray:
    """(1 - B/A) / 2, the right side of (5) and (22). Zero when B >= A."""
    advantage = np.maximum(spot_cost - forward_cost, 0)
    return floats(advantage / np.maximum(2 * spot_cost, _SMALLEST))


def swing(case: Case) -> Number:
    """A+ + A-: how much less a unit is worth when it is surplus than when it is needed."""
    return case.spot_cost + (case.spot_cost if case.surplus_cost is None else case.surplus_cost)


def band_level(case: Case, *, selling: bool) -> FloatArray:
    """The weight below the no-trade band, or above it. With A+ = A-, the critical ratio."""
    avoided = case.surplus_cost if selling and case.surplus_cost is not None else case.spot_cost
    return floats(np.maximum(avoided - case.forward_cost, 0) / np.maximum(swing(case), _SMALLEST))


def price_weights(case: Case) -> FloatArray:
    """w_i / (I F), made to add up to exactly one."""
    weights = discount_factors(case.discount_rate, case.days) * case.expected_price
    weights /= per_day(weights @ np.ones(case.days))
    return weights


def spot_bills(case: Case) -> FloatArray:
    """w_i K_i D_i: each day's expected product of price and demand, discounted."""
    prices = price_weights(case) * per_day(case.days * case.forward_price)
    return prices * np.exp(case.c * case.s_d * case.s_f) * case.expected_demand


def standardised(case: Case, quantity: ArrayLike) -> FloatArray:
    """u_i(q): by how many deviations the daily delivery exceeds each day's median demand."""
    log_delivery = np.log(np.maximum(per_day(quantity) / case.days, _SMALLEST))
    return floats((log_delivery - _log_medians(case)) / np.maximum(case.s_d, NARROWEST))


def _log_medians(case: Case) -> FloatArray:
    """The median of each day's log demand, once outcomes are weighted by their price."""
    log_mean = np.log(np.maximum(case.expected_demand, _SMALLEST))
    return floats(log_mean + case.s_d * (case.c * case.s_f - case.s_d / 2))


def _blocks(case: Case) -> Iterator[Case]:
    """The batch in flat runs that fit the processor's cache, made without checking them again."""
    count, axes = np.size(case.forward_price), np.ndim(case.forward_price)
    flat = {name: np.reshape(x, (count, *np.shape(x)[axes:])) for name, x in vars(case).items()}
    for start in range(0, count, _BLOCK):
        block = object.__new__(Case)
        vars(block).update({name: x[start : start + _BLOCK] for name, x in flat.items()})
        yield block


def _band_edge(case: Case, *, selling: bool) -> Number:
    deliveries = np.concatenate([_delivery(block, selling=selling) for block in _blocks(case)])
    return plain(case.days * deliveries.reshape(np.shape(case.forward_price)))


def _delivery(case: Case, *, selling: bool) -> FloatArray:
    """The daily amount with the critical ratio of the weight below it, or above it when selling."""
    weights, medians, deviations = price_weights(case), _log_medians(case), case.s_d
    level = band_level(case, selling=selling) * ROUNDING_ALLOWANCE
    if (idle := case.expected_demand == 0).any():
        # Days without demand lie below every quantity, whatever their s_d.
        level = level if selling else level - np.vecdot(weights, idle)
        weights, deviations = np.where(idle, 0, weights), np.where(idle, 1, deviations)
    if selling:
        delivery = np.exp(-mixture_quantile(weights, -medians, deviations, level))
    else:
        delivery = np.exp(mixture_quantile(weights, medians, deviations, level))
    if (certain := case.s_d == 0).any():
        # Where G jumps past the level, the answer is that day's demand to the last digit.
        met = certain & np.isclose(case.expected_demand, per_day(delivery), rtol=1e-11, atol=0)
        delivery = np.where(met.any(axis=-1), (case.expected_demand * met).max(axis=-1), delivery)
    return delivery
