"""Observed and forecast temperatures, and the best estimate of each day's on any past date.

A forecast is corrected by its own record, as in model output statistics (Glahn and Lowry, 1972).
Past the last day that is observed or forecast, the departure from the climate fades away.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fwdproc.calibration.statistics.cycles import YearlyMean
from fwdproc.calibration.statistics.days import (
    Days,
    day_date,
    day_number,
    day_numbers,
    latest_known,
    trailing_means,
)
from fwdproc.model.arrays import FloatArray, Mask, floats
from fwdproc.store import History

REACH = 16
"""Days ahead. No weather model's daily figures beat the climate beyond this."""

_HARMONICS = 2
"""The climate's year is nearly one wave. More would fit the weather of a short record."""
_RECENT_DAYS = 30
"""A forecast for another place or hour is off by an amount that changes with the season."""
_IMPOSSIBLE_RISE = 20.0
"""Degrees over the last month's warmest day. Such a forecast is in Fahrenheit, and is left out."""
_SKILFUL_DAYS = 11
"""Until its record tells, a forecast L days ahead is believed by exp(-(L / 11)^2): half, at 9."""
_PRIOR_SQUARES = 100.0
"""The weight of that belief, in squared degrees: as much as a week or two of weather."""


class Temperatures(NamedTuple):
    """In °C, from the day `first` to `REACH` days after today. NaN where there is none."""

    first: int
    observed: FloatArray
    forecasts: FloatArray
    """Flow days by days ahead, from 0 to the most that any forecast has."""

    @classmethod
    def of(cls, history: History, first: int) -> Self:
        count = day_number(history.as_of) + REACH + 1 - first
        rows = day_numbers(history.column("weather", "flow_date")) - first
        observed, kept = np.full(count, np.nan), (rows >= 0) & (rows < count - REACH - 1)
        observed[rows[kept]] = history.column("weather", "temperature")[kept]

        issued, flows, values = (
            history.column("weather_forecast", name)
            for name in ("issue_date", "flow_date", "temperature")
        )
        since = slice(np.searchsorted(issued, np.datetime64(day_date(first - REACH))), None)
        rows = day_numbers(flows[since]) - first
        leads = rows + first - day_numbers(issued[since])
        kept = (rows >= 0) & (rows < count) & (leads >= 0) & (leads <= REACH)
        before = sliding_window_view(
            np.pad(observed, (_RECENT_DAYS, 0), constant_values=np.nan), _RECENT_DAYS
        )
        warmest = np.fmax.reduce(before, axis=1).take(rows - leads, mode="clip")
        kept &= ~(values[since] > warmest + _IMPOSSIBLE_RISE)
        forecasts = np.full((count, leads[kept].max(initial=0) + 1), np.nan)
        forecasts[rows[kept], leads[kept]] = values[since][kept]
        return cls(first, observed, forecasts)

    @property
    def days(self) -> Days:
        return np.arange(self.first, self.first + len(self.observed))

    @property
    def last_observed(self) -> int | None:
        known = np.flatnonzero(np.isfinite(self.observed))
        return self.first + int(known[-1]) if len(known) else None

    @property
    def last_issue(self) -> int | None:
        """Of a forecast for a later day."""
        rows, leads = np.nonzero(np.isfinite(self.forecasts[:, 1:]))
        return self.first + int((rows - leads).max()) - 1 if len(rows) else None

    def forecast_age(self, today: int) -> int:
        """In days. A forecast older than `REACH` is as good as none."""
        last = self.last_issue
        return REACH + 1 if last is None else min(today - last, REACH + 1)

    def predictors(self, normal: FloatArray) -> FloatArray:
        """Flow days by days ahead by what was known on the issue day, in degrees from normal.

        They are the forecast, the one before it, the last day observed, and the forecasts' error
        on that day and over the month before.
        """
        forecasts, observed = self.forecasts - normal[:, None], self.observed - normal
        rows = np.arange(len(observed))
        errors = forecasts[rows, np.isfinite(forecasts).argmax(axis=1)] - observed
        known = np.zeros((len(rows) + 1, 3))
        known[1:] = np.column_stack([observed, errors, trailing_means(errors, _RECENT_DAYS)])
        found = np.zeros((*forecasts.shape, 5))
        found[..., 0], found[:, :-1, 1] = forecasts, np.diff(forecasts)
        found[..., 2:] = known.take(rows[:, None] - np.arange(forecasts.shape[1]), 0, mode="clip")
        found[..., 1:][np.isnan(found[..., 1:])] = 0
        return found


class Climate(NamedTuple):
    """What the record of temperatures teaches."""

    normal: YearlyMean
    persistence: float
    """The share of a day's departure from normal that is left on the next."""
    corrections: FloatArray
    """Days ahead by `Temperatures.predictors`."""

    @classmethod
    def of(cls, temperatures: Temperatures) -> Self:
        """The observations must go round the year."""
        known = np.isfinite(temperatures.observed)
        cycle = YearlyMean.of(temperatures.days[known], temperatures.observed[known], _HARMONICS)
        normal = cycle.at(temperatures.days)
        departures = np.nan_to_num(temperatures.observed - normal)
        before, after = departures[:-1] * known[1:], departures[1:]
        persistence = float(np.clip(before @ after / (before @ before + _PRIOR_SQUARES), 0, 1))

        predictors = temperatures.predictors(normal)[known].transpose(1, 0, 2)
        predictors = np.where(np.isnan(predictors[..., :1]), 0, predictors)
        leads, _, count = predictors.shape
        corrections = np.zeros((REACH + 1, count))
        corrections[:, 0] = np.exp(-((np.arange(REACH + 1) / _SKILFUL_DAYS) ** 2))
        corrections[:leads] = np.linalg.solve(
            predictors.mT @ predictors + _PRIOR_SQUARES * np.eye(count),
            (departures[known] @ predictors + _PRIOR_SQUARES * corrections[:leads])[..., None],
        )[..., 0]
        return cls(cycle, persistence, corrections)


@dataclass(frozen=True)
class Weather:
    temperatures: Temperatures
    climate: Climate

    def as_seen(self, dates: Days, offsets: Days, age: int = 0) -> FloatArray:
        """Dates by offsets: the temperature so many days after each date, as it looked then.

        It rests on observations up to the day before, and forecasts at least `age` days old.
        The `offsets` are consecutive, and start before the date.
        """
        rows = dates[:, None] + offsets - self.temperatures.first
        inside = (rows >= 0) & (rows < len(self._normal))
        rows *= inside
        found = self._newest[rows, np.clip(offsets + age, 0, self._newest.shape[1] - 1)]
        past = self._observed[rows]
        found = np.where((offsets < 0) & np.isfinite(past), past, found)
        known = np.isfinite(found) & inside
        latest = np.maximum(latest_known(known), 0)
        steps = np.arange(len(offsets))
        left = (self.climate.persistence**steps)[steps - latest]
        departures = np.take_along_axis(np.where(known, found, 0), latest, axis=1) * left
        return floats(departures + self.climate.normal.at(dates[:, None] + offsets))

    def past(self, days: Days) -> FloatArray:
        """Each day's observed temperature, or else its last forecast. NaN without either."""
        known = np.where(np.isnan(self._observed), self._newest[:, 0], self._observed)
        padded = np.concatenate([[np.nan], known + self._normal, [np.nan]])
        return padded.take(days - self.temperatures.first + 1, mode="clip")

    def is_forecast(self, flows: Days, lead: int) -> Mask:
        """Whether each day had a forecast that was issued at least so many days before it."""
        rows = np.clip(flows - self.temperatures.first, 0, len(self._normal) - 1)
        newest = self._newest[rows, min(lead, self._newest.shape[1] - 1)]
        is_known: Mask = np.isfinite(newest) & (rows == flows - self.temperatures.first)
        return is_known

    @cached_property
    def _normal(self) -> FloatArray:
        return self.climate.normal.at(self.temperatures.days)

    @cached_property
    def _observed(self) -> FloatArray:
        return self.temperatures.observed - self._normal

    @cached_property
    def _newest(self) -> FloatArray:
        """Flow days by days ahead: the newest corrected forecast by then. The last is all NaN."""
        predictors = self.temperatures.predictors(self._normal)
        days, leads, _ = predictors.shape
        newest = np.full((days, leads + 1), np.nan)
        newest[:, :-1] = np.vecdot(predictors, self.climate.corrections[:leads])
        for lead in reversed(range(leads - 1)):
            np.copyto(newest[:, lead], newest[:, lead + 1], where=np.isnan(newest[:, lead]))
        return newest
