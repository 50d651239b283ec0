"""Gives a daily outlook its hours."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fwdproc.calibration.estimate import Estimate, Parameter
from fwdproc.calibration.hours import cautions
from fwdproc.calibration.hours.demand import HourlyDemand, log_deviation, shares_of
from fwdproc.calibration.hours.errors import RECENT_DAYS, PairedErrors, ShapeErrors, replay
from fwdproc.calibration.hours.issued import IssuedHours
from fwdproc.calibration.hours.outlook import HourlyOutlook
from fwdproc.calibration.hours.prices import HourlyPrices
from fwdproc.calibration.hours.profiles import HOURS, grid_days, is_rest_day, kinds_of, on_grid
from fwdproc.calibration.outlook import Outlook
from fwdproc.calibration.statistics.days import Days, day_number
from fwdproc.calibration.statistics.error_model import WIDEST
from fwdproc.calibration.statistics.evidence import TINY, Measured, mean_over_time
from fwdproc.calibration.statistics.scale import require_positive
from fwdproc.caution import Caution
from fwdproc.config import Market, Portfolio
from fwdproc.market.grid import Grid
from fwdproc.model.arrays import FloatArray, Mask
from fwdproc.store import History

_DEMAND_ERROR = Parameter("demand_shape_error", "Demand uncertainty within the day")
_PRICE_ERROR = Parameter("price_shape_error", "Price uncertainty within the day")
_PEAK_FACTOR = Parameter("peak_factor", "Peak hours' price over their day's")


@dataclass(frozen=True)
class HourlyCalibration:
    market: Market
    demand: HourlyDemand
    prices: HourlyPrices
    issued: IssuedHours
    cautions: list[Caution]

    @classmethod
    def of(cls, history: History, portfolio: Portfolio, market: Market) -> Self:
        """Raises `DataError` where there are too few hours, or the model cannot hold them."""
        demand, prices = HourlyDemand.of(history, market), HourlyPrices.of(history, market)
        if portfolio.model == "lognormal":
            for subject, hours in (
                (f"An hour's demand of {portfolio.name}", demand.hours),
                (f"An hour's price at {market.name}", prices.hours),
            ):
                require_positive(subject, hours.non_positive(hours.days[-1] - RECENT_DAYS))
        today = day_number(history.as_of)
        said = [
            *cautions.about_history(f"{portfolio.name}'s demand", demand, today),
            *cautions.about_history(f"{market.name}'s spot price", prices, today),
            *cautions.about_exports(portfolio, demand),
        ]
        return cls(market, demand, prices, IssuedHours.of(history), said)

    def with_hours(self, daily: Outlook, is_users: Mask) -> Outlook:
        """`is_users` marks the days whose forecast is the user's own for that day."""
        month = daily.month
        grid = self.market.grid(month.first_day, month.last_day)
        days = grid_days(grid)
        kinds = kinds_of(days, self.market)
        issued, as_issued = self.issued.newest(days, grid)
        is_issued = is_users & (issued >= 0)
        ours = on_grid(self.demand.ratios(days, kinds), grid)
        shares = shares_of(np.where(is_issued[grid.day], as_issued, ours), grid)

        built_in = self.demand.shape.errors(self.demand.shape.lead(days))
        price_errors = self.prices.shape.errors(self.prices.shape.lead(days))
        own = None
        if is_issued.any():
            lead = max(int(np.mean((days - issued)[is_issued])), 1)
            own = self.issued.errors(self.demand.shape.past, lead)
        records = [(built_in, ~is_issued), (own or built_in, is_issued)]
        replays = _replays(days, kinds, records, price_errors)

        profile = on_grid(self.prices.shape.expected(days, kinds), grid)
        ratios = shares * grid.periods_by_day[grid.day]
        s_d, s_f, c = self._spreads(daily, grid, ratios, profile, replays)
        expected = daily.expected_demand[grid.day] * shares
        hourly = HourlyOutlook(
            grid=grid,
            forecast=daily.forecast[grid.day] * shares,
            expected_demand=expected,
            s_d=s_d * (expected > 0),
            s_f=s_f,
            c=c,
            _daily=daily,
            _market=self.market,
            _swing=self.prices.swing,
            _price_profile=profile,
            _replays=replays,
        )
        source = "your hourly forecasts" if own else "the shape of similar days"
        estimates = [
            _error(_DEMAND_ERROR.of(month.name), own or built_in, source, "its mean demand"),
            _error(
                _PRICE_ERROR.of(month.name), price_errors, "the shape of similar days", "its price"
            ),
            self._peak_factor(month.name, grid, profile, price_errors),
        ]
        said = cautions.about_forecast(is_issued, own, built_in)
        return replace(
            daily,
            hourly=hourly,
            estimates=[*daily.estimates, *estimates],
            cautions=[*daily.cautions, *said],
        )

    def _spreads(
        self,
        daily: Outlook,
        grid: Grid,
        ratios: FloatArray,
        profile: FloatArray,
        replays: list[PairedErrors],
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """s_d, s_f and c. The day's error and the shape's are taken to be independent."""
        moments = np.empty((3, grid.span.days, HOURS))
        for each in replays:
            found = [each.demand.variance, each.price.variance, each.covariance]
            moments[:, each.places] = np.array(found)[:, None]
        of_demand, of_price, covariance = on_grid(moments, grid)
        within_d = log_deviation(of_demand, ratios)
        within_f = log_deviation(of_price, self._over_the_day(profile, grid))
        within_c = covariance / np.maximum(np.sqrt(of_demand * of_price), TINY)
        day_d, day_f, day_c = (each[grid.day] for each in (daily.s_d, daily.s_f, daily.c))
        s_d, s_f = np.hypot(day_d, within_d), np.hypot(day_f, within_f)
        together = day_c * day_d * day_f + within_c * within_d * within_f
        c = np.clip(together / np.maximum(s_d * s_f, TINY), -1, 1)
        return np.minimum(s_d, WIDEST), np.minimum(s_f, WIDEST), c

    def _over_the_day(self, profile: FloatArray, grid: Grid) -> FloatArray:
        """Each hour's price over its day's, at the usual price."""
        swing = self.prices.swing
        usual = np.full(grid.span.days, swing.usual_price)
        return swing.prices(usual, profile, grid) / swing.usual_price

    def _peak_factor(
        self, label: str, grid: Grid, profile: FloatArray, errors: ShapeErrors
    ) -> Estimate:
        value = float(self._over_the_day(profile, grid)[grid.is_peak].mean())
        past = errors.of_kind(is_rest=False).in_season(int(grid_days(grid).mean()))
        columns = np.unique(grid.hour[grid.is_peak] - grid.clock.day_start.hour) % HOURS
        missed = mean_over_time(past.values[:, columns].mean(axis=1), past.days)
        error = float(np.hypot(missed.value, missed.error))
        return _PEAK_FACTOR.of(label).estimated(
            value,
            Measured(value, error, missed.windows).interval,
            len(self.prices.shape.past.days),
            "The same weeks of past years, moved by how recent weeks differ; at the usual price.",
        )


def _replays(
    days: Days, kinds: Days, records: list[tuple[ShapeErrors, Mask]], prices: ShapeErrors
) -> list[PairedErrors]:
    """One for each record of demand and the days that it speaks for, of work and of rest."""
    middle = int(days.mean())
    return [
        replay(places, middle, demand.of_kind(is_rest=is_rest), prices.of_kind(is_rest=is_rest))
        for demand, is_covered in records
        for is_rest in (False, True)
        if len(places := np.flatnonzero(is_covered & (is_rest_day(kinds) == is_rest)))
    ]


def _error(parameter: Parameter, errors: ShapeErrors, source: str, unit: str) -> Estimate:
    size = errors.size()
    return parameter.estimated(
        float(np.exp(size.value)),
        size.exp_interval,
        len(errors.recent.days),
        f"How far a day's hours have strayed from {source}, as far ahead, as a share of {unit}.",
    )
