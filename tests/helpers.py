"""Builders for the tests of every package."""

import pandas as pd

from fwdproc.config import Market, Portfolio
from fwdproc.store import History
from fwdproc.store.schema import SERIES

# The column that dates a row, and how many days after it the row is known.
KNOWN_FROM = {
    "futures": ("trade_date", 0),
    "spot": ("flow_date", -1),
    "demand": ("flow_date", 1),
    "forecast": ("issue_date", 0),
    "trades": ("trade_date", 0),
}


def a_market(**settings):
    usual = {"name": "hub", "currency": "USD", "unit": "MMBtu", "calendar": "nymex_ng"}
    costs = {"spot_cost": 0.0375, "forward_cost": 0.00025}
    return Market.model_validate(usual | costs | settings)


def a_portfolio(**settings):
    return Portfolio.model_validate({"name": "town", "market": "hub"} | settings)


def canonical(kind, rows=None):
    """Rows under canonical headers, typed and dated as ingest leaves them."""
    series = SERIES[kind]
    frame = pd.DataFrame(rows)
    for name in (*series.keys, *series.values):
        if name == "occurrence":
            frame[name] = range(len(frame))
        elif name in ("price", "quantity"):
            frame[name] = pd.Series(frame.get(name), dtype=float)
        else:
            frame[name] = pd.to_datetime(frame.get(name, pd.NaT))
            frame[name] = frame[name].astype("datetime64[us]")
    if "known_from" not in frame:
        column, days = KNOWN_FROM[kind]
        frame["known_from"] = frame[column] + pd.Timedelta(days=days)
    frame["known_from"] = pd.to_datetime(frame["known_from"]).astype("datetime64[us]")
    return frame.sort_values([*series.keys, "known_from"], ignore_index=True)


def a_history(as_of, **tables):
    """What is known on `as_of` of the given tables, without a store."""
    everything = {kind: canonical(kind, tables.get(kind)) for kind in SERIES}
    return History(as_of, everything).on(as_of)
