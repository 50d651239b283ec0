"""The built-in demand forecast against same-period-last-year and statsforecast's models.

    fwdproc export demand > demand.csv
    python -m benchmarks.forecasters demand.csv

statsforecast wants an older pandas than fwdproc does, so give it an environment of its own, with
`pip install statsforecast scikit-learn cronsim duckdb filelock pydantic tzlocal`.
Exits with 1 when another forecaster has the lower error over all loads.
"""

import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from statsforecast.models import ARIMA, MFLES, MSTL, AutoETS

from fwdproc.calibration.demand.forecaster import Forecaster
from fwdproc.calibration.demand.pattern import Pattern
from fwdproc.calibration.demand.screening import Screened
from fwdproc.calibration.statistics.days import DailySeries, day_numbers, harmonics, weekdays
from fwdproc.model.arrays import FloatArray

FIRST_DAY, LAST_DAY = 15, 45
"""Counted from the last known demand: a month that is bought two weeks ahead."""
WARM_UP, STEP = 1095, 45

Method = Callable[[DailySeries], FloatArray]


def built_in(past: DailySeries) -> FloatArray:
    flows = past.last + np.arange(1, LAST_DAY + 1)
    return Forecaster(Pattern(Screened.of(past))).medians(np.array([[past.last]]), flows[None])[0]


def last_year(past: DailySeries) -> FloatArray:
    """Fifty-two weeks back, so that weekdays match."""
    return past.values[-364:][:LAST_DAY]


def last_year_smoothed(past: DailySeries) -> FloatArray:
    return np.convolve(past.values[-364 - 14 :], np.ones(29) / 29, "valid")[:LAST_DAY]


def on_logs(make: Callable[[], MSTL | MFLES]) -> Method:
    return lambda past: np.exp(make().forecast(np.log(past.values), LAST_DAY)["mean"])


def harmonic_arima(differences: int) -> Method:
    """ARIMA errors around three harmonics and the weekday, and a trend unless differenced."""

    def forecast(past: DailySeries) -> FloatArray:
        days = np.arange(past.first, past.last + LAST_DAY + 1)
        trend = [] if differences else [(days - past.last) / 365]
        terms = np.column_stack([harmonics(days, 3), np.eye(7)[weekdays(days), 1:], *trend])
        found = ARIMA(order=(1, differences, 1), method="ML").forecast(
            np.log(past.values), LAST_DAY, X=terms[:-LAST_DAY], X_future=terms[-LAST_DAY:]
        )
        return np.exp(found["mean"])

    return forecast


METHODS: dict[str, Method] = {
    "built-in": built_in,
    "same day last year": last_year,
    "same month last year": last_year_smoothed,
    "MSTL": on_logs(lambda: MSTL([7, 365], AutoETS(model="ZZN"))),
    "MFLES": on_logs(lambda: MFLES(season_length=[7, 365])),
    "ARIMA(1,0,1)": harmonic_arima(0),
    "ARIMA(1,1,1)": harmonic_arima(1),
}


def score(method: Method, demand: DailySeries) -> tuple[float, float]:
    """The mean absolute error as a share of demand, and the seconds that one forecast takes."""
    ends, start = range(WARM_UP, len(demand.values) - LAST_DAY, STEP), time.process_time()
    forecasts = np.array([method(DailySeries(demand.first, demand.values[:end])) for end in ends])
    actual = np.array([demand.values[end : end + LAST_DAY] for end in ends])
    misses = np.abs(forecasts - actual)[:, FIRST_DAY - 1 :]
    seconds = (time.process_time() - start) / len(ends)
    return misses.mean() / actual[:, FIRST_DAY - 1 :].mean(), seconds


def read_loads(path: str) -> dict[str, DailySeries]:
    """The library's models take no gaps, so for all alike a gap repeats the day before."""
    loads = {}
    for name, rows in pd.read_csv(path, parse_dates=["flow_date"]).groupby("portfolio"):
        series = rows.set_index("flow_date")["quantity"].asfreq("D")
        series = series.where(series > 0).ffill().dropna()
        loads[str(name)] = DailySeries(int(day_numbers(series.index)[0]), series.to_numpy())
    return loads


def main(path: str) -> int:
    warnings.simplefilter("ignore")
    loads, overall = read_loads(path), {}
    print(f"Mean absolute error, days {FIRST_DAY} to {LAST_DAY}, refitted every {STEP} days")
    print(f"{'':22}", *(f"{name:>20}" for name in loads), f"{'time':>10}")
    for name, method in METHODS.items():
        errors, seconds = zip(*(score(method, load) for load in loads.values()), strict=True)
        overall[name] = np.log(errors).mean()
        cells = (f"{error:20.2%}" for error in errors)
        print(f"{name:22}", *cells, f"{np.mean(seconds) * 1e3:7.1f} ms", flush=True)
    best = min(overall, key=overall.__getitem__)
    print(f"Lowest over all loads: {best}")
    return int(best != "built-in")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
