"""When the weather that is loaded is too old to use."""

import numpy as np

from fwdproc.calibration.demand.weather.temperatures import Weather
from fwdproc.calibration.statistics.days import day_date
from fwdproc.caution import Caution, note, weak

_STALE_DAYS = 7
"""Archives of observations run about five days behind, and forecasts stand in for that long."""


def about_observations(weather: Weather, last_demand: int) -> list[Caution]:
    """Any of these rules the weather out: recent demand cannot be cleared of what is not known."""
    last = weather.temperatures.last_observed
    is_known = np.isfinite(weather.past(np.array([last_demand - 1, last_demand]))).any()
    if is_known and last is not None and last >= last_demand - _STALE_DAYS:
        return []
    if last is None:
        gap = "for months"
    else:
        gap = f"since {day_date(last)}" if last < last_demand else f"for {day_date(last_demand)}"
    return [
        weak(
            f"No temperature has been observed {gap}, so the built-in forecast does without the "
            "weather. Load newer temperatures."
        )
    ]


def about_forecasts(weather: Weather, today: int) -> list[Caution]:
    """A day's delay is usual, where the data is fetched before the day's is published."""
    issued, observed, said = weather.temperatures.last_issue, weather.temperatures.last_observed, []
    if issued is None:
        said.append(
            weak(
                "There is no recent weather forecast, so temperatures are taken to return to "
                "normal. Load one to narrow the uncertainty of the next days."
            )
        )
    elif today - issued > 1:
        said.append(
            weak(
                f"The newest weather forecast is dated {day_date(issued)} and is {today - issued} "
                "days old. Beyond its last day, temperatures are taken to return to normal."
            )
        )
    if observed is not None and today - observed > 2:
        said.append(
            note(
                f"The newest observed temperature is for {day_date(observed)}. Forecasts stand in "
                "for the days since, as far as there are any."
            )
        )
    return said
