"""Days without demand: those that come every week or every year, and those that come by chance."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fwdproc.calibration.days import Daily, Days, first_days, month_numbers, weekdays
from fwdproc.model.arrays import Mask

_DATES = 12 * 31
_ALWAYS = 0.95
_SHORTEST_SHUTDOWN = 5
_SHORTEST_SEEN_ONCE = 25
_CLEAR_OF_ZERO = 0.25


@dataclass(frozen=True)
class Idle:
    weekdays: Mask
    dates: Mask
    """The dates of a yearly shutdown, by `_date_numbers`."""

    @classmethod
    def of(cls, demand: Daily) -> Self:
        known = np.isfinite(demand.values)
        days, off = demand.days[known][-1095:], demand.values[known][-1095:] <= 0
        if not off.any():
            return cls(np.zeros(7, dtype=bool), np.zeros(_DATES, dtype=bool))
        week = weekdays(days[-365:])
        weekly = np.bincount(week, off[-365:], 7) > _ALWAYS * np.bincount(week, None, 7)

        never_on = np.bincount(_date_numbers(days[~off]), minlength=_DATES) == 0
        seen = np.bincount(_date_numbers(days), minlength=_DATES) > 0
        shortest = _SHORTEST_SHUTDOWN if len(days) >= 700 else _SHORTEST_SEEN_ONCE
        yearly = np.zeros(_DATES, dtype=bool)
        yearly[seen] = _long_runs(never_on[seen], shortest)
        return cls(weekly, yearly)

    def on(self, days: Days) -> Mask:
        if not (self.weekdays.any() or self.dates.any()):
            return np.zeros(days.shape, dtype=bool)
        return self.weekdays[weekdays(days)] | self.dates[_date_numbers(days)]


def outages(demand: Daily, idle: Idle) -> Mask:
    """The other days off of a load that is either on or off. None for one that fades to zero."""
    low, usual = np.quantile(demand.values[demand.values > 0], [0.05, 0.5])
    return (demand.values <= 0) & ~idle.on(demand.days) & bool(low > _CLEAR_OF_ZERO * usual)


def _date_numbers(days: Days) -> Days:
    months = month_numbers(days)
    return months % 12 * 31 + days - first_days(months)


def _long_runs(flags: Mask, shortest: int) -> Mask:
    """Only the runs of at least this length, which may go round the year's end."""
    starts = sliding_window_view(np.pad(flags, shortest - 1, "wrap"), shortest).all(axis=1)
    return np.asarray(sliding_window_view(starts, shortest).any(axis=1))
