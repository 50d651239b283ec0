"""When a market trades, when its monthly contracts expire, and what a spot trade covers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

from fwdproc.market import holidays
from fwdproc.market.holidays import Holidays, none
from fwdproc.market.months import Month

CalendarName = Literal[
    "nymex_ng", "ice_ttf", "ice_nbp", "mibgas", "omip", "eex_gas", "eex_power", "weekdays"
]

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    holidays: Holidays
    expiry_lead: int
    """A contract last trades this many business days before its delivery starts."""
    moved_expiries: Mapping[Month, date] = field(default_factory=dict)
    rule_since: date = date.min
    """Before this day the exchange used other expiry rules, so rolling series cannot be dated."""
    bank_holidays: Holidays = none
    """Days that are no business days, although futures may trade on them."""
    days_a_week: int = 5
    strip_lead: int | None = None
    """As `expiry_lead`, for quarters, seasons and years, where they stop sooner than a month."""

    def is_trading_day(self, day: date) -> bool:
        return day.weekday() < self.days_a_week and day not in self.holidays(day.year)

    def is_business_day(self, day: date) -> bool:
        return self.is_trading_day(day) and day not in self.bank_holidays(day.year)

    def trading_day_until(self, day: date) -> date:
        """The last trading day on or before `day`."""
        while not self.is_trading_day(day):
            day -= _DAY
        return day

    def next_trading_day(self, day: date) -> date:
        day += _DAY
        while not self.is_trading_day(day):
            day += _DAY
        return day

    def expiry(self, month: Month) -> date:
        """The last day on which the month's contract trades."""
        if month in self.moved_expiries:
            return self.moved_expiries[month]
        return self._business_days_before(month.first_day, self.expiry_lead)

    def strip_expiry(self, month: Month) -> date:
        """The same for a quarter, a season or a year that starts with the month."""
        early = self._business_days_before(month.first_day, self.strip_lead or 1)
        return min(early, self.expiry(month))

    def front_month(self, day: date) -> Month:
        """The nearest contract that has not expired before `day`."""
        month = Month.of(day) + 1
        return month if day <= self.expiry(month) else month + 1

    def decision_date(self, month: Month, lead_days: int) -> date:
        """The contract's last trading day that is at least `lead_days` before delivery starts."""
        latest = self.trading_day_until(month.first_day - timedelta(days=lead_days))
        return min(latest, self.expiry(month))

    def flow_days(self, trade_date: date) -> list[date]:
        """The days a spot trade prices: the next day through the next business day."""
        count = (self._business_day_beyond(trade_date, _DAY) - trade_date).days
        return [trade_date + timedelta(days=step) for step in range(1, count + 1)]

    def _business_days_before(self, day: date, count: int) -> date:
        for _ in range(count):
            day = self._business_day_beyond(day, -_DAY)
        return day

    def _business_day_beyond(self, day: date, step: timedelta) -> date:
        day += step
        while not self.is_business_day(day):
            day += step
        return day


EVERY_DAY = Calendar(none, expiry_lead=1, days_a_week=7)

CALENDARS: Mapping[CalendarName, Calendar] = {
    "nymex_ng": Calendar(
        holidays.nymex,
        expiry_lead=3,
        # Around Thanksgiving and New Year the exchange did not always follow its rule.
        moved_expiries={
            Month(2002, 12): date(2002, 11, 26),
            Month(2003, 12): date(2003, 11, 25),
            Month(2008, 12): date(2008, 11, 24),
            Month(2009, 12): date(2009, 11, 24),
            Month(2010, 12): date(2010, 11, 24),
            Month(2011, 1): date(2010, 12, 28),
        },
        rule_since=date(1997, 4, 1),
    ),
    "ice_ttf": Calendar(holidays.ice_endex, expiry_lead=2, bank_holidays=holidays.england),
    "ice_nbp": Calendar(holidays.england, expiry_lead=2),
    "mibgas": Calendar(holidays.target, expiry_lead=1, strip_lead=2),
    # Its strips stop two or three business days ahead. The earlier deadline is the safe one.
    "omip": Calendar(holidays.target, expiry_lead=1, strip_lead=3),
    "eex_gas": Calendar(holidays.eex, expiry_lead=2, strip_lead=3),
    # A power month trades on during delivery, but is a whole month only until then.
    "eex_power": Calendar(holidays.eex, expiry_lead=1, strip_lead=3),
    "weekdays": Calendar(none, expiry_lead=1),
}
