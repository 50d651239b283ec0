"""Which columns date a row, and what each of those dates is."""

from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.tables import vocabulary
from fwdproc.ingest.tables.search import Search, names_of
from fwdproc.ingest.tables.suitability import (
    has_periods,
    is_month_alone,
    suits,
)
from fwdproc.ingest.tables.table import Column
from fwdproc.ingest.tables.value_columns import value_by_content


def is_ruled_out(search: Search, role: str) -> bool:
    """By the settings, which name the other way of dating a row."""
    others = {"flow_date": "delivery_month", "delivery_month": "flow_date"}
    if search.kind == "spot":
        return role == "trade_date" and "flow_date" in search.roles
    return search.kind == "forecast" and others.get(role) in search.roles


def is_dated(search: Search) -> bool:
    if search.spec.is_issued:
        return {"issue_date", "flow_date"} <= set(search.roles)
    return bool({"trade_date", "flow_date"} & set(search.roles))


def among_dates(search: Search, found: list[Column]) -> list[Column]:
    """Series side by side each have their own dates. UTC has a local twin, a start an end."""
    role = search.spec.value_column
    if len({column.name for column in found}) == 1:
        search.by_header(role)
        if role not in search.roles:
            value_by_content(search, role)
        before = [
            each
            for each in found
            for value in search.roles.get(role, [])[:1]
            if each.place < value.place
        ]
        return before[-1:] or found
    universal = [column for column in found if column.mentions("utc|gmt")]
    if len(found) == 2 and len(universal) == 1:
        return universal if search.spec.timezone else list(set(found) - set(universal))
    starts = [column for column in found if not column.mentions("end|ende|to|tot|bis|fin")]
    return starts if len(found) == 2 and len(starts) == 1 else found


def place_settlement_date(search: Search) -> None:
    """Beside settlement periods it is the day of delivery, and not that of a trade."""
    dates = search.roles.get("trade_date", [])
    is_open = "flow_date" not in search.roles and "trade_date" not in search.spec.source.columns
    is_settled = any(column.mentions(r"settle\w*") for column in dates)
    if search.kind == "spot" and is_open and is_settled and has_periods(search.roles):
        search.roles["flow_date"] = search.roles.pop("trade_date")


def join_year_to_month(search: Search) -> None:
    month = search.roles.get("delivery_month", [])
    if len(month) == 1 and any(map(is_month_alone, month[0].sample[:1])):
        tiers = vocabulary.tiers_of("year", search.kind)
        month += [each for tier in tiers for each in search.free if each.spellings & tier][:1]


def date_by_content(search: Search) -> None:
    parts = [each for name in ("year", "month", "day") for each in search.table.named(name)[:1]]
    if len(parts) == 3:
        search.roles["date"] = parts
        if search.roles.get("delivery_month", [])[:1] == [parts[1]]:
            del search.roles["delivery_month"]
        return
    # Numbers near 45,000 are taken for a spreadsheet's dates only in the first column.
    found = [
        column
        for column in search.free
        if suits(column, "date", search.style)
        and not (column.place and is_number(column.sample[0]))
        and not column.spellings & vocabulary.VALUE_WORDS
        # Beside a forecast's periods, their ends or their twins in UTC are no issue dates.
        and not ("flow_date" in search.roles and column.mentions("end|ending|interval|period"))
    ]
    if len(found) > 1:
        found = among_dates(search, found)
    if len(found) > 1:
        raise search.ask("date", found, f"{names_of(found)} each hold dates")
    if found:
        search.roles["date"] = found


def name_the_date(search: Search) -> None:
    """Give a date of unstated meaning the role that is open. Spot's own rows decide that."""
    if search.kind == "spot" or "date" not in search.roles:
        return
    role, layout = search.main_date, search.layout
    if search.spec.is_issued and "issue_date" not in layout:
        is_targeted = "flow_date" in layout or "delivery_month" in layout
        role = "issue_date" if is_targeted else role
    date = search.roles.pop("date")
    if role not in layout:
        search.roles[role] = date
        layout.assumed.add(role)


def drop_helper_month(search: Search) -> None:
    """Beside flow days, a Month column only repeats them, unless its header is canonical."""
    month = search.roles.get("delivery_month")
    is_meant = "delivery_month" in search.spec.source.columns
    if month and not is_meant and "deliverymonth" not in month[0].spellings:
        del search.roles["delivery_month"]
