"""Intervals for totals over months that are not independent of their neighbours.

This is Politis and Romano's circular block bootstrap. arch has it too, and the tests hold ours to
theirs, but importing arch takes longer than all the rest of a backtest's start-up, since it loads
statsmodels and matplotlib, and its loop over resamples is over ten times slower.
"""

import math

import numpy as np
from scipy.special import ndtr, stdtrit

from fwdproc.backtest.results import Interval
from fwdproc.model.arrays import FloatArray

FEWEST_MONTHS = 8
"""Four blocks of two months. With fewer, resamples mostly repeat each other."""
_RESAMPLES = 4000
"""Enough to fix each end to about 2% of the interval's width."""


def interval(amounts: FloatArray, per: FloatArray | None = None, overlap: int = 1) -> Interval:
    """95% for `sum(amounts)`, or for `sum(amounts) / sum(per)`, by circular block bootstrap.

    `overlap` is how many neighbouring months share their luck, as those bought far ahead do.
    """
    months = len(amounts)
    if months < FEWEST_MONTHS * max(overlap / 2, 1):
        return None
    length = max(math.ceil(months ** (1 / 3)), overlap)  # the rate at which the best length grows
    blocks = math.ceil(months / length)
    starts = np.random.default_rng(0).integers(months, size=(_RESAMPLES, blocks, 1))
    picks = ((starts + np.arange(length)) % months).reshape(_RESAMPLES, -1)[:, :months]
    totals = amounts[picks].sum(axis=1)
    if per is not None:
        wholes = np.abs(per[picks].sum(axis=1))
        totals = np.divide(totals, wholes, out=np.zeros_like(totals), where=wholes > 0)
    # Plain percentiles are too narrow with few blocks, so widen them as Student's t would.
    tail = float(ndtr(math.sqrt(blocks / (blocks - 1)) * stdtrit(blocks - 1, 0.025)))
    low, high = np.quantile(totals, [tail, 1 - tail])
    return float(low), float(high)
