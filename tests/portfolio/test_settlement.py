from datetime import date, timedelta

import numpy as np
import pytest

from fwdproc.backtest.outturn import hindsight, spread_saving
from fwdproc.market.contracts import Contract
from fwdproc.market.delivery import MarketClock
from fwdproc.market.grid import Grid
from fwdproc.portfolio.position import Deal
from fwdproc.portfolio.settlement import Outturn, settle
from tests.helpers import a_contract

FIRST, DEALT = date(2027, 6, 1), date(2027, 5, 18)
MADRID = MarketClock("Europe/Madrid")


def days(demand, price, spot_cost, surplus_cost=None, rate=0.0):
    grid = Grid(FIRST, FIRST + timedelta(len(demand) - 1), MarketClock())
    surplus_cost = spot_cost if surplus_cost is None else surplus_cost
    return Outturn(
        grid, np.array(demand, float), np.array(price, float), spot_cost, surplus_cost, rate
    )


def flat(real, quantity, price, cost=0.02):
    return Deal(DEALT, real.grid.span, quantity, price, cost=cost)


def saved(real, *deals):
    return spread_saving(settle(deals, real), settle([], real))


def test_two_days_by_hand():
    real = days([10, 30], [2, 6], 0.1)
    statement = settle([flat(real, 40, 3)], real)
    # 40 at 3.06; then 10 over, sold at 1.8, and 10 short, bought at 6.6.
    assert statement.bill == pytest.approx(122.4 - 18 + 66)
    assert settle([], real).bill == pytest.approx(22 + 198)
    assert saved(real, flat(real, 40, 3)) == pytest.approx(0.08 * 3 * 40 - 0.2 * 2 * 10)
    assert statement.price_effect == pytest.approx(1.1 * 40 * (4 - 3))


@pytest.mark.parametrize("seed", range(10))
def test_discounted_savings_follow_their_formulas_and_hindsight_is_best(seed):
    random = np.random.default_rng(seed)
    demand, price = random.uniform(50, 150, 30), random.uniform(3, 5, 30)
    real, present = days(demand, price, 0.05, rate=0.2), price * np.exp(-np.arange(30) / 1825)
    deal = flat(real, 3000, 4.2)

    surplus = np.maximum(3000 / 30 - demand, 0)
    assert saved(real, deal) == pytest.approx(0.03 * 4.2 * 3000 - 0.1 * present @ surplus)
    assert settle([deal], real).price_effect == pytest.approx(1.05 * 3000 * (present.mean() - 4.2))

    varying = days(demand, price, random.uniform(0, 0.1, 30), random.uniform(0, 0.1, 30))
    for each in (real, varying):
        best = max(saved(each, flat(each, 30 * rate, 4.2)) for rate in demand)
        assert saved(each, flat(each, hindsight(each, deal, []), 4.2)) == pytest.approx(best)


def test_negative_prices_pay_their_spreads_too():
    real = days([10, 30], [-2, 6], 0.1)
    statement = settle([flat(real, 40, -1)], real)
    # 40 at -0.98; then 10 over, which cost 2.2 each to be rid of, and 10 short, bought at 6.6.
    assert statement.bill == pytest.approx(-39.2 + 22 + 66)
    assert statement.dealing_cost == pytest.approx(0.8 + 2 + 6)
    assert statement.energy_value == pytest.approx(20 + 180)
    assert statement.price_effect == pytest.approx(40 * (2.2 + 0.9))


def test_the_bill_is_the_energy_and_its_dealing_cost_all_discounted():
    real, later = days([10, 30], [2, 6], 0.1, rate=0.73), 0.998002
    statement = settle([flat(real, 40, 3)], real)
    assert statement.energy_value == pytest.approx(20 + 180 * later)
    assert statement.dealing_cost == pytest.approx(2.4 + 2 + 6 * later)
    assert statement.bill == pytest.approx(120 - 20 + 60 * later + 2.4 + 2 + 6 * later)


def test_hindsight_buys_nothing_where_forward_is_dearer_than_spot():
    real = days([10, 30], [3, 3], 0.01)
    assert hindsight(real, flat(real, 0, 3), [40]) == 0


def test_shortfall_and_surplus_have_their_own_costs_and_a_sale_pays_its_spread():
    real = days([10, 30], [2, 6], 0.1, 0.04)
    sale = Deal(DEALT, Contract(FIRST, FIRST), -6, 2, cost=0.01)
    statement = settle([flat(real, 40, 3), sale], real)
    # The sale leaves 4 over on the first day, at 4% of 2; the second is 10 short, at 10% of 6.
    assert statement.dealing_cost == pytest.approx(2.4 + 0.12 + 0.32 + 6)
    assert statement.bill == pytest.approx(120 - 12 - 8 + 60 + 8.84)


def test_an_index_deal_pays_spot_and_its_premium_and_no_spread():
    real = days([20, 20], [2, 6], 0.1)
    statement = settle([Deal(DEALT, real.grid.span, 40, 0.05, is_indexed=True)], real)
    assert (statement.bill, statement.dealing_cost) == pytest.approx((160 + 2, 0))


@pytest.mark.parametrize(("day", "hours"), [(date(2027, 3, 28), 23), (date(2027, 10, 31), 25)])
def test_a_megawatt_covers_every_hour_of_a_day_on_which_the_clocks_change(day, hours):
    real = Outturn(Grid(day, day, MADRID, "hour"), np.ones(hours), np.full(hours, 50.0), 0.1, 0.1)
    year = Deal(DEALT, a_contract("2027-01-01", "2027-12-31"), 8760, 40, cost=0.01)
    statement = settle([year], real)
    assert statement.dealing_cost == pytest.approx(0.4 * hours)
    assert statement.bill == pytest.approx(40.4 * hours)


def test_a_partly_delivered_strip_counts_for_the_hours_that_have_passed():
    # Q1-27 has 64 weekdays, so 768 peak hours. Monday 4 January has twelve of them.
    monday = date(2027, 1, 4)
    demand = np.where((np.arange(24) >= 8) & (np.arange(24) < 20), 3.0, 0.0)
    real = Outturn(Grid(monday, monday, MADRID, "hour"), demand, np.full(24, 50.0), 0.1, 0.1)
    strip = Deal(DEALT, a_contract("2027-01-01", "2027-03-31", "peak"), 2 * 768, 60, cost=0.01)
    assert settle([strip], real).bill == pytest.approx(24 * 60.6 + 12 * 55)
