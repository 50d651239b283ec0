"""What the reader should know about held deals that are not flat months at a fixed price."""

from collections.abc import Iterable, Iterator

from fwdproc.caution import Caution, check, note, weak
from fwdproc.market.contracts import Contract
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.portfolio.position import Position

_MOST_PREMIUM = 0.25
"""Of the forward price. A margin on an index is a few percent, and a whole price is about all."""
_MOST_NAMED = 4


def about_shapes(position: Position, priced: PricedMonth) -> Iterator[Caution]:
    month, market = priced.outlook.month, priced.market
    shaped = [leg for leg in position.legs(month) if not leg.deal.contract.is_flat_in(month)]
    if not shaped:
        return
    contracts = [leg.deal.contract for leg in shaped]
    held = (
        f"Of what is held for {month.name}, {sum(leg.quantity for leg in shaped):,.0f} "
        f"{market.unit} ({_names(contracts)}) is not delivered flat."
    )
    if market.resolution == "day" and any(each.profile != "base" for each in contracts):
        yield weak(
            f"{held} The orders count it on its own days, but not in its own hours, since "
            f"{market.name} is settled by the day. Peak is {market.clock.peak}; set "
            'resolution = "hour".'
        )
    else:
        yield note(
            f"{held} The orders count it as it is delivered; the flat-month comparisons do not."
        )


def about_indexed(position: Position, priced: PricedMonth) -> Iterator[Caution]:
    month, forward = priced.outlook.month, priced.quote.price
    legs = [leg for leg in position.legs(month) if leg.deal.is_indexed]
    if not legs:
        return
    yield note(
        f"Of what is held for {month.name}, {sum(leg.quantity for leg in legs):,.0f} "
        f"{priced.market.unit} a month is priced at an index. It covers volume, but not price: the "
        "bill has it at each day's spot price, plus its premium."
    )
    if (premium := max(abs(leg.deal.price) for leg in legs)) > _MOST_PREMIUM * abs(forward):
        yield check(
            f"An index-priced trade for {month.name} has a price of {premium:g}, which the bill "
            f"adds to an index of about {forward:.4g}. Give only what is paid on top of the index, "
            "or mark the trade as fixed."
        )


def _names(contracts: Iterable[Contract]) -> str:
    names = [each.name for each in sorted(set(contracts))]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
