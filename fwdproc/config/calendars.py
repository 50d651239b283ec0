"""`[markets.NAME.calendar]`: a calendar of the user's own, as changes to a built-in one."""

import re
from calendar import isleap
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fwdproc.config.faults import nearest
from fwdproc.config.table import Table
from fwdproc.market import holidays
from fwdproc.market.calendars import CALENDARS, EVERY_DAY, Calendar, CalendarName
from fwdproc.market.months import Month

_LEAP_YEAR = 2000


def _day(value: object) -> str:
    """One date, as YYYY-MM-DD, or a day of every year, as MM-DD."""
    text = str(value)
    try:
        if re.fullmatch(r"(\d{4}-)?\d\d-\d\d", text):
            date.fromisoformat(f"{_LEAP_YEAR}-{text}"[-10:])
            return text
    except ValueError:
        pass
    raise ValueError(f'"{text}" is not a day; write "2027-12-24", or "12-24" for every year')


def _date(value: object) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f'"{value}" is not a date; write it as "2027-12-24"') from None


def known_country(code: str) -> str:
    try:
        holidays.public(code, _LEAP_YEAR)
    except NotImplementedError:
        raise ValueError(
            f'no holidays are known for "{code}"; write a country\'s two capitals, such as "IT", '
            'or add its region, as in "DE-BY"'
        ) from None
    return code


_Days = list[Annotated[str, BeforeValidator(_day)]]


class OwnCalendar(Table):
    base: CalendarName = "weekdays"
    country: Annotated[str, AfterValidator(known_country)] | None = None
    closed: _Days = Field(default_factory=list)
    open: _Days = Field(default_factory=list)
    expiry_days: Annotated[int, Field(ge=1, le=15)] | None = None
    expiries: dict[str, Annotated[date, BeforeValidator(_date)]] = Field(default_factory=dict)

    @cached_property
    def trading(self) -> Calendar:
        base = CALENDARS[self.base]
        moved = {Month.parse(month): day for month, day in self.expiries.items()}
        return replace(
            base,
            holidays=_Amended(base.holidays, self.country, tuple(self.closed), tuple(self.open)),
            expiry_lead=self.expiry_days or base.expiry_lead,
            strip_lead=None if self.expiry_days else base.strip_lead,
            moved_expiries={**base.moved_expiries, **moved},
        )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if both := set(self.closed) & set(self.open):
            raise ValueError(f'"{min(both)}" is both closed and open; keep one')
        for month, day in self.expiries.items():
            before = Month.parse(month) + -1
            if Month.of(day) != before:
                raise ValueError(f"{month} must expire in {before.name}, but expiries says {day}")
            if not self.trading.is_trading_day(day):
                raise ValueError(f"{month} cannot expire on {day}, when the market is closed")
        return self


def named_or_own(value: object) -> object:
    """Settles which of the two forms is meant, so that a fault is worded for that one alone."""
    if isinstance(value, dict | OwnCalendar):
        return OwnCalendar.model_validate(value)
    if not isinstance(value, str) or value not in CALENDARS:
        raise ValueError(
            f'"{value}" is not a calendar. {nearest(str(value), CALENDARS)} '
            "For another exchange, write a [markets.NAME.calendar] table"
        )
    return value


def calendar_of(setting: CalendarName | Literal["every_day"] | OwnCalendar) -> Calendar:
    if isinstance(setting, OwnCalendar):
        return setting.trading
    return EVERY_DAY if setting == "every_day" else CALENDARS[setting]


@dataclass(frozen=True)
class _Amended:
    usual: holidays.Holidays
    country: str | None
    closed: tuple[str, ...]
    open: tuple[str, ...]

    def __call__(self, year: int) -> frozenset[date]:
        public = holidays.public(self.country, year) if self.country else frozenset()
        days = self.usual(year) | public | _in_year(self.closed, year)
        # One date outranks a day of every year, whichever way it goes.
        dated = tuple(day for day in self.closed if day.startswith(f"{year}-"))
        return days - _in_year(self.open, year) | _in_year(dated, year)


@cache
def _in_year(days: tuple[str, ...], year: int) -> frozenset[date]:
    dated = (f"{year}-{day}"[-10:] for day in days if day != "02-29" or isleap(year))
    return frozenset(date.fromisoformat(day) for day in dated if day.startswith(str(year)))
