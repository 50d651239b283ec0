"""The forecast of the next days, on simulated loads whose truth is known."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fwdproc.calibration.demand.near import NearForecaster
from fwdproc.calibration.statistics.days import day_number
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.simulation import Load, Prices, true_moments
from tests.calibration.builders import NOW, TODAY, last_days, market, said, scaled
from tests.helpers import a_history, a_market, a_portfolio

TOMORROW = TODAY + timedelta(1)


@cache
def town(load=None):
    found = market().portfolio(load or Load(), forecast_days=31)
    return {"demand": found.demand, "forecast": found.forecast}


def alone(load=None):
    return {"demand": town(load)["demand"]}


def forecaster(hub=None, freshness=None, **calibration):
    portfolio = a_portfolio(calibration=calibration)
    return NearForecaster(portfolio, hub or a_market(), freshness or Freshness())


def outlook(tables, days=1, today=TODAY, **settings):
    history = a_history(today, **tables)
    return forecaster(**settings).outlook(history, today + timedelta(1), today + timedelta(days))


def truth(issued, days):
    """The simulator's own expectation and s_d of the days after today, as seen from `issued`."""
    rows = town()["forecast"].query("issue_date == @issued and flow_date > @NOW")[:days]
    s_d = true_moments(Prices(), Load(), issued.date(), list(rows["flow_date"].dt.date))[0]
    return rows["quantity"].to_numpy(), s_d


def without_last(tables, kind, days):
    rows = tables[kind]
    return tables | {kind: rows[rows.iloc[:, 0] <= NOW - pd.Timedelta(days=days)]}


@pytest.mark.parametrize("delay", [1, 6])
def test_it_finds_the_true_expectation_and_s_d_from_the_newest_demand(delay):
    found = outlook(without_last(alone(), "demand", delay), days=25)
    expected, s_d = truth(NOW - pd.Timedelta(days=delay), 25)
    assert found.expected == pytest.approx(expected, rel=0.06)
    assert found.s_d[0] == pytest.approx(s_d[0], rel=0.15)
    # Further ahead, the error of the fitted season adds to the load's own.
    assert found.s_d == pytest.approx(1.1 * s_d, rel=0.2)
    assert said(found, "The newest demand is for 2024-12-11") == (delay == 6)


def test_errors_vary_with_the_season():
    history = a_history(TODAY, **alone(Load(winter_risk=0.5)))
    days = np.array([day_number(date(2025, 1, 15)), day_number(date(2025, 7, 15))])
    winter, summer = forecaster().later_s_d(history, days, np.array([1, 1]))
    assert winter / summer == pytest.approx(1.5 / 0.5, rel=0.25)


@pytest.mark.parametrize("tables", [alone, town])
def test_the_later_s_d_is_what_that_date_reports(tables):
    history, near, day = a_history(TODAY, **tables()), forecaster(), date(2024, 12, 19)
    leads = np.array([2, 9])
    later = near.later_s_d(history.on(date(2024, 12, 3)), np.full(2, day_number(day)), leads)
    then = [near.outlook(history.on(day - timedelta(int(n))), day, day).s_d[0] for n in leads]
    assert later == pytest.approx(then)


def test_far_ahead_the_later_s_d_is_the_monthly_one():
    days = day_number(TODAY) + np.array([100, 700])
    found = forecaster().later_s_d(a_history(TODAY, **town()), days, np.array([60, 600]))
    assert found == pytest.approx(1.2 / np.sqrt(2 * 50), rel=0.2)


def test_a_result_does_not_depend_on_what_was_asked_before():
    history, used = a_history(TODAY, **alone()), forecaster()
    for day in (date(2024, 12, 2), date(2024, 11, 5), date(2024, 12, 16)):
        used.outlook(history.on(day), day + timedelta(1), day + timedelta(3))
    again, fresh = used.outlook(history, TOMORROW, TOMORROW), outlook(alone())
    assert np.array_equal(again[:3], fresh[:3])


@pytest.mark.parametrize("factor", [0, 0.1, 1.6, 1000])
@pytest.mark.parametrize("ago", [1, 2])
def test_one_mistyped_day_is_left_out(factor, ago):
    clean, found = outlook(alone()), outlook(scaled(alone(), "demand", factor, ago, ago - 1))
    assert found.expected == pytest.approx(clean.expected, rel=0.07)
    assert (found.s_d > clean.s_d) == (ago == 1)
    assert said(found, "Check the meter read")


@pytest.mark.parametrize("factor", [0, 0.3, 4])
def test_a_change_that_has_lasted_is_followed_for_as_long_again(factor):
    clean, found = outlook(alone(), 7), outlook(scaled(alone(), "demand", factor, 5), 7)
    assert found.expected[:5] == pytest.approx(factor * clean.expected[:5], rel=0.15)
    assert found.expected[5:] == pytest.approx(clean.expected[5:], rel=0.15)
    assert said(found, "its usual level since 2024-12-12")


def test_a_step_of_months_ago_is_the_new_level():
    found = outlook(scaled(alone(), "demand", 3, 70), 20)
    assert found.expected == pytest.approx(3 * outlook(alone(), 20).expected, rel=0.08)


def test_idle_weekends_are_forecast_as_idle():
    is_weekend = alone()["demand"]["flow_date"].dt.day_of_week >= 5
    found = outlook(scaled(alone(), "demand", 0, where=is_weekend), 7)
    works = np.array([1, 1, 1, 0, 0, 1, 1])
    assert found.expected == pytest.approx(
        works * truth(NOW - pd.Timedelta(days=1), 7)[0], rel=0.06
    )
    assert np.array_equal(found.s_d > 0, works)
    assert not found.cautions


def test_a_load_that_fades_to_zero_has_a_lognormal_outlook():
    demand = alone()["demand"]
    heating = {"demand": demand.assign(quantity=(demand["quantity"] - 30_000).clip(lower=0))}
    expected, s_d = truth(NOW - pd.Timedelta(days=1), 1)
    found = outlook(heating)
    assert found.expected == pytest.approx(expected - 30_000, rel=0.1)
    assert found.s_d == pytest.approx(s_d * expected / (expected - 30_000), rel=0.3)
    assert outlook(heating, today=date(2024, 7, 15)).expected < 2_000


def test_a_yearly_shutdown_is_expected_until_the_load_runs_through_it():
    days = alone()["demand"]["flow_date"].dt
    shut = scaled(
        alone(), "demand", 0, where=(days.month == 8) & (days.day <= 20) & (days.year < 2024)
    )
    assert outlook(shut, today=date(2024, 7, 31)).expected == 0
    running = outlook(shut, today=date(2024, 8, 5))
    assert running.expected == pytest.approx(outlook(alone(), today=date(2024, 8, 5)).expected, 0.2)
    assert said(running, "running as usual")


def test_the_day_on_which_the_clocks_go_back_has_an_hour_more():
    clock = {"timezone": "Europe/Madrid", "country": "ES", "calendar": "eex_power", "unit": "MWh"}
    daily, hourly = (
        outlook(alone(), 2, date(2024, 10, 25), hub=a_market(resolution=each, **clock)).expected
        for each in ("day", "hour")
    )
    assert hourly / daily == pytest.approx([1, 25 / 24])


def test_a_fresh_forecast_of_the_users_is_used_with_its_own_errors_and_bias():
    found = outlook(town(Load(bias=0.1)), 5)
    expected, s_d = truth(NOW, 5)
    assert found.forecast == pytest.approx(1.1 * expected)
    assert found.expected == pytest.approx(expected, rel=0.02)
    assert found.s_d == pytest.approx(s_d, rel=0.12)
    assert said(found, "rest on your own daily forecast")
    assert said(found, "too high")


def test_an_old_forecast_gives_way_unless_it_knows_of_a_change():
    old = without_last(town(), "forecast", 21)
    found = outlook(old)
    assert np.array_equal(found[:3], outlook(alone())[:3])
    assert said(found, "Your forecast of 2024-11-26 is 21 days old")
    planned = outlook(scaled(old, "forecast", 0, where=old["forecast"]["flow_date"] > NOW))
    assert planned.expected == 0
    assert said(planned, "in case it knows of a change")


def test_a_forecast_without_a_record_borrows_the_built_in_errors():
    found = outlook(town() | {"forecast": last_days(town()["forecast"], 1)})
    assert found.expected == pytest.approx(truth(NOW, 1)[0])
    assert found.s_d == outlook(alone()).s_d
    assert said(found, "Too few of your past forecasts")


def test_without_a_history_the_configuration_gives_the_s_d():
    new = {"forecast": last_days(town()["forecast"], 3)}
    assert outlook(new, 2, s_d=0.2).s_d == pytest.approx([0.2, 0.2])
    assert outlook(new, 4, demand_volatility=0.5).s_d[3] == pytest.approx(0.5 * np.sqrt(4 / 365))
    assert outlook(new, bias=0.25, s_d=0.2).expected == pytest.approx(truth(NOW, 1)[0] / 1.25)
    estimates = forecaster(s_d=0.2).estimates(a_history(TODAY, **new))
    assert {(each.value, each.origin) for each in estimates} == {(0.2, "user")}
    with pytest.raises(DataError, match="set s_d or demand_volatility"):
        outlook(new)


def test_the_report_is_told_the_error_at_a_few_leads():
    estimates = forecaster().estimates(a_history(TODAY, **alone()))
    days = [TODAY + timedelta(lead) for lead in (1, 3, 7)]
    s_d = true_moments(Prices(), Load(), TODAY - timedelta(1), days)[0]
    assert [each.value for each in estimates] == pytest.approx(s_d, rel=0.15)
    assert estimates[0].label == "Demand uncertainty, 1 day ahead"


@pytest.mark.parametrize(
    ("tables", "days", "words"),
    [
        (lambda: {"demand": last_days(alone()["demand"], 100)}, 1, "about a year of past demand"),
        (lambda: without_last(alone(), "demand", 200), 1, "freshness.demand_max_days = 120"),
        (alone, 32, "covers the next 31 days"),
    ],
)
def test_what_cannot_be_forecast_is_refused(tables, days, words):
    with pytest.raises(DataError, match=words):
        outlook(tables(), days)
