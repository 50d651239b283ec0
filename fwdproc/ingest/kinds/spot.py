"""Spot prices: one for each flow day. A trade's price holds until the next, but not past an outage."""

from datetime import date, timedelta
from itertools import zip_longest

import numpy as np
import pandas as pd
from dateutil.easter import easter

from fwdproc.ingest import hours
from fwdproc.ingest.duplicates import without_duplicates
from fwdproc.ingest.kinds.days import (
    ONE_DAY,
    daily,
    require_daily,
    with_minutes,
    without_holiday_fillers,
)
from fwdproc.ingest.log import Choice, count, quoted, some
from fwdproc.ingest.rows import Rows
from fwdproc.ingest.sheet import Sheet
from fwdproc.market.calendars import Calendar

_LONGEST_PACKAGE = 5  # Easter's: Friday to Tuesday
_DAY = timedelta(days=1)


def shape(read: Rows, sheet: Sheet) -> pd.DataFrame:
    rows = read.frame
    if "date" in rows:
        meaning = _meaning_of_date(with_minutes(rows, "date"), sheet)
        rows = rows.rename(columns={"date": meaning, "date_minute": f"{meaning}_minute"})
    dated_by = "flow_date" if "flow_date" in rows else "trade_date"
    require_daily(rows, dated_by, "Spot prices are needed for each day.", sheet)
    if dated_by == "flow_date":
        return _by_flow_date(with_minutes(rows, dated_by), sheet)
    if hours.is_hourly(with_minutes(rows, dated_by), ["owner", dated_by]):
        sheet.log.refuse(
            "it has several times a day under a trade date. If they are hours of delivery, "
            "name the column as `columns.flow_date`."
        )
    rows = without_duplicates(rows.dropna(subset="price"), ["owner", dated_by], sheet)
    return _by_trade_date(without_holiday_fillers(rows, ["owner"], sheet), sheet)


def _meaning_of_date(rows: pd.DataFrame, sheet: Sheet) -> str:
    """Gas flows every day, and trades only on business days."""
    if hours.is_hourly(rows, ["owner", "date"]):
        return "flow_date"
    name = sheet.table.name_for(sheet.layout.roles["date"][0])
    days = rows["date"][rows["price"].notna()].drop_duplicates().sort_values()
    prices = rows.drop_duplicates("date").set_index("date")["price"].reindex(days)
    weekday = prices.index.dayofweek
    # Filled to seven days, trade dates repeat Friday's price, where flow days repeat Saturday's.
    repeats = (prices == prices.shift()).to_numpy()
    is_filled = (
        (weekday == 5).sum() > 1 and repeats[weekday >= 5].all() and not repeats[weekday == 0].all()
    )
    has_weekends = (weekday >= 5).any() and not is_filled
    if not has_weekends and not (days.diff().dt.days > days.dt.dayofweek).any():
        sheet.log.refuse(
            f"{quoted(name)} may be the day of trading or the day of flow. Say which, as in "
            f"`columns = {{ trade_date = {quoted(name)} }}` or `columns = {{ flow_date = {quoted(name)} }}`.",
            choice=Choice("columns", [name], "flow_date"),
        )
    meaning = "flow_date" if has_weekends else "trade_date"
    sheet.log.note(
        f"read {quoted(name)} as the {meaning}, since weekends have {'' if has_weekends else 'no '}"
        f"prices of their own. Set `columns.{meaning}` to confirm it."
    )
    sheet.layout.roles[meaning] = sheet.layout.roles.pop("date")
    return meaning


def _by_flow_date(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    if "delivery_end" in rows and not hours.is_hourly(rows, ["owner", "flow_date"]):
        rows = _unpacked(rows.dropna(subset="price"), sheet)
    if "trade_date" in rows and "revised" not in rows:
        rows = rows.assign(revised=rows["trade_date"])
    rows = daily(rows, ["owner", "flow_date"], None, sheet)
    known_from = rows["trade_date"] if "trade_date" in rows else rows["flow_date"] - ONE_DAY
    return rows.assign(known_from=known_from)


def _unpacked(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """A weekend package prices each of its days. A month or a quarter is not spot."""
    length = ((rows["delivery_end"] - rows["flow_date"]).dt.days + 1).fillna(1).astype(int)
    if (length > 1).all() or "delivery_end_minute" in rows:  # Each ends as the next day starts.
        length -= (length > 1) & (("delivery_end_minute" in rows) | (length == 2).any())
    sheet.log.faults(rows["line"][length < 1], "delivery ends before it starts. Check both dates.")
    is_long = length > _LONGEST_PACKAGE
    if is_long.any():
        sheet.log.note(f"left out {count(is_long.sum(), 'price')} for weeks, months or longer.")
    rows = rows.loc[rows.index.repeat(length.where(~is_long, 0).clip(lower=0))]
    days_in = rows.groupby(level=0).cumcount()
    return rows.assign(flow_date=rows["flow_date"] + days_in * ONE_DAY).reset_index(drop=True)


def _by_trade_date(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    calendar = sheet.brief.market.trading
    traded: list[date] = rows["trade_date"].dt.date.tolist()
    places, flows, known, closures = [], [], [], []
    for place, (day, following) in enumerate(zip_longest(traded, traded[1:])):
        bridged = _closures_between(day, following, calendar)
        closures += bridged
        for known_from in (day, *bridged):
            covered = [
                each for each in calendar.flow_days(known_from) if each <= (following or each)
            ]
            places += [place] * len(covered)
            flows += covered
            known += [known_from] * len(covered)
    if closures:
        sheet.log.note(
            f"carried the last price over {count(len(closures), 'day')} on which the spot market "
            f"closed around a holiday: {some(reversed(closures))}."
        )
    return rows.iloc[places].assign(
        flow_date=np.array(flows, "M8[s]"), known_from=np.array(known, "M8[s]")
    )


def _closures_between(day: date, following: date | None, calendar: Calendar) -> list[date]:
    """The trading days without a price, unless one of them is an ordinary day: that is an outage."""
    missed = []
    while following and (day := calendar.next_trading_day(day)) < following:
        if not _is_usual_closure(day, calendar):
            return []
        missed.append(day)
    return missed


def _is_usual_closure(day: date, calendar: Calendar) -> bool:
    if (day.month, day.day) in ((12, 24), (12, 25), (12, 26), (12, 31), (1, 1), (1, 2)):
        return True
    if calendar.holidays(day.year) == frozenset():
        return (day - easter(day.year)).days in (-2, 1) or (day.month, day.day) == (5, 1)
    thanksgiving_friday = day.month == 11 and day.weekday() == 4 and 23 <= day.day <= 29
    columbus = day.month == 10 and day.weekday() == 0 and 8 <= day.day <= 14
    veterans = day.month == 11 and (day.day, day.weekday()) in (
        (10, 4),
        (12, 0),
        (11, day.weekday()),
    )
    is_american = not calendar.is_trading_day(date(2024, 7, 4))
    return is_american and (
        thanksgiving_friday or columbus or veterans or (day.month, day.day) in ((7, 3), (7, 5))
    )
