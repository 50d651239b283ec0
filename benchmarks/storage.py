"""Storage on the two shared loads: at flat, seasonal and real prices, and how long it takes.

Run as `python -m benchmarks.storage [flat] [seasonal] [real] [speed]`. It needs ../shared.
"""

import shutil
import sys
import tempfile
import time
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from fwdproc.config import load_config
from fwdproc.config.storage import StorageContract
from fwdproc.ingest import ingest
from fwdproc.market.months import Month
from fwdproc.model.storage.foresight import intrinsic_value
from fwdproc.model.storage.recursion import Stage
from fwdproc.store import Reader, open_store
from tests.helpers import a_backtest, a_history, a_market, a_portfolio, an_advice

HENRY_HUB = Path(__file__).parents[2] / "shared/data/henry_hub"
TODAY = date(2024, 4, 5)
LOADS = {"saskatchewan": ("2017-01", "2023-10"), "german_heating": ("2014-01", "2021-09")}
SIZES = {"3 days": (3, 0.25), "60 days": (60, 0.5)}
"""The capacity, and the rate in and out, in days of mean demand."""
MARKETS = {
    "month": {},
    "month and day": {
        "forward_cost": 0.005,
        "products": {"day": {"cost": 0.01, "calendar": "every_day"}},
    },
}
CONFIG = """
[[sources]]
kind = "futures"
market = "henry_hub"
path = "nymex_24_contracts.csv"
"""


@cache
def tables():
    """Each load with Henry Hub's spot prices, and its 24 nearest futures."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(HENRY_HUB, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        file = Path(folder, "fwdproc.toml")
        eia = 'kind = "futures"\nmarket = "henry_hub"\npath = "NG_PRI_FUT_S1_D.xls"'
        file.write_text(file.read_text().replace(f"[[sources]]\n{eia}", CONFIG))
        config = load_config(file)
        ingest(config)
        with open_store(config.store) as db:
            found = [Reader(db, TODAY).history(config.market_of(p), p) for p in config.select()]
    return {
        name: {"futures": each.futures, "spot": each.spot, "demand": each.demand}
        for name, each in zip(config.portfolios, found, strict=True)
    }


def seasonal(months):
    """3 from April to October, and 4 from November to March."""
    return np.where((months >= 4) & (months <= 10), 3.0, 4.0)


PRICES = {"flat": lambda months: np.full(len(months), 3.0), "seasonal": seasonal, "real": None}


def history(load, prices):
    found = dict(tables()[load])
    if curve := PRICES[prices]:
        found["spot"] = pd.DataFrame({"flow_date": pd.date_range("2010-01-01", TODAY)})
        for kind, column in (("futures", "delivery_month"), ("spot", "flow_date")):
            found[kind] = found[kind].assign(price=curve(found[kind][column].dt.month))
    return a_history(TODAY, **found)


def contract(load, size):
    first, last = (Month.parse(each) for each in LOADS[load])
    demand = tables()[load]["demand"].set_index("flow_date").quantity
    capacity, rate = np.multiply(SIZES[size], demand[str(first) : str(last)].mean()).tolist()
    return {
        "capacity": capacity,
        "injection_rate": rate,
        "withdrawal_rate": rate,
        "start_date": first.first_day,
        "start_inventory": capacity / 2,
    }


def terms(products, prices, storage):
    # Made-up prices have no volatility to measure, and interest would tilt their curve.
    made_up = {"calibration": {"price_volatility": 0.01}}
    market = a_market(
        **MARKETS[products], **{"discount_rate": 0.01} if prices == "real" else made_up
    )
    names = products.split(" and ")
    return a_portfolio(products=names, allow_selling=len(names) > 1, storage=storage), market


def replayed(load, products, prices, storage):
    portfolio, market = terms(products, prices, storage)
    known, start = history(load, prices), time.process_time()
    return a_backtest(known, *LOADS[load], [portfolio], market), time.process_time() - start


def known_spread(storage, backtest):
    """The most that the seasonal prices give over the settled days, with no dealing costs."""
    days = backtest.days
    limits = StorageContract.model_validate(storage).limits(days[0].flow_date, days[-1].flow_date)
    stages = [
        Stage(1, *each, day.price) for day, *each in zip(days, *vars(limits).values(), strict=True)
    ]
    opening = storage["start_inventory"]
    return intrinsic_value(stages, opening, days[-1].price) - opening * days[0].price


def compare(load, products, prices, size):
    storage = contract(load, size)
    backtest, seconds = replayed(load, products, prices, storage)
    [record] = backtest.storage
    energy = backtest.summary[0].energy_value
    dealing = " / ".join(f"{100 * each.dealing_cost_share:.4f}" for each in record.outcomes)
    saving = " / ".join(f"{100 * each.saving / energy:.3f}" for each in record.outcomes[1:])
    low, high = np.multiply(record.outcome("plan").saving_interval, 100 / energy)
    line = f"{prices}, {load}, {products}, {size}: dealing {dealing}; saving {saving}"
    line += f" (plan {low:.2f} to {high:.2f}); {backtest.summary[0].months} months, {seconds:.1f} s"
    if prices == "seasonal":
        none, plan, spread = (
            record.outcome("none"),
            record.outcome("plan"),
            known_spread(storage, backtest),
        )
        from_prices = plan.saving - (none.dealing_cost - plan.dealing_cost)
        line += f"; {plan.saving / spread:.1%} of the spread, {from_prices / spread:.1%} by prices"
    print(line, flush=True)


def speed(load="saskatchewan", runs=5):
    storage, day = contract(load, "60 days"), date(2023, 1, 18)
    storage |= {"start_date": day - timedelta(days=30)}
    for products in MARKETS:
        seconds = []
        for each in ([], storage) * (runs + 1):
            known, start = history(load, "real").on(day), time.process_time()
            an_advice(known, *terms(products, "real", each))
            seconds.append(time.process_time() - start)
        without, with_it = np.median(np.reshape(seconds, (-1, 2))[1:], axis=0)
        print(f"A night's advice, {products}: {without:.2f} s without, {with_it:.2f} s with")
    without, with_it = (
        replayed(load, "month and day", "real", each)[1] for each in ([], contract(load, "60 days"))
    )
    print(f"82 months, month and day: {without:.1f} s without, {with_it:.1f} s with")


if __name__ == "__main__":
    parts = sys.argv[1:] or [*PRICES, "speed"]
    print(
        "Percent of energy value. Dealing: none / greedy / plan / hindsight; saving: the last three"
    )
    for prices in filter(PRICES.__contains__, parts):
        for load in LOADS:
            compare(load, "month", prices, "3 days")
            compare(load, "month", prices, "60 days")
            if prices != "seasonal":
                compare(load, "month and day", prices, "3 days")
    if "speed" in parts:
        speed()
