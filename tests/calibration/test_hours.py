"""Hourly markets, on a simulated load whose shapes are known: see `hourly_tables`."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fwdproc.calibration import HourlyShapes, calibrate, calibrate_market
from fwdproc.caution import Severity
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from tests.calibration.builders import paths
from tests.helpers import a_history, a_portfolio
from tests.hourly import DEMAND_NOISE, PRICE_NOISE, an_hourly_market, hourly_tables

approx = pytest.approx

TODAY, OCTOBER = date(2024, 9, 17), Month(2024, 10)
MARKET = an_hourly_market()
TUESDAY, SATURDAY = slice(0, 24), slice(96, 120)
"""1 and 5 October."""
BY_DAY = np.where((np.arange(24) >= 8) & (np.arange(24) < 20), 1, -1)
MIDDAY = (np.arange(24) >= 11) & (np.arange(24) < 15)


@cache
def tables():
    return hourly_tables(TODAY, years=2.2)


def changed(kind, change):
    """`change` takes a day and its 24 hours, and gives new hours, or None for no hours."""
    rows = tables()[kind]
    hours = [
        change(day.date(), np.array(each)) if len(each) == 24 else each
        for day, each in zip(rows.flow_date, rows.hours, strict=True)
    ]
    column, total = ("price", np.mean) if kind == "spot" else ("quantity", np.sum)
    daily = [
        old if new is None else total(new) for old, new in zip(rows[column], hours, strict=True)
    ]
    return {kind: rows.assign(**{"hours": hours, column: daily})}


def calibration(given=None, model="scenario", market=MARKET):
    history = a_history(TODAY, **tables() | (given or {}))
    return calibrate(history, a_portfolio(model=model), calibrate_market(history, market))


def hourly(given=None, month=OCTOBER, **settings):
    return calibration(given, **settings).outlook(month).hourly


@cache
def plain(model="scenario"):
    return calibration(model=model).outlook(OCTOBER)


def ratios(hours):
    return hours / hours.mean(axis=-1, keepdims=True)


def said(found, words):
    return [each for each in found.cautions if words in each.text]


def forecasts(issues, profile):
    """Issued on each of these days for the next 45, at 100 MW times `profile`."""
    rows = [(day, day + timedelta(ahead)) for day in issues for ahead in range(1, 46)]
    rows = pd.DataFrame(rows, columns=["issue_date", "flow_date"])
    hours = [
        np.full(25, 100.0) if day == date(2024, 10, 27) else 100.0 * profile(day)
        for day in rows.flow_date
    ]
    return {"forecast": rows.assign(hours=hours, quantity=[each.sum() for each in hours])}


def true_profile(day):
    return 1 + 0.25 * BY_DAY * (day.weekday() < 5)


def test_the_shapes_and_their_noise_are_recovered():
    daily, found = plain(), plain().hourly
    demand, price = found.expected_demand, found.expected_price(60)
    assert ratios(demand[TUESDAY]) == approx(1 + 0.25 * BY_DAY, abs=0.025)
    assert ratios(price[TUESDAY]) == approx(1 + 0.2 * BY_DAY, abs=0.04)
    assert ratios(demand[SATURDAY]) == approx(1, abs=0.03)
    for hours, days, noise in (
        (found.s_d, daily.s_d, DEMAND_NOISE),
        (found.s_f, daily.s_f, PRICE_NOISE),
    ):
        assert np.sqrt(np.mean(hours**2 - days[found.grid.day] ** 2)) == approx(noise, rel=0.1)
    values = {each.name: each.value for each in daily.estimates}
    assert values["peak_factor"] == approx(1.2, abs=0.01)
    assert values["demand_shape_error"] == approx(DEMAND_NOISE, rel=0.1)


@pytest.mark.parametrize(
    ("month", "hours", "sunday", "length"), [(OCTOBER, 745, 26, 25), (Month(2025, 3), 743, 29, 23)]
)
def test_hours_sum_to_their_days_when_the_clocks_change(month, hours, sunday, length):
    daily = calibration().outlook(month)
    found = daily.hourly
    assert len(found.expected_demand) == len(found.c) == hours
    assert found.grid.by_day(found.expected_demand) == approx(daily.expected_demand)
    assert found.grid.by_day(found.forecast) == approx(daily.forecast)
    of_24 = calibration(market=an_hourly_market(resolution="day", country="ES")).outlook(month)
    assert daily.expected_demand[sunday] / of_24.expected_demand[sunday] == approx(length / 24)
    assert of_24.hourly is None


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
def test_paths_have_the_expected_means_and_the_stated_spread(model):
    found = plain(model).hourly
    demand, price = paths(plain(model), 60, 75)
    assert 100 <= len(demand) <= 500
    assert demand.mean(axis=0) == approx(found.expected_demand, rel=1e-12)
    assert price.mean(axis=0) == approx(found.expected_price(60, 75), rel=1e-12)
    assert np.log(demand).std(axis=0).mean() == approx(found.s_d.mean(), rel=0.1)
    assert ratios(demand[:, SATURDAY]).std(axis=0).mean() == approx(DEMAND_NOISE, rel=0.15)
    again = calibration(model=model).outlook(OCTOBER)
    np.testing.assert_array_equal(paths(again, 60, 75), (demand, price))


def sunny(day, hours):
    return hours - 70 * MIDDAY


@pytest.mark.parametrize(
    ("change", "base", "peak"), [(None, 60, 80), (sunny, 30, 10), (sunny, 0, -5), (sunny, -4, 3)]
)
def test_discounted_hours_average_to_the_quotes(change, base, peak):
    found = hourly(change and changed("spot", change), market=an_hourly_market(discount_rate=0.1))
    discounts = np.exp(-0.1 * np.arange(745) / 8760)
    clock = pd.date_range("2024-10-01", periods=745, freq="h", tz="Europe/Madrid")
    is_peak = (clock.day_of_week < 5) & (clock.hour >= 8) & (clock.hour < 20)
    assert np.mean(discounts * found.expected_price(base)) == approx(base, abs=1e-9)
    values = discounts * found.paths(base, peak)[1].mean(axis=0)
    assert (values.mean(), values[is_peak].mean()) == approx((base, peak), abs=1e-9)


def test_a_dip_of_a_fixed_amount_takes_a_cheap_month_below_zero():
    found = hourly(changed("spot", lambda day, hours: hours.mean() - 60 * MIDDAY))
    price = found.expected_price(40)[TUESDAY]
    assert price[~MIDDAY].mean() - price[MIDDAY].mean() == approx(60, rel=0.1)
    assert price[MIDDAY].max() < 0


def test_quotes_that_leave_off_peak_below_zero_are_refused():
    with pytest.raises(DataError, match=r"base at 60 and peak at 600.*Check both quotes"):
        plain().hourly.expected_price(60, 600)


def test_demand_and_price_are_replayed_from_the_same_day():
    def tilted(day, hours):
        return hours * (1 + 0.1 * np.random.default_rng(day.toordinal()).normal() * BY_DAY)

    found = hourly(changed("demand", tilted) | changed("spot", tilted))
    tilts = [ratios(each[:, TUESDAY]) @ BY_DAY for each in found.paths(60)]
    assert np.corrcoef(tilts)[0, 1] > 0.9
    assert found.c.mean() > plain().hourly.c.mean()


def test_the_shape_follows_the_season_and_new_solar_panels():
    def evenings(day, hours):
        return hours * np.where(np.arange(24) >= 20, 1.4 if day.month in (11, 12, 1) else 1, 1)

    december = hourly(changed("demand", evenings), Month(2024, 12)).expected_demand[240:264]
    assert december[20:].mean() / december[:4].mean() == approx(1.4, abs=0.04)

    solar = changed("demand", lambda day, hours: hours * (1 - 0.3 * MIDDAY * (day.year == 2024)))
    tuesday = hourly(solar).expected_demand[TUESDAY]
    assert tuesday[MIDDAY].mean() / tuesday[16:20].mean() == approx(0.7, abs=0.04)


def test_a_public_holiday_is_a_kind_of_day():
    fixed = {(1, 1), (1, 6), (5, 1), (8, 15), (10, 12), (11, 1), (12, 6), (12, 8), (12, 25)}
    good_fridays = {date(2023, 4, 7), date(2024, 3, 29), date(2023, 4, 6), date(2024, 3, 28)}

    def resting(day, hours):
        is_off = (day.month, day.day) in fixed or day in good_fridays
        return np.full(24, hours.mean()) if is_off else hours

    spain = an_hourly_market(country="ES")
    fridays = hourly(changed("demand", resting), Month(2024, 11), market=spain).expected_demand
    assert ratios(fridays[:24]) == approx(1, abs=0.06)
    assert ratios(fridays[168:192]) == approx(1 + 0.25 * BY_DAY, abs=0.03)


def test_a_public_holiday_is_priced_as_a_weekend_day():
    market = an_hourly_market(calibration={"weekend_factor": 0.5})
    prices = calibration(market=market).outlook(Month(2024, 11)).expected_price(60)
    assert prices[0] / prices[7] == approx(0.5, abs=0.02)


def test_idle_hours_and_days_stay_idle():
    office = changed("demand", lambda day, hours: hours * (BY_DAY > 0) * (day.weekday() < 5))
    found = hourly(office)
    demand, price = found.paths(60)
    assert not demand[:, TUESDAY][:, BY_DAY < 0].any()
    assert not found.s_d[TUESDAY][BY_DAY < 0].any()
    assert demand.mean(axis=0) == approx(found.expected_demand)
    assert np.isfinite([found.s_d, found.s_f, found.c, price.mean(axis=0)]).all()


@pytest.mark.parametrize("kind", ["demand", "spot"])
@pytest.mark.parametrize(("hour", "factor"), [(0, 1000), (12, 10), (23, 0.1), (9, 2)])
def test_a_mistyped_hour_is_named_and_moves_nothing(kind, hour, factor):
    def typo(day, hours):
        return hours * np.where((np.arange(24) == hour) & (day == date(2024, 9, 12)), factor, 1)

    found = calibration(changed(kind, typo))
    assert said(found, "far from its neighbours on 2024-09-12")
    new, old = found.outlook(OCTOBER).hourly, plain().hourly
    for hours in (lambda each: each.expected_demand, lambda each: each.expected_price(60)):
        assert ratios(hours(new)[TUESDAY]) == approx(ratios(hours(old)[TUESDAY]), abs=0.01)


def test_a_new_habit_is_not_taken_for_typos():
    def charging(day, hours):
        return hours + 100 * (np.arange(24) == 3) * (day > date(2024, 9, 1))

    assert not said(calibration(changed("demand", charging)), "neighbours")


@pytest.mark.parametrize(
    ("kind", "subject"), [("demand", "demand of town"), ("spot", "price at hub")]
)
def test_the_lognormal_model_refuses_an_hour_at_zero(kind, subject):
    zero = changed(kind, lambda day, hours: hours * (~MIDDAY | (day != date(2024, 5, 5))))
    with pytest.raises(DataError, match=f'{subject} was zero.* 2024-05-05.*model = "scenario"'):
        calibration(zero, "lognormal")


@pytest.mark.parametrize("kind", ["demand", "spot"])
def test_too_few_hours_are_refused_or_named(kind):
    def between(first, last=TODAY):
        rows = tables()[kind]
        is_kept = rows.flow_date.between(pd.Timestamp(first), pd.Timestamp(last))
        return {kind: rows.assign(hours=rows.hours.where(is_kept, None))}

    with pytest.raises(DataError, match=r'it has none.*resolution = "day"'):
        calibration({kind: tables()[kind].drop(columns="hours")})
    with pytest.raises(DataError, match="at least 20 days; it has only 10"):
        calibration(between("2024-09-01", "2024-09-10"))
    short = calibration(between("2024-08-20"))
    assert said(short, "knows no season")
    demand, price = short.outlook(OCTOBER).hourly.paths(tables()["spot"].price.iloc[-1])
    swings = [np.mean(ratios(each[:, TUESDAY]) * BY_DAY) for each in (demand, price)]
    assert swings == approx([0.25, 0.2], abs=0.02)
    assert said(calibration(between("2022-01-01", "2024-03-01")), "end on 2024-03-01")


def test_a_daily_price_repeated_in_each_hour_is_refused():
    with pytest.raises(DataError, match="spot prices that change"):
        calibration(changed("spot", lambda day, hours: np.full(24, hours.mean())))


def test_hourly_forecasts_are_kept_as_issued():
    found = calibration(forecasts([TODAY], lambda day: np.arange(1, 25))).outlook(OCTOBER)
    assert found.hourly.forecast[TUESDAY] == approx(100 * np.arange(1, 25))
    assert said(found, "stand in for theirs")


@pytest.mark.parametrize(("shift", "error"), [(0, DEMAND_NOISE), (2, 0.175)])
def test_hourly_forecasts_have_their_own_record(shift, error):
    # Two hours late, it is 0.5 off in 4 hours of 24, on 5 days of 7: 0.173, and the noise.
    issues = [TODAY - timedelta(7 * weeks) for weeks in range(20)]
    given = forecasts(issues, lambda day: np.roll(true_profile(day), shift))
    found = calibration(given).outlook(OCTOBER)
    (estimate,) = (each for each in found.estimates if each.name == "demand_shape_error")
    assert estimate.value == approx(error, rel=0.05)
    assert "your hourly forecasts" in estimate.method
    assert [each.severity for each in said(found, "time zone")] == [Severity.CHECK] * bool(shift)


def test_a_daily_market_says_what_its_sums_leave_out():
    # Days of 2,400 are never out of balance, while every hour is 25 from 100.
    even = changed("demand", lambda day, hours: 100 + 25 * BY_DAY)["demand"]
    even = {"demand": even[even.hours.map(len) == 24]}
    (caution,) = said(calibration(even, market=an_hourly_market(resolution="day")), "daily sums")
    assert "0.0% of it to be bought or sold by daily sums, and 25.0% hour by hour" in caution.text
    assert not said(calibration(even), "daily sums")


def test_near_days_have_the_known_shapes():
    history, shapes = a_history(TODAY, **tables()), HourlyShapes(MARKET)
    grid = MARKET.grid(date(2024, 9, 20), date(2024, 9, 21))
    shares, s_within = shapes.demand(history, grid)
    assert 24 * shares == approx(np.r_[1 + 0.25 * BY_DAY, np.ones(24)], abs=0.03)
    assert s_within.mean() == approx(DEMAND_NOISE, rel=0.1)
    prices = shapes.prices(history, grid, np.array([100, -3]))
    assert prices.reshape(2, 24).mean(axis=1) == approx([100, -3])
    assert prices[:24] == approx(100 + 20 * BY_DAY, abs=4)


def test_near_days_take_a_fresh_forecasts_hours():
    history = a_history(TODAY, **tables() | forecasts([TODAY - timedelta(5)], lambda _: MIDDAY))
    grid = MARKET.grid(date(2024, 9, 18), date(2024, 9, 18))
    assert HourlyShapes(MARKET).demand(history, grid)[0] == approx(MIDDAY / 4)
    assert HourlyShapes(MARKET, Freshness(forecast_max_days=3)).demand(history, grid)[0].all()


def test_a_night_agrees_with_a_backtest_that_has_seen_later_days():
    everything, backtest = a_history(TODAY, **tables()), HourlyShapes(MARKET)
    for back in (0, 30, 3, 31):
        day = TODAY - timedelta(back)
        grid = MARKET.grid(day + timedelta(1), day + timedelta(1))
        past = {kind: tables()[kind] for kind in ("demand", "spot")}
        past = {kind: rows[rows.flow_date.dt.date <= grid.last_day] for kind, rows in past.items()}
        one, other = (
            [*shapes.demand(history, grid), shapes.prices(history, grid, np.array([50]))]
            for shapes, history in (
                (backtest, everything.on(day)),
                (HourlyShapes(MARKET), a_history(day, **past)),
            )
        )
        np.testing.assert_array_equal(one, other)
