"""Decisions on two paths of two days, few enough to be worked by hand."""

from datetime import date

import numpy as np
import pytest

from fwdproc.market.months import Month
from fwdproc.model import Scenarios
from fwdproc.policies.flat_month import binding_limits, gain, optimal_trade, saving
from fwdproc.policies.priced_month import at_price, with_demand_scaled
from fwdproc.policies.rules import Rules
from fwdproc.portfolio.position import Holding, Position
from tests.helpers import a_history


def paths(price=((-2, 2), (6, 10)), forward_price=4, **terms):
    usual = {"spot_cost": 0.2, "forward_cost": 0.1, "demand": [[10, 20], [30, 40]]}
    return Scenarios(forward_price=forward_price, forecast=[20, 30], price=price, **usual | terms)


def test_scaled_demand_scales_the_forecast_with_it():
    scaled = with_demand_scaled(paths(), 1.5)
    assert scaled.forecast.tolist() == [30, 45]
    assert scaled.demand.tolist() == [[15, 30], [45, 60]]


@pytest.mark.parametrize(
    ("old", "new", "prices"),
    [(0.5, 0.25, [0.125, 0.375]), (0.5, 0, [-0.25, 0.25]), (0.5, -1, [-1.25, -0.75])],
)
def test_prices_move_in_proportion_unless_the_sign_changes(old, new, prices):
    moved = at_price(paths([[0.25, 0.75]] * 2, old), new)
    assert moved.price[0] == pytest.approx(prices)


@pytest.mark.parametrize("old", [0, -1])
def test_prices_shift_from_a_forward_price_that_is_not_positive(old):
    # The second day is discounted by 0.998002, so the two by 0.999001.
    model = paths([[old / 0.999001] * 2] * 2, old, discount_rate=0.73)
    assert at_price(model, 3).price == pytest.approx(np.full((2, 2), 3 / 0.999001))


def test_a_short_position_is_bought_back_at_the_size_of_spot():
    # Spot averages 5 in size. Each unit short pays 20% of that instead of 10% of 4.
    assert saving(paths(), -10) == pytest.approx(-10 * (1 - 0.4))
    assert gain(paths(), -10, 10) == pytest.approx(6)
    later = paths([[0, 8 / 0.998002]] * 2, discount_rate=0.73)
    assert saving(later, -10) == pytest.approx(-10 * (0.8 - 0.4))


def test_a_short_position_is_left_where_forward_is_the_dearer_cover():
    dear = paths(forward_cost=0.3)
    assert optimal_trade(dear, Holding(-0.5, -2), Rules()) == 0


def test_a_budget_holds_at_a_price_below_one():
    cheap = paths([[0.5, 0.5]] * 2, 0.5)
    assert optimal_trade(cheap, Holding(), Rules(budget=5.5)) == pytest.approx(10)
    assert optimal_trade(cheap, Holding(10, 6), Rules(budget=5.5)) == 0


def test_a_ban_on_selling_costs_the_spreads_that_a_sale_would_save():
    # From 50 a day, down to 30 a day pays. Sold forward, 40 lose 5% of 4. At spot they would lose
    # 20%, but for the 5 that are expected to be needed, which would have to be bought at 20% more.
    model = paths([[4, 4]] * 2, forward_cost=0.05)
    assert optimal_trade(model, Holding(100, 400), Rules()) == pytest.approx(-40)
    [limit] = binding_limits(model, Holding(100, 400), Rules(allow_selling=False))
    assert (limit.name, limit.setting) == ("allow_selling", None)
    assert limit.cost == pytest.approx(40 * 0.6 - 5 * 1.6)


@pytest.mark.parametrize(
    ("held", "rules", "trade"),
    [
        (0, Rules(max_quantity=20, lot_size=10), 20),
        (0, Rules(max_quantity=0.3, lot_size=0.1), 0.3),  # which is 2.9999999999999996 lots
        (25, Rules(max_quantity=0, lot_size=10), -20),  # a third lot would be a short sale
        (0.25, Rules(max_quantity=0, lot_size=0.1), -0.2),
    ],
)
def test_whole_lots_reach_a_cap_and_never_sell_short(held, rules, trade):
    model = paths([[4, 4]] * 2, forward_cost=0.05)
    assert optimal_trade(model, Holding(held, 4 * held), rules) == pytest.approx(trade)


def test_a_position_at_its_cap_is_not_above_it():
    assert not Rules(max_quantity=0.3).is_above_cap(0.1 + 0.2)
    assert Rules(max_quantity=0.3).is_above_cap(0.301)


def test_a_budget_does_not_limit_what_costs_nothing():
    free = paths([[-1, 1], [-1, 1]], 0, demand=[[10, 10], [10, 10]])
    assert optimal_trade(free, Holding(), Rules(budget=0)) == pytest.approx(20)


def test_trades_that_cancel_but_for_rounding_leave_no_position():
    trades = {"trade_date": "2024-04-02", "delivery_month": "2024-06-01", "price": 4}
    history = a_history(
        date(2024, 5, 17), trades=trades | {"quantity": [1e6 + 0.1, 0.2, -1000000.3]}
    )
    assert Position.held(history).holding(Month(2024, 6)).quantity == 0
