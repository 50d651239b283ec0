"""Doubts about the sources: those that failed, are empty, rest on a guess, or await an ingest."""

from collections.abc import Iterator, Mapping

from fwdproc.caution import Severity
from fwdproc.errors import InputError
from fwdproc.ingest import failures, folder
from fwdproc.ingest.documents import SourceFailure, SourceFile, covers, has_given, local_documents
from fwdproc.ingest.findings import Findings, count
from fwdproc.ingest.quality.scope import Doubt, Scope
from fwdproc.ingest.spec import SourceSpec
from fwdproc.store.ledger import LastLoad, Place, last_loads


def doubts(scope: Scope) -> Iterator[Doubt]:
    config, known = scope.config, last_loads(scope.db)
    failed = failures.recall(config)
    for spec in scope.specs:
        users, path, digest = (
            scope.users(spec.kind, *spec.owners),
            spec.source.path,
            spec.digest,
        )
        for place, fault in failed.items():
            if place.reading == digest and covers(spec, place.location, config):
                yield Doubt(Severity.CHECK, _failure(spec, fault), users, place.location)
        if spec.unconfirmed_warning:
            yield Doubt(Severity.CHECK, spec.unconfirmed_warning, users)
        if path and folder.matches_nothing(path, config) and not has_given(spec, known, config):
            yield Doubt(Severity.CHECK, f"{path}: no file matches. Check `path`.", users)
        if path and spec.kind == "trades":  # Advice that misses a trade buys it a second time.
            for file in local_documents(spec, config):
                if file.place not in failed and _awaits_loading(file, known):
                    text = (
                        f"{file.place.location} is not loaded as it now stands, so the position "
                        "held may be wrong. Run `fwdproc ingest` before you trade."
                    )
                    yield Doubt(Severity.CHECK, text, users, file.place.location)


def _awaits_loading(file: SourceFile | SourceFailure, known: Mapping[Place, LastLoad]) -> bool:
    """The blank template of a new workspace does not."""
    if isinstance(file, SourceFailure):
        return True
    if not file.is_new(known):
        return False
    if file.path is None or any(each.location == file.place.location for each in known):
        return True
    from fwdproc.ingest.reader import read_file  # Slow to import, and seldom needed.

    try:
        return not read_file(file.path, file.spec, Findings(file.place.location)).empty
    except InputError:
        return True


def _failure(spec: SourceSpec, fault: str) -> str:
    first, *others = fault.splitlines()
    more = f" ({count(len(others), 'more line')} of faults: see `fwdproc ingest`.)" * bool(others)
    risk = "the position held may be wrong" if spec.kind == "trades" else None
    return (
        f"{first}{more} Nothing was loaded from this {'file' if spec.source.path else 'feed'}, "
        f"so {risk or f'{spec.kind} data may be missing or out of date'}."
    )
