"""The built-in forecast of the next days: one month's fits, applied to each day's newest data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.near import cautions
from fwdproc.calibration.demand.near.outlook import LONGEST_LEAD, NearDemand
from fwdproc.calibration.demand.near.predictors import WINDOW, Coming, Delays, Past
from fwdproc.calibration.demand.near.recent import OutlierBounds, Recent
from fwdproc.calibration.demand.near.regression import Regression
from fwdproc.calibration.demand.weather.cautions import about_forecasts, about_observations
from fwdproc.calibration.demand.weather.degree_days import MEMORY_DAYS
from fwdproc.calibration.demand.weather.response import Response
from fwdproc.calibration.demand.weather.temperatures import Temperatures, Weather
from fwdproc.calibration.statistics.days import (
    DailySeries,
    Days,
    day_date,
    day_number,
    day_numbers,
    trailing_means,
)
from fwdproc.calibration.statistics.error_model import WIDEST, ErrorModel
from fwdproc.caution import Caution
from fwdproc.config import Market
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.store import History

_UNSETTLED = 0.5
"""The s_d added while demand is far from usual, since it may return on any day."""


class Model:
    """A regression, and its pattern on every day that its month will ask about."""

    def __init__(self, regression: Regression, market: Market, fitted_on: int) -> None:
        pattern, self.regression = regression.pattern, regression
        self.screened, self.per_degree = pattern.screened, pattern.of_weather[-1]
        levels = trailing_means(pattern.residuals, 365)
        self.limits = OutlierBounds.of(pattern.residuals - levels)
        self._level = float(levels[np.isfinite(levels)][-1])

        first = pattern.last - WINDOW
        days = np.arange(first, fitted_on + 2 * LONGEST_LEAD + 1)
        self.season = DailySeries(first, regression.season(days) + self._level)
        shifted = pattern.shifted(days - pattern.first)
        self.of_the_day = DailySeries(first, pattern.of_the_day(days) + shifted)
        self.works = DailySeries(first, floats(~self.screened.rests(days)))
        self.spells = DailySeries(first, self.screened.yearly.share(days))
        self.lengths = DailySeries(first, np.ones(len(days)))
        """Of each day, over 24 hours."""
        if market.resolution == "hour":
            hours = market.grid(day_date(first), day_date(days[-1])).periods_by_day
            self.lengths = DailySeries(first, hours / 24)

    def usual(self, days: Days) -> FloatArray:
        """On the load's scale, in normal weather, however far ahead."""
        pattern, newest = self.regression.pattern, np.array([-1])
        return pattern.usual(newest, days) + self._level + pattern.shifted(days - pattern.first)


@dataclass(frozen=True)
class Today:
    """What is known on one date, and the model that suits it."""

    day: int
    model: Model
    weather: Weather | None
    delays: Delays
    past: Past
    recent: Recent
    skips_spell: bool
    """Whether the load is running through what has been its yearly shutdown or campaign."""
    cautions: list[Caution]

    def outlook(self, days: Days) -> NearDemand:
        model, regression, leads = self.model, self.model.regression, days - self.day
        coming = Coming.of(
            regression.response, self.weather, np.array([self.day]), leads, self.delays
        )
        levels = regression.predict(self.past, days, coming, self.delays)
        if self.recent.lasting is not None:
            # With nothing else to go by, a spell is likeliest to last as long again.
            moved = model.season.at(days) + self.recent.lasting
            levels = np.where(leads <= self.recent.odd_run, moved, levels)
        medians = levels + model.of_the_day.at(days) + coming.degree_days @ model.per_degree
        deviations = np.minimum(regression.deviation(leads, days, self.delays), WIDEST)
        running = model.screened.scale.mean(medians, deviations)
        shares = model.works.at(days) * (1 if self.skips_spell else model.spells.at(days))
        expected = running * shares * model.lengths.at(days) * model.screened.availability
        s_d = model.screened.scale.log_deviation(running, deviations)
        if self.recent.lasting is not None or self.skips_spell:
            s_d = np.hypot(s_d, _UNSETTLED)
        return NearDemand(expected, expected, s_d * (expected > 0), list(self.cautions))

    def later_s_d(self, days: Days, leads: Days) -> FloatArray:
        """If the data is then as late as it is today."""
        model, scale = self.model, self.model.screened.scale
        deviations = np.minimum(model.regression.deviation(leads, days, self.delays), WIDEST)
        if scale.is_log:
            return deviations
        return scale.log_deviation(scale.mean(model.usual(days), deviations), deviations)

    def errors(self, lead: int) -> ErrorModel:
        return self.model.regression.errors(lead, self.delays)


class BuiltIn:
    def __init__(self, demand: Demand, market: Market) -> None:
        """`demand` can be forecast."""
        self._demand, self._market = demand, market

    def on(self, history: History) -> Today:
        today, (days, quantities) = day_number(history.as_of), _newest_demand(history)
        model, weather, said = self._suited(history, int(days[-1]))
        scale, season = model.screened.scale, model.season.at(days)
        degree_days = model.regression.degree_days(weather, days)
        departures = np.where(scale.is_log & (quantities <= 0), -np.inf, scale.of(quantities))
        departures -= season + model.of_the_day.at(days) + degree_days @ model.per_degree
        departures[model.works.at(days) != 1] = np.nan
        in_spell = (model.spells.at(days) != 1) & ~np.isnan(departures)
        skips_spell = bool(in_spell.any()) and _is_skipped(model, days, departures)
        recent = Recent.of(np.where(in_spell, np.nan, departures), model.limits)

        said += cautions.about_recent(recent, days, quantities, today)
        said += [cautions.SPELL_IS_SKIPPED] * skips_spell
        said += [cautions.SHORT_HISTORY] * (not model.regression.is_tested)
        # Odd days at the end are no news, so the forecast is made from the day before them.
        last = int(days[-1]) - (recent.odd_run if recent.lasting is None else 0)
        rows = (np.arange(WINDOW) + last - days[-1]).clip(0)
        past = model.regression.past(last, (recent.departures + season)[rows], degree_days[rows])
        delays = Delays(today - last, weather.temperatures.forecast_age(today) if weather else 0)
        return Today(today, model, weather, delays, past, recent, skips_spell, said)

    def _suited(self, history: History, last: int) -> tuple[Model, Weather | None, list[Caution]]:
        """With the weather, if that is known up to the day `last`."""
        response = self._demand.response
        if not isinstance(response, Response):
            return self._plain, None, [response] if response else []
        temperatures = Temperatures.of(history, last - WINDOW - MEMORY_DAYS)
        weather = Weather(temperatures, response.weather.climate)
        if stale := about_observations(weather, last):
            return self._plain, None, stale
        return self._with_weather, weather, about_forecasts(weather, day_number(history.as_of))

    @cached_property
    def _plain(self) -> Model:
        assert self._demand.pattern is not None
        return Model(Regression(self._demand.pattern), self._market, self._demand.today)

    @cached_property
    def _with_weather(self) -> Model:
        response = self._demand.response
        assert isinstance(response, Response)
        return Model(Regression(response.pattern, response), self._market, self._demand.today)


def _newest_demand(history: History) -> tuple[Days, FloatArray]:
    """The `WINDOW` days that end with the newest figure. NaN where there is none."""
    flows = day_numbers(history.column("demand", "flow_date")[-WINDOW:])
    days, quantities = flows[-1] + np.arange(1 - WINDOW, 1), np.full(WINDOW, np.nan)
    inside = flows >= days[0]
    quantities[flows[inside] - days[0]] = history.column("demand", "quantity")[-WINDOW:][inside]
    return days, quantities


def _is_skipped(model: Model, days: Days, departures: FloatArray) -> bool:
    """Whether the two newest working days, due to be in a yearly spell, look like any others."""
    rows = np.flatnonzero(~np.isnan(departures))[-2:]
    shares = model.spells.at(days[rows])
    gaps = np.abs(np.log(np.maximum(shares, np.exp(-2 * model.limits.level))))
    return bool((np.abs(departures[rows]) < gaps / 2).all())
