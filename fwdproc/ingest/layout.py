"""Which column is what: by the source's settings, then a preset, then headers and content."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from fwdproc.config import Kind
from fwdproc.ingest import vocabulary
from fwdproc.ingest.brief import Brief
from fwdproc.ingest.cells.contracts import parse_contract
from fwdproc.ingest.cells.dates import DateStyle
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import parse_clock
from fwdproc.ingest.cells.words import Cell, as_text, plain
from fwdproc.ingest.log import Choice, Log, quoted, some
from fwdproc.ingest.matrix import Spread, find_spread
from fwdproc.ingest.presets import Preset, matching
from fwdproc.ingest.table import Column, Table
from fwdproc.ingest.trades import SIGNS
from fwdproc.market.units import units_in

# In the order they are looked for, since a column takes only one role.
_ROLES: Mapping[Kind, tuple[str, ...]] = {
    "futures": ("trade_date", "delivery_month", "date", "delivery_end", "product", "revised"),
    "spot": ("flow_date", "trade_date", "date", "time", "delivery_end", "revised"),
    "demand": ("flow_date", "date", "time", "revised"),
    "forecast": ("issue_date", "flow_date", "date", "delivery_month", "time"),
    "trades": ("trade_date", "delivery_month", "date", "delivery_end", "product", "side", "status"),
}
_EITHER: Mapping[Kind, set[str]] = {
    "spot": {"flow_date", "trade_date"},
    "forecast": {"flow_date", "delivery_month"},
}
_OTHER_KINDS: Mapping[Kind, str] = {
    "futures": "spot|day.ahead",
    "spot": r"futures?|forward|contract|front.month",
    "demand": "forecast|prognose|price|preis|temp",
    "forecast": "actual|price|preis|temp",
}


@dataclass
class Layout:
    roles: dict[str, list[Column]] = field(default_factory=dict)
    """By canonical name. Several columns are added up, or joined if they make a date."""
    spread: Spread | None = None
    """Set where each column of values is headed by its own contract, day, hour or portfolio."""
    assumed: set[str] = field(default_factory=set)
    """The roles given to a date whose header does not say what it is."""

    def __contains__(self, role: str) -> bool:
        across = self.spread.role if self.spread else None
        return role in self.roles or role == {"lead": "flow_date", None: None}.get(across, across)

    @property
    def used(self) -> list[Column]:
        return [column for columns in self.roles.values() for column in columns]


def lay_out(table: Table, brief: Brief, preset: Preset, log: Log) -> Layout:
    return _Search(table, brief, preset, log).run()


class _Search:
    def __init__(self, table: Table, brief: Brief, preset: Preset, log: Log) -> None:
        self.table, self.brief, self.preset, self.log = table, brief, preset, log
        self.kind, self.layout = brief.kind, Layout()
        self.roles = self.layout.roles
        self.style = DateStyle(brief.source.date_format)

    def run(self) -> Layout:
        for role, headers in self.brief.source.columns.items():
            found = [self.table.require(header, f"columns.{role}", self.log) for header in headers]
            self.roles[role] = [column for column in found if column]
        self.log.stop_if_faulty()
        either = _EITHER.get(self.kind, set())
        settled = either if either & set(self.roles) else set()
        values = ("quantity", "price") if self.kind == "trades" else (self.brief.value_column,)
        for role in (*_ROLES[self.kind], *values):
            found = matching(self.table, self.preset.columns.get(role))
            if len(found) == 1 and role not in {*self.roles, *settled} and found[0] in self.free:
                self.roles[role] = found
        for role in (self.brief.owner_column, *_ROLES[self.kind], "unit", "currency"):
            if role not in settled and not (role == "date" and self._is_dated()):
                self._by_header(role)
        self._join_parts()
        self._date_by_content()
        for role in values:
            self._value(role)
        self._name_the_date()
        self.log.stop_if_faulty()
        return self.layout

    @property
    def free(self) -> list[Column]:
        used = {column.place for column in self.layout.used}
        return [column for column in self.table.columns if column.place not in used]

    def _is_dated(self) -> bool:
        if self.kind == "forecast":
            return {"issue_date", "flow_date"} <= set(self.roles)
        return bool({"trade_date", "flow_date"} & set(self.roles))

    def _by_header(self, role: str) -> None:
        if role in self.roles:
            return
        for rank, tier in enumerate(vocabulary.tiers_of(role, self.kind)):
            found = [column for column in self.free if column.spellings & tier]
            if rank or role in ("date", "time", "product"):
                found = [column for column in found if self._holds(role, column)]
            if len(found) > 1 and role in _DECISIVE:
                self._ask(role, found, f"{self._names(found)} could each be the {role}")
            if found:
                self.roles[role] = found[:1]
                return

    def _holds(self, role: str, column: Column) -> bool:
        """Whether most of the column's first cells suit the role."""
        tests: Mapping[str, Callable[[Cell], object]] = {
            **dict.fromkeys((*vocabulary.DATE_ROLES, "revised", "delivery_end"), self.style.stamp),
            "delivery_month": lambda cell: parse_contract(cell) or self.style.stamp(cell) or self._is_part(column, cell),
            "time": lambda cell: parse_clock(as_text(cell)) or re.fullmatch(r"(?i)(he?)? ?\d{1,3}|0\.\d+", as_text(cell)),
            "side": lambda cell: plain(as_text(cell)) in SIGNS,
            "price": is_number,
            "quantity": is_number,
        }  # fmt: skip
        test = tests.get(role, lambda _: True)
        suited = sum(bool(test(cell)) for cell in column.sample)
        return suited >= len(column.sample) / 2 and bool(suited or not len(self.table.body.lines))

    def _is_part(self, column: Column, cell: Cell) -> bool:
        """A month whose year is in another column, or a bare place in a rolling series."""
        if column.spellings & {"nearby", "position"}:
            return is_number(cell)
        return bool(self._years() and parse_contract(f"{as_text(cell)} 2000"))

    def _years(self) -> list[Column]:
        tiers = vocabulary.tiers_of("year", self.kind)
        return [each for tier in tiers for each in self.free if each.spellings & tier][:1]

    def _join_parts(self) -> None:
        month = self.roles.get("delivery_month", [])
        if len(month) == 1 and any(self._is_part(month[0], cell) for cell in month[0].sample[:1]):
            month += self._years()
        if not self._is_dated() and "date" not in self.roles:
            parts = [self.table.named(part)[:1] for part in ("year", "month", "day")]
            if all(parts):
                self.roles["date"] = [column for [column] in parts]
                if month[:1] == parts[1]:
                    del self.roles["delivery_month"]

    def _date_by_content(self) -> None:
        if self._is_dated() or "date" in self.roles:
            return
        # A column of numbers near 45,000 is not taken for dates unless its header says so.
        found = [
            column
            for column in self.free
            if self._holds("date", column)
            and column.sample
            and (column.place == 0 or not is_number(column.sample[0]))
        ]
        if len(found) > 1:
            role = "flow_date" if self.kind in ("spot", "demand", "forecast") else "trade_date"
            self._ask(role, found, f"{self._names(found)} each hold dates")
        if found:
            self.roles["date"] = found[:1]

    def _value(self, role: str) -> None:
        given = self.roles.get(role)
        if not given:
            self._by_header(role)
        if self.kind != "trades":
            candidates = self.roles.get(role) or self.free
            spread = find_spread(candidates, role in self.roles, self.roles, self.brief, self.log)
            if spread:
                self.layout.spread, self.roles[role] = spread, list(spread.headings)
        if role not in self.roles:
            self._value_by_content(role)

    def _value_by_content(self, role: str) -> None:
        numeric = [
            column
            for column in self.free
            if self._holds(role, column) and not self._is_of_another_kind(column, role)
        ]
        usual = matching(self.table, self.preset.usual_value)
        if self.brief.source.portfolio:
            usual = usual or self.table.named(self.brief.source.portfolio)
        worded = [each for each in numeric if re.search(self.kind, plain(" ".join(each.labels)))]
        with_unit = [column for column in numeric if any(map(units_in, column.labels))]
        for found in (usual, numeric, worded, with_unit):
            if len(found) == 1 and (self.kind != "trades" or found is with_unit):
                self.roles[role] = found
                if len(numeric) > 1:
                    self.log.note(
                        f"read {quoted(found[0].name)} as the {role}. Set `columns.{role}` to "
                        "confirm that, or to choose another column."
                    )
                return
        if numeric:
            self._ask(
                role, numeric, f"no column is headed {role}, and it may be {self._names(numeric)}"
            )
        else:
            self._missing(role)

    def _is_of_another_kind(self, column: Column, role: str) -> bool:
        pattern = _OTHER_KINDS.get(self.kind)
        if pattern and re.search(pattern, plain(column.name)):
            return True
        units = [unit for label in column.labels for unit in units_in(label)]
        is_price = any(unit.money for unit in units)
        return is_price if role == "quantity" else bool(self.kind == "trades" and not is_price)

    def _name_the_date(self) -> None:
        """Give a date of unstated meaning the role that is still open. Spot's rows decide theirs."""
        wanted = {"futures": "trade_date", "trades": "trade_date", "demand": "flow_date"}
        if self.kind == "forecast":
            has_target = "flow_date" in self.layout or "delivery_month" in self.layout
            is_transposed = "issue_date" in self.layout and not has_target
            wanted["forecast"] = "issue_date" if has_target and not is_transposed else "flow_date"
            if (
                "date" in self.roles
                and "delivery_month" in self.roles
                and "issue_date" in self.layout
            ):
                wanted["forecast"] = "flow_date"
        role = wanted.get(self.kind)
        if role and "date" in self.roles:
            date = self.roles.pop("date")
            if role not in self.layout:
                self.roles[role] = date
                self.layout.assumed.add(role)
        needed = {
            "spot": [("flow_date", "trade_date", "date")],
            "demand": [("flow_date",)],
            "forecast": [("flow_date", "delivery_month")],
            "trades": [("trade_date",), ("delivery_month",)],
        }
        for alternatives in needed.get(self.kind, []):
            if not any(each in self.layout for each in alternatives):
                self._missing(alternatives[0])

    def _ask(self, role: str, found: Sequence[Column], problem: str) -> None:
        names = [self.table.name_for(column) for column in found]
        role = {
            "date": "flow_date" if self.kind in ("spot", "demand", "forecast") else "trade_date"
        }.get(role, role)
        self.log.refuse(
            f"{problem}. Say which, as in `columns = {{ {role} = {quoted(names[0])} }}`.",
            self.table.header_line,
            Choice("columns", names, role),
        )

    def _missing(self, role: str) -> None:
        self.log.fault(
            f"found no {role} column among {self._names(self.table.columns)}. Name it, as in "
            f'`columns = {{ {role} = "its header" }}`, or check the source\'s `kind`.',
            self.table.header_line,
        )

    def _names(self, columns: Sequence[Column]) -> str:
        return some((quoted(column.name) for column in columns), most=12)


_DECISIVE = frozenset({*vocabulary.DATE_ROLES, "delivery_month", "price", "quantity"})
