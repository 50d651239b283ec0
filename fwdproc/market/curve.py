"""One day's forward curve, from quotes that may overlap.

A quote is the mean price of the hours that its contract delivers in. Least squares moves the quotes
as little as it takes for them to agree, and of the curves that then fit them all, the flattest is
used. So a quarter and two of its months give the third, and a quarter alone three equal months.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fwdproc.market.contracts import Contract, Profile
from fwdproc.market.delivery import Floats, MarketClock

_TOLERANCE = 0.01
"""Of a price. Rounding, discounting and closing at different moments part sound quotes by less."""
_NIL = 1e-9
"""Weights are shares of a contract's hours, so anything this small is rounding."""
_PARTS: tuple[Profile, ...] = ("peak", "off_peak")


class Contradiction(NamedTuple):
    contract: Contract
    quoted: float
    implied: float
    """By the quotes that overlap it."""


class Implied(NamedTuple):
    price: float
    is_determined: bool
    """False where the quotes give only the mean of a longer period, which has no seasons in it."""
    sources: list[Contract]
    """The quoted contracts that overlap this one, shortest first."""


@dataclass(frozen=True)
class ForwardCurve:
    quotes: Mapping[Contract, float]
    clock: MarketClock

    def implied(self, contract: Contract) -> Implied | None:
        """None unless quotes of the contract's profile cover all its hours."""
        alike = [each for each in self.quotes if each.profile == contract.profile]
        if not alike:
            return None
        hours = _hours_by_block([*alike, contract], self.clock)
        is_quoted = hours[:-1].any(axis=0)
        if hours[-1, ~is_quoted].any():
            return None
        hours = hours[:, is_quoted]
        # Scaled so, the least norm is the least variance from hour to hour.
        weights = _shares(hours) / np.sqrt(hours.max(axis=0))
        quoted, wanted = weights[:-1], weights[-1]
        mix = np.linalg.lstsq(quoted.T, wanted, rcond=_NIL)[0]
        prices = np.array([self._reconciled[each] for each in alike])
        sources = sorted(filter(contract.overlaps, alike), key=lambda each: each.days)
        level = self._reconciled[sources[0]]
        return Implied(
            price=float(level + mix @ (prices - level)),
            is_determined=np.allclose(mix @ quoted, wanted, rtol=0, atol=_NIL),
            sources=sources,
        )

    def contradictions(self) -> list[Contradiction]:
        """The quotes that the others do not bear out. Without them, the rest agree."""
        contracts, found = list(self.quotes), []
        if not any(one.overlaps(other) for one, other in pairwise(sorted(contracts))):
            return []
        weights = self._weights
        while contracts:
            prices = np.array([self.quotes[each] for each in contracts])
            unexplained = np.eye(len(prices)) - weights @ np.linalg.pinv(weights, _NIL)
            residuals = unexplained @ prices
            # Of quotes that contradict each other, the one that sums up the others is named.
            worst = int(np.abs(residuals).argmax())
            if abs(residuals[worst]) <= _NIL * np.abs(prices).max():
                break
            # What a fit without it would miss it by.
            price, gap = float(prices[worst]), float(residuals[worst] / unexplained[worst, worst])
            if abs(gap) > _TOLERANCE * abs(price):
                found.append(Contradiction(contracts[worst], price, price - gap))
            del contracts[worst]
            weights = np.delete(weights, worst, axis=0)
        return sorted(found)

    @cached_property
    def _weights(self) -> Floats:
        return _shares(_hours_by_block(list(self.quotes), self.clock))

    @cached_property
    def _reconciled(self) -> dict[Contract, float]:
        blocks = np.linalg.lstsq(self._weights, list(self.quotes.values()), rcond=_NIL)[0]
        return dict(zip(self.quotes, (self._weights @ blocks).tolist(), strict=True))


def _hours_by_block(contracts: Sequence[Contract], clock: MarketClock) -> Floats:
    """A row for each contract. A block is the peak, or the rest, of days that none parts."""
    starts = np.array([each.first_day.toordinal() for each in contracts])
    ends = np.array([each.last_day.toordinal() + 1 for each in contracts])
    edges = np.union1d(starts, ends)
    whole = Contract(date.fromordinal(edges[0]), date.fromordinal(edges[-1] - 1))
    is_during = (starts[:, None] <= edges[:-1]) & (edges[1:] <= ends[:, None])
    blocks = [
        is_during
        * np.array([[each.profile in ("base", profile)] for each in contracts])
        * np.add.reduceat(clock.hours(replace(whole, profile=profile)), edges[:-1] - edges[0])
        for profile in _PARTS
    ]
    hours: Floats = np.hstack(blocks)
    return hours


def _shares(hours: Floats) -> Floats:
    shares: Floats = hours / hours.sum(axis=1, keepdims=True)
    return shares
