"""What a store allows on each day, and the inventories from which every later level can be met."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fwdproc.model.arrays import FloatArray, Number, floats

ROUNDING = 1e-9
"""Of the capacity. A level that is missed by less is met."""


class Ratchet(NamedTuple):
    """The daily rates on a day that opens with at least this inventory."""

    inventory: float
    injection: float
    withdrawal: float


@dataclass(frozen=True)
class DayTerms:
    """Those of one day. Out of its season a rate is zero."""

    capacity: float
    ratchets: tuple[Ratchet, ...]
    """In rising order, from an inventory of zero."""
    injection_fee: float = 0.0
    withdrawal_fee: float = 0.0
    fuel_loss: float = 0.0
    """The gas that is burnt to inject one unit, and is bought on top of it."""

    @cached_property
    def fastest(self) -> Ratchet:
        return Ratchet(0.0, *(max(each[side] for each in self.ratchets) for side in (1, 2)))

    def taken(self, flow: Number) -> FloatArray:
        """What a flow adds to demand."""
        return floats(flow + self.fuel_loss * np.maximum(flow, 0))

    def reach(self, inventory: Number, days: int = 1) -> tuple[Number, Number]:
        """Where full withdrawal and full injection lead, if the store had no ends."""
        if len(self.ratchets) == 1:
            [only] = self.ratchets
            return inventory - days * only.withdrawal, inventory + days * only.injection
        if days == 1:
            steps, injection, withdrawal = self._columns
            at = steps[1:].searchsorted(inventory, "right")
            return inventory - withdrawal[at], inventory + injection[at]
        low = high = floats(inventory)
        falling = rising = floats(days)
        for (_, rate, _), top in self._bands:
            spent = np.ceil((top - high) / rate) if rate else np.where(high < top, days, 0)
            spent = np.clip(spent, 0, rising)
            high, rising = high + spent * rate, rising - spent
        for (step, _, rate), _ in reversed(self._bands):
            spent = np.floor((low - step) / rate) + 1 if rate else np.where(low >= step, days, 0)
            spent = np.clip(spent, 0, falling)
            low, falling = low - spent * rate, falling - spent
        return low, high

    def openings(self, floor: float, ceiling: float) -> tuple[float, float]:
        """The inventories between which a day can always end within these two."""
        least, most = 0.0, self.capacity
        for (step, injection, withdrawal), top in self._bands:
            if floor - injection > step:
                least = max(least, min(floor - injection, top))
            if ceiling + withdrawal < top:
                most = min(most, max(ceiling + withdrawal, step - ROUNDING * self.capacity))
        return least, most

    def reserve(self, daily: float, days: int, floor: float) -> float:
        """The least inventory that gives `daily` for so many days, or else all that it can."""
        daily = min(daily, self.fastest.withdrawal)
        step = next(each.inventory for each in self.ratchets if each.withdrawal >= daily)
        return max(floor + daily, step) + (days - 1) * daily

    @cached_property
    def _bands(self) -> list[tuple[Ratchet, float]]:
        tops = [*(each.inventory for each in self.ratchets[1:]), math.inf]
        return list(zip(self.ratchets, tops, strict=True))

    @cached_property
    def _columns(self) -> FloatArray:
        return floats(self.ratchets).T.copy()


class Miss(NamedTuple):
    day: int
    level: float
    nearest: float
    """As near to it as full rates can bring the inventory."""


@dataclass(frozen=True)
class StoreLimits:
    """An entry for each day."""

    terms: Sequence[DayTerms]
    least: FloatArray
    most: FloatArray

    def __getitem__(self, days: slice) -> "StoreLimits":
        return StoreLimits(self.terms[days], self.least[days], self.most[days])

    def narrowed(self) -> "StoreLimits":
        """To the inventories from which every later day's limits can still be kept."""
        least, most = self.least.tolist(), self.most.tolist()
        for day in range(len(least) - 1, 0, -1):
            floor, ceiling = self.terms[day].openings(least[day], most[day])
            least[day - 1], most[day - 1] = max(least[day - 1], floor), min(most[day - 1], ceiling)
        return StoreLimits(self.terms, floats(least), floats(most))

    def misses(self, inventory: float) -> Iterator[Miss]:
        """The levels that cannot be met from this opening inventory."""
        low = high = inventory
        days = zip(self.terms, self.least.tolist(), self.most.tolist(), strict=True)
        for day, (terms, least, most) in enumerate(days):
            low, high = float(terms.reach(low)[0]), float(terms.reach(high)[1])
            if high < least - ROUNDING * terms.capacity:
                yield Miss(day, least, high)
            if low > most + ROUNDING * terms.capacity:
                yield Miss(day, most, low)
            low, high = min(max(low, least), high), max(min(high, most), low)


class Flows(NamedTuple):
    """An entry for each day."""

    net: FloatArray
    fuel: FloatArray
    fees: FloatArray

    @classmethod
    def of(cls, limits: StoreLimits, path: FloatArray) -> Self:
        """`path` starts with the opening inventory."""
        net, terms = np.diff(path), limits.terms
        rates = floats([(t.fuel_loss, t.injection_fee, t.withdrawal_fee) for t in terms]).T
        injected, withdrawn = np.maximum(net, 0), np.maximum(-net, 0)
        return cls(net, rates[0] * injected, rates[1] * injected + rates[2] * withdrawn)

    @property
    def taken(self) -> FloatArray:
        """What they add to demand."""
        return self.net + self.fuel
