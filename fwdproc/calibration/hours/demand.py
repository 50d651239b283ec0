"""How a portfolio's demand is shared among the hours of a day."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fwdproc.calibration.hours.profiles import (
    FEWEST_DAYS,
    HOLIDAY,
    HOURS,
    PastHours,
    Profiles,
    has_stray_hour,
    kinds_of,
    require_enough,
)
from fwdproc.calibration.hours.shape import SimilarDays
from fwdproc.calibration.statistics.days import Days
from fwdproc.calibration.statistics.error_model import WIDEST
from fwdproc.config import Market
from fwdproc.market.grid import Grid
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.store import History


@dataclass(frozen=True)
class HourlyDemand:
    """A profile is in units of the day's mean, so one plus it is the hour's ratio to that mean."""

    hours: PastHours
    shape: SimilarDays
    strays: Days
    """The days left out for an hour that looks mistyped."""
    lowest: FloatArray
    highest: FloatArray
    """Kinds of day by 24 hours: the range of the ratios seen."""

    @classmethod
    def of(cls, history: History, market: Market) -> Self:
        hours = PastHours.of(history, "demand")
        whole = hours.whole()
        values = np.maximum(whole.values, 0)
        is_on = values.any(axis=1)
        days, values = whole.days[is_on], values[is_on]
        require_enough(days, "a portfolio's demand", market)
        kinds, means = kinds_of(days, market), values.mean(axis=1)
        ratios = values / means[:, None]
        is_stray = has_stray_hour(ratios, kinds)
        # Weighted by energy, but a day in the wrong unit must not outweigh the others.
        weights = np.minimum(means / np.median(means), 1)
        past = Profiles(days, kinds, ratios - 1, weights).only(~is_stray)
        return cls(hours, SimilarDays(past), days[is_stray], *_range_by_kind(past))

    def ratios(self, days: Days, kinds: Days) -> FloatArray:
        """Days by 24 hours, within what has been seen: an hour that is always idle stays so."""
        return np.clip(
            1 + self.shape.expected(days, kinds), self.lowest[kinds], self.highest[kinds]
        )


def shares_of(amounts: FloatArray, grid: Grid) -> FloatArray:
    """Each hour's share of its day. Equal, on a day that has nothing to share."""
    amounts = np.where(grid.by_day(amounts)[..., grid.day] > 0, amounts, 1)
    return floats(amounts / grid.by_day(amounts)[..., grid.day])


def log_deviation(variance: FloatArray, mean: FloatArray) -> FloatArray:
    """Of the lognormal with this variance and mean. Zero where the mean is."""
    relative = variance / np.where(mean > 0, mean, np.inf) ** 2
    return floats(np.minimum(np.sqrt(np.log1p(relative)), WIDEST))


def _range_by_kind(past: Profiles) -> tuple[FloatArray, FloatArray]:
    ranges = np.empty((2, HOLIDAY + 1, HOURS))
    for kind in range(HOLIDAY + 1):
        is_kind = past.kinds == kind
        # A few days do not show a range, so a rare kind has that of all days.
        seen = past.values[is_kind] if is_kind.sum() >= FEWEST_DAYS else past.values
        ranges[:, kind] = 1 + seen.min(axis=0), 1 + seen.max(axis=0)
    return ranges[0], ranges[1]
