"""Formats that name their own columns: Parquet, and JSON such as a reply from EIA's API."""

import json
import re
from itertools import chain
from pathlib import Path
from typing import Any

from fwdproc.ingest import limits
from fwdproc.ingest.cells.words import Cell
from fwdproc.ingest.findings import Findings, quoted
from fwdproc.ingest.formats.grid import CellGrid, gather, grid_of_columns
from fwdproc.store import parquet

PARQUET = b"PAR1"


def read_parquet(path: Path, findings: Findings, most: int | None = None) -> CellGrid:
    try:
        with parquet.opened(path) as file:
            width = len(file.names)
            if most is None:
                limits.require_within(limits.TABLE_CELLS, file.height * width, "cells", findings)
            limits.require_within(limits.COLUMNS, width, "columns", findings)
            names, columns = file.names, file.columns(most)
    except parquet.DamagedError:
        raise findings.refusal(
            "the Parquet file is damaged or was cut short. Export or copy it again."
        ) from None
    return grid_of_columns(names, columns, "Parquet")


def is_json(head: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', head))


def read_json(path: Path, encoding: str, findings: Findings) -> CellGrid:
    limits.require_within(limits.JSON_BYTES, path.stat().st_size, "bytes of JSON", findings)
    try:
        document = json.loads(path.read_text(encoding).lstrip("\ufeff"), parse_int=float)
    except json.JSONDecodeError as fault:
        raise findings.refusal(
            f"this is not valid JSON ({fault.msg}). Download it again.", fault.lineno
        ) from None
    except RecursionError:
        raise findings.refusal("this JSON is nested too deeply to be a table.") from None
    records = json_records(document, findings)
    names = list(dict.fromkeys(chain.from_iterable(records)))
    limits.require_within(limits.COLUMNS, len(names), "columns", findings)
    rows = ([_cell(record.get(name)) for name in names] for record in records)
    return CellGrid(*gather(enumerate(chain([names], rows)), findings), "JSON", has_one_header=True)


def json_records(document: object, findings: Findings) -> list[dict[str, object]]:
    """The document's one list of objects, which may be wrapped as EIA's is."""
    total = None
    while isinstance(document, dict):
        if document.get("error"):
            reason = document.get("reason", document["error"])
            raise findings.refusal(f"this is an error message, not data: {quoted(reason)}.")
        if (series := _open_meteo_records(document)) is not None:
            return series
        total = document.get("total", total)
        lists = [name for name, value in document.items() if isinstance(value, list)]
        inner = [name for name in ("response", "data") if name in document] or lists
        document = document[inner[0]] if len(inner) == 1 else None
    if not isinstance(document, list) or not all(isinstance(each, dict) for each in document):
        raise findings.refusal(
            "this JSON does not hold one list of records. Export the data as CSV."
        )
    if re.fullmatch(r"\d+(\.0)?", str(total)) and (whole := float(str(total))) > len(document):
        findings.note(
            f"this is one page of a longer reply: {len(document):,} of {whole:,.0f} rows. "
            "Fetch the others too; from EIA, a source with `eia_series` fetches every page."
        )
    return document


def _open_meteo_records(document: dict[str, Any]) -> list[dict[str, object]] | None:
    """It gives a list for each column, and their units apart."""
    for block in ("daily", "hourly"):
        columns, units = document.get(block), document.get(f"{block}_units")
        if not (isinstance(columns, dict) and isinstance(units, dict)):
            continue
        if all(isinstance(each, list) for each in columns.values()):
            names = [name if name == "time" else f"{name} ({units.get(name)})" for name in columns]
            if len(set(map(len, columns.values()))) == 1:
                rows = zip(*columns.values(), strict=True)
                return [dict(zip(names, row, strict=True)) for row in rows]
    return None


def _cell(value: object) -> Cell:
    if value is None or value != value:
        return ""
    return value if isinstance(value, float) else str(value)
