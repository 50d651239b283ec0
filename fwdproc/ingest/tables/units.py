"""From the unit that a file is in to its market's. What is stated twice must agree."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from fwdproc.config import Market, Source
from fwdproc.ingest.cells.words import mentions, plain
from fwdproc.ingest.findings import Findings, quoted, some
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.table import Column
from fwdproc.market.units import (
    GIGAJOULES,
    LOTS,
    Unit,
    names_lots,
    parse_heating_value,
    parse_unit,
    units_in,
    without_units,
)

_DAILY = re.compile(r"daily|\bdcq\b|(per[ _]|/ ?)day")
_FOREIGN_MEASURES = frozenset(
    {"bbl", "barrel", "barrels", "gal", "gallon", "gallons", "tonne", "tonnes", "kg"}
    | {"lot", "lots", "contracts"}
)
_OTHER_MONEY = frozenset({
    "öre", "øre", "ore", "kr", "zł", "zl", "kč", "lei", "tl", "bgn", "brl", "inr", "rub", "uah",
    "zar", "krw", "rmb",
})  # fmt: skip
_PER = re.compile(r"(/|\bper )\s*[^\W\d]")
_SCALED = re.compile(r"\bin (thousands|millions|'?000'?s?|tsd|mio)\b|\bmbtu\b")
# A capacity of 500 kW, a heating value and a conversion say nothing of the table's unit.
_ASIDE = re.compile(r"\d ?[kmg]w\b|=|(j|wh|btu) ?(/|per) ?[ns]?(m3|m?cf)")
_IF_NOT = 'If they do not speak of these values, set `ignore = ["title"]`.'
_BRACKETED = re.compile(r"[(\[]([^)\]]*)")
_UNKNOWN_MONEY = (
    'which is no known money. Set `unit`, as in "ct/kWh", if it is the market\'s own: currencies '
    "are not converted"
)
_WATT = "Wh/h"  # A lone W is a unit only where one is expected.
_UNCLEAR_SCALES = frozenset({"m", "mm", "k", "x", "10", "100", "10000"})


@dataclass(frozen=True)
class Claim:
    unit: Unit
    by: str
    """Who says so, for messages: the header "Load (MW)"."""
    line: int = 0


def standing_claims(sheet: Sheet, column: Column, role: str) -> list[Claim]:
    """What the configuration and the column's headers say, completed by a title or a footer."""
    table, source, findings = sheet.table, sheet.spec.source, sheet.findings
    # Over futures, M3 is the third month and no cubic metre.
    labels = [each for each in column.labels if (source.kind, each.upper()) != ("futures", "M3")]
    claims = [
        Claim(units[0], f"the header {quoted(label)}", table.header_line)
        for label in labels
        if len(units := header_units(label)) == 1
    ]
    is_stated = bool(source.unit) or any(claim.unit.measure for claim in claims)
    for label in labels:
        if problem := _unusable(label, role, sheet, is_stated):
            findings.fault(f"the header {quoted(label)} {problem}.", table.header_line)
        if (role, source.kind) == ("quantity", "trades") and names_lots(label):
            claims.append(Claim(LOTS, f"the header {quoted(label)}", table.header_line))
        elif (
            role == "quantity"
            and source.kind in ("forecast", "trades")
            and _DAILY.search(plain(label))
        ):
            claims.append(Claim(Unit(per="day"), f"the header {quoted(label)}", table.header_line))
    is_sized = any(claim.unit.measure or claim.unit == LOTS for claim in claims)
    if not is_sized and not sheet.layout.unit_columns[column]:
        claims += _captioned(sheet, role, is_headed=any(claim.unit for claim in claims))
    if not (
        source.unit or sheet.layout.unit_columns[column] or is_sized or any(c.unit for c in claims)
    ):
        _doubt_brackets(labels, findings)
    if source.unit:
        claims.insert(0, Claim(parse_unit(source.unit), "the source's `unit`"))
    return claims


def header_units(label: str) -> tuple[Unit, ...]:
    """Also watts, and where a program has joined the words, as in SpotPriceDKK and KWhUsed."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{3})|(?<=Wh)(?=[A-Z])", " ", label)
    return units_in(label) or units_in(re.sub(r"(?<=[(\[])W(?=[)\]])", _WATT, parted))


def unknown_coin(label: str) -> str | None:
    """What a header counts per unit of energy, if that is no known money: the zł of (zł/MWh)."""
    for inside in _BRACKETED.findall(label):
        coin, slash, rest = inside.partition("/")
        is_per_energy = slash and any(unit.measure and not unit.money for unit in units_in(rest))
        if is_per_energy and without_units(coin) and not units_in(coin):
            return str(coin)
    return None


def _captioned(sheet: Sheet, role: str, *, is_headed: bool) -> list[Claim]:
    """A unit in a title or a footer, unless it is another column's, or that of a figure there."""
    found: dict[Unit, str] = {}
    has_field = any(mentions(text, "unite?|einheit") for text in sheet.captions)
    for text in sheet.captions:
        if _SCALED.search(plain(text)) and not (units_in(text) or sheet.spec.source.unit):
            sheet.findings.fault(f"by {quoted(text)}, its unit is unclear. Set `unit`. {_IF_NOT}")
        spelt = re.sub(r"(?<= )W$", _WATT, text) if has_field else text
        for clause in re.split(r"[;,] |\. | and | (?=[Pp]rices)", spelt):
            is_of_prices = mentions(clause, "prices?|preise?|per")
            for unit in () if _ASIDE.search(plain(clause)) else units_in(clause):
                is_price = bool(unit.money) or (is_of_prices and not unit.per)
                if is_price == (role == "price") and unit not in sheet.table.headed_units:
                    found.setdefault(unit, text)
    if len(found) > 1 and not (sheet.spec.source.unit or is_headed):
        sheet.findings.fault(
            f"its titles and footers name {some(found)}. Say which with `unit`. {_IF_NOT}"
        )
    return [
        Claim(unit, f"the line {quoted(text)}") for unit, text in found.items() if len(found) == 1
    ]


def _doubt_brackets(labels: Iterable[str], findings: Findings) -> None:
    """What stands in brackets is usually a unit, so one that is not understood must be named."""
    for label in labels:
        if any(re.search("[a-z]", plain(inside)) for inside in _BRACKETED.findall(label)):
            findings.doubt(
                f"the header {quoted(label)} has no unit that fwdproc knows, so the market's is "
                "used. Set `unit` to confirm or change that."
            )


def _unusable(label: str, role: str, sheet: Sheet, is_stated: bool) -> str | None:
    source, currency = sheet.spec.source, sheet.spec.market.currency.lower()
    for inside in _BRACKETED.findall(label):
        measures = [unit for unit in units_in(inside) if unit.measure]
        if measures and _UNCLEAR_SCALES.intersection(without_units(inside)):
            return 'has a multiple that is unclear. Write it out, as in "thousand therms"'
    if (coin := unknown_coin(label)) and not source.unit:
        if role == "quantity":
            return "is per unit of energy, as a price is. Check `kind` and `columns`"
        if plain(coin) != currency:
            return f"is in {quoted(coin)}, {_UNKNOWN_MONEY}"
    words = set(without_units(label))
    if role == "price":
        words -= {"contracts"}
    elif source.kind == "trades":
        words -= {"lot", "lots", "contracts"}
    if foreign := words & _FOREIGN_MEASURES:
        return f"counts in {min(foreign)}, which cannot be converted. Give it in a unit of energy"
    if (
        multiples := words & {"thousand", "million", "billion", "hundred", "tsd", "mio"}
    ) and not re.match(r"\S+ \S", source.unit or ""):
        return f'counts in {min(multiples)}s. Say of what, as in `unit = "{min(multiples)} therm"`'
    if role == "price" and not source.unit and (coins := words & _OTHER_MONEY - {currency}):
        return f"is in {quoted(min(coins))}, {_UNKNOWN_MONEY}"
    if "mbtu" in words and not is_stated:
        return "is unclear: MBtu is a thousand Btu to some and a million to others. Set `unit`"
    is_per_something = any(unit.money for unit in units_in(label)) and _PER.search(plain(label))
    if not is_stated and (len(units_in(label)) > 1 or is_per_something):
        return "leaves its unit unclear. Set `unit`"
    return None


def agreed(claims: Iterable[Claim], findings: Findings) -> Unit:
    unit = Unit()
    heard: list[Claim] = []
    for claim in claims:
        for earlier in heard:
            if claim.unit.contradicts(earlier.unit):
                findings.fault(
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
        heat = (
            parse_heating_value(source.heating_value, unit.measure)
            if source.heating_value
            else None
        )
        size = unit.measure.gigajoules(heat) / GIGAJOULES[market.unit]
    if role == "quantity":
        if unit.per == "lot":  # Its size depends on each trade's product.
            return 1.0
        if unit.money and source.kind != "trades":
            raise ValueError(f"the values are in {unit}, a price. Check `kind` and `columns`")
        return size
    if unit.money and market.currency not in unit.money.currencies:
        raise ValueError(
            f"the prices are in {unit}, but the market {market.name} is in {market.currency}. "
            "Currencies are not converted: check the source's `market` and `unit`"
        )
    return (unit.money.size if unit.money else 1.0) / size
