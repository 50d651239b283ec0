"""Contracts: a period of delivery with a profile, named as a broker names them."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, Self

from fwdproc.market.months import MONTH_NAMES, Month

Profile = Literal["base", "peak", "off_peak"]
Period = Literal["day", "weekend", "week", "balance_of_month", "month", "quarter", "season", "year"]

_MONDAY, _SATURDAY = 0, 5

STRIPS: dict[Period, tuple[int, tuple[int, ...]]] = {
    "month": (1, tuple(range(1, 13))),
    "quarter": (3, (1, 4, 7, 10)),
    "season": (6, (4, 10)),
    "year": (12, (1,)),
}
"""Each period of whole months: how many it has, and the months in which it may start."""


@dataclass(frozen=True, order=True)
class Contract:
    """Delivery from `first_day` to `last_day`, both included, in the hours of `profile`."""

    first_day: date
    last_day: date
    profile: Profile = "base"

    def __post_init__(self) -> None:
        if self.last_day < self.first_day:
            raise ValueError(
                f"Delivery cannot start on {self.first_day} and end on {self.last_day}."
            )

    @classmethod
    def of_months(cls, first: Month, count: int = 1) -> Self:
        return cls(first.first_day, (first + (count - 1)).last_day)

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def months(self) -> list[Month]:
        """Those that it reaches into."""
        return Month.of(self.first_day).through(Month.of(self.last_day))

    @property
    def is_whole_months(self) -> bool:
        return self.first_day.day == 1 and self._ends_a_month

    @property
    def period(self) -> Period | None:
        """None for two dates that make no standard product."""
        months = len(self.months)
        if self.is_whole_months:
            first = self.first_day.month
            listed = (
                name for name, (n, starts) in STRIPS.items() if n == months and first in starts
            )
            return next(listed, None)
        if self.days == 1:
            return "day"
        if (self.first_day.weekday(), self.days) == (_SATURDAY, 2):
            return "weekend"
        if (self.first_day.weekday(), self.days) == (_MONDAY, 7):
            return "week"
        return "balance_of_month" if months == 1 and self._ends_a_month else None

    @property
    def name(self) -> str:
        """As in "Jan-27", "Q1-27 peak", "Win-26" or "Nov-26 to Mar-27"."""
        profile = "" if self.profile == "base" else f" {self.profile.replace('_', '-')}"
        return self._period_name + profile

    def overlaps(self, other: "Contract") -> bool:
        """Whether they share a day, in whichever hours."""
        return self.first_day <= other.last_day and other.first_day <= self.last_day

    def is_flat_in(self, month: Month) -> bool:
        """Whether it delivers in every hour of the month."""
        is_throughout = self.first_day <= month.first_day and month.last_day <= self.last_day
        return is_throughout and self.profile == "base"

    @property
    def _ends_a_month(self) -> bool:
        return (self.last_day + timedelta(days=1)).day == 1

    @property
    def _period_name(self) -> str:
        first, last = self.first_day, self.last_day
        match self.period:
            case "day":
                return _day_name(first)
            case "weekend":
                return f"Wknd {_day_name(first)}"
            case "week":
                year, week, _ = first.isocalendar()
                return f"Wk{week:02}-{year % 100:02}"
            case "balance_of_month":
                return f"BOM {_day_name(first)}"
            case "month":
                return _month_name(first)
            case "quarter":
                return f"Q{last.month // 3}-{first:%y}"
            case "season":
                return f"{'Sum' if first.month == 4 else 'Win'}-{first:%y}"
            case "year":
                return f"Cal-{first:%y}"
            case None:
                name = _month_name if self.is_whole_months else _day_name
                return f"{name(first)} to {name(last)}"


def _month_name(day: date) -> str:
    return f"{MONTH_NAMES[day.month - 1][:3]}-{day:%y}"


def _day_name(day: date) -> str:
    return f"{day.day:02}-{_month_name(day)}"
