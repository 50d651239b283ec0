"""The built-in forecast of the next days: one month's fits, applied to each day's newest data."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.near import cautions
from fwdproc.calibration.demand.near.outlook import LONGEST_LEAD, NearDemand
from fwdproc.calibration.demand.near.recent import Limits, Recent
from fwdproc.calibration.demand.near.regression import (
    WINDOW,
    Delays,
    Known,
    Regression,
    averages_of,
)
from fwdproc.calibration.demand.weather.degree_days import MEMORY_DAYS
from fwdproc.calibration.demand.weather.response import Response, about_forecasts, why_stale
from fwdproc.calibration.demand.weather.temperatures import REACH, Temperatures, Weather
from fwdproc.calibration.statistics.days import DailySeries, Days, day_number, day_numbers
from fwdproc.calibration.statistics.error_model import WIDEST, ErrorModel
from fwdproc.caution import Caution
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.store import History

_UNSETTLED = 0.5
"""The s_d added while demand is far from usual, since it may return on any day."""


class Model:
    """A regression, with the usual level of every day that its month will ask about."""

    def __init__(self, regression: Regression, fitted_on: int) -> None:
        self.regression, self.pattern = regression, regression.pattern
        self.screened = self.pattern.screened
        days = np.arange(self.pattern.last - WINDOW, fitted_on + 2 * LONGEST_LEAD + 1)
        self.usual = DailySeries(int(days[0]), self.usual_on(days))
        self.works = DailySeries(int(days[0]), floats(~self.screened.rests(days)))
        self.spells = DailySeries(int(days[0]), self.screened.yearly.share(days))
        self.limits = Limits.of(self.pattern.residuals - regression.levels[self.pattern.quarter])

    def usual_on(self, days: Days) -> FloatArray:
        """On the load's scale, in normal weather."""
        usual = self.pattern.usual(np.array([-1]), days) + self.regression.levels[-1]
        return usual + self.pattern.shifted(days - self.pattern.first)


class Today(NamedTuple):
    """What is known on one date, and the model that suits it."""

    day: int
    model: Model
    weather: Weather | None
    delays: Delays
    last: int
    recent: Recent
    last_effect: FloatArray | None
    skips_spell: bool
    """Whether the load is running through what has been its yearly shutdown or campaign."""
    cautions: list[Caution]

    def outlook(self, days: Days) -> NearDemand:
        model, leads, effect = self.model, days - self.day, None
        if self.weather and (response := model.regression.response):
            terms = response.degree_days.expected(self.weather, np.array([self.day]), leads)
            effect = terms[0] @ model.pattern.of_weather[-1]
        averages = averages_of(self.recent.departures)
        known = Known(averages, np.array(self.last), days, self.last_effect, effect)
        usual, scale = model.usual.at(days), model.screened.scale
        medians = usual + model.regression.predict(known, leads, self.delays)
        deviations = np.minimum(model.regression.deviation(leads, days, self.delays), WIDEST)
        if self.recent.lasting is not None:
            # With nothing else to go by, a spell is likeliest to last as long again.
            moved = usual + self.recent.lasting + (0 if effect is None else effect)
            medians = np.where(leads <= self.recent.odd_run, moved, medians)
        shares = model.works.at(days) * (1 if self.skips_spell else model.spells.at(days))
        running = scale.mean(medians, deviations)
        expected = running * shares * model.screened.availability
        s_d = scale.log_deviation(running, deviations)
        if self.recent.lasting is not None or self.skips_spell:
            s_d = np.hypot(s_d, _UNSETTLED)
        return NearDemand(expected, expected, s_d * (expected > 0), list(self.cautions))

    def later_s_d(self, days: Days, leads: Days) -> FloatArray:
        """If the data is then as late as it is today."""
        model, scale = self.model, self.model.screened.scale
        deviations = np.minimum(model.regression.deviation(leads, days, self.delays), WIDEST)
        if scale.is_log:
            return deviations
        return scale.log_deviation(scale.mean(model.usual_on(days), deviations), deviations)

    def errors(self, lead: int) -> ErrorModel:
        return self.model.regression.errors(lead, self.delays)


class BuiltIn:
    def __init__(self, demand: Demand) -> None:
        """`demand` has a pattern."""
        self._demand = demand

    def on(self, history: History) -> Today:
        today = day_number(history.as_of)
        flows = day_numbers(history.column("demand", "flow_date")[-WINDOW:])
        last = int(flows[-1])
        days, quantities = np.arange(last - WINDOW + 1, last + 1), np.full(WINDOW, np.nan)
        inside = flows >= days[0]
        quantities[flows[inside] - days[0]] = history.column("demand", "quantity")[-WINDOW:][inside]

        model, weather, age, said = self._suited(history, last)
        scale, effect = model.screened.scale, None
        departures = np.where(scale.is_log & (quantities <= 0), -np.inf, scale.of(quantities))
        departures -= model.usual.at(days)
        if weather and (response := model.regression.response):
            effect = response.degree_days.past(weather, days) @ model.pattern.of_weather[-1]
            departures -= effect
        departures[model.works.at(days) != 1] = np.nan
        in_spell = (model.spells.at(days) != 1) & ~np.isnan(departures)
        skips_spell = in_spell.any() and _is_skipped(model, days, departures)
        recent = Recent.of(np.where(in_spell, np.nan, departures), model.limits)

        unusable = recent.odd_run if recent.lasting is None else 0
        said += cautions.about_recent(recent, days, quantities, today)
        if skips_spell:
            said.append(cautions.SPELL_IS_SKIPPED)
        if not model.regression.is_tested:
            said.append(cautions.SHORT_HISTORY)
        delays = Delays(max(today - last, 1) + unusable, age)
        last_effect = None if effect is None else effect[-1:]
        return Today(today, model, weather, delays, last, recent, last_effect, skips_spell, said)

    def _suited(
        self, history: History, last: int
    ) -> tuple[Model, Weather | None, int, list[Caution]]:
        """With the weather, if it is known up to the day `last`, and the age of its forecast."""
        response, today = self._demand.response, day_number(history.as_of)
        if not isinstance(response, Response):
            return self._plain, None, 0, [response] if response else []
        temperatures = Temperatures.of(history, last - WINDOW - MEMORY_DAYS)
        weather = Weather(temperatures, response.weather.climate)
        if stale := why_stale(weather, last):
            return self._plain, None, 0, [stale]
        issues = temperatures.issue_days
        age = min(today - int(issues[-1]), REACH + 1) if len(issues) else REACH + 1
        return self._with_weather, weather, age, about_forecasts(issues, today)

    @cached_property
    def _plain(self) -> Model:
        assert self._demand.pattern is not None
        return Model(Regression(self._demand.pattern), self._demand.today)

    @cached_property
    def _with_weather(self) -> Model:
        response = self._demand.response
        assert isinstance(response, Response)
        return Model(Regression(response.pattern, response), self._demand.today)


def _is_skipped(model: Model, days: Days, departures: FloatArray) -> bool:
    """Whether the two newest working days, due to be in a yearly spell, look like any others."""
    rows = np.flatnonzero(~np.isnan(departures))[-2:]
    shares = model.spells.at(days[rows])
    gaps = np.abs(np.log(np.maximum(shares, np.exp(-2 * model.limits.level))))
    return bool((np.abs(departures[rows]) < gaps / 2).all())
