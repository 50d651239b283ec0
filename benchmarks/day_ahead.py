"""The built-in forecast of tomorrow's demand, against a plain regression and gradient boosting.

    python -m benchmarks.day_ahead CONFIG PORTFOLIO FIRST_DAY LAST_DAY

The configuration's sources must have been ingested. Every forecast is made on the day before, from
demand and temperatures up to the day before that, and from the weather forecasts issued by then.
Exits with 1 when another forecaster has the lower error.
"""

import sys
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.ensemble import HistGradientBoostingRegressor

from fwdproc.calibration.demand.near import NearForecaster
from fwdproc.calibration.statistics.days import day_numbers, harmonics
from fwdproc.config import load_config
from fwdproc.store import History, Reader, open_store
from fwdproc.store.schema import SERIES

LAGS, THRESHOLDS = (2, 3, 7, 8, 9), (5, 12, 18)

Learner = Callable[[pd.DataFrame, pd.Series, pd.DataFrame], np.ndarray]
"""Given the past's predictors and log demand, the log demand for new predictors."""


def daily(table: pd.DataFrame, column: str) -> pd.Series:
    return table.set_index("flow_date")[column].asfreq("D")


def predictors(history: History) -> pd.DataFrame:
    """For each flow day, what was known on the day before. A gap repeats the day before it."""
    demand = np.log(daily(history.demand, "quantity").ffill())
    found = pd.DataFrame({f"lag {lag}": demand.shift(lag) for lag in LAGS})
    found["month"] = demand.shift(2).rolling(28).mean()
    found[[f"weekday {each}" for each in range(7)]] = np.eye(7)[found.index.day_of_week]
    found[[f"wave {each}" for each in range(4)]] = harmonics(day_numbers(found.index), 2)
    if len(history.weather):
        issued = history.weather_forecast.query("issue_date < flow_date")
        newest = issued.drop_duplicates("flow_date", keep="last").sort_values("flow_date")
        forecast, observed = (
            daily(rows, "temperature").reindex(found.index).ffill()
            for rows in (newest, history.weather)
        )
        for ago, temperature in enumerate([forecast, forecast, observed, observed]):
            found[f"temperature {ago}"] = temperature.shift(ago)
    return found.dropna()


def regression(past: pd.DataFrame, demand: pd.Series, new: pd.DataFrame) -> np.ndarray:
    def design(rows: pd.DataFrame) -> np.ndarray:
        temperatures = rows.filter(like="temperature")
        degree_days = [(each - temperatures).clip(lower=0) for each in THRESHOLDS]
        return np.hstack([rows.drop(columns=temperatures.columns), *degree_days])

    return design(new) @ np.linalg.lstsq(design(past), demand)[0]


def boosting(past: pd.DataFrame, demand: pd.Series, new: pd.DataFrame) -> np.ndarray:
    """Trees cannot follow a trend or take a difference, so they are given changes."""

    def design(rows: pd.DataFrame) -> pd.DataFrame:
        lags = rows.filter(like="lag").sub(rows["month"], axis=0)
        moves = rows.filter(like="temperature").diff(axis=1).iloc[:, 1:].cumsum(axis=1)
        return pd.concat([rows.assign(**lags), moves.add_prefix("change of ")], axis=1)

    model = HistGradientBoostingRegressor(
        loss="absolute_error", learning_rate=0.05, max_iter=300, max_leaf_nodes=15, random_state=0
    )
    model.fit(design(past), demand - past["lag 2"])
    return model.predict(design(new)) + new["lag 2"].to_numpy()


def walk_forward(learner: Learner, history: History, days: pd.DatetimeIndex, every: str):
    """Refitted at the start of each month ("M") or year ("Y"), on all that was known by then."""
    known = predictors(history)
    demand = np.log(daily(history.demand, "quantity")).reindex(known.index).dropna()
    forecasts = []
    for period in days.to_period(every).unique():
        past = demand[: period.start_time - pd.Timedelta(days=2)]
        new = known.loc[days[days.to_period(every) == period]]
        forecasts.append(learner(known.loc[past.index], past, new))
    return np.exp(np.concatenate(forecasts))


def built_in(forecaster: NearForecaster, history: History, days: pd.DatetimeIndex):
    """Each day's median, which is what an order aims at, and its s_d."""
    found = [forecaster.outlook(history.on(day - timedelta(1)), day, day) for day in days.date]
    expected, s_d = np.array([(each.expected[0], each.s_d[0]) for each in found]).T
    return expected * np.exp(-(s_d**2) / 2), s_d


def compare(forecaster: NearForecaster, history: History, actual: pd.Series) -> bool:
    """Prints a row, and says whether the built-in forecast has the lowest error."""
    days, start = pd.DatetimeIndex(actual.index), time.process_time()
    medians, s_d = built_in(forecaster, history, days)
    each_day = (time.process_time() - start) / len(days)
    others = (
        walk_forward(regression, history, days, "M"),
        walk_forward(boosting, history, days, "Y"),
    )
    errors = [np.abs(each - actual).sum() / actual.sum() for each in (medians, *others)]
    held = np.mean(np.abs(np.log(actual / medians)) <= ndtri(0.9) * s_d)
    label = "with weather" if len(history.weather) else "without"
    print(
        f"{label:14}", *(f"{each:12.2%}" for each in (*errors, held)), f"{each_day * 1e3:9.1f} ms"
    )
    return errors[0] == min(errors)


def main(path: str, name: str, first: str, last: str) -> int:
    config = load_config(Path(path))
    portfolio = config.portfolios[name]
    market, as_of = config.market_of(portfolio), pd.Timestamp(last).date() + timedelta(1)
    with open_store(config.store) as db:
        history = Reader(db, as_of).history(market, portfolio)
    tables = {kind: history.table(kind) for kind in SERIES}
    without = History(as_of, tables | {k: rows[:0] for k, rows in tables.items() if "weather" in k})
    actual = daily(history.demand, "quantity")[first:last].dropna()

    print(f"{name}, {len(actual):,} days: mean absolute error over mean demand")
    titles = ("built-in", "regression", "boosting", "in 80% band", "a day takes")
    print(f"{'':14}", *(f"{each:>12}" for each in titles))
    are_best = [
        compare(NearForecaster(portfolio, market, config.freshness), each, actual)
        for each in [without, history][: 1 + bool(len(history.weather))]
    ]
    return int(not all(are_best))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 5 else __doc__)
