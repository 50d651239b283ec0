"""Joins months into scenarios, by choosing which of their paths go together.

Each month keeps its own paths. They are put in the order of draws from a Student's t copula
(Iman and Conover, 1982; Demarta and McNeil, 2005), for the month's price and for its demand.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, ndtr, ndtri

from fwdproc.calibration.joint.draws import middles
from fwdproc.calibration.joint.persistence import Persistence, price_links
from fwdproc.calibration.statistics.days import day_date
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, floats

if TYPE_CHECKING:
    from fwdproc.calibration.portfolio import Calibration

Places = NDArray[np.int64]

SCENARIOS = 4000
_FREEDOM = 6.0
"""Of the copula. A scenario is calm or wild as a whole, so extremes come together."""
_BANDS = ndtr(np.arange(-3, 3.1, 0.25))
"""Prices within a quarter of a deviation count as alike, which leaves room to match demand."""


def picks(
    calibration: "Calibration",
    months: Sequence[Month],
    paths: Sequence[tuple[FloatArray, FloatArray]],
    *,
    seed: int = 0,
) -> Places:
    """Scenarios by months: scenario s is path `picks[s, m]` of month m.

    `paths` has each month's demand and price, from `risk_paths`. Every path is used equally often.
    A month's column is the same whichever other months are asked for.
    """
    if not months:
        return np.empty((SCENARIOS, 0), np.int64)
    prices = calibration.prices
    chain = min(Month.of(day_date(prices.today)), *months).through(max(months))
    news = np.array([_news(seed, month.year, month.number) for month in chain])
    lasting = calibration.persistence
    price = _linked(news[:, 0], price_links(prices, chain))
    demand = _demand(news[:, 1], news[:, 2], lasting)
    unrest = np.random.default_rng(seed).permutation(chdtri(_FREEDOM, middles(SCENARIOS))) ** -0.5
    return np.column_stack(
        [
            _matched(price[place] * unrest, demand[place] * unrest, *each)
            for place, each in zip(map(chain.index, months), paths, strict=True)
        ]
    )


def _news(*key: int) -> FloatArray:
    """A calendar month's news: of price, of demand's level, and of its weather."""
    slices = np.tile(ndtri(middles(SCENARIOS)), (3, 1))
    return np.random.default_rng([*key, 1]).permuted(slices, axis=1)


def _linked(news: FloatArray, links: FloatArray) -> FloatArray:
    """Standard normal, months by scenarios. `links` is each one's correlation with the last."""
    linked = news.copy()
    for place, link in enumerate(links, 1):
        linked[place] = link * linked[place - 1] + np.sqrt(1 - link**2) * news[place]
    return linked


def _demand(level: FloatArray, weather: FloatArray, lasting: Persistence) -> FloatArray:
    level = _linked(level, np.full(len(level) - 1, lasting.kept))
    return floats(np.sqrt(lasting.share) * level + np.sqrt(1 - lasting.share) * weather)


def _matched(
    wanted_price: FloatArray, wanted_demand: FloatArray, demand: FloatArray, price: FloatArray
) -> Places:
    """For each scenario, the path that ranks as it does: in price, and then in demand."""
    count = len(demand)
    uses, left = divmod(SCENARIOS, count)
    if left:
        raise ValueError(f"{count} paths cannot be used equally often in {SCENARIOS} scenarios.")
    bands = np.searchsorted(_BANDS, middles(count))
    scenarios = _in_order(wanted_price, wanted_demand, bands.repeat(uses))
    chosen = np.empty(SCENARIOS, np.int64)
    chosen[scenarios] = _in_order(price.mean(axis=1), demand.sum(axis=1), bands).repeat(uses)
    return chosen


def _in_order(price: FloatArray, demand: FloatArray, bands: Places) -> Places:
    by_price = np.argsort(price, kind="stable")
    return by_price[np.lexsort((demand[by_price], bands))]
