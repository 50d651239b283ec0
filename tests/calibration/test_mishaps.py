"""Things that happen to real meters and forecasts, against the same history without them."""

import pandas as pd
import pytest

from fwdproc.errors import DataError
from fwdproc.simulation import Load
from tests.calibration.builders import NOW, calibration, on_weekends, outlook, said, tables

DRIFTING = Load(volatility=0.3, mean_reversion=5)


def scaled(found, kind, factor, since=9999, until=-1, where=True):
    """The rows dated from `since` to `until` days ago, times `factor`."""
    rows = found[kind]
    age = (NOW - rows.iloc[:, 0]).dt.days
    is_hit = (age <= since) & (age > until) & where
    return found | {kind: rows.assign(quantity=rows.quantity.mask(is_hit, rows.quantity * factor))}


def total(found, **settings):
    return outlook(found, **settings).expected_demand.sum()


@pytest.mark.parametrize(("since", "until"), [(1, 0), (2, 0), (4, 3)])
@pytest.mark.parametrize("factor", [0.25, 10])
def test_a_bad_meter_read_is_named_and_moves_nothing(factor, since, until):
    sound = tables(DRIFTING, forecast_days=0)
    faulty = scaled(sound, "demand", factor, since, until)
    assert total(faulty) == pytest.approx(total(sound), rel=0.03)
    assert said(calibration(faulty), f"on {(NOW - pd.Timedelta(days=since)).date()}, far more")
    assert not said(calibration(sound), "meter")


@pytest.mark.parametrize("days", [30, 228, 470])
def test_a_closed_site_gets_no_forecast(days):
    closed = scaled(tables(forecast_days=0), "demand", 0, since=days)
    with pytest.raises(DataError, match=f"zero since {(NOW - pd.Timedelta(days=days)).date()}"):
        outlook(closed, model="scenario")


def test_a_stoppage_is_named():
    stopped = scaled(tables(forecast_days=0), "demand", 0, since=8)
    assert said(calibration(stopped, model="scenario"), "assumes that it starts again")


def test_zeros_before_a_site_opened_are_left_out():
    sound = tables(forecast_days=0)
    padded = scaled(sound, "demand", 0, until=800)
    assert total(padded) == pytest.approx(total(sound), rel=0.08)
    assert said(calibration(padded), "before demand began")


@pytest.mark.parametrize("days", [5, 45, 150])
def test_a_forecast_whose_unit_was_mended_is_not_mended_again(days):
    sound = tables()
    mended = outlook(scaled(sound, "forecast", 0.1, until=days))
    assert mended.expected_demand.sum() == pytest.approx(total(sound), rel=0.03)
    assert said(mended, "lost their past bias")


@pytest.mark.parametrize("forecast_days", [45, 0])
def test_a_forecast_that_has_lately_been_far_out_is_named(forecast_days):
    sound = tables(forecast_days=forecast_days)
    strayed = calibration(scaled(sound, "demand", 0.65, since=50))
    warnings = strayed.warnings + strayed.outlook(outlook(sound).month).warnings
    assert any("six weeks demand ran" in text or "stepped down" in text for text in warnings)
    assert not said(outlook(sound), "six weeks")


def test_a_change_in_the_working_week_is_followed_or_named():
    sound = tables(forecast_days=0)
    weekends = sound["demand"].flow_date.dt.day_of_week >= 5
    stopped = outlook(scaled(sound, "demand", 0, since=70, where=weekends), model="scenario")
    assert not stopped.expected_demand[on_weekends()].any()
    started = calibration(scaled(sound, "demand", 0, until=70, where=weekends), model="scenario")
    assert said(started, "a weekday that used to have none")


def test_missing_seasons_are_named():
    found = tables(forecast_days=0)
    demand = found["demand"]
    with pytest.raises(DataError, match="none in June, July"):
        outlook(found | {"demand": demand[~demand.flow_date.dt.month.isin([6, 7])]})
