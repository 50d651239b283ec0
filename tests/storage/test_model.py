"""The mathematics of a store, against published figures and a plain dynamic programme."""

from functools import cache

import numpy as np
import pytest
from scipy.special import ndtri

from fwdproc.model.imbalance import ImbalanceCost, Need, Spreads
from fwdproc.model.storage.foresight import best_path, intrinsic_value
from fwdproc.model.storage.leeway import Leeway, WithStore
from fwdproc.model.storage.limits import DayTerms, Flows, Miss, Ratchet, StoreLimits
from fwdproc.model.storage.paths import DemandPaths, follow
from fwdproc.model.storage.recursion import Stage, Step, Value, aimed_path, solve
from fwdproc.model.storage.rule import GREEDY, FlowRule, greedy_path

SPOT = Spreads(0.04, 0.03)


def terms(capacity=10, injection=2, withdrawal=3, *more, **costs):
    return DayTerms(capacity, (Ratchet(0, injection, withdrawal), *more), **costs)


def limits(each, days, levels=()):
    least, most = np.zeros(days), np.full(days, float(each.capacity))
    for day, level in levels:
        least[day] = level
    return StoreLimits([each] * days, least, most)


def rates(each, inventory):
    return [step[1:] for step in each.ratchets if step.inventory <= inventory][-1]


def test_the_published_intrinsic_value():
    """cmdty/storage's example: 15 to 30 September, with nothing flowing on the last day."""
    each = terms(1100.74, 5.26, 14.74, injection_fee=0.48, withdrawal_fee=0.74)
    stages = [Stage(1, each, 0, 1100.74, price) for price in [56.6] * 8 + [144.41] * 8]
    stages[-1] = stages[-1]._replace(ceiling=0)
    assert round(intrinsic_value(stages, 50), 2) == 10_827.21
    runs = [Stage(8, each, 0, 1100.74, 56.6), Stage(8, each, 0, 0, 144.41)]
    assert aimed_path(solve(runs, 50, 0), 50) == pytest.approx([50, 92.08, 0])


def paid(stage, flow):
    each, gas = stage.terms, flow + stage.terms.fuel_loss * max(flow, 0)
    short = gas + stage.demand - stage.held
    spread = stage.spot.buying * max(short, 0) + stage.spot.selling * max(-short, 0)
    fees = each.injection_fee * max(flow, 0) + each.withdrawal_fee * max(-flow, 0)
    return stage.price * gas + abs(stage.price) * spread + fees


def cheapest_by_whole_units(stages, inventory, closing_price):
    @cache
    def from_day(day, held):
        if day == len(stages):
            return -closing_price * held
        stage, (rise, fall) = stages[day], rates(stages[day].terms, held)
        ends = range(int(max(held - fall, stage.floor)), int(min(held + rise, stage.ceiling)) + 1)
        costs = (paid(stage, end - held) + from_day(day + 1, end) for end in ends)
        return min(costs, default=np.inf)

    return from_day(0, inventory)


def random_case(seed, ratchets):
    """In whole units, with fuel only where no imbalance would make a fraction the best flow."""
    random = np.random.default_rng(seed)
    fees = dict(zip(("injection_fee", "withdrawal_fee"), random.uniform(0, 0.2, 2), strict=True))
    is_balancing = seed % 2
    each = terms(12, 3, 2, *ratchets, **fees, fuel_loss=0.0 if is_balancing else 0.03)
    kept = limits(each, 12, [(7, 9)]).narrowed()
    prices = random.normal(3, 2.5 if is_balancing else 0.7, 12)
    surplus = random.integers(-4, 5, 12) * is_balancing
    return [
        Stage(1, each, floor, ceiling, price, held=held, spot=SPOT)
        for floor, ceiling, price, held in zip(kept.least, kept.most, prices, surplus, strict=True)
    ]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("ratchets", [(), (Ratchet(6, 1, 4),)])
def test_the_best_flows_are_those_of_a_plain_dynamic_programme(seed, ratchets):
    stages = random_case(seed, ratchets)
    path = best_path(stages, 4, closing_price=3)
    cost = sum(map(paid, stages, np.diff(path))) - 3 * path[-1]
    whole = cheapest_by_whole_units(stages, 4, 3)
    if ratchets:  # stopping just short of a step keeps the faster rate, so fractions can gain
        assert cost <= whole + 0.05
    else:
        assert cost == pytest.approx(whole)
    for stage, opening, closing in zip(stages, path, path[1:], strict=False):
        rise, fall = rates(stage.terms, opening)
        assert -fall - 1e-9 <= closing - opening <= rise + 1e-9
        assert stage.floor - 1e-9 <= closing <= stage.ceiling + 1e-9


@pytest.mark.parametrize("seed", [1, 3, 5, 7])
def test_the_rule_makes_the_best_flow_for_any_imbalance(seed):
    stages = [each.certain(SPOT) for each in random_case(seed, ())]
    first, step = stages[0], solve(stages, 4, 3, points=241)[0]
    for surplus in range(-5, 6):
        day = first._replace(held=surplus)
        closing = float(step.rule().closing(4.0, surplus, day.terms, day.floor, day.ceiling))
        cost = paid(day, closing - 4) + cheapest_by_whole_units(stages[1:], round(closing), 3)
        assert cost == pytest.approx(cheapest_by_whole_units([day, *stages[1:]], 4, 3), abs=0.03)


def test_several_days_of_ratchets_go_as_far_as_one_day_after_another():
    each = terms(100, 7, 0, Ratchet(20, 5, 2), Ratchet(50, 2, 9), Ratchet(90, 0, 11))
    low = high = start = np.linspace(0, 100, 67)
    for _ in range(13):
        low = np.array([x - rates(each, x)[1] for x in low])
        high = np.array([x + rates(each, x)[0] for x in high])
    assert np.allclose(each.reach(start, 13), (low, high))


def test_the_floor_rises_towards_a_level_at_the_injection_rate():
    assert limits(terms(), 6, [(4, 7)]).narrowed().least.tolist() == [0, 1, 3, 5, 7, 0]
    slowing = terms(10, 2, 3, Ratchet(4, 1, 3))
    assert limits(slowing, 6, [(4, 7)]).narrowed().least.tolist() == [1, 3, 5, 6, 7, 0]


def test_a_level_out_of_reach_is_named_and_approached_at_the_full_rate():
    written = limits(terms(), 5, [(2, 9)])
    assert list(written.misses(1)) == [Miss(day=2, level=9, nearest=7)]
    assert not list(written.misses(3))
    assert greedy_path(written.narrowed(), 1, np.full(5, -1.0)).tolist() == [3, 5, 7, 6, 5]


@pytest.mark.parametrize("seed", range(10))
def test_no_rule_and_no_imbalance_breaks_a_limit(seed):
    random = np.random.default_rng(seed)
    each = terms(20, 3, 2, Ratchet(random.uniform(2, 18), *random.uniform(1, 4, 2)), fuel_loss=0.02)
    written = limits(each, 60, [(25, random.uniform(0, 20)), (59, 5)])
    written.most[59] = 5
    kept, inventory = written.narrowed(), random.uniform(0, 20)
    for day in range(60):
        rule = FlowRule(*np.sort(random.uniform(-10, 30, 4))) if seed % 2 else GREEDY
        closing = rule.closing(
            inventory, random.normal(0, 5), each, kept.least[day], kept.most[day]
        )
        rise, fall = rates(each, inventory)
        assert -fall - 1e-9 <= closing - inventory <= rise + 1e-9
        assert written.least[day] - 1e-7 <= closing <= written.most[day] + 1e-7
        inventory = float(closing)


def test_fuel_comes_out_of_a_surplus():
    each = terms(injection_fee=0.5, withdrawal_fee=0.25, fuel_loss=0.25)
    path = greedy_path(limits(each, 2), 5, np.array([2.0, -1.0]))
    flows = Flows.of(limits(each, 2), np.append(5, path))
    assert np.allclose(flows, [[1.6, -1], [0.4, 0], [0.8, 0.25]])
    assert flows.taken == pytest.approx([2, -1])


def test_a_reserve_keeps_the_ratchet_that_a_cold_spell_needs():
    each = terms(100, 5, 2, Ratchet(30, 5, 8))
    assert [each.reserve(daily, 3, floor=10) for daily in (2, 6, 20)] == [16, 42, 46]


@pytest.mark.parametrize("fee", [0.0, 0.02])
def test_a_store_enters_an_order_at_what_the_best_flow_for_each_demand_costs(fee):
    grid = np.linspace(0, 40, 41)
    value = Value(grid, -(2.12 * grid - 0.003 * grid**2))
    stage = Stage(1, terms(40, 12, 15, injection_fee=fee, fuel_loss=fee), 0, 40, 2.0, spot=SPOT)
    need = Need.lognormal(np.array([2.0]), np.array([100.0]), np.array([0.1]))
    leeway = Leeway.of(Step(stage, value), 20)
    cost = WithStore(ImbalanceCost.of(need, np.zeros(1), SPOT), leeway, SPOT, 2.0).cost

    demands = 100 * np.exp(0.1 * ndtri((np.arange(1000) + 0.5) / 1000) - 0.005)
    flows = np.linspace(-15, 12, 541)
    gas = flows + fee * np.maximum(flows, 0)
    kept = value.at(20 + flows) + 2 * gas + fee * np.maximum(flows, 0)

    def by_trying(delivered):
        short = demands[:, None] + gas - delivered
        return (kept + 2 * np.maximum(0.04 * short, -0.03 * short)).min(axis=1).mean() - kept.min()

    deliveries = np.array([70.0, 95, 105, 130])
    assert cost(deliveries) == pytest.approx(list(map(by_trying, deliveries)), abs=0.002)


def expected_cost(capacity, seed):
    """Four months that can all be bought, with demand of 10 a day."""
    prices = 3 * np.exp(np.random.default_rng(seed).normal(0, 0.05, 4))
    each, month = terms(capacity, 3, 3, injection_fee=0.01), Spreads(0.005, SPOT.selling)
    risks = {"daily_deviation": 1.5, "total_deviation": 20.0, "demand": 300.0}
    stages = [
        Stage(30, each, 0, capacity, p, ahead=month, later=SPOT, spot=SPOT, **risks) for p in prices
    ]
    demands = DemandPaths.of(np.full(120, 10.0), np.full(120, 0.15), 0.75)
    followed = follow(
        solve(stages, 0, prices[-1]), limits(each, 120), 0, np.zeros(120), demands, 14
    )
    return followed.cost(prices[-1]), prices


@pytest.mark.parametrize("seed", range(4))
def test_more_capacity_never_raises_the_expected_bill(seed):
    costs = [expected_cost(capacity, seed)[0] for capacity in (0, 2, 5, 15, 40, 100)]
    assert costs == sorted(costs, reverse=True)


def test_without_capacity_the_expected_cost_is_the_papers():
    cost, prices = expected_cost(0, seed=0)
    mean_shortfall = 10 * 0.05979  # 2 Phi(s_d / 2) - 1, of a lognormal above its mean
    assert cost == pytest.approx(30 * prices.sum() * (0.05 + sum(SPOT) * mean_shortfall), rel=0.02)
