"""The money in one portfolio's advice, and how a what-if moves it."""

from collections.abc import Mapping
from typing import Self

from fwdproc.market.months import Month
from fwdproc.recommend.advice import Advice
from fwdproc.recommend.book import Book
from fwdproc.recommend.what_if import WhatIf
from fwdproc.record import Record


class Stakes(Record):
    expected_bill: float
    bill_p95: float
    expected_shortfall: float
    """These three are `Risk`'s."""
    outlay: float
    """What the orders that can still be placed cost, less what their sales bring in."""
    dealing_cost: float
    """The part of that which is spread."""
    mark_to_market: float
    """Of all that is fixed, in the months that have a price."""
    stock_value: float = 0.0
    """Of the gas in storage, which the bills charge at the price of the month that burns it."""

    @classmethod
    def of(cls, advice: Advice) -> Self:
        assert advice.risk is not None  # only a record of the first release lacks it
        orders = [e for e in advice.orders if e.action in ("buy", "sell") and e.can_be_placed]
        return cls(
            expected_bill=advice.risk.expected_bill,
            bill_p95=advice.risk.bill_p95,
            expected_shortfall=advice.risk.expected_shortfall,
            outlay=sum(each.quantity * each.price + each.dealing_cost for each in orders),
            dealing_cost=sum(each.dealing_cost for each in orders),
            mark_to_market=sum(each.mark_to_market or 0.0 for each in advice.positions),
            stock_value=advice.storage.worth.stock_value if advice.storage else 0.0,
        )


class Answer(Record):
    portfolio: str
    currency: str
    months: list[Month]
    """Those that the bills are for."""
    as_it_stands: Stakes
    supposed: Stakes


def answers(as_it_stands: Book, supposed: Book) -> dict[str, Answer]:
    """For each portfolio that has advice on the same months in both: no others' bills compare."""
    before = {advice.portfolio: advice for advice in as_it_stands.advices}
    return {
        name: Answer(
            portfolio=name,
            currency=after.currency,
            months=_months(after),
            as_it_stands=Stakes.of(before[name]),
            supposed=Stakes.of(after),
        )
        for after in supposed.advices
        if (name := after.portfolio) in before and _months(before[name]) == _months(after)
    }


def as_json(what_if: WhatIf, found: Mapping[str, Answer]) -> dict[str, object]:
    return {
        "demand_factor": what_if.demand_factor,
        "price_factor": what_if.price_factor,
        "mandate": what_if.mandate.model_dump(mode="json", exclude_unset=True),
        "answers": [each.model_dump(mode="json") for each in found.values()],
    }


def _months(advice: Advice) -> list[Month]:
    return [each.delivery_month for each in advice.recommendations]
