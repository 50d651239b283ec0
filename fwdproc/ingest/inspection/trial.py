"""Trying settings on a file until it reads, and keeping account of those that were guessed."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pydantic import ValidationError

from fwdproc.config import Kind, Source
from fwdproc.config.faults import describe
from fwdproc.config.sources import COLUMNS
from fwdproc.errors import InputError
from fwdproc.ingest.cells.stamps import parse_stamp
from fwdproc.ingest.cells.words import mentions, plain
from fwdproc.ingest.findings import Choice, Findings, UndecidedError
from fwdproc.ingest.inspection.labels import mixed_labels
from fwdproc.ingest.reader import canonical_rows
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.publishers import Publisher
from fwdproc.ingest.tables.rows import Rows, read_rows
from fwdproc.ingest.tables.sheet import Sheet, open_sheet
from fwdproc.ingest.tables.values import publishers_unit

Answers = Mapping[str, Sequence[str]]
"""What a person chose or typed, by the name of the question."""

# Of several series, that of the whole system is a fair guess. Of its parts, none is.
_WHOLE = r"sys|system|total|gesamt|summe"


class SettingError(InputError):
    """An answer is not a value that its setting can have."""

    def __init__(self, message: str, key: str) -> None:
        super().__init__(message)
        self.key = key


class ColumnUse(NamedTuple):
    role: str
    headers: list[str]
    """Empty where the role is played by the headers of the columns of values."""
    units: list[str]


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
    undefined: Sequence[str] = ()
    """The markets or portfolios in `settings` or in the file that are not configured."""
    rival_kinds: Sequence[Kind] = ()
    """Set where the file may as well be of another kind."""

    @property
    def columns(self) -> list[ColumnUse]:
        layout, units = self.sheet.layout, self.read.units
        used = [
            ColumnUse(role, [c.name for c in columns], [str(u) for u in units.get(role, []) if u])
            for role, columns in layout.roles.items()
        ]
        return [*used, ColumnUse(layout.wide.role, [], [])] if layout.wide else used


@dataclass
class Trial:
    sample: Path
    file_name: str
    publisher: Publisher
    settings: dict[str, Any]
    spec_of: Callable[[Source], SourceSpec]
    settle: Callable[[Choice, bool], Sequence[str] | None] = lambda choice, is_guess: None
    """Is told of each choice as it arises, and may answer it. Otherwise the first option holds."""
    guessed: list[Choice] = field(default_factory=list)
    undecided: list[Choice] = field(default_factory=list)
    _taken: set[str] = field(default_factory=set)

    def as_new_source(self) -> Proposal:
        proposal = self.as_it_is_set()
        self._pin(proposal.sheet)
        proposal = self.as_it_is_set()
        unspoken = [*_unit_unstated(proposal), *mixed_labels(proposal.sheet)]
        answered = [each for each in unspoken if self._take(each, is_guess=True, or_first=False)]
        return self.as_it_is_set() if answered else proposal

    def as_it_is_set(self) -> Proposal:
        """With no more settings than the reader asks for."""
        while True:
            spec = self.spec_of(self._source())
            try:
                sheet = open_sheet(self.sample, spec, Findings(self.file_name))
                read = read_rows(sheet)
                rows = canonical_rows(read, sheet)
            except UndecidedError as fault:
                if fault.choice.setting in self._taken:
                    raise
                self._weigh(fault.choice)
                continue
            assumed = {e.setting: e for e in sheet.findings.assumed if e.setting not in self._taken}
            for choice in assumed.values():
                self._take(choice, is_guess=True)
            if not assumed:
                remarks = list(dict.fromkeys(remark.text for remark in sheet.findings.remarks))
                return Proposal(
                    self.settings, sheet, read, rows, self.guessed, self.undecided, remarks
                )

    def _source(self) -> Source:
        try:
            return Source.model_validate(self.settings)
        except ValidationError as invalid:
            fault = invalid.errors()[0]
            key = str(fault["loc"][0]) if fault["loc"] else ""
            raise SettingError(describe(fault, Source), key) from None

    def _weigh(self, choice: Choice) -> None:
        """Guess where one option stands out. Otherwise try the first, only to show its rows."""
        pattern = self.publisher.suggested.get(self.settings["kind"])
        favoured = [
            each
            for each in choice.options
            if (re.fullmatch(pattern, plain(each)) if pattern else mentions(each, _WHOLE))
        ]
        is_alone = len(choice.options) == 1 and not choice.other_entry
        if is_guess := len(favoured) == 1 or is_alone:
            choice = replace(choice, options=list(dict.fromkeys([*favoured, *choice.options])))
        self._take(choice, is_guess=is_guess)

    def _take(self, choice: Choice, *, is_guess: bool, or_first: bool = True) -> bool:
        """Whether it was answered."""
        self._taken.add(choice.setting)
        answer = self.settle(choice, is_guess)
        if answer is None:
            (self.guessed if is_guess else self.undecided).append(choice)
            if or_first:
                put(self.settings, choice.key, choice.entry, choice.options[:1])
        elif choice.other_entry:
            put(self.settings, choice.key, answer[0], choice.options[:1])
        elif answer:
            key = "where" if choice.key == "column" else choice.key
            put(self.settings, key, choice.entry, answer)
        return bool(answer)

    def _pin(self, sheet: Sheet) -> None:
        """Write down what was worked out, since tomorrow's shorter file may not show it."""
        settings, table, layout, kind = self.settings, sheet.table, sheet.layout, sheet.spec.kind
        if table.body.sheet:
            settings["sheet"] = table.body.sheet
        unpinned = {"unit", *((sheet.spec.value_column, *layout.assumed) if layout.wide else ())}
        if layout.is_averaged and kind == "futures":
            unpinned.add("price")  # Named columns of prices are added up.
        if any(each.key == "columns" for each in self.undecided):
            unpinned |= set(layout.roles)  # The dates may depend on the column that is chosen.
        for role, columns in layout.roles.items():
            if role in COLUMNS[kind] and role not in unpinned:
                put(settings, "columns", role, [table.name_for(column) for column in columns])
        is_canonical = all(role == name for role, name in settings.get("columns", {}).items())
        if is_canonical and not any(each.startswith("columns.") for each in self._taken):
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


def put(settings: dict[str, Any], key: str, entry: str | None, texts: Sequence[str]) -> None:
    """Set a key, or an entry in its table, as it would be written in the configuration."""
    value: Any = list(texts) if texts[1:] else texts[0]
    if key in ("nearby", "lag_days") and re.fullmatch("[0-9]{1,9}", texts[0]):
        value = int(texts[0])
    settings[key] = {**settings.get(key, {}), entry: value} if entry else value


def _unit_unstated(proposal: Proposal) -> list[Choice]:
    """Under our own headers, values are in the market's unit by definition."""
    for role, units in proposal.read.units.items():
        is_canonical = [each.name for each in proposal.sheet.layout.roles[role]] == [role]
        if units and not any(unit.measure for unit in units) and not is_canonical:
            return [Choice("unit", [])]
    return []
