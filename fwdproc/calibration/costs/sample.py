"""Days of costs, and their mean as a fraction of the price.

The mean is all the money paid over all the value dealt. So each day weighs as its price does, as
it does in the bill, and a price near or below zero is never a divisor.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fwdproc.calibration.statistics.days import Days
from fwdproc.calibration.statistics.evidence import Measured, newey_west
from fwdproc.config import Kind
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.store import History
from fwdproc.store.schema import SERIES

Mask = NDArray[np.bool_]

HALF_LIFE_DAYS = 60
"""Britain's imbalance costs of 2020 to 2025 are foretold best at 15 to 30 days, and at most 8%
worse at 60, which leaves enough days to tell a buyer's short ones from their long ones."""
MEMORY_DAYS = 365
"""Six half-lives. Anything older would have under 2% of the weight."""
NEAR_ZERO = 0.1
"""Of the usual price. A cost over a smaller price than this says more of the price than of it."""


class Mean(NamedTuple):
    value: float
    influence: FloatArray
    """How far the value would fall without each day: the jackknife's view of its error."""


@dataclass(frozen=True)
class Sample:
    days: Days
    """In order, and each once."""
    paid: FloatArray
    """The money that dealing cost on each day."""
    worth: FloatArray
    """The absolute value of what was dealt."""

    @classmethod
    def of(cls, days: Days, paid: FloatArray, worth: FloatArray) -> Self:
        distinct, places = np.unique(days, return_inverse=True)
        return cls(distinct, floats(np.bincount(places, paid)), floats(np.bincount(places, worth)))

    def favouring_recent(self) -> Self:
        weights = recency(self.days)
        return replace(self, paid=self.paid * weights, worth=self.worth * weights)

    def only(self, chosen: Mask) -> Self:
        """The other days keep their places, so that two means' influences can be added."""
        return replace(self, paid=self.paid * chosen, worth=self.worth * chosen)

    @property
    def size(self) -> int:
        """The days that have any weight."""
        return int(np.count_nonzero(self.worth))

    def mean(self) -> Mean:
        """It needs a size of two."""
        total = self.worth.sum()
        value = float(self.paid.sum() / total)
        return Mean(value, (self.paid - value * self.worth) / (total - self.worth))

    def measure(self, mean: Mean | None = None) -> Measured:
        """The mean, or another made of these days, with an error that allows for dear spells.

        Newey and West's variance over 1.3 sqrt(T) days, as Lazarus, Lewis, Stock and Watson (2018)
        advise. Its bias and its degrees of freedom follow from the share of T that those days are
        (Kiefer and Vogelsang, 2005). T is Kish's effective number of days.
        """
        value, influence = mean or self.mean()
        effective = float(self.worth.sum() ** 2 / (self.worth @ self.worth))
        width = math.ceil(1.3 * math.sqrt(effective))
        share = min(width / effective, 1.0)
        variance = newey_west(influence, width - 1) / (1 - share + share**2 / 3)
        return Measured(value, math.sqrt(variance), windows=1 + 1.5 / share)


def recency(days: Days) -> FloatArray:
    return floats(0.5 ** ((days[-1:] - days) / HALF_LIFE_DAYS))


def rows_between(history: History, kind: Kind, first: int, last: int) -> slice:
    """Those whose first key is a day from one day number to another, both included."""
    dates = history.column(kind, SERIES[kind].keys[0])
    ends = np.array([first, last + 1], "M8[D]").astype(dates.dtype)
    return slice(*dates.searchsorted(ends).tolist())
