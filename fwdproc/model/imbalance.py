"""The expected cost of imbalance, as a convex function of what is delivered.

docs/plan.md derives it, with and without a later date on which a period can be traded again.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from fwdproc.model.arrays import FloatArray, Mask, discount_factors, floats, normal_density
from fwdproc.model.lognormal import Case, price_weights
from fwdproc.model.quantiles import NARROWEST
from fwdproc.model.scenarios import Scenarios

_TAIL = 5.5
"""In deviations. Less than one outcome in ten million lies further out."""
_NODES = np.polynomial.legendre.leggauss(24)
"""Enough for the two-date cases of docs/plan.md to come out to six digits."""
_SMALLEST = np.finfo(np.float64).tiny


class Spreads(NamedTuple):
    """Half-spreads, as fractions of the price."""

    buying: float
    selling: float


@dataclass(frozen=True)
class Need:
    """Each period's demand, with its outcomes weighted by the size of their price.

    An outcome is lognormal around its median. The paper's model has one a period, and scenarios
    have many, each with an `s_d` of zero.
    """

    weights: FloatArray
    """Outcomes by periods: likelihood times the absolute, discounted price."""
    medians: FloatArray
    s_d: FloatArray
    """One for each period."""

    @classmethod
    def lognormal(cls, price: FloatArray, expected: FloatArray, s_d: FloatArray) -> Self:
        """Where demand and price are independent."""
        return cls(np.abs(price)[None], (expected * np.exp(-(s_d**2) / 2))[None], s_d)

    @classmethod
    def of(cls, model: Case | Scenarios) -> Self:
        if isinstance(model, Case):
            price = price_weights(model) * model.days * model.forward_price
            tilt = np.exp(model.c * model.s_d * model.s_f)  # K in equation (23)
            return cls.lognormal(price, model.expected_demand * tilt, model.s_d)
        discounts = discount_factors(model.discount_rate, model.days)
        weights = np.outer(model.weights, discounts) * np.abs(model.price)
        return cls(weights, model.demand, np.zeros(model.days))

    def during(self, periods: Mask) -> "Need":
        if periods.all():
            return self
        return Need(self.weights[:, periods], self.medians[:, periods], self.s_d[periods])

    def given(self, news: float, learnt: FloatArray) -> "Need":
        """Once the log deviation `learnt` is resolved, and has come out `news` deviations high."""
        if not learnt.any():
            return self
        learnt, left = self._parted(learnt)
        if self._is_lognormal:
            return Need(self.weights, self.medians * np.exp(learnt * news), left)
        moved = self._narrowed_to(left) * np.exp(learnt * (news - learnt / 2))
        return Need(self.weights, moved, self.s_d)

    def forecasts(self, learnt: FloatArray) -> tuple["Need", FloatArray]:
        """The median as it will be forecast once `learnt` is resolved, and the s_d left then."""
        learnt, left = self._parted(learnt)
        if self._is_lognormal:
            return Need(self.weights, self.medians, learnt), left
        return Need(
            self.weights, self._narrowed_to(learnt) * np.exp(-(left**2) / 2), self.s_d
        ), left

    @cached_property
    def value(self) -> FloatArray:
        """Each period's expected demand times the size of its price."""
        return floats(np.einsum("ij,ij->j", self.weights, self.medians) * np.exp(self.s_d**2 / 2))

    @property
    def _is_lognormal(self) -> bool:
        return len(self.weights) == 1

    @cached_property
    def _means(self) -> FloatArray:
        return floats(self.value / np.maximum(self.weights.sum(axis=0), _SMALLEST))

    @cached_property
    def _deviations(self) -> FloatArray:
        """Of scenarios, those of the lognormal with the same mean and variance."""
        if self._is_lognormal:
            return self.s_d
        squares = (self.weights * (self.medians - self._means) ** 2).sum(axis=0)
        return floats(np.sqrt(np.log1p(squares / np.maximum(self.value * self._means, _SMALLEST))))

    def _parted(self, learnt: FloatArray) -> tuple[FloatArray, FloatArray]:
        learnt = np.minimum(learnt, self._deviations)
        return learnt, np.sqrt(self._deviations**2 - learnt**2)

    def _narrowed_to(self, deviations: FloatArray) -> FloatArray:
        kept = np.sqrt(
            np.expm1(deviations**2) / np.maximum(np.expm1(self._deviations**2), _SMALLEST)
        )
        return floats(self._means + kept * (self.medians - self._means))


class ImbalanceCost:
    """What some periods are expected to cost, when `x` more is delivered in each of them.

        cost(x) = level - saved x + sum(drops E[max(held + x - demand, 0)])

    The first unit saves `saved`, and each outcome that delivery passes takes its drop off that.
    """

    def __init__(self, level: float, saved: float, drops: Need, held: FloatArray) -> None:
        self._level, self._saved = level, saved
        medians, s_d = drops.medians, drops.s_d
        self._drops, self._is_smooth = drops.weights.ravel(), bool(s_d.any())
        self.reach = (
            float((medians.min(axis=0) * np.exp(-_TAIL / 2 * s_d) - held).min()),
            float((medians.max(axis=0) * np.exp(_TAIL * s_d) - held).max()),
        )
        """The `x` between which it bends."""
        if self._is_smooth:
            self._held = np.tile(held, len(medians))
            self._s_d = np.tile(np.maximum(s_d, NARROWEST), len(medians))
            self._log_medians = np.log(np.maximum(medians, _SMALLEST)).ravel()
            self._values = self._drops * (medians * np.exp(s_d**2 / 2)).ravel()
        else:
            self._bends = (medians - held).ravel()

    @classmethod
    def of(cls, need: Need, held: FloatArray, spot: Spreads) -> Self:
        """With nothing but spot to come."""
        prices = need.weights.sum(axis=0)
        level = spot.buying * float(need.value.sum() - prices @ held)
        drops = Need(need.weights * sum(spot), need.medians, need.s_d)
        return cls(level, spot.buying * float(prices.sum()), drops, held)

    @classmethod
    def before_trading_again(
        cls, need: Need, held: FloatArray, spot: Spreads, later: Spreads, learnt: FloatArray
    ) -> Self:
        """With a date to come on which each period is traded at `later`, knowing `learnt` more.

        The buyer will then trade to the nearer edge of a band of quantiles of what is left. Seen
        from today that is again a shortfall and a surplus, against those quantiles.
        """
        buying, selling = min(later.buying, spot.buying), min(later.selling, spot.selling)
        if (buying, selling) == spot:
            return cls.of(need, held, spot)
        forecasts, left = need.forecasts(learnt)
        band = np.array([spot.buying - buying, spot.buying + selling]) / sum(spot)
        low, high = np.clip(ndtri(band), -_TAIL, _TAIL)
        nodes = low + (high - low) * (_NODES[0] + 1) / 2
        shares = _NODES[1] * normal_density(nodes)
        shares *= (buying + selling) / shares.sum()
        drops = Need(
            np.multiply.outer(shares, forecasts.weights).reshape(-1, len(held)),
            (np.exp(np.outer(nodes, left))[:, None] * forecasts.medians).reshape(-1, len(held)),
            forecasts.s_d,
        )
        # From no position the buyer would buy up to the band, and leave the rest to spot.
        edge, mean = np.exp(left * low), np.exp(left**2 / 2)
        surplus = edge * ndtr(low) - mean * ndtr(low - left)
        from_nothing = buying * edge + spot.buying * (mean - edge) + sum(spot) * surplus
        prices = need.weights.sum(axis=0)
        level = float(forecasts.value @ from_nothing - buying * prices @ held)
        return cls(level, buying * float(prices.sum()), drops, held)

    def cost(self, x: FloatArray) -> FloatArray:
        if self._is_smooth:
            delivered, u = self._standardised(x)
            surplus = (delivered * ndtr(u)) @ self._drops - ndtr(u - self._s_d) @ self._values
        elif x.ndim:
            bends, drops, needed = self._in_order
            passed = np.searchsorted(bends, x, "right")
            surplus = drops[passed] * x - needed[passed]
        else:  # for one point, sorting does not pay
            surplus = np.maximum(x - self._bends, 0) @ self._drops
        return floats(self._level - self._saved * x + surplus)

    def slope(self, x: FloatArray) -> FloatArray:
        """Minus v, what one more unit in each period is worth."""
        if self._is_smooth:
            return floats(ndtr(self._standardised(x)[1]) @ self._drops - self._saved)
        bends, drops, _ = self._in_order
        return floats(drops[np.searchsorted(bends, x, "right")] - self._saved)

    @cached_property
    def _in_order(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The bends; and up to each, the sums of the drops, and of drops times bends."""
        order = np.argsort(self._bends)
        bends, drops = self._bends[order], self._drops[order]
        passed, needed = (
            np.cumulative_sum(x, include_initial=True) for x in (drops, drops * bends)
        )
        return bends, passed, needed

    def _standardised(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        delivered = np.maximum(x[..., None] + self._held, 2 * _SMALLEST)
        return delivered, (np.log(delivered) - self._log_medians) / self._s_d
