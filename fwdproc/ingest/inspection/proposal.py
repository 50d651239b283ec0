"""What a file is taken to be when nobody can be asked, and the table that this is judged by."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fwdproc.config import Config, Kind, Source
from fwdproc.config.sources import OF_MARKET
from fwdproc.errors import InputError
from fwdproc.ingest.documents import require_file
from fwdproc.ingest.findings import Choice, Findings
from fwdproc.ingest.formats import can_be_sampled, read_grids
from fwdproc.ingest.formats.archives import Member, unpacked
from fwdproc.ingest.inspection.kinds import Verdict, judge
from fwdproc.ingest.inspection.owners import likely_markets, likely_portfolios
from fwdproc.ingest.inspection.trial import Proposal, Trial
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.publishers import recognise
from fwdproc.ingest.tables.table import DataTable, find_table

SAMPLE_BYTES = 10_000_000
_CUT = "fwdproc-first-lines"


def propose(
    file: Path, kind: Kind | None, sheet: str | None, config: Config | None
) -> list[Proposal]:
    """One proposal for each kind of data that the file holds, or may hold."""
    with sampled(file) as sample:
        table = main_table(sample, sheet)
        verdict = Verdict([kind]) if kind else judge(table, sample.name)
        proposals, faults = [], []
        for each in verdict.kinds:
            try:
                proposals.append(_tried(file, sample, table, each, sheet, config))
            except InputError as fault:
                faults.append(f"{fault}\nThat was as {each} data. For another kind, use --kind.")
    if not proposals:
        raise InputError("\n".join(faults if verdict.is_open else faults[:1]))
    if verdict.is_guess or (verdict.is_open and len(proposals) == 1):
        proposals[0].guessed.insert(0, Choice("kind", [proposals[0].sheet.spec.kind]))
    elif verdict.is_open:
        return [replace(each, rival_kinds=verdict.kinds) for each in proposals]
    return proposals


def main_table(file: Path, sheet: str | None) -> DataTable:
    """The table of the largest sheet that has one."""
    return next(tables_of(file, sheet))


def tables_of(file: Path, sheet: str | None) -> Iterator[DataTable]:
    """That of each sheet that has one, the largest first. A file with none is refused."""
    findings, faults = Findings(file.name), []
    grids = list(read_grids(file, Source(kind="demand", path=file.name, sheet=sheet), findings))
    for grid in sorted(grids, key=lambda grid: -grid.cells.size):
        try:
            yield find_table(grid, (), Findings(findings.name, grid.sheet))
        except InputError as fault:
            faults.append(fault)
    if not grids:
        raise findings.refusal("it has no visible sheet. Name one with --sheet.")
    if len(faults) == len(grids):
        raise faults[0]


@contextmanager
def sampled(file: Path, member: str | None = None, size: int | None = None) -> Iterator[Path]:
    """The file, or the last that is packed in it; of long plain text, only the first lines."""
    with (
        members_of(file, member) as members,
        tempfile.TemporaryDirectory(prefix="fwdproc-") as scratch,
    ):
        yield _start_of(members[-1].path, Path(scratch), size or SAMPLE_BYTES)


@contextmanager
def members_of(file: Path, member: str | None = None) -> Iterator[list[Member]]:
    findings = Findings(file.name)
    try:
        require_file(file, findings)
        with unpacked(file, member, findings) as members:
            yield members
    except OSError as fault:
        raise InputError(f"{file}: it cannot be read ({fault.strerror}).") from None


def path_setting(path: Path, config: Config | None) -> str:
    folder, whole = (config.folder if config else Path.cwd()).resolve(), path.resolve()
    return (whole.relative_to(folder) if whole.is_relative_to(folder) else whole).as_posix()


def _start_of(file: Path, scratch: Path, size: int) -> Path:
    """The file, or a copy of its first lines where it is long and is plain text."""
    with file.open("rb") as content:
        start = content.read(size + 1)
    if len(start) <= size or not can_be_sampled(start):
        return file
    sample = scratch / _CUT / file.name
    sample.parent.mkdir()
    sample.write_bytes(start[: start.rfind(b"\n") + 1] or start)
    return sample


def _tried(
    file: Path, sample: Path, table: DataTable, kind: Kind, sheet: str | None, config: Config | None
) -> Proposal:
    publisher = recognise(table)
    market, *others = likely_markets(table, publisher, file.name, config)
    if kind in OF_MARKET:
        key, owners = "market", {market.name: market}
        names = [each.name for each in (market, *others)]
    else:
        key, owners = "portfolio", dict(likely_portfolios(table, market, config))
        is_in_file = table.named("portfolio") and len(table.body.lines)
        configured = config.portfolios if config else ()
        names = [] if is_in_file else list(dict.fromkeys([*owners, *configured]))
    settings: dict[str, Any] = {"kind": kind} | ({key: names[0]} if names else {})
    settings |= {"path": path_setting(file, config)} | ({"sheet": sheet} if sheet else {})
    trial = Trial(sample, file.name, publisher, settings, lambda each: SourceSpec(each, owners))
    if names[1:]:
        trial.guessed.append(Choice(key, names))
    proposal = trial.as_new_source()
    if sample.parent.name == _CUT:
        proposal.remarks.append(f"only the first {SAMPLE_BYTES / 1e6:g} MB of the file were read.")
    defined = (*config.markets, *config.portfolios) if config else ()
    return replace(proposal, undefined=[name for name in owners if name not in defined])
