"""Choosing the rows that are data. A row is passed over only where it is plainly not data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from fwdproc.ingest.cells.contracts import parse_contract
from fwdproc.ingest.cells.dates import DateStyle, are_dates
from fwdproc.ingest.cells.distinct import Distinct, Mask
from fwdproc.ingest.cells.numbers import is_number, readings
from fwdproc.ingest.cells.words import Cell, as_text, is_missing, plain
from fwdproc.ingest.findings import Choice, Findings, quoted, some
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables import vocabulary
from fwdproc.ingest.tables.layout import Layout
from fwdproc.ingest.tables.publishers import Publisher
from fwdproc.ingest.tables.table import Column, DataTable
from fwdproc.ingest.tables.wide import is_period

_SUMMARY = re.compile(
    r"(?:grand |sub[- ]?|monthly |weekly |daily )?(?:totals?|totaal|totale|sum|summe|gesamt\w*"
    r"|average|avg|mean|mittelwert|durchschnitt|min|max|minimum|maximum|count)\b.*"
    r"|.* (?:sub)?totals?:?|\(?(?:\d+ |number of |total )?(?:rows?|records?)\b.*"
    r"|(?:comment|note|remark)s?:.*"
    r"|#(?!\w[\w/]*[!?]$|#*$).*"  # a comment, but not a spreadsheet's #REF! or #####
)
_STARTS_AS_A_DATE = re.compile(r"\W?\d{1,4}[-/.]\w|\d{5}")
# Under a day's hours, an exchange prints the averages of its blocks.
_BLOCK = re.compile(r"(base|peak|off[- ]?peak).*")
_MOST_FOOTERS = 30
_KEYS = ("issue_date", "trade_date", "flow_date", "date", "delivery_month")


def data_rows(table: DataTable, layout: Layout, spec: SourceSpec, findings: Findings) -> DataTable:
    """Without totals, notes, footers and repeated headers."""
    style = DateStyle(spec.source.date_format)
    keys = [columns[0] for role in _KEYS for columns in filter(None, [layout.roles.get(role)])]
    values = [column for role in vocabulary.VALUE_ROLES for column in layout.roles.get(role, [])]
    is_data = np.zeros(len(table.body.lines), dtype=bool)
    for column in keys:
        cells = table.cells(column)
        is_data |= are_dates(cells, style)
        if column in layout.roles.get("delivery_month", []):
            is_data |= cells.per_row([bool(parse_contract(each)) for each in cells.values], bool)
    if not keys and "time" in layout.roles:
        cells = table.cells(layout.roles["time"][0])
        is_data |= cells.per_row([is_period(as_text(cell)) for cell in cells.values], bool)
    elif not keys and layout.wide and layout.wide.role == "time":
        cells = table.cells(values[0])
        is_data |= cells.per_row(list(map(is_number, cells.values)), bool)
    is_dated = is_data.copy()
    for index in np.flatnonzero(~is_data).tolist():
        is_data[index] = not _is_aside(table, index, keys, values, is_data)
    for role in (*_KEYS, "time", "portfolio"):
        for column in layout.roles.get(role, [])[:1]:
            if role in vocabulary.DATE_ROLES and keys == [column] and is_dated.all():
                continue
            cells = table.cells(column)
            is_total = [
                _is_summary(cell, role) and cell not in spec.owners for cell in cells.values
            ]
            is_data &= ~cells.per_row(is_total, bool)
    asides = table.body.cells[~is_data & ~is_dated][-_MOST_FOOTERS:]
    footers = [
        " ".join(map(as_text, row)).strip() for row in asides if not _repeats_headers(row, table)
    ]
    if not is_data.all():
        table = replace(table.only(is_data), footers=footers)
    if table.body.separator:
        _check_widths(table, layout, findings)
    return table


def wanted_rows(
    table: DataTable, layout: Layout, spec: SourceSpec, publisher: Publisher, findings: Findings
) -> DataTable:
    """The rows that `where` asks for, or else those that the publisher's layout does."""
    for header, wanted in spec.source.where.items():
        column = table.require(header, "where", findings)
        if column is None:
            findings.stop_if_faulty()
        elif column in (*layout.roles.get("time", []), *layout.roles.get("part_of_hour", [])):
            raise findings.refusal(
                f"`where` keeps only some of each day's periods in {quoted(column.name)}, which "
                "would then pass for the day. Remove it from `where`."
            )
        elif len(table.body.lines):
            table = table.only(_having(table.cells(column), wanted, findings))
    if spec.kind not in publisher.where or spec.source.where or not len(table.body.lines):
        return table
    header, pattern = publisher.where[spec.kind]
    cells = table.cells(table.named(header)[0])
    is_usual = [bool(re.fullmatch(pattern, _comparable(cell))) for cell in cells.values]
    if not any(is_usual) or spec.market.currency != "USD":
        raise findings.refusal(
            f"{cells.header} has {some(map(quoted, cells.values))}. Check the source's `kind`, or "
            f"choose, as in `where = {{ {cells.header} = {quoted(cells.values[0])} }}`."
        )
    return table.only(cells.per_row(is_usual, bool))


def require_one_series(table: DataTable, layout: Layout, findings: Findings) -> None:
    """With hours across and no date on its rows, each row is another series of the same day."""
    is_of_one_day = layout.wide and layout.wide.role == "time" and not layout.roles.keys() & _KEYS
    first = table.columns[0]
    if is_of_one_day and first not in layout.used and len(table.cells(first).values) > 1:
        name, options = table.name_for(first), list(map(as_text, table.cells(first).values))
        raise findings.refusal(
            f"its rows have no dates, and are {some(map(quoted, options))}. Choose one, as in "
            f"`where = {{ {quoted(name)} = {quoted(options[0])} }}`.",
            choice=Choice("where", options, name),
        )


def _having(cells: Distinct, wanted: Sequence[str], findings: Findings) -> Mask:
    texts = list(map(_comparable, cells.values))
    is_wanted = [any(_matches(text, value) for value in wanted) for text in texts]
    for value in wanted:
        if not any(_matches(text, value) for text in texts):
            close = get_close_matches(value, list(map(as_text, cells.values)), n=3, cutoff=0.5)
            hint = f"It has {some(map(quoted, close or cells.values))}."
            text = f"no row has {quoted(value)} in {cells.header}. {hint} Check `where`."
            if not any(is_wanted):
                raise findings.refusal(text)
            findings.doubt(text)
    return cells.per_row(is_wanted, bool)


def _matches(text: str, wanted: str) -> bool:
    """A star stands for any text, as in "BL *"."""
    return bool(re.fullmatch(".*".join(map(re.escape, _comparable(wanted).split("*"))), text))


def _comparable(cell: Cell) -> str:
    return re.sub(r"^0+(?=\d+$)", "", plain(as_text(cell)).rstrip("."))


def _repeats_headers(row: Sequence[Cell], table: DataTable) -> bool:
    return all(row[column.place] in (*column.labels, "") for column in table.columns)


@lru_cache(maxsize=32_768)
def _is_summary(cell: Cell, role: str = "") -> bool:
    if not isinstance(cell, str) or is_missing(cell):
        return False
    text = plain(cell)
    if role == "time" and _BLOCK.fullmatch(text):
        return True
    return bool(_SUMMARY.fullmatch(text)) and not re.match(r"sum\W*\d", text)  # Sum-27: a summer


def _is_aside(
    table: DataTable, index: int, keys: Sequence[Column], values: Sequence[Column], is_data: Mask
) -> bool:
    """Whether a row that has no date is harmless."""
    row: list[Cell] = table.body.cells[index].tolist()
    filled = [cell for cell in row if not is_missing(cell)]
    if not filled or _is_summary(filled[0]):
        return True
    if any(_STARTS_AS_A_DATE.match(as_text(row[column.place])) for column in keys):
        return False
    if all(row[each.place] in (*each.labels, "") for each in (*keys, *values)):
        return True
    figures = [column for column in values if is_number(row[column.place])]
    is_below = is_data[:index].any() and not is_data[index:].any()
    if not figures:
        # Other headers in mid-file start another table, whose columns may mean something else.
        return bool(is_below) or all(is_missing(row[column.place]) for column in values)
    return bool(is_below) and all(_is_sum(table, index, column, is_data) for column in figures)


def _is_sum(table: DataTable, index: int, column: Column, is_data: Mask) -> bool:
    cells = table.body.cells[:, column.place]
    for mark in (0, 1):
        parts = [float(readings(cell)[mark] or 0) for cell in cells[is_data]]
        total = float(readings(cells[index])[mark] or 0)
        if total and len(parts) > 1 and abs(sum(parts) / total - 1) < 1e-4:
            return True
    return False


def _check_widths(table: DataTable, layout: Layout, findings: Findings) -> None:
    """A separator too many or too few moves every later value into the wrong column."""
    body = table.body
    if not len(body.lines):
        return
    headed = max(column.place for column in table.columns if column.labels) + 1
    headed = max(headed, *(column.place + 1 for column in layout.used))
    usual = int(np.bincount(body.widths).argmax())
    is_long = (body.cells[:, headed:] != "").any(axis=1)
    if headed > max(column.place for column in layout.used) + 1:
        # What spills may land in an unused last column, and only an empty cell be pushed out.
        is_long |= (body.widths > max(usual, headed)) & (body.cells[:, headed - 1] != "")
    unheaded = [column for column in table.columns if not column.labels]
    if is_long.all() and len(unheaded) > len(table.columns) / 2:
        raise findings.refusal(
            "most of its columns have no header. Add a row of headers above the data, such as "
            "year, month, day, hour and price.",
            table.header_line,
        )
    for width in np.unique(body.widths[is_long]):
        findings.faults(
            body.lines[is_long & (body.widths == width)],
            f"{width} cells under {headed} headers. If a number or name contains "
            f"{body.separator!r}, put it in quotes; if a column has no header, give it one.",
        )
    is_short = body.widths < headed
    is_last_optional = usual < headed or (body.cells[~is_short, headed - 1] == "").any()
    if layout.wide or is_last_optional:
        return
    is_misread = body.widths > max(column.place for column in layout.used)
    is_misread[-1] = True  # The last row may have been cut off in the middle of its date.
    for width in np.unique(body.widths[is_short & is_misread]):
        findings.faults(
            body.lines[is_misread & (body.widths == width)],
            f"only {width} of {headed} cells. Fill in the row; if the file was cut short, "
            "export it again.",
        )
