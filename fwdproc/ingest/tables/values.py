"""Prices and quantities: read, checked against every statement of their unit, and converted."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.ingest.cells.distinct import Distinct
from fwdproc.ingest.cells.numbers import read_numbers
from fwdproc.ingest.cells.words import as_text, is_missing, plain
from fwdproc.ingest.findings import Choice, quoted
from fwdproc.ingest.tables.degrees import in_celsius
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.table import Column
from fwdproc.ingest.tables.units import Claim, agreed, factor, standing_claims
from fwdproc.market.units import LOTS, Unit, names_lots, parse_unit, units_in

_TYPICAL_HEATING_VALUE = "39 MJ/m3"  # Only ever offered by `inspect`, and never assumed.
_DEAREST_THERM = 15  # NBP stayed below £10 even in 2022.


@dataclass(frozen=True)
class Values:
    numbers: NDArray[np.float64]
    """In the market's unit: a row for each row of the table, a column for each column of values."""
    units: list[Unit]
    """Those that the file was found to be in."""
    per: NDArray[np.object_]
    """For each row, what its value is a rate per, or "lot", or nothing."""


def read_values(sheet: Sheet, role: str, owners: "pd.Categorical[str] | None") -> Values:
    """`owners` has each row's market or portfolio, unless each column is a portfolio's."""
    table, columns, findings = sheet.table, sheet.layout.roles[role], sheet.findings
    cells = table.cells(columns[0])
    if len(columns) > 1:
        block = table.body.cells[:, [column.place for column in columns]]
        lines = np.repeat(table.body.lines, len(columns))
        cells = Distinct.of(f"the {role} columns", block.ravel(), lines)
    style = replace(sheet.numbers, is_price=role != "quantity")
    read = read_numbers(cells, style, findings)
    numbers = read.values.reshape(-1, len(columns))
    if sheet.publisher.is_single_precision:
        numbers = numbers.astype(np.float32).astype(str).astype(float)
    if role == "temperature":
        return Values(in_celsius(numbers, sheet), [], np.full(len(numbers), "", object))
    beside = [Claim(unit, "a number", line) for unit, line in read.units.items()]
    units: dict[Unit, None] = {}
    per = np.full(len(numbers), "", object)
    for place, column in enumerate(columns):
        standing = [*standing_claims(sheet, column, role), *beside]
        has_value = ~np.isnan(numbers[:, place])
        for rows, owner, claims in _groups(sheet, role, column, owners, has_value):
            unit = _with_publishers(agreed([*standing, *claims], findings), sheet)
            units[unit], per[rows] = None, unit.per or ""
            numbers[rows, place] *= _factor(unit, role, owner, sheet)
    is_by_row = sheet.spec.kind == "trades" and len(columns) == 1
    if len({unit.per for unit in units}) > 1 and not is_by_row:
        findings.fault(
            "it mixes rates, such as MW, with amounts, such as MWh. Use one or the other."
        )
    if role == "price" and not np.isnan(numbers).all(axis=0).any():
        _doubt_prices(np.nanmedian(np.abs(numbers), axis=0), list(units), sheet)
    return Values(numbers, list(units), per)


def read_as_price(sheet: Sheet, column: Column) -> NDArray[np.float64]:
    """Another column of a table of prices, whose price may have the only header with a unit."""
    layout, price = sheet.layout, sheet.layout.roles["price"][0]
    headed = replace(column, labels=(*column.labels, *price.labels))
    as_price = replace(
        layout,
        roles=layout.roles | {"price": [headed]},
        unit_columns={headed: layout.unit_columns[price]},
    )
    owners = pd.Categorical.from_codes(
        np.zeros(len(sheet.table.body.lines), int), pd.Index(list(sheet.spec.owners))
    )
    return read_values(replace(sheet, layout=as_price), "price", owners).numbers[:, 0]


def _doubt_prices(usual: NDArray[np.float64], units: list[Unit], sheet: Sheet) -> None:
    """`usual` has each column's median."""
    is_sum = len(usual) > 1 and not (sheet.layout.wide or sheet.layout.is_averaged)
    if is_sum and usual.min() > 0.7 * usual.max():
        sheet.findings.doubt(
            "the columns in `columns.price` are added up, but they are alike, as a bid and an "
            "offer are. Name one, or a column with their mean."
        )
    is_by_therm = all(market.unit == "therm" for market in sheet.spec.owners.values())
    if is_by_therm and usual.max() > _DEAREST_THERM and not any(unit.money for unit in units):
        sheet.findings.doubt(
            f"its prices come to about {usual.max():.4g} a therm, which looks like pence or cents. "
            'If so, set `unit`, as in "p/therm".'
        )


def _factor(unit: Unit, role: str, owner: str, sheet: Sheet) -> float:
    source = sheet.spec.source
    try:
        return factor(unit, role, sheet.spec.owners[owner], source)
    except ValueError as why:
        lacks_heat = unit.measure and unit.measure.is_volume and not source.heating_value
        choice = Choice("heating_value", [_TYPICAL_HEATING_VALUE]) if lacks_heat else None
        sheet.findings.fault(f"{why}.", choice=choice)
        return np.nan


def _groups(
    sheet: Sheet,
    role: str,
    column: Column,
    owners: "pd.Categorical[str] | None",
    has_value: NDArray[np.bool_],
) -> Iterator[tuple[NDArray[np.intp], str, list[Claim]]]:
    """The rows that share an owner and what their cells say of the unit."""
    table = sheet.table
    stated = [table.cells(each) for each in sheet.layout.unit_columns[column]]
    code = np.zeros(len(has_value), dtype=np.int64) if owners is None else owners.codes.astype("i8")
    for cells in stated:
        code = code * len(cells.values) + cells.codes
    present = np.flatnonzero(has_value)
    present = present[np.argsort(code[present], kind="stable")]
    for rows in np.split(present, np.flatnonzero(np.diff(code[present], prepend=-1)))[1:]:
        first, line = int(rows[0]), int(table.body.lines[rows[0]])
        claims = []
        for cells in stated:
            cell = cells.values[cells.codes[first]]
            is_in_lots = sheet.spec.kind == "trades" and names_lots(as_text(cell))
            found = (LOTS,) if is_in_lots else units_in(as_text(cell))
            if len(found) == 1:
                claims.append(Claim(found[0], cells.header, line))
            elif not is_missing(cell) and not sheet.spec.source.unit:
                sheet.findings.fault(
                    f"{quoted(cell)} in {cells.header} is not a unit. Set `unit`.", line
                )
            elif not sheet.spec.source.unit and len(cells.values) > 1:
                sheet.findings.fault(
                    f"{cells.header} is empty here, but not elsewhere. Fill it in.", line
                )
        owner = sheet.owner_of(column) if owners is None else str(owners[first])
        yield rows, owner, claims


def publishers_unit(sheet: Sheet) -> str | None:
    """The unit that the publisher is known to use, and does not write in the file."""
    publisher, where = sheet.publisher, sheet.spec.source.where
    items = [plain(value) for values in where.values() for value in values] or [""]
    by_item = (
        text
        for pattern, text in publisher.item_units.items()
        if any(re.fullmatch(pattern, item) for item in items)
    )
    return publisher.unit or next(by_item, None)


def _with_publishers(unit: Unit, sheet: Sheet) -> Unit:
    """The publisher's word completes the source's, and does not overrule it."""
    source, publisher, text = sheet.spec.source, sheet.publisher, publishers_unit(sheet)
    if text is None:
        return unit
    known = parse_unit(text)
    needs_heat = known.measure and known.measure.is_volume and not source.heating_value
    if not unit.contradicts(known) and not needs_heat:
        return unit.completed_by(known)
    if unit.measure != known.measure or unit.money != known.money:
        sheet.findings.doubt(
            f"{publisher.name} publishes these figures in {text}, but they were read as "
            f'{unit or "the market unit"}. Unless they were converted, set `unit = "{text}"`'
            f"{' and `heating_value`' if needs_heat else ''}."
        )
    return unit
