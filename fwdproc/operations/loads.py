"""The loads that were made, and the sources that they came from."""

import posixpath
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from fwdproc.config import Config, Source
from fwdproc.config.editing import ConfigText
from fwdproc.errors import ConfigError
from fwdproc.ingest import IngestReport, failures, ingest
from fwdproc.ingest.documents import covers, feed_place
from fwdproc.ingest.findings import count, some
from fwdproc.ingest.spec import SourceSpec
from fwdproc.store import open_store
from fwdproc.store.ledger import LoadEntry, Remark, all_loads, remarks_of, row_counts
from fwdproc.store.loading import Tally
from fwdproc.store.lock import sole

_TURN_SECONDS = 600  # A second click waits for the first, which may be loading a whole book.


class Load(NamedTuple):
    entry: LoadEntry
    rows: int
    rows_in_use: int
    remarks: Sequence[Remark]


class SourceState(NamedTuple):
    source: Source
    location: str
    """Its path, or its address without secrets."""
    reading: str
    last_load: LoadEntry | None
    rows_in_use: int
    faults: Sequence[str]
    """Those of the last ingest."""


def listed(config: Config) -> list[Load]:
    """Oldest first."""
    with open_store(config.store) as db:
        loads, counts = all_loads(db), row_counts(db)
        remarks = remarks_of(db, loads)
    return [Load(each, *counts.get(id_, (0, 0)), remarks[id_]) for id_, each in loads.items()]


def sources(config: Config) -> list[SourceState]:
    loads = listed(config) if config.store.path.exists() else []
    # By file and by folder, or a book of hundreds would try each source on every load.
    at: dict[str, list[Load]] = defaultdict(list)
    for load in loads:
        location = load.entry.place.location
        for place in {location, posixpath.dirname(location) or "."}:
            at[place].append(load)
    failed, states = failures.recall(config), []
    for source in config.sources:
        spec = SourceSpec.of(source, config)
        location = source.path or feed_place(spec).location
        own = [e for e in at.get(location, loads) if e.entry.place.kind == source.kind]
        own = [each for each in own if covers(spec, each.entry.place.location, config)]
        reading = spec.digest
        faults = [
            text
            for place, text in failed.items()
            if place.reading == reading and covers(spec, place.location, config)
        ]
        last = max((each.entry for each in own), key=lambda each: each.load_id, default=None)
        in_use = sum(each.rows_in_use for each in own)
        states.append(SourceState(source, location, reading, last, in_use, faults))
    return states


def remove_source(config: Config, location: str, reading: str) -> str:
    """Only one that gives nothing, so that no row in use is left without a source."""
    with in_turn(config):
        text = ConfigText.read(config.file)
        for number, state in enumerate(sources(text.config)):
            if (state.location, state.reading) != (location, reading):
                continue
            if state.rows_in_use:
                raise ConfigError(f"{location} has rows in use. Withdraw its loads first.")
            text.without(number).save()
            return f"{location} is no longer read. No file was deleted."
    return f"{location} is not among the sources. Nothing was changed."


def load_all(config: Config) -> IngestReport:
    with in_turn(config):
        return ingest(config)


@contextmanager
def in_turn(config: Config) -> Iterator[None]:
    """Among the page's requests that load or edit. The night never asks for this lock."""
    with sole(config.store.path, "intake", _TURN_SECONDS):
        yield


def told(tally: Tally) -> str:
    """As in "7 new rows, 1 corrected and 20 unchanged"."""
    others = {"corrected": tally.corrected, "unchanged": tally.unchanged}
    others["taken out of use"] = tally.withdrawn
    return some([count(tally.added, "new row"), *(f"{n:,} {w}" for w, n in others.items() if n)])
