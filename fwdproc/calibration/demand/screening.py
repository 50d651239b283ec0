"""Past demand, sorted into ordinary days, days off, mishaps that recur, and one-offs.

Only ordinary days teach the built-in forecast. Days off are forecast as they have been. Outages and
outliers that recur are part of the load's risk, so they stay in the record of errors. One-offs say
nothing of the future: they are left out altogether, and named.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fwdproc.calibration.demand.holidays import public_holidays
from fwdproc.calibration.demand.idle import HolidayClosures, WorkingWeek, YearlySpells
from fwdproc.calibration.demand.outliers import Departures, departures, plain_steps, without_season
from fwdproc.calibration.demand.shifts import CHANGE_OF_UNIT, CONFIRMATION
from fwdproc.calibration.statistics.days import DailySeries, Days, nearest_filled, run_lengths
from fwdproc.calibration.statistics.scale import RARE, Scale
from fwdproc.model.arrays import FloatArray, Mask, floats

_TINY_LOWS, _NEAR_ZERO = 0.15, 0.1
"""The 5th percentile over the 75th. For heating, 0.1 to 0.2 with hot water and less without."""
_OTHER_UNIT = math.exp(CHANGE_OF_UNIT)
_QUIETEST_HOLIDAY = 0.15
"""Of a usual holiday's demand. A lost digit leaves a tenth."""
_PRECEDENTS, _BEYOND_PRECEDENT = 3, 1.25
"""A mishap recurs when three others have been nearly as long."""
_RECENT_YEARS = 3 * 365


class Spell(NamedTuple):
    """Working days in a row that were not ordinary."""

    first: int
    last: int
    days: int
    quantity: float
    """Their mean demand."""
    share: float
    """Of the usual level."""


@dataclass(frozen=True)
class Screened:
    loaded: DailySeries
    """From the day on which demand began."""
    actual: DailySeries
    """Without the one-offs."""
    scale: Scale
    is_ordinary: Mask
    steps: list[int]
    """The positions at which the level jumped overnight and stayed."""
    week: WorkingWeek
    country: str | None
    """Whose public holidays it keeps."""
    closures: HolidayClosures
    yearly: YearlySpells
    availability: float
    """Mean demand with the mishaps that recur, over mean demand without."""
    one_offs: list[Spell]
    ongoing: Spell | None
    """The mishap that the newest working day belongs to."""
    has_closed: bool
    """Whether demand has been zero for three weeks, and half again as long as ever before."""

    @classmethod
    def of(cls, demand: DailySeries, country: str | None = None) -> Self:
        demand = _since_opening(demand)
        week = WorkingWeek.of(demand)
        values = np.where(week.rests(demand.days), np.nan, demand.values)
        closures = HolidayClosures.of(DailySeries(demand.first, values), country)
        values[closures.rests(demand.days)] = np.nan
        is_holiday = public_holidays(country, demand.days)
        lens, scale = _scales(values)
        is_outage = (values <= 0) & scale.is_log
        scaled = np.where(is_outage, np.nan, lens.of(values))
        levels = without_season(DailySeries(demand.first, scaled), country)

        def usual_and_shares(found: Departures) -> tuple[FloatArray, FloatArray]:
            usual = nearest_filled(lens.back(scaled - found.sizes))
            return usual, np.divide(values, usual, out=values * 0, where=(values > 0) & (usual > 0))

        # The yearly pattern goes first, or this year's shutdown would pass for a lasting step.
        found = departures(levels, follow_a_step=False)
        odd = DailySeries(demand.first, usual_and_shares(found)[1])
        yearly = YearlySpells.of(odd, is_outage | found.are_outliers)
        is_working = np.isfinite(values) & (yearly.share(demand.days) == 1)
        found = departures(np.where(is_working, levels, np.nan), follow_a_step=True)
        working = np.flatnonzero(is_working)
        days = demand.days[working]
        usual, shares, values = (each[working] for each in (*usual_and_shares(found), values))
        is_zero, is_outlier = values <= 0, found.are_outliers[working]
        # Some holidays are kept far more than others. Only a slip of the pen goes beyond that.
        is_outlier &= ~(is_holiday[working] & (shares > _QUIETEST_HOLIDAY) & (shares < _OTHER_UNIT))
        is_outage = is_outage[working]
        is_mishap = is_outage | is_outlier
        is_one_off = _one_offs(is_outage, np.ones(len(days))) | _one_offs(
            is_outlier, np.abs(found.sizes[working])
        )
        # However often it is mistyped, no load recurs at several times its own size.
        is_one_off |= is_outlier & (shares > _OTHER_UNIT)

        actual, is_ordinary = demand.values.copy(), np.zeros(len(demand.values), dtype=bool)
        actual[working[is_one_off]], is_ordinary[working[~is_mishap]] = np.nan, True
        kept = np.flatnonzero(~is_one_off)[-_RECENT_YEARS:]
        without = np.where(is_mishap, usual, values)[kept].sum()
        mishaps, stops = (_spells(each, days, values, shares) for each in (is_mishap, is_zero))
        return cls(
            loaded=demand,
            actual=DailySeries(demand.first, actual),
            scale=scale,
            is_ordinary=is_ordinary,
            steps=plain_steps(np.where(is_ordinary, levels, np.nan)),
            week=week,
            country=country,
            closures=closures,
            yearly=yearly,
            availability=float(values[kept].clip(0).sum() / without) if without > 0 else 1.0,
            one_offs=_spells(is_one_off, days, values, shares),
            ongoing=mishaps[-1] if is_mishap[-1:].any() else None,
            has_closed=bool(is_zero[-1:].any()) and _is_closure(stops),
        )

    def rests(self, days: Days) -> Mask:
        return self.week.rests(days) | self.closures.rests(days)

    def running_share(self, days: Days) -> FloatArray:
        """One on a working day, zero on a day off, and else the share of a shutdown or campaign."""
        return floats(~self.rests(days) * self.yearly.share(days))


def _since_opening(demand: DailySeries) -> DailySeries:
    """Zeros from before a site opened would pass for outages. A closed season comes round again."""
    start = int(np.argmax(demand.values > 0))
    a_year_on = demand.at(demand.days[:start] + 365)
    if start < CONFIRMATION or 0 < np.isfinite(a_year_on).sum() < 2 * (a_year_on <= 0).sum() <= 730:
        return demand
    return DailySeries(demand.first + start, demand.values[start:])


def _scales(values: FloatArray) -> tuple[Scale, Scale]:
    """The one on which outliers are sought, and the one on which errors are measured.

    Where a load's lows are tiny, a cool summer's day is tenfold the usual and still no outlier.
    Where they also run down to zero, a zero is just a small demand and no outage.
    """
    positive = values[values > 0]
    low, high = np.quantile(positive, [0.05, 0.75]) if len(positive) else (1, 1)
    if low >= _TINY_LOWS * high:
        return Scale(), Scale()
    bent = Scale.reaching_zero(np.minimum(values, _OTHER_UNIT * high))
    fades = low < _NEAR_ZERO * high and np.sum(values <= 0) > RARE * len(values)
    return bent, bent if fades else Scale()


def _one_offs(is_mishap: Mask, sizes: FloatArray) -> Mask:
    """The mishaps without precedent: in their length, in their size, or for being rare at all."""
    lengths = run_lengths(is_mishap)
    spells = np.sort(lengths[np.diff(is_mishap, prepend=False) & is_mishap])[::-1]
    is_too_long = lengths > _BEYOND_PRECEDENT * spells[_PRECEDENTS:].max(initial=0)
    others = np.sort(sizes[is_mishap & ~is_too_long])[::-1]
    usual_size = others[math.ceil(RARE * len(is_mishap)) :].max(initial=0)
    is_too_large = sizes > _BEYOND_PRECEDENT * usual_size
    is_one_off: Mask = is_mishap & (is_too_long | is_too_large)
    return is_one_off


def _spells(flags: Mask, days: Days, values: FloatArray, shares: FloatArray) -> list[Spell]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    totals = np.cumulative_sum(np.column_stack([values, shares]), axis=0, include_initial=True)
    return [
        Spell(int(days[a]), int(days[b - 1]), b - a, *((totals[b] - totals[a]) / (b - a)).tolist())
        for a, b in edges.tolist()
    ]


def _is_closure(stops: list[Spell]) -> bool:
    longest_before = max((stop.days for stop in stops[:-1]), default=0)
    return len(stops) > 0 and stops[-1].days >= max(CONFIRMATION, 1.5 * longest_before)
