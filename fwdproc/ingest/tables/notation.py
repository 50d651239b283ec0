"""What a file as a whole shows of how it writes dates and numbers."""

from collections.abc import Iterator
from functools import cache

from fwdproc.ingest.cells.dates import DateStyle, shown_order
from fwdproc.ingest.cells.numbers import Mark, NumberStyle, is_number, shown_mark
from fwdproc.ingest.cells.stamps import Order, parse_stamp
from fwdproc.ingest.cells.words import Cell, is_missing
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.publishers import Publisher
from fwdproc.ingest.tables.table import DataTable

_ROWS_CONSULTED = 5_000


def date_style(table: DataTable, spec: SourceSpec, publisher: Publisher) -> DateStyle:
    @cache
    def elsewhere(separator: str) -> Order | None:
        labels = {label for column in table.columns for label in column.labels}
        stamps = filter(None, map(parse_stamp, labels.union(*_columns(table))))
        return (
            shown_order(each for each in stamps if each.separator == separator) or publisher.order
        )

    return DateStyle(spec.source.date_format or publisher.date_format, elsewhere)


def number_style(table: DataTable, spec: SourceSpec, publisher: Publisher) -> NumberStyle:
    @cache
    def elsewhere() -> Mark | None:
        numeric = (cells for cells in _columns(table) if all(map(is_number, cells)))
        texts = (cell for cells in numeric for cell in cells if isinstance(cell, str))
        return shown_mark(texts) or publisher.decimal or ("." if _is_american(table) else None)

    customary = _customary_mark(table, spec)
    is_canonical = table.body.separator == "," and any(
        column.labels == (spec.value_column,) for column in table.columns
    )
    return NumberStyle(spec.source.decimal, elsewhere, customary, is_canonical and bool(customary))


def _is_american(table: DataTable) -> bool:
    """Nobody who puts the month first writes a decimal comma."""
    stamps = filter(None, map(parse_stamp, set().union(*_columns(table))))
    return table.body.separator == "," and shown_order(stamps) == "mdy"


def _customary_mark(table: DataTable, spec: SourceSpec) -> Mark | None:
    """Where the comma is the decimal mark, dates have dots and semicolons part the cells."""
    stamps = (parse_stamp(column.sample[0]) for column in table.columns if column.sample)
    separator = table.body.separator
    if any(stamp and stamp.separator == "." for stamp in stamps):
        return None if separator == "," else ","
    # A price of 3.250 is everyday, and one of 3,250 all but unknown.
    is_price = spec.source.is_of_market and separator != ";"
    return "." if separator == "," or table.body.has_one_header or is_price else None


def _columns(table: DataTable) -> Iterator[set[Cell]]:
    for column in table.columns:
        cells = set(table.body.cells[:_ROWS_CONSULTED, column.place])
        yield {
            cell.removesuffix("%")
            for cell in cells
            if isinstance(cell, str) and not is_missing(cell)
        }
