"""Which days lie far from the level around them, found so that no mishap can sway it.

This is Hampel's filter on demand without its season. A running median passes over a spell of under
three months, and follows a step that lasts. A spell too shallow for it still shows by its edges:
weather comes and goes over days, and a fault at once.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwdproc.calibration.demand.seasons import calendar_terms
from fwdproc.calibration.demand.shifts import CONFIRMATION
from fwdproc.calibration.statistics.days import MONTH, DailySeries
from fwdproc.calibration.statistics.evidence import robust_deviation
from fwdproc.model.arrays import FloatArray, Mask, floats

_LONGEST_SPELL = 90
_FEWEST_DAYS = 90
_DEVIATIONS = 5.0
"""Weather hardly ever reaches this, so a cold snap is not taken for a fault."""
_EDGE_DEVIATIONS = 4.0
"""Two moves of this size that cancel are rarer still."""
_SMALLEST_OUTLIER = math.log(1.25)
"""However steady a load, a smaller departure does too little harm to be worth a warning."""


class Departures(NamedTuple):
    sizes: FloatArray
    """From the usual level, on the series' own scale. NaN where it has no value."""
    are_outliers: Mask


def departures(levels: FloatArray, *, follow_a_step: bool) -> Departures:
    """`levels` are without their season. A step counts as usual once it has lasted three weeks."""
    known = np.isfinite(levels)
    sizes, are_outliers, levels = levels * 0, np.zeros(len(levels), dtype=bool), levels[known]
    if len(levels) < _FEWEST_DAYS:
        return Departures(sizes, are_outliers)
    usual = _running_median(levels, 2 * _LONGEST_SPELL + 1)
    gaps = levels - (_with_the_newest_level(usual, levels) if follow_a_step else usual)
    is_out = np.abs(gaps) > limit(gaps)
    moves = np.diff(levels, prepend=levels[0])
    for start, end in pairwise(np.flatnonzero(np.abs(moves) > limit(moves, _EDGE_DEVIATIONS))):
        size = moves[start]
        has_come_back = abs(size + moves[end]) < abs(size) / 2 and end - start <= _LONGEST_SPELL
        if has_come_back and np.median(gaps[start:end]) / size > 0.5:
            is_out[start:end] = True
    sizes[known], are_outliers[known] = gaps, is_out
    return Departures(sizes, are_outliers)


def without_season(series: DailySeries, country: str | None) -> FloatArray:
    """The season is fitted to day-to-day moves, where even a long outage is only two wild ones."""
    known, levels = np.isfinite(series.values), series.values.copy()
    if known.sum() < _FEWEST_DAYS:
        return levels
    terms = calendar_terms(series.days[known], country)
    moves, design = np.diff(levels[known]), np.diff(terms, axis=0)
    is_usual = np.ones(len(moves), dtype=bool)
    for _ in range(3):
        rows = design[is_usual]
        fit = np.linalg.solve(rows.T @ rows + 1e-3 * np.eye(rows.shape[1]), moves[is_usual] @ rows)
        misfits = moves - design @ fit
        is_usual = np.abs(misfits) <= limit(misfits)
    levels[known] -= terms @ fit
    return levels


def plain_steps(levels: FloatArray) -> list[int]:
    """The positions at which the level jumped overnight and stayed, beyond all doubt.

    One that the year before or after repeats is the edge of a season, and no step.
    """
    known = np.flatnonzero(np.isfinite(levels))
    if len(known) < _FEWEST_DAYS:
        return []
    levels = levels[known]
    moves = np.diff(levels, prepend=levels[0])
    jumps, steps = np.flatnonzero(np.abs(moves) > limit(moves, _EDGE_DEVIATIONS)), []
    for start in jumps.tolist():
        before, after = levels[:start][-_LONGEST_SPELL:], levels[start:][:_LONGEST_SPELL]
        is_a_year_off = np.abs(np.abs(known[jumps] - known[start]) - 365) <= MONTH
        is_alike = np.abs(moves[jumps] / moves[start] - 1) < 0.5
        if min(len(before), len(after)) >= CONFIRMATION and not (is_a_year_off & is_alike).any():
            old, new = np.median(before), np.median(after)
            is_clear = abs(new - old) > limit(np.concatenate([before - old, after - new]))
            if is_clear and abs(moves[start] / (new - old) - 1) < 0.5:
                steps.append(int(known[start]))
    return steps


def _running_median(values: FloatArray, width: int) -> FloatArray:
    """Centred. Each end takes the median of the nearest whole window."""
    width = min(width, len(values))
    medians = pd.Series(values).rolling(width).median().to_numpy()[width - 1 :]
    return floats(np.pad(medians, (width // 2, (width - 1) // 2), "edge"))


def limit(deviations: FloatArray, count: float = _DEVIATIONS) -> float:
    """The size beyond which one of them is an outlier."""
    return max(count * robust_deviation(deviations), _SMALLEST_OUTLIER)


def _with_the_newest_level(usual: FloatArray, levels: FloatArray) -> FloatArray:
    """Where demand has moved for three weeks and is still there, that is now the usual level."""
    smooth, newest = _running_median(levels, 3), np.median(levels[-CONFIRMATION:])
    has_moved = np.abs(smooth - newest) < np.abs(smooth - usual)
    days = int(np.argmin(has_moved[::-1]))
    if days >= CONFIRMATION:
        usual[-days:] = newest
    return usual
