"""A month's random draws. They depend on the month and the seed, and never on the date.

What decides a month's bill is drawn from a randomly shifted lattice (Cranley and Patterson, 1976),
which puts one path in each equal slice of probability. The day-to-day detail is pseudo-random.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, poch, stdtrit

from fwdproc.calibration.statistics.evidence import NORMAL_DEVIATION
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, floats

DAILY_PATHS, HOURLY_PATHS = 2000, 500
_LATTICES = {
    DAILY_PATHS: (1, 731, 411, 277, 783, 239),
    HOURLY_PATHS: (1, 109, 229, 179, 29, 47),
}
"""Generating vectors, each entry chosen in turn to spread the points most evenly."""
_FAR_END = 0.006
"""Of the paths: as many as can be pooled with the 99th percentile left clear."""
_LONGEST_MONTH = 31


class Side(NamedTuple):
    """The draws of demand, or of price."""

    level: np.ndarray
    """Each path's slice of probability, counted from zero."""
    unrest: np.ndarray
    """Likewise, for how far its days stray from that level."""
    detail: FloatArray
    """Standard normal, paths by days."""

    def student(self, root: FloatArray, freedom: float) -> FloatArray:
        """Paths by days from a multivariate Student's t with the correlations `root.T @ root`.

        A day's mean size is a standard normal's, since that is how `s_d` and `s_f` are measured.
        """
        levels, squares = _slices(len(self.level), freedom)
        level = levels[self.level]
        # The one direction that moves the month's total. Given it, the rest is a t again.
        total = root.sum(axis=1)
        total /= np.linalg.norm(total)
        rest = self.detail[:, : len(root)] @ (root - np.outer(total, total @ root))
        rest *= np.sqrt((freedom + level**2) / squares[self.unrest])[:, None]
        return floats((rest + np.outer(level, total @ root)) / _spread_of_t(freedom))


class Draws(NamedTuple):
    price: Side
    demand: Side
    spike_size: FloatArray
    """Standard Gumbel."""
    spike_day: FloatArray
    """Uniform."""

    @classmethod
    def of(cls, month: Month, paths: int, seed: int) -> "Draws":
        shifts = np.random.default_rng([seed, month.year, month.number]).integers(paths, size=6)
        points = (np.outer(_LATTICES[paths], np.arange(paths)) + shifts[:, None]) % paths
        price, demand, size, price_unrest, demand_unrest, day = points
        detail = _detail(paths, seed)
        return cls(
            Side(price, price_unrest, detail[0]),
            Side(demand, demand_unrest, detail[1]),
            _pooled(-np.log(-np.log(middles(paths))))[size],
            middles(paths)[day],
        )


def middles(count: int) -> FloatArray:
    """Of so many equal slices of probability."""
    return floats((np.arange(count) + 0.5) / count)


def student_quantiles(levels: FloatArray, freedom: float) -> FloatArray:
    """Of one day of `Side.student`."""
    return floats(stdtrit(freedom, levels) / _spread_of_t(freedom))


def _spread_of_t(freedom: float) -> float:
    mean_size = math.sqrt(freedom / math.pi) / float(poch((freedom - 1) / 2, 0.5))
    return NORMAL_DEVIATION * mean_size


@cache
def _slices(paths: int, freedom: float) -> tuple[FloatArray, FloatArray]:
    """Quantiles of t, and of chi-squared with one more degree of freedom."""
    levels, squares = stdtrit(freedom, middles(paths)), chdtri(freedom + 1, middles(paths))
    return _pooled(floats(levels)), _pooled(floats(squares))


def _pooled(quantiles: FloatArray) -> FloatArray:
    """Each far end at its mean, so that the tail does not turn on one extreme path."""
    count = round(_FAR_END * len(quantiles))
    for end in (quantiles[:count], quantiles[-count:]):
        end[:] = end.mean()
    return quantiles


@lru_cache(maxsize=2)
def _detail(paths: int, seed: int) -> FloatArray:
    """All months share it: each one's shift of the lattice pairs it with other levels."""
    return np.random.default_rng(seed).standard_normal((2, paths, _LONGEST_MONTH))
