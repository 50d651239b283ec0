"""The delivery grid: a market's days, or its hours."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fwdproc.market.contracts import Contract
from fwdproc.market.delivery import Floats, MarketClock, Per
from fwdproc.model import discount_factors

Resolution = Literal["day", "hour"]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Grid:
    """The periods from `first_day` to `last_day`, both included, in the order in which they pass.

    An array on the grid has an entry for each period along its last axis.
    """

    first_day: date
    last_day: date
    clock: MarketClock
    resolution: Resolution = "day"

    @cached_property
    def span(self) -> Contract:
        return Contract(self.first_day, self.last_day)

    @property
    def size(self) -> int:
        return len(self.day)

    @cached_property
    def periods_by_day(self) -> Ints:
        if self.resolution == "day":
            return np.ones(self.span.days, np.int64)
        return self.clock.hours(self.span).astype(np.int64)

    @cached_property
    def day(self) -> Ints:
        """Each period's day, counted from `first_day`."""
        return np.repeat(np.arange(self.span.days), self.periods_by_day)

    @cached_property
    def hour(self) -> Ints:
        """What the wall clock shows as each period starts. Autumn repeats one, spring skips one."""
        if self.resolution == "day":
            return np.full(self.size, self.clock.day_start.hour)
        return self.clock.wall_hours(self.span)

    @cached_property
    def is_peak(self) -> NDArray[np.bool_]:
        """Of an hourly grid."""
        peak, weekday = self.clock.peak, (self.first_day.weekday() + self.day) % 7
        return (weekday < peak.days_a_week) & (self.hour >= peak.start) & (self.hour < peak.end)

    @cached_property
    def is_odd(self) -> NDArray[np.bool_]:
        """The periods that are longer or shorter than the others: days of 23 or 25 hours."""
        is_odd: NDArray[np.bool_] = self.clock.hours(self.span)[self.day] != 24
        return is_odd & (self.resolution == "day")

    def by_day(self, values: Floats) -> Floats:
        """Each day's sum."""
        sums: Floats = np.add.reduceat(
            values, np.cumsum(self.periods_by_day) - self.periods_by_day, -1
        )
        return sums

    def periods_of(self, first_day: date, last_day: date) -> slice:
        days = [(first_day - self.first_day).days, (last_day - self.first_day).days + 1]
        return slice(*np.searchsorted(self.day, days).tolist())

    def period_rate(self, discount_rate: float) -> float:
        """The model counts periods as days, so an hour discounts at a 24th of the yearly rate."""
        return discount_rate / 24 if self.resolution == "hour" else discount_rate

    def discounts(self, discount_rate: float) -> Floats:
        """What money in each period is worth in the first."""
        return discount_factors(self.period_rate(discount_rate), self.size)

    def delivery(self, contract: Contract, per: Per | None = None) -> Floats:
        """The share of the contract's total that each period gets. The rest lies off the grid."""
        return _delivery(self, contract, per or self.clock.flat_per)


@lru_cache(maxsize=4096)
def _delivery(grid: Grid, contract: Contract, per: Per) -> Floats:
    """Read-only, since it is shared: a plan asks for the same column many times."""
    column = np.zeros(grid.size)
    if contract.overlaps(grid.span):
        shares = grid.clock.by_day(contract, 1.0, per)
        at = grid.periods_of(contract.first_day, contract.last_day)
        column[at] = shares[grid.day[at] + (grid.first_day - contract.first_day).days]
        if grid.resolution == "hour":
            hours = {"base": column > 0, "peak": grid.is_peak, "off_peak": ~grid.is_peak}
            is_delivered = hours[contract.profile].astype(float)
            column *= is_delivered / np.maximum(grid.by_day(is_delivered), 1)[grid.day]
    column.flags.writeable = False
    return column
