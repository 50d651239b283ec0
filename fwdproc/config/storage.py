"""`[portfolios.NAME.storage]`: a storage contract, or several that follow one another."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fwdproc.config.table import Fraction, Table
from fwdproc.model.storage.limits import DayTerms, Miss, Ratchet, StoreLimits

_DAY = timedelta(days=1)
_CHECKED = timedelta(days=2 * 366)
"""Past its last date, a contract without an end repeats itself within this long."""


def _date(value: object) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    with suppress(ValueError, TypeError):
        return date.fromisoformat(value)  # type: ignore[arg-type]
    raise ValueError(f'"{value}" is not a date; write it as "2027-04-01"')


def _day_of_year(value: object) -> str:
    with suppress(ValueError):
        return f"{date.fromisoformat(f'2001-{value}'):%m-%d}"
    raise ValueError(f'"{value}" is not a day of every year; write 1 November as "11-01"')


def _date_or_day_of_year(value: object) -> date | str:
    return _day_of_year(value) if len(str(value)) <= len("11-01") else _date(value)


def _season(value: object) -> list[str]:
    if not isinstance(value, list) or len(value) != len(("first", "last")):
        raise ValueError('give its first and last days, as in ["04-01", "10-31"]')
    return [each if each == "02-29" else _day_of_year(each) for each in value]


Amount = Annotated[float, Field(ge=0)]
Date = Annotated[date, BeforeValidator(_date)]
Season = Annotated[list[str], BeforeValidator(_season)]


class RatchetTerms(Table):
    """From this inventory up. A rate that is left out stays as it is below."""

    inventory: Annotated[float, Field(gt=0)]
    injection_rate: Amount | None = None
    withdrawal_rate: Amount | None = None


class MinimumLevel(Table):
    date: Annotated[date | str, BeforeValidator(_date_or_day_of_year)]
    inventory: Amount


class StorageContract(Table):
    capacity: Amount
    injection_rate: Amount
    withdrawal_rate: Amount
    start_date: Date
    start_inventory: Amount = 0.0
    end_date: Date | None = None
    end_inventory: Amount = 0.0
    injection_fee: Amount = 0.0
    withdrawal_fee: Amount = 0.0
    fuel_loss: Annotated[Fraction, Field(ge=0)] = 0.0
    ratchets: list[RatchetTerms] = Field(default_factory=list)
    injection_season: Season | None = None
    withdrawal_season: Season | None = None
    minimum_levels: list[MinimumLevel] = Field(default_factory=list)
    cold_spell_confidence: Annotated[Fraction, Field(ge=0)] = 0.95
    cold_spell_days: Annotated[int, Field(ge=1, le=60)] = 3

    def limits(self, first_day: date, last_day: date) -> StoreLimits:
        """As they are written, for days of the contract."""
        days = np.arange(np.datetime64(first_day), np.datetime64(last_day + _DAY))
        least, most = np.zeros(len(days)), np.full(len(days), self.capacity)
        for level in self.minimum_levels:
            when = level.date
            is_due = _within(days, [when, when]) if isinstance(when, str) else days == when
            least[is_due] = np.maximum(least[is_due], level.inventory)
        if last_day == self.end_date:
            least[-1] = most[-1] = self.end_inventory
        kinds = 2 * _within(days, self.injection_season) + _within(days, self.withdrawal_season)
        terms = [self._terms(injects, withdraws) for injects in (0, 1) for withdraws in (0, 1)]
        return StoreLimits([terms[kind] for kind in kinds.tolist()], least, most)

    def _terms(self, injects: int, withdraws: int) -> DayTerms:
        steps = [Ratchet(0.0, injects * self.injection_rate, withdraws * self.withdrawal_rate)]
        for each in self.ratchets:
            rise, fall = each.injection_rate, each.withdrawal_rate
            rise = steps[-1].injection if rise is None else injects * rise
            fall = steps[-1].withdrawal if fall is None else withdraws * fall
            steps.append(Ratchet(each.inventory, rise, fall))
        fees = (self.injection_fee, self.withdrawal_fee)
        return DayTerms(self.capacity, tuple(steps), *fees, self.fuel_loss)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        start, end = self.start_date, self.end_date
        if end is not None and end < start:
            raise ValueError(f"end_date, {end}, is before start_date, {start}; correct one")
        if end is None and self.end_inventory:
            raise ValueError("end_inventory needs an end_date; add one")
        steps = [each.inventory for each in self.ratchets]
        if steps != sorted(set(steps)) or any(each >= self.capacity for each in steps):
            raise ValueError("list the ratchets by rising inventory, each below the capacity")
        for level in self.minimum_levels:
            if isinstance(level.date, date) and not start <= level.date <= (end or date.max):
                raise ValueError(
                    f"the minimum level of {level.date} is outside the contract's dates"
                )
        stated = [*steps, *(each.inventory for each in self.minimum_levels)]
        if shares := [each for each in stated if 0 < each <= 1 < self.capacity / 100]:
            raise ValueError(
                f"an inventory of {shares[0]:g} looks like a share of the capacity; write the "
                f"quantity, {shares[0] * self.capacity:.10g}"
            )
        return self

    @model_validator(mode="after")
    def _can_be_kept(self) -> Self:
        start, end = self.start_date, self.end_date
        levels = [
            (f"start_inventory on {start}", self.start_inventory),
            (f"end_inventory on {end}", self.end_inventory),
            *(
                (f"the minimum level of {each.date}", each.inventory)
                for each in self.minimum_levels
            ),
        ]
        for name, level in levels:
            if level > self.capacity:
                raise ValueError(f"{name} is {level - self.capacity:,.10g} above the capacity")
        for each in self.minimum_levels:
            is_last = end is not None and each.date in (end, f"{end:%m-%d}")
            if is_last and each.inventory > self.end_inventory:
                raise ValueError(
                    f"end_inventory is {each.inventory - self.end_inventory:,.10g} short of the "
                    f"minimum level of {end}; correct one"
                )
        dates = (each.date for each in self.minimum_levels if isinstance(each.date, date))
        limits = self.limits(start, end or max([start, *dates]) + _CHECKED)
        for miss in limits.misses(self.start_inventory):
            raise ValueError(f"{describe_miss(miss, start)}; check the levels, rates and seasons")
        return self


def describe_miss(miss: Miss, first_day: date, unit: str = "") -> str:
    def amount(quantity: float) -> str:
        return f"{round(quantity, 0 if quantity >= 100 else 4):,.10g} {unit}".strip()

    how, side = ("injection", "short") if miss.nearest < miss.level else ("withdrawal", "over")
    return (
        f"the level of {amount(miss.level)} on {first_day + miss.day * _DAY} cannot be reached: "
        f"{how} at the full rate leaves it {amount(abs(miss.level - miss.nearest))} {side}"
    )


def _within(days: np.ndarray, season: list[str] | None) -> np.ndarray:
    """A season may run over the turn of the year."""
    if season is None:
        return np.ones(len(days), dtype=bool)
    months = days.astype("M8[M]")
    stamps = 100 * (months.astype(int) % 12 + 1) + (days - months).astype(int) + 1
    first, last = (int(each.replace("-", "")) for each in season)
    is_within: np.ndarray = (stamps - first) % 1300 <= (last - first) % 1300
    return is_within


def _listed(value: object) -> object:
    return [value] if isinstance(value, dict) else value


def _in_turn(contracts: list[StorageContract]) -> list[StorageContract]:
    for one, other in pairwise(contracts):
        if one.end_date is None or one.end_date >= other.start_date:
            raise ValueError(
                f"the contract from {one.start_date} has not ended by {other.start_date}, when the "
                "next starts. List them in order, and add up any that run at the same time"
            )
        if gap := abs(one.end_inventory - other.start_inventory):
            raise ValueError(
                f"the inventory at the end of {one.end_date} and that at the start of "
                f"{other.start_date} differ by {gap:,.10g}; make them equal"
            )
    return contracts


Contracts = Annotated[list[StorageContract], BeforeValidator(_listed), AfterValidator(_in_turn)]
