"""A portfolio's rules and its mandate, as constraints on the contracts that are due."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fwdproc.config.mandate import Mandate
from fwdproc.market.months import Month
from fwdproc.market.products import Window
from fwdproc.model.arrays import FloatArray
from fwdproc.model.programme import Cap, Constraint
from fwdproc.policies.known import Exposure, Known
from fwdproc.policies.rules import Rules
from fwdproc.portfolio.mandate import corridor, lowest_ceiling, trading_room
from fwdproc.portfolio.position import Position

_PER_MONEY_AT_RISK = 1.0
"""The penalty for passing the cap. Paying more than that would raise even the worst bills."""
_PER_MONEY_UNCOVERED = 20.0
"""The same for a corridor. It is more than a unit can add to the cap's, so corridors come first."""
_INSIDE = 1e-7
"""Of a bound. The plan aims this far within it, so that rounding makes no breach."""


def has_room(rules: Rules, position: Position, exposure: Exposure) -> bool:
    """Whether the month's cap and budget allow all of the open demand to be bought."""
    if rules.max_quantity is None and rules.budget is None:
        return True
    held, price = position.holding(exposure.month), float(exposure.price.mean())
    wanted = float(np.maximum(exposure.expected_demand - position.on(exposure.grid), 0).sum())
    is_over_budget = (
        rules.budget is not None and held.expected_cost(price) + wanted * price > rules.budget
    )
    return not (is_over_budget or rules.is_above_cap(held.quantity + wanted))


@dataclass(frozen=True)
class Limits:
    """Arrays have an entry for each due contract."""

    known: Known
    position: Position
    today: date
    mids: FloatArray
    costs: FloatArray
    is_horizon: bool
    """Whether they are all that the mandate may need. Only then does its cap apply."""

    def of_rules(
        self, rules: Rules, exposure: Exposure, shares: FloatArray, *, is_near: bool
    ) -> Iterator[Constraint]:
        """`shares` is the part of each contract that is delivered in the exposure's month."""
        if rules.max_quantity is None and rules.budget is None:
            return
        held = self.position.holding(exposure.month)
        # A month's limit is not to be met, or made room in, by selling a few of its days.
        sold = shares * (not is_near)
        if rules.max_quantity is not None:
            must_sell = rules.is_above_cap(held.quantity) and rules.allow_selling and not is_near
            room = rules.max_quantity - held.quantity
            yield Constraint(shares, -sold, room if must_sell else max(room, 0.0))
        if rules.budget is not None:
            spent = held.expected_cost(float(exposure.price.mean()))
            bids = np.maximum(self.mids - self.costs * np.abs(self.mids), 0)
            yield Constraint(shares * self._asks, -sold * bids, max(rules.budget - spent, 0.0))

    def of_cover(
        self, mandate: Mandate, exposure: Exposure, shares: FloatArray
    ) -> Iterator[Constraint]:
        month = exposure.month
        demand = max(float(exposure.expected_demand.sum()) + self.known.stored(month), 0.0)
        least, most = corridor(mandate, month, self.today)
        fixed = self.position.holding(month).fixed
        # Where not all can be met, the nearer months are served first.
        nearness = 1 + 1 / max(month - Month.of(self.today), 1)
        penalty = _PER_MONEY_UNCOVERED * nearness * float(np.abs(exposure.price).mean())
        buffer = mandate.buffer if most is None else min(mandate.buffer, max(most - least, 0) / 2)
        if least:
            target = least * (1 + _INSIDE) + buffer * (fixed < least * demand)
            yield Constraint(-shares, shares, fixed - target * demand, penalty)
        # A floor outranks a ceiling that contradicts it.
        floor = least * (1 + _INSIDE) + buffer
        if most is not None and fixed > max(most, least) * demand:
            target = max(most * (1 - _INSIDE) - buffer, floor)
            yield Constraint(shares, -shares, target * demand - fixed, 0.9 * penalty)
        elif (ceiling := self._ceiling(mandate, month)) is not None:
            room = max(ceiling * (1 - _INSIDE) - buffer, floor) * demand - fixed
            yield Constraint(shares, -shares, max(room, 0.0), 0.9 * penalty)

    def _ceiling(self, mandate: Mandate, month: Month) -> float | None:
        """For purchases. A cap sees no risk beyond its months, so it may not overfill those."""
        ceiling = lowest_ceiling(mandate, month, self.today)
        is_capped = self.is_horizon and mandate.max_shortfall is not None
        is_unseen = is_capped and month not in self.known.open_months
        return 1.0 if ceiling is None and is_unseen else ceiling

    def of_trading(self, mandate: Mandate) -> Iterator[Constraint]:
        """The paper's trading limits. None of them is ever passed."""
        ones, none = np.ones(len(self.mids)), np.zeros(len(self.mids))
        room = trading_room(mandate, self.position, self.today, float(self.mids.mean()))
        for name, left in room.items():
            is_volume = name == "max_daily_quantity"
            yield Constraint(ones, ones, left) if is_volume else Constraint(self._asks, none, left)

    def cap(self, mandate: Mandate, due: Sequence[Window]) -> Cap | None:
        if mandate.max_shortfall is None or not (self.is_horizon and self.known.risk.months):
            return None
        bills = self.known.risk.bills(self.position)
        most = mandate.max_shortfall * abs(bills.mean()) * (1 - _INSIDE - mandate.buffer)
        return Cap(bills - bills.mean(), self.known.risk.gains(due), most, _PER_MONEY_AT_RISK)

    @property
    def _asks(self) -> FloatArray:
        return np.maximum(self.mids + self.costs * np.abs(self.mids), 0)
