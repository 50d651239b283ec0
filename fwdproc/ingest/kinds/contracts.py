"""The contract of each quote or deal, from its name, its dates and its labels."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.config import Market
from fwdproc.ingest.cells.strips import StripName, starting, tenor_of
from fwdproc.ingest.tables.contracts import product_names
from fwdproc.ingest.tables.profiles import UNKNOWN, row_profiles
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month

_DAY = timedelta(days=1)
_EVENING = 21 * 60
"""In UTC, or by Britain's EFA calendar, a day starts late on the evening before."""
_MORNING = 10 * 60
"""The latest that a gas day starts."""
_SLACK = 61
"""Whole days may end a minute early, and in UTC an hour off if the clocks have changed."""


class Found(NamedTuple):
    contract: Contract | None
    """None where the row does not settle its days or its hours."""
    label: str = ""
    """The other words of its name, such as a hub."""


def table_rows(rows: pd.DataFrame, sheet: Sheet) -> NDArray[np.intp]:
    """Where each row stands in the sheet's table."""
    return np.searchsorted(sheet.table.body.lines, rows["line"])


def with_profiles(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    labelled = row_profiles(sheet)[table_rows(rows, sheet)]
    return rows.assign(profile=np.where(labelled == "base", rows.get("profile", "base"), labelled))


def find_contracts(rows: pd.DataFrame, sheet: Sheet) -> list[Found]:
    """For rows that have their `profile`, and a `delivery_month` where one is named."""
    nothing = pd.Series(pd.NaT, rows.index, "M8[s]")
    starts, is_dated = rows["delivery_month"], pd.Series(False, rows.index)
    for name in ("first_day", "delivery_start"):
        is_eve = pd.Series(rows.get(f"{name}_minute", 0), rows.index) >= _EVENING
        days = rows.get(name, nothing)
        starts = days.mask(is_eve, days + _DAY).fillna(starts)
        is_dated |= days.notna()
    lasts, is_strip = nothing, rows["is_strip"]
    if "delivery_end" in rows:
        lasts = _last_days(rows, starts, sheet)
        if sheet.layout.roles["delivery_end"][0].mentions("month"):
            # A spreadsheet keeps Mar-27 as the first of March.
            ends = rows["delivery_end"]
            lasts = lasts.mask(ends.dt.is_month_start, ends + pd.offsets.MonthEnd(0))
            is_strip = is_strip | (lasts > rows["delivery_month"] + pd.offsets.MonthEnd(0))
    # A later month beside a strip's dates is a leg of it, whose quantity may be either's.
    is_leg = is_strip & (rows["delivery_month"] > starts) & ((lasts - starts).dt.days > 31)
    is_leg &= sheet.spec.kind == "trades"  # An exchange may file a strip under its last month.
    facts = pd.DataFrame(
        {
            "owner": rows["owner"],
            "traded": rows["trade_date"].dt.date,
            "month": _days(rows["delivery_month"].mask(is_strip)),
            "name": rows["strip_name"],
            "product": product_names(sheet)[table_rows(rows, sheet)],
            "first": _days(starts),
            "last": _days(lasts),
            "is_dated": is_dated,
            "profile": rows["profile"],
        }
    )

    @cache
    def find(owner: str, traded: date, month: date | None, *said: Any) -> Found:
        market, (*period, profile) = sheet.spec.owners[owner], said
        contract, label = (
            Found(Contract.of_months(Month.of(month))) if month else _strip(market, traded, *period)
        )
        if contract is None or profile == UNKNOWN:
            return Found(None)
        contract = replace(contract, profile=profile)
        has_hours = profile != "peak" or market.clock.hours(contract).any()
        return Found(contract if has_hours else None, label)

    said = facts.itertuples(index=False, name=None)
    return [Found(None) if leg else find(*row) for row, leg in zip(said, is_leg, strict=True)]


def are_parts_of_days(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Where the times of day make no whole days, as 17:00 to 19:00 do. A date alone has none."""
    first, named, end = (
        pd.Series(rows.get(f"{name}_minute", 0), rows.index).astype(int)
        for name in ("first_day", "delivery_start", "delivery_end")
    )
    start = named.where(named > 0, first)
    is_apart = (end - start).abs().between(_SLACK + 1, 24 * 60 - _SLACK - 1)
    is_in_one_day = rows.get("delivery_start", rows["first_day"]) == rows.get("delivery_end")
    is_by_day = (start + end).between(_MORNING, _EVENING, inclusive="neither")
    return ((start > 0) & (end > 0) & (is_apart | is_in_one_day)) | (is_apart & is_by_day)


def with_contracts(rows: pd.DataFrame, contracts: Sequence[Contract]) -> pd.DataFrame:
    """In the columns of `CONTRACT`, as the store has them."""
    firsts = pd.Series([each.first_day for each in contracts], rows.index, "M8[s]")
    lasts = pd.Series([each.last_day for each in contracts], rows.index, "M8[s]")
    profiles = pd.Series([each.profile for each in contracts], rows.index, "str")
    is_month = (
        (profiles == "base") & (firsts.dt.day == 1) & (lasts == firsts + pd.offsets.MonthEnd())
    )
    return rows.assign(
        delivery_month=firsts.where(is_month),
        delivery_start=firsts.mask(is_month),
        delivery_end=lasts.mask(is_month),
        profile=profiles.mask(is_month),
    )


def _strip(
    market: Market,
    traded: date,
    name: str,
    product: str,
    first: date | None,
    last: date | None,
    is_dated: bool,
) -> Found:
    """Two dates outrank a name, which may stand beside each of its months. One date must agree."""
    found = Found(*StripName(name, traded, market).read() or (None, ""))
    if found.contract is None and (read := StripName(product, traded, market).read()):
        found = Found(read[0])
    if first and last:
        return Found(Contract(first, last) if first <= last else None, found.label)
    if first and (period := tenor_of(product)):
        # Beside a month's name, Daily does not mean its first day.
        is_settled = is_dated or period in ("quarter", "season", "year")
        return Found(starting(first, period) if is_settled else None)
    contract = found.contract
    if contract and first in (None, contract.first_day) and last in (None, contract.last_day):
        return found
    return Found(None)


def has_times(role: str, rows: pd.DataFrame, sheet: Sheet) -> NDArray[np.bool_]:
    """Whether each row's date is written with a time, even if that is midnight."""
    cells = sheet.cells(role)
    are_timed = [bool(re.search(r"\d:\d\d", str(cell))) for cell in cells.values]
    return cells.per_row(are_timed, bool)[table_rows(rows, sheet)]


def _last_days(
    rows: pd.DataFrame, starts: "pd.Series[pd.Timestamp]", sheet: Sheet
) -> "pd.Series[pd.Timestamp]":
    """An end is the last day of delivery, unless it is plainly the moment at which that stops."""
    ends = rows["delivery_end"]
    minutes = pd.Series(rows.get("delivery_end_minute", 0), rows.index)
    is_after = (ends > starts) & starts.dt.is_month_start & ends.dt.is_month_start
    is_last = (ends == starts) | (starts.dt.is_month_start & ends.dt.is_month_end)
    if is_after.any() and not is_last.any():
        return ends - _DAY
    # A database writes every date with 00:00, but then its months and weeks end on their last days.
    is_week = (starts.dt.day_of_week == 0) & (ends - starts == 6 * _DAY)
    is_midnight = (minutes == 0) & has_times("delivery_end", rows, sheet)
    is_midnight &= not (is_midnight & (is_last | is_week)).any()
    if is_midnight.any():
        _tell_midnights(rows[is_midnight], sheet)
    return ends.mask(is_after | is_midnight | minutes.between(1, _MORNING), ends - _DAY)


def _tell_midnights(rows: pd.DataFrame, sheet: Sheet) -> None:
    text = (
        "read an end at 00:00 as the moment at which delivery stops, so that its last day is the "
        f"one before ({sheet.findings.lines(rows['line'])})."
    )
    is_stamped = "trade_date" in sheet.layout.roles and has_times("trade_date", rows, sheet).all()
    if is_stamped and "trade_date_minute" not in rows:
        sheet.findings.doubt(
            f"{text} But its trade dates are at 00:00 too. Give the last day without a time."
        )
    else:
        sheet.findings.note(text)


def _days(stamps: "pd.Series[pd.Timestamp]") -> "pd.Series[Any]":
    """With None for each that is missing."""
    return pd.Series(stamps.to_numpy().astype("M8[D]").tolist(), stamps.index, object)
