"""Heat and cold as terms of a regression: degree days, in bands of temperature."""

from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fwdproc.calibration.demand.weather.temperatures import Weather
from fwdproc.calibration.statistics.days import Days, harmonics
from fwdproc.model.arrays import FloatArray, floats

MEMORY_DAYS = 7
"""Buildings cool slowly, so a day's demand answers to the week that ends with it."""

_HALVING = 0.5 ** np.arange(MEMORY_DAYS)[::-1]
_AVERAGES = np.column_stack(
    [_HALVING / _HALVING.sum(), np.eye(MEMORY_DAYS)[-1], np.full(MEMORY_DAYS, 1 / MEMORY_DAYS)]
)
"""The effective temperature that gas networks use, the day's own, and the week's mean."""
_EDGES = ([0.1, 0.3, 0.5, 0.65, 0.8, 0.92], [0.5, 0.8], [0.5, 0.8])
"""Of each average's bands, as quantiles. They are closer where heating ends and cooling begins."""
_AVERAGE_OF_BAND = np.repeat(np.arange(len(_EDGES)), [len(each) + 1 for each in _EDGES])
_HARMONICS = 3


class DegreeDays(NamedTuple):
    """Each term is zero on average at every time of year, so its coefficient is a slope per °C."""

    low: FloatArray
    high: FloatArray
    cycle: FloatArray
    """Of the terms' normal values."""

    @classmethod
    def of(cls, weather: Weather) -> Self:
        days = weather.temperatures.days
        weeks = _weeks(weather, days)
        known = np.isfinite(weather.temperatures.observed)
        days, weeks = days[known], weeks[known]
        edges = [np.quantile(*each) for each in zip((weeks @ _AVERAGES).T, _EDGES, strict=True)]
        low = np.concatenate([[-np.inf, *each] for each in edges])
        high = np.concatenate([[*each, np.inf] for each in edges])
        waves = _waves(days)
        cycle = np.linalg.solve(waves.T @ waves, waves.T @ _in_bands(weeks, low, high))
        return cls(low, high, cycle)

    def past(self, weather: Weather, days: Days) -> FloatArray:
        """Consecutive days by terms. Zero where a day's temperature is not known."""
        terms = self._terms(_weeks(weather, days), days)
        return floats(terms * np.isfinite(weather.past(days))[:, None])

    def expected(self, weather: Weather, dates: Days, leads: Days, age: int = 0) -> FloatArray:
        """Dates by leads by terms, from what was known on each date."""
        path = weather.as_seen(dates, np.arange(-MEMORY_DAYS, leads.max() + 1), age)
        weeks = path[:, leads[:, None] + np.arange(1, MEMORY_DAYS + 1)]
        return self._terms(weeks, dates[:, None] + leads)

    def steady(self, temperatures: FloatArray) -> FloatArray:
        """The terms after a week at each temperature, but for a constant."""
        return _in_bands(temperatures[:, None].repeat(MEMORY_DAYS, 1), self.low, self.high)

    def normal(self, days: Days) -> FloatArray:
        return self.cycle[0] + harmonics(days, _HARMONICS) @ self.cycle[1:]

    def _terms(self, weeks: FloatArray, days: Days) -> FloatArray:
        return _in_bands(weeks, self.low, self.high) - self.normal(days)


def _weeks(weather: Weather, days: Days) -> FloatArray:
    span = np.arange(days[0] - MEMORY_DAYS + 1, days[-1] + 1)
    known = weather.past(span)
    filled = np.where(np.isnan(known), weather.climate.normal(span), known)
    return sliding_window_view(filled, MEMORY_DAYS)


def _in_bands(weeks: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    return np.minimum(np.maximum(weeks @ _AVERAGES[:, _AVERAGE_OF_BAND], low), high)


def _waves(days: Days) -> FloatArray:
    return np.column_stack([np.ones(len(days)), harmonics(days, _HARMONICS)])
