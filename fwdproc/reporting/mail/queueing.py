"""Deciding who is sent what, and putting it in the outbox."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from email.message import EmailMessage
from functools import cache
from pathlib import Path

from fwdproc.backtest.results import Backtest
from fwdproc.config import Config
from fwdproc.errors import ReportError, StoreError
from fwdproc.recommend.advice import Advice, Failure
from fwdproc.recommend.adviser import supplied
from fwdproc.reporting.chapters import only
from fwdproc.reporting.closing import Closing
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.mail import drafts
from fwdproc.reporting.mail.audience import audience
from fwdproc.reporting.mail.delivery import outbox_lock
from fwdproc.reporting.mail.envelope import compose
from fwdproc.reporting.mail.faults import ServerError
from fwdproc.reporting.mail.letters import BacktestLetter, Letter, NightLetter
from fwdproc.reporting.mail.notice import BacktestNotice
from fwdproc.reporting.mail.sender import Sender
from fwdproc.reporting.mail.standing import Correspondence, Standing
from fwdproc.store import open_store, outbox
from fwdproc.store.outbox import Entry

# How far back a reader is told of messages that never arrived.
_MEMORY = timedelta(days=62)


def queue_night(
    config: Config,
    as_of: date,
    advices: Sequence[Advice],
    pdfs: Mapping[str, Path],
    failures: Sequence[Failure],
    faults: Sequence[str],
    *,
    morning: bool = False,
    closing: Sequence[Closing] = (),
    summary: Path | None = None,
) -> list[Path]:
    """Queue one message for each reader. With no server, write .eml files and give their paths."""
    book = shared = Digest(as_of, advices, failures, faults, closing)
    whole = NightLetter(config, book, pdfs, morning, summary)
    if config.email.host is None:
        return drafts.write_night(whole)
    if faults and not book.portfolios:
        # The run failed before it reached any portfolio, so every reader is without advice.
        reason = "The run failed. Whoever looks after fwdproc can see why with `fwdproc status`."
        everyone = [Failure(portfolio=one.name, reason=reason) for one in supplied(config, as_of)]
        shared = Digest(as_of, [], everyone)

    def letter_for(portfolios: frozenset[str] | None) -> Letter | None:
        own = whole if portfolios is None else whole.about(shared.only(portfolios))
        return own if own.book.portfolios or own.book.faults else None

    _post(config, _addressed(config, letter_for))
    return []


def queue_backtest(config: Config, backtest: Backtest, files: Sequence[Path]) -> list[Path]:
    """As `queue_night`. `files` are the whole backtest's; a reader of a part gets that part's."""
    whole = BacktestLetter(config, backtest, files)
    if config.email.host is None:
        return [drafts.write_backtest(whole)]
    replayed = {each.portfolio for each in backtest.portfolios}

    def letter_for(portfolios: frozenset[str] | None) -> Letter | None:
        if portfolios is not None and not portfolios & replayed:
            return None
        if portfolios is None or portfolios >= replayed:
            return whole
        return BacktestLetter(config, only(backtest, portfolios), written=None)

    _post(config, _addressed(config, letter_for))
    return []


def queue_backtest_failure(config: Config, reason: str) -> None:
    """Only to those who get the whole book, since the reason may name any portfolio."""
    if config.email.host is not None:
        _post(config, dict.fromkeys(config.email.recipients, BacktestNotice(config, reason)))


def _addressed(
    config: Config, letter_for: Callable[[frozenset[str] | None], Letter | None]
) -> dict[str, Letter]:
    readers = audience(config)
    if not readers:
        raise ReportError(
            "email.host is set, but nobody is listed to receive mail. Add `recipients` to [email] "
            "or to a portfolio."
        )
    shared = cache(letter_for)  # so that readers of the same portfolios cost one rendering
    return {address: letter for address, own in readers.items() if (letter := shared(own))}


def _post(config: Config, letters: Mapping[str, Letter]) -> None:
    if not letters:
        return
    try:
        with outbox_lock(config):
            _queue(config, letters)
    except StoreError as fault:
        _send_without_outbox(config, letters, fault)


def _queue(config: Config, letters: Mapping[str, Letter]) -> None:
    since = min(letter.as_of for letter in letters.values()) - _MEMORY
    earlier = defaultdict(list)
    # To write, since a first run that fails early has no store yet.
    with open_store(config.store, write=True) as db:
        for entry in outbox.entries_since(db, since):
            earlier[entry.recipient.lower()].append(entry)

    messages, replaced = [], []
    for address, letter in letters.items():
        past = Correspondence(earlier[address.lower()], letter.topic)
        replaced += past.replaced_by(letter.as_of, letter.fingerprint)
        if not past.has_told(letter.as_of, letter.fingerprint):
            message = compose(
                letter, [address], past.standing(letter.as_of, config.schedule.today())
            )
            messages.append((_entry(address, letter, message), message.as_bytes()))
    with open_store(config.store, write=True) as db:
        outbox.queue(db, messages, replaced)


def _entry(address: str, letter: Letter, message: EmailMessage) -> Entry:
    return Entry(address, letter.topic, letter.fingerprint, letter.as_of, str(message["Subject"]))


def _send_without_outbox(config: Config, letters: Mapping[str, Letter], cause: StoreError) -> None:
    """A broken store is the failure that most needs telling, and the outbox is in it."""
    faults, sender = [], Sender(config)
    for address, letter in letters.items():
        message = compose(letter, [address], Standing(is_unrecorded=True))
        fault = sender.send(_entry(address, letter, message), message.as_bytes())
        if isinstance(fault, ServerError):
            faults.append(f"Nor could it be sent directly. {fault}")
            break
        if fault:
            faults.append(f"Nor could it be sent directly to {address}. {fault}")
    if faults:
        raise ReportError("\n".join([str(cause), *faults]))
