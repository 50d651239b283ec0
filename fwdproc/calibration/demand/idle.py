"""Days off that follow a pattern: weekdays and holidays of rest, and a yearly shutdown."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fwdproc.calibration.demand.holidays import holiday_names, public_holidays
from fwdproc.calibration.statistics.days import (
    DailySeries,
    Days,
    first_days,
    month_numbers,
    nearest_filled,
    run_lengths,
)
from fwdproc.model.arrays import FloatArray, Mask, floats

HABIT_WEEKS = 8
"""Even a load that is out three days in ten misses eight Mondays running only once in centuries."""
_SHORTEST_SHUTDOWN = 5
"""Single dates can coincide by chance."""
_SHORTEST_SEASON = 90
"""A stop this long is a closed season, though seen only once. A shorter one may be an outage."""
_SHORTEST_MOVABLE, _DRIFT = 10, 14
"""Works holidays move by a week or two. Only a spell too long for chance is matched so loosely."""
_FEWEST_CLOSURES = 2
"""One stop on a holiday may be an outage."""
_MEMORY = 3 * 365
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@dataclass(frozen=True)
class WorkingWeek:
    """A weekday is off from when it is zero eight weeks running, until it is on for as long."""

    first: int
    is_off: Mask
    """Weeks by days, from the day `first`. The last week stands for the future."""

    @classmethod
    def of(cls, demand: DailySeries) -> Self:
        padding = -len(demand.values) % 7
        weeks = np.pad(demand.values, (padding, 0), constant_values=np.nan).reshape(-1, 7)
        if len(weeks) < HABIT_WEEKS or not (weeks <= 0).any():
            return cls(demand.first, np.zeros((1, 7), dtype=bool))
        off, on = (
            sliding_window_view(flags, HABIT_WEEKS, axis=0).sum(axis=-1)
            for flags in (weeks <= 0, weeks > 0)
        )
        always_on = (off == 0) & (on > HABIT_WEEKS / 2)
        # Unless another weekday works throughout, it is a shutdown and no weekly pattern.
        always_off = (on == 0) & (off > HABIT_WEEKS / 2) & always_on.any(axis=1, keepdims=True)
        habits = np.where(always_on | always_off, always_off, np.nan)
        return cls(demand.first - padding, nearest_filled(habits.T).T == 1)

    def rests(self, days: Days) -> Mask:
        week, day = np.divmod(days - self.first, 7)
        rests: Mask = self.is_off[np.clip(week, 0, len(self.is_off) - 1), day]
        return rests


@dataclass(frozen=True)
class HolidayClosures:
    """A load is off on a holiday if it was off on that holiday last time, or else on most."""

    country: str | None
    """None for a load that has never stopped for one."""
    past: DailySeries
    """One on a holiday on which it was off, zero on one that it worked, and otherwise NaN."""

    @classmethod
    def of(cls, working: DailySeries, country: str | None) -> Self:
        """`working` is NaN on the weekdays of rest."""
        is_known = public_holidays(country, working.days) & np.isfinite(working.values)
        # Only a stop between days of work is the holiday's doing.
        is_off = working.values <= 0
        is_known &= run_lengths(is_off) < _SHORTEST_MOVABLE
        past = DailySeries(working.first, np.where(is_known, is_off, np.nan))
        return cls(country if (is_off & is_known).sum() >= _FEWEST_CLOSURES else None, past)

    def rests(self, days: Days) -> Mask:
        is_off = public_holidays(self.country, days)
        if self.country and is_off.any():
            holidays = days[is_off]
            names = holiday_names(self.country, self.past.days[np.isfinite(self.past.values)])
            outcomes = self.past.values[np.isfinite(self.past.values)]
            last_time, mostly = dict(zip(names, outcomes, strict=True)), outcomes.mean() > 0.5
            habits = [last_time.get(name, mostly) for name in holiday_names(self.country, holidays)]
            known = self.past.at(holidays)
            is_off[is_off] = np.where(np.isnan(known), habits, known) == 1
        return is_off


@dataclass(frozen=True)
class YearlySpells:
    """Shutdowns and campaigns: odd spells in each of the last years, and in at least two.

    The next is expected on the dates of the last.
    """

    past: DailySeries
    """Demand over its usual level during such a spell, and one on other days."""
    by_date: FloatArray
    """The same for each date of the coming years."""

    @classmethod
    def of(cls, shares: DailySeries, is_odd: Mask) -> Self:
        """`shares` are each working day's demand over its usual level."""
        if not is_odd.any():
            return cls(DailySeries(shares.first, np.ones(len(is_odd))), np.ones(365))
        # A weekend or a gap goes with the day before it, so that it cuts no spell in two.
        values, odd = nearest_filled(np.array([shares.values, is_odd + 0 * shares.values]))
        is_odd, dates = odd == 1, _date_numbers(shares.days)
        is_long = run_lengths(is_odd) >= _SHORTEST_MOVABLE
        is_near = np.convolve(is_long, np.ones(2 * _DRIFT + 1))[_DRIFT:-_DRIFT] > 0
        is_on = values > 0
        has_ended = (np.cumsum(is_on) > 0) & (np.cumsum(is_on[::-1]) > 0)[::-1]
        is_season = has_ended & (run_lengths(~is_on) >= _SHORTEST_SEASON)

        def count(each: Mask | FloatArray) -> FloatArray:
            return floats(np.bincount(dates[-_MEMORY:], each[-_MEMORY:], 365))

        seen = count(np.ones(len(dates)))
        recurs = (count(is_odd | is_near) == seen) & ((seen >= 2) | (count(is_season) > 0))
        # Three years in a row, so that a run may go round the year's end.
        is_yearly = is_odd & (run_lengths(np.tile(recurs, 3))[365:730] >= _SHORTEST_SHUTDOWN)[dates]
        by_date, mean = np.ones(365), count(values * is_yearly) / count(is_yearly).clip(1)
        by_date[dates[-365:]] = np.where(is_yearly, mean[dates], 1)[-365:]
        return cls(DailySeries(shares.first, np.where(is_yearly, values, 1)), by_date)

    def share(self, days: Days) -> FloatArray:
        past = self.past.at(days)
        return floats(np.where(np.isnan(past), self.by_date[_date_numbers(days)], past))


def _date_numbers(days: Days) -> Days:
    """From 0 to 364. 29 February counts as 1 March."""
    months = month_numbers(days)
    numbers: Days = _DAYS_BEFORE[months % 12] + days - first_days(months)
    return numbers
