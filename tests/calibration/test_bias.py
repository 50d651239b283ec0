"""A steady demand of 100 a day, and forecasts whose errors are known exactly."""

from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fwdproc.calibration import calibrate, calibrate_market
from tests.calibration.builders import JANUARY, NOW, TODAY, estimate, market, said
from tests.helpers import a_history, a_market, a_portfolio


@cache
def prices():
    return calibrate_market(
        a_history(TODAY, futures=market(3).futures, spot=market(3).spot), a_market()
    )


def outlook(forecast, days=730, demand=lambda flows: 100.0, **portfolio):
    """`forecast` takes each row's age in days, lead and flow date. Issues are 5 days apart."""
    flows = pd.date_range(TODAY - timedelta(days=730), TODAY - timedelta(days=1))
    age, lead = (each.ravel() for each in np.meshgrid(np.arange(0, days, 5), np.arange(1, 46)))
    issued = NOW - pd.to_timedelta(age, "D")
    ahead = issued + pd.to_timedelta(lead, "D")
    history = a_history(
        TODAY,
        demand={"flow_date": flows, "quantity": demand(flows)},
        forecast={"issue_date": issued, "flow_date": ahead, "quantity": forecast(age, lead, ahead)},
    )
    return calibrate(history, a_portfolio(**portfolio), prices()).outlook(JANUARY)


def up_and_down(size):
    """A mean of 100, and a spread in logs of atanh(size)."""
    signs = np.random.default_rng(0).permuted(np.tile([1, -1], (365, 1)), axis=1).ravel()
    return lambda flows: 100 * (1 + size * signs)


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
@pytest.mark.parametrize(("issued", "bias"), [(125, 0.25), (80, -0.2), (100, 0)])
def test_the_bias_is_a_ratio_whatever_the_spread(issued, bias, model):
    found = outlook(lambda *_: issued, demand=up_and_down(0.3), model=model)
    assert estimate(found, "bias").value == pytest.approx(bias, abs=0.005)
    low, high = estimate(found, "bias").interval
    assert bias - 0.1 < low < bias < high < bias + 0.1
    assert found.expected_demand == pytest.approx(100, rel=0.005)
    assert found.risk_paths(3)[0].mean(axis=0) == pytest.approx(100, rel=0.005)
    assert found.forecast.tolist() == [issued] * 31
    assert found.s_d == pytest.approx(np.arctanh(0.3) * np.sqrt(np.pi / 2), rel=0.03)


def test_a_set_bias_replaces_the_measured_one():
    found = outlook(lambda *_: 125, calibration={"bias": 0.5})
    assert found.expected_demand == pytest.approx(125 / 1.5)
    assert said(found, "demand ran about 20% below your forecasts")


def test_the_bias_is_that_of_forecasts_made_as_far_ahead():
    found = outlook(lambda age, lead, _: np.where(lead < 7, 100, 110))
    assert found.expected_demand == pytest.approx(100)


@pytest.mark.parametrize(("old", "new"), [(120, 100), (100, 120), (90, 110)])
def test_only_the_bias_since_the_last_change_counts(old, new):
    found = outlook(lambda age, *_: np.where(age > 200, old, new), demand=up_and_down(0.02))
    assert found.expected_demand == pytest.approx(100, rel=0.002)
    assert found.s_d == pytest.approx(0.02 * np.sqrt(np.pi / 2), rel=0.3)
    assert not said(found, "four weeks")


def test_after_a_new_change_the_forecast_is_taken_as_issued():
    found = outlook(lambda age, *_: np.where(age > 65, 120, 100), demand=up_and_down(0.02))
    assert found.expected_demand == pytest.approx(100)
    assert said(found, "have erred differently")
    assert estimate(found, "bias").value == 0


def test_a_seasonal_bias_follows_the_day_of_the_year():
    found = outlook(lambda age, lead, flows: 100 / (1 + 0.2 * np.sin(flows.day_of_year / 58.13)))
    assert found.expected_demand == pytest.approx(100, rel=0.01)
    assert np.ptp(found.forecast) > 8


@pytest.mark.parametrize(("newest", "is_mended"), [(1000, False), (100, True)])
def test_a_wrong_unit_is_corrected_until_it_is_mended(newest, is_mended):
    found = outlook(lambda age, *_: np.where(age > 0, 1000, newest))
    assert found.expected_demand == pytest.approx(100)
    assert said(found, "lost their past bias" if is_mended else "may be a wrong unit")
    assert estimate(found, "bias").value == pytest.approx(newest / 100 - 1)


def test_two_months_of_errors_are_no_habit():
    assert estimate(outlook(lambda *_: 125, days=65), "bias").origin == "default"


def test_outages_that_the_forecast_misses_are_in_its_mean_and_its_paths():
    def demand(flows):
        return 100.0 * (np.arange(len(flows)) % 10 != 3)

    found = outlook(lambda *_: 100, demand=demand, model="scenario")
    paths, _ = found.paths(3)
    assert found.expected_demand == pytest.approx(90, rel=0.01)
    assert np.mean(paths == 0) == pytest.approx(0.1, abs=0.02)
    assert paths[paths > 0].mean() == pytest.approx(100, rel=0.02)


def test_a_day_forecast_to_be_off_is_off_and_named():
    found = outlook(
        lambda age, lead, flows: 100.0 * (flows != "2025-01-10"), demand=up_and_down(0.1)
    )
    assert np.flatnonzero(found.expected_demand == 0).tolist() == [9]
    assert np.flatnonzero(found.s_d == 0).tolist() == [9]
    assert said(found, "no demand on 1 of the working days")


def test_the_built_in_forecast_is_of_the_mean():
    flows = pd.date_range(TODAY - timedelta(days=1500), TODAY - timedelta(days=1))
    noise = np.exp(np.random.default_rng(0).normal(0, 0.4, len(flows)))
    history = a_history(TODAY, demand={"flow_date": flows, "quantity": 100 * noise})
    found = calibrate(history, a_portfolio(), prices()).outlook(JANUARY)
    assert found.expected_demand.mean() == pytest.approx(100 * np.exp(0.08), rel=0.04)
    assert found.s_d.mean() == pytest.approx(0.4, rel=0.08)


def test_thin_evidence_widens_the_spread():
    short, long = (outlook(lambda *_: 100, days, up_and_down(0.1)) for days in (250, 730))
    assert 1.02 < short.s_d.mean() / long.s_d.mean() < 1.35


def test_a_young_record_caps_the_spread_that_it_borrows():
    flows = pd.date_range(TODAY - timedelta(days=730), JANUARY.last_day + timedelta(days=9))
    swings = pd.Series(100 * np.exp(np.random.default_rng(0).normal(0, 0.3, len(flows))), flows)

    def forecast(age, lead, days):
        return swings[days].to_numpy() * (1 + 0.02 * (-1) ** lead)

    found = outlook(forecast, days=125, demand=lambda days: swings[days].to_numpy())
    assert 0.025 < found.s_d.mean() < 0.075


def test_a_seasonal_bias_is_no_spread():
    def forecast(age, lead, flows):
        return 100 / (1 + 0.2 * np.sin(flows.day_of_year / 58.13))

    found = outlook(forecast, demand=up_and_down(0.05))
    assert found.s_d == pytest.approx(0.05 * np.sqrt(np.pi / 2), rel=0.1)


def test_days_without_a_reading_or_forecast_to_be_off_are_no_errors():
    def demand(flows):
        return np.where((flows.month == 6) | (flows.day == 3), np.nan, 0.1)

    found = outlook(lambda age, lead, flows: 0.125 * (flows.day != 20), demand=demand)
    assert np.delete(found.expected_demand, 19) == pytest.approx(0.1)


def test_a_month_without_issues_does_not_break_the_bias():
    found = outlook(lambda age, *_: 125.0 * ((age < 100) | (age > 170)))
    assert found.expected_demand == pytest.approx(100)


def test_a_seasonal_bias_is_not_taken_for_a_mended_one():
    def forecast(age, lead, flows):
        return 100 * (1 + 0.3 * np.cos((flows.day_of_year - 15) / 58.13))

    assert outlook(forecast).expected_demand == pytest.approx(100, rel=0.02)
