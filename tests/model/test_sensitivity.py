import math
from dataclasses import asdict

import numpy as np
import pytest

from fwdproc.model import Case, sensitivities, value

pytestmark = pytest.mark.filterwarnings("error")

SCALED = {
    "demand_forecast": ("forecast", "expected_demand"),
    "forward_price": ("forward_price", "expected_price"),
}


def moved(inputs, name, step):
    if name in SCALED:
        return value(Case(**inputs | {field: inputs[field] * (1 + step) for field in SCALED[name]}))
    return value(Case(**inputs | {name: inputs[name] + step}))


@pytest.mark.parametrize("days", [1, 9])
@pytest.mark.parametrize("name", [*SCALED, "s_d", "s_f", "c", "spot_cost", "forward_cost"])
def test_derivatives_match_finite_differences(random_inputs, days, name):
    inputs = random_inputs(200, days)
    inputs["expected_demand"][:, 8:] = 0
    sizes = {
        "demand_forecast": inputs["forecast"].sum(axis=1),
        "forward_price": inputs["forward_price"],
    }
    step = 2e-8 if name.endswith("cost") else 1e-6
    up, down = moved(inputs, name, step), moved(inputs, name, -step)
    for result, derivatives in asdict(sensitivities(Case(**inputs))).items():
        expected = (getattr(up, result) - getattr(down, result)) / (2 * step)
        error = np.abs(derivatives[name] * sizes.get(name, 1) - expected)
        assert (error <= 1e-4 * (np.abs(expected) + getattr(up, result))).all(), result


@pytest.mark.parametrize("s_d", [0, 1e-15, [0.2, 0, 0.2, 0.2], [0, 0.2, 0, 0]])
def test_certain_days_have_the_derivative_for_a_rise(month, s_d):
    before, after = value(month(s_d=s_d)), value(month(s_d=np.add(s_d, 1e-6)))
    for result, derivatives in asdict(sensitivities(month(s_d=s_d))).items():
        expected = (getattr(after, result) - getattr(before, result)) / 1e-6
        assert derivatives["s_d"] == pytest.approx(expected, rel=1e-3)
        assert np.isfinite(list(derivatives.values())).all()


def test_a_small_change_in_cost_does_not_move_a_certain_quantity(month):
    assert sensitivities(month(s_d=0)).optimal_quantity.forward_cost == 0


@pytest.mark.parametrize(
    "changes", [{"forward_cost": 0.05}, {"spot_cost": 0, "forward_cost": 0}, {"forecast": [0, 0]}]
)
def test_nothing_moves_when_nothing_is_bought(month, changes):
    for derivatives in asdict(sensitivities(month(**changes))).values():
        assert set(derivatives.values()) == {0}


def test_a_quantity_that_would_jump_has_no_derivative(month):
    tied = sensitivities(month(s_d=0, forward_cost=0))
    assert math.isnan(tied.optimal_quantity.s_d)
    assert math.isfinite(tied.option_value.s_d)
