"""Which columns hold the prices, quantities or temperatures."""

import re
from collections.abc import Sequence

from fwdproc.config import Kind
from fwdproc.ingest.cells.words import plain
from fwdproc.ingest.findings import Choice, quoted
from fwdproc.ingest.tables.publishers import matching
from fwdproc.ingest.tables.search import Search, names_of
from fwdproc.ingest.tables.suitability import (
    is_constant_or_counter,
    is_identifier,
    is_other_series,
    suits,
)
from fwdproc.ingest.tables.table import Column
from fwdproc.ingest.tables.temperatures import means_and_extremes
from fwdproc.ingest.tables.wide import find_wide
from fwdproc.market.units import names_lots, units_in


def find_values(search: Search, role: str) -> None:
    is_configured = role in search.roles
    if search.kind != "trades" and not is_configured:
        _find_wide(search, role, search.free, are_chosen=False)
    search.by_header(role)
    if role not in search.roles:
        value_by_content(search, role)
    is_named = "delivery_month" in search.layout or search.layout.is_averaged
    if search.kind == "futures" and role in search.roles and not is_named:
        _find_wide(search, role, search.roles[role], are_chosen=True)


def _find_wide(search: Search, role: str, columns: Sequence[Column], *, are_chosen: bool) -> None:
    if wide := find_wide(columns, are_chosen, search.roles, search.spec, search.findings):
        search.layout.wide, search.roles[role] = wide, list(wide.headings)


def value_by_content(search: Search, role: str) -> None:
    portfolio = search.spec.source.portfolio
    if portfolio and search.kind != "trades" and len(own := search.table.named(portfolio)) == 1:
        search.roles[role] = own
        return
    if role == "temperature":
        _find_temperature(search)
        return
    numeric = [
        column
        for column in search.free
        if not (is_other_series(column, role, search.kind) or is_identifier(column))
        and (suits(column, role, search.style) or not len(search.table.body.lines))
    ]
    blank = [column for column in search.free if not column.sample and column not in numeric]
    with_unit = [column for column in numeric if any(map(units_in, column.labels))]
    worded = [column for column in numeric if _speaks_of(column, role, search.kind)]
    varying = [column for column in numeric if not is_constant_or_counter(column)]
    if len(usual := matching(search.table, search.publisher.usual_value)) == 1:
        search.roles[role] = usual
        if len(numeric) > 1:
            search.findings.note(f"read {quoted(usual[0].name)} as the {role}.")
        return
    in_lots = [column for column in numeric if role == "quantity" and names_lots(column.name)]
    for found in [with_unit, in_lots] if search.kind == "trades" else [worded, with_unit, varying]:
        if len(found) == 1:
            search.roles[role] = found
            others = varying if found is worded else [*varying, *blank]
            rivals = [each for each in others if each not in found]
            if rivals:
                names = list(map(search.table.name_for, [*found, *rivals]))
                text = f"read {quoted(names[0])} as the {role}."
                search.findings.assume(text, Choice("columns", names, role))
            return
    if numeric:
        numeric = list(dict.fromkeys([*worded, *with_unit, *varying, *numeric]))
        raise search.ask(role, numeric, f"the {role} may be in {names_of(numeric)}")
    if not (search.kind == "futures" and _takes_mid(search)):
        search.missing(role)


def _takes_mid(search: Search) -> bool:
    for side in ("bid", "ask"):
        search.by_header(side)
    if {"bid", "ask"} <= search.roles.keys():
        search.roles["price"] = [search.roles["bid"][0], search.roles["ask"][0]]
        search.layout.is_averaged = True
    return search.layout.is_averaged


def _find_temperature(search: Search) -> None:
    """Only by its header, since rain and wind have numbers of the same size."""
    means, extremes = means_and_extremes(search.free, search.table)
    if len(means) > 1:
        raise search.ask("temperature", means, f"the temperature may be in {names_of(means)}")
    if extremes:
        search.findings.note(f"took each day's mean to lie midway between {names_of(extremes)}.")
    if found := means or extremes:
        search.roles["temperature"] = found
    else:
        search.missing("temperature")


def _speaks_of(column: Column, role: str, kind: Kind) -> bool:
    words = {
        "price": r"price|preis|\blb?mp\b",
        "quantity": "demand|load|consumption|usage|verbrauch",
    }
    pattern = kind if kind in ("forecast", "inventory") else words[role]
    return bool(re.search(pattern, plain(" ".join(column.labels))))
