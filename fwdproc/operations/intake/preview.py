"""What loading an upload would do, found by loading it into a scratch copy of the store."""

import hashlib
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from fwdproc.config.editing import ConfigText
from fwdproc.errors import FwdprocError, InputError
from fwdproc.ingest import IngestReport, folder
from fwdproc.ingest.chosen import ingest_file
from fwdproc.ingest.documents import checksum, worded
from fwdproc.ingest.findings import Findings, count
from fwdproc.ingest.inspection.interview import Interview
from fwdproc.ingest.inspection.questions import Question
from fwdproc.ingest.inspection.trial import Answers, Proposal
from fwdproc.ingest.report import Loaded
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.wording import files
from fwdproc.operations.intake.placing import Placement, Placer, named_as
from fwdproc.operations.intake.uploads import Upload
from fwdproc.store import Store, open_store, rehearsal
from fwdproc.store.held import Holdings, as_rows
from fwdproc.store.loading import Tally
from fwdproc.store.reading import current_rows

# The number of a rehearsed load may come to be another's, and there is nothing to withdraw yet.
_WITHDRAWING = re.compile(r" [^.]*(run: fwdproc withdraw|withdraw that instead).*")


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
    warnings: Sequence[str] = ()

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
        tallies = [e.tally for e in self.parts if e.tally] + [e.tally for e in self.others]
        counts = [(each.added, each.corrected, each.unchanged, each.withdrawn) for each in tallies]
        facts = repr((self.location, self.replaced, counts)).encode()
        return hashlib.sha256(self.placement.text.content + facts).hexdigest()


def preview(config_file: Path, upload: Upload, answers: Answers) -> Preview:
    text, file = ConfigText.read(config_file), upload.file
    interview = Interview(file, text.config, answers)
    bare = Preview(file.name, interview.questions, interview.further)
    with tempfile.TemporaryDirectory(prefix="fwdproc-") as scratch:
        try:
            placement = Placer(interview, text, Path(scratch)).placement()
            return _rehearsed(bare, placement, file, Path(scratch))
        except Exception as fault:
            if isinstance(fault, FwdprocError) and not isinstance(fault, InputError):
                raise
            return replace(bare, refusal=worded(file.name, fault))


def _rehearsed(bare: Preview, placement: Placement, file: Path, scratch: Path) -> Preview:
    real, target, report = placement.text.config, placement.target, IngestReport()
    store = real.store.model_copy(update={"path": scratch / "rehearsal.duckdb"})
    config, location = real.model_copy(update={"store": store}), folder.location_of(target, real)
    reads = [(each.sheet.spec, rows) for each, rows in placement.reads]
    markets = {name: market.name for spec, _ in reads for name, market in spec.owners.items()}
    rehearsal.copy_for(real.store, store, {*markets, *markets.values()})
    with open_store(store) as db:
        before = [_in_use(db, *each) for each in reads]
    ingest_file(config, location, named_as(file, target.name, scratch), report)
    fatal = [e for e in report.failures if e.place.location == location or placement.is_amended]
    if fatal:
        raise InputError("\n".join(each.text for each in fatal))
    with open_store(store) as db:
        after = [_in_use(db, *each) for each in reads]
        of_deals = [text for each in reads for text in _about_deals(db, *each, location)]
    warnings = [*of_deals, *report.warnings, *(each.text for each in report.failures)]
    own = {e.place.reading: e.tally for e in report.loaded if e.place.location == location}
    return replace(
        bare,
        placement=placement,
        location=location,
        replaced=checksum(target, Findings(location)) if target.exists() else "",
        parts=[
            Part(proposal, rows, own.get(proposal.sheet.spec.digest), *stored)
            for (proposal, rows), *stored in zip(placement.reads, before, after, strict=True)
        ],
        others=[each for each in report.loaded if each.place.location != location],
        warnings=[_before_loading(text, location) for text in warnings],
    )


def _before_loading(warning: str, location: str) -> str:
    warning = _WITHDRAWING.sub("", warning)
    own = warning.removeprefix(f"{location}: ")
    return own if own == warning else f"This file: {own}"


def _in_use(db: Store, spec: SourceSpec, rows: pd.DataFrame) -> pd.DataFrame:
    owner = _first_owner(spec, rows)
    if spec.kind == "trades":
        return as_rows(Holdings(db, [owner]).of(owner, spec.owners[owner]).deals)
    table = current_rows(db, spec.kind)
    return table[table[spec.owner_column] == owner]


def _about_deals(db: Store, spec: SourceSpec, rows: pd.DataFrame, location: str) -> Iterator[str]:
    """The two ways in which a deal may be held besides this file."""
    if spec.kind != "trades":
        return
    portfolios = list(rows["portfolio"].unique())
    holdings = Holdings(db, portfolios)
    for name in portfolios:
        held = holdings.of(name, spec.owners[name])
        if others := [e.location for e in held.deals if e.location and e.location != location]:
            yield (
                f"{name} also holds {count(len(others), 'deal')} from {files(others)}. If this "
                "file has any of them with other figures, both versions will count."
            )
        matches = [e for e in held.matches if any(row.location == location for row in e.rows)]
        if same := sum(len(each.deals) for each in matches if not each.is_in_doubt):
            yield f"It has {count(same, 'deal')} that you recorded for {name}. Each counts once."
        if unsure := sum(len(each.deals) for each in matches if each.is_in_doubt):
            yield (
                f"It may have {count(unsure, 'deal')} that you recorded for {name} with other "
                "figures. Once it is loaded, settle that under Deals."
            )


def _first_owner(spec: SourceSpec, rows: pd.DataFrame) -> str:
    return str(rows[spec.owner_column].iloc[0]) if len(rows) else next(iter(spec.owners))
