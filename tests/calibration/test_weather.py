"""Both built-in forecasts, on a simulated load whose response to the weather is known."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.month import MonthDemand
from fwdproc.calibration.demand.near import NearForecaster
from fwdproc.calibration.demand.weather.chart import weather_response
from fwdproc.config.operations import Freshness
from fwdproc.simulation import WeatherLoad, simulate_market
from tests.calibration.builders import JANUARY, NOW, TODAY, last_days, market, outlook, said
from tests.helpers import a_history, a_market, a_portfolio

LEVEL, PER_DEGREE = 20_000, 0.12 * 20_000


@cache
def town(load=None):
    return vars(market(4).weather_portfolio(load, forecast_days=16))


def without(tables, *kinds):
    return {kind: rows for kind, rows in tables.items() if kind not in kinds}


def until(tables, kind, days_ago):
    rows = tables[kind]
    return tables | {kind: rows[rows.iloc[:, 0] <= NOW - pd.Timedelta(days=days_ago)]}


def changed(tables, kind, amount, since, until=NOW):
    """With `amount` added to the rows of these dates."""
    rows = tables[kind].copy()
    rows.iloc[:, -1] += amount * rows.iloc[:, 0].between(since, until)
    return tables | {kind: rows}


def forecaster():
    return NearForecaster(a_portfolio(), a_market(), Freshness())


def near(tables, days=1):
    history = a_history(TODAY, **tables)
    return forecaster().outlook(history, TODAY + timedelta(1), TODAY + timedelta(days))


def monthly(tables, today=TODAY):
    demand = Demand(a_history(today, **tables), Freshness())
    return MonthDemand(demand, a_portfolio(), JANUARY).parts()[0]


def test_the_chart_recovers_the_response_to_cold_and_heat():
    load = WeatherLoad(per_degree_of_heat=0.1, mean_temperature=16, temperature_swing=13)
    found = weather_response(a_history(TODAY, **town(load)))
    assert 14 < found.lowest_at < 21
    assert found.per_degree_of_cold == pytest.approx(PER_DEGREE, rel=0.2)
    assert found.per_degree_of_heat == pytest.approx(0.1 * LEVEL, rel=0.3)
    assert len(found.model_dump_json()) < 8_000
    assert weather_response(a_history(TODAY, **town())).per_degree_of_heat == 0


def test_tomorrow_follows_the_weather_forecast():
    colder = changed(town(), "weather_forecast", -4, NOW)
    rise = near(colder, 3).expected - near(town(), 3).expected
    assert rise[1:] == pytest.approx(4 * PER_DEGREE, rel=0.3)


def test_day_ahead_errors_fall_with_the_weather_and_the_bands_hold():
    actual = town()["demand"].set_index("flow_date")["quantity"]["2024-01":"2024-04"]

    def errors(tables):
        history, model = a_history(TODAY, **tables), forecaster()
        found = [
            model.outlook(history.on(day - timedelta(1)), day, day) for day in actual.index.date
        ]
        expected, s_d = np.array([each[1:3] for each in found])[..., 0].T
        return np.abs(np.log(actual / expected)), s_d

    (misses, s_d), (blind, _) = errors(town()), errors({"demand": town()["demand"]})
    assert misses.mean() < 0.5 * blind.mean()
    assert np.mean(misses < 1.2816 * s_d) == pytest.approx(0.8, abs=0.1)


def test_a_forecast_for_a_warmer_place_is_corrected():
    elsewhere = changed(town(), "weather_forecast", 3, "2000")
    assert near(elsewhere, 3).expected == pytest.approx(near(town(), 3).expected, rel=0.02)


def test_the_s_d_never_rests_on_observed_temperatures_in_place_of_a_forecast():
    """With worthless forecasts, knowing past weather should leave tomorrow as uncertain."""
    rows = town()["weather_forecast"]
    worthless = town() | {
        "weather_forecast": rows.assign(
            temperature=rows.groupby(rows["flow_date"].dt.month)["temperature"].transform("mean")
        )
    }
    blind = {"demand": town()["demand"]}
    assert near(worthless).s_d == pytest.approx(near(blind).s_d, rel=0.2)
    assert near(town()).s_d < 0.6 * near(blind).s_d
    today = date(2024, 12, 31)
    assert monthly(worthless, today).s_d[:3].min() > 0.8 * monthly(blind, today).s_d[:3].min()


def test_a_month_keeps_the_weather_that_cannot_be_foreseen():
    # The temperature's 3.5 degrees are 3.35 as felt, and January is 14 degrees below heating.
    s_d = np.hypot(3.35 * 0.12 / (1 + 0.12 * 14), 0.03)
    found = monthly(town())
    assert found.s_d[15:].mean() > 0.8 * s_d
    blind = monthly({"demand": town()["demand"]})
    assert found.s_d[15:] == pytest.approx(blind.s_d[15:], rel=0.15)
    assert found.expected.mean() == pytest.approx(LEVEL * (1 + 0.12 * 14) * 0.977, rel=0.06)
    assert said(found, "past demand and the weather")


def test_a_month_follows_the_forecast_as_far_as_it_reaches():
    today = NOW + pd.Timedelta(days=14)
    longer = vars(
        simulate_market(
            date(2021, 1, 1), today.date(), a_market().trading, contracts=1
        ).weather_portfolio(forecast_days=5)
    )
    colder = changed(longer, "weather_forecast", -4, today, today)
    rise = monthly(colder, today.date()).expected - monthly(longer, today.date()).expected
    assert rise[1] == pytest.approx(4 * PER_DEGREE, rel=0.35)
    assert abs(rise[24:]).max() < 0.01 * PER_DEGREE


def test_scenarios_replay_the_errors_of_the_forecast_with_weather():
    prices = {"futures": market(4).futures, "spot": market(4).spot}
    found = outlook(town() | prices, model="scenario")
    demand, _ = found.paths(3)
    assert demand.mean(axis=0) == pytest.approx(monthly(town()).expected)
    assert np.log(demand).std(axis=0).mean() == pytest.approx(found.s_d.mean(), rel=0.15)


def test_a_cold_spell_is_not_taken_for_a_new_level():
    start = NOW - pd.Timedelta(days=40)
    cold = changed(changed(town(), "weather", -6, start), "demand", 6 * PER_DEGREE, start)
    cold = without(cold, "weather_forecast")

    def rise(*kinds):
        usual = monthly(without(town(), "weather_forecast", *kinds)).expected.sum()
        return monthly(without(cold, *kinds)).expected.sum() / usual - 1

    assert abs(rise()) < 0.025 < rise("weather")


def test_nothing_after_a_date_changes_what_is_forecast_on_it():
    day, later = NOW - pd.Timedelta(days=10), town()
    for kind, since in (("demand", 0), ("weather", 0), ("weather_forecast", 1)):
        later = changed(later, kind, 9, day + pd.Timedelta(days=since))
    found = []
    for tables in (town(), later):
        history = a_history(TODAY, **tables).on(day.date())
        days = forecaster().outlook(history, date(2024, 12, 8), date(2024, 12, 10))
        month = MonthDemand(Demand(history, Freshness()), a_portfolio(), JANUARY).parts()[0]
        found.append(np.concatenate([days.expected, days.s_d, month.expected, month.s_d]))
    assert np.array_equal(*found)


def test_a_stale_or_missing_weather_forecast_widens_the_s_d_and_is_named():
    cases = town(), until(town(), "weather_forecast", 4), without(town(), "weather_forecast")
    fresh, stale, missing = map(near, cases)
    assert 1.3 * fresh.s_d < stale.s_d < missing.s_d
    assert not fresh.cautions
    for found in (stale, monthly(cases[1])):
        assert said(found, "dated 2024-12-13 and is 4 days old")
    for found in (missing, monthly(cases[2])):
        assert said(found, "no recent weather forecast")


def test_a_first_weather_forecast_is_used_before_it_has_a_record():
    first = town() | {"weather_forecast": last_days(town()["weather_forecast"], 2)}
    assert near(first, 3).expected == pytest.approx(near(town(), 3).expected, rel=0.04)
    assert near(first).s_d > 1.5 * near(town()).s_d


def test_forecasts_stand_in_for_a_few_days_of_observations():
    found = near(until(town(), "weather", 5))
    assert found.expected == pytest.approx(near(town()).expected, rel=0.04)
    assert said(found, "Forecasts stand in")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (lambda: until(town(), "weather", 30), "No temperature has been observed since 2024-11-17"),
        (lambda: town() | {"weather": last_days(town()["weather"], 200)}, "not used yet"),
        (lambda: without(town(), "weather"), "not used yet"),
        (lambda: town(WeatherLoad(per_degree_of_cold=0)), "has not followed the temperature"),
    ],
)
def test_weather_that_cannot_help_is_left_out_and_named(tables, words):
    for forecast in (near, monthly):
        found, blind = forecast(tables()), forecast({"demand": tables()["demand"]})
        assert np.array_equal([found.expected, found.s_d], [blind.expected, blind.s_d])
        assert said(found, words)


def test_forecasts_that_turn_to_fahrenheit_count_as_missing():
    wrong = near(changed(town(), "weather_forecast", 45, since=NOW - pd.Timedelta(days=3)))
    stale = near(until(town(), "weather_forecast", 4))
    assert wrong.expected == pytest.approx(stale.expected)
    assert said(wrong, "is 4 days old")
