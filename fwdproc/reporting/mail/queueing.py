"""Deciding who is sent what, and that nobody is told the same thing twice or an old thing last."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

from fwdproc.backtest.results import Backtest
from fwdproc.config import Config
from fwdproc.errors import ReportError, StoreError
from fwdproc.files import whole_file
from fwdproc.recommend.advice import Advice, Failure
from fwdproc.reporting import paths
from fwdproc.reporting.book import Book
from fwdproc.reporting.chapters import only
from fwdproc.reporting.mail import smtp
from fwdproc.reporting.mail.audience import audience
from fwdproc.reporting.mail.delivery import outbox_lock
from fwdproc.reporting.mail.letters import BacktestLetter, Letter, NightLetter, Standing
from fwdproc.store import open_store, outbox
from fwdproc.store.outbox import Entry


def queue_night(
    config: Config,
    as_of: date,
    advices: Sequence[Advice],
    pdfs: Mapping[str, Path],
    failures: Sequence[Failure],
    faults: Sequence[str],
) -> list[Path]:
    """Queue one message for each reader. With no server, write .eml files and give their paths."""
    book = Book(as_of, advices, failures, faults)
    if not advices and not failures and faults:
        # The run failed before it reached any portfolio, so every reader is without advice.
        everyone = [
            Failure(portfolio=name, reason="The run failed.") for name in _live(config, as_of)
        ]
        shared = Book(as_of, [], everyone)
    else:
        shared = book
    if config.email.host is None:
        return _write_night(config, book, pdfs)

    def letter_for(portfolios: frozenset[str] | None) -> Letter | None:
        own = book if portfolios is None else shared.only(portfolios)
        return NightLetter(config, own, pdfs) if own.portfolios or own.faults else None

    letters = dict(_addressed(config, letter_for))
    try:
        _queue(config, letters)
    except StoreError as fault:
        if advices:
            raise
        _send_without_outbox(config, letters, fault)
    return []


def queue_backtest(config: Config, backtest: Backtest, files: Sequence[Path]) -> list[Path]:
    """As `queue_night`. `files` are the whole backtest's; a reader of a part gets that part's."""
    whole = BacktestLetter(config, backtest, files)
    replayed = {each.portfolio for each in backtest.portfolios}

    def letter_for(portfolios: frozenset[str] | None) -> Letter | None:
        if portfolios is None or portfolios >= replayed:
            return whole
        part = only(backtest, portfolios)
        return BacktestLetter(config, part, written=None) if part.portfolios else None

    if config.email.host is None:
        return [_write_eml(whole, replayed, paths.backtest_path(config, backtest))]
    _queue(config, dict(_addressed(config, letter_for)))
    return []


def _live(config: Config, as_of: date) -> list[str]:
    return [
        name
        for name, portfolio in config.portfolios.items()
        if portfolio.last_month is None or as_of < portfolio.last_month.first_day
    ]


def _addressed(
    config: Config, letter_for: Callable[[frozenset[str] | None], Letter | None]
) -> Iterator[tuple[str, Letter]]:
    """Readers of the same portfolios share a letter, so that it is rendered once."""
    letters: dict[frozenset[str] | None, Letter | None] = {}
    for address, portfolios in audience(config).items():
        key = None if portfolios is None else frozenset(portfolios)
        if key not in letters:
            letters[key] = letter_for(key)
        if letter := letters[key]:
            yield address, letter


def _queue(config: Config, letters: Mapping[str, Letter]) -> None:
    if not letters:
        return
    with open_store(config.store, write=True):
        pass  # a first run that fails early has no store yet, nor a folder for the lock
    with outbox_lock(config):
        with open_store(config.store) as db:
            waiting = outbox.pending(db)
            sent = outbox.sent_since(db, min(letter.as_of for letter in letters.values()))
        for address, letter in letters.items():
            entry = Entry(address, letter.topic, letter.fingerprint, letter.as_of)
            _queue_one(config, letter, entry, _akin(sent, entry), _akin(waiting, entry))


def _queue_one(
    config: Config, letter: Letter, entry: Entry, sent: list[Entry], waiting: list[Entry]
) -> None:
    outdated = [other for other in waiting if _replaces(entry, other)]
    told = [other for other in sent if (other.topic, other.as_of) == (entry.topic, entry.as_of)]
    # Advice can go back to what it was, and must then be sent again.
    still_believed = told[-1:] if entry.topic == "advice" else told
    if any(other.fingerprint == entry.fingerprint for other in still_believed):
        if outdated:
            with open_store(config.store, write=True) as db:
                outbox.withdraw(db, outdated)
        return
    standing = Standing()
    if entry.topic != "backtest":
        later = (each.as_of for each in (*sent, *waiting) if each.as_of > entry.as_of)
        standing = Standing(
            is_revised=entry.topic == "advice" and bool(told),
            overtaken_by=max(later, default=None),
            undelivered=sorted({other.as_of for other in outdated} - {entry.as_of}),
        )
    message = letter.message([entry.recipient], standing)
    subject, content = str(message["Subject"]), message.as_bytes()
    with open_store(config.store, write=True) as db:
        outbox.queue(db, entry, subject, content, replaces=outdated)


def _akin(entries: Sequence[Entry], entry: Entry) -> list[Entry]:
    """To the same reader. Backtests and nights have no bearing on each other."""
    return [
        other
        for other in entries
        if other.recipient.lower() == entry.recipient.lower()
        and (other.topic == "backtest") == (entry.topic == "backtest")
    ]


def _replaces(new: Entry, old: Entry) -> bool:
    """A rerun that fails leaves the same night's advice standing."""
    if new.topic == "backtest":
        return (old.as_of, old.fingerprint) == (new.as_of, new.fingerprint)
    if (new.topic, old.topic) == ("failure", "advice"):
        return old.as_of < new.as_of
    return old.as_of <= new.as_of


def _send_without_outbox(config: Config, letters: Mapping[str, Letter], cause: StoreError) -> None:
    """A broken store is the failure that most needs telling, and the outbox is in it."""
    faults = []
    for address, letter in letters.items():
        try:
            smtp.send(config.email, address, letter.message([address], Standing()).as_bytes())
        except (smtp.MessageError, smtp.ServerError) as fault:
            faults.append(f"The failure notice to {address} was neither queued nor sent. {fault}")
            if isinstance(fault, smtp.ServerError):
                break
    if faults:
        raise ReportError("\n".join(faults)) from cause


def _write_night(config: Config, book: Book, pdfs: Mapping[str, Path]) -> list[Path]:
    is_whole_book = len(book.portfolios) == 1
    summary = paths.summary_path(config, book.as_of)
    written = []
    if not is_whole_book and (book.portfolios or book.faults):
        written.append(_write_eml(NightLetter(config, book, pdfs), None, summary))
    else:
        summary.with_suffix(".eml").unlink(missing_ok=True)  # an earlier run's failure notice
    for name in book.portfolios:
        letter = NightLetter(config, book if is_whole_book else book.only({name}), pdfs)
        beside = pdfs.get(name) or paths.report_path(config, book.as_of, name)
        written.append(_write_eml(letter, {name}, beside))
    return written


def _write_eml(letter: Letter, portfolios: set[str] | None, pdf: Path) -> Path:
    """Addressed to those who may read all of it."""
    to = [
        address
        for address, own in audience(letter.config).items()
        if own is None or (portfolios is not None and own >= portfolios)
    ]
    message = letter.message(to, Standing())
    message["X-Unsent"] = "1"  # mail programs then open it ready to send
    path = pdf.with_suffix(".eml")
    with whole_file(path) as scratch:
        scratch.write_bytes(message.as_bytes())
    return path
