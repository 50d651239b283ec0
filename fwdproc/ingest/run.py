"""Loading every source."""

import hashlib

from fwdproc.config import Config
from fwdproc.errors import InputError
from fwdproc.ingest import folder
from fwdproc.ingest.brief import Brief
from fwdproc.ingest.log import Log
from fwdproc.ingest.report import Doubt, IngestReport, Loaded
from fwdproc.store import open_store
from fwdproc.store.loading import Origin, is_loaded, load


def ingest(config: Config) -> IngestReport:
    """Load what is new. A bad file or feed is reported, and does not stop the others."""
    from fwdproc.ingest.reader import read_file

    report = IngestReport()
    briefs = [Brief.of(source, config) for source in config.sources]
    readings = {brief.digest for brief in briefs}
    with open_store(config.store, write=True) as db:
        for brief in briefs:
            for file in folder.files_of(brief.source.path or "", config):
                log = Log(folder.location_of(file, config))
                try:
                    checksum = hashlib.sha256(file.read_bytes()).hexdigest()
                    origin = Origin(brief.kind, log.name, brief.digest, checksum)
                    if is_loaded(db, origin):
                        report.skipped += 1
                        continue
                    tally = load(db, origin, read_file(file, brief, log), readings)
                except (InputError, OSError) as fault:
                    report.faults.append(str(fault))
                    owners = frozenset(brief.owners)
                    report.standing.append(Doubt(str(fault), brief.source.is_of_market, owners))
                else:
                    report.loaded.append(Loaded(log.name, brief.kind, tally))
                    report.warnings += [remark.text for remark in log.remarks]
    return report
