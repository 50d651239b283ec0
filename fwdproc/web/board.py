"""The advice as it stands, worked out again only where what it rests on has changed."""

import pickle
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from hashlib import blake2b
from typing import NamedTuple
from zoneinfo import ZoneInfo

from fwdproc.caution import Caution
from fwdproc.config import Config, Portfolio
from fwdproc.ingest.quality import data_cautions
from fwdproc.recommend.advice import Advice, Failure
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import Book, advise_each, gather, time_of_day
from fwdproc.recommend.orders import USUAL_CLOSE
from fwdproc.recommend.what_if import AS_IT_STANDS, WhatIf
from fwdproc.store import open_store

_PATIENCE = 8.0
"""Seconds. After about ten, a reader takes a page that has not come for a broken one."""
_BATCH = 20
"""Portfolios read in one visit to the store, which a night may be waiting for."""


class Question(NamedTuple):
    config: Config
    as_of: date
    what_if: WhatIf = AS_IT_STANDS


@dataclass
class Round:
    """One pass over the whole book. It has no result until every portfolio is done."""

    state: object
    total: int
    done: int = 0
    book: "Future[Book]" = field(default_factory=Future)
    is_wanted: bool = True

    def advance(self, portfolios: int) -> None:
        self.done += portfolios

    @property
    def has_failed(self) -> bool:
        return self.book.done() and self.book.exception() is not None


class Board:
    """Keeps each portfolio's last outcome. What-ifs have a board of their own."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[bytes, Advice | Failure]] = {}
        self._round: Round | None = None
        self._starting = threading.Lock()

    def portfolio(self, question: Question, portfolio: Portfolio) -> Book:
        return self._advise(question, [portfolio], lambda _: None)

    def book(self, question: Question) -> Round:
        """A large book takes minutes at first. The round goes on if it is not done in time."""
        config, portfolios = question.config, question.config.select()
        at = time_of_day(config, question.as_of)
        state = (question, _closings_passed(config, at), _store_stamp(config), _doubts(question))
        with self._starting:
            current = self._round
            if current is None or current.state != state or current.has_failed:
                if current:
                    current.is_wanted = False
                current = self._round = Round(state, len(portfolios))
                job = (current, question, portfolios)
                threading.Thread(target=self._go_round, args=job, daemon=True).start()
        wait([current.book], _PATIENCE)
        return current

    def _go_round(self, this: Round, question: Question, portfolios: Sequence[Portfolio]) -> None:
        book = Book(question.as_of)
        try:
            for start in range(0, len(portfolios), _BATCH):
                if not this.is_wanted:
                    return
                book.extend(
                    self._advise(question, portfolios[start : start + _BATCH], this.advance)
                )
            this.book.set_result(book)
        except Exception as fault:  # raised again for whoever asks for the result
            this.book.set_exception(fault)

    def _advise(
        self, question: Question, portfolios: Sequence[Portfolio], advance: Callable[[int], None]
    ) -> Book:
        config, as_of, what_if = question
        at = time_of_day(config, as_of)
        book, all_inputs = gather(config, as_of, portfolios, at, what_if)
        closings = _closings_passed(config, at)
        digests = {each.portfolio.name: _digest(each, closings) for each in all_inputs}
        # A copy, since another request may be replacing them.
        kept = {
            name: each for name, each in self._kept.copy().items() if each[0] == digests.get(name)
        }
        changed = [each for each in all_inputs if each.portfolio.name not in kept]
        advance(len(portfolios) - len(changed))
        for outcome in advise_each(changed):
            name = outcome.portfolio
            kept[name] = self._kept[name] = digests[name], outcome
            advance(1)
        for name in digests:
            book.add(kept[name][1])
        return book


def _digest(inputs: Inputs, closings_passed: list[bool]) -> bytes:
    """Of all that the advice may rest on, so that no new kind of input can be overlooked."""
    return blake2b(pickle.dumps((replace(inputs, at=None), closings_passed))).digest()


def _closings_passed(config: Config, at: datetime | None) -> list[bool]:
    """The time of day counts only by these. A market's today may be our yesterday or tomorrow."""
    if at is None:
        return []
    return [
        at >= datetime.combine(at.date() + timedelta(days=days), closes or USUAL_CLOSE, zone)
        for market in config.markets.values()
        for zone in [ZoneInfo(market.timezone) if market.timezone else at.tzinfo]
        for closes in (market.closes, *(each.closes for each in market.products.values()))
        for days in (-1, 0, 1)
    ]


def _doubts(question: Question) -> dict[str, list[Caution]]:
    """These rest on the sources' files too, as when a blotter is edited and not yet loaded."""
    with open_store(question.config.store) as db:
        return data_cautions(db, question.config, question.as_of)


def _store_stamp(config: Config) -> list[tuple[int, int, int]]:
    """Changes with every write, also one whose process died and left only DuckDB's log."""
    store = config.store.path
    stamps = []
    for file in (store, store.with_name(f"{store.name}.wal")):
        try:
            found = file.stat()
        except FileNotFoundError:
            continue
        stamps.append((found.st_ino, found.st_size, found.st_mtime_ns))
    return stamps
