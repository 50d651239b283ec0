"""What the reader should know about held deals that are not flat months at a fixed price."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from fwdproc.caution import Caution, check, note, weak
from fwdproc.market.contracts import Contract
from fwdproc.market.delivery import PEAK_HOURS
from fwdproc.market.months import Month
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.store import History
from fwdproc.store.contracts import contracts_of

_MOST_PREMIUM = 0.25
"""Of the forward price. A margin on an index is a few percent, and a whole price is about all."""
_MOST_NAMED = 4


def about_shapes(history: History, month: Month, unit: str) -> Iterator[Caution]:
    legs = _legs(history, month)
    contracts = contracts_of(legs)
    shaped = [each for each in contracts if not each.is_flat_in(month)]
    if shaped:
        energy = legs["quantity"][[each in shaped for each in contracts]].sum()
        has_peak = any(each.profile != "base" for each in shaped)
        yield weak(
            f"Of what is held for {month.name}, {energy:,.0f} {unit} ({_names(shaped)}) is not "
            "delivered flat over the month. The model spreads it evenly, so the real shortfalls "
            f"and surpluses will differ.{f' Peak is {PEAK_HOURS}.' * has_peak}"
        )


def about_indexed(history: History, priced: PricedMonth) -> Iterator[Caution]:
    month, forward = priced.outlook.month, priced.quote.price
    legs = _legs(history, month)
    legs = legs[legs["pricing"] == "index"]
    if legs.empty:
        return
    yield note(
        f"Of what is held for {month.name}, {legs['quantity'].sum():,.0f} {priced.market.unit} "
        "a month is priced at an index. It covers volume, but not price: the bill has it at each "
        "day's spot price, plus its premium."
    )
    if (premium := legs["price"].abs().max()) > _MOST_PREMIUM * abs(forward):
        yield check(
            f"An index-priced trade for {month.name} has a price of {premium:g}, which the bill "
            f"adds to an index of about {forward:.4g}. Give only what is paid on top of the index, "
            "or mark the trade as fixed."
        )


def _legs(history: History, month: Month) -> pd.DataFrame:
    trades = history.trades
    return trades[trades["delivery_month"] == np.datetime64(month.first_day)]


def _names(contracts: Iterable[Contract]) -> str:
    names = [each.name for each in sorted(set(contracts))]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
