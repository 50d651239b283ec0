"""Stored data as one value a day, for the quality checks."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwdproc.config import Kind
from fwdproc.market.contracts import Contract
from fwdproc.store.connection import Store
from fwdproc.store.schema import SERIES, same_contract

_LATEST = "(known_from, load_id)"
_BY_DAY: Mapping[Kind, str] = {
    "futures": """SELECT owner, day, arg_min(price, delivery_month) AS value, min(price) AS low,
                      max(price) AS high, max(load_id) AS load_id
                  FROM (SELECT owner, day, delivery_month, arg_max(price, {latest}) AS price,
                            max(load_id) AS load_id
                        FROM live WHERE delivery_month IS NOT NULL GROUP BY ALL)
                  GROUP BY ALL""",
    "spot": """SELECT owner, day, arg_max(price, {latest}) AS value, value AS low, value AS high,
                   max(load_id) AS load_id FROM live GROUP BY owner, day""",
    "demand": """SELECT owner, day, arg_max(quantity, {latest}) AS value, value AS low,
                     value AS high, max(load_id) AS load_id FROM live GROUP BY owner, day""",
    "forecast": """SELECT owner, day, coalesce(avg(quantity) FILTER (flow_date IS NOT NULL),
                       avg(quantity) / 30.4) AS value, value AS low, value AS high,
                       max(load_id) AS load_id FROM live GROUP BY owner, day""",
    "imbalance": """SELECT owner, day, arg_max(price, {latest}) AS value, value AS low,
                        value AS high, max(load_id) AS load_id FROM live GROUP BY owner, day""",
    "weather": """SELECT owner, day, arg_max(temperature, {latest}) AS value, value AS low,
                      value AS high, max(load_id) AS load_id FROM live GROUP BY owner, day""",
    "weather_forecast": """SELECT owner, day, first(temperature ORDER BY flow_date, load_id DESC)
                               AS value, value AS low, value AS high, max(load_id) AS load_id
                           FROM live WHERE flow_date >= day GROUP BY owner, day""",
}
CHECKED_KINDS = tuple(_BY_DAY)


@dataclass(frozen=True)
class Daily:
    """Futures give their nearest contract's price, and forecasts each issue's mean for a day.

    A forecast of the weather gives each issue's first day.
    """

    kind: Kind
    owner: str
    days: NDArray[np.datetime64]
    values: NDArray[np.float64]
    lows: NDArray[np.float64]
    highs: NDArray[np.float64]
    """The lowest and highest price on the day's curve."""
    load_ids: NDArray[np.int32]


class OffMarketTrade(NamedTuple):
    portfolio: str
    load_id: int
    trade_date: date
    contract: Contract
    price: float
    settlement: float


def daily_series(
    db: Store,
    kind: Kind,
    last_days: int | None = None,
    as_of: date = date.max,
    last_month: date | None = None,
) -> list[Daily]:
    """Each owner's series as known on a date, whole or only its `last_days`.

    `last_month` leaves out the contracts beyond it.
    """
    owner, day = SERIES[kind].owner, SERIES[kind].keys[0]
    wanted = f"in_use AND known_from <= '{as_of}'"
    if last_month:
        wanted += f" AND delivery_month <= '{last_month}'"
    recent = f"""JOIN (SELECT {owner}, max({day}) - {last_days} AS since FROM {kind}
                 WHERE {wanted} GROUP BY ALL) USING ({owner}) WHERE {day} >= since AND"""
    found = db.execute(
        f"""WITH live AS (SELECT *, {owner} AS owner, {day} AS day FROM {kind}
                {"WHERE" if last_days is None else recent} {wanted})
            FROM ({_BY_DAY[kind].format(latest=_LATEST)}) ORDER BY owner, day"""
    ).fetchnumpy()
    owners, days, *others = (np.asarray(column) for column in found.values())
    if not len(owners):
        return []
    starts = np.flatnonzero(owners[1:] != owners[:-1]) + 1
    parts = (np.split(column, starts) for column in (owners, days.astype("M8[D]"), *others))
    return [Daily(kind, names[0], *columns) for names, *columns in zip(*parts, strict=True)]


def trades_off_market(db: Store, markets: Mapping[str, str], ratio: float) -> list[OffMarketTrade]:
    """Those priced `ratio` times off that day's settlement, given each portfolio's market."""
    found = db.execute(
        f"""SELECT portfolio, trades.load_id, trades.trade_date,
               coalesce(trades.delivery_start, trades.delivery_month),
               coalesce(trades.delivery_end, last_day(trades.delivery_month)),
               coalesce(trades.profile, 'base'), trades.price,
               arg_max(futures.price, futures.load_id) AS settled
           FROM trades
           JOIN (SELECT unnest($names::VARCHAR[]) AS portfolio,
                     unnest($markets::VARCHAR[]) AS market) buyers USING (portfolio)
           JOIN futures ON futures.market = buyers.market AND futures.trade_date = trades.trade_date
               AND {same_contract("trades", "futures")}
           WHERE trades.in_use AND futures.in_use AND pricing IS NULL
           GROUP BY ALL
           HAVING settled > 0 AND trades.price NOT BETWEEN settled / $ratio AND settled * $ratio
           ORDER BY ALL""",
        {"names": list(markets), "markets": list(markets.values()), "ratio": ratio},
    ).fetchall()
    return [
        OffMarketTrade(portfolio, load_id, day, Contract(*contract), price, settlement)
        for portfolio, load_id, day, *contract, price, settlement in found
    ]
