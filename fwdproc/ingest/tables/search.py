"""The search for a table's layout: the roles given so far, and how a header gives another."""

from collections.abc import Callable, Sequence

from fwdproc.errors import InputError
from fwdproc.ingest.cells.dates import DateStyle
from fwdproc.ingest.cells.words import plain
from fwdproc.ingest.findings import Choice, Findings, quoted, some
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables import vocabulary
from fwdproc.ingest.tables.layout import Layout
from fwdproc.ingest.tables.publishers import Publisher
from fwdproc.ingest.tables.suitability import (
    suits,
)
from fwdproc.ingest.tables.table import Column, DataTable

# The roles that `ignore` leaves alone, and in which a second candidate is a question for the user.
_DECISIVE = frozenset(
    {*vocabulary.DATE_ROLES, "delivery_month", *vocabulary.VALUE_ROLES, "buy_price", "sell_price"}
)


class Search:
    def __init__(
        self, table: DataTable, spec: SourceSpec, publisher: Publisher, findings: Findings
    ) -> None:
        self.table, self.spec, self.publisher, self.findings = table, spec, publisher, findings
        self.kind, self.layout = spec.kind, Layout(is_averaged=spec.source.is_of_weather)
        self.roles = self.layout.roles
        self.style = DateStyle(spec.source.date_format)
        self.main_date = "trade_date" if self.kind in ("futures", "trades") else "flow_date"

    @property
    def free(self) -> list[Column]:
        used = {column.place for column in self.layout.used}
        return [column for column in self.table.columns if column.place not in used]

    @property
    def unexplained(self) -> list[Column]:
        return [column for column in self.free if not self.spec.ignores(column.name)]

    def by_header(
        self, role: str, among_dates: Callable[[list[Column]], list[Column]] = list
    ) -> None:
        """`among_dates` narrows down several that could be the same date."""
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
                found = among_dates(found)
            if len(found) > 1 and role in _DECISIVE:
                raise self.ask(role, found, f"{names_of(found)} could each be the {role}")
            if found:
                self.roles[role] = found[:1]
                return

    def _may_be(self, column: Column, role: str) -> bool:
        if role not in vocabulary.VALUE_ROLES:
            return suits(column, role, self.style)
        # An empty Settle column means no settlement yet, and not that Last should stand in.
        is_numeric = not column.sample or suits(column, role, self.style)
        return is_numeric and not (self.kind == "futures" and "spot" in plain(column.name))

    def ask(self, role: str, found: Sequence[Column], problem: str) -> InputError:
        names = [self.table.name_for(column) for column in found]
        role = self.main_date if role == "date" else role
        return self.findings.refusal(
            f"{problem}. Say which, as in `columns = {{ {role} = {quoted(names[0])} }}`.",
            self.table.header_line,
            Choice("columns", names, role),
        )

    def missing(self, role: str) -> None:
        self.findings.fault(
            f"found no {role} column among {names_of(self.table.columns)}. Name it, as in "
            f'`columns = {{ {role} = "its header" }}`, or check the source\'s `kind`.',
            self.table.header_line,
        )


def names_of(columns: Sequence[Column]) -> str:
    return some((quoted(column.name) for column in columns), most=12)
