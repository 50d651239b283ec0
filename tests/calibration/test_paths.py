import numpy as np
import pandas as pd
import pytest

from fwdproc.errors import DataError
from fwdproc.simulation import Load, Prices, true_moments
from tests.calibration.builders import (
    JANUARY,
    TODAY,
    as_totals,
    calibration,
    last_days,
    on_weekends,
    outlook,
    paths,
    said,
    tables,
)

DISCOUNTS = np.exp(-0.05 * np.arange(31) / 365)
MODELS = pytest.mark.parametrize("model", ["lognormal", "scenario"])


def correlation(one, other):
    one, other = (np.log(each) - np.log(each).mean(axis=0) for each in (one, other))
    return np.corrcoef(one.ravel(), other.ravel())[0, 1]


def with_zeros(is_zero, forecast_days=0):
    given = tables(forecast_days=forecast_days)
    for rows in filter(lambda rows: rows is not None, (given["demand"], given["forecast"])):
        rows.loc[is_zero(rows["flow_date"].dt), "quantity"] = 0.0
    return given


@MODELS
@pytest.mark.parametrize("source", ["daily", "totals", "built-in"])
def test_paths_agree_with_the_outlook_and_the_truth(model, source):
    load = Load(volatility=0.7, mean_reversion=20, correlation=-0.8)
    given = tables(load, years=10, forecast_days=0 if source == "built-in" else 48)
    if source == "totals":
        given["forecast"] = as_totals(given["forecast"])
    found = outlook(given, model=model)
    demand, price = paths(found, 4.0)
    assert demand.mean(axis=0) == pytest.approx(found.expected_demand)
    assert price.mean(axis=0) == pytest.approx(found.expected_price(4.0))
    assert np.mean(price * DISCOUNTS) == pytest.approx(4.0, rel=1e-12)

    s_d, s_f, c = true_moments(Prices(), load, TODAY, JANUARY.days)
    assert np.log(demand).std(axis=0).mean() == pytest.approx(s_d.mean(), rel=0.15)
    assert np.log(price).std(axis=0).mean() == pytest.approx(s_f.mean(), rel=0.15)
    # The built-in forecast's own mistakes have nothing to do with the price, and dilute c.
    assert correlation(demand, price) == pytest.approx(
        c.mean(), abs=0.2 if source == "built-in" else 0.1
    )
    a_week_later = correlation(demand[:, 7:], demand[:, :-7])
    assert a_week_later == pytest.approx(np.exp(-20 * 7 / 365), abs=0.12)


@MODELS
def test_paths_are_the_same_every_time(model):
    one, other = (paths(outlook(tables(), model=model), 4.0) for _ in range(2))
    assert np.array_equal(one, other)


@MODELS
def test_a_set_correlation_reaches_the_paths(model):
    found = outlook(tables(), model=model, calibration={"c": -0.6})
    assert correlation(*paths(found, 4.0)) == pytest.approx(-0.6, abs=0.05)


@MODELS
@pytest.mark.parametrize("years", [1.1, 6])
def test_a_distant_month_has_paths(model, years):
    found = outlook(tables(years=years, forecast_days=0), JANUARY + 24, model=model)
    demand, price = paths(found, 4.0)
    assert demand.shape == price.shape
    assert demand.shape[0] >= 100
    assert np.log(demand).std() == pytest.approx(found.s_d.mean(), rel=0.3)


def test_a_few_monthly_issues_still_give_plenty_of_scenarios():
    given = tables(forecast_days=48)
    forecast = last_days(given["forecast"], 270)
    given["forecast"] = forecast[forecast["issue_date"].dt.day == 17]
    assert len(outlook(given, model="scenario").paths(4.0)[0]) >= 100


def test_scenarios_keep_the_skew_of_past_errors():
    given = tables(Load(volatility=0.2), forecast_days=0)
    is_cold = np.random.default_rng(0).random(len(given["demand"])) < 0.05
    given["demand"].loc[is_cold, "quantity"] *= 1.5
    demand, _ = outlook(given, model="scenario").paths(4.0)
    assert np.mean(demand > 1.3 * np.median(demand, axis=0)) == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("forward_price", [1.0, 0.0, -0.5])
def test_negative_prices_need_the_scenario_model(forward_price):
    given = tables()
    for kind in ("futures", "spot"):
        given[kind]["price"] -= 3.5
    with pytest.raises(DataError, match=r'zero or negative on [\d,]+ days.*model = "scenario"'):
        calibration(given)
    _, price = outlook(given, model="scenario").paths(forward_price)
    assert np.mean(price * DISCOUNTS) == pytest.approx(forward_price, abs=1e-12)
    assert price.min() < 0 < price.max()
    # The shift changed no price's variance, and the unshifted January future is near 3.
    assert price.std(axis=0).mean() == pytest.approx(0.15 * 3, rel=0.35)


@pytest.mark.parametrize("forecast_days", [0, 45])
def test_idle_weekends_need_the_scenario_model(forecast_days):
    given = with_zeros(lambda dates: dates.day_of_week > 4, forecast_days)
    with pytest.raises(DataError, match=r'demand of town was zero.*model = "scenario"'):
        calibration(given)
    found = outlook(given, model="scenario")
    assert not found.paths(4.0)[0][:, on_weekends()].any()
    usual = outlook(tables(forecast_days=forecast_days)).expected_demand[~on_weekends()]
    assert found.expected_demand[~on_weekends()] == pytest.approx(usual, rel=0.06)


def test_a_yearly_shutdown_is_expected_on_its_dates():
    given = with_zeros(lambda dates: (dates.month == 1) & dates.day.between(10, 19))
    is_off = outlook(given, model="scenario").expected_demand == 0
    assert (np.flatnonzero(is_off) + 1).tolist() == list(range(10, 20))


def test_chance_outages_stay_whole_days_off():
    given = with_zeros(lambda dates: np.random.default_rng(0).random(len(dates.day)) < 0.3)
    demand, _ = outlook(given, model="scenario").paths(4.0)
    usual = outlook(tables(forecast_days=0)).expected_demand
    assert np.mean(demand == 0) == pytest.approx(0.3, abs=0.04)
    assert demand[demand > 0].mean() == pytest.approx(usual.mean(), rel=0.05)


def test_demand_that_is_always_zero_is_called_that():
    with pytest.raises(DataError, match="almost no demand"):
        outlook(with_zeros(lambda dates: dates.day > 0, forecast_days=45), model="scenario")


def test_one_zero_long_ago_is_left_out_and_named():
    known = calibration(with_zeros(lambda dates: dates.normalize() == pd.Timestamp("2020-03-03")))
    assert said(known, "on 2020-03-03")
    assert known.outlook(JANUARY).s_d == pytest.approx(outlook(tables(forecast_days=0)).s_d, 0.02)


def test_scenarios_are_never_passed_off_without_past_errors():
    given = tables()
    with pytest.raises(DataError, match="replays past errors"):
        outlook(given | {"spot": last_days(given["spot"], 10)}, model="scenario")
