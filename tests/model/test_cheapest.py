from itertools import product

import numpy as np
import pytest

from fwdproc.errors import PlanError
from fwdproc.model.cheapest import cheapest
from fwdproc.model.imbalance import ImbalanceCost, Need, Spreads
from fwdproc.model.programme import Cap, Cell, Constraint, Offer, Programme

# Six periods. A strip over all, its first half, and a peak.
COLUMNS = np.array([[1, 1, 1, 1, 1, 1], [1, 1, 1, 0, 0, 0], [0, 1, 0, 0, 1, 0]], float)
CELLS = [[0, 2], [1], [3, 5], [4]]
SHORTFALL, SURPLUS, PATHS = 0.05, 0.03, 40


class Small:
    """Each product's unit is one in each of its periods."""

    def __init__(self, seed, sells, lot=10.0):
        random = np.random.default_rng(seed)
        self.demand = random.uniform(20, 60, 6) * random.lognormal(0, 0.3, (PATHS, 6))
        self.price = random.normal(4, 3, (PATHS, 6))
        self.held = random.choice([0.0, 10.0, 70.0]) + random.uniform(0, 10, 6)
        self.costs = random.uniform(0.001, 0.03, 3) * 4 * COLUMNS.sum(axis=1)
        self.offers = [Offer(cost, cost if sells else None, lot) for cost in self.costs]
        self.choices = np.array(list(product(range(-9 if sells else 0, 10), repeat=3))) * 10.0
        self.choices = self.choices[(self.held + self.choices @ COLUMNS >= 0).all(axis=1)]

    def programme(self, **more):
        need = Need(np.abs(self.price) / PATHS, self.demand, np.zeros(6))
        spot = Spreads(SHORTFALL, SURPLUS)
        cells = [
            Cell(
                ImbalanceCost.of(need.during(np.isin(range(6), at)), self.held[at], spot),
                COLUMNS[:, at[0]],
                -self.held[at].min(),
            )
            for at in CELLS
        ]
        return Programme(self.offers, cells, **more)

    def dealing_cost(self, trades):
        """Straight from its definition."""
        short = self.demand - (self.held + trades @ COLUMNS)[..., None, :]
        at_spot = np.abs(self.price) * np.maximum(SHORTFALL * short, -SURPLUS * short)
        return np.abs(trades) @ self.costs + at_spot.sum(axis=-1).mean(axis=-1)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("sells", [False, True])
def test_whole_lots_match_brute_force_within_a_limit(seed, sells):
    case, energy = Small(seed, sells), COLUMNS.sum(axis=1)
    room = [1e9, 150.0][seed % 2]
    trades = cheapest(case.programme(constraints=[Constraint(energy, -energy, room)]))
    allowed = case.choices[case.choices @ energy <= room]
    assert trades.tolist() == allowed[case.dealing_cost(allowed).argmin()].tolist()
    assert case.programme().cost(trades) == pytest.approx(case.dealing_cost(trades))


@pytest.mark.parametrize("seed", range(4))
def test_without_lots_no_small_step_is_cheaper(seed):
    case = Small(seed, sells=True, lot=None)
    trades = cheapest(case.programme())
    around = trades + 0.01 * np.array(list(product((-1, 0, 1), repeat=3)))
    assert case.dealing_cost(trades) <= case.dealing_cost(around).min() + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_a_cap_on_expected_shortfall_matches_brute_force(seed):
    case = Small(seed, sells=False)
    bills = (case.price * (case.demand - case.held)).sum(axis=1)
    gains = (case.price - case.price.mean(axis=0)) @ COLUMNS.T
    worst = np.sort(bills - bills.mean() - case.choices @ gains.T, axis=1)[:, -2:].mean(axis=1)
    free = worst[case.dealing_cost(case.choices).argmin()]
    most = (free + 3 * worst.min()) / 4 + 1e-6
    trades = cheapest(case.programme(cap=Cap(bills - bills.mean(), gains, most, 1e3)))
    assert case.dealing_cost(trades) == pytest.approx(
        case.dealing_cost(case.choices[worst <= most]).min(), rel=1e-4
    )
    assert np.sort(bills - bills.mean() - gains @ trades)[-2:].mean() <= most


def test_a_floor_that_cannot_be_reached_gives_the_nearest_plan():
    case, energy = Small(0, sells=False, lot=None), COLUMNS.sum(axis=1)
    floor, limit = Constraint(-energy, energy, -900.0, 100.0), Constraint(energy, energy, 600.0)
    assert cheapest(case.programme(constraints=[floor, limit])) @ energy == pytest.approx(600)


@pytest.mark.parametrize("offers", [1, 3])
def test_a_sale_that_cannot_be_made_is_infeasible(offers):
    whole, energy = Small(0, sells=True).programme(), COLUMNS.sum(axis=1)[:offers]
    cells = [cell._replace(delivery=cell.delivery[:offers]) for cell in whole.cells]
    programme = Programme(whole.offers[:offers], cells, [Constraint(energy, -energy, -1e4)])
    with pytest.raises(PlanError, match="No set of orders keeps within the limits"):
        cheapest(programme)


def test_a_solver_that_runs_out_of_time_gives_no_trades():
    with pytest.raises(PlanError, match="solver_seconds"):
        cheapest(Small(0, sells=True).programme(seconds=1e-9))
