"""Quantiles of weighted points and of mixtures of normals: every optimum here is one of the two.

Both return the smallest x with at least `level` of the weight at or below it: minus infinity when
the level is zero or less, infinity when there is not that much weight.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from fwdproc.model.arrays import FloatArray

# A level lowered by this factor is still reached by a sum that rounding left just short of it.
ROUNDING_ALLOWANCE = 1 - 1e-13
# Stands in for a deviation of zero: far below rounding, yet its inverse cubed is finite.
NARROWEST = 1e-40

_RESOLUTION = 1e-14
_SMALL_STEP = 1e-4
_FAST_ITERATIONS = 12


def weighted_quantile(points: FloatArray, weights: FloatArray, level: float) -> float:
    if level <= 0:
        return -math.inf
    order = np.argsort(points)
    reached = np.searchsorted(np.cumsum(weights[order]), level)
    return float(points[order[reached]]) if reached < points.size else math.inf


def mixture_quantile(
    weights: FloatArray, means: FloatArray, deviations: FloatArray, level: FloatArray
) -> FloatArray:
    """Solve sum(weights * Phi((x - means) / deviations)) = level for each row."""
    share = level / np.maximum(weights.sum(axis=1), NARROWEST)
    result = np.where(share <= 0, -np.inf, np.inf)
    rows = np.flatnonzero((share > 0) & (share < 1))
    weights, means, level = weights[rows], means[rows], level[rows]
    deviations = np.maximum(deviations[rows], NARROWEST)
    own = means + ndtri(share[rows, None]) * deviations
    low, high = own.min(axis=1), own.max(axis=1)
    x = (low + high) / 2
    iteration = 0
    while rows.size:
        u = (x[:, None] - means) / deviations
        excess = np.vecdot(weights, ndtr(u)) - level
        density = weights * np.exp(-u * u / 2) / deviations / math.sqrt(2 * math.pi)
        slope, bend = density.sum(axis=1), -np.vecdot(density, u / deviations)
        low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
        with np.errstate(all="ignore"):
            newton = -excess / slope
            step = newton / (1 + newton * bend / slope / 2)
        close = np.abs(newton) < _SMALL_STEP * deviations.min(axis=1)
        useful = (low < x + step) & (x + step < high) & (iteration < _FAST_ITERATIONS)
        x = np.where(close | useful, x + step, (low + high) / 2)
        result[rows] = x
        left = ~close & (high - low > _RESOLUTION * np.maximum(np.abs(x), 1))
        rows, weights, means, deviations, level, low, high, x = (
            each[left] for each in (rows, weights, means, deviations, level, low, high, x)
        )
        iteration += 1
    return result
