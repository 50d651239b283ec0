"""Averages with honest standard errors, and shrinking by the weight of the evidence.

Forecasts made on neighbouring days share most of their error. So observations are first summed by
month, and neighbouring months are taken to move together for as long as their windows overlap.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fwdproc.calibration.statistics.days import MONTH, Days
from fwdproc.model.arrays import FloatArray, floats

TINY = 1e-9
NORMAL_DEVIATION = math.sqrt(math.pi / 2)
"""A normal variable's standard deviation over its mean absolute deviation."""

OUTLIER = 3.0
"""An error counts as at most this many deviations, so that one cold snap cannot set the scale."""

_HALF_LIFE_MONTHS = 48
"""Long enough to see each season several times, short enough to follow a changing book."""


class Measured(NamedTuple):
    value: float
    error: float
    """The standard error."""
    windows: float
    """How many separate stretches of time the evidence is worth."""

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return self.error * float(stdtrit(max(self.windows - 1, 2), 0.975))

    @property
    def interval(self) -> tuple[float, float]:
        return self.value - self.margin, self.value + self.margin

    @property
    def exp_interval(self) -> tuple[float, float]:
        """Of the number whose log this is."""
        return self.around(math.exp(self.value))

    def around(self, number: float) -> tuple[float, float]:
        """The interval of a number whose log has this error."""
        factor = math.exp(min(self.margin, 3))
        return number / factor, number * factor


def months_ago(days: Days, today: int) -> Days:
    return (np.maximum(today - days, 0) / MONTH).astype(np.int64)


def recency(months: int) -> FloatArray:
    """Weights from the present backwards."""
    return floats(0.5 ** (np.arange(months) / _HALF_LIFE_MONTHS))


def newey_west(deviations: FloatArray, lags: int) -> float:
    """The variance of their sum, with Bartlett's weights (Newey and West, 1987).

    statsmodels gives the same figure, and is the tests' check, but it would double start-up time.
    """
    runs = np.convolve(deviations, np.ones(lags + 1))
    return float(runs @ runs / (lags + 1))


def monthly_mean(sums: FloatArray, counts: FloatArray, window_days: float) -> Measured:
    """The mean of observations summed by month, each of which overlaps `window_days` of others."""
    total = counts.sum()
    mean = sums.sum() / total
    months = total**2 / (counts @ counts)
    lags = round(1 + 2 * window_days / MONTH)
    # Deviations from the sample's own mean hide the part of the error that all months share.
    seen = max(1 - (lags + 1) / months, 1 / (lags + 1))
    error = math.sqrt(newey_west(sums - mean * counts, lags) / seen) / total
    return Measured(float(mean), error, float(months / max(1.0, window_days / MONTH)))


def mean_over_time(values: FloatArray, days: Days, window_days: float = 0) -> Measured:
    months = months_ago(days, int(days.max()))
    return monthly_mean(
        floats(np.bincount(months, values)), floats(np.bincount(months)), window_days
    )


def winsorised(values: FloatArray) -> FloatArray:
    """With outliers moved to the edge of the rest."""
    centre = np.median(values)
    limit = OUTLIER * NORMAL_DEVIATION * np.abs(values - centre).mean()
    return floats(np.clip(values, centre - limit, centre + limit))


def robust_deviation(deviations: FloatArray) -> float:
    """A standard deviation from the 80th percentile of their size.

    A fifth may be wild. The median would bear more, but is zero for a load that rests all summer.
    """
    return float(np.quantile(np.abs(deviations), 0.8)) / 1.2816


def credibility(signal: ArrayLike, noise: ArrayLike) -> FloatArray:
    """The share of an effect to believe, given its square and its variance. None, if it is weak."""
    return np.maximum(0, 1 - (2 * floats(noise) / np.maximum(signal, TINY**2)) ** 2)
