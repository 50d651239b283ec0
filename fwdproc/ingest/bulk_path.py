"""Whether a large file starts so plainly that the store can try to read it directly."""

import re
from pathlib import Path

from fwdproc.errors import InputError
from fwdproc.ingest.cells.numbers import shown_mark
from fwdproc.ingest.cells.stamps import FIRST_YEAR, LAST_YEAR
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.formats import delimited, records
from fwdproc.ingest.formats.grid import CellGrid
from fwdproc.ingest.reader import canonical_rows
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.labels import label_columns
from fwdproc.ingest.tables.rows import read_rows
from fwdproc.ingest.tables.sheet import Sheet, sheet_of
from fwdproc.ingest.tables.units import agreed, factor, standing_claims
from fwdproc.store.bulk import CleanFile

SMALLEST_BYTES = 1_000_000
_ROWS_TRIED = 2_000
_NEEDED = {"demand": {"flow_date", "quantity"}, "forecast": {"issue_date", "flow_date", "quantity"}}
_OPTIONAL = {"portfolio", "unit", "delivery_month"}


def as_clean_file(path: Path, spec: SourceSpec) -> CleanFile | None:
    """The general reader decides what the first rows mean, so that both paths read alike."""
    source, findings = spec.source, Findings(path.name)
    if spec.kind not in _NEEDED or source.where or path.stat().st_size < SMALLEST_BYTES:
        return None
    try:
        grid = _first_rows(path, spec, findings)
        sheet = sheet_of(grid, path.name, spec, findings)
        read = read_rows(sheet)
        canonical_rows(read, sheet)
        if findings.remarks or read.per == "hour" or not _is_plain(sheet, grid):
            return None
        [quantity] = sheet.layout.roles["quantity"]
        unit = agreed(standing_claims(sheet, quantity, "quantity"), findings)
        conversions = {
            name: (factor(unit, "quantity", market, source), market.unit)
            for name, market in spec.owners.items()
        }
    except (InputError, ValueError):
        return None
    if unit and "unit" in sheet.layout:
        return None
    names = {column.place: role for role, [column] in sheet.layout.roles.items()}
    return CleanFile(
        path,
        spec.kind,
        grid.separator,
        [names.get(place) for place in range(grid.cells.shape[1])],
        conversions,
        spec.others if "portfolio" in sheet.layout else (),
        days_until_known=source.lag_days + (spec.kind == "demand"),
        years=(FIRST_YEAR, LAST_YEAR),
    )


def _first_rows(path: Path, spec: SourceSpec, findings: Findings) -> CellGrid:
    with path.open("rb") as file:
        start = file.read(100_000)
    if start.startswith(records.PARQUET):
        return records.read_parquet(path, findings, _ROWS_TRIED)
    if spec.source.encoding:
        raise findings.refusal("the store reads only UTF-8.")
    return delimited.read_text(
        path, "utf-8-sig", start.decode("utf-8-sig", "ignore"), findings, _ROWS_TRIED
    )


def _is_plain(sheet: Sheet, grid: CellGrid) -> bool:
    roles, source, needed = sheet.layout.roles, sheet.spec.source, _NEEDED[sheet.spec.kind]
    if not needed <= set(roles) <= needed | _OPTIONAL or any(
        len(each) > 1 for each in roles.values()
    ):
        return False
    [quantity] = roles["quantity"]
    dates = (cell for role in needed - {"quantity"} for cell in roles[role][0].sample)
    has_point = grid.separator in (",", None) or "." in (
        source.decimal,
        shown_mark(quantity.sample),
    )
    return (
        sheet.table.header_line == grid.lines[0] <= 1
        and not (sheet.layout.wide or sheet.publisher.name)
        and sheet.layout.unit_columns[quantity] == roles.get("unit", [])
        # Further down, a label may mark forecasts or a second meter.
        and not label_columns(sheet.table, sheet.layout, sheet.spec)
        and all(re.fullmatch(r"\d{4}-\d\d-\d\d", str(cell)) for cell in dates)
        and source.date_format in (None, "%Y-%m-%d")
        and source.decimal != ","
        and has_point
    )
