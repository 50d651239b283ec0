"""Heat and cold as terms of a regression: degree days, in bands of temperature."""

from typing import NamedTuple, Self

import numpy as np

from fwdproc.calibration.demand.weather.temperatures import Weather
from fwdproc.calibration.statistics.cycles import YearlyMean
from fwdproc.calibration.statistics.days import Days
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
"""A band is in play for only part of the year, so its normal is sharper than the climate's."""


class DegreeDays(NamedTuple):
    """Each term is a temperature held within one band, so its coefficient is a slope per °C."""

    low: FloatArray
    high: FloatArray
    normal: YearlyMean

    @classmethod
    def of(cls, weather: Weather) -> Self:
        days = weather.temperatures.days
        weeks = _weeks(weather, days)
        known = np.isfinite(weather.temperatures.observed)
        days, weeks = days[known], weeks[known]
        edges = [np.quantile(*each) for each in zip((weeks @ _AVERAGES).T, _EDGES, strict=True)]
        low = np.concatenate([[-np.inf, *each] for each in edges])
        high = np.concatenate([[*each, np.inf] for each in edges])
        return cls(low, high, YearlyMean.of(days, _in_bands(weeks, low, high), _HARMONICS))

    def past(self, weather: Weather, days: Days) -> FloatArray:
        """Consecutive days by terms. They are normal where a day's temperature is not known."""
        terms = self.of_weeks(_weeks(weather, days))
        return np.where(np.isfinite(weather.past(days))[:, None], terms, self.normal.at(days))

    def of_weeks(self, weeks: FloatArray) -> FloatArray:
        """The last axis is the temperatures of `MEMORY_DAYS` days, and becomes the terms."""
        return _in_bands(weeks, self.low, self.high)


def effective_temperatures(weather: Weather, days: Days) -> FloatArray:
    """Of consecutive days."""
    return floats(_weeks(weather, days) @ _AVERAGES[:, 0])


def weeks_of(days: Days) -> Days:
    """Along a new last axis, the days whose temperatures matter to each."""
    return days[:, None] + np.arange(1 - MEMORY_DAYS, 1)


def _weeks(weather: Weather, days: Days) -> FloatArray:
    span = np.arange(days[0] - MEMORY_DAYS + 1, days[-1] + 1)
    known = weather.past(span)
    filled = np.where(np.isnan(known), weather.climate.normal.at(span), known)
    return floats(filled[weeks_of(days) - span[0]])


def _in_bands(weeks: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    return floats(np.minimum(np.maximum(weeks @ _AVERAGES[:, _AVERAGE_OF_BAND], low), high))
