"""One delivery month as it looks on one date. Every array has an entry for each delivery day."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from fwdproc.calibration.estimate import Estimate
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
    _shocks: Shocks = field(repr=False)
    _scenarios: tuple[FloatArray, FloatArray] | None = field(repr=False)
    """Under the scenario model: the demand paths, and the price's shocks along them."""
    hourly: "HourlyOutlook | None" = None
    """None in a daily market."""

    def expected_price(self, forward_price: float) -> FloatArray:
        """Discounted, they average to the forward price: equation (20)."""
        discounts = discount_factors(self._shocks.prices.market.discount_rate, len(self.s_f))
        scale = self._shocks.prices.scale
        if scale.is_log:
            return floats(
                forward_price * self._price_shape / np.mean(discounts * self._price_shape)
            )
        extras = scale.slope(forward_price) * np.log(self._price_shape)
        return floats(extras + (forward_price - np.mean(discounts * extras)) / discounts.mean())

    def paths(self, forward_price: float) -> tuple[FloatArray, FloatArray]:
        """Equally likely paths by days, of demand and of price. The same on every call."""
        expected = self.expected_price(forward_price)
        if self._scenarios is None:
            demand, price = self._shocks.normal(self.c)
            demand = with_mean(np.exp(self.s_d * demand), self.expected_demand)
            return demand, with_mean(np.exp(self.s_f * price), expected)
        demand, shocks = self._scenarios
        return demand, _price_paths(self._shocks.prices.scale, expected, self.s_f, shocks)


def demand_paths(
    scale: Scale, expected: FloatArray, s_d: FloatArray, shocks: FloatArray
) -> FloatArray:
    """Spread by `s_d` around the expected demand. A shock of minus infinity is an outage."""
    is_on = np.isfinite(shocks)
    moved = _moved(scale, np.nan_to_num(scale.of(expected)), s_d, np.where(is_on, shocks, 0))
    paths = np.maximum(moved, 0) * is_on
    return with_mean(np.where(paths.any(axis=0), paths, expected), expected)


def _moved(scale: Scale, centre: FloatArray, spread: FloatArray, shocks: FloatArray) -> FloatArray:
    return scale.back(centre + _moves(spread, shocks))


def _moves(spread: FloatArray, shocks: FloatArray) -> FloatArray:
    limit = np.maximum(_FURTHEST_SHOCK * spread, _FURTHEST_MOVE)
    return floats(np.clip(spread * shocks, -limit, limit))


def with_mean(paths: FloatArray, mean: FloatArray) -> FloatArray:
    means = paths.mean(axis=0)
    return floats(paths * (mean / np.where(means, means, 1)))


def _price_paths(
    scale: Scale, expected: FloatArray, s_f: FloatArray, shocks: FloatArray
) -> FloatArray:
    if scale.is_log:
        return with_mean(_moved(scale, np.zeros(len(s_f)), s_f, shocks), expected)
    # The mean of sinh(x + move) is a sinh(x) + b cosh(x), which can be solved for x.
    moves = _moves(s_f, shocks) / scale.gain
    up, down = np.exp(moves).mean(axis=0), np.exp(-moves).mean(axis=0)
    centre = scale.of(expected / np.sqrt(up * down)) - scale.gain * np.log(up / down) / 2
    return _moved(scale, centre, s_f, shocks)
