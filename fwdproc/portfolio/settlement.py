"""One function from trades, demand and prices to money."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fwdproc.market.grid import Grid
from fwdproc.model.arrays import FloatArray, Number, floats, plain
from fwdproc.model.storage.limits import Flows
from fwdproc.portfolio.position import Deal


@dataclass(frozen=True)
class Outturn:
    """Demand and spot prices on a grid: as they really were, or paths by periods as they may be."""

    grid: Grid
    demand: FloatArray
    price: FloatArray
    shortfall_cost: Number
    """One for all periods, or one for each."""
    surplus_cost: Number
    discount_rate: float = 0.0

    @cached_property
    def discounts(self) -> FloatArray:
        return self.grid.discounts(self.discount_rate)

    @cached_property
    def present_price(self) -> FloatArray:
        return self.discounts * self.price

    @cached_property
    def price_size(self) -> FloatArray:
        """Spreads are paid on this, so that a negative price costs as much to deal at."""
        return np.abs(self.present_price)

    @cached_property
    def mean_shortfall_cost(self) -> FloatArray:
        if not np.ndim(self.shortfall_cost):
            return floats(self.shortfall_cost)
        weighted = self.price_size @ self.shortfall_cost
        return floats(weighted / np.maximum(self.price_size.sum(axis=-1), np.finfo(float).tiny))

    @cached_property
    def energy_value(self) -> FloatArray:
        return floats(np.vecdot(self.price_size, self.demand))

    @cached_property
    def demand_at_spot(self) -> FloatArray:
        return floats(np.vecdot(self.present_price, self.demand))

    def imbalance_cost(self, delivered: FloatArray) -> FloatArray:
        if not (np.any(self.shortfall_cost) or np.any(self.surplus_cost)):
            return np.zeros(self.price.shape[:-1])
        short = self.demand - delivered
        short *= self.price_size
        ones = np.ones(self.grid.size)
        net = short @ (self.surplus_cost * ones)
        return floats(
            np.maximum(short, 0, out=short) @ (self.shortfall_cost * ones + self.surplus_cost) - net
        )


class Statement(NamedTuple):
    """Money is as of the grid's first period. Over paths, each has an entry for every path."""

    bill: Number
    dealing_cost: Number
    """The spreads paid: on the trades, and on each period's shortfall or surplus."""
    energy_value: Number
    """Demand at the size of each period's price."""
    price_effect: Number
    """What spot turned out to cost, over what the trades' prices promised, less `stored_value`."""
    storage_cost: Number = 0.0
    """Fees, and fuel at spot."""
    stored_value: Number = 0.0
    """What was injected less what was withdrawn, at spot. The bill has both of these."""


def settle(deals: Iterable[Deal], outturn: Outturn, flows: Flows | None = None) -> Statement:
    """A deal that runs past the grid counts for the part that is delivered on it."""
    grid, price = outturn.grid, outturn.present_price
    delivered = np.zeros(grid.size)
    paid, dealing, effect = (np.zeros(price.shape[:-1]) for _ in range(3))
    for deal in deals:
        energy = deal.on(grid)
        delivered += energy
        # Paid as its delivery starts, like the paper's month.
        start = grid.periods_of(deal.contract.first_day, grid.last_day).start
        fixed = deal.price * energy.sum() * outturn.discounts[min(start, grid.size - 1)]
        at_spot = price @ energy
        paid += fixed + at_spot * deal.is_indexed
        dealing += deal.cost * abs(fixed)
        if not deal.is_indexed:
            spread = np.sign(deal.quantity) * (np.abs(at_spot) - abs(fixed))
            effect += at_spot - fixed + outturn.mean_shortfall_cost * spread
    fees = fuel = stored = floats(0)
    if flows is not None:
        delivered, fees = delivered - flows.taken, floats(outturn.discounts @ flows.fees)
        stored, fuel = price @ flows.net, price @ flows.fuel
    dealing += outturn.imbalance_cost(delivered)
    at_spot = outturn.demand_at_spot - np.vecdot(price, delivered)
    return Statement(
        bill=plain(paid + at_spot + dealing + fees),
        dealing_cost=plain(dealing),
        energy_value=plain(outturn.energy_value),
        price_effect=plain(effect - stored),
        storage_cost=plain(fees + fuel),
        stored_value=plain(stored),
    )
