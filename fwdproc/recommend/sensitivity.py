"""How much it matters to miss the optimum, or to have an input wrong."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fwdproc.model import Case
from fwdproc.policies.flat_month import NEXT_TO_NOTHING
from fwdproc.policies.priced_month import Model, at_price, with_costs, with_demand_scaled
from fwdproc.recommend.advice import Sensitivity


def near_optimal_range(model: Model, optimum: float) -> tuple[float, float]:
    """The positions that keep 99% of the option value."""
    floor = (1 - NEXT_TO_NOTHING) * float(model.saving(optimum))
    if floor <= 0:
        return optimum, optimum
    beyond = 2 * optimum
    while model.saving(beyond) >= floor:  # ends: past the peak day every further unit loses
        beyond *= 2
    return _crossing(model, floor, optimum, 0.0), _crossing(model, floor, optimum, beyond)


def saving_curve(model: Model, *marked: float) -> list[tuple[float, float]]:
    """S(q) from nothing to well past the marked quantities, passing through each of them."""
    points = [quantity for quantity in marked if quantity >= 0]
    grid = np.unique([*np.linspace(0, 1.6 * max(points), 49), *points])
    return list(zip(grid.tolist(), np.asarray(model.saving(grid)).tolist(), strict=True))


def sensitivities(model: Model) -> list[Sensitivity]:
    found = []
    for change, varied in _variations(model):
        optimum = float(varied.optimal_quantity())
        value = max(float(varied.saving(optimum)), 0.0)
        found.append(Sensitivity(change=change, optimal_quantity=optimum, option_value=value))
    return found


def _variations(model: Model) -> Iterator[tuple[str, Model]]:
    price = float(model.forward_price)
    for sign, word in ((-1, "lower"), (1, "higher")):
        tenth, quarter = 1 + sign / 10, 1 + sign / 4
        yield f"Demand 10% {word}", with_demand_scaled(model, tenth)
        yield f"Forward price 10% {word}", at_price(model, price + sign * abs(price) / 10)
        for name, label in (("spot_cost", "Spot spread"), ("forward_cost", "Forward spread")):
            if (cost := getattr(model, name) * quarter) < 1:
                yield f"{label} 25% {word}", with_costs(model, **{name: cost})
        if model.surplus_cost and (cost := float(model.surplus_cost) * quarter) < 1:
            yield f"Surplus spread 25% {word}", with_costs(model, surplus_cost=cost)
        if isinstance(model, Case):
            yield f"Demand uncertainty 25% {word}", replace(model, s_d=model.s_d * quarter)
            yield f"Price uncertainty 25% {word}", replace(model, s_f=model.s_f * quarter)
            yield f"Correlation 0.2 {word}", replace(model, c=np.clip(model.c + sign / 5, -1, 1))


def _crossing(model: Model, floor: float, inside: float, outside: float) -> float:
    """The last quantity from `inside` towards `outside` that saves `floor`, to about 1e-9."""
    for _ in range(6):
        grid = np.linspace(inside, outside, 33)
        first_below = int(np.argmax(np.asarray(model.saving(grid)) < floor))
        inside, outside = grid[max(first_below - 1, 0)], grid[first_below]
    return float(inside)
