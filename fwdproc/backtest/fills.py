"""When a replayed trade is made, and at what price: never at an earlier day's."""

from collections.abc import Iterator
from datetime import date, timedelta

from fwdproc.calibration.costs import quoted_cost
from fwdproc.caution import Caution, weak
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.market.products import Window
from fwdproc.policies.plan import Decision
from fwdproc.policies.product_prices import at_known_spot, own_quote
from fwdproc.store import History


def dealing_day(history: History, window: Window) -> date:
    """The decision date or, where that has no settlement, the next trading day that has one.

    An older price is no fill: the market has moved, and the move would be booked as a gain or loss.
    A flat month needs its own settlement. Another long contract may go by that of its first month.
    """
    due, expiry, contract = window.decision_date, window.deadline, window.contract
    if window.product.is_short:
        return due
    first_month = Contract.of_months(contract.months[0])
    for day in filter(window.product.calendar.is_trading_day, _days(due, expiry)):
        if any(own_quote(history, each, day, day) for each in (first_month, contract)):
            return day
    raise DataError(
        f"There is no futures price to buy at from its decision date, {due}, to its expiry, "
        f"{expiry}. Load that contract's settlements."
    )


def about_lateness(due: date, day: date) -> Iterator[Caution]:
    if day > due:
        yield weak(
            f"There is no futures price on the decision date, {due}, so the purchase was "
            f"decided and made on {day}, the next day with one."
        )


def filled(decision: Decision, day: date, history: History) -> Decision:
    """At that day's settlement and spread, even where they reached the buyer only later."""
    window, price, known = decision.window, decision.price, decision.problem.known
    if own := own_quote(history, window.contract, day, day):
        price = own.plus(price.basis)
    elif price.source != "spot" and window.product.period == "day":
        spot = at_known_spot(history, window.contract, known.market)
        price = price if spot is None else price._replace(mid=spot + price.basis, source="spot")
    cost = quoted_cost(history, known.market, window.product.name, window.contract, day)
    return decision._replace(price=price, cost=decision.cost if cost is None else cost)


def _days(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days=n) for n in range((last - first).days + 1))
