"""Signs that the purchase about to be ordered was made already, and is not counted as held."""

from collections.abc import Iterator
from datetime import date

from fwdproc.caution import Caution, check
from fwdproc.market.months import Month
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.portfolio.position import Holding, Position
from fwdproc.recommend.advice import Advice
from fwdproc.recommend.cautions import LEAST_SHARE, amount
from fwdproc.store import History
from fwdproc.store.contracts import months_only

_ALIKE = 1.25
"""A deal made on our advice is within this factor of it, for all the rounding and the revisions."""


def about_uncounted(
    priced: PricedMonth, history: History, position: Holding, order: float, earlier: Advice | None
) -> Iterator[Caution]:
    if order > 0:
        yield from _typed_by_the_day(priced, sum(position.trades), order)
        yield from _under_another_month(priced, history, order)
        yield from _gone_since(priced, history, position.quantity, earlier)


def _typed_by_the_day(priced: PricedMonth, held: float, order: float) -> Iterator[Caution]:
    """Gas is dealt as a daily rate, and our headline gives one. Far less is taken for lots."""
    month, unit = priced.outlook.month, priced.market.unit
    total = held * len(month.days)
    is_more_than_lots = held >= LEAST_SHARE * priced.outlook.forecast.sum()
    if is_more_than_lots and _are_alike(total, held + order):
        yield check(
            f"The {amount(held)} {unit} held for {month.name} is about one day's worth. If that is "
            f"a daily rate, enter the month's total, {amount(total)}, or you may buy twice."
        )


def _under_another_month(priced: PricedMonth, history: History, order: float) -> Iterator[Caution]:
    """A trade of the order's size, made while this month was due, for one that was not."""
    month, trades = priced.outlook.month, months_only(history.table("trades"))
    trading, lead_days = priced.market.trading, priced.portfolio.lead_days
    due_from = trading.decision_date(month, lead_days)
    recent = trades[trades["trade_date"].dt.date >= due_from] if len(trades) else trades
    for stamp, delivery, size in zip(
        recent["trade_date"], recent["delivery_month"], recent["quantity"], strict=True
    ):
        day: date = stamp.date()
        other = Month.of(delivery)
        was_due = trading.decision_date(other, lead_days) <= day < other.first_day
        if other != month and not was_due and _are_alike(size, order):
            yield check(
                f"The trade of {day}, {amount(size)} {priced.market.unit}, is entered for "
                f"delivery in {other}. If it was for {month.name}, correct it, or you may buy "
                "twice."
            )
            return


def _gone_since(
    priced: PricedMonth, history: History, held: float, earlier: Advice | None
) -> Iterator[Caution]:
    """A sale is a later trade. What the list says of an earlier night falls only by an edit."""
    month, unit = priced.outlook.month, priced.market.unit
    if earlier is None or earlier.market != priced.market.name:
        return
    for old in earlier.recommendations:
        if old.delivery_month == month and old.held_quantity > max(held, 0):
            listed = Position.held(history.on(earlier.as_of)).holding(month).quantity
            if listed < old.held_quantity:
                yield check(
                    f"On {earlier.as_of}, {amount(old.held_quantity)} {unit} was held for "
                    f"{month.name}. Trades have since been removed or changed, which leaves "
                    f"{amount(held)}. If that was a slip, put them back, or you may buy twice."
                )


def _are_alike(one: float, other: float) -> bool:
    return other / _ALIKE <= one <= other * _ALIKE
