"""Forecasts: a quantity for a flow day or a whole month, known from its issue."""

import numpy as np
import pandas as pd

from fwdproc.ingest.findings import count
from fwdproc.ingest.kinds.days import (
    daily,
    month_totals,
    require_daily,
    with_file_date,
    with_minutes,
)
from fwdproc.ingest.kinds.delivery import with_named_months
from fwdproc.ingest.kinds.duplicates import without_duplicates
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet

_NO_DATE = np.datetime64("NaT", "s")


def shape(read: Rows, sheet: Sheet) -> pd.DataFrame:
    rows = with_issues(read.frame, sheet)
    if sheet.layout.wide and sheet.layout.wide.role == "flow_date":
        rows = _as_months_if_first_days(rows, sheet)
    is_daily = rows["flow_date"].notna() if "flow_date" in rows else pd.Series(False, rows.index)
    parts = []
    if is_daily.any():
        keys = ["owner", "issue_date", "flow_date"]
        days = daily(
            with_minutes(rows if is_daily.all() else rows[is_daily], "flow_date"),
            keys,
            read,
            sheet,
        )
        require_daily(
            days,
            "flow_date",
            "For monthly totals, name the column as `columns.delivery_month`.",
            sheet,
        )
        check_looks_ahead(days, sheet)
        parts.append(days.filter([*keys, "quantity", "hours"]).assign(delivery_month=_NO_DATE))
    if not is_daily.all():
        parts.append(_monthly(rows[~is_daily].dropna(subset="quantity"), read.per, sheet))
    rows = pd.concat(parts, ignore_index=True)
    return rows.assign(known_from=rows["issue_date"])


def with_issues(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Each row with its `issue_date`, and with a `flow_date` where it has a lead."""
    rows = _right_way_round(with_file_date(rows, "issue_date", sheet), sheet)
    if "lead" in rows:
        rows["flow_date"] = rows["issue_date"] + rows["lead"]
    if "issue_date_minute" in rows:
        # Of two runs on one day, the later stands.
        rows["revised"] = rows["issue_date_minute"]
    return rows


def _right_way_round(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Where a matrix's corner does not say which way the issues run, they are the earlier dates."""
    wide = sheet.layout.wide
    if not wide or wide.role != "flow_date" or "issue_date" not in sheet.layout.assumed:
        return rows
    filled = rows.dropna(subset=sheet.spec.value_column)
    if (filled["flow_date"] < filled["issue_date"]).sum() <= (
        filled["flow_date"] > filled["issue_date"]
    ).sum():
        return rows
    swaps = {"issue_date": "flow_date", "flow_date": "issue_date"}
    return rows.rename(columns=swaps | {f"{a}_minute": f"{b}_minute" for a, b in swaps.items()})


def _as_months_if_first_days(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """A workbook shows Feb-27 and Mar-27 along the top, and holds their first days."""
    days = rows["flow_date"]
    if days.nunique() < 2 or not days.dt.is_month_start.all():
        return rows
    sheet.findings.note("read as monthly totals, since every column is dated the first of a month.")
    months = {"year": days.dt.year, "month": days.dt.month, "is_strip": False}
    return rows.drop(columns="flow_date").assign(**months)


def check_looks_ahead(rows: pd.DataFrame, sheet: Sheet) -> None:
    is_past = rows["flow_date"] < rows["issue_date"]
    if is_past.any() and not (rows["flow_date"] > rows["issue_date"]).any():
        first = rows[is_past].iloc[0]
        raise sheet.findings.refusal(
            f"the forecast for {first['flow_date'].date()} was issued after that day, on "
            f"{first['issue_date'].date()}, and no row looks ahead. Check the two dates.",
            int(first["line"]),
        )


def _monthly(rows: pd.DataFrame, per: str | None, sheet: Sheet) -> pd.DataFrame:
    findings, keys = sheet.findings, ["owner", "issue_date", "delivery_month"]
    rows = with_named_months(rows, "issue_date")
    is_month = rows["delivery_month"].notna() & ~rows["is_strip"]
    if sheet.layout.wide and is_month.any() and not is_month.all():
        findings.note(
            f"left out {count((~is_month).sum(), 'total')} for quarters, seasons or years."
        )
    else:
        findings.faults(
            rows["line"][~is_month],
            "this is neither a flow day nor one month. Split it into months.",
        )
    is_own_month = rows["issue_date"].dt.to_period("M") == rows["delivery_month"].dt.to_period("M")
    if "issue_date" in sheet.layout.assumed and len(rows) and is_own_month.all():
        findings.fault(
            "each row's month is that of its date, which may then be the flow_date or the "
            "issue_date. Say which in `columns`."
        )
    findings.stop_if_faulty()
    rows = without_duplicates(rows[is_month], keys, sheet)
    return rows[keys].assign(quantity=month_totals(rows, per, sheet), flow_date=_NO_DATE)
