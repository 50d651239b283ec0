"""What a forecast of the next days looks at: recent demand, the calendar and the weather."""

from typing import NamedTuple, Self

import numpy as np

from fwdproc.calibration.demand.weather.degree_days import weeks_of
from fwdproc.calibration.demand.weather.response import Response
from fwdproc.calibration.demand.weather.temperatures import Weather
from fwdproc.calibration.statistics.days import Days, harmonics, weekdays
from fwdproc.model.arrays import FloatArray, floats

WINDOW = 91
"""The days of recent demand."""
BASE_DAYS = 28
"""Everything is measured from its mean over these, so a load of any size has the same fit."""

_HARMONICS = 2
"""Recent demand carries most of the season. A third wave did worse on loads of a few years."""
_SAME_WEEKDAYS = 8
_LIGHT, _FIRM, _WEATHER, _NEVER_FORECAST = 1.0, 40.0, 3.0, 300.0
"""Ridge penalties, in days of evidence. docs/weather.md says on what data they were chosen."""


def _averages() -> FloatArray:
    ago = np.arange(WINDOW)[::-1, None]
    base, widths = (ago < BASE_DAYS) / BASE_DAYS, np.array([7, WINDOW])
    newest, before, earlier = np.hsplit(floats(ago == np.arange(3)), 3)
    # As moves, since the days themselves are so alike that a ridge would blur them together.
    lags = np.hstack(
        [newest - base, newest - before, before - earlier, (ago < widths) / widths - base]
    )
    # The newest day is left out of its own weekday's habit, which is there to correct it.
    weeks = ((ago > 0) & (ago <= 7 * _SAME_WEEKDAYS)) / _SAME_WEEKDAYS
    return np.hstack([base, lags, weeks * ((-ago % 7 == np.arange(7)) - 1 / 7)])


AVERAGES = _averages()
"""`WINDOW` days by the base, the newest day, two moves, two means, and each weekday's excess."""


class Delays(NamedTuple):
    """How many days old the newest data is. Past forecasts are replayed with the same handicap."""

    demand: int
    weather_forecast: int = 0


class Past(NamedTuple):
    """Up to the newest day of demand. Arrays have a row for each such day."""

    last: Days
    averages: FloatArray
    """Of demand without its weekdays, holidays and weather."""
    year: FloatArray
    """Its mean over a year."""
    degree_days: FloatArray
    """Of the day `last`. They have no columns without the weather."""
    base_degree_days: FloatArray

    @property
    def base(self) -> FloatArray:
        return self.averages[:, 0]


class Coming(NamedTuple):
    """The weather that is expected. Arrays have a row for each forecast."""

    degree_days: FloatArray
    timing: FloatArray
    """The effect of the days around the flow day and around the newest day, less their own.

    A gas day runs into the next morning, and some loads answer a day late.
    """

    @classmethod
    def of(
        cls,
        response: Response | None,
        weather: Weather | None,
        dates: Days,
        leads: Days,
        delays: Delays,
    ) -> Self:
        """For each date, and each lead in turn."""
        if not (response and weather):
            return cls(*np.zeros((2, len(dates) * len(leads), 0)))
        offsets = weeks_of(np.array([-delays.demand, leads.max() + 1]))
        first = int(offsets.min())
        path = weather.as_seen(dates, np.arange(first, offsets.max() + 1), delays.weather_forecast)
        terms = response.degree_days.of_weeks(path[:, weeks_of(leads) - first])
        around_flow = response.curve(path[:, leads[:, None] + np.array([0, -2, -1, 1]) - first])
        around_last = response.curve(path[:, np.array([0, -1, 1]) - delays.demand - first])
        at_last = (around_last[:, 1:] - around_last[:, :1]).repeat(len(leads), axis=0)
        at_flow = (around_flow[..., 1:] - around_flow[..., :1]).reshape(len(at_last), -1)
        return cls(terms.reshape(-1, terms.shape[-1]), np.hstack([at_flow, at_last]))


def predictors(past: Past, flows: Days, coming: Coming) -> list[FloatArray]:
    """In the three groups of `penalties`. `past` has a row for each flow day, or one for all."""
    count = len(flows)

    def each(values: FloatArray) -> FloatArray:
        return values if len(values) == count else values.repeat(count, axis=0)

    lags, habits = each(past.averages[:, 1:-7]), each(past.averages[:, -7:])
    waves = harmonics(flows, _HARMONICS)
    season = waves[:, :2]
    main = [np.ones(count), waves, lags, each(past.year - past.base)]
    refinements = [
        habits[np.arange(count), (flows - past.last) % 7],
        habits[:, 0],
        season * lags[:, :1],
        season * (weekdays(flows)[:, None] >= 5),
        season * (weekdays(past.last)[:, None] >= 5),
    ]
    base = past.base_degree_days
    weather = [coming.degree_days - base, each(past.degree_days - base), coming.timing]
    return [np.column_stack(group) for group in (main, refinements, weather)]


def penalties(groups: list[FloatArray], share_forecast: float) -> FloatArray:
    """The weather's effect can be adjusted only on days for which there was a forecast."""
    weather = _WEATHER + _NEVER_FORECAST * (1 - share_forecast) ** 2
    return floats(np.repeat([_LIGHT, _FIRM, weather], [each.shape[1] for each in groups]))
