"""Sizes past which a file is refused at once, before it can exhaust the machine."""

from fwdproc.ingest.findings import Findings

FILE_BYTES = 2_000_000_000
WORKBOOK_BYTES = 100_000_000
UNPACKED_WORKBOOK_BYTES = 500_000_000
UNPACKED_BYTES = 500_000_000
ARCHIVE_FILES = 10_000  # A file a day for 27 years.
ARCHIVE_DEPTH = 3  # Market operators publish zips of zips.
JSON_BYTES = 200_000_000
LINE_BYTES = 1_000_000
COLUMNS = 4_000  # A forecast matrix with ten years of days across.
SHEET_CELLS = 20_000_000
TABLE_CELLS = 100_000_000


def require_within(limit: int, size: int, what: str, findings: Findings, line: int = 0) -> None:
    if size > limit:
        raise findings.refusal(
            f"too large: {size:,} {what}, and the limit is {limit:,}. Split it into several "
            "files, or remove the rows and columns that are not needed.",
            line,
        )
