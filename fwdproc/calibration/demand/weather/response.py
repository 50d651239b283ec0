"""A load's response to heat and cold, where its record shows one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fwdproc.calibration.demand.pattern import Pattern
from fwdproc.calibration.demand.screening import Screened
from fwdproc.calibration.demand.seasons import FEWEST_DAYS, goes_round_the_year
from fwdproc.calibration.demand.weather.degree_days import MEMORY_DAYS, DegreeDays
from fwdproc.calibration.demand.weather.temperatures import Climate, Temperatures, Weather
from fwdproc.calibration.statistics.days import MEMORY, day_number
from fwdproc.caution import Caution, note, weak
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.store import History

_BEYOND_CHANCE = 3.0
"""An F ratio that a dozen idle terms reach less than once in a thousand times."""


@dataclass(frozen=True)
class Response:
    weather: Weather
    degree_days: DegreeDays
    pattern: Pattern

    def curve(self, temperatures: FloatArray) -> FloatArray:
        """The effect of a week at each temperature, on the load's scale and but for a constant."""
        return floats(np.interp(temperatures, *self._knots))

    @cached_property
    def _knots(self) -> tuple[FloatArray, FloatArray]:
        knots = np.unique(np.clip([self.degree_days.low, self.degree_days.high], -100, 100))
        weeks = knots[:, None].repeat(MEMORY_DAYS, axis=1)
        return knots, self.degree_days.of_weeks(weeks) @ self.pattern.of_weather[-1]


def has_weather(history: History) -> bool:
    return any(len(history.column(kind, "flow_date")) for kind in ("weather", "weather_forecast"))


def learn_response(history: History, screened: Screened) -> Response | Caution:
    """Or why the weather is left out."""
    days, today = screened.loaded.days, day_number(history.as_of)
    temperatures = Temperatures.of(history, today - MEMORY - MEMORY_DAYS)
    is_observed = np.isfinite(temperatures.observed[days - temperatures.first])
    shared = days[is_observed & np.isfinite(screened.loaded.values)]
    if not goes_round_the_year(shared):
        return weak(
            "The weather is not used yet. That takes demand and observed temperatures for the "
            f"same {FEWEST_DAYS} days, from every season, and there are {len(shared):,}."
        )
    weather = Weather(temperatures, Climate.of(temperatures))
    degree_days = DegreeDays.of(weather)
    pattern = Pattern(screened, degree_days.past(weather, days) - degree_days.normal.at(days))
    if not _responds(pattern, len(degree_days.low)):
        return note("Demand has not followed the temperature, so the weather is not used.")
    return Response(weather, degree_days, pattern)


def _responds(pattern: Pattern, terms: int) -> bool:
    """Judged on day-to-day moves, which are nearly independent where levels are not."""
    left, effect = (
        np.diff(each[pattern.has_weather & np.isfinite(pattern.residuals)])
        for each in (pattern.residuals, pattern.weather_terms @ pattern.of_weather[-1])
    )
    explained = (left + effect) @ (left + effect) - left @ left
    return bool(explained * (len(left) - terms) > _BEYOND_CHANCE * terms * (left @ left))
