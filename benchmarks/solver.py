"""Time the batch solver of equation (22) against a tight loop of scipy's brentq.

Run with `python -m benchmarks.solver`. Exits with 1 when a target is missed.
"""

import math
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from fwdproc.model import Case, discount_factors, value
from fwdproc.model.arrays import FloatArray, floats

CASES = 20_000
DAYS = 30
ROUNDS = 7
TARGET_RATIO = 20
TARGET_AGREEMENT = 1e-10


def simulated_inputs() -> dict[str, FloatArray]:
    """Months with uneven demand and prices, and forward costs from none to 90% of spot's."""
    rng = np.random.default_rng(2012)

    def monthly(low: float, high: float) -> FloatArray:
        return rng.uniform(low, high, (CASES, 1))

    def daily(low: float, high: float) -> FloatArray:
        return rng.uniform(low, high, (CASES, DAYS))

    rate, spot_cost = rng.uniform(0, 0.06, CASES), rng.uniform(0.01, 0.08, CASES)
    prices = monthly(2, 50) * daily(0.9, 1.1)
    return {
        "forward_price": (discount_factors(rate, DAYS) * prices).mean(axis=1),
        "spot_cost": spot_cost,
        "forward_cost": spot_cost * rng.uniform(0, 0.9, CASES),
        "discount_rate": rate,
        "forecast": monthly(1e3, 1e6) * daily(0.7, 1.3),
        "expected_price": prices,
        "s_d": monthly(0.05, 0.5) * daily(0.8, 1.2),
        "s_f": monthly(0.1, 0.7) * daily(0.8, 1.2),
        "c": monthly(-0.8, 0.8) * daily(0.8, 1.2),
    }


def brentq_loop(case: Case) -> FloatArray:
    """The baseline. All that can be is computed outside the loop, and the brackets are tight."""
    weights = discount_factors(case.discount_rate, DAYS) * case.expected_price
    weights /= weights.sum(axis=1, keepdims=True)
    medians = np.log(case.expected_demand) + case.s_d * (case.c * case.s_f - case.s_d / 2)
    levels = floats((1 - case.forward_cost / case.spot_cost) / 2)
    own = medians + ndtri(levels)[:, None] * case.s_d

    def excess(x: float, w: FloatArray, m: FloatArray, s: FloatArray, level: float) -> float:
        return float(w.dot(ndtr((x - m) / s))) - level

    rows = zip(weights, medians, case.s_d, levels.tolist(), strict=True)
    roots = [
        brentq(excess, low, high, args=row, xtol=1e-11)
        for low, high, row in zip(own.min(axis=1), own.max(axis=1), rows, strict=True)
    ]
    return floats(DAYS * np.exp(roots))


def best_seconds(*jobs: Callable[[], object]) -> list[float]:
    """Each job's best processor time. They take turns, so a busy spell slows them alike."""
    best = [math.inf] * len(jobs)
    for _ in range(ROUNDS):
        for index, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[index] = min(best[index], time.process_time() - start)
    return best


def main() -> int:
    inputs = simulated_inputs()
    batch = Case(**inputs)
    first = {name: values[0] for name, values in inputs.items()}
    baseline, solver, building, single = best_seconds(
        lambda: brentq_loop(batch),
        batch.optimal_quantity,
        lambda: Case(**inputs),
        lambda: [value(Case(**first)) for _ in range(100)],
    )
    ratio = baseline / solver
    difference = np.abs(batch.optimal_quantity() / brentq_loop(batch) - 1).max()
    print(f"{CASES:,} simulated cases of {DAYS} days, best of {ROUNDS} rounds")
    print(f"  brentq loop (baseline)  {baseline * 1e3:7.1f} ms")
    print(f"  batch solver            {solver * 1e3:7.1f} ms")
    print(f"  ratio                   {ratio:7.1f}     target: at least {TARGET_RATIO}")
    print(f"  largest relative gap    {difference:7.0e}     target: at most {TARGET_AGREEMENT:.0e}")
    print(f"Checking the batch's inputs, which both start from, takes {building * 1e3:.1f} ms.")
    print(
        f"Charged to the solver alone, that makes the ratio {baseline / (solver + building):.1f}."
    )
    print(f"Checking and valuing one case takes {single * 10:.2f} ms.")
    return int(ratio < TARGET_RATIO or not difference <= TARGET_AGREEMENT)


if __name__ == "__main__":
    sys.exit(main())
