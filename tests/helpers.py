"""Builders for the tests of every package."""

from datetime import date, timedelta

import pandas as pd

from fwdproc.backtest.book import months_between, score
from fwdproc.backtest.replay import calibrate_prices_by_date, replay
from fwdproc.calibration import calibrate, calibrate_market
from fwdproc.config import Market, Portfolio
from fwdproc.config.operations import Freshness
from fwdproc.market.contracts import Contract
from fwdproc.market.delivery import MarketClock
from fwdproc.recommend.adviser import Inputs, advise
from fwdproc.simulation import simulate_market
from fwdproc.store import History
from fwdproc.store.schema import SERIES, frame_type

# The column that dates a row, and how many days after it the row is known.
KNOWN_FROM = {
    "futures": ("trade_date", 0),
    "spot": ("flow_date", -1),
    "demand": ("flow_date", 1),
    "forecast": ("issue_date", 0),
    "trades": ("trade_date", 0),
    "imbalance": ("flow_date", 1),
    "inventory": ("flow_date", 1),
    "weather": ("flow_date", 1),
    "weather_forecast": ("issue_date", 0),
}

TRADES = "trade_date,delivery_month,quantity,price\n"
MARKET = """
[markets.hub]
currency = "USD"
unit = "MMBtu"
calendar = "nymex_ng"
spot_cost = 0.0375
forward_cost = 0.00025
"""


def a_market(**settings):
    usual = {"name": "hub", "currency": "USD", "unit": "MMBtu", "calendar": "nymex_ng"}
    costs = {"spot_cost": 0.0375, "forward_cost": 0.00025}
    return Market.model_validate(usual | costs | settings)


def a_portfolio(**settings):
    return Portfolio.model_validate({"name": "town", "market": "hub"} | settings)


def a_contract(first, last, profile="base"):
    return Contract(date.fromisoformat(first), date.fromisoformat(last), profile)


def canonical(kind, rows=None):
    """Rows under canonical headers, typed and dated as ingest leaves them."""
    series = SERIES[kind]
    frame = pd.DataFrame(rows)
    for name in (*series.keys, *series.values, *series.labels):
        if name == "occurrence":
            frame[name] = range(len(frame))
        elif not frame_type(name).startswith("M8"):
            frame[name] = pd.Series(frame.get(name), dtype=frame_type(name))
        else:
            frame[name] = pd.to_datetime(frame.get(name, pd.NaT))
            frame[name] = frame[name].astype("datetime64[us]")
    if "known_from" not in frame:
        column, days = KNOWN_FROM[kind]
        frame["known_from"] = frame[column] + pd.Timedelta(days=days)
    frame["known_from"] = pd.to_datetime(frame["known_from"]).astype("datetime64[us]")
    return frame.sort_values([*series.keys, "known_from"], ignore_index=True)


def a_history(as_of, clock=None, **tables):
    """What is known on `as_of` of the given tables, without a store.

    Spot, demand and forecast may have a column `hours`, of lists or arrays.
    """
    everything = {kind: canonical(kind, tables.get(kind)) for kind in SERIES}
    return History(as_of, everything, clock or MarketClock())


def simulated_tables(last, years=5, load=None, forecast_days=45):
    """Futures, spot, demand and (unless `forecast_days` is 0) forecasts, up to the day `last`."""
    market = simulate_market(last - timedelta(days=365 * years), last, a_market().trading)
    portfolio = market.portfolio(load, forecast_days=forecast_days or 1)
    tables = {"futures": market.futures, "spot": market.spot, "demand": portfolio.demand}
    return tables | ({"forecast": portfolio.forecast} if forecast_days else {})


def some_inputs(history, portfolio=None, market=None, **more):
    return Inputs(history, portfolio or a_portfolio(), market or a_market(), Freshness(), **more)


def an_advice(history, portfolio=None, market=None, **more):
    """`more` are the other fields of a Inputs, such as `simulated`, `earlier` and `past`."""
    inputs = some_inputs(history, portfolio, market, **more)
    prices = calibrate_market(history, inputs.market)
    return advise(inputs, calibrate(history, inputs.portfolio, prices, inputs.freshness))


def a_backtest(history, first, last, portfolios=None, market=None, simulated=True):
    months = months_between(first, last)
    all_inputs = [some_inputs(history, each, market) for each in portfolios or [a_portfolio()]]
    prices = calibrate_prices_by_date(all_inputs, months)
    return score(months, [replay(each, months, prices) for each in all_inputs], simulated)


def a_workspace(folder, last, portfolios=("town",), more=""):
    """Three simulated years in canonical files. `more` continues the last portfolio's table."""
    folder.mkdir(parents=True, exist_ok=True)
    tables = simulated_tables(last, years=3, forecast_days=0)
    demand, futures = tables["demand"], tables["futures"]
    tables["futures"] = futures.assign(delivery_month=futures.delivery_month.dt.strftime("%Y-%m"))
    tables["demand"] = pd.concat(
        demand.assign(portfolio=name, quantity=demand.quantity * size)
        for size, name in enumerate(portfolios, start=1)
    )
    text = MARKET
    for kind, rows in tables.items():
        rows.round({"price": 3, "quantity": 0}).to_csv(folder / f"{kind}.csv", index=False)
        owner = "" if kind == "demand" else 'market = "hub"'
        text += f'[[sources]]\nkind = "{kind}"\npath = "{kind}.csv"\n{owner}\n'
    for name in portfolios:
        text += f'[portfolios.{name}]\nmarket = "hub"\nmonths_ahead = 1\n'
        text += f'recipients = ["{name}@example.com"]\n'
    (folder / "fwdproc.toml").write_text(text + more)
    return folder / "fwdproc.toml"
