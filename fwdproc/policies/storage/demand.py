"""Demand on each day that storage is planned for."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple, Self

import numpy as np

from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.near import LONGEST_LEAD, NearDemand, NearForecaster
from fwdproc.calibration.statistics.days import Days, day_date, day_number, month_numbers
from fwdproc.caution import Caution, Severity, weak
from fwdproc.errors import DataError
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.store import History

_MOST_PERSISTENCE = 0.97
"""An error that lasts a month. It keeps some surprise in each day, however good the forecast."""


class DailyDemand(NamedTuple):
    expected: FloatArray
    s_d: FloatArray


@dataclass(frozen=True)
class UsualDemand:
    """As it looked on the first of a month. It sizes the imbalance to come, and orders nothing."""

    days: Days
    expected: FloatArray
    s_d: FloatArray
    """Left when each day's month is bought."""
    persistence: float
    """The correlation of one day's error with the next day's."""
    cautions: list[Caution]

    @classmethod
    def of(
        cls, demand: Demand, near: NearForecaster, history: History, days: Days, lead_days: int
    ) -> Self:
        expected = _covered(demand, days)
        if (is_missing := np.isnan(expected)).all():
            raise DataError(
                "Storage needs a forecast. Load a year of demand, or your own forecast."
            )
        said = []
        if len(beyond := days[is_missing & (days > days[~is_missing][0])]):
            text = f"Nothing forecasts demand for {day_date(beyond[0])}, so storage is planned"
            said.append(weak(f"{text} on the mean of the days that are forecast."))
        expected[is_missing] = expected[~is_missing].mean()
        s_d = near.later_s_d(history, days, np.array(lead_days + 15))
        # A first-order autoregression leaves 1 - persistence^2 of its variance to the last day.
        left = near.later_s_d(history, days, np.array(1)).mean() / (s_d.mean() or 1.0)
        persistence = min(float(np.sqrt(max(1 - left**2, 0))), _MOST_PERSISTENCE)
        return cls(days, expected, s_d, persistence, said)

    def from_today(self, today: date, *newer: NearDemand | None) -> DailyDemand:
        """`newer` are forecasts that start today and tomorrow, where there are any."""
        first = day_number(today) - int(self.days[0])
        expected, s_d = self.expected[first:].copy(), self.s_d[first:].copy()
        for start, forecast in enumerate(newer):
            if forecast:
                days = slice(start, min(start + len(forecast.expected), len(expected)))
                expected[days], s_d[days] = (
                    each[: days.stop - start] for each in (forecast.expected, forecast.s_d)
                )
        return DailyDemand(expected, s_d)


def next_days(near: NearForecaster, history: History) -> NearDemand | None:
    """From tomorrow on. A forecast of the user's may not reach as far as ours would."""
    for count in (LONGEST_LEAD, 7, 1):
        with suppress(DataError):
            return near.outlook(history, *(history.as_of + timedelta(days=n) for n in (1, count)))
    return None


def _covered(demand: Demand, days: Days) -> FloatArray:
    """NaN where nothing forecasts a day. `days` are whole months."""
    expected, months = np.full(len(days), np.nan), month_numbers(days)
    for month in np.unique(months):
        for piece in demand.cover(days[months == month]).pieces:
            expected[piece.days - days[0]] = piece.quantity
    return floats(expected)


def about_next_days(forecast: NearDemand | None) -> list[Caution]:
    if forecast is None:
        return [
            weak(
                "There is no daily forecast of the next days, so storage's flows rest on the "
                "month's. Load a daily forecast, or newer demand."
            )
        ]
    return [each for each in forecast.cautions if each.severity < Severity.NOTE]
