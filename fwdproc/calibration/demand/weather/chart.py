"""A load against the temperature, for the report."""

import numpy as np

from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.weather.degree_days import effective_temperatures
from fwdproc.calibration.demand.weather.response import Response
from fwdproc.calibration.statistics.days import weekdays
from fwdproc.config.operations import Freshness
from fwdproc.model.arrays import FloatArray
from fwdproc.record import Record
from fwdproc.store import History

_DAYS = 365
_KNOTS = np.linspace(0, 1, 7)
"""As quantiles of the temperature, so that each stretch of the curve rests on two months."""
_NOTABLE_RISE = 0.03
"""Of mean demand. A smaller rise towards either end is as likely chance."""


class WeatherResponse(Record):
    """The last year's ordinary days. Demand is a day's, in the market's unit."""

    temperatures: list[float]
    """In °C: half the day's own, a quarter the day before's, and so on."""
    demand: list[float]
    is_weekend: list[bool]
    curve_temperatures: list[float]
    curve_demand: list[float]
    """A line through the days, straight between these points."""
    lowest_at: float
    """The temperature at which the curve is lowest."""
    per_degree_of_cold: float
    """The demand that each degree below that adds, on average. Zero where there is none."""
    per_degree_of_heat: float


def weather_response(history: History, country: str | None = None) -> WeatherResponse | None:
    """None where there is too little weather to tell, or the load does not respond to it."""
    if not len(history.column("weather", "flow_date")):
        return None
    demand = Demand(history, Freshness(), country)
    if not isinstance(response := demand.response, Response):
        return None
    loaded = demand.screened.loaded
    rows = np.flatnonzero(demand.screened.is_ordinary & response.pattern.has_weather)[-_DAYS:]
    temperatures = effective_temperatures(response.weather, loaded.days)[rows]
    quantities = loaded.values[rows]
    knots = np.unique(np.quantile(temperatures, _KNOTS).round(1))
    hats = np.column_stack([np.interp(temperatures, knots, each) for each in np.eye(len(knots))])
    curve = np.maximum(np.linalg.lstsq(hats, quantities)[0], 0)
    lowest = int(curve.argmin())

    def slope(end: int) -> float:
        rise = curve[end] - curve[lowest]
        is_notable = rise > _NOTABLE_RISE * curve.mean()
        return float(rise / abs(knots[end] - knots[lowest])) if is_notable else 0.0

    return WeatherResponse(
        temperatures=temperatures.round(1).tolist(),
        demand=_rounded(quantities),
        is_weekend=(weekdays(loaded.days[rows]) >= 5).tolist(),
        curve_temperatures=knots.tolist(),
        curve_demand=_rounded(curve),
        lowest_at=float(knots[lowest]),
        per_degree_of_cold=slope(0),
        per_degree_of_heat=slope(-1),
    )


def _rounded(values: FloatArray) -> list[float]:
    """Four digits are all that a chart can show, and the record is stored every night."""
    return [float(f"{each:.4g}") for each in values]
