"""What a contract delivers on each day, by the hours that the day really has."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.market.units import GIGAJOULES, parse_unit

Floats = NDArray[np.float64]
Per = Literal["hour", "day", "month"]
"""What a contract delivers equally in: 1 MW in each hour, 1,000 therms in each day."""

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# Between them, the dates on which the clocks change in Europe, North America and Australia.
_ZONES_WITH_SUMMER_TIME = ("Europe/Berlin", "America/New_York", "Australia/Sydney")


@dataclass(frozen=True)
class Peak:
    """The hours of a peak contract, holidays included. The defaults are Europe's."""

    start: int = 8
    end: int = 20
    days_a_week: int = 5
    """From Monday."""

    def __str__(self) -> str:
        last = WEEKDAY_NAMES[self.days_a_week - 1]
        return f"Monday to {last}, {self.start:02}:00 to {self.end:02}:00"


@dataclass(frozen=True)
class MarketClock:
    """A market's days. Without a time zone, each has 24 hours."""

    timezone: str | None = None
    day_start: time = time(0)
    """A gas day starts in the morning, so Saturday's has the change of clocks."""
    peak: Peak = Peak()
    flat_per: Per = "hour"
    """What a deal delivers equally in, where it does not say."""

    def hours(self, contract: Contract) -> Floats:
        """How many the contract delivers in, on each of its days."""
        whole = _day_lengths(self, contract.first_day, contract.days)
        if contract.profile == "base":
            return whole
        weekdays = (contract.first_day.weekday() + np.arange(contract.days)) % 7
        peak: Floats = np.where(
            weekdays < self.peak.days_a_week, self.peak.end - self.peak.start, 0.0
        )
        return peak if contract.profile == "peak" else whole - peak

    def wall_hours(self, span: Contract) -> NDArray[np.int64]:
        """What the clock shows at the start of each hour of these days."""
        usual = (self.day_start.hour + np.arange(24)) % 24
        return np.concatenate(
            [
                usual if length == 24 else self._changing_day(span.first_day + timedelta(n), length)
                for n, length in enumerate(_day_lengths(self, span.first_day, span.days).tolist())
            ]
        )

    def units(self, contract: Contract, per: Per) -> Floats:
        """What a rate of one an hour, a day or a month delivers on each of the contract's days."""
        hours = self.hours(contract)
        if per == "hour":
            return hours
        if per == "day":
            return (hours > 0).astype(float)
        months = (np.datetime64(contract.first_day) + np.arange(contract.days)).astype("M8[M]")
        places = (months - months[0]).astype(int)
        shares: Floats = hours / np.bincount(places, hours)[places]
        return shares

    def by_day(self, contract: Contract, quantity: float, per: Per) -> Floats:
        """A total, as it is delivered on each of the contract's days."""
        units = self.units(contract, per)
        return quantity / float(units.sum()) * units

    def by_month(self, contract: Contract, quantity: float, per: Per) -> dict[Month, float]:
        """A total, as it is delivered in each month that gets any of it."""
        units, months = self.units(contract, per), contract.months
        starts = [max((month.first_day - contract.first_day).days, 0) for month in months]
        rate = quantity / float(units.sum())
        return {
            month: rate * float(count)
            for month, count in zip(months, np.add.reduceat(units, starts), strict=True)
            if count
        }

    def _changing_day(self, day: date, length: float) -> list[int]:
        zone = ZoneInfo(self.timezone or "UTC")
        start = datetime.combine(day, self.day_start, zone).timestamp()
        return [datetime.fromtimestamp(start + 3600 * n, zone).hour for n in range(int(length))]

    def may_miss_a_change(self, contract: Contract) -> bool:
        """Whether the time zone is unknown, and the contract's hours could depend on it."""
        return self.timezone is None and any(
            (replace(self, timezone=zone).hours(contract) != self.hours(contract)).any()
            for zone in _ZONES_WITH_SUMMER_TIME
        )


@dataclass(frozen=True)
class Lot:
    """An exchange's unit of dealing."""

    gigajoules: float
    per: Literal["hour", "day"] | None
    """None where the lot is an amount for the whole contract."""

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(
            r"\s*((?:[1-9]\d{0,2}(?:,\d{3}){1,3}|\d+)(?:\.\d+)?)\s*([^\d,.].*)", text
        )
        unit = parse_unit(match[2]) if match else None
        size = float(match[1].replace(",", "")) if match else 0.0
        if not (size and unit and unit.measure) or unit.money or unit.measure.is_volume:
            raise ValueError(
                f'"{text}" is not a lot; write an amount of energy or a rate, such as "1 MW", '
                '"1000 therm/day" or "10000 MMBtu"'
            )
        return cls(size * unit.measure.size, None if unit.per == "lot" else unit.per)

    def size_in(self, unit: str) -> float:
        # Rounded, so that going by way of gigajoules leaves a whole number whole.
        return float(f"{self.gigajoules / GIGAJOULES[unit]:.14g}")


@lru_cache(maxsize=4096)
def _day_lengths(clock: MarketClock, first: date, days: int) -> Floats:
    lengths = np.full(days, 24.0)
    if clock.timezone:
        start = datetime.combine(first, clock.day_start, ZoneInfo(clock.timezone))
        lengths = np.diff([(start + timedelta(days=n)).timestamp() for n in range(days + 1)]) / 3600
    lengths.flags.writeable = False
    return lengths
