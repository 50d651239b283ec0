"""Which forecast speaks for each of the next days, and how uncertain each day will still be."""

from datetime import date
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.demand import cautions as monthly
from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.holidays import country_of
from fwdproc.calibration.demand.near import cautions
from fwdproc.calibration.demand.near.built_in import BuiltIn, Today
from fwdproc.calibration.demand.near.outlook import LONGEST_LEAD, NearDemand
from fwdproc.calibration.demand.near.own import OwnRecord, newest_forecasts
from fwdproc.calibration.demand.near.totals import beside_totals
from fwdproc.calibration.estimate import S_D, Estimate
from fwdproc.calibration.statistics.days import Days, day_date, day_number, month_numbers
from fwdproc.calibration.statistics.error_model import WIDEST, Growth
from fwdproc.config import Market, Portfolio
from fwdproc.config.calibration import ByMonth
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.model.arrays import FloatArray, Mask, floats
from fwdproc.store import History

_CLEARLY_WORSE = 1.25
"""An older forecast of the user's gives way only where its errors are so many times ours."""
_NEWS = 4.0
"""In deviations. So far from ours, the user's forecast knows of a change, or is at fault."""
_REPORTED_LEADS = (1, 3, 7)


class _Fits(NamedTuple):
    """What was learnt on the first of a month."""

    day: date
    demand: Demand
    built_in: BuiltIn | None
    own: OwnRecord


class NearForecaster:
    """Serves one portfolio's history on any number of dates.

    It learns from what was known on the first of each month, and applies that to each day's newest
    data. So a night and the backtest agree exactly, whatever was asked before.
    """

    def __init__(self, portfolio: Portfolio, market: Market, freshness: Freshness) -> None:
        self._portfolio, self._freshness = portfolio, freshness
        self._settings, self._market = portfolio.calibration, market
        self._newest_fits: _Fits | None = None
        self._newest_day: tuple[date, Today | None] | None = None

    def outlook(self, history: History, first_day: date, last_day: date) -> NearDemand:
        """Of days 1 to 31 after `history.as_of`. Raises `DataError` where nothing covers one."""
        today = day_number(history.as_of)
        days = np.arange(day_number(first_day), day_number(last_day) + 1)
        if not (len(days) and today < days[0] and days[-1] <= today + LONGEST_LEAD):
            raise DataError(
                f"A forecast made on {history.as_of} covers the next {LONGEST_LEAD} days, and "
                f"{first_day} to {last_day} is not among them."
            )
        issued, quantity = newest_forecasts(history, days)
        if (limit := self._freshness.forecast_max_days) is not None:
            quantity[today - issued > limit] = np.nan
        built_in, is_covered = self._built_in(history), np.isfinite(quantity)
        if built_in is None and not is_covered.all():
            raise DataError(
                f"No daily forecast covers {day_date(days[~is_covered][0])}, and "
                f"{self._why_no_built_in(history)} Load more demand, or a daily forecast."
            )
        found = built_in.outlook(days) if built_in else None
        if is_covered.any():
            found = self._with_own(
                history, days, np.where(is_covered, issued, today), quantity, found
            )
        elif found and self._fits(history).demand.newest_issue is not None:
            found.cautions.append(cautions.OURS)
        assert found is not None
        if built_in and not is_covered.any():
            found = beside_totals(found, days, history, self._fits(history).demand)
        said = [cautions.S_D_IS_SET] * self._rests_on_setting(found.s_d)
        s_d = self._as_set(found.s_d, days, days - today) * (found.expected > 0)
        return found._replace(s_d=s_d, cautions=found.cautions + said)

    def later_s_d(self, history: History, days: Days, leads: Days) -> FloatArray:
        """The s_d that each day will still have when it is `leads` days ahead."""
        days, leads = np.broadcast_arrays(days, np.maximum(leads, 1))
        return self._as_set(self._later(history, days, leads)[0], days, leads)

    def estimates(self, history: History) -> list[Estimate]:
        """The error that is left at a few leads, at this time of year."""
        found = []
        for lead in _REPORTED_LEADS:
            leads, parameter = np.array([lead]), S_D.of(f"{lead} day{'s' * (lead > 1)} ahead")
            days = day_number(history.as_of) + leads
            measured, is_own = self._later(history, days, leads)
            is_set = self._settings.s_d is not None or self._settings.demand_volatility is not None
            if np.isnan(measured[0]) and not is_set:
                continue
            s_d = float(self._as_set(measured, days, leads)[0])
            if s_d != measured[0]:
                key = None if self._settings.demand_volatility is None else "demand_volatility"
                found.append(parameter.set_by_user(s_d, key))
                continue
            record, built_in = self._fits(history).demand.record("daily"), self._built_in(history)
            if record and is_own[0]:
                model, whose = record.model, "your daily forecasts"
            else:
                assert built_in is not None
                model = built_in.errors(lead)
                whose = "the built-in forecast" + " with the weather" * bool(built_in.weather)
            method = f"The past errors of {whose}, as far ahead and in the same season."
            interval = model.deviation_evidence(lead).around(s_d)
            found.append(parameter.estimated(s_d, interval, model.days, method))
        return found

    def fitted_demand(self, history: History) -> Demand:
        """As it was known on the first of the month."""
        return self._fits(history).demand

    def _with_own(
        self,
        history: History,
        days: Days,
        issued: Days,
        quantity: FloatArray,
        ours: NearDemand | None,
    ) -> NearDemand:
        """The user's forecast wins each day that it covers, unless it is older and worse."""
        fits, today, leads = self._fits(history), day_number(history.as_of), days - issued
        if self._settings.bias is None:
            factors = fits.own.factors(leads, days)
        else:
            factors = 1 / (1 + _by_day(self._settings.bias, days))
        expected, is_covered = quantity * factors, np.isfinite(quantity)
        s_d = fits.demand.scale.log_deviation(expected, fits.own.deviation("daily", leads, days))
        is_used, said = is_covered, []
        if ours is not None:
            is_unproven = np.isnan(s_d) & is_covered
            if is_unproven.any():
                s_d[is_unproven] = self._ours_later(history, days[is_unproven], leads[is_unproven])
            is_news = _are_far_apart(expected, ours.expected, np.fmax(s_d, ours.s_d))
            is_used = is_covered & (is_news | ~_gives_way(s_d, ours.s_d, today - issued))
            for at in np.flatnonzero(is_news)[:1]:
                said.append(cautions.about_disagreement(days[at], quantity[at], ours.expected[at]))
            if (passed_over := issued[is_covered & ~is_used]).size:
                said.append(cautions.about_passing_over(int(passed_over.max()), today))
            said += [cautions.BORROWED] * bool((is_unproven & is_used).any())
            said += [cautions.OURS] * (not is_covered.all()) + ours.cautions * (not is_used.all())
            quantity, expected, s_d = np.where(is_used, [quantity, expected, s_d], ours[:3])
        if is_used.any():
            said += [cautions.YOURS] * bool(is_used.all())
            if abs((factor := float(factors[is_used].mean())) - 1) > monthly.NOTABLE_BIAS:
                said.append(cautions.about_bias(factor))
        return NearDemand(quantity, expected, np.where(expected > 0, s_d, 0), said)

    def _later(self, history: History, days: Days, leads: Days) -> tuple[FloatArray, Mask]:
        """As measured, or NaN, and where it is from the user's daily forecasts."""
        fits = self._fits(history)
        s_d, is_own = self._ours_later(history, days, leads), np.zeros(len(days), dtype=bool)
        for kind in ("total", "daily"):
            if (age := fits.own.usual_age(kind)) is None or not len(days):
                continue
            theirs = fits.own.deviation(kind, leads + age, days)
            if not fits.demand.scale.is_log:
                theirs = fits.demand.scale.log_deviation(fits.demand.usual(days), theirs)
            is_near_use = (kind == "daily") & ~_gives_way(theirs, s_d, np.array(age))
            is_own = np.isfinite(theirs) & (is_near_use | (leads > LONGEST_LEAD))
            s_d = np.where(is_own, theirs, s_d)
        return s_d, is_own

    def _ours_later(self, history: History, days: Days, leads: Days) -> FloatArray:
        """Beyond the next days it is the monthly forecast's. NaN without a built-in forecast."""
        s_d, is_near = np.full(len(days), np.nan), leads <= LONGEST_LEAD
        if (built_in := self._built_in(history)) and is_near.any():
            s_d[is_near] = built_in.later_s_d(days[is_near], leads[is_near])
        if not is_near.all() and (record := self._fits(history).demand.record("built-in")):
            # The monthly forecast is dated by its last day of demand, which is yesterday.
            s_d[~is_near] = np.minimum(
                record.deviation(leads[~is_near] + 1, days[~is_near]), WIDEST
            )
        return s_d

    def _rests_on_setting(self, measured: FloatArray) -> bool:
        return self._settings.demand_volatility is None and bool(np.isnan(measured).any())

    def _as_set(self, measured: FloatArray, days: Days, leads: Days) -> FloatArray:
        """A configured `s_d` is for a month bought ahead. The next days can only be surer."""
        if self._settings.demand_volatility is not None:
            return np.minimum(Growth(self._settings.demand_volatility, 0).at(leads), WIDEST)
        if self._settings.s_d is not None:
            setting = _by_day(self._settings.s_d, days)
            return np.where(leads > LONGEST_LEAD, setting, np.fmin(measured, setting))
        if np.isnan(measured).any():
            raise DataError(
                "There is no way yet to tell how good the forecast for "
                f"{day_date(days[np.isnan(measured)][0])} is. That takes five months of past "
                "forecasts made as far ahead, or a year of demand. Load more, or set s_d or "
                f"demand_volatility under [portfolios.{self._portfolio.name}.calibration]."
            )
        return measured

    def _fits(self, history: History) -> _Fits:
        first = history.as_of.replace(day=1)
        if self._newest_fits is None or self._newest_fits.day != first:
            demand = Demand(history.on(first), self._freshness, country_of(self._market))
            built_in = BuiltIn(demand, self._market) if demand.can_be_forecast else None
            self._newest_fits = _Fits(first, demand, built_in, OwnRecord(demand))
        return self._newest_fits

    def _built_in(self, history: History) -> Today | None:
        if self._newest_day is None or self._newest_day[0] != history.as_of:
            built_in = self._fits(history).built_in
            is_usable = built_in is not None and not self._is_too_old(history)
            self._newest_day = (
                history.as_of,
                built_in.on(history) if built_in and is_usable else None,
            )
        return self._newest_day[1]

    def _is_too_old(self, history: History) -> bool:
        known = history.column("demand", "flow_date")[-1:].astype("datetime64[D]") + 1
        return bool((np.datetime64(history.as_of) - known > self._freshness.demand_max_days).any())

    def _why_no_built_in(self, history: History) -> str:
        if self._is_too_old(history):
            limit = self._freshness.demand_max_days
            return f"the newest demand is past freshness.demand_max_days = {limit}."
        fits = self._fits(history)
        return f"when it was fitted on {fits.day}, {monthly.why_no_forecast(fits.demand)}"


def _gives_way(theirs: FloatArray, ours: FloatArray, ages: Days) -> Mask:
    """Today's and yesterday's issues know as much as we do, and are never passed over."""
    gives_way: Mask = (ages > 1) & (theirs > _CLEARLY_WORSE * ours) & (ours > 0)
    return gives_way


def _are_far_apart(theirs: FloatArray, ours: FloatArray, s_d: FloatArray) -> Mask:
    widest = np.exp(np.maximum(_NEWS * s_d, monthly.GROSS))
    are_apart: Mask = np.maximum(theirs, ours) > widest * np.minimum(theirs, ours)
    return are_apart


def _by_day(setting: ByMonth, days: Days) -> FloatArray:
    return np.broadcast_to(floats(setting), 12)[month_numbers(days) % 12]
