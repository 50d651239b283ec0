"""Prices that are filed under a month, and that a code or a number of hours shows to be longer."""

import re

import numpy as np

from fwdproc.ingest.cells.contracts import Strip, parse_contract
from fwdproc.ingest.cells.distinct import Mask
from fwdproc.ingest.cells.words import Cell, as_text, plain
from fwdproc.ingest.findings import Findings, count, quoted
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.layout import Layout
from fwdproc.ingest.tables.table import Column, DataTable

_LETTERS = r"(tenor|period|duration|granularity|term|product|contract|maturity|delivery)( type)?"
_NO_MONTH = re.compile(r"d|w|we|wk|q|qtr|s|sea|y|yr|cal")
# EEX's codes end in the load and the tenor: DEBY is German base, a year.
_EEX_NO_MONTH = re.compile(r"(de|at|[fgq]\d|f[a-z])[bp][qsy]")
_LONGEST_MONTH = 31 * 24 + 1  # October, in hours


def without_other_tenors(
    table: DataTable, layout: Layout, spec: SourceSpec, findings: Findings
) -> DataTable:
    """Where the contract's own name or its end says how long it is, that is believed."""
    months = layout.roles.get("delivery_month", [])
    if spec.kind != "futures" or not months or "delivery_end" in layout:
        return table
    for column in table.columns:
        if column in months or spec.ignores(column.name):
            continue
        is_other = _are_other(table, column)
        if is_other.any():
            cells = table.cells(months[0])
            are_strips = [isinstance(parse_contract(each), Strip) for each in cells.values]
            is_other &= ~cells.per_row(are_strips, bool)
        if is_other.any():
            _report(table, column, is_other, findings)
            table = table.only(~is_other)
    return table


def _are_other(table: DataTable, column: Column) -> Mask:
    def is_other(cell: Cell) -> bool:
        text = plain(as_text(cell))
        if counts_hours:
            return text.isdecimal() and int(text) > _LONGEST_MONTH
        return bool(_EEX_NO_MONTH.fullmatch(text) or (has_letters and _NO_MONTH.fullmatch(text)))

    counts_hours = column.mentions("^(delivery |contract |no of )?(hours|stunden)$")
    has_letters = column.mentions(f"^{_LETTERS}$")
    if not (counts_hours or has_letters or column.mentions("code|symbol|produkt|instrument")):
        return np.zeros(len(table.body.lines), bool)
    cells = table.cells(column)
    return cells.per_row(list(map(is_other, cells.values)), bool)


def _report(table: DataTable, column: Column, is_other: Mask, findings: Findings) -> None:
    name, lines = quoted(table.name_for(column)), table.body.lines[is_other]
    example = quoted(table.body.cells[is_other.argmax(), column.place])
    if is_other.all():
        raise findings.refusal(
            f"by {example} in {name}, its prices are not for the months that they are filed under. "
            f"Add the last day of delivery. If they are, set `ignore = [{name}]`.",
            int(lines[0]),
        )
    findings.note(
        f"left out {count(len(lines), 'price')} that {name} marks as not for one month, such as "
        f"{example} ({findings.lines(lines)})."
    )
