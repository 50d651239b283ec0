"""From the unit that a file is in to its market's. What is stated twice must agree."""

from collections.abc import Iterable
from dataclasses import dataclass

from fwdproc.config import Market, Source
from fwdproc.ingest.cells.words import squashed
from fwdproc.ingest.log import Log, quoted
from fwdproc.ingest.table import Column, Table
from fwdproc.market.units import (
    GIGAJOULES,
    Unit,
    parse_heating_value,
    parse_unit,
    units_in,
    without_units,
)


@dataclass(frozen=True)
class Claim:
    unit: Unit
    by: str
    """Who says so, for messages: the header "Load (MW)"."""
    line: int = 0


def standing_claims(table: Table, column: Column, source: Source, log: Log) -> list[Claim]:
    """What the configuration and the column's headers say, or failing the headers, a title."""
    claims = [
        Claim(units[0], f"the header {quoted(label)}", table.header_line)
        for label in column.labels
        if len(units := units_in(label)) == 1 and (source.kind, label.upper()) != ("futures", "M3")
    ]
    if not claims and not source.unit:
        for label in column.labels:
            if len(units_in(label)) > 1 or "mbtu" in without_units(label):
                log.fault(f"the unit in {quoted(label)} is unclear. Set `unit`.", table.header_line)
    if not any(claim.unit.measure for claim in claims):
        titled = {unit: title for title in table.titles for unit in units_in(title) if unit.measure}
        suited = [unit for unit in titled if bool(unit.money) == source.is_of_market]
        others = {
            unit for each in table.columns for label in each.labels for unit in units_in(label)
        }
        if len(suited) == 1 and suited[0] not in others:
            claims.append(Claim(suited[0], f"the title {quoted(titled[suited[0]])}"))
    if source.unit:
        claims.insert(0, Claim(parse_unit(source.unit), "the source's `unit`"))
    return claims


def unit_column(table: Table, column: Column) -> Column | None:
    """A column that gives this one's unit alone, as UnitLoad does for Load."""
    own = squashed(column.name)
    names = (f"unit{own}", f"{own}unit", f"{own}units", f"einheit{own}")
    return next((each for each in table.columns if squashed(each.name) in names), None)


def agreed(claims: Iterable[Claim], log: Log) -> Unit:
    unit = Unit()
    heard: list[Claim] = []
    for claim in claims:
        for earlier in heard:
            if claim.unit.contradicts(earlier.unit):
                log.fault(
                    f"{claim.by} says {claim.unit}, but {earlier.by} says {earlier.unit}. "
                    "Correct the one that is wrong.",
                    claim.line,
                )
                return unit
        heard.append(claim)
        unit = unit.completed_by(claim.unit)
    return unit


def factor(unit: Unit, role: str, market: Market, source: Source) -> float:
    """What to multiply a price or quantity by. Raises ValueError where nothing would do."""
    size = 1.0
    if unit.measure:
        heat = parse_heating_value(source.heating_value) if source.heating_value else None
        size = unit.measure.gigajoules(heat) / GIGAJOULES[market.unit]
    if role == "quantity":
        if unit.money and source.kind != "trades":
            raise ValueError(f"the values are in {unit}, a price. Check `kind` and `columns`")
        return size
    if unit.money and market.currency not in unit.money.currencies:
        raise ValueError(
            f"the prices are in {unit}, but the market {market.name} is in {market.currency}. "
            "Currencies are not converted: check the source's `market` and `unit`"
        )
    return (unit.money.size if unit.money else 1.0) / size
