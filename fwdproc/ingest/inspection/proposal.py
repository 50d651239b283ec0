"""Trying settings on a file until it reads, and keeping account of those that were guessed."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from fwdproc.config import Config, Kind, Market, Source
from fwdproc.config.sources import COLUMNS, OF_MARKET
from fwdproc.errors import InputError
from fwdproc.ingest.cells.stamps import parse_stamp
from fwdproc.ingest.cells.words import mentions, plain
from fwdproc.ingest.documents import require_file
from fwdproc.ingest.findings import Choice, Findings, UndecidedError
from fwdproc.ingest.formats import can_be_sampled, read_grids
from fwdproc.ingest.formats.archives import Member, unpacked
from fwdproc.ingest.inspection.kinds import Verdict, judge
from fwdproc.ingest.inspection.labels import mixed_labels
from fwdproc.ingest.inspection.owners import likely_markets, likely_portfolios
from fwdproc.ingest.reader import canonical_rows
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.publishers import Publisher, recognise
from fwdproc.ingest.tables.rows import Rows, read_rows
from fwdproc.ingest.tables.sheet import Sheet, open_sheet
from fwdproc.ingest.tables.table import DataTable, find_table
from fwdproc.ingest.tables.values import publishers_unit

SAMPLE_BYTES = 10_000_000
_CUT = "fwdproc-first-lines"


# Of several series, that of the whole system is a fair guess. Of its parts, none is.
_WHOLE = r"sys|system|total|gesamt|summe"


@dataclass
class Proposal:
    settings: dict[str, Any]
    """Those that gave `rows`, with the first option of each open choice."""
    sheet: Sheet
    read: Rows
    rows: pd.DataFrame
    guessed: list[Choice]
    """Settings for which the evidence favours the first option, and does not prove it."""
    undecided: list[Choice]
    """Settings for which it favours none. They are left to the user."""
    remarks: list[str]
    undefined: list[str]
    """The markets or portfolios in `settings` or in the file that are not configured."""
    rival_kinds: Sequence[Kind] = ()
    """Set where the file may as well be of another kind."""


def propose(
    file: Path, kind: Kind | None, sheet: str | None, config: Config | None
) -> list[Proposal]:
    """One proposal for each kind of data that the file holds, or may hold."""
    with sampled(file) as sample:
        table = main_table(sample, sheet)
        verdict = Verdict([kind]) if kind else judge(table, sample.name)
        proposals, faults = [], []
        for each in verdict.kinds:
            trial = _Trial(file, sample, each, table, config)
            if verdict.is_guess:
                trial.guessed.append(Choice("kind", [each]))
            try:
                proposals.append(trial.run(sheet))
            except InputError as fault:
                faults.append(f"{fault}\nThat was as {each} data. For another kind, use --kind.")
    if not proposals:
        raise InputError("\n".join(faults if verdict.is_open else faults[:1]))
    if verdict.is_open and len(proposals) == 1:
        proposals[0].guessed.insert(0, Choice("kind", [proposals[0].sheet.spec.kind]))
    elif verdict.is_open:
        return [replace(each, rival_kinds=verdict.kinds) for each in proposals]
    return proposals


def main_table(file: Path, sheet: str | None) -> DataTable:
    """The table of the largest sheet that has one."""
    findings, faults = Findings(file.name), []
    grids = read_grids(file, Source(kind="demand", path=file.name, sheet=sheet), findings)
    for grid in sorted(grids, key=lambda grid: -grid.cells.size):
        try:
            return find_table(grid, (), Findings(findings.name, grid.sheet))
        except InputError as fault:
            faults.append(fault)
    raise (
        faults[0] if faults else findings.refusal("it has no visible sheet. Name one with --sheet.")
    )


@contextmanager
def sampled(file: Path) -> Iterator[Path]:
    """The file, or the first that is packed in it; of long plain text, only the first lines."""
    with members_of(file) as members, tempfile.TemporaryDirectory(prefix="fwdproc-") as scratch:
        yield _start_of(members[0].path, Path(scratch))


@contextmanager
def members_of(file: Path) -> Iterator[list[Member]]:
    findings = Findings(file.name)
    try:
        require_file(file, findings)
        with unpacked(file, None, findings) as members:
            yield members
    except OSError as fault:
        raise InputError(f"{file}: it cannot be read ({fault.strerror}).") from None


def path_setting(path: Path, config: Config | None) -> str:
    folder, whole = (config.folder if config else Path.cwd()).resolve(), path.resolve()
    return (whole.relative_to(folder) if whole.is_relative_to(folder) else whole).as_posix()


def _start_of(file: Path, scratch: Path) -> Path:
    """The file, or a copy of its first lines where it is long and is plain text."""
    with file.open("rb") as content:
        start = content.read(SAMPLE_BYTES + 1)
    if len(start) <= SAMPLE_BYTES or not can_be_sampled(start):
        return file
    sample = scratch / _CUT / file.name
    sample.parent.mkdir()
    sample.write_bytes(start[: start.rfind(b"\n") + 1] or start)
    return sample


@dataclass
class _Trial:
    file: Path
    sample: Path
    kind: Kind
    table: DataTable
    config: Config | None
    settings: dict[str, Any] = field(default_factory=dict)
    guessed: list[Choice] = field(default_factory=list)
    undecided: list[Choice] = field(default_factory=list)

    def run(self, sheet_name: str | None) -> Proposal:
        publisher = recognise(self.table)
        owners = self._owners(publisher)
        if sheet_name:
            self.settings["sheet"] = sheet_name
        sheet, _, _ = self._read_somehow(owners, publisher)
        for choice in {each.setting: each for each in sheet.findings.assumed}.values():
            self.guessed.append(choice)
            self._take_first(choice)
        self._pin(sheet)
        sheet, read, rows = self._read_somehow(owners, publisher)
        self._question_units(sheet, read)
        self.guessed += mixed_labels(sheet)
        remarks = list(dict.fromkeys(remark.text for remark in sheet.findings.remarks))
        if self.sample.parent.name == _CUT:
            remarks.append(f"only the first {SAMPLE_BYTES / 1e6:g} MB of the file were read.")
        defined = (*self.config.markets, *self.config.portfolios) if self.config else ()
        undefined = [name for name in owners if name not in defined]
        return Proposal(
            self.settings, sheet, read, rows, self.guessed, self.undecided, remarks, undefined
        )

    def _owners(self, publisher: Publisher) -> dict[str, Market]:
        market, *others = likely_markets(self.table, publisher, self.file.name, self.config)
        self.settings["kind"] = self.kind
        if self.kind in OF_MARKET:
            key, owners = "market", {market.name: market}
            names = [each.name for each in (market, *others)]
        else:
            key, owners = "portfolio", dict(likely_portfolios(self.table, market, self.config))
            is_in_file = self.table.named("portfolio") and len(self.table.body.lines)
            configured = self.config.portfolios if self.config else ()
            names = [] if is_in_file else list(dict.fromkeys([*owners, *configured]))
        if names:
            self.settings[key] = names[0]
        if names[1:]:
            self.guessed.append(Choice(key, names))
        self.settings["path"] = path_setting(self.file, self.config)
        return owners

    def _read_somehow(
        self, owners: dict[str, Market], publisher: Publisher
    ) -> tuple[Sheet, Rows, pd.DataFrame]:
        while True:
            spec = SourceSpec(Source.model_validate(self.settings), owners)
            try:
                sheet = open_sheet(self.sample, spec, Findings(self.file.name))
                read = read_rows(sheet)
                return sheet, read, canonical_rows(read, sheet)
            except UndecidedError as fault:
                taken = (*self.guessed, *self.undecided)
                if any(each.setting == fault.choice.setting for each in taken):
                    raise
                self._weigh(fault.choice, publisher)

    def _weigh(self, choice: Choice, publisher: Publisher) -> None:
        """Guess where one option stands out. Otherwise try the first, only to show its rows."""
        pattern = publisher.suggested.get(self.kind)
        favoured = [
            each
            for each in choice.options
            if (re.fullmatch(pattern, plain(each)) if pattern else mentions(each, _WHOLE))
        ]
        is_alone = len(choice.options) == 1 and not choice.other_entry
        if len(favoured) == 1 or is_alone:
            choice = replace(choice, options=list(dict.fromkeys([*favoured, *choice.options])))
            self.guessed.append(choice)
        else:
            self.undecided.append(choice)
        self._take_first(choice)

    def _take_first(self, choice: Choice) -> None:
        option = choice.options[0]
        if choice.entry:
            self.settings.setdefault(choice.key, {})[choice.entry] = option
        else:
            self.settings[choice.key] = int(option) if choice.key == "nearby" else option

    def _question_units(self, sheet: Sheet, read: Rows) -> None:
        """Under our own headers, values are in the market's unit by definition."""
        for role, units in read.units.items():
            is_canonical = [each.name for each in sheet.layout.roles[role]] == [role]
            if units and not any(unit.measure for unit in units) and not is_canonical:
                self.guessed.append(Choice("unit", []))
                return

    def _pin(self, sheet: Sheet) -> None:
        """Write down what was worked out, since tomorrow's shorter file may not show it."""
        settings, table, layout = self.settings, sheet.table, sheet.layout
        if table.body.sheet:
            settings["sheet"] = table.body.sheet
        unpinned = {"unit", *((sheet.spec.value_column, *layout.assumed) if layout.wide else ())}
        if layout.is_averaged and self.kind == "futures":
            unpinned.add("price")  # Named columns of prices are added up.
        if any(each.key == "columns" for each in self.undecided):
            unpinned |= set(layout.roles)  # The dates may depend on the column that is chosen.
        for role, columns in layout.roles.items():
            if role in COLUMNS[self.kind] and role not in unpinned:
                names = [table.name_for(column) for column in columns]
                settings.setdefault("columns", {})[role] = names if names[1:] else names[0]
        if all(role == name for role, name in settings.get("columns", {}).items()):
            settings.pop("columns", None)
        stamps = (parse_stamp(cell) for column in layout.used for cell in column.sample[:1])
        separator = next((each.separator for each in stamps if each and not each.order), None)
        if separator and (order := sheet.dates.elsewhere(separator)):
            settings.setdefault(
                "date_format", separator.join(f"%{each}" for each in order).replace("y", "Y")
            )
        if table.body.separator not in (",", None) and (mark := sheet.numbers.elsewhere()):
            settings.setdefault("decimal", mark)
        if known := publishers_unit(sheet):
            settings.setdefault("unit", known)
