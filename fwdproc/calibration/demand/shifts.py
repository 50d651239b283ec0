"""Lasting steps in the level of demand, as when a large customer comes or goes."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.statistics.days import trailing_means
from fwdproc.calibration.statistics.evidence import TINY
from fwdproc.model.arrays import FloatArray

CONFIRMATION = 21
"""The days that a step must last. A cold snap or a holiday is over by then."""

CHANGE_OF_UNIT = math.log(3)
"""Units of energy lie at least this far apart (GJ and MWh, 3.6 times), and loads seldom move so."""

_WIDTHS = (CONFIRMATION, 63)
_THRESHOLD = 5.0
_MEDIAN_TO_DEVIATION = 1.4826
_MOST_SHIFTS = 12


class Shift(NamedTuple):
    position: int
    size: float


def find_shifts(values: FloatArray, design: FloatArray, plain: Iterable[int] = ()) -> list[Shift]:
    """The steps in `values` that the seasonal `design` does not explain, oldest first.

    Those at the positions `plain` are taken as given: a short history's season could absorb them.
    The rest are found one at a time by binary segmentation (Scott and Knott, 1974). ruptures agrees
    on plain steps, and is the tests' check, but it knows no season and would double start-up time.
    """
    known = np.isfinite(values)
    starts = list(plain)
    while True:
        steps = np.arange(len(values))[:, None] >= np.array(starts)
        columns = np.column_stack([design, steps]) if starts else design
        rows = columns[known]
        fit = np.linalg.solve(rows.T @ rows + 1e-3 * np.eye(rows.shape[1]), values[known] @ rows)
        start = _clearest_step(values - columns @ fit)
        if start is None or start in starts or len(starts) >= _MOST_SHIFTS:
            return _sized(values - design @ fit[: design.shape[1]], sorted(starts))
        starts.append(start)


def _clearest_step(residuals: FloatArray) -> int | None:
    best, clearest = None, _THRESHOLD
    for width in _WIDTHS:
        means = trailing_means(residuals, width)
        starts = np.arange(width, len(residuals) - width + 1)
        before, after = means[starts - 1], means[starts + width - 1]
        known = np.isfinite(after - before)
        if known.sum() < 4 * width:
            continue
        starts, before, jumps = starts[known], before[known], (after - before)[known]
        scores = np.abs(jumps) / max(
            _MEDIAN_TO_DEVIATION * float(np.median(np.abs(jumps))), TINY**0.5
        )
        thirds = trailing_means(residuals, width // 3)
        for end in range(width // 3, width + 1, width // 3):
            has_held = (thirds[starts + end - 1] - before) * jumps > 0.6 * jumps**2
            scores *= has_held
        if scores.max() > clearest:
            best, clearest = int(starts[scores.argmax()]), scores.max()
    return best


def _sized(levels: FloatArray, starts: list[int]) -> list[Shift]:
    """Each step is the year after it less the year before, up to its neighbours."""
    stretches = [part[np.isfinite(part)] for part in np.split(levels, starts)]
    return [
        Shift(start, float(after[:365].mean() - before[-365:].mean()))
        for start, before, after in zip(starts, stretches, stretches[1:], strict=False)
        if len(before) and len(after)
    ]
