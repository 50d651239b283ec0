"""Inventory: what is in storage at a day's end, known the day after. Any days will do."""

import pandas as pd

from fwdproc.ingest.kinds.days import ONE_DAY, with_minutes
from fwdproc.ingest.kinds.duplicates import without_duplicates
from fwdproc.ingest.kinds.intervals import are_parts_of_days
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet

_KEYS = ["owner", "flow_date"]


def shape(read: Rows, sheet: Sheet) -> pd.DataFrame:
    rows = with_minutes(read.frame.dropna(subset="quantity"), "flow_date")
    if read.per:
        raise sheet.findings.refusal(
            f"the values are a rate per {read.per}, as a flow is. Give the energy in storage, and "
            "check `columns.quantity`."
        )
    if "time" in sheet.layout or are_parts_of_days(rows, _KEYS):
        raise sheet.findings.refusal(
            "it has several times a day. Give one figure for each day: that at its end."
        )
    rows = without_duplicates(rows, _KEYS, sheet)
    return rows.assign(known_from=rows["flow_date"] + ONE_DAY)
