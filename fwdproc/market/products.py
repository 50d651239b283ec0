"""Products: the kinds of contract that a market trades, and when each one can be dealt."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import NamedTuple

from fwdproc.market.calendars import Calendar
from fwdproc.market.contracts import STRIPS, Contract, Period, Profile
from fwdproc.market.delivery import Lot, MarketClock, Per
from fwdproc.market.months import Month

SHORT_PERIODS: tuple[Period, ...] = ("day", "weekend", "week", "balance_of_month")

_DAY = timedelta(days=1)
_MONDAY, _SATURDAY = 0, 5


@dataclass(frozen=True)
class Product:
    name: str
    period: Period
    profile: Profile
    lot: Lot | None
    calendar: Calendar
    lead_days: int
    """A contract is decided on the last trading day at least this long before its delivery."""
    clock: MarketClock
    per: Per
    """What it delivers equally in."""
    closes: time | None = None
    """When dealing ends on a contract's last day."""

    @property
    def is_short(self) -> bool:
        """Whether it is dealt close to delivery, for less than a month."""
        return self.period in SHORT_PERIODS

    @property
    def is_flat_month(self) -> bool:
        """Whether it is the paper's product."""
        return (self.period, self.profile) == ("month", "base")

    @property
    def longest(self) -> int:
        """No contract has more days."""
        if self.period in STRIPS:
            return 31 * STRIPS[self.period][0]
        return {"day": 1, "weekend": 2, "week": 7}.get(self.period, 31)

    def windows(self, first_day: date, last_day: date) -> list["Window"]:
        """Of each contract whose delivery starts on one of these days."""
        contracts = (Contract(*days, self.profile) for days in self._periods(first_day, last_day))
        return [self._window(each) for each in contracts if self.clock.hours(each).any()]

    def _periods(self, first_day: date, last_day: date) -> Iterator[tuple[date, date]]:
        for day in (first_day + n * _DAY for n in range((last_day - first_day).days + 1)):
            if end := self._end_of_delivery(day):
                yield day, end

    def _end_of_delivery(self, start: date) -> date | None:
        """None where no contract starts on that day."""
        match self.period:
            case "day":
                return start
            case "weekend":
                return start + _DAY if start.weekday() == _SATURDAY else None
            case "week":
                return start + 6 * _DAY if start.weekday() == _MONDAY else None
            case "balance_of_month":
                end = Month.of(start).last_day
                is_listed = start.day > 1 and self.calendar.is_trading_day(start - _DAY)
                return end if is_listed and start < end else None
            case period:
                months, starts = STRIPS[period]
                is_listed = start.day == 1 and start.month in starts
                return (Month.of(start) + (months - 1)).last_day if is_listed else None

    def _window(self, contract: Contract) -> "Window":
        calendar, start = self.calendar, contract.first_day
        if not self.is_short:
            month = Month.of(start)
            expiry = (
                calendar.expiry(month) if self.period == "month" else calendar.strip_expiry(month)
            )
            decision_date = min(calendar.decision_date(month, self.lead_days), expiry)
            return Window(self, contract, decision_date, expiry)
        decision_date = calendar.trading_day_until(start - self.lead_days * _DAY)
        return Window(self, contract, decision_date, calendar.trading_day_until(start - _DAY))


class Window(NamedTuple):
    """A contract, and the days from its decision to its expiry on which it is ordered."""

    product: Product
    contract: Contract
    decision_date: date
    deadline: date

    def is_open(self, day: date) -> bool:
        return self.decision_date <= day <= self.deadline

    def units(self, per: Per) -> float:
        """How many hours or days it delivers in."""
        return float(self.product.clock.units(self.contract, per).sum())

    def lot(self, unit: str) -> float | None:
        """The energy in one lot, by the contract's real hours."""
        if (lot := self.product.lot) is None:
            return None
        return lot.size_in(unit) * (self.units(lot.per) if lot.per else 1)
