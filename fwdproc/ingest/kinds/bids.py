"""The bid and the ask beside a settlement. A fault in them never keeps the settlement out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fwdproc.ingest.findings import Findings, count, quoted
from fwdproc.ingest.kinds.contracts import table_rows
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.table import Column
from fwdproc.ingest.tables.values import read_as_price
from fwdproc.ingest.tables.vocabulary import tiers_of


def with_bids_and_asks(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    bid, ask = (_side(role, rows, sheet) for role in ("bid", "ask"))
    is_crossed = bid > ask
    if is_crossed.any():
        sheet.findings.note(
            f"left out {count(is_crossed.sum(), 'bid')} above the ask, with that ask: such a quote "
            f"is crossed ({sheet.findings.lines(rows['line'][is_crossed])})."
        )
    if (is_one_sided := bid.isna() != ask.isna()).any():
        sheet.findings.note(
            f"it has {count(is_one_sided.sum(), 'one-sided quote')}, with a bid or an ask alone, "
            "from which no cost can be measured "
            f"({sheet.findings.lines(rows['line'][is_one_sided])})."
        )
    return rows.assign(bid=bid.mask(is_crossed), ask=ask.mask(is_crossed))


def _side(role: str, rows: pd.DataFrame, sheet: Sheet) -> "pd.Series[float]":
    """Read as the price is, whose header may be the only one with a unit."""
    absent, layout = pd.Series(np.nan, rows.index), sheet.layout
    column = None if layout.wide else _column(role, sheet)
    if column is None or rows.empty:
        return absent
    findings = Findings(sheet.findings.name)
    numbers = read_as_price(replace(sheet, findings=findings), column)
    if findings.faulty_lines:
        where = (
            f" ({sheet.findings.lines(lines)})"
            if (lines := sorted(findings.faulty_lines - {0}))
            else ""
        )
        sheet.findings.note(
            f"left out {quoted(column.name)}, which is not all numbers in the price's unit{where}."
        )
        return absent
    side = pd.Series(numbers[table_rows(rows, sheet)], rows.index)
    return side.mask(side == 0)  # Screens show an empty side so.


def _column(role: str, sheet: Sheet) -> Column | None:
    if role in sheet.layout.roles:
        return sheet.layout.roles[role][0]
    free = [each for each in sheet.table.columns if not sheet.spec.ignores(each.name)]
    found = (each for tier in tiers_of(role, "futures") for each in free if each.spellings & tier)
    return next(found, None)
