"""What is held: the blotters' rows and the recorded deals, with each deal once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, TypeVar

import pandas as pd

from fwdproc.config import Market
from fwdproc.errors import DataError
from fwdproc.store.connection import Store
from fwdproc.store.deals import (
    BlotterRow,
    Recorded,
    Ruling,
    Terms,
    blotter_rows,
    recorded_deals,
    rulings,
)
from fwdproc.store.matching import Match, matches
from fwdproc.store.schema import CONTRACT, SERIES, frame_type

_Account = TypeVar("_Account", Recorded, BlotterRow)


class Held(NamedTuple):
    """A deal, or a leg or fill of one, that counts."""

    terms: Terms
    known_from: date
    recorded: tuple[Recorded, ...]
    """What it was recorded as, if it was."""
    location: str | None = None
    """The blotter that has it, if one does."""


@dataclass(frozen=True)
class Reconciliation:
    """Of one portfolio."""

    deals: list[Held]
    matches: list[Match]

    def match_of(self, number: int) -> Match | None:
        having = (e for e in self.matches if any(deal.number == number for deal in e.deals))
        return next(having, None)


class Holdings:
    """Of the whole store, at one moment. `others` are wanted besides those with recorded deals."""

    def __init__(self, db: Store, others: Sequence[str] = ()) -> None:
        self._db, self._others = db, others
        self.versions = recorded_deals(db)
        self._standing: dict[str, dict[int, list[Recorded]]] = defaultdict(dict)
        for number, versions in self.versions.items():
            if not versions[-1].is_cancelled:
                self._standing[versions[-1].portfolio][number] = versions
        self.with_recorded_deals = frozenset(self._standing)
        self._done: dict[str, Reconciliation] = {}

    def of(self, portfolio: str, market: Market | None) -> Reconciliation:
        """In the market's unit. A portfolio that has left the configuration has no market."""
        if portfolio not in self._done:
            self._done[portfolio] = self._reconciled(portfolio, market, self._rulings)
        return self._done[portfolio]

    def overruled(self, deal: Recorded, market: Market | None) -> Match | None:
        """The match that the deal would have, had the user not said that it stands by itself."""
        kept = [each for each in self._rulings if each.is_same or deal.number not in each.versions]
        match = self._reconciled(deal.portfolio, market, kept).match_of(deal.number)
        return replace(match, verdict="separate") if match and match.rows else None

    def known(self, portfolio: str, market: Market, as_of: date) -> pd.DataFrame:
        """As a history has its table of trades."""
        held = [each for each in self.of(portfolio, market).deals if each.known_from <= as_of]
        for each in held:
            if each.terms.price_unit != market.price_unit and each.recorded:
                number = each.recorded[0].number
                raise DataError(
                    f"Deal {number} of {portfolio} was recorded in {each.terms.currency}, but "
                    f"{market.name} is now in {market.currency}, and currencies are not converted. "
                    f"Set `currency` back, or run `fwdproc deals correct {number} --price PRICE`."
                )
        return as_rows(held).drop(columns=["unit", "recorded_as"]).reset_index(drop=True)

    def _reconciled(
        self, portfolio: str, market: Market | None, ruled: Sequence[Ruling]
    ) -> Reconciliation:
        standing = self._standing[portfolio]
        deals = {number: _converted(versions, market) for number, versions in standing.items()}
        rows = _converted(self._rows.get(portfolio, []), market)
        found = matches(deals, rows, ruled) if deals else []
        held = _held([versions[-1] for versions in deals.values()], rows, found)
        return Reconciliation(list(held), found)

    @cached_property
    def _rulings(self) -> list[Ruling]:
        return rulings(self._db)

    @cached_property
    def _rows(self) -> dict[str, list[BlotterRow]]:
        return blotter_rows(self._db, [*self.with_recorded_deals, *self._others])


def as_rows(held: Sequence[Held]) -> pd.DataFrame:
    """In the columns of `trades`, sorted by its keys. The index is the place in `held`."""
    *keys, _ = SERIES["trades"].keys
    rows = pd.DataFrame(
        [_row(each) for each in held],
        columns=[*keys, "known_from", "counterparty", "unit", "recorded_as"],
    )
    types = {name: frame_type(name).replace("[s]", "[us]") for name in rows.columns[:-2]}
    rows = rows.astype(types | {"unit": "str", "recorded_as": "str"})
    rows = rows.sort_values([*keys, "known_from"])
    rows.insert(len(keys), "occurrence", rows.groupby(keys, dropna=False).cumcount() + 1)
    return rows


def _row(held: Held) -> dict[str, object]:
    terms, contract = held.terms, held.terms.contract
    delivery: tuple[object, ...] = (None, contract.first_day, contract.last_day, contract.profile)
    if (contract.period, contract.profile) == ("month", "base"):
        delivery = (contract.first_day, None, None, None)
    return dict(zip(CONTRACT, delivery, strict=True)) | {
        "trade_date": terms.trade_date,
        "per": terms.per,
        "quantity": terms.quantity,
        "pricing": "index" if terms.is_indexed else None,
        "price": terms.price,
        "known_from": held.known_from,
        "counterparty": terms.counterparty or None,
        "unit": terms.price_unit,
        "recorded_as": " ".join(str(each.number) for each in held.recorded) or None,
    }


def _held(
    deals: Sequence[Recorded], rows: Sequence[BlotterRow], found: Sequence[Match]
) -> Iterator[Held]:
    """A deal that both have takes the blotter's figures, and the earlier of the two dates."""
    recorded_as = {row.key: each.deals for each in found if each.is_one_deal for row in each.rows}
    for row in (each for each in rows if each.deleted_by is None):
        terms, known_from, ours = row.terms, row.known_from, recorded_as.get(row.key, ())
        if ours:
            dealt = max(each.terms.trade_date for each in ours)
            party = terms.counterparty or ours[0].terms.counterparty
            terms = replace(terms, trade_date=min(terms.trade_date, dealt), counterparty=party)
            known_from = min(known_from, dealt)
        yield Held(terms, known_from, ours, row.location)
    in_blotter = {deal.number for ours in recorded_as.values() for deal in ours}
    for deal in deals:
        if deal.number not in in_blotter:
            yield Held(deal.terms, deal.terms.trade_date, (deal,))


def _converted(accounts: Sequence[_Account], market: Market | None) -> list[_Account]:
    if market is None:
        return list(accounts)
    return [
        each
        if each.terms.price_unit == market.price_unit
        else replace(each, terms=each.terms.converted(market.price_unit))
        for each in accounts
    ]
