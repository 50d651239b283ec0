"""A simulated gas desk and a simulated power desk."""

from datetime import date
from functools import cache

from fwdproc.calibration import calibrate, calibrate_market
from fwdproc.recommend.adviser import advise
from tests.helpers import a_history, a_market, a_portfolio, simulated_tables, some_inputs
from tests.hourly import an_hourly_market, hourly_tables

END = date(2025, 2, 3)
DECIDED = date(2024, 12, 18)
"""For January, Q1 and the year. It is a Wednesday."""
DAY = {"cost": 0.01, "calendar": "every_day"}


@cache
def gas_tables():
    return simulated_tables(END, years=3, forecast_days=0)


@cache
def power_tables():
    return hourly_tables(date(2025, 4, 2), years=2)


def gas(as_of=DECIDED, products=None, *, market=None, tables=None, at=None, **portfolio):
    """`products` are the tables of those besides the month."""
    products = products or {}
    hub = a_market(**{"forward_cost": 0.005, "products": products} | (market or {}))
    names = list(dict.fromkeys(["month", *products]))
    settings = a_portfolio(**{"products": names, "months_ahead": 1} | portfolio)
    return some_inputs(a_history(as_of, **gas_tables() | (tables or {})), settings, hub, at=at)


def power(as_of=DECIDED, products=None, *, tables=None, **portfolio):
    hub, names = an_hourly_market(products=products or {}), ["month", *(products or {})]
    settings = a_portfolio(
        **{"products": list(dict.fromkeys(names)), "months_ahead": 1} | portfolio
    )
    history = a_history(as_of, hub.clock, **power_tables() | (tables or {}))
    return some_inputs(history, settings, hub)


def calibration_of(inputs):
    prices = calibrate_market(inputs.history, inputs.market)
    return calibrate(inputs.history, inputs.portfolio, prices, inputs.freshness)


def night(inputs):
    return advise(inputs, calibration_of(inputs))


def as_trades(deals, day=None):
    """Orders, or a backtest's trades, as the rows of a blotter."""
    rows = []
    for deal in deals:
        start, end = deal.delivery_start, deal.delivery_end
        row = {"trade_date": day or deal.trade_date, "quantity": deal.quantity, "price": deal.price}
        if deal.product == "month":
            rows.append(row | {"delivery_month": start})
        else:
            terms = {"delivery_start": start, "delivery_end": end, "profile": deal.profile}
            rows.append(row | terms | {"per": "hour"})
    return rows


def by_contract(advice):
    return {order.contract: order for order in advice.orders}
