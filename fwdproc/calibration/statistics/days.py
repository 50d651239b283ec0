"""Dates as whole numbers of days since 1970, and series with one value a day."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, floats

Days = NDArray[np.int64]

YEAR = 365.25
MONTH = YEAR / 12
MEMORY = 3652
"""Nothing older than ten years is used."""

LEADS = np.array([1, 2, 4, 7, 11, 16, 23, 32, 45, 64, 91, 128, 182, 256, 365, 730])
"""The days ahead at which a forecast is tried on the past."""

FOUR_YEARS = 1461
_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_date(number: int) -> date:
    return _EPOCH + timedelta(days=int(number))


def day_numbers(dates: ArrayLike) -> Days:
    return np.asarray(dates).astype("datetime64[D]").view(np.int64)


def days_of(month: Month) -> Days:
    return np.arange(day_number(month.first_day), day_number(month.last_day) + 1)


def distinct(days: Days) -> Days:
    """In order. Days lie close together, so counting them is far quicker than `np.unique`."""
    first = days.min() if len(days) else 0
    return first + np.flatnonzero(np.bincount(days - first))


def month_numbers(days: Days) -> Days:
    """Months since January 1970."""
    if not days.size:
        return days
    first = days.min()
    span = np.arange(first, days.max() + 1).view("datetime64[D]")
    months: Days = span.astype("datetime64[M]").view(np.int64)[days - first]
    return months


def first_days(months: Days) -> Days:
    return day_numbers(months.view("datetime64[M]"))


def day_of_year(days: Days) -> Days:
    """From 0 to 365, to within a day."""
    return 4 * days % FOUR_YEARS // 4


def weekdays(days: Days) -> Days:
    """Monday is 0."""
    return (days + 3) % 7


def harmonics(days: ArrayLike, count: int) -> FloatArray:
    """Cosine and sine of the yearly cycle and its multiples, in pairs along a new last axis."""
    return _four_years(count).take(np.asarray(days).astype(np.int64) % FOUR_YEARS, axis=0)


@cache
def _four_years(count: int) -> FloatArray:
    angles = np.outer(np.arange(FOUR_YEARS), np.arange(1, count + 1)) * (2 * np.pi / YEAR)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).reshape(FOUR_YEARS, 2 * count)


def trailing_sums(values: FloatArray, width: int) -> FloatArray:
    """Along the first axis, each entry plus the `width - 1` before it."""
    totals = np.cumsum(values, axis=0)
    totals[width:] -= totals[:-width].copy()
    return totals


def trailing_means(values: FloatArray, width: int) -> FloatArray:
    """Missing values are left out. NaN where all are missing."""
    known = np.isfinite(values)
    counts = trailing_sums(floats(known), width)
    return trailing_sums(np.where(known, values, 0), width) / np.where(counts, counts, np.nan)


def run_lengths(flags: NDArray[np.bool_]) -> Days:
    """For each true entry, the length of the run that it is in. Zero for the others."""
    runs = np.cumsum(~flags)
    return np.where(flags, np.bincount(runs, flags).astype(np.int64)[runs], 0)


def latest_known(known: NDArray[np.bool_]) -> Days:
    """Along the last axis, the position of the last true entry so far, or -1."""
    return np.maximum.accumulate(np.where(known, np.arange(known.shape[-1]), -1), axis=-1)


def nearest_filled(rows: FloatArray) -> FloatArray:
    """Each row's gaps take the value before them, or its first value if they lead."""
    known = ~np.isnan(rows)
    sources = np.maximum(latest_known(known), known.argmax(axis=-1, keepdims=True))
    return np.take_along_axis(rows, sources, axis=-1)


@dataclass(frozen=True)
class DailySeries:
    """A value for every day from `first` on. A missing one is NaN."""

    first: int
    values: FloatArray

    @classmethod
    def of(cls, table: pd.DataFrame, column: str, today: int) -> Self:
        days = day_numbers(table["flow_date"].to_numpy())
        kept = (days > today - MEMORY) & (days <= today + 1)
        if not kept.any():
            return cls(today, np.full(1, np.nan))
        days = days[kept]
        values = np.full(days[-1] - days[0] + 1, np.nan)
        values[days - days[0]] = table[column].to_numpy()[kept]
        return cls(int(days[0]), values)

    @property
    def last(self) -> int:
        return self.first + len(self.values) - 1

    @property
    def days(self) -> Days:
        return np.arange(self.first, self.last + 1)

    @property
    def count(self) -> int:
        return int(np.isfinite(self.values).sum())

    def at(self, days: Days) -> FloatArray:
        padded = np.concatenate([[np.nan], self.values, [np.nan]])
        return padded.take(days - (self.first - 1), mode="clip")
