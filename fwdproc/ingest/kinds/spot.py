"""Spot prices: one for each flow day. A price is carried over closed days, not over an outage."""

from datetime import date
from itertools import zip_longest

import numpy as np
import pandas as pd
from dateutil.easter import easter

from fwdproc.ingest.cells.contracts import Named, parse_contract
from fwdproc.ingest.cells.words import as_text, mentions
from fwdproc.ingest.findings import Choice, count, quoted, some
from fwdproc.ingest.kinds import intervals
from fwdproc.ingest.kinds.contracts import has_times
from fwdproc.ingest.kinds.days import (
    ONE_DAY,
    daily,
    require_daily,
    with_minutes,
    without_holiday_fillers,
)
from fwdproc.ingest.kinds.duplicates import without_duplicates
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet

_LONGEST_PACKAGE = 5  # Easter's: Friday to Tuesday
_SATURDAY = 5
_WEEKEND = r"weekend|week end|wknd|wkend|we|wochenende"
_OTHER_PRODUCTS = r"within day|wd|week(?! end)|month|quarter(?! hour)|season|year|cal|bom|balmo"


def shape(read: Rows, sheet: Sheet) -> pd.DataFrame:
    rows = _day_products_only(read.frame, sheet)
    if "date" in rows:
        meaning = _meaning_of_date(with_minutes(rows, "date"), sheet)
        sheet.layout.roles[meaning] = sheet.layout.roles.pop("date")
        rows = rows.rename(columns={"date": meaning, "date_minute": f"{meaning}_minute"})
    dated_by = "flow_date" if "flow_date" in rows else "trade_date"
    require_daily(rows, dated_by, "Spot prices are needed for each day.", sheet)
    if dated_by == "flow_date":
        return _by_flow_date(with_minutes(rows, dated_by), read, sheet)
    if intervals.are_parts_of_days(with_minutes(rows, dated_by), ["owner", dated_by]):
        raise sheet.findings.refusal(
            "it has several times a day under a trade date. If they are hours of delivery, "
            "name the column as `columns.flow_date`."
        )
    rows = rows.dropna(subset="price")
    weekends = _over_the_weekend(rows[rows["is_weekend"]], sheet)
    rows = without_duplicates(rows[~rows["is_weekend"]], ["owner", dated_by], sheet)
    rows = _by_trade_date(without_holiday_fillers(rows, ["owner"], sheet), sheet)
    rows = _minding_weekends(rows[~rows["flow_date"].isin(weekends["flow_date"])], sheet)
    return pd.concat([rows, weekends], ignore_index=True)


def _day_products_only(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Where a column names each row's product: day-ahead and weekend, which gets `is_weekend`."""
    rows = rows.assign(is_weekend=False)
    for column in sheet.layout.roles.get("product", []):
        cells = sheet.table.cells(column)
        places = np.searchsorted(cells.lines, rows["line"])
        texts = list(map(as_text, cells.values))
        are_weekends = [mentions(text, _WEEKEND) for text in texts]
        rows["is_weekend"] |= cells.per_row(are_weekends, bool)[places]
        is_other = cells.per_row(list(map(_is_not_day_ahead, texts)), bool)[places]
        is_chosen = any(column in sheet.table.named(each) for each in sheet.spec.source.where)
        if is_other.any() and not is_chosen:
            text = f"for within the day, or for weeks, months or longer, by {cells.header}"
            if is_other.all():
                raise sheet.findings.refusal(
                    f"its prices are {text}. Export the day-ahead prices. If these are to stand "
                    f"in for them, set `ignore = [{cells.header}]`."
                )
            sheet.findings.note(f"left out {count(is_other.sum(), 'price')} {text}.")
            rows = rows[~is_other]
    return rows


def _is_not_day_ahead(product: str) -> bool:
    return mentions(product, _OTHER_PRODUCTS) or isinstance(parse_contract(product), Named)


def _over_the_weekend(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """A weekend product trades all week. Its last price is that of Saturday and Sunday."""
    rows = rows[rows["trade_date"].dt.day_of_week < _SATURDAY].assign(revised=rows["trade_date"])
    saturday = rows["trade_date"] + (_SATURDAY - rows["trade_date"].dt.day_of_week) * ONE_DAY
    rows = without_duplicates(rows.assign(flow_date=saturday), ["owner", "flow_date"], sheet)
    rows["known_from"] = rows["trade_date"]
    sundays = rows.copy()
    sundays["flow_date"] += ONE_DAY
    return pd.concat([rows, sundays], ignore_index=True)


def _minding_weekends(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """In America Friday's trade is for the weekend too. In Europe it is for Monday alone."""
    setting, days = sheet.spec.source.weekends, rows["flow_date"]
    following = rows.groupby("trade_date")["flow_date"].transform("max")
    is_carried: pd.Series[bool] = (days.dt.day_of_week >= _SATURDAY) & (days < following)
    if setting == "skip":
        return rows[~is_carried]
    if setting is None and is_carried.any() and not _is_american(sheet):
        sheet.findings.assume(
            "Saturdays and Sundays were given Friday's day-ahead price. In Europe that is "
            "Monday's, and the weekend is a product of its own, often cheaper. With its prices in "
            'another source, use "skip"; to accept this, "carry".',
            Choice("weekends", ["carry", "skip"]),
        )
    return rows


def _is_american(sheet: Sheet) -> bool:
    return sheet.spec.market.currency in ("USD", "CAD", "MXN")


def _meaning_of_date(rows: pd.DataFrame, sheet: Sheet) -> str:
    """Gas flows every day, and trades only on business days."""
    if intervals.are_parts_of_days(rows, ["owner", "date"]):
        return "flow_date"
    name = sheet.table.name_for(sheet.layout.roles["date"][0])
    priced = rows.dropna(subset="price").drop_duplicates("date").sort_values("date")
    weekday, repeats = priced["date"].dt.day_of_week, priced["price"].diff() == 0
    # Filled to seven days, trade dates repeat Friday's price, where flow days repeat Saturday's.
    is_filled = (
        (weekday == 5).sum() > 1 and repeats[weekday >= 5].all() and not repeats.iloc[1:].all()
    )
    has_weekends = (weekday >= 5).any() and not is_filled
    skips_a_weekend = (priced["date"].diff().dt.days > weekday).any()
    if not (has_weekends or is_filled or skips_a_weekend):
        raise sheet.findings.refusal(
            f"{quoted(name)} may be the day of trading or the day of flow. Say which, as in "
            f"`columns = {{ trade_date = {quoted(name)} }}`, or the same with flow_date.",
            choice=Choice("columns", [name], "flow_date", "trade_date"),
        )
    meaning, other = ("flow_date", "trade_date") if has_weekends else ("trade_date", "flow_date")
    reason = f"weekends have {'' if has_weekends else 'no '}prices of their own"
    sheet.findings.assume(
        f"read {quoted(name)} as the {meaning}, since {reason}.",
        Choice("columns", [name], meaning, other),
    )
    return meaning


def _by_flow_date(rows: pd.DataFrame, read: Rows, sheet: Sheet) -> pd.DataFrame:
    if "delivery_end" in rows and not intervals.are_parts_of_days(rows, ["owner", "flow_date"]):
        rows = _unpacked(rows.dropna(subset="price"), sheet)
    if "trade_date" in rows and "revised" not in rows:
        rows = rows.assign(revised=rows["trade_date"])
    rows = daily(rows, ["owner", "flow_date"], read, sheet)
    known_from = rows["trade_date"] if "trade_date" in rows else rows["flow_date"] - ONE_DAY
    return rows.assign(known_from=known_from)


def _unpacked(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """A weekend package prices each of its days. A month or a quarter is not spot."""
    length = ((rows["delivery_end"] - rows["flow_date"]).dt.days + 1).fillna(1).astype(int)
    is_chained = length.min() == 2 and rows["delivery_end"].isin(rows["flow_date"]).any()
    if is_chained or (length.min() > 1 and _end_as_they_start(rows, sheet)):
        length -= 1  # Each ends at the moment when the next day starts.
    sheet.findings.faults(
        rows["line"][length < 1], "delivery ends before it starts. Check both dates."
    )
    is_long = length > _LONGEST_PACKAGE
    if is_long.any():
        sheet.findings.note(
            f"left out {count(is_long.sum(), 'price')} for weeks, months or longer."
        )
    rows = rows.loc[rows.index.repeat(length.where(~is_long, 0).clip(lower=0))]
    days_in = rows.groupby(level=0).cumcount()
    return rows.assign(flow_date=rows["flow_date"] + days_in * ONE_DAY).reset_index(drop=True)


def _end_as_they_start(rows: pd.DataFrame, sheet: Sheet) -> bool:
    """Whether each end is written with its start's time of day, as from 00:00 to 00:00."""
    is_same = np.equal(rows.get("minute", 0), rows.get("delivery_end_minute", 0))
    return bool(np.all(is_same & has_times("delivery_end", rows, sheet)))


def _by_trade_date(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    calendar = sheet.spec.market.trading
    traded: list[date] = rows["trade_date"].dt.date.tolist()
    places, flows, known, closures = [], [], [], []
    for place, (day, following) in enumerate(zip_longest(traded, traded[1:])):
        bridged = _closures_between(day, following, sheet)
        closures += bridged
        for known_from in (day, *bridged):
            covered = [
                each for each in calendar.flow_days(known_from) if each <= (following or each)
            ]
            places += [place] * len(covered)
            flows += covered
            known += [known_from] * len(covered)
    if closures:
        sheet.findings.note(
            f"carried the last price over {count(len(closures), 'day')} on which the spot market "
            f"closed around a holiday: {some(reversed(closures))}."
        )
    return rows.iloc[places].assign(
        flow_date=np.array(flows, "M8[s]"), known_from=np.array(known, "M8[s]")
    )


def _closures_between(day: date, following: date | None, sheet: Sheet) -> list[date]:
    """The trading days without a price, unless one is an ordinary day: that is an outage."""
    calendar, missed = sheet.spec.market.trading, []
    while following and (day := calendar.next_trading_day(day)) < following:
        if not calendar.is_business_day(day):  # Futures trade, but the last spot trade covers it.
            continue
        if not _is_usual_closure(day, is_american=_is_american(sheet)):
            return []
        missed.append(day)
    return missed


def _is_usual_closure(day: date, *, is_american: bool) -> bool:
    """Days on which a spot market often closes although the exchange is open."""
    when, weekday = (day.month, day.day), day.weekday()
    if when in ((12, 24), (12, 25), (12, 26), (12, 31), (1, 1), (1, 2)):
        return True
    if not is_american:
        return when == (5, 1) or (day - easter(day.year)).days in (-2, 1)
    is_after_thanksgiving = weekday == 4 and (11, 23) <= when <= (11, 29)
    is_columbus_day = weekday == 0 and (10, 8) <= when <= (10, 14)
    is_veterans_day = when == (11, {4: 10, 0: 12}.get(weekday)) or when == (11, 11)
    return is_after_thanksgiving or is_columbus_day or is_veterans_day or when in ((7, 3), (7, 5))
