"""A load's response to heat and cold, where its record shows one."""

from dataclasses import dataclass

import numpy as np

from fwdproc.calibration.demand.pattern import Pattern
from fwdproc.calibration.demand.screening import Screened
from fwdproc.calibration.demand.seasons import FEWEST_DAYS, goes_round_the_year
from fwdproc.calibration.demand.weather.degree_days import MEMORY_DAYS, DegreeDays
from fwdproc.calibration.demand.weather.temperatures import Climate, Temperatures, Weather
from fwdproc.calibration.statistics.days import MEMORY, Days, day_date, day_number
from fwdproc.caution import Caution, note, weak
from fwdproc.store import History

_STALE_DAYS = 7
"""Archives of observations run about five days behind, and forecasts stand in for that long."""
_BEYOND_CHANCE = 3.0
"""An F ratio that a dozen idle terms reach less than once in a thousand times."""


@dataclass(frozen=True)
class Response:
    weather: Weather
    degree_days: DegreeDays
    pattern: Pattern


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
    pattern = Pattern(screened, degree_days.past(weather, days))
    if not _responds(pattern, len(degree_days.low)):
        return note("Demand has not followed the temperature, so the weather is not used.")
    return Response(weather, degree_days, pattern)


def why_stale(weather: Weather, last_demand: int) -> Caution | None:
    """Recent demand cannot be cleared of weather that is not known."""
    last = weather.temperatures.last_observed
    is_known = np.isfinite(weather.past(np.array([last_demand - 1, last_demand]))).any()
    if is_known and last is not None and last >= last_demand - _STALE_DAYS:
        return None
    since = "for months" if last is None else f"since {day_date(last)}"
    return weak(
        f"No temperature has been observed {since}, so the built-in forecast does without the "
        "weather. Load newer temperatures."
    )


def about_forecasts(issue_days: Days, today: int) -> list[Caution]:
    """A day's delay is usual, where the forecast is fetched before it is issued."""
    if not len(issue_days):
        return [
            weak(
                "There is no recent weather forecast, so temperatures are taken to return to "
                "normal. Load one to narrow the uncertainty of the next days."
            )
        ]
    if (age := today - int(issue_days[-1])) <= 1:
        return []
    return [
        weak(
            f"The newest weather forecast is dated {day_date(issue_days[-1])} and is {age} days "
            "old. Beyond its last day, temperatures are taken to return to normal."
        )
    ]


def _responds(pattern: Pattern, terms: int) -> bool:
    """Judged on day-to-day moves, which are nearly independent where levels are not."""
    left, effect = (
        np.diff(each[pattern.has_weather & np.isfinite(pattern.residuals)])
        for each in (pattern.residuals, pattern.weather_effect)
    )
    explained = (left + effect) @ (left + effect) - left @ left
    return bool(explained * (len(left) - terms) > _BEYOND_CHANCE * terms * (left @ left))
