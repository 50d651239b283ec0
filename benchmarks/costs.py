"""Measured costs: whether their intervals hold, what they foretell in Britain, and their speed.

Run as `python -m benchmarks.costs`. Britain's part needs ../shared.
"""

import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fwdproc.calibration.costs import costs_on, evidence
from fwdproc.calibration.costs.sample import MEMORY_DAYS, Sample
from tests.helpers import a_history, a_market, a_portfolio, simulated_tables

BRITAIN = Path(__file__).parents[2] / "shared/data/exports/national_gas_imbalance_prices.csv"


def coverage(persistence, days, runs=2000):
    """Of a lognormal cost whose mean is 1, and whose log has that correlation from day to day."""
    noise = np.random.default_rng(0).normal(size=(runs, days + 200))
    logs = 0.6 * lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise)[:, 200:]
    samples = (Sample(np.arange(days), np.exp(row - 0.18), np.ones(days)) for row in logs)
    intervals = np.array([each.favouring_recent().measure().interval for each in samples])
    return np.mean((intervals[:, 0] < 1) & (intervals[:, 1] > 1))


def britain():
    """On the 17th of each month, against what the next month then cost."""
    names = ["flow_date", "price", "buy_price", "sell_price"]
    prices = pd.read_csv(BRITAIN, header=0, names=names, parse_dates=["flow_date"]).dropna()
    history, market = (
        a_history(date(2025, 4, 22), imbalance=prices),
        a_market(spot_cost="imbalance"),
    )
    errors = {"measured": [], "typed as 2.2%": []}
    for month in pd.period_range("2020-08", "2025-03", freq="M"):
        sums = prices[prices.flow_date.dt.to_period("M") == month][names[1:]].sum()
        real = np.array([sums.buy_price / sums.price - 1, 1 - sums.sell_price / sums.price])
        day = (month - 1).start_time.date().replace(day=17)
        costs = costs_on(history.on(day), market, a_portfolio())
        errors["measured"].append([costs.shortfall, costs.surplus] - real)
        errors["typed as 2.2%"].append(0.022 - real)
    for name, each in errors.items():
        size, bias = 100 * np.abs(each).mean(axis=0), 100 * np.mean(each, axis=0)
        print(
            f"Britain, {name}: shortfall and surplus off by {size.round(2)}, bias {bias.round(2)}"
        )


def speed(last=date(2024, 12, 31)):
    tables = simulated_tables(last, years=3)
    futures, spot = tables["futures"], tables["spot"]
    spreads = {
        "futures": futures.assign(bid=futures.price * 0.995, ask=futures.price * 1.005),
        "imbalance": spot[["flow_date", "price"]].assign(
            buy_price=spot.price * 1.03, sell_price=spot.price * 0.97
        ),
    }
    bare, full = a_history(last, **tables), a_history(last, **tables | spreads)
    for name, call, history, market in (
        ("costs_on, typed", costs_on, full, a_market()),
        ("costs_on, imbalance", costs_on, full, a_market(spot_cost="imbalance")),
        ("costs_on, quotes", costs_on, full, a_market(forward_cost="quotes")),
        ("evidence, with none", evidence, bare, a_market()),
        ("evidence, with both", evidence, full, a_market()),
    ):
        portfolio, start = a_portfolio(), time.process_time()
        for back in range(MEMORY_DAYS):
            call(history.on(last - timedelta(back)), market, portfolio)
        print(f"{name}: {1000 * (time.process_time() - start) / MEMORY_DAYS:.3f} ms")


if __name__ == "__main__":
    for days in (20, 90, 365):
        held = ", ".join(f"{coverage(each, days):.0%} at {each}" for each in (0, 0.5, 0.8, 0.95))
        print(f"95% intervals from {days} simulated days hold {held}")
    if BRITAIN.exists():
        britain()
    speed()
