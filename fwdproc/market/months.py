"""Delivery months."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Self

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

# Spelled out so that reports read the same under every locale.
MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


@dataclass(frozen=True, order=True)
class Month:
    """A calendar month, written `YYYY-MM`. In a table it is the timestamp of its first day."""

    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month)

    @classmethod
    def parse(cls, text: object) -> Self:
        if isinstance(text, cls):
            return text
        match = re.fullmatch(r"((?:19|2\d)\d\d)-(0[1-9]|1[0-2])", str(text))
        if match is None:
            raise ValueError(f'"{text}" is not a month; write it as YYYY-MM, such as "2027-01"')
        return cls(int(match[1]), int(match[2]))

    @property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def last_day(self) -> date:
        return (self + 1).first_day - timedelta(days=1)

    @property
    def days(self) -> list[date]:
        return [date(self.year, self.number, day) for day in range(1, self.last_day.day + 1)]

    @property
    def name(self) -> str:
        """As in "January 2027"."""
        return f"{MONTH_NAMES[self.number - 1]} {self.year}"

    def through(self, last: "Month") -> list["Month"]:
        return [self + step for step in range(last - self + 1)]

    def __add__(self, months: int) -> "Month":
        year, index = divmod(12 * self.year + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, earlier: "Month") -> int:
        return 12 * (self.year - earlier.year) + self.number - earlier.number

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, __: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            cls.parse, serialization=core_schema.to_string_ser_schema(when_used="always")
        )
