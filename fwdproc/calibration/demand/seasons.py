"""Demand's usual pattern: the time of year, the weekday, holidays and the weather."""

import numpy as np

from fwdproc.calibration.demand.holidays import public_holidays
from fwdproc.calibration.statistics.days import (
    Days,
    harmonics,
    month_numbers,
    trailing_sums,
    weekdays,
)
from fwdproc.calibration.statistics.evidence import TINY
from fwdproc.model.arrays import FloatArray, floats

QUARTER = 91
LOCAL_DAYS = 28
FEWEST_DAYS = 330

HARMONICS = 6
_HALF_LIFE_QUARTERS = 32
_SPELL_DAYS = 20
"""About how many days of weather make one independent observation."""
_HOLIDAY_EFFECT = 0.2
"""How large it may well be, in logs, before any evidence."""
_WEATHER_EFFECT = 0.05
"""The same, for a degree."""
_YEAR_END = 2 * HARMONICS + 7
"""Its place among the terms. Those of public holidays follow it."""
_FRIDAY, _SATURDAY = 4, 5


def goes_round_the_year(days: Days) -> bool:
    return len(days) >= FEWEST_DAYS and len(np.unique(month_numbers(days) % 12)) >= 11


def calendar_terms(days: Days, country: str | None = None) -> FloatArray:
    """Days by terms."""
    from_christmas_eve = days.view("datetime64[D]") + 8
    is_year_end = (from_christmas_eve - from_christmas_eve.astype("datetime64[Y]")).view("i8") < 9
    weekday = weekdays(days)
    terms = [harmonics(days, HARMONICS), np.eye(7)[weekday], is_year_end]
    if country:
        before, today, after = public_holidays(country, days + np.array([[-1], [0], [1]]))
        is_bridge = ~today & ((weekday == 0) & after | (weekday == _FRIDAY) & before)
        terms += [today & (weekday <= _FRIDAY), today & (weekday == _SATURDAY), is_bridge]
    return np.column_stack(terms)


def quarterly_products(rows: FloatArray, half_life: float) -> FloatArray:
    """The columns' sums of products up to each quarter's end, counting back from the last row.

    They are a regression's normal equations on each of those dates. `half_life` is in quarters.
    """
    blocks = np.pad(rows, ((-len(rows) % QUARTER, 0), (0, 0))).reshape(-1, QUARTER, rows.shape[1])
    age = np.subtract.outer(*2 * [np.arange(len(blocks))])
    return np.tensordot(np.tril(0.5 ** (age / half_life)), blocks.mT @ blocks, 1)


def fit_seasons(values: FloatArray, calendar: FloatArray, weather: FloatArray) -> FloatArray:
    """The terms' coefficients as they stood at each quarter's end, counting back from the last."""
    known, terms = floats(np.isfinite(values))[:, None], np.column_stack([calendar, weather])
    rows = np.column_stack([terms, np.nan_to_num(values)]) * known
    # Both sides lose their recent mean, so that a wandering level is not taken for a season.
    rows -= trailing_sums(rows, LOCAL_DAYS) / np.maximum(trailing_sums(known, LOCAL_DAYS), 1)
    sums = quarterly_products(np.column_stack([known, rows * known]), _HALF_LIFE_QUARTERS)
    days, normal, moments = sums[:, 0, 0], sums[:, 1:-1, 1:-1], sums[:, 1:-1, -1]

    def solved(penalties: FloatArray) -> FloatArray:
        ridge = (penalties + 1e-3)[..., None] * np.eye(terms.shape[1])
        return floats(np.linalg.solve(normal + ridge, moments[..., None])[..., 0])

    # A wave is believed as far as it is expected to exceed the noise. The expectation is midway
    # between its fitted size and that of a smooth season, whose faster waves are far smaller.
    free = solved(np.zeros(terms.shape[1]))
    noise = np.maximum(sums[:, -1, -1] - np.vecdot(free, moments), 0) / np.maximum(days, 1)
    seen = (free[:, : 2 * HARMONICS] ** 2).reshape(-1, HARMONICS, 2).mean(axis=2) + TINY
    smooth = seen.sum(axis=1, keepdims=True) / np.arange(1, HARMONICS + 1) ** 4
    expected = np.full(free.shape, np.inf)
    expected[:, : 2 * HARMONICS] = np.sqrt(seen * smooth).repeat(2, axis=1)
    expected[:, _YEAR_END:] = _HOLIDAY_EFFECT**2
    expected[:, calendar.shape[1] :] = _WEATHER_EFFECT**2
    # Taking out the recent mean weakened the slow waves, and the noise at their pace as much.
    passed = np.minimum(2 * np.diagonal(normal, axis1=1, axis2=2) / np.maximum(days, 1)[:, None], 1)
    passed[:, _YEAR_END] = 1
    # A single holiday, or a day's change in the weather, is an observation of its own.
    passed[:, _YEAR_END + 1 :] = 1 / _SPELL_DAYS
    return solved(_SPELL_DAYS * noise[:, None] * passed / expected)
