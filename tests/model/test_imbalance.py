from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fwdproc.model import Case, Scenarios, sensitivities, value
from fwdproc.model.cheapest import cheapest
from fwdproc.model.imbalance import ImbalanceCost, Need, Spreads
from fwdproc.model.programme import Cell, Offer, Programme

A, ONE, NONE = 0.0375, np.ones(1), np.zeros(1)
SPOT = Spreads(A, A)
HUNDRED = Need.lognormal(ONE, 100 * ONE, 0.3 * ONE)
LEARNT = np.sqrt(0.3**2 - 0.1**2) * ONE
# B, B', selling later; then the purchase, its dealing cost, and the purchase with no later date.
TWO_DATES = [
    (0.005, 0.01, True, 78.960, 0.94068, 90.904),
    (0.005, 0.01, False, 70.533, 0.96791, 90.904),
    (0.00025, 0.01, True, 94.754, 0.52786, 95.360),
    (0.025, 0.03, True, 63.969, 2.84142, 71.518),
]


def best(cost, dealing, periods=1):
    programme = Programme([Offer(dealing, None)], [Cell(cost, ONE / periods, 0.0)])
    trades = cheapest(programme)
    return trades[0], programme.cost(trades)


@pytest.mark.parametrize(("now", "later", "sells", "bought", "cost", "alone"), TWO_DATES)
def test_the_two_date_cases(now, later, sells, bought, cost, alone):
    spreads = Spreads(later, later if sells else A)
    quantity, paid = best(
        ImbalanceCost.before_trading_again(HUNDRED, NONE, SPOT, spreads, LEARNT), now
    )
    assert (round(quantity, 3), round(paid, 5)) == (bought, cost)
    assert round(best(ImbalanceCost.of(HUNDRED, NONE, SPOT), now)[0], 3) == alone


@pytest.mark.parametrize(("now", "later", "sells", "bought", "cost", "_"), TWO_DATES)
def test_scenarios_come_near_the_two_date_cases(now, later, sells, bought, cost, _):
    demand = 100 * np.exp(0.3 * stats.norm.ppf((np.arange(500) + 0.5) / 500) - 0.045)
    need = Need(np.full((500, 1), 1 / 500), demand[:, None], NONE)
    spreads = Spreads(later, later if sells else A)
    found = best(ImbalanceCost.before_trading_again(need, NONE, SPOT, spreads, LEARNT), now)
    assert found == pytest.approx((bought, cost), rel=0.02)


def test_a_product_that_costs_as_much_as_a_later_one_is_not_bought():
    cost = ImbalanceCost.before_trading_again(HUNDRED, NONE, SPOT, Spreads(0.01, 0.01), LEARNT)
    assert best(cost, 0.01)[0] == 0


def test_a_later_date_that_is_dearer_than_spot_changes_nothing():
    cost = ImbalanceCost.before_trading_again(HUNDRED, NONE, SPOT, Spreads(0.05, 0.05), LEARNT)
    assert round(best(cost, 0.005)[0], 3) == 90.904


def a_case(seed, **more):
    random = np.random.default_rng(seed)
    price = random.uniform(2, 6, 20)
    return Case(
        forward_price=price.mean(),
        spot_cost=0.04,
        forward_cost=random.uniform(0, 0.03),
        forecast=random.uniform(50, 150, 20) * (np.arange(20) != 3),
        expected_price=price,
        s_d=random.uniform(0.05, 0.4, 20),
        s_f=0.3,
        c=random.uniform(-0.5, 0.8),
        **more,
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("surplus", [0.04, 0.01, 0.09])
def test_one_flat_product_is_the_papers_optimum(seed, surplus):
    case = a_case(seed, surplus_cost=surplus)
    need, paper = Need.of(case), value(case)
    cost = ImbalanceCost.of(need, np.zeros(20), Spreads(0.04, surplus))
    quantity, paid = best(cost, case.forward_cost * case.forward_price, 20)
    assert quantity == pytest.approx(paper.optimal_quantity, rel=1e-9)
    assert 0.04 * need.value.sum() - paid == pytest.approx(paper.option_value, rel=1e-9)


def test_a_surplus_cost_moves_both_edges_of_the_band_as_a_newsvendor_would():
    terms = {"forward_price": 1, "spot_cost": 0.05, "forward_cost": 0.01, "surplus_cost": 0.03}
    case = Case(**terms, forecast=[100], expected_price=1, s_d=0.3, s_f=0, c=0)
    demand = stats.lognorm(0.3, scale=100 * np.exp(-0.045))
    assert case.optimal_quantity() == pytest.approx(demand.ppf(0.04 / 0.08))
    assert case.selling_threshold() == pytest.approx(demand.ppf(0.06 / 0.08))

    paths = np.arange(1.0, 10.0)[:, None]
    nine = Scenarios(**terms, forecast=[5], demand=paths, price=np.ones((9, 1)))
    assert (nine.optimal_quantity(), nine.selling_threshold()) == (5, 7)
    assert nine.saving(5) == pytest.approx(0.04 * 5 - 0.08 * (4 + 3 + 2 + 1) / 9)


def test_sensitivities_hold_the_surplus_cost_still():
    case = a_case(0, surplus_cost=0.02)
    found = sensitivities(case)
    for name in ("spot_cost", "forward_cost"):
        up, down = (value(replace(case, **{name: getattr(case, name) + h})) for h in (1e-6, -1e-6))
        for result in ("optimal_quantity", "option_value"):
            slope = (getattr(up, result) - getattr(down, result)) / 2e-6
            assert getattr(getattr(found, result), name) == pytest.approx(slope, rel=1e-4)
