"""One file, as the canonical rows of its source. Nothing here touches the store."""

from pathlib import Path

import pandas as pd

from fwdproc.ingest.brief import Brief
from fwdproc.ingest.kinds import demand, forecast, futures, spot, trades
from fwdproc.ingest.log import Log
from fwdproc.ingest.rows import Rows, read_rows
from fwdproc.ingest.sheet import Sheet, open_sheet
from fwdproc.store.reading import stored_unit
from fwdproc.store.schema import SERIES

_SHAPES = {
    "futures": futures.shape,
    "spot": spot.shape,
    "demand": demand.shape,
    "forecast": forecast.shape,
    "trades": trades.shape,
}


def read_file(path: Path, brief: Brief, log: Log) -> pd.DataFrame:
    """Rows as the store loads them. Raises InputError with every fault that was found."""
    sheet = open_sheet(path, brief, log)
    return canonical_rows(read_rows(sheet), sheet)


def canonical_rows(read: Rows, sheet: Sheet) -> pd.DataFrame:
    brief, log = sheet.brief, sheet.log
    series = SERIES[brief.kind]
    columns = [
        name for name in (*series.keys, *series.values, "known_from") if name != "occurrence"
    ]
    log.stop_if_faulty()
    if read.frame.empty or (brief.kind != "trades" and read.frame[brief.value_column].isna().all()):
        if len(read.frame):
            log.note(f"it has dates, but no {brief.value_column} for any of them.")
        types = {name: float if name in ("price", "quantity") else "M8[s]" for name in columns}
        rows = pd.DataFrame(columns=["owner", *columns]).astype(types | {"owner": "string"})
    else:
        rows = _SHAPES[brief.kind](read, sheet)
        log.stop_if_faulty()
    units = {name: stored_unit(brief.kind, market) for name, market in brief.owners.items()}
    return (
        rows[columns]
        .assign(
            **{series.owner: rows["owner"]},
            unit=rows["owner"].map(units).astype("category" if len(rows) else "string"),
            known_from=rows["known_from"] + pd.Timedelta(days=brief.source.lag_days),
        )
        .reset_index(drop=True)
    )
