import math
from datetime import timedelta
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fwdproc.calibration import calibrate, calibrate_market
from fwdproc.calibration.joint import picks, worst_months
from fwdproc.calibration.joint.draws import Draws
from fwdproc.calibration.joint.persistence import Persistence
from fwdproc.calibration.prices.spikes import Spikes
from fwdproc.calibration.statistics.days import DailySeries
from fwdproc.market.months import Month
from fwdproc.simulation import Load
from tests.calibration.builders import JANUARY, TODAY, calibration, on_weekends, outlook, tables
from tests.helpers import a_history, a_portfolio
from tests.hourly import an_hourly_market, hourly_tables

approx = pytest.approx
YEAR = JANUARY.through(JANUARY + 11)
STORMS = ("2020-01-10", "2021-02-13", "2022-01-20", "2023-01-05", "2024-01-15")


@cache
def town():
    return calibration(tables(Load(correlation=0), forecast_days=0))


@cache
def joined(seed=0):
    paths = [town().outlook(month).risk_paths(3, seed=seed) for month in YEAR]
    return paths, picks(town(), YEAR, paths, seed=seed)


def totals(paths, chosen):
    """Demand, the mean price and the bill at spot, each as scenarios by months."""
    sums = np.array([[d.sum(axis=1), p.mean(axis=1), np.vecdot(d, p)] for d, p in paths])
    return np.take_along_axis(sums.transpose(1, 2, 0), chosen[None], axis=1)


def excess(bills):
    return np.sort(bills)[-len(bills) // 20 :].mean() - bills.mean()


def stormy(demand_factor, price_factor=8, storms=STORMS):
    """Three days of each storm have spot and demand at these multiples."""
    given = tables(Load(correlation=0), forecast_days=0)
    days = [day for first in storms for day in pd.date_range(first, periods=3)]
    given["spot"].loc[given["spot"].flow_date.isin(days), "price"] *= price_factor
    given["demand"].loc[given["demand"].flow_date.isin(days), "quantity"] *= demand_factor
    return given


def test_draws_are_students_t_with_the_mean_size_of_a_normal():
    together = 0.8 ** np.abs(np.subtract.outer(np.arange(31), np.arange(31)))
    drawn = Draws.of(JANUARY, 2000, 0).price.student(np.linalg.cholesky(together).T, 5)
    assert np.abs(drawn).mean() == approx(math.sqrt(2 / math.pi), rel=0.02)
    assert np.corrcoef(drawn.T).diagonal(3).mean() == approx(0.512, abs=0.03)
    size = math.sqrt(2 / math.pi) / stats.t(5).expect(abs)
    levels = [0.01, 0.25, 0.95, 0.99]
    total = drawn.sum(axis=1) / math.sqrt(together.sum())
    assert np.quantile(total, levels) == approx(size * stats.t(5).ppf(levels), rel=0.02)


def test_spikes_are_counted_in_their_season_and_drawn_towards_the_prior():
    values = np.zeros(3652)
    for first in range(100, 3652, 365):
        values[first : first + 3] = 1.5
    found = Spikes.fit(DailySeries(0, values))
    assert found.days.tolist() == list(range(100, 3652, 365))
    assert (found.threshold, found.excess) == approx((0.2, (10 * 1.3 + 3 * 0.4) / 13))
    assert found.length == approx((10 * 4.5 + 4 * 1.8) / (10 * 1.5 + 1.8))
    assert sum(map(found.rate, range(365))) == approx((10 + 0.5) / 11, rel=0.01)
    assert found.rate(100) > 10 * found.rate(283)


def test_a_market_with_no_spot_prices_has_a_spike_in_two_years():
    assert Spikes.fit(DailySeries(0, np.array([np.nan]))).rate(0) == approx(1 / 730.5)


def test_drawn_spikes_arrive_as_poisson_and_are_pareto_in_price():
    spikes = Spikes(np.array([]), np.array([]), threshold=0.3, excess=0.5, length=3)
    draws, rates = Draws.of(JANUARY, 2000, 0), np.tile(np.arange(31) == 9, (2000, 1)) * 0.4
    drawn = spikes.drawn(rates, draws.spike_size, draws.spike_day)
    assert np.mean(drawn[:, 9] > 0.3) == approx(1 - math.exp(-0.4), abs=0.001)
    assert np.mean(drawn[:, 9] > 1.3) == approx(1 - math.exp(-0.4 / math.e**2), abs=0.001)
    assert drawn.sum() / drawn[:, 9].sum() == approx(3, rel=0.01)


def test_past_storms_raise_their_own_season_and_come_with_the_demand_that_they_had():
    def in_spikes(found, month=JANUARY):
        """Demand over its mean, on each day whose price is three times its path's median."""
        demand, price = found.outlook(month).risk_paths(3)
        return (demand / demand.mean(axis=0))[price > 3 * np.median(price, axis=1, keepdims=True)]

    cold, curtailed = calibration(stormy(1.4)), calibration(stormy(0.7))
    winter = in_spikes(cold)
    assert len(winter) > 5 * len(in_spikes(town()))
    assert len(winter) > 3 * len(in_spikes(cold, JANUARY + 6))
    assert winter.mean() > 1.1 > 1 > in_spikes(curtailed).mean()


def test_a_price_that_is_set_as_all_but_fixed_has_no_spikes():
    found = outlook(stormy(1), market={"s_f": 1e-4})
    assert np.abs(found.risk_paths(3)[1] / found.expected_price(3) - 1).max() < 0.005


def test_risk_paths_keep_idle_days_outages_and_negative_prices():
    given = tables(forecast_days=0)
    demand = given["demand"]
    is_out = np.random.default_rng(0).random(len(demand)) < 0.2
    demand.loc[is_out | (demand.flow_date.dt.day_of_week > 4), "quantity"] = 0.0
    for kind in ("futures", "spot"):
        given[kind]["price"] -= 3.5
    found = outlook(given, model="scenario")
    demand, price = found.risk_paths(-0.5)
    assert not demand[:, on_weekends()].any()
    assert np.mean(demand[:, ~on_weekends()] == 0) == approx(0.2, abs=0.04)
    assert demand.mean(axis=0) == approx(found.expected_demand)
    assert price.mean(axis=0) == approx(found.expected_price(-0.5))
    worst = worst_months(found, -0.5)[0]
    assert f"spot {np.mean(worst.price - price.mean(axis=0)):.2f} above" in worst.description


def test_every_path_is_used_equally_and_a_month_does_not_depend_on_the_horizon():
    paths, chosen = joined()
    assert all((np.bincount(column, minlength=2000) == 2).all() for column in chosen.T)
    assert np.array_equal(picks(town(), YEAR[7:2:-2], paths[7:2:-2]), chosen[:, 7:2:-2])
    with pytest.raises(ValueError, match="1999 paths"):
        picks(town(), YEAR[:1], [[each[1:] for each in paths[0]]])


def test_months_move_together_as_the_simulated_market_does():
    demand, price, _ = totals(*joined())
    # An Ornstein-Uhlenbeck price that reverts at 1.5 a year, in the middles of the months.
    years = (30 + 30.4 * np.arange(12)) / 365
    deviations = np.sqrt(1 - np.exp(-3 * years))
    found = np.corrcoef(np.log(price).T)
    for one, other in ((0, 1), (2, 5), (5, 11), (10, 11)):
        kept = np.exp(-1.5 * (years[other] - years[one]))
        assert found[one, other] == approx(kept * deviations[one] / deviations[other], abs=0.06)
    # The load's errors are nearly all weather.
    assert np.corrcoef(demand.T).diagonal(3).mean() < 0.25


def test_extremes_come_together_more_than_normal_draws_would():
    is_dear = stats.rankdata(totals(*joined())[1], axis=0) > 3920
    apart = np.mean([np.mean(is_dear[:, 0] & is_dear[:, later]) for later in (9, 10, 11)])
    # Their correlation is under 0.2, at which normal draws are both in the top 2% this often.
    assert apart > 1.5 * stats.multivariate_normal(cov=[[1, 0.2], [0.2, 1]]).cdf([-2.054] * 2)


@pytest.mark.parametrize(("share", "kept"), [(0, 0.5), (0.6, 0.8)])
def test_a_lasting_level_is_told_from_weather(share, kept):
    random, level = np.random.default_rng(0), np.zeros(3000)
    for month in range(1, 3000):
        level[month] = kept * level[month - 1] + math.sqrt(1 - kept**2) * random.normal()
    errors = math.sqrt(share) * level + math.sqrt(1 - share) * random.normal(size=3000)
    record = SimpleNamespace(
        replay=SimpleNamespace(issue_days=lambda: np.arange(30 * 2900)),
        residuals=lambda _, flows: errors[flows // 30],
    )
    found, gaps = Persistence.fit(record), np.array([1, 3, 6])
    assert found.share * found.kept**gaps == approx(share * kept**gaps, abs=0.05)


def test_the_shortfall_hardly_depends_on_the_seed_or_jumps_overnight():
    one, other = (excess(totals(*joined(seed))[2].sum(axis=1)) for seed in (0, 1))
    assert one != other
    assert one == approx(other, rel=0.06)
    history = a_history(TODAY - timedelta(days=1), **tables(Load(correlation=0), forecast_days=0))
    before = calibrate(history, a_portfolio(), calibrate_market(history, town().prices.market))
    paths = [before.outlook(month).risk_paths(3) for month in YEAR]
    bills = [
        totals(*each)[2].sum(axis=1) for each in ((paths, picks(before, YEAR, paths)), joined())
    ]
    assert np.corrcoef(bills)[0, 1] > 0.98


def test_the_worst_month_is_replayed_with_its_own_prices_and_demand():
    given = stormy(1.3, storms=["2022-03-29"])
    for kind in ("futures", "spot"):
        given[kind]["price"] = np.random.default_rng(0).normal(3, 0.003, len(given[kind]))
    given["spot"].loc[given["spot"].flow_date.between("2022-03-29", "2022-03-31"), "price"] = 24
    found = outlook(given, JANUARY + 1)
    worst, *others = worst_months(found, 5)
    assert worst.month == Month(2022, 3)
    # February is shorter than March, and still gets the storm of its last days.
    assert worst.price / found.expected_price(5) == approx([1] * 25 + [8] * 3, rel=0.01)
    assert "spot 75% above its expected price (8.0 times it" in worst.description
    ratios = worst.demand / found.expected_demand
    assert ratios[-3:].mean() > 1.1 * ratios[:-3].mean()
    assert not {each.month for each in others} & {*Month(2021, 10).through(Month(2022, 8))}


def test_a_month_before_the_load_began_is_replayed_with_expected_demand():
    given = stormy(1, storms=STORMS[:1])
    given["demand"] = given["demand"][given["demand"].flow_date > "2022"]
    found = outlook(given)
    worst = worst_months(found, 3)[0]
    assert (worst.month, worst.demand) == (Month(2020, 1), approx(found.expected_demand))
    assert "demand as expected" in worst.description


def test_a_market_with_no_spot_prices_has_paths_and_no_months_to_replay():
    found = calibration(tables(forecast_days=0) | {"spot": None})
    paths = found.outlook(JANUARY).risk_paths(3)
    assert np.isfinite(paths).all()
    assert picks(found, [JANUARY], [paths]).shape == (4000, 1)
    assert worst_months(found.outlook(JANUARY), 3) == []


def test_an_hourly_market_is_replayed_by_the_hour_and_days_add_up():
    history, market = a_history(TODAY, **hourly_tables(TODAY, years=1.5)), an_hourly_market()
    found = calibrate(history, a_portfolio(model="scenario"), calibrate_market(history, market))
    march = found.outlook(Month(2025, 3))
    assert np.array_equal(found.expected_demand(march.month), march.expected_demand)
    worst = worst_months(march, 60, 75)[0]
    assert worst.demand.shape == worst.price.shape == (743,)
    rise = worst.price.mean() / march.hourly.expected_price(60, 75).mean() - 1
    assert f"spot {rise:.0%} above" in worst.description
