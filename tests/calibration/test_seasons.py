"""Patterns that come round every year: in a forecast's bias, in risk, and in days off."""

import numpy as np
import pytest

from fwdproc.caution import Severity
from fwdproc.simulation import Load, Prices, true_moments
from tests.calibration.builders import (
    JANUARY,
    TODAY,
    calibration,
    estimate,
    market,
    outlook,
    said,
    scaled,
    tables,
)
from tests.calibration.test_market import fitted

JULY = JANUARY + 6


def winter(dates):
    return np.cos((dates.dt.day_of_year - 15) * 2 * np.pi / 365.25)


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
@pytest.mark.parametrize("swing", [0.15, -0.15])
def test_a_seasonal_bias_is_corrected_and_is_not_spread(swing, model):
    sound = tables(Load(volatility=0.6), years=4, forecast_days=230)
    forecast = sound["forecast"]
    skewed = forecast.assign(quantity=forecast.quantity * (1 + swing * winter(forecast.flow_date)))
    true, found = (
        calibration(sound | {"forecast": each}, model=model) for each in (forecast, skewed)
    )
    for month, excess in ((JANUARY, swing), (JULY, -swing)):
        corrected, plain = found.outlook(month), true.outlook(month)
        assert corrected.expected_demand.sum() == pytest.approx(plain.forecast.sum(), rel=0.05)
        assert estimate(corrected, "bias").value == pytest.approx(excess, abs=0.055)
        assert corrected.s_d.mean() == pytest.approx(plain.s_d.mean(), rel=0.1)
        assert said(corrected, "too high" if excess > 0 else "too low")


def test_a_bias_in_winter_alone_is_corrected():
    sound = tables(Load(volatility=0.5))
    is_winter = sound["forecast"].flow_date.dt.month.isin([12, 1, 2])
    found = outlook(scaled(sound, "forecast", 1.2, where=is_winter))
    assert estimate(found, "bias").value == pytest.approx(0.2, abs=0.04)


def test_unbiased_forecasts_are_nearly_always_left_exactly_as_issued():
    """Chance passes for a level or a season about once in ten, so five of twelve is rare."""
    found = [estimate(outlook(tables(years=3, seed=seed)), "bias").value for seed in range(12)]
    assert np.count_nonzero(found) <= 4
    assert np.mean(np.abs(found)) < 0.01


def test_a_sharp_winter_in_prices_is_not_smeared_into_spring():
    spot = market(10).spot
    noise = np.random.default_rng(0).normal(0, 0.45, len(spot)) * spot.flow_date.dt.month.isin(
        [12, 1, 2]
    )
    found = fitted(futures=market(10).futures, spot=spot.assign(price=spot.price * np.exp(noise)))
    for month, extra in ((JANUARY, 0.45), (JANUARY + 3, 0)):
        days = np.array(month.days, "datetime64[D]").astype(int)
        lead = np.full(len(days), 30)
        usual = true_moments(Prices(), Load(), TODAY, JANUARY.days)[1][15]
        assert found.error_model.deviation(lead, days).mean() == pytest.approx(
            np.hypot(usual, extra), rel=0.2
        )


def test_a_partial_yearly_shutdown_is_expected_at_its_own_level():
    sound = tables(forecast_days=0)
    dates = sound["demand"].flow_date.dt
    given = scaled(sound, "demand", 0.2, where=(dates.month == 1) & dates.day.between(6, 19))
    found = outlook(given)
    shares = np.where((np.arange(1, 32) >= 6) & (np.arange(1, 32) <= 19), 0.2, 1)
    assert found.expected_demand / outlook(sound).expected_demand == pytest.approx(shares, rel=0.25)
    assert said(found, "fall away on 14 days of January 2025, as it did in past years")


def test_a_closed_season_is_believed_after_one_year_and_put_to_the_buyer():
    sound = tables(years=1.67, forecast_days=0)
    given = scaled(sound, "demand", 0, since=400, until=270)
    found = outlook(given, model="scenario")
    assert not found.expected_demand.any()
    assert [each.severity for each in found.cautions if "last year" in each.text] == [
        Severity.CHECK
    ]


@pytest.mark.parametrize("forecast_days", [0, 45])
def test_heating_that_fades_to_zero_in_summer_keeps_its_winter_mean(forecast_days):
    """Demand less a floor of 33,000. January never reaches the floor, so its mean just moves."""
    sound = tables(forecast_days=forecast_days)
    given = {
        kind: rows.assign(quantity=(rows.quantity - 33_000).clip(lower=0))
        for kind in ("demand", "forecast")
        if (rows := sound[kind]) is not None
    }
    known = calibration(sound | given, model="scenario")
    found = known.outlook(JANUARY)
    assert found.expected_demand.mean() == pytest.approx(
        outlook(sound).expected_demand.mean() - 33_000, rel=0.07
    )
    assert Severity.CHECK not in [each.severity for each in known.cautions + found.cautions]


@pytest.mark.parametrize(
    ("first", "last", "factor"),
    [(1118, 1220, 0.2), (1101, 1231, 0.4), (715, 1130, 0.3), (1115, 315, 5), (1215, 215, 2)],
)
def test_a_season_with_sharp_edges_is_no_lasting_step(first, last, factor):
    """The bounds are month and day. Today, 17 December, is inside each or just past it."""
    sound = tables(Load(volatility=0.6), forecast_days=0)
    dates = sound["demand"].flow_date.dt
    day = 100 * dates.month + dates.day
    is_inside = (day >= first) & (day <= last) if first < last else (day >= first) | (day <= last)
    known = calibration(scaled(sound, "demand", factor, where=is_inside))
    january = outlook(sound).expected_demand.sum() * (factor if first > last else 1)
    assert known.outlook(JANUARY).expected_demand.sum() == pytest.approx(january, rel=0.15)
    assert not said(known, "unit did not change")
