"""One table of a file, with all that was worked out about it before reading its rows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fwdproc.errors import InputError
from fwdproc.ingest.cells.dates import DateStyle
from fwdproc.ingest.cells.distinct import Distinct
from fwdproc.ingest.cells.numbers import NumberStyle, is_number
from fwdproc.ingest.cells.words import as_text, is_missing, plain, squashed
from fwdproc.ingest.findings import Choice, Findings, quoted, some
from fwdproc.ingest.formats import read_grids
from fwdproc.ingest.formats.grid import CellGrid
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables import notation
from fwdproc.ingest.tables.data_rows import data_rows, require_one_series, wanted_rows
from fwdproc.ingest.tables.labels import comparable_rows
from fwdproc.ingest.tables.layout import Layout
from fwdproc.ingest.tables.publishers import Publisher, recognise
from fwdproc.ingest.tables.roles import lay_out
from fwdproc.ingest.tables.table import Column, DataTable, find_table
from fwdproc.ingest.tables.tenors import without_other_tenors


@dataclass(frozen=True)
class Sheet:
    table: DataTable
    """Only the rows that are data and that the source wants."""
    layout: Layout
    publisher: Publisher
    dates: DateStyle
    numbers: NumberStyle
    spec: SourceSpec
    findings: Findings
    file_name: str

    @property
    def captions(self) -> list[str]:
        """The lines above and below the table, unless the source ignores them."""
        return [] if self.spec.ignores("title") else [*self.table.titles, *self.table.footers]

    def cells(self, role: str) -> Distinct:
        """The role's cells. Those of several columns, such as a month and a year, are joined."""
        first, *others = self.layout.roles[role]
        if not others:
            return self.table.cells(first)
        parts = self.table.body.cells[:, [column.place for column in (first, *others)]]
        joined = [" ".join(as_text(cell) for cell in row if not is_missing(cell)) for row in parts]
        header = quoted(" ".join(column.name for column in (first, *others)))
        return Distinct.of(header, np.array(joined, object), self.table.body.lines)

    def headings(self) -> Distinct:
        """The headings of a matrix's columns, as if they were a column themselves."""
        labels = list(self.layout.wide.headings.values()) if self.layout.wide else []
        lines = np.full(len(labels), self.table.header_line)
        return Distinct.of("the headers", np.array(labels, object), lines)

    def owner_of(self, column: Column) -> str:
        labels = set(map(plain, column.labels))
        return next(name for name in self.spec.owners if plain(name) in labels)


def open_sheet(path: Path, spec: SourceSpec, findings: Findings) -> Sheet:
    grids = list(read_grids(path, spec.source, findings))
    return sheet_of(_choose(grids, spec, findings), path.name, spec, findings)


def sheet_of(grid: CellGrid, file_name: str, spec: SourceSpec, findings: Findings) -> Sheet:
    findings.row_word = "line" if grid.separator else "row"
    if grid.sheet:
        findings.sheet = grid.sheet
    table, publisher, layout = _survey(grid, spec, findings)
    table = data_rows(table, layout, spec, findings)
    dates, numbers = (
        notation.date_style(table, spec, publisher),
        notation.number_style(table, spec, publisher),
    )
    table = comparable_rows(
        wanted_rows(table, layout, spec, publisher, findings), layout, spec, findings
    )
    table = without_other_tenors(table, layout, spec, findings)
    require_one_series(table, layout, findings)
    return Sheet(table, layout, publisher, dates, numbers, spec, findings, file_name)


def _survey(
    grid: CellGrid, spec: SourceSpec, findings: Findings
) -> tuple[DataTable, Publisher, Layout]:
    source = spec.source
    configured = [*source.where, *(each for names in source.columns.values() for each in names)]
    table = find_table(grid, configured, findings)
    publisher = recognise(table)
    return table, publisher, lay_out(table, spec, publisher, findings)


def _choose(grids: list[CellGrid], spec: SourceSpec, findings: Findings) -> CellGrid:
    """The only sheet that holds such data, or of several, the one named for it."""
    filled = [grid for grid in grids if len(grid.lines)] or grids
    if not filled:
        raise findings.refusal("the workbook has no visible sheet. Name one with `sheet`.")
    if len(filled) == 1:
        return filled[0]
    fitting = []
    for grid in filled:
        try:
            table, publisher, layout = _survey(grid, spec, Findings(findings.name))
        except InputError:
            continue
        values = layout.roles[spec.value_column]
        has_values = any(is_number(cell) for column in values for cell in column.sample)
        is_dated = not {"trade_date", "flow_date", "date", "delivery_month", "time"}.isdisjoint(
            layout.roles
        )
        if is_dated and (has_values or not len(table.body.lines)):
            if publisher.is_first_sheet_whole:
                return grid
            fitting.append(grid)
    for name in (spec.kind, spec.named_owner):
        named = [grid for grid in filled if name and squashed(name) == squashed(grid.sheet or "")]
        if named and len(fitting) != 1:
            return named[0]
    if len(fitting) > 1:
        names = [grid.sheet or "" for grid in fitting]
        raise findings.refusal(
            f"the sheets {some(map(quoted, names))} could each hold the {spec.kind} data. "
            f"Say which, as in `sheet = {quoted(names[0])}`; to load several, give each a source.",
            choice=Choice("sheet", names),
        )
    return fitting[0] if fitting else max(filled, key=lambda grid: grid.cells.size)
