"""The policies against raw cash flows and a search over every allowed trade."""

from datetime import date

import numpy as np
import pytest

from fwdproc.market.months import Month
from fwdproc.model import Scenarios
from fwdproc.policies.flat_month import (
    binding_limits,
    forecast_trade,
    gain,
    optimal_trade,
    ordered_trade,
)
from fwdproc.policies.rules import Rules
from fwdproc.portfolio.position import Holding, Position
from tests.helpers import a_history

# One day, on which demand is 10, 20, ... or 100. With B/A = 0.5 the band runs from the 25% to the
# 75% quantile of demand.
TEN_OUTCOMES = Scenarios(
    forward_price=2,
    spot_cost=0.2,
    forward_cost=0.1,
    forecast=[55],
    demand=np.arange(10, 101, 10)[:, None],
    price=np.full((10, 1), 2),
)


@pytest.mark.parametrize(
    ("held", "rules", "trade"),
    [
        (0, Rules(), 30),
        (12, Rules(), 18),
        (30, Rules(), 0),
        (55, Rules(), 0),
        (80, Rules(), 0),
        (95, Rules(), -15),
        (95, Rules(allow_selling=False), 0),
        (0, Rules(lot_size=14), 28),
        (0, Rules(max_quantity=25), 25),
        (10, Rules(max_quantity=25, lot_size=4), 12),
        (60, Rules(max_quantity=50), -10),
        (25.0001, Rules(max_quantity=25), 0),  # an order up to the cap, dealt as it was rounded
        (60, Rules(max_quantity=50, allow_selling=False), 0),
        (5, Rules(budget=32), 10),  # 10 is spent, and the ask is 2.2
        (20, Rules(budget=32), 0),
        (-10, Rules(), 40),
    ],
)
def test_optimal_trade(held, rules, trade):
    assert optimal_trade(TEN_OUTCOMES, Holding(held, 2 * held), rules) == pytest.approx(trade)


@pytest.mark.parametrize(
    ("held", "rules", "trade"),
    [(0, Rules(), 55), (0, Rules(lot_size=20), 60), (70, Rules(), -15), (5, Rules(budget=32), 10)],
)
def test_forecast_trade(held, rules, trade):
    assert forecast_trade(TEN_OUTCOMES, Holding(held, 2 * held), rules) == pytest.approx(trade)


def test_a_limit_is_named_with_its_cost():
    # A unit saves 0.2, less 0.8 times the chance that it is surplus: 0.04 a unit from 20 to 30.
    limits = binding_limits(TEN_OUTCOMES, Holding(), Rules(10, max_quantity=25, budget=60))
    assert {limit.name: limit.cost for limit in limits} == pytest.approx(
        {"max_quantity": 0.2, "lot_size": 0.2}
    )


def expected_cost(model, held, trade):
    shortfall = model.demand - (held + trade) / model.days
    spot = shortfall * model.price + model.spot_cost * abs(shortfall * model.price)
    forward = trade * model.forward_price + model.forward_cost * abs(trade * model.forward_price)
    return forward + spot.sum(axis=1).mean()


@pytest.mark.parametrize("seed", range(60))
def test_no_allowed_trade_is_cheaper(seed):
    random = np.random.default_rng(seed)
    price = random.normal(random.choice([5, 1, -1]), 1.5, (40, 3))
    model = Scenarios(
        forward_price=price.mean(),
        spot_cost=0.1,
        forward_cost=random.choice([0, 0.03, 0.12]),
        forecast=[10, 10, 10],
        demand=random.uniform(0, 20, (40, 3)),
        price=price,
    )
    held, lot = random.uniform(-10, 60), random.uniform(1, 9)
    cap, may_sell = max(held, 0) + random.uniform(0, 40), bool(random.integers(2))
    least = -max(held, 0) if may_sell else 0
    allowed = [n * lot for n in range(-60, 61) if least <= n * lot <= cap - held]

    trade = optimal_trade(model, Holding(held), Rules(lot, cap, None, may_sell))
    best = min(expected_cost(model, held, each) for each in allowed)
    assert trade in allowed
    assert expected_cost(model, held, trade) == pytest.approx(best)
    assert gain(model, held, trade) == pytest.approx(expected_cost(model, held, 0) - best, abs=1e-9)


def test_a_position_nets_the_trades_known_for_its_month():
    trades = {
        "trade_date": ["2024-01-02", "2024-01-03", "2024-01-03", "2024-01-20"],
        "delivery_month": ["2024-03", "2024-03", "2024-04", "2024-03"],
        "quantity": [100, -30, 7, 1000],
        "price": [3, 4, 5, 6],
    }
    history = a_history(date(2024, 1, 10), trades=trades)
    assert Position.held(history).holding(Month(2024, 3)) == Holding(70, 180)


# A unit saves 0.2 up to the first 10, 0.12 up to 20 and 0.04 up to 30, so S(30) = 3.6.
@pytest.mark.parametrize(
    ("held", "rules", "best", "ordered"),
    [
        (29.2, Rules(), 0.8, 0),  # gains 0.032, under 1% of 3.6
        (29.097, Rules(), 0.903, 0.903),  # gains 0.03612
        (29.103, Rules(), 0.897, 0),  # gains 0.03588
        (0, Rules(max_quantity=0.01), 0.01, 0.01),  # a first purchase, however small
        (0.1, Rules(max_quantity=0.2), 0.1, 0.1),  # half of all that the cap allows
        (19.9, Rules(max_quantity=20), 0.1, 0),
        (-0.01, Rules(max_quantity=0), 0.01, 0.01),
        (30.5, Rules(max_quantity=30), -0.5, -0.5),  # loses money, but the cap requires it
        (95, Rules(), -15, -15),
    ],
)
def test_a_trade_that_gains_next_to_nothing_is_not_ordered(held, rules, best, ordered):
    position = Holding(held, 2 * held)
    assert optimal_trade(TEN_OUTCOMES, position, rules) == pytest.approx(best)
    assert ordered_trade(TEN_OUTCOMES, position, rules) == pytest.approx(ordered)
