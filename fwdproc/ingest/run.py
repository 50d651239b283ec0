"""Loading every source: find what is new, read it outside the store, load it, and review it."""

import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from fwdproc.config import Config
from fwdproc.ingest import documents, failures
from fwdproc.ingest.documents import SourceFailure, SourceFile
from fwdproc.ingest.feeds.address import FeedDates
from fwdproc.ingest.quality.review import review
from fwdproc.ingest.report import IngestReport
from fwdproc.ingest.spec import SourceSpec
from fwdproc.store import open_store
from fwdproc.store.ledger import LastLoad, Place, last_loads, newest_known


def ingest(config: Config) -> IngestReport:
    """Load what is new. A bad file or feed is reported, and does not stop the others."""
    report = IngestReport()
    specs = [SourceSpec.of(source, config) for source in config.sources]
    known, newest = _stored(config, specs)
    found: dict[Place, SourceFile | SourceFailure] = {}
    with tempfile.TemporaryDirectory(prefix="fwdproc-") as scratch:
        for spec in specs:
            if spec.source.path:
                own = list(documents.local_documents(spec, config))
            else:
                dates = FeedDates(newest.get(documents.feed_place(spec)), config.schedule.today())
                own = [documents.feed_document(spec, known, dates, Path(scratch))]
            found |= {each.place: each for each in own}
            if not own and not documents.has_given(spec, known, config):
                report.warn(f"{spec.source.path}: no file matches. Check `path`.")
            if spec.unconfirmed_warning:
                report.warn(spec.unconfirmed_warning)
        report.failures += [each for each in found.values() if isinstance(each, SourceFailure)]
        present = [each for each in found.values() if isinstance(each, SourceFile)]
        unchanged = {each.place for each in present if not each.is_new(known)}
        if len(unchanged) < len(present):
            from fwdproc.ingest.loader import Loader  # A night with nothing new needs no reader.

            readings = defaultdict(set)
            for place in found:
                readings[place.location].add(place.reading)
            Loader(config, readings, known, report).load(present)
    report.skipped = len(unchanged - {each.place for each in report.loaded})
    failures.remember(config, report.failures)
    if config.store.path.exists():
        with open_store(config.store) as db:
            review(db, config, report)
    return report


def _stored(
    config: Config, specs: Sequence[SourceSpec]
) -> tuple[Mapping[Place, LastLoad], Mapping[Place, date | None]]:
    """Each place's last load, and each feed's newest day."""
    if not config.store.path.exists():
        return {}, {}
    places = [documents.feed_place(spec) for spec in specs if not spec.source.path]
    with open_store(config.store) as db:
        newest = {place: newest_known(db, place) for place in places}
        return last_loads(db), newest
