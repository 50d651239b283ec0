"""Reading documents and handing them to the store, which is held only while it is written."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from fwdproc.config import Config
from fwdproc.ingest.bulk_path import as_clean_file
from fwdproc.ingest.documents import SourceFailure, SourceFile, checksum, worded
from fwdproc.ingest.findings import Findings, count
from fwdproc.ingest.quality.overlap import judge
from fwdproc.ingest.reader import read_file
from fwdproc.ingest.report import IngestReport, Loaded
from fwdproc.ingest.wording import withdraw_command
from fwdproc.store import Store, open_store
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

# Opening the store costs more than loading a small file, so files go in batches.
_BATCH_FILES, _BATCH_ROWS = 100, 500_000


@dataclass(frozen=True)
class _Read:
    document: SourceFile
    rows: pd.DataFrame
    findings: Findings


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
        batch: list[_Read] = []
        for document in documents:
            if self._load_directly(document, batch):
                continue
            batch += filter(None, [self._read(document)])
            if len(batch) >= _BATCH_FILES or sum(len(each.rows) for each in batch) >= _BATCH_ROWS:
                self._store(batch)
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

    def _load_directly(self, document: SourceFile, waiting: list[_Read]) -> bool:
        try:
            file = document.path and as_clean_file(document.path, document.spec)
        except OSError:  # The general reader will meet it too, and word it.
            return False
        if not file:
            return False
        self._store(waiting)
        with open_store(self.config.store, write=True) as db:
            was_withheld = self._is_withheld(db, document.place)
            tally = load_clean(
                db, _origin(document, []), file, self.readings[document.place.location]
            )
            if tally:
                self._tell(db, document, tally, [], was_withheld)
        return tally is not None

    def _read(self, document: SourceFile) -> _Read | None:
        if document.path is None:
            return None
        findings = Findings(document.place.location)
        try:
            rows = read_file(document.path, document.spec, findings)
            if document.spec.source.path and checksum(document.path, findings) != document.checksum:
                raise findings.refusal("it changed while it was being read. Let its writer finish.")
            return _Read(document, rows, findings)
        except Exception as fault:
            text = document.without_secrets(worded(findings.name, fault))
            self.report.failures.append(SourceFailure(document.spec, document.place, text))
            return None

    def _store(self, batch: list[_Read]) -> None:
        if not batch:
            return
        with open_store(self.config.store, write=True) as db:
            for read in batch:
                hide = read.document.without_secrets
                remarks = [
                    replace(each, text=hide(each.text))
                    for each in dict.fromkeys(read.findings.remarks)
                ]
                if self._is_as_stored(db, read.document, remarks):
                    continue
                was_withheld = self._is_withheld(db, read.document.place)
                tally = load(
                    db,
                    _origin(read.document, remarks),
                    read.rows,
                    self.readings[read.document.place.location],
                )
                self._tell(db, read.document, tally, remarks, was_withheld)
        batch.clear()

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

    def _tell(
        self,
        db: Store,
        document: SourceFile,
        tally: Tally,
        remarks: Sequence[Remark],
        was_withheld: bool,
    ) -> None:
        place, last = document.place, self.known.get(document.place)
        self.report.loaded.append(Loaded(place, tally))
        texts = [remark.text for remark in remarks if not last or remark not in last.remarks]
        news = (
            *_changes(place, tally, is_first=not last),
            *_withdrawals(db, place, tally, was_withheld),
        )
        for text in (*texts, *(f"{place.location}: {each}" for each in news)):
            self.report.warn(text, place.location)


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


def _origin(document: SourceFile, remarks: Sequence[Remark]) -> Origin:
    return Origin(document.place, document.checksum, document.validator, remarks, judge)


def _doubt_shared_trades(batch: Sequence[_Read]) -> None:
    listed_by: dict[tuple[object, ...], str] = {}
    for read in batch:
        trades = list(
            read.rows[list(SERIES["trades"].identity[:-1])].itertuples(index=False, name=None)
        )
        shared = [(trade[0], listed_by[trade]) for trade in trades if trade in listed_by]
        for portfolio, other in dict.fromkeys(shared):
            read.findings.doubt(
                f"{other} also lists {count(shared.count((portfolio, other)), 'trade')} of this "
                "file, with the same date, month, quantity and price. Each is counted once. "
                "If they are separate trades, list both in one file.",
                owner=portfolio,
            )
        listed_by |= dict.fromkeys(trades, read.findings.name)
