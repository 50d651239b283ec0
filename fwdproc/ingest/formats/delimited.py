"""Text files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fwdproc.ingest import limits
from fwdproc.ingest.cells.stamps import parse_stamp
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.formats.grid import Batch, CellGrid, gather, gather_batches, in_batches

if TYPE_CHECKING:
    from _csv import Reader

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*[\r\n]', re.IGNORECASE)
_SAMPLE_ROWS = 200
_BLOCK_LETTERS = 500_000


def sniff_encoding(path: Path, configured: str | None, findings: Findings) -> tuple[str, str]:
    """The encoding, and the start of the text. A byte-order mark, then UTF-8, then cp1252."""
    with path.open("rb") as file:
        start = file.read(limits.LINE_BYTES)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding := marked or configured or _unmarked_utf16(start):
        candidates = [encoding]
    elif b"\0" in start:
        raise findings.refusal(
            "this is not CSV, a workbook, Parquet or JSON, or it is damaged. Export it again."
        )
    else:
        # One stray byte must not turn every € and ³ of a UTF-8 file into something else.
        candidates = ["utf-8", "cp1252"] if start.decode("utf-8", "ignore").isascii() else ["utf-8"]
    for encoding in candidates:
        line = _first_undecodable_line(path, encoding)
        if not line:
            return encoding, start.decode(encoding, "ignore").lstrip("\ufeff")
    raise findings.refusal(
        f"this is not {' or '.join(candidates)} text. Save the file as UTF-8, or set `encoding`.",
        line,
    )


def read_text(
    path: Path, encoding: str, head: str, findings: Findings, most: int | None = None
) -> CellGrid:
    """The file's rows, or only the first `most`."""
    declared = _DECLARATION.match(head)
    separator = declared[1] if declared else _sniff_separator(head)
    with path.open(encoding=encoding) as file:
        if declared or most or separator == " ":
            rows = _rows(_lines(file, findings), separator, findings)
            cells, lines, widths = gather(islice(rows, bool(declared), most), findings)
        else:
            cells, lines, widths = gather_batches(_batches(file, separator, findings), findings)
    form = f"text ({encoding}) separated by {_SEPARATORS.get(separator, repr(separator))}"
    return CellGrid(cells, lines, widths, form.replace("' '", "spaces"), separator)


def _unmarked_utf16(start: bytes) -> str | None:
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and start.count(0) < 0.6 * len(start):
            return name
    return None


def _first_undecodable_line(path: Path, encoding: str) -> int:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        try:
            while block := file.read(limits.LINE_BYTES):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeError as fault:
            return line + block.count(b"\n", 0, getattr(fault, "start", 0))
    return 0


def _batches(file: io.TextIOBase, separator: str, findings: Findings) -> Iterator[Batch]:
    """Text without quotes is split in bulk, several times faster. From a quote on, `csv` reads."""
    first = 1
    while block := file.read(_BLOCK_LETTERS) + file.readline(limits.LINE_BYTES):
        text = block.removeprefix("\ufeff").removesuffix("\n")
        if len(block) >= limits.LINE_BYTES or any(mark in text for mark in '"\0\ufeff\x1a'):
            lines = chain.from_iterable(
                _lines(each, findings, first + before)
                for each, before in ((io.StringIO(block), 0), (file, block.count("\n")))
            )
            yield from in_batches(_rows(lines, separator, findings, first))
            return
        widths = np.array([line.count(separator) for line in text.split("\n")]) + 1
        flat = np.array(text.replace("\n", separator).split(separator), object)
        yield Batch(flat, first + np.arange(len(widths)), widths)
        first += len(widths)


def _lines(file: io.TextIOBase, findings: Findings, first: int = 1) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: file.readline(limits.LINE_BYTES), ""), first):
        if len(line) == limits.LINE_BYTES:
            raise findings.refusal(
                f"this line is longer than the limit of {limits.LINE_BYTES:,} characters. "
                "Check that the file is a table.",
                number,
            )
        if "\0" in line:
            raise findings.refusal(
                "the file is damaged from here on. Export or copy it again.", number
            )
        # Files that were joined end to end have a mark at each joint; DOS ends a file with ^Z.
        yield line.lstrip("\ufeff").rstrip("\x1a")


def _split(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _rows(
    lines: Iterable[str], separator: str, findings: Findings, first: int = 1
) -> Iterator[tuple[int, list[str]]]:
    reader, line = _split(lines, separator), first
    unclosed = "a quotation mark opens here and swallows the rows below. Close it or remove it."
    try:
        for row in reader:
            following = first + reader.line_num
            if following > line + 1 and any(_holds_rows(cell, separator) for cell in row):
                raise findings.refusal(unclosed, line)
            if len(row) > limits.COLUMNS:  # Before a batch of such rows is read.
                limits.require_within(limits.COLUMNS, len(row), "columns", findings, line)
            yield line, row
            line = following
    except csv.Error:
        raise findings.refusal(unclosed, line) from None


def _holds_rows(cell: str, separator: str) -> bool:
    parts = (line.split(separator) for line in cell.splitlines()[1:])
    return any(map(_is_dated, parts))


def _is_dated(row: list[str]) -> bool:
    return len(row) > 1 and any(parse_stamp(cell.strip()) for cell in row[:12])


def _sniff_separator(head: str) -> str:
    """The one under which most rows have a date in a cell of its own, and the same width."""
    sample = list(islice(io.StringIO(head, newline=None), _SAMPLE_ROWS))

    def merit(separator: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(row for row in _split(sample, separator) if len(row) > 1)
        widths = Counter(map(len, rows))
        return sum(map(_is_dated, rows)), max(widths.values(), default=0)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    return " " if not merits[best][0] and merit(" ")[0] > merits[best][1] else best
