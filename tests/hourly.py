"""A simulated power market and load in Madrid, whose shapes within the day are known."""

from datetime import timedelta

import numpy as np

from fwdproc.simulation import Load, Prices, simulate_market
from tests.helpers import a_market

DEMAND_NOISE, PRICE_NOISE = 0.03, 0.05
"""Each hour's own, in logs."""


def an_hourly_market(**settings):
    usual = {"currency": "EUR", "unit": "MWh", "calendar": "weekdays", "forward_cost": 0.005}
    return a_market(**usual | {"resolution": "hour", "timezone": "Europe/Madrid"} | settings)


def hourly_tables(last, years=3):
    """Futures, and spot and demand with hours, up to the day `last`.

    From 08:00 to 20:00 on Monday to Friday, demand is 1.25 times its day's mean and the price 1.2
    times; in the other hours they are 0.75 and 0.8 times. Weekends are flat. Demand is near 100 MW.
    """
    market, first = an_hourly_market(), last - timedelta(days=round(365 * years))
    daily = simulate_market(first, last, market.trading, Prices(level=60))
    load = Load(level=2400, winter_swing=0.15, weekend_drop=0.2, volatility=0.5)
    demand = daily.portfolio(load, forecast_days=1).demand
    grid, random = market.grid(first, last), np.random.default_rng(0)
    is_weekday = (first.weekday() + grid.day) % 7 < 5

    def shares(swing, noise):
        ratios = 1 + swing * is_weekday * np.where(grid.is_peak, 1, -1)
        ratios *= np.exp(noise * random.standard_normal(grid.size))
        return ratios / grid.by_day(ratios)[grid.day]

    def by_day(totals, shares):
        hours = totals.to_numpy()[grid.day] * shares
        return [each.tolist() for each in np.split(hours, np.cumsum(grid.periods_by_day)[:-1])]

    prices = by_day(daily.spot.price * grid.periods_by_day, shares(0.2, PRICE_NOISE))
    return {
        "futures": daily.futures,
        "spot": daily.spot.assign(hours=prices),
        "demand": demand.assign(hours=by_day(demand.quantity, shares(0.25, DEMAND_NOISE))),
    }
