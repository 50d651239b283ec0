"""The shapes of days close to delivery, quickly enough for a decision on every day."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from fwdproc.calibration.hours.demand import HourlyDemand, log_deviation, shares_of
from fwdproc.calibration.hours.issued import IssuedHours
from fwdproc.calibration.hours.prices import HourlyPrices
from fwdproc.calibration.hours.profiles import grid_days, is_rest_day, kinds_of, on_grid
from fwdproc.calibration.statistics.days import day_number
from fwdproc.config import Market
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.market.grid import Grid
from fwdproc.model.arrays import FloatArray
from fwdproc.store import History

_REFIT_DAYS = 14
"""The drift's half-life. Shapes are fitted on fixed dates, so a night agrees with a backtest."""


@dataclass
class _Shapes:
    """On one date's history. Each part is worked out when it is first needed."""

    history: History
    market: Market
    _variances: dict[tuple[int, bool], FloatArray] = field(default_factory=dict)

    @cached_property
    def demand(self) -> HourlyDemand:
        return HourlyDemand.of(self.history, self.market)

    @cached_property
    def prices(self) -> HourlyPrices:
        return HourlyPrices.of(self.history, self.market)

    def variance(self, lead: int, *, is_issued: bool) -> FloatArray:
        """Working days and days of rest, by 24 hours."""
        if (lead, is_issued) not in self._variances:
            shape, today = self.demand.shape, day_number(self.history.as_of)
            own = IssuedHours.of(self.history).errors(shape.past, lead) if is_issued else None
            errors = own or shape.errors(lead)
            self._variances[lead, is_issued] = np.array(
                [
                    errors.of_kind(is_rest=each).in_season(today + lead).variance
                    for each in (False, True)
                ]
            )
        return self._variances[lead, is_issued]


class HourlyShapes:
    """One for a portfolio's whole night or backtest. The order of calls changes no result."""

    def __init__(self, market: Market, freshness: Freshness | None = None) -> None:
        self._market, self._freshness = market, freshness or Freshness()
        self._fits: dict[date, _Shapes] = {}

    def demand(self, history: History, grid: Grid) -> tuple[FloatArray, FloatArray]:
        """Each hour's share of its day, and that share's log deviation.

        The user's own forecast gives the shares where it has hours.
        """
        fit, days = self._fit(history, lambda fit: fit.demand), grid_days(grid)
        kinds = kinds_of(days, self._market)
        is_rest = is_rest_day(kinds).astype(int)
        ratios = on_grid(fit.demand.ratios(days, kinds), grid)
        variance = fit.variance(_rounded(fit.demand.shape.lead(days)), is_issued=False)[is_rest]

        issued, as_issued = IssuedHours.of(history).newest(days, grid)
        is_issued = issued >= 0
        if (limit := self._freshness.forecast_max_days) is not None:
            is_issued &= day_number(history.as_of) - issued <= limit
        if is_issued.any():
            lead = _rounded(max(int(np.mean((days - issued)[is_issued])), 1))
            variance[is_issued] = fit.variance(lead, is_issued=True)[is_rest[is_issued]]
            ratios = np.where(is_issued[grid.day], as_issued, ratios)
        shares = shares_of(ratios, grid)
        return shares, log_deviation(
            on_grid(variance, grid), shares * grid.periods_by_day[grid.day]
        )

    def prices(self, history: History, grid: Grid, daily_prices: FloatArray) -> FloatArray:
        """Expected hourly prices whose daily means are `daily_prices`."""
        fitted, days = self._fit(history, lambda fit: fit.prices).prices, grid_days(grid)
        profile = on_grid(fitted.shape.expected(days, kinds_of(days, self._market)), grid)
        return fitted.swing.prices(np.asarray(daily_prices, float), profile, grid)

    def _fit(self, history: History, part: Callable[[_Shapes], object]) -> _Shapes:
        """The last fixed date's, or today's while that had too few hours."""
        day = history.as_of - timedelta(day_number(history.as_of) % _REFIT_DAYS)
        if day not in self._fits:
            self._fits = {day: _Shapes(history.on(day), self._market)}
        try:
            part(self._fits[day])
        except DataError:
            return _Shapes(history, self._market)
        return self._fits[day]


def _rounded(lead: int) -> int:
    """Up to a power of two. The error grows slowly, and few leads then need measuring."""
    return 1 << (lead - 1).bit_length()
