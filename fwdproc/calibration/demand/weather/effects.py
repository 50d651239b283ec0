"""What the weather adds to the monthly forecast, today and on every past day."""

import math

import numpy as np

from fwdproc.calibration.demand.pattern import WEATHER_IN_SEASON
from fwdproc.calibration.demand.weather.degree_days import MEMORY_DAYS, weeks_of
from fwdproc.calibration.demand.weather.response import Response
from fwdproc.calibration.demand.weather.temperatures import REACH
from fwdproc.calibration.statistics.days import Days
from fwdproc.calibration.statistics.evidence import TINY
from fwdproc.model.arrays import FloatArray, floats

_LEADS = np.arange(REACH + MEMORY_DAYS)
"""The days ahead on which a weather forecast still bears. Later ones have the climate's weather."""


class WeatherEffects:
    """On the load's scale, and zero in normal weather. A row is a forecast's last day of demand."""

    def __init__(self, response: Response, today: int) -> None:
        pattern, weather, degree_days = response.pattern, response.weather, response.degree_days
        self._pattern = pattern
        self._observed = np.pad(pattern.of_weather @ pattern.weather_terms.T, ((0, 0), (0, 1)))
        self._dates = np.append(np.arange(pattern.first, pattern.last) + 1, today)

        # Past forecasts are made with weather forecasts as old as today's, and so err as it will.
        age, offsets = weather.temperatures.forecast_age(today), weeks_of(_LEADS)
        paths = weather.as_seen(self._dates, np.arange(offsets.min(), offsets.max() + 1), age)
        coefficients = pattern.of_weather[pattern.quarter]
        rows = np.arange(len(self._dates))
        self._expected = np.zeros((len(rows), len(_LEADS) + 1))
        normal = degree_days.normal.at(np.arange(pattern.first, today + len(_LEADS)))
        for lead, week in enumerate(offsets - offsets.min()):
            flows = self._dates + lead
            terms = degree_days.of_weeks(paths[:, week]) - normal[flows - pattern.first]
            effects = np.vecdot(terms, coefficients)
            # Far ahead, a likely temperature's effect is not the likely effect: keep what held.
            came_true = effects @ self.observed(rows, flows) / (effects @ effects + TINY)
            self._expected[:, lead] = effects * np.clip(came_true, 0, 1)

        share = WEATHER_IN_SEASON * 365 / np.isfinite(weather.temperatures.observed).sum()
        self.hindsight = math.sqrt((1 + share) / (1 - share))
        """The factor on past surprises, which were less for being part of the climate."""

    def expected(self, rows: Days, flows: Days) -> FloatArray:
        """From the weather that had been observed and forecast by the day after each row."""
        leads = flows - self._dates[rows]
        return floats(self._expected[rows, np.clip(leads, -1, len(_LEADS))])

    def surprises(self, rows: Days, flows: Days) -> FloatArray:
        return self.observed(rows, flows) - self.expected(rows, flows)

    def observed(self, rows: Days, flows: Days) -> FloatArray:
        """Of the weather that came, by each row's fit."""
        columns = np.clip(flows - self._pattern.first, -1, len(self._dates))
        return floats(self._observed[self._pattern.quarter[rows], columns])
