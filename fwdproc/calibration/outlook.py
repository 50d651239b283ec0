"""One delivery month as it looks on one date. Every array has an entry for each delivery day."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from fwdproc.calibration.estimate import Estimate
from fwdproc.calibration.joint import tails
from fwdproc.calibration.joint.draws import DAILY_PATHS, Draws
from fwdproc.calibration.shocks import Shocks
from fwdproc.calibration.statistics.scale import Scale
from fwdproc.caution import Caution
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, discount_factors, floats

if TYPE_CHECKING:
    from fwdproc.calibration.hours.outlook import HourlyOutlook

_FURTHEST_SHOCK, _FURTHEST_MOVE = 3.5, 2.0
"""In deviations and in logs. A path may pass one of these, but not both: a spike from a calm year,
scaled up to a wild one, would outweigh all other paths."""


@dataclass(frozen=True)
class Outlook:
    month: Month
    forecast: FloatArray
    """As issued. The forecast policy buys its sum."""
    expected_demand: FloatArray
    """The forecast without its bias."""
    s_d: FloatArray
    s_f: FloatArray
    c: FloatArray
    estimates: list[Estimate]
    cautions: list[Caution]
    _price_shape: FloatArray = field(repr=False)
    shocks: Shocks = field(repr=False)
    _scenarios: tuple[FloatArray, FloatArray] | None = field(repr=False)
    """Under the scenario model: the demand paths, and the price's shocks along them."""
    _demand_scale: Scale = field(default=Scale(), repr=False)
    hourly: "HourlyOutlook | None" = None
    """None in a daily market."""

    def expected_price(self, forward_price: float) -> FloatArray:
        """Discounted, they average to the forward price: equation (20)."""
        discounts = discount_factors(self.shocks.prices.market.discount_rate, len(self.s_f))
        scale = self.shocks.prices.scale
        if scale.is_log:
            return floats(
                forward_price * self._price_shape / np.mean(discounts * self._price_shape)
            )
        extras = scale.slope(forward_price) * np.log(self._price_shape)
        return floats(extras + (forward_price - np.mean(discounts * extras)) / discounts.mean())

    def paths(self, forward_price: float) -> tuple[FloatArray, FloatArray]:
        """The scenario model's: past errors replayed by days, as demand and price."""
        assert self._scenarios is not None
        expected = self.expected_price(forward_price)
        demand, shocks = self._scenarios
        return demand, _price_paths(self.shocks.prices.scale, expected, _moves(self.s_f, shocks))

    def risk_paths(
        self, forward_price: float, peak_price: float | None = None, *, seed: int = 0
    ) -> tuple[FloatArray, FloatArray]:
        """Equally likely paths of demand and of price, by hours in an hourly market.

        They have heavy tails and spikes, and are for risk figures only. Each period's means are
        exactly its expected demand and price.
        """
        if self.hourly:
            return self.hourly.risk_paths(forward_price, peak_price, seed=seed)
        return self.daily_risk_paths(forward_price, Draws.of(self.month, DAILY_PATHS, seed))

    def daily_risk_paths(self, forward_price: float, draws: Draws) -> tuple[FloatArray, FloatArray]:
        demand, price = tails.heavy_shocks(self.shocks, draws, self.c)
        moves = _moves(self.s_f, price) + tails.spikes(self.shocks, draws, demand, self.s_f)
        demand = tails.like_the_load(self.shocks, demand)
        return (
            demand_paths(self._demand_scale, self.expected_demand, self.s_d, demand),
            _price_paths(self.shocks.prices.scale, self.expected_price(forward_price), moves),
        )

    def replayed(
        self, forward_price: float, errors: FloatArray | None, moves: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each day's demand off by `errors` deviations, and its price by `moves` on its scale."""
        scale, demand = self.shocks.prices.scale, self.expected_demand
        if errors is not None:
            demand = _demand_off(self._demand_scale, demand, self.s_d, errors) * (demand > 0)
        expected = self.expected_price(forward_price)
        if scale.is_log:
            return demand, expected + np.abs(expected) * np.expm1(moves)
        return demand, scale.back(scale.of(expected) + moves)


def demand_paths(
    scale: Scale, expected: FloatArray, s_d: FloatArray, shocks: FloatArray
) -> FloatArray:
    """Spread by `s_d` around the expected demand. A shock of minus infinity is an outage."""
    paths = _demand_off(scale, expected, s_d, shocks)
    return with_mean(np.where(paths.any(axis=0), paths, expected), expected)


def _demand_off(
    scale: Scale, expected: FloatArray, s_d: FloatArray, shocks: FloatArray
) -> FloatArray:
    is_on = np.isfinite(shocks)
    moved = np.nan_to_num(scale.of(expected)) + _moves(s_d, np.where(is_on, shocks, 0))
    return floats(np.maximum(scale.back(moved), 0) * is_on)


def _moves(spread: FloatArray, shocks: FloatArray) -> FloatArray:
    limit = np.maximum(_FURTHEST_SHOCK * spread, _FURTHEST_MOVE)
    return floats(np.clip(spread * shocks, -limit, limit))


def with_mean(paths: FloatArray, mean: FloatArray) -> FloatArray:
    means = paths.mean(axis=0)
    return floats(paths * (mean / np.where(means, means, 1)))


def _price_paths(scale: Scale, expected: FloatArray, moves: FloatArray) -> FloatArray:
    if scale.is_log:
        return with_mean(np.exp(moves), expected)
    # The mean of sinh(x + move) is a sinh(x) + b cosh(x), which can be solved for x.
    up, down = (np.exp(sign * moves / scale.gain).mean(axis=0) for sign in (1, -1))
    centre = scale.of(expected / np.sqrt(up * down)) - scale.gain * np.log(up / down) / 2
    return scale.back(centre + moves)
