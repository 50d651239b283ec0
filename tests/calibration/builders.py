"""Simulated histories that end on one date, and their outlook for the month after."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd

from fwdproc.calibration import calibrate, calibrate_market
from fwdproc.market.months import Month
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


def as_totals(forecast):
    """Each issue's whole months."""
    months = forecast["flow_date"].dt.to_period("M").dt.to_timestamp().rename("delivery_month")
    sums = forecast.groupby(["issue_date", months])["quantity"].agg(["sum", "size"]).reset_index()
    whole = sums[sums["size"] == sums["delivery_month"].dt.days_in_month]
    return whole.rename(columns={"sum": "quantity"}).drop(columns="size")


def calibration(tables, *, market=None, **portfolio):
    history = a_history(TODAY, **tables)
    prices = calibrate_market(history, a_market(discount_rate=0.05, calibration=market or {}))
    return calibrate(history, a_portfolio(**portfolio), prices)


def outlook(tables, month=JANUARY, **settings):
    return calibration(tables, **settings).outlook(month)


def estimate(found, name):
    return next(each for each in found.estimates if each.name == name)


def said(found, words):
    return any(words in warning for warning in found.warnings)


def on_weekends(month=JANUARY):
    return np.array([day.weekday() >= 5 for day in month.days])
