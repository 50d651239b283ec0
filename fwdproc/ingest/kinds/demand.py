"""Demand: one quantity for each flow day, known the day after."""

import pandas as pd

from fwdproc.ingest.findings import quoted
from fwdproc.ingest.kinds.days import ONE_DAY, daily, require_daily, with_minutes
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet

_TWO_WEEKS = 14


def shape(read: Rows, sheet: Sheet) -> pd.DataFrame:
    rows = read.frame
    if "delivery_end" in rows:
        sheet.findings.faults(
            rows["line"][rows["delivery_end"] - rows["flow_date"] > ONE_DAY],
            "the row covers several days. Demand is needed for each day.",
        )
    rows = daily(with_minutes(rows, "flow_date"), ["owner", "flow_date"], read, sheet)
    _doubt_register(rows, sheet)
    require_daily(rows, "flow_date", "Demand is needed for each day.", sheet)
    return rows.assign(known_from=rows["flow_date"] + ONE_DAY)


def _doubt_register(rows: pd.DataFrame, sheet: Sheet) -> None:
    """A meter's register only rises. Two weeks of demand, with their weekends, never do."""
    [column, *_] = sheet.layout.roles["quantity"]
    if column.name == "quantity" or sheet.spec.ignores(column.name) or len(rows) < _TWO_WEEKS:
        return
    rises = (
        rows.sort_values("flow_date").groupby("owner", observed=True)["quantity"].diff().dropna()
    )
    if (rises >= 0).all() and (rises > 0).mean() > 0.5:
        sheet.findings.doubt(
            f"{quoted(column.name)} never falls, like a meter's running total. Demand is each "
            f"day's use: give the differences. If it is that, set "
            f"`ignore = [{quoted(column.name)}]`."
        )
