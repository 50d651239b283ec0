"""Excel workbooks, .xlsx and legacy .xls, whatever their names end in."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from pathlib import Path
from typing import IO

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from fwdproc.config.faults import nearest
from fwdproc.ingest import limits
from fwdproc.ingest.cells.words import Cell, plain
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.formats.grid import CellGrid, gather

ZIP, LEGACY = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

# A cell that has content: one that only has a format closes itself.
_FILLED_CELL = re.compile(rb"""c [^>]*?\br=["']([A-Z]+)(\d+)["'][^>/]*>""")


def read_sheets(path: Path, wanted: str | None, findings: Findings) -> Iterator[CellGrid]:
    limits.require_within(limits.WORKBOOK_BYTES, path.stat().st_size, "bytes of workbook", findings)
    with path.open("rb") as file, _worded(findings):
        is_zip = file.read(len(ZIP)) == ZIP
        if is_zip:
            _check_archive(file, findings)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
    for name in _chosen(book, wanted, findings):
        with _worded(findings):
            sheet = book.get_sheet_by_name(name)
            rows = _rows(sheet)
        form = f"{'an .xlsx' if is_zip else 'a legacy .xls'} workbook"
        yield CellGrid(*gather(enumerate(rows, start=1), findings), form, sheet=name)


@contextmanager
def _worded(findings: Findings) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise findings.refusal("the workbook has a password. Save a copy without one.") from None
    except BaseException as fault:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)
        # A panic in calamine's Rust is a BaseException of a class that cannot be imported.
        if not isinstance(fault, damage) and type(fault).__name__ != "PanicException":
            raise
        raise findings.refusal(
            f"the workbook is damaged or was cut short ({fault}). Export or copy it again."
        ) from None


def _check_archive(file: IO[bytes], findings: Findings) -> None:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        if not any(member.filename.lower().endswith("workbook.xml") for member in members):
            raise findings.refusal(
                "this document is not an .xlsx workbook. Save it as .xlsx or CSV."
            )
        unpacked = sum(member.file_size for member in members)
        limits.require_within(limits.UNPACKED_WORKBOOK_BYTES, unpacked, "bytes unpacked", findings)
        for member in members:
            if re.search(r"worksheets/[^/]+\.xml$", member.filename):
                with archive.open(member) as sheet:
                    what = "cells up to the last filled one of a sheet"
                    limits.require_within(limits.SHEET_CELLS, _extent(sheet), what, findings)


def _extent(sheet: IO[bytes]) -> int:
    """Calamine lays out every cell up to the farthest, so one stray cell can take all memory."""
    height = width = 0
    tail = b""
    while height * width <= limits.SHEET_CELLS and (block := sheet.read(1 << 22)):
        if found := _FILLED_CELL.findall(tail + block):
            height = max(height, *(int(row) for row in {row for _, row in found}))
            width = max(width, *map(_column_number, {letters for letters, _ in found}))
        tail = block[-200:]
    return height * width


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _chosen(book: CalamineWorkbook, wanted: str | None, findings: Findings) -> list[str]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    names = [each.name for each in sheets]
    for name in names:
        if plain(name) == plain(wanted):
            return [name]
    raise findings.refusal(
        f'there is no sheet "{wanted}". {nearest(wanted, names)} Correct `sheet`.'
    )


def _rows(sheet: CalamineSheet) -> list[list[Cell]]:
    rows = [
        [value if isinstance(value, (float, str)) else _cell(value) for value in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    # A date merged down over its hours or contracts holds for each of them. A number does not.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]) and isinstance(rows[top][left], str):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


@lru_cache(maxsize=32_768, typed=True)  # Dates come again and again.
def _cell(value: object) -> Cell:
    match value:
        case bool():
            return str(value)
        case int():
            return float(value)
        case datetime():
            # Times filled down by a formula drift, and 00:59:59.999 is one o'clock.
            return f"{value + timedelta(seconds=30):%Y-%m-%d %H:%M}"
        case date():
            return value.isoformat()
        case time():
            return _cell(datetime.combine(date.min, value) - datetime.min)
        case timedelta():
            return "{:02}:{:02}".format(*divmod(round(value / timedelta(minutes=1)), 60))
        case _:
            return str(value)
