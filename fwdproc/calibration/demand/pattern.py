"""What the calendar and the weather explain of a load, as it was known at each quarter's end.

Both built-in forecasters start from it, and differ in how they carry forward what is left.
"""

from functools import cached_property

import numpy as np

from fwdproc.calibration.demand.screening import Screened
from fwdproc.calibration.demand.seasons import (
    FEWEST_DAYS,
    HARMONICS,
    QUARTER,
    calendar_terms,
    fit_seasons,
)
from fwdproc.calibration.demand.shifts import find_shifts
from fwdproc.calibration.statistics.days import DailySeries, Days, harmonics
from fwdproc.model.arrays import FloatArray, floats

FULL_YEAR = 360
"""The days that a first fit rests on, and that make a test of it. A few may be missing."""
WEATHER_IN_SEASON = 0.35
"""The share of demand's variance that a season fitted to one year mistakes for its own.

It hides that much of the errors in the year fitted, and adds as much to later ones. More years
dilute it. The figure is about seven free terms over the twenty spells of weather in a year.
"""


class Pattern:
    """Works on the load's `Scale`. A row is a day of `screened.loaded`."""

    def __init__(self, screened: Screened, weather_terms: FloatArray | None = None) -> None:
        demand, self.screened = screened.loaded, screened
        self.first, self.last = demand.first, demand.last
        scaled = screened.scale.of(screened.actual.values)
        ordinary = np.where(screened.is_ordinary, scaled, np.nan)
        scaled[np.isnan(scaled) & np.isfinite(screened.actual.values)] = -np.inf
        scaled[screened.running_share(demand.days) != 1] = np.nan
        self.actual = DailySeries(demand.first, scaled)
        """NaN on days off and one-offs, and minus infinity where the load was out."""
        calendar = calendar_terms(demand.days, screened.country)
        self.shifts = find_shifts(ordinary, calendar, screened.steps)
        self.steady = ordinary - self.shifted(np.arange(len(calendar)))
        """The ordinary days, without the lasting steps."""
        if weather_terms is None:
            weather_terms = np.zeros((len(calendar), 0))
        self.terms = np.column_stack([calendar, weather_terms])
        self.weather_terms = weather_terms
        self.has_weather = np.count_nonzero(weather_terms, axis=1) > 0

        # Quarters are counted back from the newest day, so that the last fit has seen everything.
        self.ends = np.arange(len(calendar) - 1, -1, -QUARTER)[::-1]
        self.quarter = np.maximum(
            np.searchsorted(self.ends, demand.days - self.first, "right") - 1, 0
        )
        """The newest fit on each day."""
        self.seen = np.cumsum(np.isfinite(demand.values))[self.ends]
        self.first_fit = self.first_with(self.seen)
        self.coefficients = fit_seasons(self.steady, calendar, weather_terms)
        """Quarters by terms."""
        self.coefficients[: self.first_fit] = self.coefficients[self.first_fit]
        self.of_calendar, self.of_weather = np.hsplit(self.coefficients, [calendar.shape[1]])

    def first_with(self, seen: Days) -> int:
        """The first quarter by whose end a year of days was seen, or else the last."""
        return min(int(np.searchsorted(seen, FULL_YEAR)), len(self.ends) - 1)

    def as_if_now(self, seen: Days) -> FloatArray:
        """For each quarter, the factor that sizes its fit's errors for a fit to all `seen` days."""
        first_fit = self.first_with(seen)
        handicap = 1 + WEATHER_IN_SEASON * 365 / np.maximum(seen, FEWEST_DAYS)
        handicap[:first_fit] = 2 - handicap[first_fit]
        return floats(np.sqrt((1 + WEATHER_IN_SEASON * 365 / seen[-1]) / handicap))

    def shifted(self, rows: Days) -> FloatArray:
        """The sum of the shifts up to these rows."""
        steps = np.cumsum([0.0, *(shift.size for shift in self.shifts)])
        starts = [shift.position for shift in self.shifts]
        return floats(steps[np.searchsorted(starts, rows, "right")])

    def usual(self, rows: Days, flows: Days) -> FloatArray:
        """Season, weekday and holiday in normal weather, as fitted by these rows."""
        first = flows.min()
        terms = calendar_terms(np.arange(first, flows.max() + 1), self.screened.country)
        return floats((self.of_calendar @ terms.T)[self.quarter[rows], flows - first])

    def season(self, days: Days) -> FloatArray:
        """By the newest fit."""
        return harmonics(days, HARMONICS) @ self.of_calendar[-1, : 2 * HARMONICS]

    def of_the_day(self, days: Days) -> FloatArray:
        """The effect of each one's weekday and holiday, by the newest fit."""
        terms = calendar_terms(days, self.screened.country)
        return terms[:, 2 * HARMONICS :] @ self.of_calendar[-1, 2 * HARMONICS :]

    @cached_property
    def residuals(self) -> FloatArray:
        return floats(self.steady - self.terms @ self.coefficients[-1])
