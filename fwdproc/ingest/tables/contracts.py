"""The contract that each row names. Quarters, seasons and years are never taken for a month."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.ingest.cells.contracts import (
    Contract,
    Named,
    Rolling,
    Strip,
    parse_contract,
    prefix_of,
)
from fwdproc.ingest.cells.dates import settle_days
from fwdproc.ingest.cells.distinct import Distinct
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import Order, Stamp
from fwdproc.ingest.cells.strips import other_words, tenor_of
from fwdproc.ingest.cells.words import Cell, as_text, full_year, is_missing, plain
from fwdproc.ingest.findings import Choice, Findings, quoted, some
from fwdproc.ingest.tables import vocabulary
from fwdproc.ingest.tables.profiles import heading_profiles, row_profiles
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.market.months import Month

_OIL_ROOTS = frozenset({"CL", "BZ", "BRN", "HO", "RB"})


def read_contracts(cells: Distinct, sheet: Sheet, *, required: bool = True) -> pd.DataFrame:
    """A row for each of the cells, as `describe` gives."""
    is_across = "delivery_month" not in sheet.layout.roles
    is_strip = np.zeros(len(cells.codes), bool) if is_across else product_names(sheet) != ""
    findings, header = sheet.findings, plain(cells.header)
    stamps = [sheet.dates.stamp(cell) for cell in cells.values]
    style = replace(
        sheet.dates, elsewhere=lambda mark: sheet.dates.elsewhere(mark) or _by_first_days(stamps)
    )
    days = settle_days(cells, stamps, style, findings)
    are_month_ends = all(day == Month.of(day).last_day for day in days if day)
    are_month_ends &= not re.search("expir|matur|last trad", header)
    are_month_ends &= not ("delivery_end" in sheet.layout and _are_starts(cells))
    prefix = "nearby " if header in ('"nearby"', '"position"') else ""
    codes = _bare_codes(cells, findings)
    contracts: list[Contract | None] = []
    for index, (cell, day) in enumerate(zip(cells.values, days, strict=True)):
        contract: Contract | None = None
        problem = ""
        if cell in codes:
            contract = codes[cell]
        elif day is None:
            contract = parse_contract(f"{prefix}{as_text(cell)}" if is_number(cell) else cell)
            if contract is None and (required or not is_missing(cell)):
                problem = "is not a delivery month. Write it as 2027-01, Jan 27 or NGF27."
        elif day.day == 1 or are_month_ends:
            contract = Named(day.year, day.month)
        elif "delivery_end" in sheet.layout:
            contract = Strip()
        else:
            problem = (
                "is not the first day of a month, so it may be an expiry, a daily contract, or "
                '"Jan 27" as a spreadsheet mistook it. Write the month as YYYY-MM.'
            )
        if problem:
            lines = (
                cells.lines[(cells.codes == index) & ~is_strip]
                if is_strip.any()
                else cells.lines_of(index)
            )
            findings.faults(lines, f"{quoted(cell)} in {cells.header} {problem}")
        contracts.append(contract)
    rows = describe(contracts).assign(**_as_written(cells, contracts, days, stamps, are_month_ends))
    rows = rows.iloc[cells.codes].reset_index(drop=True)
    rows["is_strip"] |= is_strip
    is_month = (rows["month"] > 0) & ~rows["is_strip"]
    if sheet.spec.kind != "forecast":
        columns = sheet.layout.roles["price"]
        rows["profile"] = heading_profiles(columns, sheet) if is_across else row_profiles(sheet)
        is_month &= (rows["profile"] == "base") | (sheet.spec.kind == "trades")
    months = [(cells.values[n], contracts[n]) for n in np.unique(cells.codes[is_month])]
    _require_one_product(months, cells.header, sheet)
    return rows


def product_names(sheet: Sheet) -> NDArray[np.object_]:
    """For each row, what another column calls it, if that is a day, a quarter or a year."""

    def is_strip(text: str) -> bool:
        is_lettered = sheet.spec.kind == "trades" and tenor_of(text) is not None  # Q, Y
        return is_lettered or parse_contract(text) == Strip()

    names = np.full(len(sheet.table.body.lines), "", object)
    for cells in map(sheet.table.cells, sheet.layout.roles.get("product", [])):
        texts = [text if is_strip(text) else "" for text in map(as_text, cells.values)]
        names = np.where(names == "", cells.per_row(texts, object), names)
    return names


def _are_starts(cells: Distinct) -> bool:
    [starts] = vocabulary.tiers_of("delivery_start", "futures")
    return not vocabulary.spellings(cells.header).isdisjoint(starts - {"deliverydate"})


def _as_written(
    cells: Distinct,
    contracts: Sequence[Contract | None],
    days: Sequence[date | None],
    stamps: Sequence[Stamp | None],
    are_month_ends: bool,
) -> dict[str, Any]:
    """What may tell a strip's days: its name, or its first day. And the product before a month."""
    return {
        "strip_name": [
            as_text(cell) if contract == Strip() and day is None else ""
            for cell, contract, day in zip(cells.values, contracts, days, strict=True)
        ],
        "prefix": [
            other_words(prefix_of(cell)) if isinstance(contract, Named) else ""
            for cell, contract in zip(cells.values, contracts, strict=True)
        ],
        "first_day": np.array([None if are_month_ends else day for day in days], "M8[s]"),
        "first_day_minute": [each.clock.minute if each and each.clock else 0 for each in stamps],
    }


def _require_one_product(
    months: Sequence[tuple[Cell, Contract | None]], header: str, sheet: Sheet
) -> None:
    roots = sorted({each.root for _, each in months if isinstance(each, Named) and each.root})
    prefixes = sorted({prefix_of(cell).upper() for cell, _ in months} - {""})
    if len({other_words(each) for each in prefixes} - {""}) < 2:  # Base and Peak are one product's.
        prefixes = []
    name = header.strip('"')
    is_settled = sheet.spec.ignores(name) or name in sheet.spec.source.where
    if len(products := roots or prefixes) > 1 and not is_settled:
        options = [f"{each}*" for each in products]
        sheet.findings.fault(
            f"{header} mixes the products {some(products)}. Keep one, as in "
            f"`where = {{ {header} = {quoted(options[0])} }}`.",
            choice=None if sheet.layout.wide else Choice("where", options, name),
        )
    elif _OIL_ROOTS.intersection(roots):
        sheet.findings.fault(
            f"{header} holds {roots[0]} contracts, which are oil. Export gas or power."
        )


def month_ends(cells: Distinct) -> NDArray[np.datetime64] | None:
    """Where the end of delivery is given as months, their last days."""
    months = [each for each in map(parse_contract, cells.values) if isinstance(each, Named)]
    if len(months) < len(cells.values) or any(each.year < 10 for each in months):
        return None
    return cells.per_row([Month(each.year, each.month).last_day for each in months], "M8[s]")


def _bare_codes(cells: Distinct, findings: Findings) -> dict[Cell, Named]:
    """Among K25 and N25, M25 is June and Q25 August. Among M1 and M2, it is the 25th month."""
    texts = {cell: plain(as_text(cell)) for cell in cells.values}
    if any(re.fullmatch(r"[fghjknuvxz]\d\d", text) for text in texts.values()):
        return {
            cell: Named(full_year(text[1:]), 6 if text[0] == "m" else 8)
            for cell, text in texts.items()
            if re.fullmatch(r"[mq]\d\d", text)
        }
    numbers = [int(text[1:]) for text in texts.values() if re.fullmatch(r"m\d\d?", text)]
    if min(numbers, default=0) > 12:
        number = min(numbers)
        findings.fault(
            f"M{number} in {cells.header} may be June 20{number} or contract {number} of a rolling "
            f'series. Write "Jun {number}" or "Contract {number}".'
        )
    return {}


def describe(contracts: Sequence[Contract | None]) -> pd.DataFrame:
    """`year` and `month` of a named month, `position` of a rolling one, and `is_strip`."""
    named = [each if isinstance(each, Named) else Named(0, 0) for each in contracts]
    rolling = [each if isinstance(each, Rolling) else Rolling(0) for each in contracts]
    return pd.DataFrame(
        {
            "year": np.array([each.year for each in named], "int16"),
            "month": np.array([each.month for each in named], "int8"),
            "position": np.array([each.position for each in rolling], "int8"),
            "may_roll_late": np.array([each.may_roll_at_month_end for each in rolling], bool),
            "is_strip": np.array([isinstance(each, Strip) for each in contracts], bool),
            "strip_name": "",
            "prefix": "",
        }
    )


def _by_first_days(stamps: Sequence[Stamp | None]) -> Order | None:
    """Months start on the first, so 01/02, 01/03 and 01/04 are not days in January."""
    orders: list[Order] = ["dmy", "mdy"]
    fitting = [
        order
        for order in orders
        if all((day := stamp.day(order)) and day.day == 1 for stamp in stamps if stamp)
    ]
    return fitting[0] if fitting else None
