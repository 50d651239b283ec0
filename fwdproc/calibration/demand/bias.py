"""How far a forecast has run from demand: overall, by season, and since it last changed.

Errors are pooled by the month of their issue, which makes them nearly independent.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.statistics.cycles import YearlyCycle, fit_cycle, harmonics_for
from fwdproc.calibration.statistics.days import Days, distinct
from fwdproc.calibration.statistics.evidence import (
    TINY,
    Measured,
    credibility,
    monthly_mean,
    months_ago,
    recency,
)
from fwdproc.model.arrays import FloatArray, floats

FEWEST_MONTHS = 3
"""Fewer cannot tell a habit from a cold spell."""
SMALLEST_FACTOR = 1e-6
"""A correction cannot take expected demand to zero or below."""
_SPELL_DAYS = 7
"""However well a few months agree, this many days are taken to share one error."""
_CLEAR_CHANGE = 6.0
"""In standard errors. It is high because every month is tried, and neighbours overlap."""
_SMALLEST_CHANGE = 0.05


class Bias(NamedTuple):
    """What must be added to a forecast, as a share of it."""

    level: Measured
    cycle: YearlyCycle
    days: int

    def likeliest(self, days: Days) -> FloatArray:
        level = self.level.value * credibility(self.level.value**2, (self.level.margin / 2) ** 2)
        return floats(level + self.cycle.at(days))

    def beyond_chance(self, days: Days) -> FloatArray:
        """Nothing while chance could explain it: a buyer's own figures change only on proof."""
        level = self.level.value * credibility(self.level.value**2, self.level.margin**2 / 2)
        return floats(level + self.cycle.beyond_chance.at(days))

    def measured(self, days: Days) -> Measured:
        value = self.level.value + float(self.cycle.at(days).mean())
        return Measured(value, math.hypot(self.level.error, self.cycle.error), self.level.windows)


def fit_bias(issued: Days, flows: Days, misses: FloatArray, bases: FloatArray) -> Bias | None:
    """The sum of `misses` over the sum of `bases`, a ratio estimator (Cochran, 1977, chapter 6).

    It is in the demand's own unit, so it owes nothing to the errors' deviation or shape.
    """
    if not len(issued):
        return None
    months = months_ago(issued, int(issued.max()))
    sums, totals, counts = (floats(np.bincount(months, each)) for each in (misses, bases, None))
    seen = totals > 0
    if seen.sum() < FEWEST_MONTHS:
        return None
    middles, weights = np.bincount(months, flows) / np.maximum(counts, 1), recency(len(seen))
    cycle = fit_cycle(
        harmonics_for(middles[seen]), sums[seen] / totals[seen], (totals * weights)[seen]
    )
    sums = sums - cycle.at(middles) * totals
    level = monthly_mean(sums * weights, totals * weights, float(np.mean(flows - issued)))
    days = len(distinct(flows))
    scatter = np.std(misses - (level.value + cycle.at(flows)) * bases) / bases.mean()
    # A few months can agree by chance, so claim no more than months or weeks apart would give.
    by_month = monthly_mean(sums * weights, totals * weights, 0).error
    error = max(level.error, by_month, scatter * (_SPELL_DAYS / days) ** 0.5)
    return Bias(level._replace(error=error), cycle, days)


def find_changes(values: FloatArray, middles: FloatArray, weights: FloatArray) -> list[int]:
    """The positions at which monthly errors step to a new level, by binary segmentation."""
    if len(values) < 2 * FEWEST_MONTHS:
        return []
    root = np.sqrt(weights)[:, None]
    known = root * np.column_stack([np.ones(len(values)), harmonics_for(middles)])
    steps = np.arange(len(values))[:, None] >= np.arange(1, len(values))
    columns = root * np.column_stack([values, steps])
    columns -= known @ np.linalg.lstsq(known, columns)[0]
    left, candidates = columns[:, 0], columns[:, 1:]
    lengths = np.maximum((candidates**2).sum(axis=0), TINY)
    sizes = left @ candidates / lengths
    best = int(np.argmax(sizes**2 * lengths))
    explained = sizes[best] ** 2 * lengths[best]
    noise = (left @ left - explained) / (len(values) - known.shape[1] - 1)
    if explained < _CLEAR_CHANGE**2 * noise or abs(sizes[best]) < _SMALLEST_CHANGE:
        return []
    before, after = (
        [
            start + each
            for each in find_changes(*(row[start:end] for row in (values, middles, weights)))
        ]
        for start, end in pairwise([0, best + 1, len(values)])
    )
    return [*before, best + 1, *after]
