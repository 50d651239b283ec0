"""What recent demand and the coming weather add to a load's usual pattern.

Each number of days ahead has a robust regression of its own (the direct method of Marcellino, Stock
and Watson, 2006). It is refitted at each past quarter's end, so that its errors are out of sample.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fwdproc.calibration.demand.pattern import FULL_YEAR, UNTESTED_WIDENING, Pattern
from fwdproc.calibration.demand.seasons import quarterly_products
from fwdproc.calibration.demand.weather.response import Response
from fwdproc.calibration.statistics.days import Days, day_of_year, harmonics, weekdays
from fwdproc.calibration.statistics.error_model import ErrorModel, PastErrors, fit_errors
from fwdproc.calibration.statistics.evidence import TINY
from fwdproc.errors import DataError
from fwdproc.model.arrays import FloatArray, floats

WINDOW = 91
"""The days of recent demand that a forecast looks at."""

_LEADS = np.array([1, 2, 3, 4, 5, 7, 11, 16, 23, 31])
"""Those that are fitted. Coefficients and errors change smoothly in between."""
_TRAINING_DAYS, _HALF_LIFE_QUARTERS = 6 * 365, 12
_SAME_WEEKDAYS = 8
_RIDGE_DAYS = 2.0
"""For each day ahead, up to a fortnight, since forecasts that far apart share their errors."""
_HUBER = 0.7
"""In mean absolute errors. Dealing costs grow with the error's size and not with its square."""


def _averages() -> FloatArray:
    """`WINDOW` days by the last three, three means, and each weekday's excess over its weeks."""
    ago = np.arange(WINDOW)[::-1, None]
    widths, weeks = np.array([7, 28, WINDOW]), (ago < 7 * _SAME_WEEKDAYS) / _SAME_WEEKDAYS
    by_weekday = weeks * ((-ago % 7 == np.arange(7)) - 1 / 7)
    return np.hstack([ago == np.arange(3), (ago < widths) / widths, by_weekday])


_AVERAGES = _averages()


class Delays(NamedTuple):
    """How many days old the newest data is. Past forecasts are replayed with the same handicap."""

    demand: int
    weather_forecast: int = 0


class Known(NamedTuple):
    """What goes into a forecast. Arrays have a row for each forecast, or one for all."""

    averages: FloatArray
    """Of what the pattern left of recent demand, less its level over the year."""
    last: Days
    """The newest day of demand."""
    flows: Days
    last_effect: FloatArray | None = None
    """Of the weather, on that day."""
    effect: FloatArray | None = None
    """Of the weather that is expected on the flow day."""

    def predictors(self) -> FloatArray:
        count = len(self.flows)
        averages = np.broadcast_to(self.averages, (count, _AVERAGES.shape[1]))
        same_weekday = averages[np.arange(count), 6 + (self.flows - self.last) % 7]
        season, is_weekend = harmonics(self.flows, 1), weekdays(self.flows)[:, None] >= 5
        columns = [averages[:, :6], same_weekday, averages[:, :1] * season, is_weekend * season]
        if self.effect is not None and self.last_effect is not None:
            last_effect = np.broadcast_to(self.last_effect, count)
            columns += [self.effect, self.effect[:, None] * season, last_effect]
        return np.column_stack([*columns, np.ones(count)])


class _Fit(NamedTuple):
    coefficients: FloatArray
    errors: ErrorModel
    deviations: FloatArray
    """For each day of the year."""


def averages_of(recent: FloatArray) -> FloatArray:
    """The last axis is `WINDOW` days without gaps."""
    return recent @ _AVERAGES


class Regression:
    """Works on the load's `Scale`. Each lead is fitted when it is first asked for."""

    def __init__(self, pattern: Pattern, response: Response | None = None) -> None:
        self.pattern, self.response = pattern, response
        is_known = np.isfinite(pattern.steady)
        seen = np.isfinite(pattern.screened.loaded.values) & (pattern.has_weather | (not response))
        self._first_fit = pattern.first_with(np.cumsum(seen)[pattern.ends])
        self._start = max(int(seen.argmax()), len(seen) - _TRAINING_DAYS)
        self._quarter = np.maximum(pattern.quarter, self._first_fit)
        self._usual = pattern.of_calendar @ pattern.terms[:, : pattern.of_calendar.shape[1]].T
        self._effect = pattern.of_weather @ pattern.terms[:, pattern.of_calendar.shape[1] :].T
        left = (pattern.steady - self._usual - self._effect)[:, is_known]

        # A gap or a day off repeats the day before it.
        counts = np.cumsum(is_known)
        ends = counts[pattern.ends].clip(1)
        self.levels = np.array(
            [row[:end][-365:].mean() for row, end in zip(left, ends, strict=True)]
        )
        """The mean of what each quarter's pattern leaves of the year before it."""
        sources = np.pad((counts - 1).clip(0), (WINDOW - 1, 0))
        self._left = (left - self.levels[:, None])[:, sources]
        self._fits: dict[tuple[int, Delays], _Fit] = {}

    @property
    def is_tested(self) -> bool:
        """Whether there is a year of errors on days that the fit had not seen."""
        return bool(self.pattern.ends[-1] - self.pattern.ends[self._first_fit] >= FULL_YEAR)

    def predict(self, known: Known, leads: Days, delays: Delays) -> FloatArray:
        """How far each day will lie from its usual level in normal weather."""
        shares, fits = self._between(leads, delays)
        coefficients = shares @ np.array([fit.coefficients for fit in fits])
        departures = np.vecdot(known.predictors(), coefficients)
        return floats(departures if known.effect is None else departures + known.effect)

    def deviation(self, leads: Days, flows: Days, delays: Delays) -> FloatArray:
        shares, fits = self._between(leads, delays)
        by_fit = np.array([fit.deviations[day_of_year(flows)] for fit in fits])
        return floats(np.vecdot(shares, by_fit.T))

    def errors(self, lead: int, delays: Delays) -> ErrorModel:
        return self._between(np.array([lead]), delays)[1][0].errors

    def _between(self, leads: Days, delays: Delays) -> tuple[FloatArray, list[_Fit]]:
        """The fits around these leads, and each one's share in each lead."""
        places = np.interp(leads, _LEADS, np.arange(len(_LEADS)))
        shares = np.maximum(1 - np.abs(places[:, None] - np.arange(len(_LEADS))), 0)
        needed = shares.any(axis=0)
        keys = [(lead, delays) for lead in _LEADS[needed].tolist()]
        for key in keys:
            if key not in self._fits:
                self._fits[key] = self._fit(*key)
        return shares[:, needed], [self._fits[key] for key in keys]

    @cached_property
    def _past_averages(self) -> FloatArray:
        rows = np.arange(self._start, len(self._quarter))
        return averages_of(sliding_window_view(self._left, WINDOW, 1)[self._quarter[rows], rows])

    def _fit(self, lead: int, delays: Delays) -> _Fit:
        pattern, horizon = self.pattern, lead + delays.demand
        rows = np.arange(self._start, len(self._quarter) - horizon)
        quarters, last = self._quarter[rows], pattern.first + rows
        known = Known(self._past_averages[: len(rows)], last, last + horizon)
        expected = self._usual[quarters, rows + horizon] + self.levels[quarters]
        counts = np.ones(len(rows), dtype=bool)
        if response := self.response:
            dates, age = last + delays.demand, delays.weather_forecast
            terms = response.degree_days.expected(response.weather, dates, np.array([lead]), age)
            effect = np.vecdot(terms[:, 0], pattern.of_weather[quarters])
            known = known._replace(last_effect=self._effect[quarters, rows], effect=effect)
            expected += effect
            counts = pattern.has_weather[rows]

        predictors = known.predictors()
        outcomes = np.where(counts, pattern.steady[rows + horizon] - expected, np.nan)
        # An error costs in proportion to its size in energy, so a winter's day counts for more.
        sizes = pattern.screened.scale.slopes(pattern.screened.scale.back(expected))
        by_quarter = _by_quarter(predictors, outcomes, sizes, _RIDGE_DAYS * min(horizon, 14))
        fitted = by_quarter[np.maximum(quarters - len(pattern.ends), -len(by_quarter))]
        expected += np.vecdot(predictors, fitted) + pattern.shifted(rows + horizon)
        errors = pattern.actual.at(known.flows) - expected

        counts &= rows >= pattern.ends[self._first_fit] * self.is_tested
        if response:
            had_forecast = counts & response.weather.is_forecast(dates + 1 - age, np.array(1))
            counts = had_forecast if had_forecast.sum() >= FULL_YEAR else counts
        model = fit_errors(
            PastErrors.known(last, known.flows, np.where(counts, errors, np.nan)), centred=False
        )
        if model is None:
            raise DataError(
                "There are too few days of demand to tell how good a forecast of the next days is. "
                "Load more demand, or your own forecast."
            )
        widening = model.widening(horizon) * (1 if self.is_tested else UNTESTED_WIDENING)
        return _Fit(
            by_quarter[-1], model, model.spread(np.array([horizon]), np.arange(366)) * widening
        )


def _by_quarter(
    predictors: FloatArray, outcomes: FloatArray, sizes: FloatArray, ridge: float
) -> FloatArray:
    """The coefficients at each quarter's end: Huber's (1964) estimate, by reweighted squares."""
    is_known = np.isfinite(outcomes)
    rows = np.column_stack([predictors, np.where(is_known, outcomes, 0)])
    weights = robust = is_known * sizes / sizes.mean()

    def solved(products: FloatArray, weights: FloatArray) -> FloatArray:
        penalties = ridge * weights @ predictors**2 / len(rows) + TINY
        normal = products[..., :-1, :-1] + np.diag(penalties)
        return floats(np.linalg.solve(normal, products[..., :-1, -1:])[..., 0])

    for _ in range(2):
        misses = np.abs(rows[:, -1] - predictors @ solved((rows.T * robust) @ rows, robust))
        bend = _HUBER * (weights @ misses) / (weights.sum() + TINY) + TINY
        robust = weights * bend / np.maximum(misses, bend)
    return solved(quarterly_products(rows * np.sqrt(robust)[:, None], _HALF_LIFE_QUARTERS), robust)
