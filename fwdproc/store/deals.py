"""Deals recorded by hand, the blotters' rows beside them, and the user's rulings on the two."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, NamedTuple, Self

from fwdproc.market.contracts import Contract
from fwdproc.market.delivery import Per
from fwdproc.market.units import GIGAJOULES
from fwdproc.store.connection import Store, next_id, now


@dataclass(frozen=True)
class Terms:
    """What was dealt, as a row of `trades` has it."""

    trade_date: date
    contract: Contract
    quantity: float
    """The total, negative for a sale."""
    price: float
    """Of an index-priced deal, only the premium."""
    price_unit: str
    per: Per | None = None
    """What it delivers equally in. None for one month of base."""
    is_indexed: bool = False
    counterparty: str = ""

    @property
    def currency(self) -> str:
        return self.price_unit.partition("/")[0]

    @property
    def unit(self) -> str:
        return self.price_unit.partition("/")[2]

    def converted(self, price_unit: str) -> Self:
        """In another unit of energy. Currencies are not converted: such terms stay as they are."""
        currency, _, unit = price_unit.partition("/")
        if currency != self.currency or unit == self.unit:
            return self
        size = GIGAJOULES[self.unit] / GIGAJOULES[unit]
        return replace(
            self, quantity=self.quantity * size, price=self.price / size, price_unit=price_unit
        )


@dataclass(frozen=True)
class Recorded:
    """One version of a recorded deal."""

    number: int
    version: int
    recorded_at: datetime
    portfolio: str
    terms: Terms
    stated_quantity: str
    """As it was given, always with a unit: "10 MW", "3 lots", "5000 MMBtu"."""
    is_cancelled: bool = False
    form_key: str | None = None
    """Of the form that sent it, so that sending the form again records nothing."""

    @property
    def key(self) -> int:
        return self.number


@dataclass(frozen=True)
class BlotterRow:
    key: str
    """Its terms, spelt out. A reload or a renamed file or portfolio leaves it the same."""
    terms: Terms
    location: str
    known_from: date
    first_load: int
    first_loaded_at: datetime
    deleted_by: int | None = None
    """The load in which its file no longer had it. None while it is in use."""
    deleted_at: datetime | None = None


class Ruling(NamedTuple):
    """The user's word on whether some recorded deals are some rows of a blotter."""

    is_same: bool
    versions: dict[int, int]
    """That of each deal at the time, by its number."""
    row_keys: list[str]
    ruled_at: datetime


def recorded_deals(db: Store) -> dict[int, list[Recorded]]:
    """By number, each deal's versions, oldest first."""
    deals = defaultdict(list)
    for row in db.execute("FROM recorded_deals ORDER BY number, version").fetchall():
        number, version, at, portfolio, stated, is_cancelled, form_key, *terms = row
        deals[number].append(
            Recorded(number, version, at, portfolio, _terms(terms), stated, is_cancelled, form_key)
        )
    return dict(deals)


def add(db: Store, deal: Recorded) -> None:
    terms, contract = deal.terms, deal.terms.contract
    values = [
        deal.number, deal.version, deal.recorded_at, deal.portfolio, deal.stated_quantity,
        deal.is_cancelled, deal.form_key, terms.trade_date, contract.first_day, contract.last_day,
        contract.profile, terms.quantity, terms.price, terms.price_unit, terms.per,
        terms.is_indexed, terms.counterparty,
    ]  # fmt: skip
    db.execute(f"INSERT INTO recorded_deals VALUES ({', '.join('?' * len(values))})", values)


def rulings(db: Store) -> list[Ruling]:
    """Oldest first."""
    found = db.execute("FROM deal_rulings ORDER BY ruling_id").fetchall()
    return [
        Ruling(is_same, dict(zip(numbers, versions, strict=True)), keys, at)
        for _, at, is_same, numbers, versions, keys in found
    ]


def rule(
    db: Store, deals: Sequence[Recorded], rows: Sequence[BlotterRow], *, is_same: bool
) -> None:
    numbers, versions = [each.number for each in deals], [each.version for each in deals]
    ruling_id, keys = next_id(db, "deal_rulings", "ruling_id"), [each.key for each in rows]
    db.execute(
        "INSERT INTO deal_rulings VALUES (?, ?, ?, ?, ?, ?)",
        [ruling_id, now(), is_same, numbers, versions, keys],
    )


def blotter_rows(db: Store, portfolios: Sequence[str]) -> dict[str, list[BlotterRow]]:
    """By portfolio and date: the rows in use, and those since deleted from their files."""
    found = db.execute(
        """WITH listed AS (
               SELECT portfolio, occurrence, trade_date,
                   coalesce(delivery_start, delivery_month) AS first_day,
                   coalesce(delivery_end, last_day(delivery_month)) AS final_day,
                   coalesce(profile, 'base') AS hours, quantity, price, unit, per,
                   pricing IS NOT NULL AS is_indexed,
                   coalesce(arg_max_null(counterparty, (in_use, load_id)), ''),
                   arg_max(location, (in_use, load_id)),
                   arg_max(known_from, (in_use, load_id)), min(load_id), min(loaded_at) AS since,
                   bool_or(in_use) AS is_in_use,
                   if(is_in_use, NULL, max(retired_by)) AS deleted_by
               FROM trades JOIN loads USING (load_id)
               WHERE list_contains(?::VARCHAR[], portfolio) AND (in_use OR load_id NOT IN (
                   SELECT load_id FROM withdrawals WHERE undone_at IS NULL AND NOT only_deleted))
               GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11)
           SELECT listed.* EXCLUDE (is_in_use), loaded_at
           FROM listed LEFT JOIN loads ON load_id = deleted_by
           WHERE is_in_use OR deleted_by IS NOT NULL
           ORDER BY trade_date, first_day, final_day, hours, quantity, price, per, is_indexed,
               occurrence""",
        [list(portfolios)],
    ).fetchall()
    rows: dict[str, list[BlotterRow]] = {name: [] for name in portfolios}
    for portfolio, occurrence, *values in found:
        key = " ".join(map(str, (*values[:9], occurrence)))
        rows[portfolio].append(BlotterRow(key, _terms(values[:10]), *values[10:]))
    return rows


def settlements(db: Store, market: str, deals: Sequence[Terms]) -> dict[Terms, float]:
    """For each deal that has one, its contract's price on the day it was dealt."""
    found = db.execute(
        """SELECT trade_date, coalesce(delivery_start, delivery_month),
               coalesce(delivery_end, last_day(delivery_month)), coalesce(profile, 'base'), unit,
               arg_max(price, load_id)
           FROM futures WHERE in_use AND market = ? AND list_contains(?::DATE[], trade_date)
           GROUP BY ALL""",
        [market, sorted({each.trade_date for each in deals})],
    ).fetchall()
    prices = {(day, Contract(*contract), unit): price for day, *contract, unit, price in found}
    keys = {each: (each.trade_date, each.contract, each.price_unit) for each in deals}
    return {each: prices[key] for each, key in keys.items() if key in prices}


def _terms(values: Sequence[Any]) -> Terms:
    return Terms(values[0], Contract(*values[1:4]), *values[4:])
