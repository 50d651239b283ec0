"""Quantiles of weighted points and of mixtures of normals: every optimum here is one of the two.

Both return the smallest x with at least `level` of the weight at or below it: minus infinity when
the level is zero or less, infinity when there is not that much weight.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from fwdproc.model.arrays import FloatArray, Mask, floats

# A level lowered by this factor is still reached by a sum that rounding left just short of it.
ROUNDING_ALLOWANCE = 1 - 1e-13
# Stands in for a deviation of zero: far below rounding, yet its inverse cubed is finite.
NARROWEST = 1e-40

_ROUGH_STEPS = 2
_LAST_STEP = 2e-3  # in deviations; the error that such a step leaves is its fourth power
_PATIENCE = 12  # steps, after which only bisection is trusted
_RESOLUTION = 1e-14

_Float = TypeVar("_Float", bound=np.floating)


def weighted_quantile(points: FloatArray, weights: FloatArray, level: float) -> float:
    if level <= 0:
        return -math.inf
    order = np.argsort(points)
    reached = np.searchsorted(np.cumsum(weights[order]), level)
    return float(points[order[reached]]) if reached < points.size else math.inf


def mixture_quantile(
    weights: FloatArray, means: FloatArray, deviations: FloatArray, level: FloatArray
) -> FloatArray:
    """Solve sum(weights * Phi((x - means) / deviations)) = level along the last axis.

    Phi is what costs time, so a cheap estimate comes first and one exact step settles nearly every
    mixture. The few that it does not, the lumpy ones, are then solved inside a bracket.
    """
    w, m, s = (each.reshape(level.size, -1).T.copy() for each in (weights, means, deviations))
    mixtures = _Mixtures(w, m, np.maximum(s, NARROWEST, out=s), np.ravel(level))
    too_low, too_high = mixtures.level <= 0, mixtures.level >= w.sum(axis=0)
    # A step from where a mixture is flat overflows or is 0/0, and so counts as unsettled.
    with np.errstate(all="ignore"):
        roots, settled, _ = _step(mixtures, _estimate(mixtures))
        if (rest := ~(settled | too_low | too_high)).any():
            roots[rest] = _bracketed(mixtures.only(rest), roots[rest])
    return np.where(too_low, -np.inf, np.where(too_high, np.inf, roots)).reshape(level.shape)


class _Mixtures(NamedTuple):
    """One mixture to a column: numpy is several times faster along the long axis."""

    weights: FloatArray
    means: FloatArray
    deviations: FloatArray
    level: FloatArray

    def only(self, chosen: Mask) -> "_Mixtures":
        return _Mixtures(*(each[..., chosen] for each in self))


def _estimate(mixtures: _Mixtures) -> FloatArray:
    """Start at the normal with the same mean and variance, then take single-precision Newton
    steps on Phi(u) ~ (1 + tanh(a u + b u^3)) / 2, which is good to 0.0002.
    """
    a, b = 0.7988, 0.03528
    w, m, s, level = (each.astype(np.float32) for each in mixtures)
    total = w.sum(axis=0)
    centre = _total(w, m) / total
    m -= centre
    spread = np.sqrt((_total(w, m, m) + _total(w, s, s)) / total)
    x = ndtri(level / total) * spread
    steepness = w / s
    for _ in range(_ROUGH_STEPS):
        u = (x - m) / s
        cubic = b * u * u
        curve = np.tanh(u * (a + cubic))
        slope = _total(steepness, 1 - curve * curve, a + 3 * cubic)
        x -= (_total(w, curve) + total - 2 * level) / slope
    return floats(centre + x)


def _step(mixtures: _Mixtures, x: FloatArray) -> tuple[FloatArray, Mask, Mask]:
    """Householder's fourth-order step: where it lands, whether that is the root, and whether
    x was below the root.
    """
    w, m, s, level = mixtures
    u = (x - m) / s
    excess = _total(w, ndtr(u)) - level
    terms = u * u
    np.exp(np.multiply(terms, -0.5, out=terms), out=terms)
    terms *= w
    terms /= s
    first = terms.sum(axis=0)
    terms /= s
    second = -_total(terms, u) / first
    terms /= s
    third = (_total(terms, u, u) - terms.sum(axis=0)) / first
    newton = -math.sqrt(2 * math.pi) * excess / first
    step = newton * (1 + second * newton / 2) / (1 + second * newton + third * newton**2 / 6)
    return x + step, np.abs(newton) < _LAST_STEP * s.min(axis=0), excess < 0


def _bracketed(mixtures: _Mixtures, start: FloatArray) -> FloatArray:
    """Steps that stay inside a shrinking bracket, and bisection where they do not."""
    w, m, s, level = mixtures
    own_quantiles = m + ndtri(level / w.sum(axis=0)) * s
    low = own_quantiles.min(axis=0, where=w > 0, initial=np.inf)
    high = own_quantiles.max(axis=0, where=w > 0, initial=-np.inf)
    x = np.fmin(np.fmax(start, low), high)
    roots, unsolved = np.empty_like(x), np.arange(x.size)
    steps = 0
    while unsolved.size:
        landing, settled, below = _step(mixtures, x)
        low, high = np.where(below, x, low), np.where(below, high, x)
        trusted = (low < landing) & (landing < high) & (steps < _PATIENCE)
        roots[unsolved] = x = np.where(settled | trusted, landing, (low + high) / 2)
        left = ~settled & (high - low > _RESOLUTION * np.maximum(np.abs(x), 1))
        if not left.all():
            mixtures = mixtures.only(left)
            unsolved, low, high, x = unsolved[left], low[left], high[left], x[left]
        steps += 1
    return floats(roots)


def _total(*factors: NDArray[_Float]) -> NDArray[_Float]:
    """The sum of the factors' product down each column, with no array in between."""
    total: NDArray[_Float] = np.einsum(",".join(["ij"] * len(factors)) + "->j", *factors)
    return total
