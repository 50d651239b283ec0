from dataclasses import asdict

import numpy as np
import pytest
from scipy.stats import lognorm, norm

from fwdproc.errors import CaseError
from fwdproc.model import Case, base_model, value

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def inputs():
    rng, count = np.random.default_rng(3), 5000
    spot_cost = rng.uniform(0.005, 0.3, count)
    return {
        "forward_price": rng.uniform(1, 100, count),
        "spot_cost": spot_cost,
        "forward_cost": spot_cost * rng.uniform(0.001, 0.95, count),
        "forecast": rng.uniform(1, 1e7, count),
        "s_d": rng.uniform(0.01, 2, count),
        "s_f": rng.uniform(0.01, 3, count),
        "c": rng.uniform(-1, 1, count) * rng.choice([0, 1, 1, 1], count),
    }


def signs(inputs, result, name):
    before = getattr(base_model(**inputs).valuation, result)
    step = 1e-6 if name == "c" else 1e-6 * inputs[name]
    after = getattr(base_model(**inputs | {name: inputs[name] + step}).valuation, result)
    return np.sign(after - before)


@pytest.mark.parametrize(("result", "of_price"), [("optimal_quantity", 0), ("option_value", 1)])
def test_every_sign_of_tables_2_and_3(inputs, result, of_price):
    solution = base_model(**inputs)
    peak = solution.s_d_at_peak_value if of_price else solution.s_d_at_peak_quantity
    rising = inputs["s_d"] < peak
    assert rising.sum() > 100
    assert not rising[inputs["c"] <= 0].any()
    table = {
        "forecast": 1,
        "forward_price": of_price,
        "c": 1,
        "s_f": np.sign(inputs["c"]),
        "s_d": np.where(rising, 1, -1),
        "forward_cost": -1,
        "spot_cost": 1,
    }
    for name, sign in table.items():
        assert (signs(inputs, result, name) == sign).all(), name


def test_the_threshold_of_corollary_2_solves_its_equation(inputs):
    inputs["s_f"] *= 3
    peak = base_model(**inputs).s_d_at_peak_value
    z = norm.ppf((1 - inputs["forward_cost"] / inputs["spot_cost"]) / 2)
    target = inputs["c"] * inputs["s_f"]
    np.testing.assert_array_equal(peak == 0, target <= norm.pdf(z) / norm.cdf(z))
    hazard = norm.pdf(z - peak) / norm.cdf(z - peak)
    np.testing.assert_allclose(hazard[peak > 0], target[peak > 0], rtol=1e-12)


@pytest.mark.parametrize("dearer", [1, 3])
def test_the_bounds_hold(inputs, dearer):
    solution = base_model(**inputs | {"forward_cost": dearer * inputs["forward_cost"]})
    v = solution.valuation
    assert (v.option_value / -v.spot_policy_value < solution.relative_option_value_bound).all()
    assert (v.benefit_of_optimization < solution.benefit_bound).all()
    relative_benefit = v.benefit_of_optimization / -v.optimal_policy_value
    assert (relative_benefit < solution.relative_benefit_bound).all()


@pytest.mark.parametrize(
    ("c", "absolute", "relative"),
    [(-0.5, 90, 0.09 * np.exp(0.1)), (0, 120, 0.12), (0.5, 120 * np.exp(0.1), 0.12)],
)
def test_each_branch_of_bounds_12_and_13(c, absolute, relative):
    solution = base_model(
        forward_price=10, spot_cost=0.04, forward_cost=0.01, forecast=100, s_d=0.4, s_f=0.5, c=c
    )
    assert solution.benefit_bound == pytest.approx(absolute)
    assert solution.relative_benefit_bound == pytest.approx(relative)


@pytest.mark.parametrize(
    "edge", [{}, {"s_d": 0}, {"c": 1}, {"c": -1}, {"forward_cost": 0}, {"forecast": 0}]
)
@pytest.mark.parametrize("dearer", [1, 3])
def test_one_day_of_the_extended_model_is_the_base_model(inputs, edge, dearer):
    inputs = inputs | {"forward_cost": dearer * inputs["forward_cost"]} | edge
    daily = {name: np.reshape(inputs[name], (-1, 1)) for name in ("forecast", "s_d", "s_f", "c")}
    extended = value(Case(**inputs | daily, expected_price=inputs["forward_price"][:, None]))
    for name, expected in asdict(base_model(**inputs).valuation).items():
        np.testing.assert_allclose(getattr(extended, name), expected, rtol=1e-9, atol=1e-6)


def test_without_correlation_it_is_the_classical_newsvendor():
    solution = base_model(
        forward_price=5, spot_cost=0.04, forward_cost=0.01, forecast=1000, s_d=0.3, s_f=0.5, c=0
    )
    underage, overage = 0.04 - 0.01, 0.04 + 0.01
    demand = lognorm(0.3, scale=1000 * np.exp(-0.045))
    expected = demand.ppf(underage / (underage + overage))
    assert solution.valuation.optimal_quantity == pytest.approx(expected, rel=1e-12)


def test_nonsense_is_refused_by_name(inputs):
    with pytest.raises(CaseError, match="s_d must be"):
        base_model(**inputs | {"s_d": -0.1})
