"""The newest days of demand, screened each day by the limits of the month's fit."""

from typing import NamedTuple, Self

import numpy as np

from fwdproc.calibration.demand.outliers import limit
from fwdproc.calibration.statistics.days import nearest_filled
from fwdproc.model.arrays import FloatArray, Mask

LASTING_DAYS = 3
"""One or two odd days may be slips of the pen. So many in a row are taken to be real."""


class OutlierBounds(NamedTuple):
    level: float
    """Of a day's departure from the year's level."""
    move: float
    """Of its departure from its neighbours."""

    @classmethod
    def of(cls, departures: FloatArray) -> Self:
        known = departures[np.isfinite(departures)]
        return cls(limit(known), limit(np.diff(known, prepend=known[0])))


class Recent(NamedTuple):
    departures: FloatArray
    """With each gap, day off and odd day replaced by the day before."""
    is_odd: Mask
    odd_run: int
    """How many of the newest working days are odd."""
    lasting: float | None
    """The departure of those days, where they are enough to be real."""

    @classmethod
    def of(cls, departures: FloatArray, limits: OutlierBounds) -> Self:
        """`departures` are NaN on days without a figure, and minus infinity in an outage."""
        is_odd = np.abs(departures) > limits.level
        rows = np.flatnonzero(np.abs(departures) <= limits.level)
        if len(rows) >= 3:  # Hampel's filter, in which each end shares its neighbour's median
            values = departures[rows]
            medians = np.sort([values[:-2], values[1:-1], values[2:]], axis=0)[1]
            medians = np.concatenate([medians[:1], medians, medians[-1:]])
            is_odd[rows] = np.abs(values - medians) > limits.move
        working = np.flatnonzero(~np.isnan(departures))
        odd_run = int(np.argmin(np.append(is_odd[working][::-1], False)))
        newest = np.sort(departures[working[-LASTING_DAYS:]])
        lasting = float(newest[LASTING_DAYS // 2]) if odd_run >= LASTING_DAYS else None
        filled = nearest_filled(np.where(is_odd, np.nan, departures))
        return cls(np.where(np.isnan(filled), 0, filled), is_odd, odd_run, lasting)
