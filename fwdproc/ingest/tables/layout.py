"""Which column is what: by the source's settings, then the publisher, then headers and content."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from fwdproc.config import Kind
from fwdproc.errors import InputError
from fwdproc.ingest.cells.dates import DateStyle
from fwdproc.ingest.cells.deals import holds_sides
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.words import plain
from fwdproc.ingest.findings import Choice, Findings, quoted, some
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables import qualifiers, vocabulary
from fwdproc.ingest.tables.publishers import Publisher, matching
from fwdproc.ingest.tables.suitability import (
    has_periods,
    is_constant_or_counter,
    is_identifier,
    is_month_alone,
    is_other_series,
    suits,
)
from fwdproc.ingest.tables.table import Column, DataTable
from fwdproc.ingest.tables.temperatures import means_and_extremes
from fwdproc.ingest.tables.wide import Wide, find_wide
from fwdproc.market.units import names_lots, units_in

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
# The roles that `ignore` leaves alone, and in which a second candidate is a question for the user.
_DECISIVE = frozenset(
    {*vocabulary.DATE_ROLES, "delivery_month", *vocabulary.VALUE_ROLES, "buy_price", "sell_price"}
)


@dataclass
class Layout:
    roles: dict[str, list[Column]] = field(default_factory=dict)
    """By canonical name. Several columns are added up, or joined if they make a date."""
    wide: Wide | None = None
    """Set where each column of values is headed by its own contract, day, hour or portfolio."""
    assumed: set[str] = field(default_factory=set)
    """The roles given to a date whose header does not say what it is."""
    unit_columns: dict[Column, list[Column]] = field(default_factory=dict)
    """For each column of values, those that give its unit or currency row by row."""
    is_averaged: bool = False
    """Whether several columns of values make their mean: a bid and an ask, or temperatures."""

    def __contains__(self, role: str) -> bool:
        across = self.wide.role if self.wide else None
        return role in self.roles or role == ("flow_date" if across == "lead" else across)

    @property
    def used(self) -> list[Column]:
        return [column for columns in self.roles.values() for column in columns]


def lay_out(table: DataTable, spec: SourceSpec, publisher: Publisher, findings: Findings) -> Layout:
    return _Search(table, spec, publisher, findings).run()


class _Search:
    def __init__(
        self, table: DataTable, spec: SourceSpec, publisher: Publisher, findings: Findings
    ) -> None:
        self.table, self.spec, self.publisher, self.findings = table, spec, publisher, findings
        self.kind, self.layout = spec.kind, Layout(is_averaged=spec.source.is_of_weather)
        self.roles = self.layout.roles
        self.style = DateStyle(spec.source.date_format)
        self.main_date = "trade_date" if self.kind in ("futures", "trades") else "flow_date"

    def run(self) -> Layout:
        self._by_settings()
        if "delivery_start" in self.roles and "delivery_month" not in self.roles:
            self.roles["delivery_month"] = self.roles.pop("delivery_start")
        keys = [role for role in _ROLES[self.kind] if not self._is_ruled_out(role)]
        values = ("quantity", "price") if self.kind == "trades" else (self.spec.value_column,)
        for role in (*keys, *values):
            found = matching(self.table, self.publisher.columns.get(role))
            if len(found) == 1 and found[0] in self.free:
                self.roles.setdefault(role, found)
        for role in (self.spec.owner_column, *keys):
            if role != "date" or not self._is_dated():
                self._by_header(role)
        self._place_settlement_date()
        self._join_year_to_month()
        if self.kind == "trades":
            self._by_header("price")
            self._side_by_content()
        if not self._is_dated() and "date" not in self.roles:
            self._date_by_content()
        if self.kind == "futures":
            self._refuse_periods()
        for role in values:
            self._find_values(role)
        self._name_the_date()
        self._find_qualifiers()
        if self.kind == "forecast" and "flow_date" in self.roles:
            self._drop_helper_month()
        # One day's hours may be dated by the title alone.
        if not (self.kind in ("spot", "demand") and "time" in self.layout):
            for group in _NEEDED[self.kind]:
                if not any(role in self.layout for role in group):
                    self._missing(group[0])
        self.findings.stop_if_faulty()
        return self.layout

    @property
    def free(self) -> list[Column]:
        used = {column.place for column in self.layout.used}
        return [column for column in self.table.columns if column.place not in used]

    @property
    def unexplained(self) -> list[Column]:
        return [column for column in self.free if not self.spec.ignores(column.name)]

    def _is_ruled_out(self, role: str) -> bool:
        """By the settings, which name the other way of dating a row."""
        others = {"flow_date": "delivery_month", "delivery_month": "flow_date"}
        if self.kind == "spot":
            return role == "trade_date" and "flow_date" in self.roles
        return self.kind == "forecast" and others.get(role) in self.roles

    def _is_dated(self) -> bool:
        if self.spec.is_issued:
            return {"issue_date", "flow_date"} <= set(self.roles)
        return bool({"trade_date", "flow_date"} & set(self.roles))

    def _by_settings(self) -> None:
        for role, headers in self.spec.source.columns.items():
            found = [
                self.table.require(header, f"columns.{role}", self.findings) for header in headers
            ]
            self.roles[role] = [column for column in found if column]
            if len(set(self.roles[role])) < len(self.roles[role]):
                self.findings.fault(f"`columns.{role}` names one column twice. Correct it.")
        self.findings.stop_if_faulty()

    def _by_header(self, role: str) -> None:
        if role in self.roles:
            return
        for rank, tier in enumerate(vocabulary.tiers_of(role, self.kind)):
            candidates = self.free if role in _DECISIVE else self.unexplained
            found = [column for column in candidates if column.spellings & tier]
            # A canonical header is believed, so that bad cells under it are reported as such.
            is_loose = rank or role in ("time", "product", "delivery_start")
            if is_loose and len(self.table.body.lines):
                found = [column for column in found if self._may_be(column, role)]
            if role in vocabulary.DATE_ROLES and len(found) > 1:
                found = self._among_dates(found)
            if len(found) > 1 and role in _DECISIVE:
                raise self._ask(role, found, f"{_names(found)} could each be the {role}")
            if found:
                self.roles[role] = found[:1]
                return

    def _among_dates(self, found: list[Column]) -> list[Column]:
        """Series side by side each have their own dates. UTC has a local twin, a start an end."""
        role = self.spec.value_column
        if len({column.name for column in found}) == 1:
            self._by_header(role)
            if role not in self.roles:
                self._value_by_content(role)
            before = [
                each
                for each in found
                for value in self.roles.get(role, [])[:1]
                if each.place < value.place
            ]
            return before[-1:] or found
        universal = [column for column in found if column.mentions("utc|gmt")]
        if len(found) == 2 and len(universal) == 1:
            return universal if self.spec.timezone else list(set(found) - set(universal))
        starts = [column for column in found if not column.mentions("end|ende|to|tot|bis|fin")]
        return starts if len(found) == 2 and len(starts) == 1 else found

    def _place_settlement_date(self) -> None:
        """Beside settlement periods it is the day of delivery, and not that of a trade."""
        dates = self.roles.get("trade_date", [])
        is_open = "flow_date" not in self.roles and "trade_date" not in self.spec.source.columns
        is_settled = any(column.mentions(r"settle\w*") for column in dates)
        if self.kind == "spot" and is_open and is_settled and has_periods(self.roles):
            self.roles["flow_date"] = self.roles.pop("trade_date")

    def _refuse_periods(self) -> None:
        found = qualifiers.periods(self.table, self.unexplained, self.roles, self.kind)
        named = [c for c in self.unexplained if c.spellings & _PERIODS and len(set(c.sample)) > 1]
        for column in (*found.get("time", []), *named):
            name = quoted(column.name)
            raise self.findings.refusal(
                f"{name} parts each day into periods, as spot prices are and futures are not. Set "
                f'`kind = "spot"`, and keep {name} out of `where`.',
                self.table.header_line,
            )

    def _find_qualifiers(self) -> None:
        values: qualifiers.Roles = {
            role: self.roles[role] for role in vocabulary.VALUE_ROLES if role in self.roles
        }
        table, layout = self.table, self.layout
        layout.unit_columns = qualifiers.unit_columns(
            self.unexplained, values, self.roles.get("unit"), table
        )
        # A label that only ends in a unit says more than that, so it stays without a role.
        giving = dict.fromkeys(chain.from_iterable(layout.unit_columns.values()))
        if stating := list(filter(qualifiers.states_units, giving)):
            self.roles.setdefault("unit", stating)
        if self.kind != "futures" and not (layout.wide and layout.wide.role == "time"):
            self.roles.update(qualifiers.periods(table, self.unexplained, self.roles, self.kind))
        self.roles.update(qualifiers.by_content(table, self.unexplained, self.roles, self.kind))

    def _may_be(self, column: Column, role: str) -> bool:
        if role not in vocabulary.VALUE_ROLES:
            return suits(column, role, self.style)
        # An empty Settle column means no settlement yet, and not that Last should stand in.
        is_numeric = not column.sample or suits(column, role, self.style)
        return is_numeric and not (self.kind == "futures" and "spot" in plain(column.name))

    def _join_year_to_month(self) -> None:
        month = self.roles.get("delivery_month", [])
        if len(month) == 1 and any(map(is_month_alone, month[0].sample[:1])):
            tiers = vocabulary.tiers_of("year", self.kind)
            month += [each for tier in tiers for each in self.free if each.spellings & tier][:1]

    def _side_by_content(self) -> None:
        for column in self.unexplained:
            if "side" not in self.roles and holds_sides(self.table.cells(column)):
                self.roles["side"] = [column]
                self.findings.note(f"read {quoted(column.name)} as buy or sell.")

    def _date_by_content(self) -> None:
        parts = [each for name in ("year", "month", "day") for each in self.table.named(name)[:1]]
        if len(parts) == 3:
            self.roles["date"] = parts
            if self.roles.get("delivery_month", [])[:1] == [parts[1]]:
                del self.roles["delivery_month"]
            return
        # Numbers near 45,000 are taken for a spreadsheet's dates only in the first column.
        found = [
            column
            for column in self.free
            if suits(column, "date", self.style)
            and not (column.place and is_number(column.sample[0]))
            and not column.spellings & vocabulary.VALUE_WORDS
            # Beside a forecast's periods, their ends or their twins in UTC are no issue dates.
            and not ("flow_date" in self.roles and column.mentions("end|ending|interval|period"))
        ]
        if len(found) > 1:
            found = self._among_dates(found)
        if len(found) > 1:
            raise self._ask("date", found, f"{_names(found)} each hold dates")
        if found:
            self.roles["date"] = found

    def _find_values(self, role: str) -> None:
        is_configured = role in self.roles
        if self.kind != "trades" and not is_configured:
            self._find_wide(role, self.free, are_chosen=False)
        self._by_header(role)
        if role not in self.roles:
            self._value_by_content(role)
        is_named = "delivery_month" in self.layout or self.layout.is_averaged
        if self.kind == "futures" and role in self.roles and not is_named:
            self._find_wide(role, self.roles[role], are_chosen=True)

    def _find_wide(self, role: str, columns: Sequence[Column], *, are_chosen: bool) -> None:
        if wide := find_wide(columns, are_chosen, self.roles, self.spec, self.findings):
            self.layout.wide, self.roles[role] = wide, list(wide.headings)

    def _value_by_content(self, role: str) -> None:
        portfolio = self.spec.source.portfolio
        if portfolio and self.kind != "trades" and len(own := self.table.named(portfolio)) == 1:
            self.roles[role] = own
            return
        if role == "temperature":
            self._find_temperature()
            return
        numeric = [
            column
            for column in self.free
            if not (is_other_series(column, role, self.kind) or is_identifier(column))
            and (suits(column, role, self.style) or not len(self.table.body.lines))
        ]
        blank = [column for column in self.free if not column.sample and column not in numeric]
        with_unit = [column for column in numeric if any(map(units_in, column.labels))]
        worded = [column for column in numeric if self._speaks_of(column, role)]
        varying = [column for column in numeric if not is_constant_or_counter(column)]
        if len(usual := matching(self.table, self.publisher.usual_value)) == 1:
            self.roles[role] = usual
            if len(numeric) > 1:
                self.findings.note(f"read {quoted(usual[0].name)} as the {role}.")
            return
        in_lots = [column for column in numeric if role == "quantity" and names_lots(column.name)]
        for found in (
            [with_unit, in_lots] if self.kind == "trades" else [worded, with_unit, varying]
        ):
            if len(found) == 1:
                self.roles[role] = found
                others = varying if found is worded else [*varying, *blank]
                rivals = [each for each in others if each not in found]
                if rivals:
                    names = list(map(self.table.name_for, [*found, *rivals]))
                    text = f"read {quoted(names[0])} as the {role}."
                    self.findings.assume(text, Choice("columns", names, role))
                return
        if numeric:
            numeric = list(dict.fromkeys([*worded, *with_unit, *varying, *numeric]))
            raise self._ask(role, numeric, f"the {role} may be in {_names(numeric)}")
        if not (self.kind == "futures" and self._takes_mid()):
            self._missing(role)

    def _takes_mid(self) -> bool:
        for side in ("bid", "ask"):
            self._by_header(side)
        if {"bid", "ask"} <= self.roles.keys():
            self.roles["price"] = [self.roles["bid"][0], self.roles["ask"][0]]
            self.layout.is_averaged = True
        return self.layout.is_averaged

    def _find_temperature(self) -> None:
        """Only by its header, since rain and wind have numbers of the same size."""
        means, extremes = means_and_extremes(self.free, self.table)
        if len(means) > 1:
            raise self._ask("temperature", means, f"the temperature may be in {_names(means)}")
        if extremes:
            self.findings.note(f"took each day's mean to lie midway between {_names(extremes)}.")
        if found := means or extremes:
            self.roles["temperature"] = found
        else:
            self._missing("temperature")

    def _speaks_of(self, column: Column, role: str) -> bool:
        words = {
            "price": r"price|preis|\blb?mp\b",
            "quantity": "demand|load|consumption|usage|verbrauch",
        }
        pattern = self.kind if self.kind in ("forecast", "inventory") else words[role]
        return bool(re.search(pattern, plain(" ".join(column.labels))))

    def _name_the_date(self) -> None:
        """Give a date of unstated meaning the role that is open. Spot's own rows decide that."""
        if self.kind == "spot" or "date" not in self.roles:
            return
        role, layout = self.main_date, self.layout
        if self.spec.is_issued and "issue_date" not in layout:
            is_targeted = "flow_date" in layout or "delivery_month" in layout
            role = "issue_date" if is_targeted else role
        date = self.roles.pop("date")
        if role not in layout:
            self.roles[role] = date
            layout.assumed.add(role)

    def _drop_helper_month(self) -> None:
        """Beside flow days, a Month column only repeats them, unless its header is canonical."""
        month = self.roles.get("delivery_month")
        is_meant = "delivery_month" in self.spec.source.columns
        if month and not is_meant and "deliverymonth" not in month[0].spellings:
            del self.roles["delivery_month"]

    def _ask(self, role: str, found: Sequence[Column], problem: str) -> InputError:
        names = [self.table.name_for(column) for column in found]
        role = self.main_date if role == "date" else role
        return self.findings.refusal(
            f"{problem}. Say which, as in `columns = {{ {role} = {quoted(names[0])} }}`.",
            self.table.header_line,
            Choice("columns", names, role),
        )

    def _missing(self, role: str) -> None:
        self.findings.fault(
            f"found no {role} column among {_names(self.table.columns)}. Name it, as in "
            f'`columns = {{ {role} = "its header" }}`, or check the source\'s `kind`.',
            self.table.header_line,
        )


def _names(columns: Sequence[Column]) -> str:
    return some((quoted(column.name) for column in columns), most=12)
