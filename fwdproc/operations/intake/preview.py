"""What loading an upload would do, found by loading it into a scratch copy of the store."""

import hashlib
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from fwdproc.config import Config
from fwdproc.config.editing import ConfigText
from fwdproc.errors import FwdprocError, InputError
from fwdproc.ingest import IngestReport, folder
from fwdproc.ingest.chosen import ingest_file
from fwdproc.ingest.documents import checksum, worded
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.inspection.interview import Interview
from fwdproc.ingest.inspection.questions import Question
from fwdproc.ingest.inspection.trial import Answers, Proposal
from fwdproc.ingest.report import Loaded
from fwdproc.ingest.spec import SourceSpec
from fwdproc.operations.intake.placing import Placement, Placer
from fwdproc.operations.intake.uploads import Upload
from fwdproc.store import open_store, rehearsal
from fwdproc.store.loading import Tally
from fwdproc.store.reading import current_rows


@dataclass(frozen=True)
class Part:
    """What one source takes from the file."""

    proposal: Proposal
    rows: pd.DataFrame
    tally: Tally | None
    """None where just this is loaded already."""
    before: pd.DataFrame
    after: pd.DataFrame
    """The rows in use of its first market or portfolio."""

    @property
    def spec(self) -> SourceSpec:
        return self.proposal.sheet.spec

    @property
    def owner(self) -> str:
        return _first_owner(self.spec, self.rows)


@dataclass(frozen=True)
class Preview:
    name: str
    questions: Sequence[Question]
    further: Sequence[Question]
    refusal: str = ""
    placement: Placement | None = None
    location: str = ""
    replaced: str = ""
    """The checksum of the file that is there now."""
    parts: Sequence[Part] = ()
    others: Sequence[Loaded] = ()
    """The other files that are read with it."""
    warnings: Sequence[str] = field(default_factory=list)

    @property
    def open_questions(self) -> list[Question]:
        return [each for each in self.questions if not each.answer]

    @property
    def has_news(self) -> bool:
        return any(each.tally and (len(each.rows) or each.tally.withdrawn) for each in self.parts)

    @property
    def seal(self) -> str | None:
        """Stands for all that loading would do. None unless it may be loaded."""
        if self.placement is None or self.open_questions or not self.has_news:
            return None
        tallies = [each.tally for each in (*self.parts, *self.others) if each.tally]
        counts = [(each.added, each.corrected, each.unchanged, each.withdrawn) for each in tallies]
        facts = repr((self.location, self.replaced, counts)).encode()
        return hashlib.sha256(self.placement.text.content + facts).hexdigest()


def preview(config_file: Path, upload: Upload, answers: Answers) -> Preview:
    with previewed(config_file, upload, answers) as found:
        return found


@contextmanager
def previewed(config_file: Path, upload: Upload, answers: Answers) -> Iterator[Preview]:
    """Within the block, the placement's `content` exists."""
    text, file = ConfigText.read(config_file), upload.file
    interview = Interview(file, text.config, answers)
    bare = Preview(file.name, interview.questions, interview.further)
    with tempfile.TemporaryDirectory(prefix="fwdproc-") as scratch:
        try:
            placement = Placer(interview, text, Path(scratch)).placement()
            found = _rehearsed(bare, placement, Path(scratch))
        except Exception as fault:
            if isinstance(fault, FwdprocError) and not isinstance(fault, InputError):
                raise
            found = replace(bare, refusal=worded(file.name, fault))
        yield found


def _rehearsed(bare: Preview, placement: Placement, scratch: Path) -> Preview:
    real = placement.text.config
    store = real.store.model_copy(update={"path": scratch / "rehearsal.duckdb"})
    config, location = (
        real.model_copy(update={"store": store}),
        folder.location_of(placement.target, real),
    )
    specs = [each.sheet.spec for each in placement.proposals]
    owners = {
        n for spec in specs for name, market in spec.owners.items() for n in (name, market.name)
    }
    rehearsal.copy_for(real.store, store, owners)
    before, report = _in_use(config, specs, placement.rows), IngestReport()
    ingest_file(config, location, placement.content, report)
    faults = [
        e.text for e in report.failures if e.place.location == location or placement.is_amended
    ]
    if faults:
        raise InputError("\n".join(faults))
    own = {e.place.reading: e.tally for e in report.loaded if e.place.location == location}
    tallies = [own.get(each.digest) for each in specs]
    after = _in_use(config, specs, placement.rows)
    return replace(
        bare,
        placement=placement,
        location=location,
        replaced=checksum(placement.target, Findings(location))
        if placement.target.exists()
        else "",
        parts=list(map(Part, placement.proposals, placement.rows, tallies, before, after)),
        others=[each for each in report.loaded if each.place.location != location],
        warnings=[*report.warnings, *(each.text for each in report.failures)],
    )


def _in_use(
    config: Config, specs: Sequence[SourceSpec], reads: Sequence[pd.DataFrame]
) -> list[pd.DataFrame]:
    with open_store(config.store) as db:
        tables = [current_rows(db, spec.kind) for spec in specs]
    return [
        table[table[spec.owner_column] == _first_owner(spec, rows)]
        for spec, rows, table in zip(specs, reads, tables, strict=True)
    ]


def _first_owner(spec: SourceSpec, rows: pd.DataFrame) -> str:
    return str(rows[spec.owner_column].iloc[0]) if len(rows) else next(iter(spec.owners))
