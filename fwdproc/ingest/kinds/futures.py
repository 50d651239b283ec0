"""Futures: one settlement price for each trade date and contract."""

import re

import pandas as pd

from fwdproc.ingest.cells import captions
from fwdproc.ingest.cells.contracts import Contract, Named, Rolling, parse_contract
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.findings import Choice, count, quoted, some
from fwdproc.ingest.kinds import delivery
from fwdproc.ingest.kinds.bids import with_bids_and_asks
from fwdproc.ingest.kinds.contracts import with_profiles
from fwdproc.ingest.kinds.days import (
    is_closed,
    require_daily,
    with_file_date,
    without_holiday_fillers,
)
from fwdproc.ingest.kinds.duplicates import without_duplicates
from fwdproc.ingest.kinds.quotes import other_quotes
from fwdproc.ingest.tables.contracts import describe
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.market.months import Month
from fwdproc.store.schema import CONTRACT, frame_type


def shape(read: Rows, sheet: Sheet) -> pd.DataFrame:
    rows = with_file_date(read.frame, "trade_date", sheet).dropna(subset="price")
    if "trade_date_minute" in rows and "revised" not in rows:
        rows["revised"] = rows["trade_date_minute"]
    if "position" not in rows:
        rows = rows.assign(**describe([_only_contract(rows, sheet)]).iloc[0])
    rows = with_profiles(delivery.with_named_months(rows, "trade_date"), sheet)
    is_other = rows["is_strip"] | (rows["profile"] != "base")
    kept = _months(rows[~is_other], sheet)
    if is_other.any() and len(others := _others(rows[is_other], rows[~is_other], sheet)):
        kept = pd.concat([kept, others]).sort_index()
    return with_bids_and_asks(kept, sheet).assign(known_from=kept["trade_date"])


def _months(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    findings, calendar = sheet.findings, sheet.spec.market.trading
    # Before rolling, since the holiday after an expiry repeats the price of the month that expired.
    rows = without_holiday_fillers(rows, ["delivery_month", "position"], sheet)
    rows = _nearby_only(delivery.with_rolling_months(rows, calendar, findings), sheet)
    rows = without_duplicates(rows.sort_index(), ["owner", "trade_date", "delivery_month"], sheet)
    if (rows["position"] > 0).any():
        require_daily(rows, "trade_date", "Prices are needed for each trading day.", sheet)
    _check_dates(rows, sheet)
    return rows.assign(**{name: pd.Series(dtype=frame_type(name)) for name in CONTRACT[1:]})


def _only_contract(rows: pd.DataFrame, sheet: Sheet) -> Contract:
    """The contract of a file that has no column for it."""
    nearby, publisher = sheet.spec.source.nearby, sheet.publisher
    if code := captions.code_in_name(sheet.file_name):
        return code
    if nearby:
        if captions.names_a_strip(sheet.file_name):
            sheet.findings.doubt(
                f"it is read as monthly contracts (`nearby = {nearby}`), but its name is that of a "
                "quarter, season or year. If the prices are for that, remove this source."
            )
        return Rolling(nearby)
    _refuse_unread_contracts(sheet)
    for name in (sheet.table.body.sheet or "", sheet.file_name, *sheet.table.titles[:1]):
        match captions.contract_in_name(name):
            case Rolling(position) as rolling:
                text = f"read as nearby contract {position}, going by {quoted(name)}."
                sheet.findings.assume(text, Choice("nearby", [str(position)]))
                return rolling
            case Named(year, month) as named if year >= 10 and (named.root or not publisher.nearby):
                # A month in the name may also be that of the download, or of the trade dates.
                if (rows["trade_date"] < pd.Timestamp(year, month, 1)).all():
                    text = (
                        f"read as the contract for {Month(year, month)}, going by {quoted(name)}."
                    )
                    sheet.findings.note(text)
                    return named
    if publisher.nearby:
        text = f"read as the front month, though {publisher.name}'s series is at times the second."
        sheet.findings.assume(text, Choice("nearby", [str(publisher.nearby)]))
        return Rolling(publisher.nearby)
    raise sheet.findings.refusal(
        "nothing says which contract these prices are for. Set `nearby = 1` for the front month, "
        "name a column as `columns.delivery_month`, or put a code such as NGF27 in the file name.",
        choice=Choice("nearby", ["1"]),
    )


def _refuse_unread_contracts(sheet: Sheet) -> None:
    """`nearby` must not be guessed or advised while a column may name the months."""
    taken = set(sheet.layout.used) - set(sheet.layout.roles.get("product", []))
    for column in sheet.table.columns:
        if column in taken or not column.sample or any(map(is_number, column.sample)):
            continue
        name = sheet.table.name_for(column)
        are_months = all(isinstance(parse_contract(cell), Named) for cell in column.sample)
        is_mangled = all(re.fullmatch(r"\d\d?-[A-Za-z]{3}", str(cell)) for cell in column.sample)
        if are_months or is_mangled:
            raise sheet.findings.refusal(
                f"{quoted(name)} seems to name months, such as {quoted(column.sample[0])}. If they "
                f"are delivery months, set `columns = {{ delivery_month = {quoted(name)} }}`.",
                choice=Choice("columns", [name], "delivery_month"),
            )


def _others(rows: pd.DataFrame, months: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """The prices that are not for base months, unless `nearby` asks for one month alone."""
    findings, nearby = sheet.findings, sheet.spec.source.nearby
    text = f"{count(len(rows), 'price')} for other contracts ({findings.lines(rows['line'])})"
    if nearby is None:
        rows = delivery.with_rolling_months(rows, sheet.spec.market.trading, findings)
        rows = other_quotes(rows, months, sheet) if len(rows) else rows
        if len(rows) or len(months):
            return rows
        remedy = "Name them, as in Q1-27 or Cal-27, or give a delivery_start and a delivery_end."
    elif len(months):
        findings.note(f"left out {text}, since `nearby` picks one month.")
        return rows.iloc[:0]
    else:
        remedy = "Export the monthly contracts, or remove `nearby`."
    raise findings.refusal(
        f"it has no price for a single month of base, only {text} that cannot be used. {remedy}"
        + delivery.strip_evidence(sheet)
    )


def _nearby_only(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Where the file names its contracts too, `nearby` picks among them or must agree."""
    nearby = sheet.spec.source.nearby
    if nearby is None or rows.empty:
        return rows
    front = delivery.front_months(rows["trade_date"], sheet.spec.market.trading)
    agrees = rows["delivery_month"] == (front + nearby - 1).astype("datetime64[s]")
    if agrees.all() or (agrees.any() and rows["position"].nunique() > 1):
        return rows.drop(rows.index[~agrees])
    first = rows[~agrees].iloc[0]
    raise sheet.findings.refusal(
        f"by the file's own account this price is for {Month.of(first['delivery_month'])}, "
        f"which is not what `nearby = {nearby}` says. Correct `nearby`, or remove it.",
        int(first["line"]),
    )


def _check_dates(rows: pd.DataFrame, sheet: Sheet) -> None:
    findings, calendar = sheet.findings, sheet.spec.market.trading
    findings.faults(
        rows["line"][rows["trade_date"] >= rows["delivery_month"] + pd.DateOffset(months=1)],
        "the price is dated after its delivery month ended. Check the date and the contract.",
    )
    if len(rows) > 5 and (rows["trade_date"] >= rows["delivery_month"]).all():
        findings.fault(
            "no price is dated before its delivery month. Check `columns.delivery_month`."
        )
    is_expired = rows["delivery_month"] < delivery.front_months(
        rows["trade_date"], calendar
    ).astype("M8[s]")
    for what, is_odd in (
        ("after their contract expired", is_expired),
        ("on days when the market is closed", is_closed(rows["trade_date"], calendar)),
    ):
        if is_odd.any():
            days = sorted(set(rows["trade_date"][is_odd].dt.date))
            findings.doubt(
                f"prices are dated {what}: {some(days)}. They may not be settlements; "
                "check them, and the market's `calendar`.",
                days[-1],
            )
