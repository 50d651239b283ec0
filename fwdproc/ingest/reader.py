"""One file, as the canonical rows of its source. Nothing here touches the store."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fwdproc.ingest.findings import Findings
from fwdproc.ingest.formats.members import read_members
from fwdproc.ingest.kinds import (
    demand,
    forecast,
    futures,
    imbalance,
    inventory,
    spot,
    trades,
    weather,
)
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.labels import require_one_place
from fwdproc.ingest.tables.rows import Rows, read_rows
from fwdproc.ingest.tables.sheet import Sheet, open_sheet
from fwdproc.store.reading import stored_unit
from fwdproc.store.schema import SERIES, frame_type

_SHAPES = {
    "futures": futures.shape,
    "spot": spot.shape,
    "demand": demand.shape,
    "forecast": forecast.shape,
    "trades": trades.shape,
    "imbalance": imbalance.shape,
    "inventory": inventory.shape,
    "weather": weather.observed,
    "weather_forecast": weather.forecast,
}


def read_file(path: Path, spec: SourceSpec, findings: Findings) -> pd.DataFrame:
    """Rows as the store loads them. Raises InputError with every fault that was found."""

    def read(file: Path, findings: Findings) -> pd.DataFrame:
        sheet = open_sheet(file, spec, findings)
        return canonical_rows(read_rows(sheet), sheet)

    return read_members(path, spec.kind, spec.source.member, findings, read)


def canonical_rows(read: Rows, sheet: Sheet) -> pd.DataFrame:
    spec, findings, series = sheet.spec, sheet.findings, SERIES[sheet.spec.kind]
    if findings.faulty_lines:
        _look_for_more_faults(read, sheet)
        findings.stop_if_faulty()
    columns = [
        name for name in (*series.keys, *series.values, *series.labels) if name != "occurrence"
    ]
    frame = read.frame
    if frame.empty or (spec.kind != "trades" and frame[spec.value_column].isna().all()):
        if len(frame):
            findings.note(f"it has dates, but no {spec.value_column} for any of them.")
        rows = _no_rows([*columns, "known_from"])
    else:
        rows = _SHAPES[spec.kind](read, sheet)
        findings.stop_if_faulty()
        if "price" in rows:
            loaded = sheet.table.only(np.isin(sheet.table.body.lines, rows["line"]))
            require_one_place(loaded, sheet.layout, spec, findings)
    owners = rows["owner"].astype(pd.CategoricalDtype(list(spec.owners)))
    units = {name: stored_unit(spec.kind, market) for name, market in spec.owners.items()}
    added = {
        series.owner: owners,
        "unit": owners.map(units).astype(pd.CategoricalDtype(sorted(set(units.values())))),
        "known_from": rows["known_from"] + pd.Timedelta(days=spec.source.lag_days),
    }
    return rows.filter([*columns, "hours"]).assign(**added).reset_index(drop=True)


def _look_for_more_faults(read: Rows, sheet: Sheet) -> None:
    """The sound rows need not wait for the others, unless a day's hours must all be there."""
    findings, frame = sheet.findings, read.frame
    sound = frame[~frame["line"].isin(findings.faulty_lines)]
    is_of_rows = findings.faulty_lines.isdisjoint({0, sheet.table.header_line})
    has_hours = "time" in sheet.layout or any(str(name).endswith("date_minute") for name in frame)
    if is_of_rows and not has_hours and sound[sheet.spec.value_column].notna().any():
        _SHAPES[sheet.spec.kind](replace(read, frame=sound), sheet)


def _no_rows(columns: list[str]) -> pd.DataFrame:
    types = {name: frame_type(name) for name in columns}
    return pd.DataFrame(columns=["owner", *columns]).astype(types)
