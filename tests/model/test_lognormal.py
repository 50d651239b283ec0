import math
import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError, asdict

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from fwdproc.errors import CaseError
from fwdproc.model import Case, Scenarios, discount_factors, value

pytestmark = pytest.mark.filterwarnings("error")


def one_of(inputs, index=0):
    return Case(**{name: values[index] for name, values in inputs.items()})


def outcomes(case, normals):
    """Demand and price from independent standard normals, two for each day."""
    first, second = normals[:, : case.days], normals[:, case.days :]
    shock = case.c * first + np.sqrt(1 - case.c**2) * second
    return (
        case.expected_demand * np.exp(case.s_d * first - case.s_d**2 / 2),
        case.expected_price * np.exp(case.s_f * shock - case.s_f**2 / 2),
    )


def with_edge_cases(inputs):
    """Certain days, nearly certain days, idle days, perfect correlation and extreme costs."""
    rng = np.random.default_rng(1)
    cases, days = inputs["s_d"].shape

    def some_days():
        return rng.random((cases, days)) < rng.choice([0, 0, 0.3, 1], (cases, 1))

    return inputs | {
        "s_d": inputs["s_d"] * rng.choice([1e-12, 1e-4, 0.03, 1, 10], (cases, 1)) * ~some_days(),
        "expected_demand": inputs["expected_demand"] * ~some_days(),
        "c": np.where(some_days(), np.sign(inputs["c"]), inputs["c"]),
        "forward_cost": inputs["spot_cost"] * rng.choice([0, 0.3, 0.8, 0.999999, 1, 2], cases),
    }


def test_both_edges_of_the_band_satisfy_equation_22(random_inputs):
    case = Case(**random_inputs(3000, 30))
    w = np.exp(-case.discount_rate[:, None] * np.arange(30) / 365) * case.expected_price
    ratio = case.forward_cost / case.spot_cost
    for q, level in [(case.optimal_quantity(), 1 - ratio), (case.selling_threshold(), 1 + ratio)]:
        u = np.log(q[:, None] / 30 / case.expected_demand) / case.s_d
        g = (w * ndtr(u - case.c * case.s_f + case.s_d / 2)).mean(axis=1) / case.forward_price
        np.testing.assert_allclose(g, level / 2, rtol=1e-10)


@pytest.mark.parametrize("days", [1, 2, 7, 31])
def test_no_other_quantity_beats_the_optimum(random_inputs, days):
    case = Case(**with_edge_cases(random_inputs(600, days)))
    best, total = case.optimal_quantity(), case.forecast.sum(axis=1)
    rivals = np.vstack(
        [
            np.outer([0.9, 0.999, 0.99999, 1.00001, 1.001, 1.1], best),
            np.outer(np.linspace(0, 2, 21), total),
            days * case.expected_demand.T,
        ]
    )
    rounding = 1e-13 * case.forward_price * total
    assert (case.saving(rivals) <= case.saving(best) + rounding).all()
    assert np.isfinite(list(asdict(value(case)).values())).all()
    assert (case.selling_threshold() >= best * (1 - 1e-11)).all()


def test_no_other_sale_beats_selling_down_to_the_threshold(random_inputs):
    inputs = with_edge_cases(random_inputs(600, 7))
    selling_pays = inputs["forward_cost"] < inputs["spot_cost"]
    case = Case(**{name: values[selling_pays] for name, values in inputs.items()})

    def worth(kept):  # each unit sold pays the whole forward spread
        return case.saving(kept) + 2 * case.forward_cost * case.forward_price * kept

    best, total = case.selling_threshold(), case.forecast.sum(axis=1)
    rivals = np.vstack([np.outer([0, 0.9, 0.999, 1.001, 1.1], best), total])
    assert (worth(rivals) <= worth(best) + 1e-13 * case.forward_price * (best + total)).all()


def test_a_batch_equals_its_cases_one_by_one(random_inputs):
    inputs = with_edge_cases(random_inputs(60, 5))
    batch = value(Case(**inputs))
    for index in range(60):
        for name, alone in asdict(value(one_of(inputs, index))).items():
            assert type(alone) is float
            assert alone == pytest.approx(getattr(batch, name)[index], rel=1e-9, abs=1e-6)


def test_a_batch_may_have_several_axes(month):
    grid = month(forward_cost=[[0.0], [0.02]], s_d=[[0.1], [0.2], [0.3]]).optimal_quantity()
    assert grid.shape == (2, 3)
    assert grid[1, 2] == pytest.approx(month(forward_cost=0.02, s_d=0.3).optimal_quantity())


@pytest.mark.parametrize("seed", range(4))
def test_monte_carlo_of_the_cash_flows_agrees(random_inputs, cash_flows, seed):
    case = one_of(random_inputs(1, 5, seed))
    draws = 200_000
    demand, price = outcomes(case, np.random.default_rng(seed).normal(size=(draws, 10)))
    result = value(case)
    spot = cash_flows(case, demand, price, 0)
    assert spot.mean() == pytest.approx(result.spot_policy_value, abs=4 * spot.std() / draws**0.5)

    # The mean price is known, so its sampling error, which would hide the saving, is taken out.
    price_error = price @ discount_factors(case.discount_rate, 5) / 5 - case.forward_price
    for quantity, policy_value in [
        (result.optimal_quantity, result.optimal_policy_value),
        (case.forecast.sum(), result.forecast_policy_value),
    ]:
        saving = cash_flows(case, demand, price, quantity) - spot - quantity * price_error
        margin = 4 * saving.std() / draws**0.5
        assert margin < 0.05 * result.option_value
        assert saving.mean() == pytest.approx(policy_value - result.spot_policy_value, abs=margin)


@pytest.mark.parametrize("seed", range(3))
def test_the_scenario_solver_converges_to_the_closed_forms(random_inputs, seed):
    case = one_of(random_inputs(1, 4, seed))

    def results(model):
        return np.array([*asdict(value(model)).values(), model.selling_threshold()])

    def error(draws):
        demand, price = outcomes(case, ndtri(qmc.Sobol(8, rng=seed).random(draws)))
        sample = Scenarios(
            forward_price=case.forward_price,
            spot_cost=case.spot_cost,
            forward_cost=case.forward_cost,
            discount_rate=case.discount_rate,
            forecast=case.forecast,
            demand=demand,
            price=price * case.expected_price / price.mean(axis=0),
        )
        return np.abs(results(sample) / results(case) - 1).max()

    assert error(2**16) < min(2e-3, error(2**7) / 10)


@pytest.mark.parametrize(
    ("changes", "buy_up_to", "sell_down_to", "option_value"),
    [
        # 200 a day saves 0.03 * 4 * 800, less 0.08 * 4 on the 100 sold back on the first day.
        ({}, 800, 1200, 64),
        ({"forecast": [250] * 4}, 1000, 1000, 120),
        ({"forecast": [0, 200, 300, 400]}, 800, 1200, 32),
        ({"forecast": [0, 0, 300, 400]}, 0, 1200, 0),
        ({"forecast": [0, 0, 0, 400]}, 0, 0, 0),
        ({"forecast": [0, 0, 0, 0]}, 0, 0, 0),
        # From 800 to 1200 is equally good, so nothing is traded in between.
        ({"forward_cost": 0}, 800, 1200, 96),
        ({"forward_cost": 0, "forecast": [0, 0, 300, 400]}, 0, 1200, 0),
        ({"forward_cost": 0.04}, 0, math.inf, 0),
        ({"forward_cost": 0.5}, 0, math.inf, 0),
        ({"forward_cost": 0, "spot_cost": 0}, 0, math.inf, 0),
    ],
)
def test_certain_demand_gives_exact_answers(month, changes, buy_up_to, sell_down_to, option_value):
    case = month(s_d=0, **changes)
    assert (case.optimal_quantity(), case.selling_threshold()) == (buy_up_to, sell_down_to)
    assert value(case).option_value == pytest.approx(option_value)


def test_the_forecast_policy_buys_the_forecast_as_issued(month):
    result = value(month(s_d=0, forecast=[50] * 4, expected_demand=[100] * 4))
    assert result.optimal_quantity == 400
    assert result.forecast_policy_value == pytest.approx(-200 * 4 * 1.01 - 200 * 4 * 1.04)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"s_d": [0.1, 0.1, 0.1, -0.1]}, r"s_d\[3\] must be between 0 and 10.*not -0.1"),
        ({"s_f": 67}, "s_f must be .*write 26% as 0.26"),
        ({"c": 1.0000001}, "c must be between -1 and 1, not 1.0000001"),
        ({"forecast": [1, math.nan, 1, math.inf]}, r"forecast\[1\] must be a finite.*1 more"),
        ({"expected_demand": -1}, "expected_demand must be zero or more"),
        ({"forecast": 1e300}, "forecast is too large"),
        ({"forecast": []}, "forecast must not be empty"),
        ({"forecast": [[1, 2], [3]]}, "forecast must be a number or a rectangular"),
        ({"forward_price": "4"}, "forward_price must be a number"),
        ({"forward_price": 0}, "forward_price must be above zero"),
        ({"expected_price": [-4, 8, 8, 4]}, r"expected_price\[0\] must be above zero"),
        ({"spot_cost": 3.75}, "spot_cost .*write 3.75% as 0.0375"),
        ({"discount_rate": 5}, "discount_rate must be between"),
        ({"s_d": [0.1, 0.2]}, r"s_d has shape \(2,\)"),
        ({"forward_price": 4.001}, "forward_price is 4.001, but expected_price averages 4 "),
        ({"discount_rate": [0, 0.5]}, r"forward_price\[1\] is 4, but expected_price averages 3.99"),
        ({"s_d": -1, "c": 2}, "s_d must .*\nc must"),
    ],
)
def test_nonsense_is_refused_by_name(month, changes, message):
    with pytest.raises(CaseError, match=message) as caught:
        month(**changes)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_negative_quantity_is_refused(month):
    with pytest.raises(CaseError, match=r"quantity\[1\]"):
        month().saving([1, -1])


def test_a_case_cannot_change_after_it_is_checked(month):
    s_d = np.full(4, 0.2)
    case = month(s_d=s_d)
    s_d[0] = -1
    assert case.s_d[0] == 0.2
    with pytest.raises(ValueError, match="read-only"):
        case.s_d[0] = -1
    with pytest.raises(FrozenInstanceError):
        case.forward_price = 5


def test_the_model_imports_no_heavy_library():
    code = "import sys, fwdproc.model; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "matplotlib", "duckdb", "scipy.optimize", "scipy.stats"} & set(loaded)
