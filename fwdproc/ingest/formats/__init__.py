"""Files of any supported format, told apart by their content, as grids of cells."""

from collections.abc import Iterator
from pathlib import Path

from fwdproc.config import Source
from fwdproc.ingest.formats import delimited, records, workbook
from fwdproc.ingest.formats.grid import Grid
from fwdproc.ingest.log import Log

_UNREADABLE = {
    b"%PDF": "a PDF document. Export the data as CSV or as a workbook",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"\x89PNG": "a picture. Export the data as CSV or as a workbook",
    b"\xff\xd8\xff": "a picture. Export the data as CSV or as a workbook",
}


def read_grids(path: Path, source: Source, log: Log) -> Iterator[Grid]:
    """One grid, or one for each sheet that the source may mean."""
    with path.open("rb") as file:
        start = file.read(8)
    for magic, what in _UNREADABLE.items():
        if start.startswith(magic):
            raise log.refusal(f"this is {what}.")
    if start.startswith((workbook.ZIP, workbook.LEGACY)):
        yield from workbook.read_sheets(path, source.sheet, log)
    elif start.startswith(records.PARQUET):
        yield records.read_parquet(path, log)
    else:
        encoding, head = delimited.sniff_encoding(path, source.encoding, log)
        if head.lstrip().startswith("<"):
            raise log.refusal(
                "this is a web page or XML, not a table. If it is a login or error page, download "
                "the data again; if Excel opens it, save it from there as .xlsx or CSV."
            )
        if records.is_json(head):
            yield records.read_json(path, encoding, log)
        else:
            yield delimited.read_text(path, encoding, head, log)
