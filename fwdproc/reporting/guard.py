"""With a plan, the flat month's trade is only a comparison. No template may show it unawares.

Templates get such advice in a form on which reading that trade raises `NotAnOrderError`. One that
was written before there were plans is found out by that, and ours is used in its place.
"""

from typing import Any

from fwdproc.recommend.advice import Advice, Recommendation

_FLAT_TRADE = frozenset({"action", "trade_quantity", "optional_trade_quantity", "optimal_quantity"})


class NotAnOrderError(Exception):
    """One flat month's trade was asked for, where the portfolio's orders are others."""


class _Compared(Recommendation):
    def __getattribute__(self, name: str) -> Any:
        if name in _FLAT_TRADE:
            raise NotAnOrderError(f"with a plan, `{name}` is not the order")
        return super().__getattribute__(name)


def guarded(advice: Advice) -> Advice:
    if advice.plan is None:
        return advice
    months = [_Compared.model_construct(**dict(each)) for each in advice.recommendations]
    return advice.model_copy(update={"recommendations": months})
