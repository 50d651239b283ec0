"""When a replayed purchase is made, and at what price: never at an earlier day's."""

from datetime import date
from typing import NamedTuple

import numpy as np

from fwdproc.caution import Caution, weak
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.recommend.adviser import Inputs


class Fill(NamedTuple):
    day: date
    hub_price: float
    """That day's settlement, even where it reached the buyer only later."""
    cautions: list[Caution]


def first_fill(inputs: Inputs, month: Month) -> Fill:
    """The decision date or, where that has no settlement, the next trading day that has one.

    An older price is no fill: the market has moved, and the move would be booked as a gain or loss.
    Nor is an indicative one, which no one offered.
    """
    calendar, futures = inputs.market.trading, inputs.history.futures
    due, expiry = calendar.decision_date(month, inputs.portfolio.lead_days), calendar.expiry(month)
    contract = futures[futures["delivery_month"].to_numpy() == np.datetime64(month.first_day)]
    for day, price in zip(contract["trade_date"].dt.date, contract["price"], strict=True):
        if due <= day <= expiry and calendar.is_trading_day(day):
            late = weak(
                f"There is no futures price on the decision date, {due}, so the purchase was "
                f"decided and made on {day}, the next day with one."
            )
            return Fill(day, price, [late] if day > due else [])
    raise DataError(
        f"There is no futures price to buy at from its decision date, {due}, to its expiry, "
        f"{expiry}. Load that contract's settlements."
    )
