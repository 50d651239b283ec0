"""One mishap moves the purchase by less than a stated amount, or page one says why."""

from functools import cache

import pandas as pd
import pytest

from fwdproc.caution import Severity
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.policies.freshness import ages
from fwdproc.simulation import Load
from tests.calibration.builders import (
    JANUARY,
    NOW,
    TODAY,
    calibration,
    estimate,
    last_days,
    outlook,
    purchase,
    said,
    scaled,
    tables,
)
from tests.helpers import a_history, a_market

VOLATILE = Load(volatility=3)
"""s_d is 0.3."""
LAST_JANUARY = {"since": 349, "until": 324}
"""The 3rd to the 27th."""


def demand(factor, **days):
    return lambda given: scaled(given, "demand", factor, **days)


def missing(since, until):
    def without(given):
        age = (NOW - given["demand"].flow_date).dt.days
        return given | {"demand": given["demand"][(age > since) | (age <= until)]}

    return without


def two_outages(given):
    return scaled(scaled(given, "demand", 0, **LAST_JANUARY), "demand", 0, since=200, until=180)


# Each has the most that it may move the purchase, and what must be said of it.
HARMLESS = {
    "a zero day last summer": (demand(0, since=150, until=149), 0.01, "zero on 2024-07-20"),
    "a negative day": (demand(-1, since=30, until=29), 0.01, "negative on 2024-11-17"),
    "a day in another unit": (demand(1000, since=340, until=339), 0.01, "times its usual level"),
    "a zero on the newest day": (demand(0, since=1, until=0), 0.01, "Check the meter read"),
    "a newest day 20% short": (demand(0.8, since=1, until=0), 0.015, ""),
    "five days in another unit": (
        lambda given: scaled(given, "demand", 1000, where=given["demand"].index % 110 == 50),
        0.01,
        "other days",
    ),
    "an outage": (demand(0, **LAST_JANUARY), 0.03, "zero from 2024-01-03 to 2024-01-27"),
    "an outage of a whole month": (demand(0, since=351, until=320), 0.03, "to 2024-01-31"),
    "a partial outage": (demand(0.4, **LAST_JANUARY), 0.03, "from 2024-01-03 to 2024-01-27"),
    "an outage that just ended": (demand(0.05, since=35, until=10), 0.03, "5% of its usual level"),
    "an outage that goes on": (demand(0, since=10), 0.03, "assumes that it starts again"),
    "two outages": (two_outages, 0.04, "20 other days"),
    "a missing week": (missing(345, 338), 0.01, ""),
    "a missing newest week": (missing(7, 0), 0.02, ""),
    "a month in another unit": (demand(1000, since=120, until=90), 0.02, "to 2024-09-17"),
    "another unit long ago": (demand(1000, until=400), 0.02, ""),
    "five months in another unit": (demand(1000, since=300, until=150), 0.03, ""),
    "a spike in spot": (lambda given: scaled(given, "spot", 20, since=40, until=39), 0.01, ""),
}
SET_UPS = [(model, days) for model in ("lognormal", "scenario") for days in (0, 45)]


@cache
def sound(forecast_days, load=None):
    """Twenty months, so that last January has been seen only once."""
    return tables(load, years=1.67, forecast_days=forecast_days)


@cache
def usual_purchase(model, forecast_days, load=None):
    return purchase(outlook(sound(forecast_days, load), model=model))


def advice(given, **settings):
    """The purchase, and each caution by its text."""
    known = calibration(given, **settings)
    found = known.outlook(JANUARY)
    return purchase(found), {each.text: each.severity for each in known.cautions + found.cautions}


@pytest.mark.parametrize(("model", "forecast_days"), SET_UPS)
@pytest.mark.parametrize("name", HARMLESS)
def test_a_mishap_hardly_moves_the_purchase(name, model, forecast_days):
    mishap, most, words = HARMLESS[name]
    quantity, cautions = advice(mishap(sound(forecast_days)), model=model)
    assert quantity == pytest.approx(usual_purchase(model, forecast_days), rel=most)
    assert words in " ".join(cautions)


@pytest.mark.parametrize(("model", "forecast_days"), SET_UPS)
def test_a_sound_history_needs_no_checking(model, forecast_days):
    for load in (None, VOLATILE):
        assert Severity.CHECK not in advice(sound(forecast_days, load), model=model)[1].values()


@pytest.mark.parametrize(("model", "forecast_days"), SET_UPS)
@pytest.mark.parametrize("days", [10, 21, 60])
def test_demand_in_a_new_unit_must_be_checked(days, model, forecast_days):
    _, cautions = advice(scaled(sound(forecast_days), "demand", 1000, since=days), model=model)
    assert Severity.CHECK in cautions.values()


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
@pytest.mark.parametrize("factor", [2, 1000, 0.001])
def test_a_forecast_in_a_new_unit_must_be_checked(factor, model):
    _, cautions = advice(scaled(sound(45), "forecast", factor, since=3), model=model)
    assert any("Check the forecast and its unit" in text for text in cautions)


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
@pytest.mark.parametrize(("since", "until"), [(40, 39), (120, 90), (9999, 300)])
def test_past_forecasts_in_another_unit_teach_nothing(since, until, model):
    quantity, _ = advice(scaled(sound(45), "forecast", 1000, since, until), model=model)
    assert quantity == pytest.approx(usual_purchase(model, 45), rel=0.02)


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
@pytest.mark.parametrize("kind", ["demand", "forecast"])
def test_a_short_record_is_named_and_moves_little(kind, model):
    forecast_days, days = (0, 400) if kind == "demand" else (45, 120)
    given = sound(forecast_days)
    quantity, cautions = advice(given | {kind: last_days(given[kind], days)}, model=model)
    assert quantity == pytest.approx(usual_purchase(model, forecast_days), rel=0.04)
    assert Severity.WEAK in cautions.values()


def test_last_januarys_outage_is_put_to_the_buyer():
    _, cautions = advice(scaled(sound(0), "demand", 0, **LAST_JANUARY), model="scenario")
    (asked,) = (text for text, severity in cautions.items() if severity == Severity.CHECK)
    assert "If it will happen again in January 2025" in asked


@pytest.mark.parametrize("settings", [{}, {"bias": 0}])
def test_one_zero_day_does_not_lift_a_first_forecast(settings):
    given = tables(VOLATILE)
    given["forecast"] = last_days(given["forecast"], 1)
    one, other = (
        purchase(outlook(each, model="scenario", calibration=settings))
        for each in (given, scaled(given, "demand", 0, since=150, until=149))
    )
    assert other == pytest.approx(one, rel=0.01)


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
def test_an_accurate_young_forecast_keeps_its_level_on_a_volatile_load(model):
    given = tables(VOLATILE)
    truth = given["demand"].set_index("flow_date").quantity
    forecast = last_days(given["forecast"], 125)
    wobble = 1 + 0.02 * (-1) ** forecast.flow_date.dt.day
    known = forecast.flow_date.map(truth) * wobble
    given["forecast"] = forecast.assign(quantity=known.fillna(forecast.quantity))
    found = outlook(given, model=model)
    assert estimate(found, "bias").value == 0
    assert found.expected_demand == pytest.approx(found.forecast)
    assert purchase(found) == pytest.approx(found.forecast.sum(), rel=0.03)


def with_an_old_total(share=0.64):
    """Fresh forecasts for a week ahead, and one total for January that is 443 days old."""
    given = sound(7)
    total = {
        "issue_date": [NOW - pd.Timedelta(days=443)],
        "delivery_month": [pd.Timestamp("2025-01-01")],
        "quantity": [share * outlook(given).forecast.sum()],
    }
    return given | {"forecast": pd.concat([given["forecast"], pd.DataFrame(total)])}


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
@pytest.mark.parametrize(("share", "severity"), [(0.64, Severity.CHECK), (1, Severity.WEAK)])
def test_an_old_forecast_in_use_is_named(share, severity, model):
    _, cautions = advice(with_an_old_total(share), model=model)
    words = "is dated 2023-10-01 and is 443 days old"
    assert [rank for text, rank in cautions.items() if words in text] == [severity]


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
def test_a_forecast_past_its_limit_gives_way(model):
    found = outlook(with_an_old_total(), model=model, freshness=Freshness(forecast_max_days=30))
    assert purchase(found) == usual_purchase(model, 7)
    assert said(found, "forecast_max_days = 30, so it is not used")


def test_a_forecast_past_its_limit_is_named_where_nothing_can_replace_it():
    given = with_an_old_total() | {"demand": last_days(sound(7)["demand"], 200)}
    with pytest.raises(DataError, match="443 days old"):
        outlook(given, freshness=Freshness(forecast_max_days=30))


def test_freshness_is_that_of_the_forecast_in_use():
    history = a_history(TODAY, **with_an_old_total())

    def age(**limits):
        found = ages(history, a_market(), Freshness(**limits))
        return next(each for each in found if each.kind == "forecast")

    assert (age().days, age().is_stale) == (443, True)
    assert (age(forecast_max_days=30).days, age(forecast_max_days=30).is_stale) == (0, False)
