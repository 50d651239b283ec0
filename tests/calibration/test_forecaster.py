from datetime import date

import numpy as np
import pytest

from fwdproc.calibration.demand.forecaster import Forecaster
from fwdproc.calibration.demand.pattern import Pattern
from fwdproc.calibration.demand.screening import Screened
from fwdproc.calibration.statistics.days import DailySeries, day_number, weekdays
from tests.calibration.builders import NOW, calibration, outlook, said, tables

FIRST = day_number(date(2019, 1, 1))
DAYS = np.arange(FIRST, FIRST + 1900)
USUAL = 100 * np.exp(0.5 * np.cos(DAYS * 2 * np.pi / 365.25)) * np.where(weekdays(DAYS) > 4, 0.8, 1)
NOISE = np.exp(np.random.default_rng(0).normal(0, 0.04, len(DAYS)))
KNOWN = 1850


def fitted(values):
    return Forecaster(Pattern(Screened.of(DailySeries(FIRST, values))))


def forecast(values):
    model = fitted(values[:KNOWN])
    return model.medians(np.array([[model.issued]]), DAYS[None, KNOWN:])[0]


def test_season_and_weekday_are_learnt():
    assert forecast(USUAL * NOISE) == pytest.approx(USUAL[KNOWN:], rel=0.02)


def test_missing_days_do_no_harm():
    values = np.where(np.random.default_rng(1).random(len(DAYS)) < 0.3, np.nan, USUAL * NOISE)
    values[900:1000] = np.nan
    assert forecast(values) == pytest.approx(USUAL[KNOWN:], rel=0.03)


@pytest.mark.parametrize("factor", [0.6, 1.4])
@pytest.mark.parametrize("days_ago", [25, 60, 200, 700])
def test_a_shift_in_level_is_followed(days_ago, factor):
    truth = USUAL * np.where(np.arange(len(DAYS)) >= KNOWN - days_ago, factor, 1)
    assert forecast(truth * NOISE) == pytest.approx(truth[KNOWN:], rel=0.04)


def test_under_a_sixth_of_a_cold_week_is_expected_to_last():
    values = USUAL * NOISE
    values[KNOWN - 7 :] *= 1.5
    assert forecast(values)[14:] == pytest.approx(USUAL[KNOWN + 14 :], rel=0.5 / 6)


def test_the_year_end_holidays_are_learnt():
    dates = DAYS.view("datetime64[D]").tolist()
    is_closed = np.array([not (1, 1) < (day.month, day.day) < (12, 24) for day in dates])
    model = fitted((USUAL * NOISE * np.where(is_closed, 0.7, 1))[:1800])
    christmas = np.flatnonzero(is_closed)[-4:]
    found = model.medians(np.array([[model.issued]]), DAYS[None, christmas])[0]
    assert found == pytest.approx(0.7 * USUAL[christmas], rel=0.06)


def test_a_past_forecast_is_out_of_sample():
    values, issued = (USUAL * NOISE)[:KNOWN], np.array([[FIRST + 1199]])
    changed = values.copy()
    changed[1200:] *= np.exp(0.1 * np.sin(DAYS[1200:KNOWN] / 40))
    one, other = (
        fitted(each).predict(issued, issued + np.arange(60)) for each in (values, changed)
    )
    assert one == pytest.approx(other, abs=1e-10)


def stepped(days_ago):
    given = tables(forecast_days=0)
    demand = given["demand"]
    demand.loc[(NOW - demand["flow_date"]).dt.days <= days_ago, "quantity"] *= 0.4
    return given


def test_the_buyer_is_told_of_a_shift_and_it_does_not_swell_the_spread():
    steady, shifted = outlook(tables(forecast_days=0)), calibration(stepped(50))
    assert said(shifted, "stepped down")
    assert shifted.outlook(steady.month).s_d == pytest.approx(steady.s_d, rel=0.07)


def test_the_buyer_is_told_of_a_change_too_new_to_believe():
    assert said(calibration(stepped(8)), "only once it has lasted three weeks")
