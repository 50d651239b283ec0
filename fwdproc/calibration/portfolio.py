"""One portfolio on one date: its demand and its market's prices, brought together."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fwdproc.calibration.correlation import correlation
from fwdproc.calibration.demand import cautions
from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.holidays import about_holidays, country_of
from fwdproc.calibration.demand.month import MonthDemand, Part
from fwdproc.calibration.demand.record import ErrorRecord
from fwdproc.calibration.estimate import C, Estimate
from fwdproc.calibration.hours.cautions import about_daily_sums
from fwdproc.calibration.hours.month import HourlyCalibration
from fwdproc.calibration.joint.persistence import Persistence
from fwdproc.calibration.outlook import Outlook, demand_paths
from fwdproc.calibration.prices.market import MarketCalibration
from fwdproc.calibration.shocks import Shocks
from fwdproc.calibration.statistics.days import Days, days_of
from fwdproc.calibration.statistics.scale import require_positive
from fwdproc.caution import Caution, note
from fwdproc.config import Portfolio
from fwdproc.config.calibration import in_month
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray
from fwdproc.store import History

_FEWEST_ISSUES = 30


@dataclass(frozen=True)
class Calibration:
    estimates: list[Estimate]
    """Those that hold for every month. Each outlook has its own besides."""
    cautions: list[Caution]
    _portfolio: Portfolio = field(repr=False)
    _demand: Demand = field(repr=False)
    prices: MarketCalibration = field(repr=False)
    _hours: HourlyCalibration | None = field(default=None, repr=False)
    demand_factor: float = 1.0
    """A what-if's, on every forecast."""

    def outlook(self, month: Month) -> Outlook:
        """Raises `DataError` where the history cannot speak for this month."""
        days, price = days_of(month), self.prices.outlook(month)
        parts = MonthDemand(self._demand, self._portfolio, month).parts()
        forecast, expected, s_d, kinds = self._by_day(month, parts)
        main = parts[0]
        issued = int(main.piece.issued.max())
        link = self._correlation(main, days - issued, month)
        shocks = Shocks(self._replayable(main), self.prices, issued, days)

        scenarios, scale = None, self._demand.scale
        scale = replace(scale, bend=scale.bend * self.demand_factor)
        if self._portfolio.model == "scenario":
            impose_c = link.origin == "user" or shocks.record is not main.record
            demand, price_shocks = self._historical(shocks, link.value, impose_c)
            scenarios = demand_paths(scale, expected, s_d, demand), price_shocks

        said = dict.fromkeys(each for part in parts for each in part.cautions)
        daily = Outlook(
            month=month,
            forecast=forecast,
            expected_demand=expected,
            s_d=s_d,
            s_f=price.s_f,
            c=np.full(len(days), link.value),
            estimates=[
                *(each for part in parts for each in part.estimates),
                *price.estimates,
                link,
            ],
            cautions=[each for each in said if each not in self.cautions],
            _price_shape=price.shape,
            shocks=shocks,
            _scenarios=scenarios,
            _demand_scale=scale,
        )
        return self._hours.with_hours(daily, kinds == "daily") if self._hours else daily

    def expected_demand(self, month: Month) -> FloatArray:
        """Each day's, as in `outlook`, without the work on prices and paths."""
        demand = MonthDemand(self._demand, self._portfolio, month)
        # Most of the position's three years are such months, and need no deviation or cautions.
        if self._hours is None and (expected := demand.built_in()) is not None:
            return expected * self.demand_factor
        return self._by_day(month, demand.parts())[1]

    @cached_property
    def persistence(self) -> Persistence:
        """From the built-in forecast, if there is one: no other looks a year ahead."""
        record = self._demand.record
        return Persistence.fit(record("built-in") or record("total") or record("daily"))

    def _by_day(
        self, month: Month, parts: list[Part]
    ) -> tuple[FloatArray, FloatArray, FloatArray, np.ndarray]:
        """The forecast, expected demand, s_d and the kind of forecast, in the order of the days."""
        order = np.argsort(np.concatenate([part.piece.days for part in parts]))
        forecast, expected, s_d = np.hstack(
            [[part.forecast, part.expected, part.s_d] for part in parts]
        )[:, order]
        kinds = np.concatenate([[part.piece.kind] * len(part.forecast) for part in parts])[order]
        if self._hours is not None:
            # The built-in forecast is of a day of 24 hours.
            lengths = self.prices.market.grid(month.first_day, month.last_day).periods_by_day
            forecast, expected = np.where(kinds == "built-in", lengths / 24, 1) * [
                forecast,
                expected,
            ]
        return forecast * self.demand_factor, expected * self.demand_factor, s_d, kinds

    def _correlation(self, part: Part, leads: Days, month: Month) -> Estimate:
        setting = self._portfolio.calibration.c
        if setting is not None:
            return C.of(month.name).set_by_user(in_month(setting, month.number))
        return correlation(part.record, self.prices, np.maximum(leads, 1), month.name)

    def _replayable(self, part: Part) -> ErrorRecord | None:
        """A few issues make too few paths. The built-in forecast's errors then lend their shape."""
        if part.record and len(part.record.replay.issue_days()) >= _FEWEST_ISSUES:
            return part.record
        return self._demand.record("built-in") or part.record

    def _historical(
        self, shocks: Shocks, c: float, impose_c: bool
    ) -> tuple[FloatArray, FloatArray]:
        if (found := shocks.historical(c, impose_c=impose_c)) is not None:
            return found
        raise DataError(
            f'model = "scenario" replays past errors, and {self._portfolio.name} has too few. It '
            "needs about three months of spot prices, and a year of demand or a year of past "
            'forecasts. Load them, or use model = "lognormal".'
        )


def calibrate(
    history: History,
    portfolio: Portfolio,
    prices: MarketCalibration,
    freshness: Freshness | None = None,
) -> Calibration:
    """Raises `DataError` where no month could be advised on."""
    demand = Demand(history, freshness or Freshness(), country_of(prices.market))
    if portfolio.model == "lognormal":
        actual = demand.actual
        require_positive(f"The demand of {portfolio.name}", actual.days[actual.values <= 0])
        require_positive(f"A price at {prices.market.name}", prices.non_positive)
    said = [*prices.cautions, *cautions.about_demand(demand), *about_holidays(prices.market)]
    if demand.newest_issue is None:
        if demand.forecaster is None:
            raise DataError(
                f"{portfolio.name} has no demand forecast, and {cautions.why_no_forecast(demand)} "
                "Load more demand, or your own forecast."
            )
        said += cautions.about_built_in(demand)
        if portfolio.calibration.bias is not None:
            said.append(note("The bias setting is for your own forecasts, so it has no effect."))
    hours = None
    if prices.market.resolution == "hour":
        hours = HourlyCalibration.of(history, portfolio, prices.market)
    said += hours.cautions if hours else about_daily_sums(history, portfolio, prices.market)
    return Calibration(list(prices.estimates), said, portfolio, demand, prices, hours)
