"""The advice as it stands, worked out again only where what it rests on has changed."""

import pickle
import threading
from collections.abc import Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from hashlib import blake2b
from zoneinfo import ZoneInfo

from fwdproc.calibration import MarketCalibration
from fwdproc.config import Config, Portfolio
from fwdproc.errors import DataError
from fwdproc.recommend import book as steps
from fwdproc.recommend.advice import Advice, Failure
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import Book
from fwdproc.recommend.orders import USUAL_CLOSE

_BATCH = 20
"""Portfolios read in one visit to the store, which a night may be waiting for."""


@dataclass
class Round:
    """One pass over the whole book. It has no result until every portfolio is done."""

    state: object
    total: int
    done: int = 0
    book: "Future[Book]" = field(default_factory=Future)
    is_wanted: bool = True


class Board:
    def __init__(self) -> None:
        self._outcomes: dict[str, tuple[bytes, Advice | Failure]] = {}
        self._round: Round | None = None
        self._starting = threading.Lock()

    def portfolio(self, config: Config, as_of: date, portfolio: Portfolio) -> Book:
        return self._advise(config, as_of, [portfolio], {}, Round(None, 1))

    def book(self, config: Config, as_of: date, patience: float) -> Round:
        """A large book takes minutes at first, so the round goes on after `patience` seconds."""
        portfolios, at = config.select(), steps.time_of_day(config, as_of)
        state = (config, as_of, _closings_passed(config, at), _store_stamp(config))
        with self._starting:
            current = self._round
            if current is None or current.state != state or _has_failed(current):
                if current:
                    current.is_wanted = False
                current = self._round = Round(state, len(portfolios))
                job = (current, config, as_of, portfolios)
                threading.Thread(target=self._go_round, args=job, daemon=True).start()
        wait([current.book], patience)
        return current

    def _go_round(
        self, this: Round, config: Config, as_of: date, portfolios: Sequence[Portfolio]
    ) -> None:
        book = Book(as_of)
        markets: dict[str, MarketCalibration | DataError] = {}
        try:
            for start in range(0, len(portfolios), _BATCH):
                if not this.is_wanted:
                    return
                batch = portfolios[start : start + _BATCH]
                book.extend(self._advise(config, as_of, batch, markets, this))
            this.book.set_result(book)
        except Exception as fault:  # raised again for whoever asks for the result
            this.book.set_exception(fault)

    def _advise(
        self,
        config: Config,
        as_of: date,
        portfolios: Sequence[Portfolio],
        markets: dict[str, MarketCalibration | DataError],
        progress: Round,
    ) -> Book:
        at = steps.time_of_day(config, as_of)
        book, all_inputs = steps.gather(config, as_of, portfolios, at)
        for inputs in all_inputs:
            name, market = inputs.portfolio.name, inputs.market.name
            digest = _digest(inputs, _closings_passed(config, at))
            kept = self._outcomes.get(name)
            if kept is None or kept[0] != digest:
                if market not in markets:
                    markets[market] = steps.calibrate_prices(inputs)
                calibration = steps.calibrate_portfolio(inputs, markets[market])
                kept = self._outcomes[name] = digest, steps.advise_portfolio(inputs, calibration)
            book.add(kept[1])
            progress.done += 1
        return book


def _has_failed(this: Round) -> bool:
    return this.book.done() and this.book.exception() is not None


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
