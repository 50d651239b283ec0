"""Past days as profiles: how far each of 24 hours stood from its day's mean."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fwdproc.calibration.demand.holidays import country_of, public_holidays
from fwdproc.calibration.statistics.days import Days, day_number, day_numbers, weekdays
from fwdproc.config import Kind, Market
from fwdproc.errors import DataError
from fwdproc.market.grid import Grid
from fwdproc.model.arrays import FloatArray, Mask, floats
from fwdproc.store import History

HOURS = 24
SATURDAY, SUNDAY, HOLIDAY = 5, 6, 7
"""Kinds of day, which follow the weekdays from Monday's 0."""

FEWEST_DAYS = 20
"""Four weeks of a load that rests at weekends."""
YEARS_KEPT = 4
"""Each year counts half as much as the next, so a fifth would add 3%."""

_NEIGHBOURS, _HABIT, _STRAY = 28, 4, 3.0
"""An hour is a stray if it sticks out three times as far as on the fourth worst of the 28 days
either side. What happens on four days in two months is a habit, and belongs in the shape."""
_SMALLEST_STRAY = 0.05
"""Of the day's size. One smaller moves the shape by less than 0.5%."""


@dataclass(frozen=True)
class PastHours:
    """The days that have hours, with a row each as `History.hours` gives it."""

    days: Days
    values: FloatArray

    @classmethod
    def of(cls, history: History, kind: Kind) -> Self:
        days, values = day_numbers(history.column(kind, "flow_date")), history.hours(kind)
        rows = np.flatnonzero(np.isfinite(values[:, 0]))
        if len(rows):
            rows = rows[days[rows] > days[rows[-1]] - YEARS_KEPT * 366]
        return cls(days[rows], values[rows])

    def whole(self) -> "PastHours":
        """Without the two days a year on which the clocks change."""
        kept = has_24_hours(self.values)
        return PastHours(self.days[kept], self.values[kept, :HOURS])

    def non_positive(self, since: int) -> Days:
        return self.days[(self.values <= 0).any(axis=1) & (self.days >= since)]


@dataclass(frozen=True)
class Profiles:
    days: Days
    kinds: Days
    values: FloatArray
    """Days by 24 hours: the hour less the day's mean, over the day's size. Rows sum to zero."""
    weights: FloatArray
    """At most 1."""

    def only(self, rows: Days | Mask) -> Self:
        return type(self)(self.days[rows], self.kinds[rows], self.values[rows], self.weights[rows])


def has_24_hours(rows: FloatArray) -> Mask:
    has: Mask = np.isfinite(rows[:, HOURS - 1]) & np.isnan(rows[:, HOURS])
    return has


def kinds_of(days: Days, market: Market) -> Days:
    """A holiday at the weekend is a weekend day, as it is to a load that keeps no holidays."""
    is_holiday = public_holidays(country_of(market), days) & (weekdays(days) < SATURDAY)
    return np.where(is_holiday, HOLIDAY, weekdays(days))


def is_rest_day(kinds: Days) -> Mask:
    return kinds >= SATURDAY


def grid_days(grid: Grid) -> Days:
    return np.arange(day_number(grid.first_day), day_number(grid.last_day) + 1)


def on_grid(profiles: FloatArray, grid: Grid) -> FloatArray:
    """From days by 24 hours. Autumn's repeated hour is taken twice, and spring's is skipped."""
    return floats(profiles[..., grid.day, (grid.hour - grid.clock.day_start.hour) % HOURS])


def has_stray_hour(profiles: FloatArray, kinds: Days) -> Mask:
    """For each day, whether one hour stands apart from both of its neighbours as a typo would."""
    unusual = profiles.copy()
    for kind in np.unique(kinds):
        is_kind = kinds == kind
        # It takes three days for a median to outvote one.
        unusual[is_kind] -= np.median(profiles[is_kind] if is_kind.sum() >= 3 else profiles, axis=0)
    padded = np.pad(unusual, ((0, 0), (1, 1)), "reflect")
    before, after = padded[:, :-2], padded[:, 2:]
    between = np.clip(unusual, np.minimum(before, after), np.maximum(before, after))
    jumps = np.abs(unusual - between).max(axis=1)
    width = min(2 * _NEIGHBOURS + 1, len(jumps))
    habits = np.partition(sliding_window_view(jumps, width), -_HABIT, axis=1)[:, -_HABIT]
    habits = habits.take(np.arange(len(jumps)) - _NEIGHBOURS, mode="clip")
    is_stray: Mask = jumps > np.maximum(_STRAY * habits, _SMALLEST_STRAY)
    return is_stray


def require_enough(days: Days, what: str, market: Market) -> None:
    if len(days) < FEWEST_DAYS:
        found = f"only {len(days)}" if len(days) else "none"
        raise DataError(
            f"{market.name} is settled by the hour, which takes {what} hour by hour on at least "
            f"{FEWEST_DAYS} days; it has {found}. Load a file with a row for each hour, or set "
            f'resolution = "day" under [markets.{market.name}].'
        )
