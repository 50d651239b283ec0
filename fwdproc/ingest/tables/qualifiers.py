"""Columns that change what a row means, found by their content since their headers vary.

Passing over one would load an hour as a day, a quarter as a month, or therms as MMBtu.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from fwdproc.config import Kind
from fwdproc.ingest.cells import deals
from fwdproc.ingest.cells.contracts import Strip, parse_contract
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import ZONE_HOURS, parse_stamp
from fwdproc.ingest.cells.times import cover_a_day
from fwdproc.ingest.cells.words import Cell, as_text, is_missing, mentions, plain, squashed
from fwdproc.ingest.tables import vocabulary
from fwdproc.ingest.tables.table import Column, DataTable
from fwdproc.market.units import units_in, without_units

Roles = Mapping[str, Sequence[Column]]

FREE_TEXT = r"comments?|notes?|remarks?|counterparty|cpty|broker|trader|book|strategy|bemerkung"
"""Headers under which people write what they like."""
PLACE_WORDS = r"hub|zone|area|location|point|place|node|market|commodity|fuel|marktgebiet"
SERIES_WORDS = rf"{PLACE_WORDS}|region|country|site|meter|account|customer|channel|mpan|mprn|nmi"
"""Headers that tell one series from another."""

_UNIT_WORDS = r"units?|uom|einheit|unite|currency|ccy|wahrung"
_ROLE_WORDS = {
    "quantity": r"qty|quantity|volume|vol|energy|menge|usage|consumption",
    "price": r"price|preis|currency|ccy|wahrung|settlement",
    "temperature": r"temp\w*",
}
_PLAIN_UNIT_HEADERS = frozenset().union(*vocabulary.tiers_of("unit", "demand"))
_NOT_DAY_AHEAD = r"(month|quarter|season|year) ahead|front (month|quarter|season|year)"
_NOT_PERIODS = rf"{SERIES_WORDS}|id|no|number|contract|nearby|position|lead|horizon|month|year|day"


def unit_columns(
    free: Sequence[Column], values: Roles, configured: Sequence[Column] | None, table: DataTable
) -> dict[Column, list[Column]]:
    """For each column of values, those that say what unit or currency each row is in."""
    stating = [column for column in free if states_units(column) or _ends_in_units(column)]
    return {
        column: list(configured or ()) + _own_units(column, role, stating, table, bool(configured))
        for role, columns in values.items()
        for column in columns
    }


def _own_units(
    column: Column, role: str, stating: Sequence[Column], table: DataTable, is_configured: bool
) -> list[Column]:
    def owner(unit: Column) -> Column | None:
        """As Load owns UnitLoad, and each of several columns the Unit that follows it."""
        name = squashed(unit.name)
        if sum(each.name == unit.name for each in stating) > 1:
            return next((each for each in table.columns if each.place == unit.place - 1), None)
        names = {name.removeprefix(each) for each in ("unit", "einheit")}
        names |= {name.removesuffix(each) for each in ("unit", "units", "uom")}
        return next((each for each in table.columns if squashed(each.name) in names - {name}), None)

    shared = [each for each in stating if owner(each) is None]
    currencies = [each for each in shared if role == "price" and _is_currency(each)]
    own = [each for each in stating if owner(each) == column]
    if own or is_configured:
        return own + currencies
    other = _ROLE_WORDS["price" if role == "quantity" else "quantity"]
    measures = [each for each in shared if not _is_currency(each)]
    ours = [
        each
        for each in measures
        if not each.mentions(other)
        and (each.mentions(_ROLE_WORDS[role]) or _may_measure(each, role, column))
    ]
    return ours + currencies


def states_units(column: Column) -> bool:
    texts = list(map(as_text, column.sample))
    if sum(map(is_number, column.sample)) > len(texts) / 10:  # A stray note may hold one.
        return False
    is_pure = bool(texts) and all(len(text) > 1 or not text.isalpha() for text in texts)
    if is_pure and all(units_in(text) and not without_units(text) for text in texts):
        return True
    return bool(column.spellings & _PLAIN_UNIT_HEADERS) or (
        column.mentions(_UNIT_WORDS)
        and (
            column.mentions("|".join(_ROLE_WORDS[role] for role in ("quantity", "price")))
            or any(map(units_in, texts))
        )
    )


def _ends_in_units(column: Column) -> bool:
    """Labels of a series with its unit, such as "Active import (kW)"."""
    ends = [re.search(r"[(\[]([^(\[]+)[)\]]$", as_text(cell)) for cell in column.sample]
    are_units = all(end and units_in(end[1]) and not without_units(end[1]) for end in ends)
    return bool(ends) and are_units and not column.mentions(FREE_TEXT)


def _is_currency(column: Column) -> bool:
    units = [unit for cell in column.sample for unit in units_in(as_text(cell))]
    is_money = bool(units) and not any(unit.measure for unit in units)
    is_named = column.mentions("currency|ccy|wahrung")
    return (is_named or is_money) and not column.mentions(r"fees?|commission|invoice|payment")


def _may_measure(unit: Column, role: str, value: Column) -> bool:
    """A column of units under a header that does not say whose they are."""
    units = [each for cell in unit.sample for each in units_in(as_text(cell))]
    if unit.spellings & _PLAIN_UNIT_HEADERS:
        return True
    if unit.mentions(_UNIT_WORDS):  # As Temperature unit, or Capacity unit.
        return False
    has_money = any(each.money for each in units)
    is_stated = any(map(units_in, value.labels))
    return has_money if role == "price" and is_stated else role == "price" or not has_money


def periods(
    table: DataTable, free: Sequence[Column], roles: Roles, kind: Kind
) -> dict[str, list[Column]]:
    """The column that parts each date into periods, and one that parts each hour further."""
    dates = next((roles[role] for role in ("flow_date", "date", "trade_date") if role in roles), [])
    if kind == "trades" or not len(table.body.lines):
        return {}
    rows = np.arange(len(table.body.lines))
    if dates:
        codes = table.cells(dates[-1]).codes
        rows = np.flatnonzero(codes == np.bincount(codes).argmax())

    def in_one_date(column: Column) -> set[str]:
        cells = table.body.cells[rows, column.place]
        return {as_text(cell) for cell in set(cells) if not is_missing(cell)}

    candidates = [
        column
        for column in free
        if not column.mentions(_NOT_PERIODS) or column.mentions("hour|time")
    ]
    if "time" in roles:
        parts = [{"1", "2"}, {"1", "2", "3", "4"}, set(map(str, range(1, 13)))]
        parts += [set(map(str, range(0, 60, step))) for step in (5, 10, 15, 30)]
        found = [
            column
            for column in free
            if column.mentions(r"interval|quarter|minutes?|min|period|viertelstunde")
            and in_one_date(column) in parts
        ]
        return {"part_of_hour": found[:1]} if found else {}
    found = [column for column in candidates if cover_a_day(in_one_date(column))]
    return {"time": found[:1]} if found else {}


def by_content(
    table: DataTable, free: Sequence[Column], roles: Roles, kind: Kind
) -> dict[str, list[Column]]:
    """Among the `free` columns, those for roles that their headers did not give away."""
    found = {"zone": [column for column in free if _holds_zones(column)][:1]}
    if kind in ("futures", "trades") and "delivery_month" in roles:
        named = [column for column in free if _names_strips(table, column, roles, kind)]
        found["product"] = [*roles.get("product", []), *named]
    if kind == "spot":
        named = [column for column in free if _names_later_products(table, column)]
        found["product"] = [*roles.get("product", []), *named]
    if kind == "trades":
        statuses = [*roles.get("status", []), *free]
        found["status"] = [c for c in statuses if deals.read_voids(table.cells(c)).any()][:1]
    return {role: columns for role, columns in found.items() if columns}


def _holds_zones(column: Column) -> bool:
    are_zones = all(plain(as_text(cell)) in ZONE_HOURS.keys() - {"z"} for cell in column.sample)
    is_named = column.mentions("time ?zone|tz|zeitzone")
    return bool(column.sample) and (is_named or (are_zones and column.mentions("zone")))


def _names_later_products(table: DataTable, column: Column) -> bool:
    if column.mentions(FREE_TEXT) or any(map(_is_figure, column.sample[:1])):
        return False
    return any(mentions(as_text(cell), _NOT_DAY_AHEAD) for cell in table.cells(column).values)


def _is_figure(cell: Cell) -> bool:
    return is_number(cell) or bool(parse_stamp(cell))


def _names_strips(table: DataTable, column: Column, roles: Roles, kind: Kind) -> bool:
    """Whether this column calls some rows quarters, seasons, years or days."""
    if any(map(is_number, column.sample[:1])):
        return False
    cells = [cell for cell in table.cells(column).values if not is_missing(cell)]
    are_strips = [parse_contract(cell) == Strip() for cell in cells]
    if not any(are_strips):
        return False
    # A start date with no end is as much a quarter's or a year's as a month's.
    starts = vocabulary.tiers_of("delivery_start", kind)[0]
    if any(each.spellings & starts for each in roles["delivery_month"]):
        return "delivery_end" not in roles
    # A strip's name stands beside each of its months where a list of trades gives the legs.
    return kind == "futures" and not all(are_strips) and not mentions(column.name, FREE_TEXT)
