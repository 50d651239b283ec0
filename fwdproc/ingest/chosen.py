"""Loading one file with the sources that read it, and leaving all others to the night."""

from collections import defaultdict
from pathlib import Path

from fwdproc.config import Config
from fwdproc.ingest import documents, folder
from fwdproc.ingest.documents import SourceFile
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.loader import Loader
from fwdproc.ingest.quality.review import review
from fwdproc.ingest.report import IngestReport
from fwdproc.ingest.spec import SourceSpec
from fwdproc.store import open_store
from fwdproc.store.ledger import Place, last_loads


def readers_of(config: Config, location: str) -> list[SourceSpec]:
    """The sources that would read a file there."""
    covering = (e for e in config.sources if e.path and folder.covers(e.path, location, config))
    return [SourceSpec.of(source, config) for source in covering]


def ingest_file(config: Config, location: str, content: Path, report: IngestReport) -> None:
    """Load `content` as the file at `location`, after the other files of its sources.

    `report` is filled as files are stored, so it says how far this came if it raises.
    """
    readers = readers_of(config, location)
    checksum = documents.checksum(content, Findings(location))
    found: dict[Place, SourceFile] = {}
    for spec in (*_other_lists(config, readers), *readers):
        for each in documents.local_documents(spec, config):
            if isinstance(each, SourceFile) and each.place.location != location:
                found[each.place] = each
    for spec in readers:
        place = Place(spec.kind, location, spec.digest)
        found[place] = SourceFile(spec, place, content, checksum)
    readings: dict[str, set[str]] = defaultdict(set)
    for place in found:
        readings[place.location] |= {each.digest for each in readers_of(config, place.location)}
    known = {}
    if config.store.path.exists():
        with open_store(config.store) as db:
            known = dict(last_loads(db))
    Loader(config, readings, known, report).load(list(found.values()))
    if report.loaded:
        with open_store(config.store) as db:
            review(db, config, report, only_news=True)


def _other_lists(config: Config, readers: list[SourceSpec]) -> list[SourceSpec]:
    """A portfolio's lists of deals are read together, since two may have the same deal."""
    portfolios = {name for spec in readers if spec.kind == "trades" for name in spec.owners}
    lists = (SourceSpec.of(e, config) for e in config.sources if e.kind == "trades" and e.path)
    return [spec for spec in lists if not portfolios.isdisjoint(spec.owners)]
