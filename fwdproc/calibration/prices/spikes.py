"""Spikes: spot leaps for a few days and falls back. `s_f` caps outliers, so it leaves them out.

They are peaks over a threshold (Davison and Smith, 1990). They arrive at a rate that follows the
season, and their height above the threshold is exponential in logs, which is Pareto in price.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from fwdproc.calibration.statistics.days import YEAR, DailySeries, Days
from fwdproc.calibration.statistics.evidence import TINY, robust_deviation
from fwdproc.model.arrays import FloatArray, floats

_AROUND = 15
"""Days on each side. A spike stands out from their median, and is the highest among them."""
_DEVIATIONS, _LOWEST = 4.0, 0.2
"""A spike is so many usual deviations above the days around it, and this much in logs."""
_PRIOR_DAYS, _PRIOR_RATE = 365.0, 0.5 / YEAR
"""Before any record: one spike in two years, held as firmly as a year of prices."""
_PRIOR_SPIKES, _PRIOR_EXCESS, _PRIOR_LENGTH = 3.0, 0.4, 4.0
"""And held as firmly as three spikes: half again above the threshold, and four days' worth."""
_SEASON = 2.0
"""The concentration of a von Mises kernel. Half its weight is gone seven weeks away."""
_HIGHEST = math.log(30)
"""A Pareto tail may have no mean, and one path must not outweigh all others."""


@dataclass(frozen=True)
class Spikes:
    days: Days
    """Of each past spike's peak."""
    watched: Days
    """The days with a price."""
    threshold: float
    excess: float
    """The mean height above the threshold."""
    length: float
    """A spike's area over its height, in days."""

    @classmethod
    def fit(cls, spot: DailySeries) -> Self:
        """`spot` is on its scale, and without its season."""
        width = 2 * _AROUND + 1
        values, known = pd.Series(spot.values), np.isfinite(spot.values)
        above = values - values.rolling(width, 1, center=True).median()
        usual = robust_deviation(above.to_numpy()[known]) if known.any() else 0.0
        threshold = max(_DEVIATIONS * usual, _LOWEST)
        highest = above.rolling(width, 1, center=True).max()
        peaks = np.flatnonzero((above > threshold) & (above == highest))
        # A weekend repeats one price, and so one peak.
        peaks = peaks[np.diff(peaks, prepend=-np.inf) > _AROUND]
        rises = np.nan_to_num(above.to_numpy()).clip(min=0)
        heights = rises[peaks]
        areas = np.array([rises[max(peak - 7, 0) : peak + 8].sum() for peak in peaks])
        prior_height = _PRIOR_SPIKES * (threshold + _PRIOR_EXCESS)
        excess = (prior_height + heights.sum()) / (_PRIOR_SPIKES + len(peaks)) - threshold
        length = (prior_height * _PRIOR_LENGTH + areas.sum()) / (prior_height + heights.sum())
        return cls(spot.first + peaks, spot.days[known], threshold, float(excess), float(length))

    def rate(self, day: int) -> float:
        """Spikes a day, at that time of year."""
        seen, watched = (
            np.exp(_SEASON * (np.cos((days - day) * (2 * np.pi / YEAR)) - 1)).sum()
            for days in (self.days, self.watched)
        )
        prior = _PRIOR_DAYS * np.i0(_SEASON) * math.exp(-_SEASON)
        return float((seen + prior * _PRIOR_RATE) / (watched + prior))

    def drawn(self, rates: FloatArray, sizes: FloatArray, places: FloatArray) -> FloatArray:
        """Each path's highest spike, by days.

        `rates` is paths by days. `sizes` are standard Gumbel draws, and `places` uniform ones.
        """
        so_far = np.cumsum(rates, axis=1)
        expected = np.maximum(so_far[:, -1], TINY)
        # The highest of a Poisson number of exponential peaks has Gumbel's law.
        over = self.excess * (np.log(expected) + sizes)
        # A path that just misses has a lower one, so that no figure jumps as the rate drifts.
        heights = np.clip(self.threshold + np.minimum(over, 4 * over), 0, _HIGHEST)
        peaks = (so_far < (places * expected)[:, None]).sum(axis=1)
        days = np.arange(rates.shape[1])
        kept = max(self.length - 1, 0) / (self.length + 1)
        return floats(heights[:, None] * (kept ** np.abs(days - days[:, None]))[peaks])
