"""What recent demand and the coming weather add to a load's usual pattern.

Each number of days ahead has a robust regression of its own (the direct method of Marcellino, Stock
and Watson, 2006). It is refitted at each past quarter's end, so that its errors are out of sample.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from fwdproc.calibration.demand.near.predictors import (
    AVERAGES,
    BASE_DAYS,
    WINDOW,
    Coming,
    Delays,
    Past,
    penalties,
    predictors,
)
from fwdproc.calibration.demand.pattern import FULL_YEAR, Pattern
from fwdproc.calibration.demand.seasons import QUARTER, quarterly_products
from fwdproc.calibration.demand.weather.response import Response
from fwdproc.calibration.demand.weather.temperatures import Weather
from fwdproc.calibration.statistics.days import (
    Days,
    day_of_year,
    nearest_filled,
    trailing_means,
)
from fwdproc.calibration.statistics.error_model import ErrorModel, PastErrors, fit_errors
from fwdproc.calibration.statistics.evidence import TINY
from fwdproc.errors import DataError
from fwdproc.model.arrays import FloatArray, Mask, floats

_LEADS = np.array([1, 2, 3, 4, 5, 7, 11, 16, 23, 31])
"""Those that are fitted. Coefficients and errors change smoothly in between."""
_SHARES = np.column_stack(
    [np.interp(np.arange(_LEADS[-1] + 1), _LEADS, each) for each in np.eye(len(_LEADS))]
)
_TRAINING_DAYS, _HALF_LIFE_QUARTERS = 6 * 365, 24
_SPELL_DAYS = 14
"""Forecasts share their errors with neighbours as far apart as their lead, up to this."""
_HUBER, _PASSES = 0.3, 3
"""In mean absolute errors. Dealing costs grow with the error's size and not with its square."""
_ERRORS_HALF_LIFE = 90
"""In days, for each day between the newest demand and the flow day."""
_NARROWEST = 0.5
"""A load that is exact on most days still errs on the others."""
_TOO_FEW = (
    "There are too few days of demand to tell how good a forecast of the next days is. "
    "Load more demand, or your own forecast."
)


class _Fit(NamedTuple):
    coefficients: FloatArray
    errors: ErrorModel
    deviations: FloatArray
    """For each day of the year."""


class Regression:
    """Works on the load's `Scale`. Each lead is fitted when it is first asked for.

    The pattern gives the effects of weekdays, holidays and weather, which the regression only
    adjusts. The season it learns afresh, since most of that is already in recent demand.
    """

    def __init__(self, pattern: Pattern, response: Response | None = None) -> None:
        self.pattern, self.response = pattern, response
        is_seen = np.isfinite(pattern.screened.loaded.values)
        if response:
            is_seen &= pattern.has_weather
        self._seen = np.cumsum(is_seen)[pattern.ends]
        self._first_fit = pattern.first_with(self._seen)
        self._fits: dict[tuple[int, Delays], _Fit] = {}

        start = max(int(is_seen.argmax()), len(is_seen) - _TRAINING_DAYS)
        days = pattern.screened.loaded.days
        levels = nearest_filled(pattern.residuals) + self.season(days)
        windows = sliding_window_view(np.pad(levels, (WINDOW - 1, 0), "edge"), WINDOW)
        degree_days = self.degree_days(response.weather if response else None, days)
        self._past = Past(
            days[start:],
            windows[start:] @ AVERAGES,
            trailing_means(levels, 365)[start:],
            degree_days[start:],
            trailing_means(degree_days, BASE_DAYS)[start:],
        )

    def season(self, days: Days) -> FloatArray:
        """The part of the pattern's that the temperature does not explain."""
        season = self.pattern.season(days)
        if self.response:
            season -= self.response.degree_days.normal.at(days) @ self.pattern.of_weather[-1]
        return season

    def degree_days(self, weather: Weather | None, days: Days) -> FloatArray:
        """Past days by terms, of which there are none without the weather."""
        if not (self.response and weather):
            return np.zeros((len(days), 0))
        return self.response.degree_days.past(weather, days)

    @property
    def is_tested(self) -> bool:
        """Whether there is a year of errors on days that the fit had not seen."""
        return bool(self.pattern.ends[-1] - self.pattern.ends[self._first_fit] >= FULL_YEAR)

    def past(self, last: int, levels: FloatArray, degree_days: FloatArray) -> Past:
        """Of the `WINDOW` days up to `last`, which may be later than the fit."""
        base = degree_days[-BASE_DAYS:].mean(axis=0, keepdims=True)
        averages = levels[None] @ AVERAGES
        return Past(np.array([last]), averages, self._past.year[-1:], degree_days[-1:], base)

    def predict(self, past: Past, flows: Days, coming: Coming, delays: Delays) -> FloatArray:
        """Each day's level, before the effects of its weekday, holiday and weather."""
        shares, fits = self._between(flows - past.last - delays.demand, delays)
        coefficients = shares @ np.array([fit.coefficients for fit in fits])
        return floats(
            past.base + np.vecdot(np.hstack(predictors(past, flows, coming)), coefficients)
        )

    def deviation(self, leads: Days, flows: Days, delays: Delays) -> FloatArray:
        shares, fits = self._between(leads, delays)
        by_fit = np.array([fit.deviations[day_of_year(flows)] for fit in fits])
        return floats(np.vecdot(shares, by_fit.T))

    def errors(self, lead: int, delays: Delays) -> ErrorModel:
        return self._between(np.array([lead]), delays)[1][0].errors

    def _between(self, leads: Days, delays: Delays) -> tuple[FloatArray, list[_Fit]]:
        """The fits around these leads, and each one's share in each lead."""
        shares = _SHARES[leads]
        needed = shares.any(axis=0)
        keys = [(lead, delays) for lead in _LEADS[needed].tolist()]
        for key in keys:
            if key not in self._fits:
                self._fits[key] = self._fit(*key)
        return shares[:, needed], [self._fits[key] for key in keys]

    def _fit(self, lead: int, delays: Delays) -> _Fit:
        pattern, horizon = self.pattern, lead + delays.demand
        past = Past._make(each[:-horizon] for each in self._past)
        if not len(past.last):
            raise DataError(_TOO_FEW)
        rows, flows = past.last - pattern.first, past.last + horizon
        weather = self.response.weather if self.response else None
        coming = Coming.of(self.response, weather, flows - lead, np.array([lead]), delays)
        groups = predictors(past, flows, coming)
        design = np.hstack(groups)

        start = past.base + pattern.of_the_day(flows) + coming.degree_days @ pattern.of_weather[-1]
        outcomes, share_forecast = pattern.steady[rows + horizon] - start, 0.0
        if weather:
            outcomes[~pattern.has_weather[rows]] = np.nan
            share_forecast = weather.is_forecast(flows, lead + delays.weather_forecast).mean()
        # An error costs in proportion to its size in energy, so a winter's day counts for more.
        sizes = pattern.screened.scale.slopes(pattern.screened.scale.back(start))
        firmness = penalties(groups, share_forecast) * min(horizon, _SPELL_DAYS)
        by_quarter, coefficients = _solved(design, outcomes, sizes, firmness)

        quarters = pattern.quarter[rows]
        from_the_end = np.maximum(quarters, self._first_fit) - len(pattern.ends)
        replayed = start + np.vecdot(design, by_quarter[from_the_end.clip(-len(by_quarter))])
        errors = pattern.actual.at(flows) - pattern.shifted(rows + horizon) - replayed
        errors *= pattern.as_if_now(self._seen)[quarters]
        errors[~self._are_like_today(rows, delays)] = np.nan
        record = PastErrors.known(past.last, flows, errors)
        model = fit_errors(record, centred=False)
        if model is None:
            raise DataError(_TOO_FEW)
        deviations = model.deviation(np.array([horizon]), np.arange(366))
        deviations *= _lately(record, deviations, horizon) * model.widening(horizon)
        return _Fit(coefficients, model, deviations)

    def _are_like_today(self, rows: Days, delays: Delays) -> Mask:
        """Out of sample and with a weather forecast, each as soon as there is a year of such."""
        found: Mask = rows >= self.pattern.ends[self._first_fit] * self.is_tested
        if not self.response:
            return found
        found &= self.pattern.has_weather[rows]
        issued = self.pattern.first + rows + delays.demand - delays.weather_forecast
        had_forecast = found & self.response.weather.is_forecast(issued + 1, 1)
        return had_forecast if had_forecast.sum() >= FULL_YEAR else found


def _lately(record: PastErrors, deviations: FloatArray, horizon: int) -> float:
    """The factor on `deviations` with which the 80% band would have held 80% of recent errors.

    It follows a load that grows steadier or wilder, as weighted conformal prediction does. Errors
    further ahead overlap more, so they need a longer memory.
    """
    sizes = np.abs(record.error) / deviations[day_of_year(record.flow)]
    weights = 0.5 ** ((record.flow[-1] - record.flow) / (_ERRORS_HALF_LIFE * horizon))
    edge = np.quantile(sizes, 0.8, weights=weights, method="inverted_cdf")
    return max(float(edge / ndtri(0.9)), _NARROWEST)


def _solved(
    design: FloatArray, outcomes: FloatArray, sizes: FloatArray, firmness: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Ridge coefficients at each quarter's end, and the newest again by Huber's (1964) loss.

    The past ones stay with least squares: reweighting would let later days into them.
    """
    is_known = np.isfinite(outcomes)
    rows = np.column_stack([design, np.where(is_known, outcomes, 0)])
    weights = is_known * sizes / sizes.mean()
    ridge = np.diag(firmness * (weights @ design**2) / (weights.sum() + TINY) + TINY)

    def solved(products: FloatArray) -> FloatArray:
        normal, moments = products[..., :-1, :-1] + ridge, products[..., :-1, -1:]
        return floats(np.linalg.solve(normal, moments)[..., 0])

    by_quarter = solved(quarterly_products(rows * np.sqrt(weights)[:, None], _HALF_LIFE_QUARTERS))
    weights *= 0.5 ** (np.arange(len(rows))[::-1] / (QUARTER * _HALF_LIFE_QUARTERS))
    newest = by_quarter[-1]
    for _ in range(_PASSES):
        misses = np.abs(rows[:, -1] - design @ newest)
        bend = _HUBER * (weights @ misses) / (weights.sum() + TINY) + TINY
        newest = solved((rows.T * (weights * bend / np.maximum(misses, bend))) @ rows)
    return by_quarter, newest
