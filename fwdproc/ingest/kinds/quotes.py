"""Prices for all but base months: days, quarters, seasons, years, peak and off-peak.

The advice rests on the months, so a fault here leaves out its row, and says so, and no more.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fwdproc.ingest.cells.distinct import Mask
from fwdproc.ingest.cells.words import as_text, is_missing, plain
from fwdproc.ingest.findings import count, quoted, some
from fwdproc.ingest.kinds.contracts import Found, find_contracts, table_rows, with_contracts
from fwdproc.ingest.kinds.days import without_holiday_fillers
from fwdproc.ingest.kinds.duplicates import without_duplicates
from fwdproc.ingest.tables.labels import place_columns
from fwdproc.ingest.tables.sheet import Sheet

_CONTRACT = ["delivery_start", "delivery_end", "profile"]


def other_quotes(rows: pd.DataFrame, months: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """`months` are the file's base months, which show what market it is of."""
    found = find_contracts(rows, sheet)
    is_kept = np.ones(len(rows), bool)
    for what, is_unfit in _unfit(rows, found, months, sheet):
        _leave_out(rows, is_unfit & is_kept, what, sheet)
        is_kept &= ~is_unfit
    kept = [
        contract for (contract, _), keep in zip(found, is_kept, strict=True) if contract and keep
    ]
    rows = with_contracts(rows[is_kept], kept)
    # A day trades on days when the futures do not, and may well repeat its price.
    is_long = rows["delivery_end"] - rows["delivery_start"] > pd.Timedelta(weeks=1)
    rows = pd.concat([rows[~is_long], without_holiday_fillers(rows[is_long], _CONTRACT, sheet)])
    keys, rows = ["owner", "trade_date", *_CONTRACT], rows.sort_index()
    if months.empty:
        return without_duplicates(rows, keys, sheet)
    if "revised" in rows:
        latest = rows.groupby(keys, observed=True)["revised"].transform("max")
        rows = rows[(rows["revised"] == latest) | latest.isna()]
    is_disputed = rows.groupby(keys, observed=True)["price"].transform("nunique").to_numpy() > 1
    _leave_out(rows, is_disputed, "that disagree on one contract on one day", sheet)
    return rows[~is_disputed].drop_duplicates(keys, keep="last")


def _unfit(
    rows: pd.DataFrame, found: list[Found], months: pd.DataFrame, sheet: Sheet
) -> Iterator[tuple[str, Mask]]:
    contracts = [each.contract for each in found]
    names = rows["strip_name"]
    is_unclear = np.array(
        [
            contract is None
            or (contract.period, contract.profile) == ("month", "base")
            # To an exchange, Mar27-Apr27 is the spread between them.
            or (bool(name) and contract.is_whole_months and len(contract.months) == 2)
            for contract, name in zip(contracts, names, strict=True)
        ]
    )
    example = next((f", such as {quoted(name)}" for name in names[is_unclear] if name), "")
    yield f"whose days or hours of delivery are unclear{example}", is_unclear
    days = rows["trade_date"].dt.date
    is_late = [
        bool(each and each.last_day < day) for each, day in zip(contracts, days, strict=True)
    ]
    yield "dated after delivery ended", np.array(is_late)
    # A day may well clear at nothing. For a strip, that is how a screen shows no quote.
    is_long = np.array([bool(each and each.is_whole_months) for each in contracts])
    yield "of zero for whole months", is_long & (rows["price"] == 0).to_numpy()
    labels = [each.label or prefix for each, prefix in zip(found, rows["prefix"], strict=True)]
    if months.empty:
        if len(products := sorted(set(labels) - {""})) > 1:
            sheet.findings.fault(f"it mixes the products {some(products)}. Keep one with `where`.")
        return
    ours = {"", *months["prefix"]}
    yield "for another product than its months", np.array([each not in ours for each in labels])
    for column in place_columns(sheet.table, sheet.layout, sheet.spec):
        cells = sheet.table.cells(column)
        texts = ["" if is_missing(cell) else plain(as_text(cell)) for cell in cells.values]
        places = cells.per_row(texts, object)
        is_ours = np.isin(
            places[table_rows(rows, sheet)], ["", *set(places[table_rows(months, sheet)])]
        )
        yield f"for another {quoted(column.name)} than its months", ~is_ours


def _leave_out(rows: pd.DataFrame, is_out: Mask, what: str, sheet: Sheet) -> None:
    if is_out.any():
        lines = rows["line"][is_out]
        sheet.findings.note(
            f"left out {count(len(lines), 'price')} {what} ({sheet.findings.lines(lines)})."
        )
