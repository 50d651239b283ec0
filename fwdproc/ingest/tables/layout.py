"""Which column of a table is what."""

from dataclasses import dataclass, field

from fwdproc.ingest.tables.table import Column
from fwdproc.ingest.tables.wide import Wide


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
