"""Files and feeds, read into validated canonical tables and loaded into the store."""

from fwdproc.ingest.report import IngestReport
from fwdproc.ingest.run import ingest

__all__ = ["IngestReport", "ingest"]
