"""Which delivery month each row is for, from its contract and its dates."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.ingest.findings import Findings, count, quoted, some
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.market.calendars import Calendar


def with_named_months(rows: pd.DataFrame, dated_by: str) -> pd.DataFrame:
    """Add `delivery_month` where it is named, and mark as strips the rows that run past it."""
    year, today = rows["year"].astype(int), rows[dated_by].dt.year
    year = year.where(year >= 10, today + (year - today) % 10)
    months = ((year - 1970) * 12 + rows["month"] - 1).to_numpy().astype("datetime64[M]")
    is_named = rows["month"] > 0
    rows = rows.assign(
        delivery_month=pd.Series(months.astype("datetime64[s]"), rows.index).where(is_named)
    )
    if "delivery_end" in rows:
        # A gas month ends on the morning of the next month's first day.
        days_over = (rows["delivery_end"] - (months + 1).astype("datetime64[s]")).dt.days
        rows["is_strip"] |= is_named & days_over.notna() & ~days_over.isin([-1, 0])
    if "delivery_start" in rows:
        # In UTC, or by Britain's EFA calendar, a month starts late on the evening before.
        days_late = (rows["delivery_start"] - rows["delivery_month"]).dt.days
        rows["is_strip"] |= days_late.notna() & ~days_late.isin([-1, 0])
    return rows


def with_rolling_months(rows: pd.DataFrame, calendar: Calendar, findings: Findings) -> pd.DataFrame:
    """Fill in `delivery_month` from each rolling row's place after the nearest contract."""
    is_rolling = rows["position"] > 0
    is_early = is_rolling & (rows["trade_date"] < np.datetime64(calendar.rule_since))
    if is_early.any():
        findings.note(
            f"left out {count(is_early.sum(), 'rolling price')} from before {calendar.rule_since}, "
            "when contracts expired by other rules."
        )
    front = front_months(rows["trade_date"], calendar)
    is_unclear = rows["may_roll_late"] & (front > rows["trade_date"].to_numpy().astype("M8[M]") + 1)
    if is_unclear.any():
        findings.note(
            f"left out {count(is_unclear.sum(), 'price')} traded between an expiry and the month's "
            "end, when M+1 may mean either of two months. To roll at expiry, head the columns M1, "
            "M2 and so on."
        )
    months = (front + rows["position"].to_numpy(int) - 1).astype("datetime64[s]")
    rows = rows.assign(delivery_month=rows["delivery_month"].mask(is_rolling, months))
    return rows.drop(rows.index[is_early | is_unclear])


def front_months(days: "pd.Series[pd.Timestamp]", calendar: Calendar) -> NDArray[np.datetime64]:
    codes, distinct = pd.factorize(days)
    months = np.array([calendar.front_month(day.date()).first_day for day in distinct], "M8[M]")
    return months[codes]


def strip_evidence(sheet: Sheet) -> str:
    """For a refusal: the columns that say how long delivery runs, which may have been mistaken."""
    roles = ("delivery_start", "delivery_end", "product")
    names = [quoted(column.name) for role in roles for column in sheet.layout.roles.get(role, [])]
    if not names:
        return ""
    return f" Its delivery was also read from {some(names)}; if wrongly, name that in `ignore`."
