"""The best flows when all is known: the intrinsic value, and a backtest's hindsight."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fwdproc.errors import PlanError
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.storage.recursion import FREE, Stage, aimed_path, solve

_FINE = 121
"""Points of the grid, where ratchets leave no linear programme. A step is under 1% of capacity."""


def best_path(stages: Sequence[Stage], inventory: float, closing_price: float = 0.0) -> FloatArray:
    """The opening inventory, and that at each stage's end. All is dealt at `Stage.spot`."""
    certain = [each.certain(each.spot) for each in stages]
    if all(len(each.terms.ratchets) == 1 for each in stages):
        return _by_programme(certain, inventory, closing_price)
    return aimed_path(solve(certain, inventory, closing_price, _FINE), inventory)


def intrinsic_value(stages: Sequence[Stage], inventory: float, closing_price: float = 0.0) -> float:
    """At mid prices, after fees and fuel. It includes the gas that is in store at the start."""
    at_mid = [each.certain(FREE) for each in stages]
    path = best_path(at_mid, inventory, closing_price)
    outlays = (each.outlay(flow) for each, flow in zip(at_mid, np.diff(path), strict=True))
    return float(closing_price * path[-1] - sum(outlays))


def _by_programme(stages: Sequence[Stage], inventory: float, closing_price: float) -> FloatArray:
    """The columns are each stage's injection, withdrawal, inventory, purchase and sale."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    unit = max(each.terms.capacity for each in stages) or 1.0
    low = high = inventory
    costs, bounds = [], []
    for each in stages:
        rise, fall = (each.days * rate for rate in each.terms.fastest[1:])
        # A level that is out of reach is approached as nearly as the rates allow.
        low, high = low - fall, high + rise
        low, high = min(max(low, each.floor), high), max(min(high, each.ceiling), low)
        injected, withdrawn = each.unit_outlays()
        costs.append([injected, -withdrawn, 0.0, *each.dealing(np.array([1, -1]), each.spot)])
        bounds.append([[0, 0, low, 0, 0], [rise, fall, high, np.inf, np.inf]])
    costs[-1][2] = -closing_price
    one, before = sparse.eye_array(len(stages)), sparse.eye_array(len(stages), k=-1)
    taken = sparse.diags_array([1 + each.terms.fuel_loss for each in stages])
    none = 0 * one
    carried, balanced = [-one, one, one - before, none, none], [taken, -one, none, -one, one]
    rows: Any = sparse.vstack([sparse.hstack(carried), sparse.hstack(balanced)])
    totals = floats([inventory, *[0] * (len(stages) - 1), *(e.held - e.demand for e in stages)])
    result = milp(
        floats(costs).T.ravel(),
        constraints=LinearConstraint(rows, totals / unit, totals / unit),
        bounds=Bounds(*floats(bounds).transpose(1, 2, 0).reshape(2, -1) / unit),
    )
    if result.x is None:
        raise PlanError(f"The solver found no flows within the storage's terms ({result.message})")
    return np.append(inventory, unit * result.x.reshape(5, -1)[2])
