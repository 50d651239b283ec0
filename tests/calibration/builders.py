"""Simulated histories that end on one date, and their outlook for the month after."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd

from fwdproc.calibration import calibrate, calibrate_market
from fwdproc.market.months import Month
from fwdproc.model import Case, Scenarios, value
from fwdproc.simulation import Load, Prices, simulate_market
from tests.helpers import a_history, a_market, a_portfolio

TODAY, JANUARY = date(2024, 12, 17), Month(2025, 1)
NOW = pd.Timestamp(TODAY)


@cache
def market(years=6, seed=0, prices=None):
    first = TODAY - timedelta(days=round(365 * years))
    return simulate_market(first, TODAY, a_market().trading, prices or Prices(), seed=seed)


def tables(load=None, *, years=6, seed=0, prices=None, forecast_days=45):
    hub = market(years, seed, prices)
    town = hub.portfolio(load or Load(), seed=seed, forecast_days=forecast_days or 1)
    forecast = town.forecast if forecast_days else None
    found = {"futures": hub.futures, "spot": hub.spot, "demand": town.demand, "forecast": forecast}
    return {kind: rows if rows is None else rows.copy() for kind, rows in found.items()}


def last_days(rows, count):
    return rows[rows.iloc[:, 0] > NOW - pd.Timedelta(days=count)]


def scaled(found, kind, factor, since=9999, until=-1, where=True):
    """The rows dated from `since` to `until` days ago, times `factor`."""
    rows = found[kind]
    age = (NOW - rows.iloc[:, 0]).dt.days
    is_hit = (age <= since) & (age > until) & where
    values = rows.iloc[:, -1]
    return found | {kind: rows.assign(**{values.name: values.mask(is_hit, values * factor)})}


def as_totals(forecast):
    """Each issue's whole months."""
    months = forecast["flow_date"].dt.to_period("M").dt.to_timestamp().rename("delivery_month")
    sums = forecast.groupby(["issue_date", months])["quantity"].agg(["sum", "size"]).reset_index()
    whole = sums[sums["size"] == sums["delivery_month"].dt.days_in_month]
    return whole.rename(columns={"sum": "quantity"}).drop(columns="size")


def calibration(tables, *, market=None, freshness=None, **portfolio):
    history = a_history(TODAY, **tables)
    prices = calibrate_market(history, a_market(discount_rate=0.05, calibration=market or {}))
    return calibrate(history, a_portfolio(**portfolio), prices, freshness)


def outlook(tables, month=JANUARY, **settings):
    return calibration(tables, **settings).outlook(month)


def paths(found, *prices):
    """The scenario model's own, or the risk figures' where the model has none."""
    if found._scenarios is None:
        return found.risk_paths(*prices)
    return (found.hourly or found).paths(*prices)


def purchase(found):
    """The optimal quantity of an outlook, under whichever model made it."""
    terms = {"forward_price": 3, "spot_cost": 0.0375, "forward_cost": 0.005, "discount_rate": 0.05}
    if found._scenarios is None:
        names = ("forecast", "expected_demand", "s_d", "s_f", "c")
        daily = {name: getattr(found, name) for name in names}
        case = Case(**terms, **daily, expected_price=found.expected_price(3))
    else:
        demand, price = found.paths(3)
        case = Scenarios(**terms, forecast=found.forecast, demand=demand, price=price)
    return float(value(case).optimal_quantity)


def estimate(found, name):
    return next(each for each in found.estimates if each.name == name)


def said(found, words):
    return any(words in caution.text for caution in found.cautions)


def on_weekends(month=JANUARY):
    return np.array([day.weekday() >= 5 for day in month.days])
