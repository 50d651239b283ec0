"""Imbalance prices: the day's index, what a shortfall is bought at, and a surplus sold at."""

import pandas as pd

from fwdproc.ingest.findings import count, quoted, some
from fwdproc.ingest.kinds.contracts import table_rows
from fwdproc.ingest.kinds.days import ONE_DAY, daily, require_daily, with_minutes
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.values import read_as_price

_KEYS = ["owner", "flow_date"]
_SIDES = ["buy_price", "sell_price"]


def shape(read: Rows, sheet: Sheet) -> pd.DataFrame:
    """They are set once the day has ended, so they are known on the next."""
    periods = with_minutes(read.frame, "flow_date")
    rows = daily(periods, _KEYS, read, sheet)[[*_KEYS, "line", "price"]]
    for side in _SIDES:
        prices = sum(read_as_price(sheet, column) for column in sheet.layout.roles[side])
        sided = periods.assign(price=pd.Series(prices).to_numpy()[table_rows(periods, sheet)])
        days = daily(sided, _KEYS, read, sheet)[[*_KEYS, "price"]]
        rows = rows.merge(days.rename(columns={"price": side}), "outer", _KEYS)
    sheet.findings.stop_if_faulty()
    require_daily(rows, "flow_date", "Imbalance prices are needed for each day.", sheet)
    rows = _without_crossed(_complete(rows, sheet), sheet)
    return rows.assign(known_from=rows["flow_date"] + ONE_DAY)


def _complete(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    is_partial = rows[["price", *_SIDES]].isna().any(axis=1)
    if is_partial.any():
        sheet.findings.note(
            f"left out {_days(rows[is_partial])}, for lack of the index, the buy price or the "
            "sell price."
        )
    return rows[~is_partial]


def _without_crossed(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Nobody is paid more for a surplus than is charged for a shortfall."""
    is_crossed = rows["buy_price"] < rows["sell_price"]
    if is_crossed.sum() > (rows["buy_price"] > rows["sell_price"]).sum():
        buy, sell = (quoted(sheet.table.name_for(sheet.layout.roles[side][0])) for side in _SIDES)
        raise sheet.findings.refusal(
            f"the buy price is below the sell price on {_days(rows[is_crossed])}. `buy_price` is "
            "what you pay for a shortfall. If the file speaks for the operator, set "
            f"`columns = {{ buy_price = {sell}, sell_price = {buy} }}`."
        )
    if is_crossed.any():
        sheet.findings.doubt(
            f"left out {_days(rows[is_crossed])}, where the buy price is below the sell price.",
            rows["flow_date"][is_crossed].max().date(),
        )
    return rows[~is_crossed]


def _days(rows: pd.DataFrame) -> str:
    return f"{count(len(rows), 'day')} ({some(sorted(rows['flow_date'].dt.date))})"
