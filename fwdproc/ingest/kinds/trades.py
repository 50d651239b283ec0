"""Trades: every row counts, so none may be incomplete or left out unnoticed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fwdproc.config import Market
from fwdproc.ingest.cells.strips import SHAPES, starting, tenor_of
from fwdproc.ingest.cells.words import as_text, is_missing, mentions
from fwdproc.ingest.findings import count, quoted, some
from fwdproc.ingest.kinds.contracts import (
    are_parts_of_days,
    find_contracts,
    table_rows,
    with_contracts,
    with_profiles,
)
from fwdproc.ingest.kinds.delivery import strip_evidence, with_named_months
from fwdproc.ingest.kinds.pricing import are_indexed
from fwdproc.ingest.tables.contracts import product_names
from fwdproc.ingest.tables.labels import label_columns
from fwdproc.ingest.tables.profiles import are_flat, is_headed_profile, profile_columns
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.vocabulary import tiers_of
from fwdproc.market.contracts import Contract
from fwdproc.market.delivery import Per
from fwdproc.market.months import Month
from fwdproc.market.units import GIGAJOULES, LOTS

# What a quantity may be stated per, by its number of months.
_SPANS = {1: "month|monthly|mo|mth|pcm|monat", 12: "year|yearly|yr|annual|annum|pa|jahr|[kmgt]wh a"}
_BASIS = "^(frequency|periodicity|per)$|(volume|quantity|qty) (basis|type|frequency)"


def shape(read: Rows, sheet: Sheet) -> pd.DataFrame:
    findings = sheet.findings
    rows = with_profiles(with_named_months(read.frame, "trade_date"), sheet)
    if "is_void" in rows and rows["is_void"].any():
        void = rows["line"][rows["is_void"]]
        findings.note(f"left out {count(len(void), 'cancelled trade')} ({findings.lines(void)}).")
        rows = rows[~rows["is_void"]]
    rows = _with_legs(rows, sheet)
    found, is_indexed = find_contracts(rows, sheet), are_indexed(rows, sheet)
    ends = pd.Series([each and each.last_day for each, _ in found], rows.index, "M8[s]")
    faults = {
        "this trade's days or hours of delivery are unclear. Name them, as in Jan-27, Q1-27, "
        "Win-26, Cal-27 or Nov26-Mar27, or give a delivery_start and a delivery_end. Peak is "
        f"{sheet.spec.market.clock.peak}.{strip_evidence(sheet)}": ends.isna(),
        "the trade has no quantity. Fill it in.": rows["quantity"].isna(),
        "the trade has no price. Fill it in, or mark it as Index in a column of its own.": (
            rows["price"].isna() & ~is_indexed
        ),
        "the trade is dated after its delivery ended. Check both dates.": rows["trade_date"] > ends,
    }
    if "sign" in rows:
        faults["a purchase has a negative quantity. Correct the side or the sign."] = (
            rows["sign"] > 0
        ) & (rows["quantity"] < 0)
        rows = rows.assign(quantity=rows["quantity"].abs() * rows["sign"])
    for text, is_faulty in faults.items():
        findings.faults(rows["line"][is_faulty], text)
    _check_both_units_are_known(read, sheet)
    _check_hours_are_known(rows, sheet)
    _check_one_product(rows, [each.label for each in found], sheet)
    _check_no_premium_is_apart(rows[is_indexed], sheet)
    findings.stop_if_faulty()
    contracts = [each for each, _ in found if each]
    _check_amounts_are_totals(rows, contracts, sheet)
    _tell_seasons(rows, contracts, sheet)
    return _with_totals(with_contracts(rows, contracts), contracts, sheet).assign(
        price=rows["price"].fillna(0.0),
        pricing=pd.Series("index", rows.index, "str").where(is_indexed),
        counterparty=_counterparties(rows, sheet),
        known_from=rows["trade_date"],
    )


def _counterparties(rows: pd.DataFrame, sheet: Sheet) -> "pd.Series[str]":
    """Only a label, so nothing about it is ever a fault."""
    headed = (
        column
        for tier in tiers_of("counterparty", "trades")
        for column in sheet.table.columns
        if column.spellings & tier
    )
    for column in sheet.layout.roles.get("counterparty") or headed:
        cells = sheet.table.cells(column)
        names = [
            None if is_missing(cell) else " ".join(as_text(cell).split()) for cell in cells.values
        ]
        return pd.Series(cells.per_row(names, object)[table_rows(rows, sheet)], rows.index, "str")
    return pd.Series(None, rows.index, "str")


def _with_totals(rows: pd.DataFrame, contracts: Sequence[Contract], sheet: Sheet) -> pd.DataFrame:
    """Rates and lots multiplied out. `per` then says how the total is delivered."""
    totals, pers = [], []
    unzoned: dict[str, dict[str, None]] = {}
    columns = (rows[name] for name in ("line", "owner", "quantity", "per"))
    for contract, line, owner, quantity, stated in zip(contracts, *columns, strict=True):
        market = sheet.spec.owners[owner]
        size, rate = (
            _lot(contract, market, line, sheet) if stated == "lot" else (1.0, stated or None)
        )
        total, per = total_of(quantity * size, rate, contract, market)
        totals.append(total)
        pers.append(per)
        are_hours_counted = per == "hour" and (rate or len(contract.months) > 1)
        if are_hours_counted and market.clock.may_miss_a_change(contract):
            unzoned.setdefault(market.name, {})[contract.name] = None
    for name, affected in unzoned.items():
        sheet.findings.doubt(
            f"the hours of {some(affected)} were counted as 24 a day, which is one too many or too "
            f"few if the clocks change. Set `timezone` under [markets.{name}], as in "
            '"Europe/Berlin".'
        )
    is_month = rows["delivery_month"].notna()
    return rows.assign(
        quantity=np.array(totals, float), per=pd.Series(pers, rows.index, "str").mask(is_month)
    )


def total_of(
    amount: float, rate: Per | None, contract: Contract, market: Market
) -> tuple[float, Per]:
    """What an amount, or a rate of so much, comes to, and what that is delivered equally in."""
    if rate:
        return amount * float(market.clock.units(contract, rate).sum()), rate
    return amount, market.flat_per if contract.profile == "base" else "hour"


def lot_of(contract: Contract, market: Market) -> tuple[float, Per | None]:
    """One lot's size, and what it is a rate per. A strip may be dealt as a lot of each month."""
    if lot := market.lot(contract.period, contract.profile):
        return lot.size_in(market.unit), lot.per
    if contract.is_whole_months and (lot := market.lot("month", contract.profile)):
        return lot.size_in(market.unit), lot.per or "month"
    period = contract.period or ("month" if contract.is_whole_months else None)
    if period is None:
        remedy = "No product has those dates: give its rate or its total."
    else:
        name, keys = str(period), ""
        if contract.profile != "base":
            name = f"{contract.profile}_{period}"
            keys = f'period = "{period}", profile = "{contract.profile}" and '
        remedy = (
            f"Under [markets.{market.name}.products.{name}], set {keys}a `lot`, such as "
            '"1 MW", "1000 therm/day" or "10000 MMBtu".'
        )
    raise ValueError(f"{quoted(contract.name)} is dealt in lots of unknown size. {remedy}")


def _lot(contract: Contract, market: Market, line: int, sheet: Sheet) -> tuple[float, Per | None]:
    try:
        lot = lot_of(contract, market)
    except ValueError as fault:
        sheet.findings.fault(str(fault), line)
        return np.nan, None
    if not market.lot(contract.period, contract.profile):
        text = (
            f"a lot of a strip was read as the month's lot in each of its months, on {market.name}."
        )
        if not any(remark.text.endswith(text) for remark in sheet.findings.remarks):
            sheet.findings.note(text)
    return lot


def _with_legs(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """A tenor such as Q is that of the whole deal where the rows are its months."""
    if "delivery_end" in rows:
        return rows
    tenors = pd.Series(product_names(sheet)[table_rows(rows, sheet)], rows.index).map(tenor_of)
    long = rows[tenors.isin(["quarter", "season", "year"]) & rows["delivery_month"].notna()]
    deals = list(zip(long["owner"], long["trade_date"], tenors[long.index], strict=True))
    months = [Month.of(each) for each in long["delivery_month"]]
    is_named = sheet.layout.roles["delivery_month"][0].mentions("month|monat")
    listed = set(zip(deals, months, strict=True))
    # A month that cannot start the period is a leg too: the others may have been delivered.
    is_leg = [
        (deal, month + 1) in listed
        or (deal, month + -1) in listed
        or (is_named and starting(month.first_day, deal[-1]) is None)
        for deal, month in zip(deals, months, strict=True)
    ]
    legs = long["line"][np.array(is_leg, bool)]
    if len(legs):
        sheet.findings.note(
            f"read {count(len(legs), 'row')} with the tenor of a longer deal as its monthly legs, "
            f"each with that month's own quantity ({sheet.findings.lines(legs)})."
        )
    return rows.assign(is_strip=rows["is_strip"] & ~rows.index.isin(legs.index))


def _tell_seasons(rows: pd.DataFrame, contracts: Sequence[Contract], sheet: Sheet) -> None:
    """Desks differ on when a season starts, and on which year names a winter."""
    for name, contract in dict(zip(rows["strip_name"], contracts, strict=True)).items():
        if mentions(name, r"win(ter)?|sum(mer)?|sommer|gy|gas year") and len(contract.months) > 1:
            sheet.findings.note(
                f"read {quoted(name)} as {contract.first_day} to {contract.last_day}."
            )


def _check_hours_are_known(rows: pd.DataFrame, sheet: Sheet) -> None:
    """A rate for solar or overnight hours must not be multiplied by all the hours."""
    is_counted = rows["per"].isin(["hour", "lot"]) & (rows["profile"] == "base")
    for column in profile_columns(sheet):
        if is_headed_profile(column, sheet):
            cells = sheet.table.cells(column)
            sheet.findings.faults(
                rows["line"][is_counted & ~are_flat(cells)[table_rows(rows, sheet)]],
                f"{cells.header} says neither base, peak nor off-peak, so the trade's hours are "
                "unknown. Write one of those, or give its total.",
            )
        elif column.mentions("contract|product|type|load|hours"):
            cells = sheet.table.cells(column)
            sheet.findings.faults(
                rows["line"][is_counted & cells.mention(SHAPES)[table_rows(rows, sheet)]],
                f"by {cells.header}, the trade is not for all hours. Give its total.",
            )
    sheet.findings.faults(
        rows["line"][is_counted & are_parts_of_days(rows)],
        "the trade's times of delivery make no whole days. Mark it as Peak, or give its total.",
    )


def _check_amounts_are_totals(
    rows: pd.DataFrame, contracts: Sequence[Contract], sheet: Sheet
) -> None:
    """A quarter of 1,000 MWh a month is not a quarter of 1,000 MWh."""
    quantities, layout = sheet.layout.roles["quantity"], sheet.layout
    beside = [each for column in quantities for each in layout.unit_columns[column]]
    beside += [
        each for each in label_columns(sheet.table, layout, sheet.spec) if each.mentions(_BASIS)
    ]
    months = np.array([len(each.months) for each in contracts], int)
    for span, words in _SPANS.items():
        is_at_stake = (rows["per"] == "") & (months > 1) & (months != span)
        said = {quoted(each.name): is_at_stake for each in quantities if each.mentions(words)}
        for cells in map(sheet.table.cells, beside):
            said[cells.header] = is_at_stake & cells.mention(words)[table_rows(rows, sheet)]
        for header, is_faulty in said.items():
            sheet.findings.faults(
                rows["line"][is_faulty],
                f"by {header}, the quantity is not the whole strip's. Give each month a row of its "
                "own, or give the total and say so there.",
            )


def _check_one_product(rows: pd.DataFrame, labels: Sequence[str], sheet: Sheet) -> None:
    """The months among themselves were checked as they were read."""
    header = sheet.layout.roles["delivery_month"][0].name
    if sheet.spec.ignores(header) or header in sheet.spec.source.where or not any(labels):
        return
    if len(products := sorted({*labels, *rows["prefix"]} - {""})) > 1:
        sheet.findings.fault(
            f"{quoted(header)} mixes the products {some(each.upper() for each in products)}. Keep "
            f"one, as in `where = {{ {quoted(header)} = {quoted(f'{products[0].upper()}*')} }}`."
        )


def _check_no_premium_is_apart(indexed: pd.DataFrame, sheet: Sheet) -> None:
    for column in sheet.table.columns:
        is_free = column not in sheet.layout.used and not sheet.spec.ignores(column.name)
        if is_free and column.mentions("premium|adder|differential|discount|spread|aufschlag"):
            cells = sheet.table.cells(column)
            is_filled = [
                not is_missing(cell) and as_text(cell).strip("0.,") for cell in cells.values
            ]
            sheet.findings.faults(
                indexed["line"][
                    cells.per_row(list(map(bool, is_filled)), bool)[table_rows(indexed, sheet)]
                ],
                f"{cells.header} is not read. Put what is paid on top of the index in the price "
                f"column, and set `ignore = [{cells.header}]`.",
            )


def _check_both_units_are_known(read: Rows, sheet: Sheet) -> None:
    """Where only one of quantity and price names a foreign unit, the other may be in either."""
    usual = {GIGAJOULES[market.unit] for market in sheet.spec.owners.values()}
    for stated, unstated in (("quantity", "price"), ("price", "quantity")):
        measures = [unit.measure for unit in read.units[stated] if unit.measure]
        foreign = [measure for measure in measures if measure.size not in usual]
        if unstated == "quantity":  # A lot has its own size, and says nothing of its price.
            sized = [unit for unit in read.units[unstated] if unit.per != "lot"]
            is_unstated = bool(sized) and not any(unit.measure for unit in sized)
        else:
            prices = read.units[unstated]
            is_unstated = not any(unit.measure for unit in prices) or LOTS in prices
        if foreign and is_unstated:
            sheet.findings.fault(
                f"the {stated} is stated in {foreign[0].name}, but the {unstated} has no unit. "
                "Put it in the header, or set `unit` if it is the same."
            )
