"""`[[sources]]`: the files and feeds to load."""

from typing import Literal

from pydantic import Field

from fwdproc.config.table import Table

Kind = Literal["futures", "spot", "demand", "forecast", "trades"]


class Source(Table):
    kind: Kind
    market: str | None = None
    portfolio: str | None = None
    path: str
    unit: str | None = None
    columns: dict[str, str | list[str]] = Field(default_factory=dict)
