from datetime import date

import numpy as np
import pytest

from fwdproc.market.calendars import CALENDARS
from fwdproc.market.months import Month
from fwdproc.simulation import Load, Prices, WeatherLoad, simulate_market, true_moments
from tests.helpers import a_market


def simulated(first=date(2023, 1, 1), seed=0):
    return simulate_market(first, date(2024, 12, 31), CALENDARS["weekdays"], seed=seed, contracts=2)


def test_the_seed_decides_everything():
    assert simulated().portfolio().forecast.equals(simulated().portfolio().forecast)
    assert not simulated().spot.equals(simulated(seed=1).spot)


def test_true_moments_are_the_papers_for_a_random_walk():
    prices = Prices(volatility=0.6696, mean_reversion=1.0547)
    load = Load(volatility=0.26, mean_reversion=0, correlation=0.2)
    s_d, s_f, c = true_moments(prices, load, date(2023, 1, 1), [date(2024, 1, 1)])
    assert [*s_d, *s_f, *c] == pytest.approx([0.26, 0.43216, 0.19147], abs=1e-4)


def test_the_tables_have_the_true_moments_and_no_premium():
    market, load = simulated(date(1975, 1, 1)), Load(mean_reversion=20, bias=0.1)
    town = market.portfolio(load, forecast_days=10)
    actual, spot = town.demand["quantity"].to_numpy(), market.spot["price"].to_numpy()
    ratios = actual[10:] / town.forecast["quantity"].to_numpy()[9::10][:-10]
    s_d, _, c = true_moments(Prices(), load, date(2025, 1, 1), Month(2025, 1).days[10:11])
    assert ratios.mean() == pytest.approx(1 / 1.1, rel=0.01)
    assert np.log(ratios).std() == pytest.approx(s_d[0], rel=0.05)
    assert np.corrcoef(np.log([ratios, spot[10:] / spot[:-10]]))[0, 1] == pytest.approx(
        c[0], abs=0.06
    )

    monthly = market.spot.resample("MS", on="flow_date")["price"].mean()
    outturn = market.futures["delivery_month"].map(monthly) / market.futures["price"]
    assert outturn.mean() == pytest.approx(1, abs=0.025)


def test_simulated_weather_forecasts_are_true_expectations():
    hub = simulate_market(date(2010, 1, 1), date(2024, 12, 31), a_market().trading, contracts=1)
    town = hub.weather_portfolio(WeatherLoad(temperature_swing=0), forecast_days=5)
    rows = town.weather_forecast.merge(town.weather, on="flow_date", suffixes=("", "_observed"))
    errors = rows["temperature_observed"] - rows["temperature"]
    by_lead = errors.groupby((rows["flow_date"] - rows["issue_date"]).dt.days).std()
    assert by_lead[[1, 5]].tolist() == pytest.approx([0.8, 2.2], rel=0.1)
    assert abs(errors.corr(rows["temperature"])) < 0.05
