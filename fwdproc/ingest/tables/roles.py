"""Giving columns their roles: by the settings, then the publisher, then headers and content."""

from collections.abc import Mapping
from functools import partial
from itertools import chain

from fwdproc.config import Kind
from fwdproc.ingest.cells.deals import holds_sides
from fwdproc.ingest.findings import Findings, quoted
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables import date_columns, qualifiers, vocabulary
from fwdproc.ingest.tables.layout import Layout
from fwdproc.ingest.tables.publishers import Publisher, matching
from fwdproc.ingest.tables.search import Search
from fwdproc.ingest.tables.table import DataTable
from fwdproc.ingest.tables.value_columns import find_values

# In the order they are looked for, since a column takes only one role.
_ROLES: Mapping[Kind, tuple[str, ...]] = {
    "futures": (
        "trade_date", "delivery_month", "date", "delivery_start", "delivery_end", "product",
        "revised",
    ),
    "spot": ("flow_date", "trade_date", "date", "time", "delivery_end", "product", "revised"),
    "demand": ("flow_date", "date", "time", "delivery_end", "revised"),
    "forecast": ("issue_date", "flow_date", "date", "delivery_month", "time"),
    "trades": (
        "trade_date", "delivery_month", "date", "delivery_start", "delivery_end", "product", "side",
        "status",
    ),
    "imbalance": ("flow_date", "date", "time", "buy_price", "sell_price", "revised"),
    "inventory": ("flow_date", "date", "revised"),
    "weather": ("flow_date", "date", "time", "revised"),
    "weather_forecast": ("issue_date", "flow_date", "date", "time"),
}  # fmt: skip
# One of each group must be found. A file's name may stand in for the others.
_NEEDED: Mapping[Kind, list[tuple[str, ...]]] = {
    "futures": [],
    "spot": [("flow_date", "trade_date", "date")],
    "demand": [("flow_date",)],
    "forecast": [("flow_date", "delivery_month")],
    "trades": [("trade_date",), ("delivery_month",)],
    "imbalance": [("flow_date",), ("buy_price",), ("sell_price",)],
    "inventory": [("flow_date",)],
    "weather": [("flow_date",)],
    "weather_forecast": [("flow_date",)],
}
_PERIODS = frozenset({"settlementperiod", "hour", "hourending", "he", "deliveryhour"})


def lay_out(table: DataTable, spec: SourceSpec, publisher: Publisher, findings: Findings) -> Layout:
    search = Search(table, spec, publisher, findings)
    _by_settings(search)
    if "delivery_start" in search.roles and "delivery_month" not in search.roles:
        search.roles["delivery_month"] = search.roles.pop("delivery_start")
    keys = [role for role in _ROLES[spec.kind] if not date_columns.is_ruled_out(search, role)]
    values = ("quantity", "price") if spec.kind == "trades" else (spec.value_column,)
    for role in (*keys, *values):
        found = matching(table, publisher.columns.get(role))
        if len(found) == 1 and found[0] in search.free:
            search.roles.setdefault(role, found)
    for role in (spec.owner_column, *keys):
        if role != "date" or not date_columns.is_dated(search):
            search.by_header(role, partial(date_columns.among_dates, search))
    date_columns.place_settlement_date(search)
    date_columns.join_year_to_month(search)
    if spec.kind == "trades":
        search.by_header("price")
        _side_by_content(search)
    if not date_columns.is_dated(search) and "date" not in search.roles:
        date_columns.date_by_content(search)
    if spec.kind == "futures":
        _refuse_periods(search)
    for role in values:
        find_values(search, role)
    date_columns.name_the_date(search)
    _find_qualifiers(search)
    if spec.kind == "forecast" and "flow_date" in search.roles:
        date_columns.drop_helper_month(search)
    # One day's hours may be dated by the title alone.
    if not (spec.kind in ("spot", "demand") and "time" in search.layout):
        for group in _NEEDED[spec.kind]:
            if not any(role in search.layout for role in group):
                search.missing(group[0])
    findings.stop_if_faulty()
    return search.layout


def _by_settings(search: Search) -> None:
    for role, headers in search.spec.source.columns.items():
        found = [
            search.table.require(header, f"columns.{role}", search.findings) for header in headers
        ]
        search.roles[role] = [column for column in found if column]
        if len(set(search.roles[role])) < len(search.roles[role]):
            search.findings.fault(f"`columns.{role}` names one column twice. Correct it.")
    search.findings.stop_if_faulty()


def _side_by_content(search: Search) -> None:
    for column in search.unexplained:
        if "side" not in search.roles and holds_sides(search.table.cells(column)):
            search.roles["side"] = [column]
            search.findings.note(f"read {quoted(column.name)} as buy or sell.")


def _refuse_periods(search: Search) -> None:
    found = qualifiers.periods(search.table, search.unexplained, search.roles, search.kind)
    named = [c for c in search.unexplained if c.spellings & _PERIODS and len(set(c.sample)) > 1]
    for column in (*found.get("time", []), *named):
        name = quoted(column.name)
        raise search.findings.refusal(
            f"{name} parts each day into periods, as spot prices are and futures are not. Set "
            f'`kind = "spot"`, and keep {name} out of `where`.',
            search.table.header_line,
        )


def _find_qualifiers(search: Search) -> None:
    values: qualifiers.Roles = {
        role: search.roles[role] for role in vocabulary.VALUE_ROLES if role in search.roles
    }
    table, layout = search.table, search.layout
    layout.unit_columns = qualifiers.unit_columns(
        search.unexplained, values, search.roles.get("unit"), table
    )
    # A label that only ends in a unit says more than that, so it stays without a role.
    giving = dict.fromkeys(chain.from_iterable(layout.unit_columns.values()))
    if stating := list(filter(qualifiers.states_units, giving)):
        search.roles.setdefault("unit", stating)
    if search.kind != "futures" and not (layout.wide and layout.wide.role == "time"):
        search.roles.update(
            qualifiers.periods(table, search.unexplained, search.roles, search.kind)
        )
    search.roles.update(qualifiers.by_content(table, search.unexplained, search.roles, search.kind))
