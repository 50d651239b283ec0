"""How a market's price moves through a day, whether the day's mean is high, zero or negative.

An hour's price is the day's mean plus its profile times the day's size. The size is part the day's
own price and part the usual one: a sunny day is cheap, and yet its evening is not.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from fwdproc.calibration.hours.errors import RECENT_DAYS
from fwdproc.calibration.hours.profiles import (
    PastHours,
    Profiles,
    has_stray_hour,
    kinds_of,
    require_enough,
)
from fwdproc.calibration.hours.shape import SimilarDays
from fwdproc.calibration.statistics.days import Days
from fwdproc.calibration.statistics.evidence import TINY
from fwdproc.config import Market
from fwdproc.market.grid import Grid
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.store import History

_EVEN = 0.25
"""The weight of one made-up day on which the two parts of the size are equal. It decides only
where prices have hardly moved, and so cannot tell them apart."""


@dataclass(frozen=True)
class Swing:
    """Turns days' mean prices and their profiles into hourly prices."""

    own_share: float
    """Of a day's size, the part that is its own price."""
    usual_price: float
    lowest_price: float
    lowest_ratio: float
    """Of an hour to its day. Zero once a recent price has been zero or negative."""

    def size(self, daily: FloatArray) -> FloatArray:
        return _size(daily, self.own_share, self.usual_price)

    def prices(self, daily: FloatArray, profile: FloatArray, grid: Grid) -> FloatArray:
        """With the daily means given, and above the market's floor unless the day is below it.

        Sellers withdraw near zero, so cheap days pile up there and do not go on falling.
        """
        floor = self.lowest_ratio * daily if self.lowest_ratio else self.lowest_price
        room = daily - np.minimum(floor, 2 * daily)
        above = np.maximum(room[..., grid.day] + self.size(daily)[..., grid.day] * profile, 0)
        kept = room / np.maximum(grid.by_day(above) / grid.periods_by_day, TINY)
        return floats((daily - room)[..., grid.day] + above * kept[..., grid.day])


@dataclass(frozen=True)
class HourlyPrices:
    hours: PastHours
    shape: SimilarDays
    strays: Days
    """The days left out for an hour that looks mistyped."""
    swing: Swing

    @classmethod
    def of(cls, history: History, market: Market) -> Self:
        hours = PastHours.of(history, "spot")
        whole = hours.whole()
        # A day's price written against each of its hours says nothing about them.
        is_shaped = np.ptp(whole.values, axis=1) > 0
        require_enough(whole.days[is_shaped], "spot prices that change", market)
        days, values, kinds = whole.days, whole.values, kinds_of(whole.days, market)
        means, usual = values.mean(axis=1), _usual_prices(values)
        moves = values - means[:, None]
        is_stray = has_stray_hour(moves / _size(means, 0.5, usual)[:, None], kinds)
        swings, levels = np.abs(moves).mean(axis=1) / usual, np.abs(means) / usual
        own_share = _own_share(swings[~is_stray], levels[~is_stray])
        sizes = _size(means, own_share, usual)
        past = Profiles(days, kinds, moves / sizes[:, None], np.minimum(sizes / usual, 1))

        recent = values[~is_stray & (days > days[-1] - RECENT_DAYS)]
        lowest = float(recent.min())
        ratio = float(np.min(recent.min(axis=1) / recent.mean(axis=1))) if lowest > 0 else 0.0
        swing = Swing(own_share, float(usual[-1]), lowest, ratio)
        return cls(hours, SimilarDays(past.only(~is_stray)), days[is_stray], swing)


def _size(daily: FloatArray, own_share: float, usual: FloatArray | float) -> FloatArray:
    return np.maximum(own_share * np.abs(daily) + (1 - own_share) * usual, TINY)


def _usual_prices(values: FloatArray) -> FloatArray:
    """The median size of a price in the year up to each day. A year has no season."""
    sizes = np.abs(values).mean(axis=1)
    medians = pd.Series(sizes).rolling(365, min_periods=1).median().to_numpy()
    return np.where(medians > 0, medians, sizes.mean())


def _own_share(swings: FloatArray, prices: FloatArray) -> float:
    """From the line through days' swings against their prices, both over the usual price.

    A dear day's swing varies more, so it counts for less.
    """
    design = np.column_stack([prices, np.ones(len(prices))]) / (1 + prices[:, None])
    design, swings = np.vstack([design, [_EVEN, -_EVEN]]), np.append(swings / (1 + prices), 0)
    own, usual = np.maximum(np.linalg.lstsq(design, swings)[0], 0)
    return float(own / max(own + usual, TINY))
