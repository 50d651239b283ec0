"""Making documents ready for the store, side by side and without holding it."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import pandas as pd

from fwdproc.cores import core_count, spread
from fwdproc.ingest.bulk_path import as_clean_file
from fwdproc.ingest.documents import SourceFailure, SourceFile, checksum, worded
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.reader import read_file
from fwdproc.store.bulk import CleanFile
from fwdproc.store.ledger import Remark

_MOST_PROCESSES = 4
"""One process writes the store, and cannot keep up with more readers than this."""
_SHARED_BYTES = 5_000_000
"""Larger files are read one at a time, since reading can take a hundred times a file's size."""
_BYTES_A_ROW = 30
"""Two dates and a quantity, as text."""


@dataclass(frozen=True)
class Read:
    document: SourceFile
    rows: pd.DataFrame
    findings: Findings

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def remarks(self) -> list[Remark]:
        hide = self.document.without_secrets
        return [replace(one, text=hide(one.text)) for one in dict.fromkeys(self.findings.remarks)]


@dataclass(frozen=True)
class Clean:
    """A file that the store may be able to read by itself."""

    document: SourceFile
    file: CleanFile
    size: int
    """In rows, roughly."""

    @property
    def remarks(self) -> list[Remark]:
        return []


@contextmanager
def prepared(
    documents: Sequence[SourceFile], processes: int | None
) -> Iterator[Iterator[Read | Clean | SourceFailure]]:
    """In the order given."""
    are_shared = list(map(_is_small_file, documents))
    calls = [(each,) for each, is_shared in zip(documents, are_shared, strict=True) if is_shared]
    with spread(_prepare, calls, min(processes or core_count(), _MOST_PROCESSES)) as futures:
        yield (
            _outcome(each, next(futures)) if is_shared else _prepare(each)
            for each, is_shared in zip(documents, are_shared, strict=True)
        )


def read(document: SourceFile) -> Read | SourceFailure:
    assert document.path is not None
    findings = Findings(document.place.location)
    try:
        rows = read_file(document.path, document.spec, findings)
        if document.spec.source.path and checksum(document.path, findings) != document.checksum:
            raise findings.refusal("it changed while it was being read. Let its writer finish.")
    except Exception as fault:
        return _failure(document, fault)
    return Read(document, rows, findings)


def _prepare(document: SourceFile) -> Read | Clean | SourceFailure:
    with suppress(OSError):  # The general reader will meet it too, and word it.
        if document.path and (file := as_clean_file(document.path, document.spec)):
            return Clean(document, file, document.path.stat().st_size // _BYTES_A_ROW)
    return read(document)


def _is_small_file(document: SourceFile) -> bool:
    """A feed stays in this process, with its secrets."""
    with suppress(OSError):
        if document.path and document.spec.source.path:
            return document.path.stat().st_size <= _SHARED_BYTES
    return False


def _outcome(
    document: SourceFile, future: Future[Read | Clean | SourceFailure]
) -> Read | Clean | SourceFailure:
    try:
        return future.result()
    except Exception as fault:
        return _failure(document, fault)


def _failure(document: SourceFile, fault: Exception) -> SourceFailure:
    text = document.without_secrets(worded(document.place.location, fault))
    return SourceFailure(document.spec, document.place, text)
