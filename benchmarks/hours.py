"""The hourly calibration on Spain's load and prices, each month decided 14 days ahead.

    python -m benchmarks.hours [--every N]

The purchases are the price-weighted quantiles of base and of peak, with peak priced as base.
They test the calibration alone: `fwdproc backtest` scores the plan.
"""

import argparse
from datetime import date, timedelta
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

from fwdproc.calibration import HourlyShapes, calibrate, calibrate_market
from fwdproc.market.months import Month
from tests.helpers import a_history, a_portfolio
from tests.hourly import an_hourly_market, hourly_tables

DATA = Path(__file__).resolve().parents[2] / "shared/data/spanish_power"
LEAD = timedelta(days=14)


def spain(folder=DATA):
    def by_day(name, column, total):
        rows = pd.read_csv(folder / name)
        days = rows.groupby(rows.flow_date.str[:10])[column]
        return days.agg(**{column: total, "hours": list})[days.size() >= 23].reset_index()

    quotes = pd.read_csv(folder / "omip_base.csv")
    months = quotes[quotes.delivery_start.str[:7] == quotes.delivery_end.str[:7]]
    return a_history(
        date(2025, 1, 1),
        futures=months.rename(columns={"delivery_start": "delivery_month"}).drop(
            columns="delivery_end"
        ),
        spot=by_day("day_ahead.csv", "price", "mean"),
        demand=by_day("load.csv", "quantity", "sum"),
    )


def hourly(history, kind, market):
    """Every hour known, with its day, its hour of the week and its day's mean."""
    days, values = history.table(kind).flow_date, history.hours(kind)
    grid = market.grid(days.iloc[0].date(), days.iloc[-1].date())
    dates = days.iloc[0] + pd.to_timedelta(grid.day, "D")
    rows = pd.DataFrame({"day": dates, "of_week": 24 * dates.day_of_week + grid.hour})
    rows = rows[rows.day.isin(days)].assign(value=values[np.isfinite(values)])
    return rows.assign(mean=rows.groupby("day").value.transform("mean"))


def quantile(demand, price, market):
    order = np.argsort(demand, axis=None)
    weights = np.cumsum(np.abs(price).ravel()[order])
    share = (1 - market.forward_cost / market.spot_cost) / 2
    return demand.ravel()[order[np.searchsorted(weights, share * weights[-1])]]


def shape_error(actual, expected):
    """The mean error of an hour, once its day's mean is known, over the month's mean."""
    return np.abs(actual.value - expected).mean() / actual["mean"].mean()


def plain_ratios(rows, actual, decided, days):
    """The hour-of-week mean of so many days before the decision."""
    past = rows[rows.day.between(decided - pd.Timedelta(days=days), decided, "left")]
    sums = past.groupby("of_week")[["value", "mean"]].sum()
    return (sums.value / sums["mean"])[actual.of_week].to_numpy()


def one_month(everything, month, market, loads, spots):
    history = everything.on(month.first_day - LEAD)
    decided, quotes = pd.Timestamp(history.as_of), history.futures
    forward = quotes.price[quotes.delivery_month == pd.Timestamp(month.first_day)].iloc[-1]
    found = calibrate(history, a_portfolio(model="scenario"), calibrate_market(history, market))
    daily = found.outlook(month)
    outlook, grid = daily.hourly, daily.hourly.grid
    span = pd.Timestamp(month.first_day), pd.Timestamp(month.last_day)
    load, spot = (rows[rows.day.between(*span)] for rows in (loads, spots))
    demand, price, peak = load.value.to_numpy(), spot.value.to_numpy(), grid.is_peak
    paths, prices = outlook.paths(forward)

    def held(paths, actual):
        low, high = np.quantile(paths, [0.1, 0.9], axis=0)
        return np.mean((low <= actual) & (actual <= high))

    def ratios(values):
        return values / (grid.by_day(values) / grid.periods_by_day)[..., grid.day]

    def cost(*groups):
        bought = sum(
            hours * quantile(paths[:, hours], prices[:, hours], market) for hours in groups
        )
        left = np.abs(price * (demand - bought)).sum()
        return market.forward_cost * forward * bought.sum() + market.spot_cost * left

    expected = outlook.expected_price(forward)
    row = {
        "band: demand, hours": held(paths, demand),
        "band: demand, days": held(grid.by_day(paths), grid.by_day(demand)),
        "band: demand, shares": held(ratios(paths), ratios(demand)),
        "band: price, hours": held(prices, price),
        "band: price, days": held(grid.by_day(prices), grid.by_day(price)),
        "month's demand: error": abs(outlook.expected_demand.sum() / demand.sum() - 1),
        "month's demand: bias": outlook.expected_demand.sum() / demand.sum() - 1,
        "peak/base: realised": price[peak].mean() / price.mean(),
        "peak/base: expected": expected[peak].mean() / expected.mean(),
        "cost: base": cost(np.ones(grid.size, bool)),
        "cost: base and peak": cost(peak, ~peak),
        "value": np.abs(price) @ demand,
    }
    row["peak/base: error"] = abs(row["peak/base: expected"] - row["peak/base: realised"])
    row["peak/base: error of 1"] = abs(1 - row["peak/base: realised"])
    means = grid.by_day(price) / grid.periods_by_day
    ours = {
        "demand": ratios(outlook.expected_demand) * load["mean"],
        "price": outlook._swing.prices(means, outlook._price_profile, grid),
    }
    for name, rows, actual in (("demand", loads, load), ("price", spots, spot)):
        row[f"shape: {name}"] = shape_error(actual, ours[name])
        for days in (56, 365):
            plain = plain_ratios(rows, actual, decided, days) * actual["mean"]
            row[f"shape: {name}, hour-of-week mean of {days} days"] = shape_error(actual, plain)
    return row


def measure(everything, market, every=1):
    """A row for each month of 2021 to 2024 but the Decembers, which lack a day."""
    loads, spots = (hourly(everything, kind, market) for kind in ("demand", "spot"))
    months = [Month(year, number) for year in range(2021, 2025) for number in range(1, 12)]
    rows = {each: one_month(everything, each, market, loads, spots) for each in months[::every]}
    return pd.DataFrame(rows.values(), index=[each.first_day for each in rows])


def summary(rows):
    costs = rows.filter(like="cost").sum() / rows.value.sum()
    return 100 * pd.concat([rows.drop(columns=[*costs.index, "value"]).mean(), costs])


def day_ahead(everything, market):
    """Each day of 2024 from the day before."""
    loads = hourly(everything, "demand", market).query("day >= '2024-01-01'").groupby("day").value
    shapes, held, seconds = HourlyShapes(market), [], 0.0
    for day, load in loads:
        grid = market.grid(day.date(), day.date())
        history, start = everything.on(grid.first_day - timedelta(days=1)), process_time()
        shares, s_within = shapes.demand(history, grid)
        shapes.prices(history, grid, np.array([50.0]))
        seconds += process_time() - start
        held.append(np.mean(np.abs(np.log(load / load.sum() / shares)) < 1.2816 * s_within))
    return (
        f"80% bands of shares hold {np.mean(held):.1%}; {1000 * seconds / len(held):.1f} ms a day"
    )


def twelve_months(history, resolution):
    """CPU seconds for a calibration, and twelve outlooks with their paths. The best of three."""
    market, times = an_hourly_market(resolution=resolution, country="ES"), []
    for _ in range(3):
        start = process_time()
        found = calibrate(history, a_portfolio(model="scenario"), calibrate_market(history, market))
        for ahead in range(1, 13):
            outlook = found.outlook(Month(history.as_of.year, history.as_of.month) + ahead)
            (outlook.hourly or outlook).paths(60)
        times.append(process_time() - start)
    return min(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take every Nth month")
    arguments = parser.parse_args()
    everything, market = spain(), an_hourly_market()
    rows = measure(everything, market, arguments.every)
    years = {year: summary(each) for year, each in rows.groupby(lambda day: day.year)}
    print(f"{len(rows)} months, in percent")
    print(pd.DataFrame(years | {"all": summary(rows)}).round(3).to_string())
    print("A day ahead:", day_ahead(everything, market))
    today = date(2024, 6, 14)
    histories = {"Spain": everything.on(today)} | {
        f"{years} simulated years": a_history(today, **hourly_tables(today, years))
        for years in (1.1, 11)
    }
    for name, history in histories.items():
        daily, by_hour = (twelve_months(history, each) for each in ("day", "hour"))
        print(f"Twelve months, {name}: {daily:.2f} s by the day, {by_hour:.2f} s by the hour")


if __name__ == "__main__":
    main()
