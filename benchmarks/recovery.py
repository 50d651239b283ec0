"""How closely calibration recovers the known s_d, s_f and c of simulated markets.

Run with `python -m benchmarks.recovery [YEARS]`. Every market is tried on the month that starts
fifteen days later. Exits with 1 when a typical (root mean square) error is outside its target.
"""

import sys
from datetime import date, timedelta

import numpy as np

from fwdproc.calibration import calibrate, calibrate_market
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray
from fwdproc.simulation import Load, Prices, SimulatedMarket, simulate_market, true_moments
from tests.helpers import a_history, a_market, a_portfolio

TODAY, MONTH, SEEDS = date(2024, 12, 17), Month(2025, 1), 40
NAMES, TARGETS = ("s_d", "s_f", "c"), np.array([0.10, 0.20, 0.15])
LOADS = {
    "levelling off": Load(),
    "sigma sqrt(T)": Load(volatility=0.26, mean_reversion=0, correlation=0.2),
    "biased, c < 0": Load(volatility=0.5, mean_reversion=0, correlation=-0.7, bias=0.08),
    "seasonal, c > 0": Load(volatility=0.8, mean_reversion=10, correlation=0.8, winter_risk=0.4),
}


def trial(market: SimulatedMarket, load: Load, seed: int, *, own_forecast: bool) -> FloatArray:
    """Two rows: each parameter's error, and whether its interval holds the truth."""
    simulated = market.portfolio(load, seed=seed)
    tables = {"futures": market.futures, "spot": market.spot, "demand": simulated.demand}
    history = a_history(TODAY, **tables, forecast=simulated.forecast if own_forecast else None)
    prices = calibrate_market(history, a_market())
    found = {e.name: e for e in calibrate(history, a_portfolio(), prices).outlook(MONTH).estimates}
    truths = np.mean(true_moments(Prices(), load, TODAY, MONTH.days), axis=1)
    errors = np.array([found[name].value for name in NAMES]) - truths
    low, high = np.array([found[name].interval for name in NAMES]).T
    return np.array([errors / [*truths[:2], 1], (low <= truths) & (truths <= high)])


def main(years: int = 10) -> int:
    first, calendar = TODAY - timedelta(days=365 * years), a_market().trading
    markets = [simulate_market(first, TODAY, calendar, seed=n, contracts=4) for n in range(SEEDS)]
    print(f"{SEEDS} simulated markets of {years} years")
    print("Typical error, share of markets within target, share of 95% intervals that hold")
    print(f"{'':26}", *(f"{name:>19}" for name in NAMES))
    missed = False
    for own in (True, False):
        for name, load in LOADS.items():
            runs = [trial(each, load, seed, own_forecast=own) for seed, each in enumerate(markets)]
            errors, held = np.swapaxes(runs, 0, 1)
            typical = np.sqrt(np.mean(errors**2, axis=0))
            missed |= (typical > TARGETS).any()
            columns = zip(typical, (abs(errors) < TARGETS).mean(axis=0), held.mean(0), strict=True)
            cells = (f"{size:9.3f}{within:5.0%}{inside:5.0%}" for size, within, inside in columns)
            print(f"{name:17}{'own' if own else 'built-in':9}", *cells, flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
