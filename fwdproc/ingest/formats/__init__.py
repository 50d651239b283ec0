"""Files of any supported format, told apart by their content, as grids of cells."""

from collections.abc import Iterator
from pathlib import Path

from fwdproc.config import Source
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.formats import delimited, nem12, records, workbook
from fwdproc.ingest.formats.grid import CellGrid

_UNREADABLE = {
    b"%PDF": "a PDF document. Export the data as CSV or as a workbook",
    b"Rar!\x1a": "a RAR archive. Unpack it first",
    b"BZh9": "a bzip2 archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"\x89PNG": "a picture. Export the data as CSV or as a workbook",
    b"\xff\xd8\xff": "a picture. Export the data as CSV or as a workbook",
}


def read_grids(path: Path, source: Source, findings: Findings) -> Iterator[CellGrid]:
    """One grid, or one for each sheet that the source may mean. Unpack an archive first."""
    for grid in _as_written(path, source, findings):
        yield nem12.as_table(grid, source, findings) if nem12.is_meter_data(grid) else grid


def can_be_sampled(start: bytes) -> bool:
    """Whether a file that starts so is plain text whose first lines can be read on their own."""
    return not (b"\0" in start or start.lstrip()[:1] in b"{[" or nem12.OPENING.match(start))


def _as_written(path: Path, source: Source, findings: Findings) -> Iterator[CellGrid]:
    with path.open("rb") as file:
        start = file.read(512)
    if start[257:].startswith((b"ustar\0", b"ustar  \0")):
        raise findings.refusal("this is a tar archive. Unpack it first.")
    for magic, what in _UNREADABLE.items():
        if start.startswith(magic):
            raise findings.refusal(f"this is {what}.")
    if start.startswith((workbook.ZIP, workbook.LEGACY)):
        yield from workbook.read_sheets(path, source.sheet, findings)
    elif start.startswith(records.PARQUET):
        yield records.read_parquet(path, findings)
    else:
        encoding, head = delimited.sniff_encoding(path, source.encoding, findings)
        if head.lstrip().startswith("<"):
            raise findings.refusal(
                "this is a web page or XML, not a table. If it is a login or error page, download "
                "the data again; if Excel opens it, save it from there as .xlsx or CSV."
            )
        if records.is_json(head):
            yield records.read_json(path, encoding, findings)
        else:
            yield delimited.read_text(path, encoding, head, findings)
