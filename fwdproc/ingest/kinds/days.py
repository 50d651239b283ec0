"""Steps that the kinds share."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fwdproc.ingest.cells.captions import date_in_name
from fwdproc.ingest.cells.times import PERIOD_WORDS
from fwdproc.ingest.cells.words import squashed
from fwdproc.ingest.kinds import intervals
from fwdproc.ingest.kinds.duplicates import without_duplicates
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.vocabulary import tiers_of
from fwdproc.market.calendars import Calendar

ONE_DAY = pd.Timedelta(days=1).as_unit("s")
# Midnight, and the gas days of Europe (in UTC, London and Berlin) and of North America.
_DAY_STARTS = frozenset(60 * hour for hour in (0, 4, 5, 6, 7, 8, 9, 10))


def with_minutes(rows: pd.DataFrame, dated_by: str) -> pd.DataFrame:
    """Give the time of day the name `minute`."""
    rows = rows.rename(columns={f"{dated_by}_minute": "minute"})
    is_timed = rows["is_period"].any() or "delivery_end_minute" in rows
    return rows.assign(minute=0) if is_timed and "minute" not in rows else rows


def daily(rows: pd.DataFrame, keys: Sequence[str], read: Rows, sheet: Sheet) -> pd.DataFrame:
    """One value for each of `keys`, the last of which is `flow_date`."""
    if intervals.are_parts_of_days(rows, keys):
        return intervals.to_days(rows, list(keys), read, sheet)
    _question_lone_time(rows, sheet)
    if read.per == "hour" and sheet.spec.value_column == "quantity":
        raise sheet.findings.refusal(
            "the values are a rate per hour, such as MW, but there is one for each day, which may "
            "be its peak or its mean. Give the hours, or each day's energy."
        )
    if intervals.is_labelled_by_end(sheet):
        sheet.findings.doubt(
            "its dates are headed as ends of periods, and each was read as the day of flow. "
            "If a row is for the day before its date, export the starts."
        )
    return without_duplicates(rows.dropna(subset=sheet.spec.value_column), keys, sheet)


def _question_lone_time(rows: pd.DataFrame, sheet: Sheet) -> None:
    """Days that are stamped with a time repeat it. One row cannot, and may be an hour's."""
    columns = sheet.layout.roles.get("time") or sheet.layout.roles.get("flow_date", [])
    if not columns or rows["flow_date"].nunique() > 1:
        return
    minute = int(rows["minute"].iloc[0]) if "minute" in rows else 0
    is_timed = any(":" in str(cell) for cell in columns[0].sample) and (
        minute or columns[0].mentions(rf"time|timestamp|datetime|zeit\w*|{PERIOD_WORDS}")
    )
    if not is_timed or columns[0].mentions("day|gastag"):
        return
    clock = "{:02}:{:02}".format(*divmod(minute, 60))
    if (start := sheet.spec.source.gas_day_start) is not None and f"{start:%H:%M}" == clock:
        return
    text = f"its one row is stamped {clock}, so it may be an hour's and not the day's."
    if minute not in _DAY_STARTS:
        raise sheet.findings.refusal(
            f"{text} Export all of the day's hours, or date a whole day without a time."
        )
    sheet.findings.doubt(
        f'{text} It was read as the day. If days start then, set `gas_day_start = "{clock}"`.',
        rows["flow_date"].iloc[0].date(),
    )


def with_file_date(rows: pd.DataFrame, role: str, sheet: Sheet) -> pd.DataFrame:
    """Where no column gives the role, a line such as "Issued: 2027-01-05" does, or the name."""
    if role in rows:
        return rows
    heads = frozenset().union(*tiers_of(role, sheet.spec.kind))
    titles = [each for each in sheet.table.titles if squashed(re.split(r"\d", each)[0]) in heads]
    for text in (*titles, sheet.file_name):
        if day := date_in_name(text, sheet.dates, role, sheet.findings):
            return rows.assign(**{role: np.datetime64(day, "s")})
    raise sheet.findings.refusal(
        f"found no {role} column, and no date in the file's name. Name the column, as in "
        f'`columns = {{ {role} = "its header" }}`, or put the date in the name as YYYY-MM-DD.'
    )


def require_daily(rows: pd.DataFrame, dated_by: str, advice: str, sheet: Sheet) -> None:
    """A week's or month's figure would pass for that of the one day it is dated by."""
    days, source = rows[dated_by].drop_duplicates().sort_values(), sheet.spec.source
    are_months = len(days) == 2 and days.dt.is_month_start.all()
    if (len(days) < 3 and not are_months) or days.diff().min() < 7 * ONE_DAY:
        return
    period = "weekly" if days.diff().max() < 28 * ONE_DAY else "monthly"
    text = f"its dates are a week or more apart, so its figures may be {period} and not daily."
    is_meant = source.date_format or dated_by in source.columns or sheet.table.named(dated_by)
    if not is_meant:
        raise sheet.findings.refusal(
            f"{text} {advice} If they are daily, set `columns.{dated_by}`."
        )
    sheet.findings.doubt(f"{text} {advice}")


def is_closed(days: "pd.Series[pd.Timestamp]", calendar: Calendar) -> "pd.Series[bool]":
    return days.isin(
        [day for day in days.drop_duplicates() if not calendar.is_trading_day(day.date())]
    )


def without_holiday_fillers(rows: pd.DataFrame, series: list[str], sheet: Sheet) -> pd.DataFrame:
    """Drop the zero, or the day before's price, that vendors write when the market is closed."""
    rows = rows.sort_values("trade_date", kind="stable")
    closed = is_closed(rows["trade_date"], sheet.spec.market.trading)
    is_zero = closed & (rows["price"] == 0)
    for line, day in zip(rows["line"][is_zero][-5:], rows["trade_date"][is_zero][-5:], strict=True):
        sheet.findings.note(
            f"left out the zero price of {day.date()} ({sheet.findings.lines([line])}), "
            "a day on which the market was closed."
        )
    rows, closed = rows[~is_zero], closed[~is_zero]
    before = rows.groupby(series, observed=True, dropna=False)[["price", "trade_date"]].shift()
    is_recent = rows["trade_date"] - before["trade_date"] <= 4 * ONE_DAY
    return rows[~(closed & is_recent & (rows["price"] == before["price"]))]


def month_totals(rows: pd.DataFrame, per: str | None, sheet: Sheet) -> "pd.Series[float]":
    if per == "hour":
        raise sheet.findings.refusal(
            "the quantities are a rate per hour, such as MW. Give each month's total."
        )
    return rows["quantity"] * (rows["delivery_month"].dt.days_in_month if per == "day" else 1)
