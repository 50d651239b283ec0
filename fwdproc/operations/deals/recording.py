"""Recording, correcting and cancelling a deal, and settling whether a blotter has it too.

Each change is added under the store's lock, after a last look at what is there.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

from fwdproc.config import Config
from fwdproc.errors import ConfigError
from fwdproc.ingest.findings import count, quoted, some
from fwdproc.operations.deals import tickets
from fwdproc.operations.deals.listing import market_of, versions_of
from fwdproc.operations.deals.receipts import Receipt, receipt, told
from fwdproc.operations.deals.slips import review
from fwdproc.operations.deals.tickets import Reading, Ticket
from fwdproc.operations.deals.wording import event
from fwdproc.reporting.figures import listed
from fwdproc.store import Store, likeness, open_store
from fwdproc.store import deals as stored
from fwdproc.store.connection import now, require_store, transaction
from fwdproc.store.deals import Recorded
from fwdproc.store.held import Holdings

Confirmed = Collection[str] | Literal["all"]
"""The doubts that the user has read and dismissed."""


class UnconfirmedError(ConfigError):
    """The deal may be a slip, and is recorded only if the user says that it is none."""

    def __init__(self, doubts: Sequence[str]) -> None:
        remedy = "Nothing was recorded. If the deal is right as it stands, add --confirm."
        super().__init__("\n".join([*doubts, remedy]))
        self.doubts = doubts


class StaleError(ConfigError):
    """What the user was looking at has been changed since."""


def record(
    config: Config, ticket: Ticket, *, confirmed: Confirmed = (), form_key: str | None = None
) -> Receipt:
    """The same deal with the same `form_key` is recorded once, however often it is sent."""
    reading = tickets.read(ticket, config)
    found, name = review(reading, config), reading.portfolio.name
    notes = [*reading.notes, *found.notes]
    with _changing(config, name) as (db, before):
        firsts = (versions[0] for versions in before.versions.values())
        sent = [each for each in firsts if form_key and each.form_key == form_key]
        for first in sent:
            if (first.portfolio, first.terms) == (name, reading.terms):
                return _sent_again(config, before, first.number, notes)
        doubts = [*found.doubts, *_twins(before, reading)]
        doubts += [
            f"This form has already recorded deal {each.number}: {told(config, each)}. This would "
            "be another deal. To change that one, correct it instead."
            for each in sent[-1:]
        ]
        _require_confirmed(doubts, confirmed)
        number, stated = max(before.versions, default=0) + 1, reading.stated_quantity
        deal = Recorded(number, 1, now(), name, reading.terms, stated, form_key=form_key)
        stored.add(db, deal)
        return receipt(config, deal, f"Recorded deal {number}", before, Holdings(db), notes)


def correct(config: Config, old: Recorded, ticket: Ticket, *, confirmed: Confirmed = ()) -> Receipt:
    """`old` is the version that the user was looking at."""
    reading = _keeping_figures(old, tickets.read(ticket, config))
    found, name, number = review(reading, config), reading.portfolio.name, old.number
    with _changing(config, name) as (db, before):
        latest = before.versions[number][-1]
        if (latest.portfolio, latest.terms, latest.is_cancelled) == (name, reading.terms, False):
            return receipt(config, latest, f"Deal {number} already reads so", before, before)
        _require_unchanged(config, latest, old.version)
        figures = replace(reading.terms, counterparty=old.terms.counterparty)
        if (name, figures) != (old.portfolio, old.terms):  # What was confirmed is not asked again.
            _require_confirmed([*found.doubts, *_twins(before, reading, number)], confirmed)
        deal = replace(
            _next(old), portfolio=name, terms=reading.terms, stated_quantity=reading.stated_quantity
        )
        stored.add(db, deal)
        notes = [f"It was, for {old.portfolio}: {told(config, old)}.", *reading.notes, *found.notes]
        return receipt(config, deal, f"Corrected deal {number}", before, Holdings(db), notes)


def cancel(config: Config, number: int, *, version: int | None = None) -> Receipt:
    """`version` is the one that the user was looking at, if any."""
    name = versions_of(config, number)[-1].portfolio
    with _changing(config, name) as (db, before):
        latest = before.versions[number][-1]
        if latest.is_cancelled:
            return receipt(config, latest, f"Deal {number} was already cancelled", before, before)
        _require_unchanged(config, latest, version or latest.version)
        stored.add(db, deal := replace(_next(latest), is_cancelled=True))
        return receipt(config, deal, f"Cancelled deal {number}", before, Holdings(db, [name]))


def settle(config: Config, number: int, *, is_same: bool, seen: str | None = None) -> Receipt:
    """Rule on the deal's match with a blotter. `seen` is the digest of the one that was shown."""
    name = versions_of(config, number)[-1].portfolio
    with _changing(config, name) as (db, before):
        deal = before.versions[number][-1]
        market = market_of(config, deal.portfolio)
        match = before.of(deal.portfolio, market).match_of(number)
        if is_same:
            match = match or before.overruled(deal, market)
        if seen is not None and (match is None or match.digest != seen):
            raise StaleError(
                f"That question about deal {number} has been answered, or has changed since it was "
                "shown. Nothing more was changed."
            )
        if match is None:
            raise ConfigError(
                f"No row of a blotter is like deal {number}, so there is nothing to settle. If a "
                f"blotter has it with other figures, run `fwdproc deals cancel {number}`."
            )
        if is_same and not match.rows:
            raise ConfigError(
                f"The blotter no longer has deal {number}. If it does not stand, run "
                f"`fwdproc deals cancel {number}`."
            )
        stored.rule(db, match.deals, match.rows, is_same=is_same)
        outcome = "is one with the blotter's" if is_same else "stands by itself"
        notes = []
        if is_same and (ways := match.differences):
            notes.append(
                f"The blotter has {listed(sorted(ways))}. Other deals that it later lists with "
                "just that difference now count once too, with no check."
            )
        return receipt(config, deal, f"Deal {number} {outcome}", before, Holdings(db), notes)


def move(config: Config, old_name: str, new_name: str) -> str:
    """Every deal of a portfolio that has been renamed."""
    config.select(new_name)
    if old_name in config.portfolios:
        raise ConfigError(
            f"{quoted(old_name)} is still in the configuration. To move one of its deals, run "
            "`fwdproc deals correct NUMBER --portfolio NAME`."
        )
    require_store(config.store)
    with _changing(config, new_name) as (db, before):
        latest = (versions[-1] for versions in before.versions.values())
        moved = [each for each in latest if each.portfolio == old_name and not each.is_cancelled]
        if not moved:
            raise ConfigError(f"No deal stands under {quoted(old_name)}. See `fwdproc deals`.")
        for deal in moved:
            stored.add(db, replace(_next(deal), portfolio=new_name))
    numbers = some(each.number for each in moved)
    return f"Moved {count(len(moved), 'deal')} ({numbers}) from {old_name} to {new_name}."


@contextmanager
def _changing(config: Config, portfolio: str) -> Iterator[tuple[Store, Holdings]]:
    """With the holdings before the change. If its receipt cannot be made, there is no change."""
    with open_store(config.store, write=True) as db, transaction(db):
        before = Holdings(db, [portfolio])
        before.of(portfolio, market_of(config, portfolio))
        yield db, before


def _next(deal: Recorded) -> Recorded:
    return replace(deal, version=deal.version + 1, recorded_at=now(), form_key=None)


def _sent_again(config: Config, holdings: Holdings, number: int, notes: list[str]) -> Receipt:
    """After a double click this is the only answer that is seen, so it says all that one did."""
    deal = holdings.versions[number][-1]
    fate = f" (since {event(deal)})" if deal.version > 1 else ""
    again = "It counts once, although the form was sent again. An equal deal needs a new form."
    return receipt(
        config, deal, f"Recorded deal {number}{fate}", holdings, holdings, [again, *notes]
    )


def _twins(holdings: Holdings, reading: Reading, itself: int | None = None) -> list[str]:
    twins = [
        number
        for number, (*_, deal) in holdings.versions.items()
        if number != itself
        and (deal.portfolio, deal.is_cancelled) == (reading.portfolio.name, False)
        and likeness.is_same(deal.terms.converted(reading.terms.price_unit), reading.terms)
    ]
    if not twins:
        return []
    return [
        f"This is already recorded, as deal {some(twins)}: the same day, delivery, quantity and "
        "price. It would count once more."
    ]


def _require_confirmed(doubts: Sequence[str], confirmed: Confirmed) -> None:
    if confirmed != "all" and any(each not in confirmed for each in doubts):
        raise UnconfirmedError(doubts)


def _require_unchanged(config: Config, latest: Recorded, version: int) -> None:
    if latest.is_cancelled:
        raise StaleError(
            f"Deal {latest.number} has been cancelled, and was not changed. If it stands after "
            "all, record it again."
        )
    if latest.version != version:
        raise StaleError(
            f"Deal {latest.number} has been corrected since you opened it, and now reads: "
            f"{told(config, latest)}. Your change was not made."
        )


def _keeping_figures(old: Recorded, reading: Reading) -> Reading:
    """What was not corrected stays, even if a lot's size or the market's clock has changed."""
    terms, was = reading.terms, old.terms.converted(reading.terms.price_unit)
    if (reading.stated_quantity, terms.contract) == (old.stated_quantity, was.contract) and (
        (reading.portfolio.name, terms.unit) == (old.portfolio, was.unit)
    ):
        terms = replace(terms, quantity=was.quantity, per=was.per)
    if math.isclose(terms.price, was.price, rel_tol=1e-13):
        terms = replace(terms, price=was.price)
    return reading._replace(terms=terms)
