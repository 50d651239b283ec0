"""Handing documents to the store, which is held only while it is written."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from fwdproc.config import Config
from fwdproc.ingest.documents import SourceFailure, SourceFile
from fwdproc.ingest.findings import count
from fwdproc.ingest.preparing import Clean, Read, prepared, read
from fwdproc.ingest.quality.overlap import judge
from fwdproc.ingest.report import IngestReport, Loaded
from fwdproc.ingest.wording import withdraw_command
from fwdproc.store import Store, open_store
from fwdproc.store.connection import transaction
from fwdproc.store.ledger import (
    LastLoad,
    Place,
    Remark,
    has_ceded_trades,
    withdrawals_of,
    withheld_rows,
)
from fwdproc.store.loading import Origin, Tally, load, load_clean
from fwdproc.store.schema import SERIES

_Ready = TypeVar("_Ready", bound=Read | Clean)
_Receipt = tuple[Loaded, list[str]]
"""With the warnings about it."""

_BATCH_FILES, _BATCH_ROWS = 50, 1_000_000
"""Opening the store costs more than loading a small file. A batch holds it for about a second."""


@dataclass
class Loader:
    config: Config
    readings: Mapping[str, Collection[str]]
    """For each location, those of the sources that now read it."""
    known: Mapping[Place, LastLoad]
    report: IngestReport

    def load(self, documents: Sequence[SourceFile]) -> None:
        series = [each for each in documents if each.place.kind != "trades"]
        self._load_series([each for each in series if each.is_new(self.known)])
        self._load_trades([each for each in documents if each.place.kind == "trades"])

    def _load_series(self, documents: Sequence[SourceFile]) -> None:
        """In the order given, since a later load corrects an earlier one."""
        batch: list[Read | Clean] = []
        with prepared(documents, self.config.schedule.workers) as outcomes:
            for outcome in outcomes:
                batch += filter(None, [self._unless_failed(outcome)])
                if len(batch) >= _BATCH_FILES or sum(each.size for each in batch) >= _BATCH_ROWS:
                    self._store(batch)
                    batch = []
        self._store(batch)

    def _load_trades(self, documents: Sequence[SourceFile]) -> None:
        """A trade belongs to the last file to list it, so when one file changes all are read."""
        news = {each.place: self._read(each) for each in documents if each.is_new(self.known)}
        if not any(news.values()):
            return
        reads = (news[each.place] if each.place in news else self._read(each) for each in documents)
        batch = [each for each in reads if each]
        _doubt_shared_trades(batch)
        self._store(batch)

    def _read(self, document: SourceFile) -> Read | None:
        return self._unless_failed(read(document)) if document.path else None

    def _unless_failed(self, outcome: _Ready | SourceFailure) -> _Ready | None:
        if isinstance(outcome, SourceFailure):
            self.report.failures.append(outcome)
            return None
        return outcome

    def _store(self, batch: Sequence[Read | Clean]) -> None:
        """A file that proves not to be clean is read the slow way, with the store let go."""
        waiting = deque(batch)
        while waiting:
            with open_store(self.config.store, write=True) as db:
                declined = self._store_until_declined(db, waiting)
            if declined:
                waiting.extendleft(filter(None, [self._read(declined.document)]))

    def _store_until_declined(self, db: Store, waiting: deque[Read | Clean]) -> Clean | None:
        while waiting:
            if isinstance(clean := waiting[0], Clean):
                waiting.popleft()
                if not (receipt := self._load(db, clean)):
                    return clean
                self._tell([receipt])
                continue
            receipts: list[_Receipt] = []
            with transaction(db):
                while waiting and isinstance(waiting[0], Read):
                    receipts += filter(None, [self._load(db, waiting.popleft())])
            self._tell(receipts)
        return None

    def _load(self, db: Store, ready: Read | Clean) -> _Receipt | None:
        document, remarks, place = ready.document, ready.remarks, ready.document.place
        if self._is_as_stored(db, document, remarks):
            return None
        origin = Origin(place, document.checksum, document.validator, remarks, judge)
        readings, was_withheld = self.readings[place.location], self._is_withheld(db, place)
        if isinstance(ready, Read):
            tally = load(db, origin, ready.rows, readings)
        elif direct := load_clean(db, origin, ready.file, readings):
            tally = direct
        else:
            return None
        last = self.known.get(place)
        texts = [remark.text for remark in remarks if not last or remark not in last.remarks]
        news = (
            *_changes(place, tally, is_first=not last),
            *_withdrawals(db, place, tally, was_withheld),
        )
        return Loaded(place, tally), [*texts, *(f"{place.location}: {each}" for each in news)]

    def _is_as_stored(self, db: Store, document: SourceFile, remarks: list[Remark]) -> bool:
        """Whether a file of trades that was only read beside another needs no load of its own."""
        if document.is_new(self.known):
            return False
        last = self.known[document.place]
        return remarks == last.remarks and not has_ceded_trades(db, last.load_id)

    def _is_withheld(self, db: Store, place: Place) -> bool:
        """Whether a withdrawal bears on the file as it was last read."""
        withdrawn, last = withdrawals_of(db, place), self.known.get(place)
        return bool(withdrawn) and (
            not last or last.load_id in withdrawn or withheld_rows(db, place) > 0
        )

    def _tell(self, receipts: Sequence[_Receipt]) -> None:
        """Only once they are committed."""
        for loaded, warnings in receipts:
            self.report.loaded.append(loaded)
            for text in warnings:
                self.report.warn(text, loaded.place.location)


def _changes(place: Place, tally: Tally, is_first: bool) -> Iterator[str]:
    if tally.corrected and is_first and not tally.disputes:
        yield (
            f"it conflicts with {count(tally.corrected, 'value')} loaded before. Its own are "
            "used, and the old ones are kept beside them."
        )
    if tally.withdrawn and not is_first and place.kind != "trades":
        yield f"withdrew {count(tally.withdrawn, 'value')} now gone from it."
    if tally.abandoned and place.kind in ("spot", "demand"):
        yield (
            f"it no longer has {count(tally.abandoned, 'day')} that it had before. Their old "
            "values are still used; to change one, give it a new value."
        )


def _withdrawals(db: Store, place: Place, tally: Tally, was_withheld: bool) -> Iterator[str]:
    withdrawn = withdrawals_of(db, place)
    if not withdrawn:
        return
    if tally.load_id in withdrawn:
        command = withdraw_command([tally.load_id], "--undo")
        yield f"it is a copy of a withdrawn load, and is withdrawn too. To use it, run: {command}"
    elif rows := withheld_rows(db, place):
        yield (
            f"it still has {count(rows, 'row')} that you withdrew, and those stay out of use. "
            f"To use them, run: {withdraw_command(withdrawn, '--undo')}"
        )
    elif was_withheld:
        yield (
            f"it or its settings have changed since load {withdrawn[-1]} was withdrawn, so it is "
            f"in use again. If it is still wrong, run: {withdraw_command([tally.load_id])}"
        )


def _doubt_shared_trades(batch: Sequence[Read]) -> None:
    listed_by: dict[tuple[object, ...], str] = {}
    for each in batch:
        trades = list(
            each.rows[list(SERIES["trades"].identity[:-1])].itertuples(index=False, name=None)
        )
        shared = [(trade[0], listed_by[trade]) for trade in trades if trade in listed_by]
        for portfolio, other in dict.fromkeys(shared):
            each.findings.doubt(
                f"{other} also lists {count(shared.count((portfolio, other)), 'trade')} of this "
                "file, with the same date, month, quantity and price. Each is counted once. "
                "If they are separate trades, list both in one file.",
                owner=portfolio,
            )
        listed_by |= dict.fromkeys(trades, each.findings.name)
