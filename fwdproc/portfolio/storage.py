"""A portfolio's storage contracts as one store, and what is in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from fwdproc.config import Kind, Market
from fwdproc.config.storage import StorageContract
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.storage.limits import DayTerms, Ratchet, StoreLimits
from fwdproc.model.storage.rule import greedy_path
from fwdproc.portfolio.position import Position
from fwdproc.store import History

_DAY = timedelta(days=1)
_FORESIGHT = timedelta(days=2 * 366)
"""No store takes longer than this to fill, so a level that is further off binds nothing yet."""
_METERING = 0.02
"""Of the capacity. A reading may lie so far outside the store before it is taken for a mistake."""


@dataclass(frozen=True)
class Storage:
    """Before, between and after its contracts it keeps what it has, and nothing flows."""

    contracts: Sequence[StorageContract]
    closed_before: date = date.min
    """A backtest's store opens with its first month."""

    def contract_on(self, day: date) -> StorageContract:
        """The one in force, or else the next, or else the last."""
        running = (each for each in self.contracts if day <= (each.end_date or date.max))
        return next(running, self.contracts[-1])

    @property
    def last_day(self) -> date:
        return self.contracts[-1].end_date or date.max

    def as_written(self, first_day: date, last_day: date) -> StoreLimits:
        days, capacity = (last_day - first_day).days + 1, max(c.capacity for c in self.contracts)
        terms = [DayTerms(capacity, (Ratchet(0.0, 0.0, 0.0),))] * days
        least, most = np.zeros(days), np.full(days, capacity)
        for each in self.contracts:
            first = max(each.start_date, first_day, self.closed_before)
            last = min(each.end_date or date.max, last_day)
            if first <= last:
                own = each.limits(first, last)
                at = slice((first - first_day).days, (last - first_day).days + 1)
                terms[at], least[at], most[at] = own.terms, own.least, own.most
        return StoreLimits(terms, least, most)

    def foreseen(self, first_day: date, last_day: date) -> StoreLimits:
        """As written, and on past `last_day` for as long as a level can bear on those days."""
        return self.as_written(first_day, last_day + _FORESIGHT)

    def limits(self, first_day: date, last_day: date) -> StoreLimits:
        """Within which every later level can be met."""
        return self.foreseen(first_day, last_day).narrowed()[: (last_day - first_day).days + 1]


class Reading(NamedTuple):
    flow_date: date
    measured: float
    computed: float
    """For the same day, from the contract's start."""


class Inventory(NamedTuple):
    """At the end of the day before a history's date."""

    quantity: float
    reading: Reading | None
    computed_days: int
    """Since the reading, or since the contract's start."""
    unknown_days: int
    """Those of them that have no demand, or come before the first deal's delivery."""


def inventory_of(storage: Storage, history: History, market: Market) -> Inventory:
    """The newest reading, or else the contract's start, carried forward by the greedy rule."""
    contract, last = storage.contract_on(history.as_of), history.as_of - _DAY
    first, opening = contract.start_date, contract.start_inventory
    if history.as_of < first:
        return Inventory(opening, None, 0, 0)
    terms, surplus = storage.as_written(first, last).terms, _surplus(history, market, first, last)
    # Without its levels: gas that no trade bought is not assumed to have been bought for them.
    limits = StoreLimits(terms, np.zeros(len(terms)), np.full(len(terms), contract.capacity))

    def carried(inventory: float, days: slice) -> float:
        path = greedy_path(limits[days], inventory, np.nan_to_num(surplus[days]))
        return float(path[-1]) if len(path) else inventory

    dates = history.column("inventory", "flow_date").astype("M8[D]")
    reading, since = None, 0
    for row in np.flatnonzero((dates >= first - _DAY) & (dates <= last))[-1:]:
        day, measured = dates[row].item(), float(history.column("inventory", "quantity")[row])
        if abs(measured - contract.capacity / 2) > (0.5 + _METERING) * contract.capacity:
            raise DataError(
                f"The inventory of {day} is {measured:,.10g} {market.unit}, but the storage holds "
                f"from 0 to {contract.capacity:,.10g}. Check the source's unit, and `capacity`."
            )
        since = (day - first).days + 1
        reading = Reading(day, measured, carried(opening, slice(since)))
        opening = min(max(measured, 0.0), contract.capacity)
    days = surplus[since:]
    return Inventory(
        carried(opening, slice(since, None)), reading, len(days), int(np.isnan(days).sum())
    )


def daily(history: History, kind: Kind, column: str, first_day: date, last_day: date) -> FloatArray:
    """NaN for a day that is not known."""
    places = (history.column(kind, "flow_date").astype("M8[D]") - np.datetime64(first_day)).astype(
        int
    )
    values = np.full((last_day - first_day).days + 1, np.nan)
    is_within = (places >= 0) & (places < len(values))
    values[places[is_within]] = history.column(kind, column)[is_within]
    return values


def _surplus(history: History, market: Market, first_day: date, last_day: date) -> FloatArray:
    delivered = np.zeros((last_day - first_day).days + 1)
    held = Position.held(history, since=first_day)
    for deal in held.deals(Contract(first_day, last_day)) if len(delivered) else []:
        first, last = max(deal.contract.first_day, first_day), min(deal.contract.last_day, last_day)
        days = slice((first - first_day).days, (last - first_day).days + 1)
        delivered[days] += deal.on(market.grid(first, last))
    surplus = delivered - daily(history, "demand", "quantity", first_day, last_day)
    return floats(np.where(np.logical_or.accumulate(delivered != 0), surplus, np.nan))
