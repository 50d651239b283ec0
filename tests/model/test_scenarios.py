import math

import numpy as np
import pytest

from fwdproc.errors import CaseError
from fwdproc.model import Scenarios, value

pytestmark = pytest.mark.filterwarnings("error")


def two_outcomes(**changes):
    inputs = {
        "forward_price": 4,
        "spot_cost": 0.04,
        "forward_cost": 0.01,
        "forecast": [150],
        "demand": [[100], [200]],
        "price": [[4], [4]],
    }
    return Scenarios(**inputs | changes)


def rough_month(seed):
    """Zero and repeated demand, prices of either sign, uneven weights, any order of costs."""
    rng = np.random.default_rng(seed)
    count, days = rng.integers(1, 12), rng.integers(1, 6)
    price = rng.normal(rng.choice([-20, 5, 40]), 15, (count, days))
    weights, rate = rng.uniform(0, 3, count), rng.uniform(0, 0.5)
    discounted = price * np.exp(-rate * np.arange(days) / 365)
    return Scenarios(
        forward_price=np.average(discounted.mean(axis=1), weights=weights),
        spot_cost=0.05,
        forward_cost=rng.choice([0, 0.01, 0.04, 0.07]),
        discount_rate=rate,
        forecast=np.full(days, 40),
        demand=10 * rng.integers(0, 9, (count, days)),
        price=price,
        weights=weights,
    )


def test_the_optimum_is_the_best_of_every_candidate_by_raw_cash_flows(cash_flows):
    for seed in range(200):
        month = rough_month(seed)
        # The objective is linear between these: it bends only where a day's demand is just met.
        quantities = month.days * np.arange(0, 101, 5.0)
        worth = np.array(
            [month.weights @ cash_flows(month, month.demand, month.price, q) for q in quantities]
        )
        result = value(month)
        assert month.saving(quantities) == pytest.approx(worth - worth[0], abs=1e-8)
        assert result.optimal_quantity == quantities[worth > worth.max() - 1e-8][0]
        assert result.spot_policy_value == pytest.approx(worth[0])
        assert result.optimal_policy_value == pytest.approx(worth.max())
        assert result.forecast_policy_value == pytest.approx(worth[8])

        kept = worth + 2 * month.forward_cost * abs(month.forward_price) * quantities
        sell_down_to = quantities[kept > kept.max() - 1e-8][-1]
        assert min(month.selling_threshold(), quantities[-1]) == sell_down_to


@pytest.mark.parametrize(
    ("changes", "buy_up_to", "sell_down_to"),
    [
        ({}, 100, 200),
        ({"weights": [1, 3]}, 200, 200),
        ({"price": [[2], [6]]}, 200, 200),
        ({"weights": [1, 0]}, 100, 100),
        ({"forward_cost": 0}, 100, 200),
        ({"demand": [[0], [200]]}, 0, 200),
        ({"forward_cost": 0.04}, 0, math.inf),
        ({"forward_cost": 0, "spot_cost": 0}, 0, math.inf),
        ({"forward_price": 0, "price": [[0], [0]]}, 0, math.inf),
        # Spot spreads are paid on a mean size of 8, the forward's on 4, so B = A still pays.
        ({"forward_cost": 0.04, "price": [[12], [-4]]}, 100, 200),
    ],
)
def test_small_cases_worked_by_hand(changes, buy_up_to, sell_down_to):
    month = two_outcomes(**changes)
    assert (month.optimal_quantity(), month.selling_threshold()) == (buy_up_to, sell_down_to)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": [[100], [-1]]}, r"demand\[1, 0\] must be zero or more"),
        ({"price": [[4], [math.nan]]}, r"price\[1, 0\] must be a finite number"),
        ({"demand": [100, 200]}, "demand must be scenarios by days"),
        ({"price": [[4, 4]]}, r"price must have shape \(2, 1\)"),
        ({"forecast": [1, 2]}, r"forecast must have shape \(1,\)"),
        ({"spot_cost": [0.1, 0.2]}, "spot_cost must have shape"),
        ({"weights": [1]}, "weights must have shape"),
        ({"weights": [0, 0]}, "weights must not all be zero"),
        ({"weights": [2, -1]}, r"weights\[1\]"),
        ({"forward_price": 5}, "forward_price is 5, but price averages 4 "),
    ],
)
def test_nonsense_is_refused_by_name(changes, message):
    with pytest.raises(CaseError, match=message):
        two_outcomes(**changes)
