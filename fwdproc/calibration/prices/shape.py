"""The paper's seasonal factor S(T): how prices differ through the year and the week."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fwdproc.calibration.demand.holidays import country_of, public_holidays
from fwdproc.calibration.estimate import SEASONALITY, WEEKEND_FACTOR, Estimate
from fwdproc.calibration.prices.history import PriceHistory, middle_days
from fwdproc.calibration.statistics.cycles import YearlyCycle, fit_cycle
from fwdproc.calibration.statistics.days import (
    DailySeries,
    Days,
    day_of_year,
    harmonics,
    month_numbers,
    weekdays,
)
from fwdproc.calibration.statistics.evidence import (
    Measured,
    credibility,
    mean_over_time,
    winsorised,
)
from fwdproc.config import Market
from fwdproc.config.calibration import ByMonth, in_month
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, floats

_HARMONICS = 2
_FEWEST_FUTURES_MONTHS = 12
_FEWEST_SPOT_MONTHS = 36
_FEWEST_WEEKS = 8


@dataclass(frozen=True)
class PriceShape:
    cycle: YearlyCycle
    source: str | None
    months: int
    days: int
    setting: ByMonth | None
    weekend: Estimate
    country: str | None
    """Its public holidays are priced as weekend days."""

    @classmethod
    def fit(cls, prices: PriceHistory, market: Market) -> Self:
        overrides, country = market.calibration, country_of(market)
        weekend = _weekend_factor(prices.spot, overrides.weekend_factor)
        months, steps = _futures_steps(prices)
        source, days = "futures", len(prices.trade_days)
        if len(months) < _FEWEST_FUTURES_MONTHS:
            months, steps = _spot_steps(prices.spot)
            source, days = "spot", prices.spot.count
            if len(months) < _FEWEST_SPOT_MONTHS:
                return cls(YearlyCycle(), None, 0, 0, overrides.seasonality, weekend, country)
        # Fitted to the steps from month to month, so that a year of high prices leaves no mark.
        later, earlier = (harmonics(middle_days(months - back), _HARMONICS) for back in (0, 1))
        cycle = fit_cycle(later - earlier, winsorised(steps), np.ones(len(steps)))
        return cls(cycle, source, len(months), days, overrides.seasonality, weekend, country)

    def of_months(self, months: Days) -> FloatArray:
        """The log of the factor."""
        year = np.arange(12)
        if self.setting is None:
            return floats(self.cycle.at(middle_days(year))[months % 12])
        return floats(
            np.log([in_month(self.setting, number) for number in range(1, 13)])[months % 12]
        )

    def of_days(self, days: Days) -> FloatArray:
        if self.setting is None:
            season = self.cycle.at(np.arange(366))[day_of_year(days)]
        else:
            season = self.of_months(month_numbers(days))
        is_off = (weekdays(days) >= 5) | public_holidays(self.country, days)
        return floats(season + math.log(self.weekend.value) * (is_off - 2 / 7))

    def estimate(self, month: Month) -> Estimate:
        parameter = SEASONALITY.of(month.name)
        if self.setting is not None:
            return parameter.set_by_user(in_month(self.setting, month.number))
        if self.source is None:
            return parameter.default(1, "Too few prices to find a season, so there is none.")
        log = float(self.of_months(np.array(month.number - 1)))
        return parameter.estimated(
            math.exp(log),
            Measured(log, self.cycle.error, self.months).exp_interval,
            self.days,
            f"A smooth yearly cycle through the steps between months' {self.source} prices.",
        )


def _futures_steps(prices: PriceHistory) -> tuple[Days, FloatArray]:
    """How far each contract has stood above the one before it."""
    steps = np.diff(prices.curves, axis=1)
    known = np.isfinite(steps)
    months = prices.delivery_months[:, 1:][known]
    counts = np.bincount(months)
    seen = np.flatnonzero(counts)
    return seen, floats(np.bincount(months, steps[known])[seen] / counts[seen])


def _spot_steps(spot: DailySeries) -> tuple[Days, FloatArray]:
    known = np.isfinite(spot.values)
    months = month_numbers(spot.days[known])
    counts = np.bincount(months)
    steps = np.diff(np.bincount(months, spot.values[known]) / np.where(counts > 20, counts, np.nan))
    seen = np.flatnonzero(np.isfinite(steps))
    return seen + 1, floats(steps[seen])


def _weekend_factor(spot: DailySeries, setting: float | None) -> Estimate:
    if setting is not None:
        return WEEKEND_FACTOR.set_by_user(setting)
    saturdays = spot.days[weekdays(spot.days) == 5]
    weekend, around = (
        spot.at(saturdays[:, None] + offsets).mean(axis=1) for offsets in ([0, 1], [-2, -1, 2, 3])
    )
    known = np.isfinite(weekend - around)
    if known.sum() < _FEWEST_WEEKS:
        return WEEKEND_FACTOR.default(1, "Too few spot prices to tell weekends from weekdays.")
    gap = mean_over_time(winsorised((weekend - around)[known]), saturdays[known])
    return WEEKEND_FACTOR.estimated(
        math.exp(gap.value * credibility(gap.value**2, gap.error**2)),
        gap.exp_interval,
        spot.count,
        "Each weekend's spot price against the weekdays around it.",
    )
