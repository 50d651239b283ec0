"""The position: what the held trades deliver, on the grid and by the month."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from fwdproc.market.contracts import Contract
from fwdproc.market.delivery import MarketClock, Per
from fwdproc.market.grid import Grid
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray
from fwdproc.store import History
from fwdproc.store.contracts import contracts_of

DUST = 1e-9
"""Relative differences below this are rounding, not a reason to trade or to lose a lot."""


class Deal(NamedTuple):
    trade_date: date
    contract: Contract
    quantity: float
    """The total, negative for a sale."""
    price: float
    """Of an index-priced deal, only the premium."""
    per: Per | None = None
    cost: float = 0.0
    """The half-spread paid besides. A user's own deals have it in their price."""
    is_indexed: bool = False
    counterparty: str = ""

    @property
    def ask(self) -> float:
        """What a unit of a purchase costs."""
        return self.price + self.cost * abs(self.price)

    @property
    def dealing_cost(self) -> float:
        return self.cost * abs(self.price * self.quantity)

    def on(self, grid: Grid) -> FloatArray:
        return self.quantity * grid.delivery(self.contract, self.per)


@dataclass(frozen=True)
class Holding:
    """What is held for one delivery month."""

    quantity: float = 0.0
    cost: float = 0.0
    """What was paid for it, less what sales brought in. Of index-priced deals, only the premium."""
    trades: tuple[float, ...] = field(default=(), compare=False)
    """The quantities of those of its deals that are for whole months."""
    at_index: float = 0.0
    """The part of `quantity` whose price is not fixed, but follows each day's spot."""

    @property
    def fixed(self) -> float:
        return self.quantity - self.at_index

    def expected_cost(self, forward_price: float) -> float:
        """Spot is expected to average the forward price: equation (20)."""
        return self.cost + self.at_index * forward_price


class Leg(NamedTuple):
    """A deal's part in one month."""

    deal: Deal
    quantity: float


@dataclass(frozen=True)
class Position:
    clock: MarketClock
    _legs: Mapping[Month, tuple[Leg, ...]] = field(default_factory=dict)

    @classmethod
    def held(cls, history: History, since: date | None = None) -> Self:
        """The user's deals, but for those that were delivered before `since`, or this month."""
        rows, start = history.table("trades"), since or Month.of(history.as_of).first_day
        names = ("trade_date", "quantity", "price", "per", "pricing", "counterparty")
        columns = (rows[name] for name in names)
        deals = (
            Deal(
                day.date(),
                contract,
                quantity,
                price,
                None if pd.isna(per) else per,
                is_indexed=pricing == "index",
                counterparty="" if pd.isna(counterparty) else counterparty,
            )
            for contract, day, quantity, price, per, pricing, counterparty in zip(
                contracts_of(rows), *columns, strict=True
            )
            if contract.last_day >= start
        )
        return cls(history.clock).plus(deals)

    def plus(self, deals: Iterable[Deal]) -> Self:
        legs = dict(self._legs)
        for deal in deals:
            months = deal.contract.months
            parts = {months[0]: deal.quantity}
            if len(months) > 1:
                parts = self.clock.by_month(
                    deal.contract, deal.quantity, deal.per or self.clock.flat_per
                )
            for month, quantity in parts.items():
                legs[month] = (*legs.get(month, ()), Leg(deal, quantity))
        return type(self)(self.clock, legs)

    @property
    def months(self) -> list[Month]:
        return sorted(self._legs)

    def legs(self, month: Month) -> tuple[Leg, ...]:
        return self._legs.get(month, ())

    def deals(self, during: Contract) -> list[Deal]:
        """Those that deliver on any of its days, each once."""
        legs = (leg for month in during.months for leg in self.legs(month))
        return list({id(d): d for d, _ in legs if d.contract.overlaps(during)}.values())

    def on(self, grid: Grid) -> FloatArray:
        return sum((deal.on(grid) for deal in self.deals(grid.span)), np.zeros(grid.size))

    def is_flat_in(self, month: Month) -> bool:
        return all(deal.contract.is_flat_in(month) for deal, _ in self.legs(month))

    def holding(self, month: Month) -> Holding:
        legs = self.legs(month)
        quantities = tuple(leg.quantity for leg in legs)
        quantity = math.fsum(quantities)
        if abs(quantity) <= DUST * sum(map(abs, quantities)):
            quantity = 0.0
        cost = math.fsum(q * deal.price + deal.cost * abs(q * deal.price) for deal, q in legs)
        at_index = math.fsum(q for deal, q in legs if deal.is_indexed)
        whole = tuple(q for deal, q in legs if deal.contract.is_whole_months)
        return Holding(quantity, cost, whole, at_index)
