"""The built-in demand forecast: calendar, weather, and a level that follows recent demand.

It is refitted every quarter of the history on what came before, so it can say what it would have
forecast on any past day. Those forecasts' errors are what its uncertainty is measured by.
"""

from functools import cached_property

import numpy as np

from fwdproc.calibration.demand.bias import Bias, fit_bias
from fwdproc.calibration.demand.pattern import FULL_YEAR, Pattern
from fwdproc.calibration.demand.persistence import TRIAL_LEADS, WINDOWS, gap_weights
from fwdproc.calibration.demand.seasons import LOCAL_DAYS
from fwdproc.calibration.demand.shifts import CHANGE_OF_UNIT, CONFIRMATION
from fwdproc.calibration.demand.weather.effects import WeatherEffects
from fwdproc.calibration.statistics.days import LEADS, DailySeries, Days
from fwdproc.calibration.statistics.error_model import PastErrors
from fwdproc.calibration.statistics.evidence import winsorised
from fwdproc.model.arrays import FloatArray, floats

_STRIDE = 3
_DAYS_PER_RARE_SHIFT = 1095
"""Rarer shifts are one-off events, which say nothing of the usual error. Commoner ones count."""


class Forecaster:
    """Works on a `Scale`. A forecast is dated by the last day whose demand it knows."""

    def __init__(self, pattern: Pattern, weather: WeatherEffects | None = None) -> None:
        self._pattern, self._screened, self.weather = pattern, pattern.screened, weather
        self._scale, self.actual = pattern.screened.scale, pattern.actual
        self.issued = pattern.last
        """The day of the newest forecast."""
        self._quarter = pattern.quarter
        self._biases: dict[tuple[int, ...], Bias | None] = {}
        self._first_unseen = pattern.first + int(pattern.ends[pattern.first_fit])
        self._as_if_now = pattern.as_if_now(pattern.seen)[self._quarter]

        levels = _recent_levels(pattern.steady, pattern.terms, pattern.coefficients[self._quarter])
        self._base, self._gaps = levels[:, -1], levels[:, :-1] - levels[:, 1:]
        self._weights = self._fit_weights(DailySeries(pattern.first, pattern.steady), pattern.ends)

    @property
    def is_tested(self) -> bool:
        """Whether there is a year of errors on days that the fit had not seen."""
        return self.issued - self._first_unseen >= FULL_YEAR

    @property
    def shifts(self) -> list[tuple[int, float]]:
        """Each lasting step's first day and size, oldest first."""
        return [(self.actual.first + shift.position, shift.size) for shift in self._pattern.shifts]

    def predict(self, issued: Days, flows: Days) -> FloatArray:
        """`issued` is a column, and `flows` has a row for each of its entries."""
        rows = np.clip(issued - self.actual.first, 0, len(self._base) - 1)
        leads = np.log(np.maximum(flows - issued, 1))
        place = np.interp(leads, np.log(LEADS), np.arange(len(LEADS)))
        below = np.minimum(place.astype(np.int64), len(LEADS) - 2)
        by_lead = np.matvec(self._weights[self._quarter[rows[:, 0]]], self._gaps[rows[:, 0]])
        near, far = (np.take_along_axis(by_lead, below + step, axis=1) for step in (0, 1))
        level = self._base[rows] + near + (far - near) * (place - below)
        if self.weather:
            level += self.weather.expected(rows, flows)
        shifted = self._pattern.shifted(rows + 1 - CONFIRMATION)
        return floats(self._pattern.usual(rows, flows) + level + shifted)

    def medians(self, issued: Days, flows: Days) -> FloatArray:
        """`predict` in the demand's own unit, with the days off."""
        medians = np.maximum(self._scale.back(self.predict(issued, flows)), 0)
        return medians * self._screened.running_share(flows)

    def means(self, days: Days, deviations: FloatArray) -> FloatArray:
        """Today's forecast of expected demand, corrected by how its forerunners have erred."""
        medians = self.predict(np.array([[self.issued]]), days[None])[0]
        if bias := self.bias(np.maximum(days - self.issued, 1)):
            medians += bias.likeliest(days)
        shares = self._screened.availability * self._screened.running_share(days)
        return self._scale.mean(medians, deviations) * shares

    def bias(self, leads: Days) -> Bias | None:
        """On its scale, from the ordinary days that were forecast about as far ahead."""
        nearest = min(leads.min(), self._longest_lead) / 2
        tried = tuple(LEADS[(nearest <= LEADS) & (2 * leads.max() >= LEADS)].tolist())
        if tried not in self._biases:
            self._biases[tried] = self._fit_bias(tried)
        return self._biases[tried]

    @cached_property
    def _longest_lead(self) -> int:
        return int(self._past.lead.max(initial=0))

    def _fit_bias(self, leads: tuple[int, ...]) -> Bias | None:
        past = self._past
        rows = np.isin(past.lead, leads)
        rows &= self._screened.is_ordinary[past.flow - self.actual.first]
        if not (self.is_tested and rows.any()):
            return None
        issued, flow, errors = past.issued[rows], past.flow[rows], past.error[rows]
        return fit_bias(issued, flow, winsorised(errors), np.ones(len(errors)))

    def issue_days(self) -> Days:
        return self.actual.days

    def errors(self, issued: Days, flows: Days) -> FloatArray:
        """Sized for a fit with today's amount of history.

        NaN where there is no fair error, and minus infinity where the load was out.
        """
        errors = self.actual.at(flows) - self.predict(issued, flows)
        rows = np.clip(issued - self.actual.first, 0, len(self._base) - 1)
        errors *= self._as_if_now[rows]
        if self.weather:
            errors += self.weather.surprises(rows, flows) * (
                self.weather.hindsight - self._as_if_now[rows]
            )
        are_rare = len(self.shifts) <= max(1, len(self._base) / _DAYS_PER_RARE_SHIFT)
        for day, size in self.shifts:
            if are_rare or abs(size) > CHANGE_OF_UNIT:
                errors[(issued + 1 - CONFIRMATION < day) & (day <= flows)] = np.nan
        earliest = self._first_unseen if self.is_tested else self.actual.first + LOCAL_DAYS
        return np.where(issued >= earliest, errors, np.nan)

    def past_errors(self) -> PastErrors:
        return self._past

    def errors_as_issued(self) -> PastErrors:
        """Less the weather that came, where it is known: a cold month is no sign of a change."""
        if not self.weather:
            return self._past
        issued, flow, errors = self._past
        surprises = self.weather.surprises(issued - self.actual.first, flow)
        return PastErrors(issued, flow, errors - surprises * self.weather.hindsight)

    @cached_property
    def _past(self) -> PastErrors:
        issued = np.arange(self.issued - 1, self.actual.first, -_STRIDE)[:, None]
        flows = issued + LEADS
        return PastErrors.known(issued, flows, self.errors(issued, flows))

    def _fit_weights(self, steady: DailySeries, ends: Days) -> FloatArray:
        rows = np.arange(len(self._base) - 1, LOCAL_DAYS, -_STRIDE)[::-1]
        flows = steady.first + rows[:, None] + TRIAL_LEADS
        outcomes = (
            steady.at(flows) - self._pattern.usual(rows[:, None], flows) - self._base[rows, None]
        )
        if self.weather:
            outcomes -= self.weather.observed(rows[:, None], flows)
        return gap_weights(rows, self._gaps[rows], outcomes, ends)


def _recent_levels(values: FloatArray, terms: FloatArray, seasons: FloatArray) -> FloatArray:
    """Days by windows: the mean of the latest known values, without that day's fitted season."""
    known = np.isfinite(values)
    rows = np.column_stack([terms, values])[known]
    totals = np.cumulative_sum(rows, axis=0, include_initial=True)
    seen = np.cumsum(known)
    residual = np.column_stack([-seasons, np.ones(len(values))])
    starts = np.maximum(seen - WINDOWS[:, None], 0)
    sums = np.vecdot(totals[seen], residual) - np.vecdot(totals[starts], residual)
    levels = floats(sums / np.maximum(seen - starts, 1)).T
    # The newest day alone could be a misread too small to notice. The median of three cannot.
    levels[-1, 0] = np.median(rows[-3:] @ residual[-1])
    return levels
