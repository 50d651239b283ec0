"""Past errors in the shape of whole days, and which of them speak for a day to come."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.hours.profiles import HOURS, Profiles, is_rest_day
from fwdproc.calibration.statistics.days import YEAR, Days
from fwdproc.calibration.statistics.evidence import TINY, Measured, mean_over_time
from fwdproc.model.arrays import FloatArray, floats

RECENT_DAYS = 730
"""Errors are taken from two years: each season twice, and still much the same load and market."""
_ENOUGH_DAYS = 50
"""Five days beyond each end of an 80% band."""
_NEARLY_IDLE = 0.25
"""Of a usual day of its kind. So small a day's shape says little about a usual one's."""


@dataclass(frozen=True)
class ShapeErrors(Profiles):
    @property
    def recent(self) -> "ShapeErrors":
        return self.only(self.days > self.days[-1] - RECENT_DAYS)

    def of_kind(self, *, is_rest: bool) -> "ShapeErrors":
        """Recent days of work, or of rest. A load that never runs on the one lends the other."""
        recent = self.recent
        is_alike = is_rest_day(recent.kinds) == is_rest
        alike = recent.only(is_alike) if is_alike.any() else recent
        return alike.only(alike.weights >= _NEARLY_IDLE * np.median(alike.weights))

    def in_season(self, day: int) -> "ShapeErrors":
        """The half nearest to this time of year, if that leaves enough."""
        apart = np.abs((self.days - day + YEAR / 2) % YEAR - YEAR / 2)
        nearest = np.argsort(apart, kind="stable")[: max(_ENOUGH_DAYS, len(apart) // 2)]
        return self.only(np.sort(nearest))

    @property
    def variance(self) -> FloatArray:
        """Of each of the 24 hours, about zero, so that a lasting error counts."""
        return floats(np.mean(self.values**2, axis=0))

    def size(self) -> Measured:
        """The log of the recent days' root mean square."""
        recent = self.recent
        squares = np.mean(recent.values**2, axis=1) * recent.weights / recent.weights.mean()
        mean = mean_over_time(squares, recent.days)
        square = max(mean.value, TINY**2)
        return Measured(float(np.log(square)) / 2, mean.error / square / 2, mean.windows)


class PairedErrors(NamedTuple):
    """Past days to be replayed on some days to come. The two errors of a row go together."""

    places: Days
    """Of the days to come, on their grid."""
    demand: ShapeErrors
    price: ShapeErrors
    covariance: FloatArray
    """Of each of the 24 hours. Zero where the two histories overlap too little."""


def replay(places: Days, day: int, demand: ShapeErrors, price: ShapeErrors) -> PairedErrors:
    """Demand and price of the same days, unless that would lose half of the shorter record."""
    shared, in_demand, in_price = np.intersect1d(demand.days, price.days, return_indices=True)
    if 2 * len(shared) < min(len(demand.days), len(price.days)):
        return PairedErrors(places, demand.in_season(day), price.in_season(day), np.zeros(HOURS))
    demand, price = demand.only(in_demand).in_season(day), price.only(in_price).in_season(day)
    return PairedErrors(places, demand, price, np.mean(demand.values * price.values, axis=0))


def drawn(errors: ShapeErrors, paths: int, days: int) -> FloatArray:
    """Paths by days by 24 hours. Each path runs on through the record from a start of its own.

    That keeps the errors' persistence, and gives each day to come every past day about as often.
    Their mean is a lasting error that may next lie either way, so half the paths reverse it.
    """
    count = len(errors.days)
    turns = np.random.default_rng(0).permutation(paths)[:, None]
    either_way = np.array([errors.values, errors.values - 2 * errors.values.mean(axis=0)])
    return floats(either_way[turns % 2, (turns * count // paths + np.arange(days)) % count])
