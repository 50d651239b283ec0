"""Yearly patterns in monthly figures, kept as far as the evidence bears them out."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from fwdproc.calibration.statistics.days import FOUR_YEARS, Days, harmonics
from fwdproc.calibration.statistics.evidence import TINY
from fwdproc.model.arrays import FloatArray, floats

_AMPLITUDES = np.array([0, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64])
_PRIOR = np.array([6, 1, 1, 1, 1, 1, 1])
"""Before any evidence, even odds on no season at all, and no view on the size of one."""
_OVERLAP = 1.5
"""On the variance, because neighbouring months are not quite independent."""
_MOST_HARMONICS = 3
"""Enough for a sharp winter. Monthly figures cannot show much more."""


class YearlyCycle(NamedTuple):
    """A smooth pattern around zero."""

    coefficients: FloatArray = np.zeros(0)
    error: float = 0.0
    chance: float = 1.0
    """The probability that there is no pattern at all."""

    @property
    def beyond_chance(self) -> "YearlyCycle":
        """Nothing until the odds are nine to one, for where a false pattern would cost money."""
        share = max(0.0, 1 - (self.chance / 0.1) ** 2)
        return self._replace(coefficients=self.coefficients * share, error=self.error * share)

    def at(self, days: ArrayLike) -> FloatArray:
        return harmonics(days, len(self.coefficients) // 2) @ self.coefficients


class YearlyMean(NamedTuple):
    """The mean of daily values at each time of year, by least squares on a few harmonics."""

    table: FloatArray
    """A row for each day of four years."""

    @classmethod
    def of(cls, days: Days, values: FloatArray, count: int) -> "YearlyMean":
        waves = np.column_stack([np.ones(FOUR_YEARS), harmonics(np.arange(FOUR_YEARS), count)])
        rows = waves[days % FOUR_YEARS]
        return cls(floats(waves @ np.linalg.solve(rows.T @ rows, rows.T @ values)))

    def at(self, days: Days) -> FloatArray:
        return self.table.take(days % FOUR_YEARS, axis=0)


def harmonics_for(days: FloatArray) -> FloatArray:
    """As many as figures a month apart can bear. None until they go round the year."""
    seasons = np.unique(np.rint((days - days[0]) / (365.25 / 12)) % 12)
    return harmonics(days, min(_MOST_HARMONICS, len(days) // 6) if len(seasons) >= 11 else 0)


def fit_cycle(waves: FloatArray, values: FloatArray, weights: FloatArray) -> YearlyCycle:
    """Regress monthly values on a constant and `waves`, which are harmonics in pairs.

    The result is the posterior mean, where harmonic k has a normal prior of size a / k and a itself
    is uncertain. So a clear yearly swing vouches for its overtones, which give it its shape.
    Testing each alone would drop them, and smear a sharp winter into spring.
    """
    if not waves.shape[1]:
        return YearlyCycle()
    design = np.column_stack([np.ones(len(values)), waves])
    weighted = design.T * weights
    solver = np.linalg.pinv(weighted @ design, hermitian=True) @ weighted
    fitted = solver @ values
    spare = len(values) - design.shape[1]
    noise = np.average((values - design @ fitted) ** 2, weights=weights) * len(values) / spare
    variances = _OVERLAP * noise * (solver[1:] ** 2).sum(axis=1).reshape(-1, 2).sum(axis=1) + TINY
    pairs = fitted[1:].reshape(-1, 2)

    signals = (_AMPLITUDES[:, None] / np.arange(1, len(pairs) + 1)) ** 2
    totals = signals + variances
    log_likelihoods = -(np.log(totals) + (pairs**2).sum(axis=1) / totals).sum(axis=1)
    posterior = softmax(log_likelihoods + np.log(_PRIOR))
    kept = posterior @ (signals / totals)
    error = math.sqrt(variances @ np.maximum(kept, 1 / len(kept)) / 2)
    return YearlyCycle((pairs * kept[:, None]).ravel(), error, float(posterior[0]))
