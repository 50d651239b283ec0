"""What a mandate asks of a position on a date."""

from datetime import date, timedelta
from typing import NamedTuple

from fwdproc.config.mandate import FURTHEST_MONTH, CoverBand, Mandate
from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.portfolio.position import Deal, Position

UNNAMED = ""
"""The counterparty of a deal that names none, and of a credit limit for all of them together."""


class Corridor(NamedTuple):
    """The least and the most of a month's expected demand that may be fixed in price."""

    least: float
    most: float | None


def corridor(mandate: Mandate, month: Month, today: date) -> Corridor:
    """Each bound is set by the shortest band that reaches the month, and states that bound."""
    ahead = month - Month.of(today)
    bands = sorted(mandate.cover, key=lambda band: band.months)
    reaching = [band for band in bands if 1 <= ahead <= band.months]
    least = next((band.min for band in reaching if band.min is not None), 0.0)
    most = next((band.max for band in reaching if band.max is not None), None)
    steps = (_tranche(band, least, ahead, mandate.tranches) for band in bands)
    early = max(steps, default=0.0)
    return Corridor(max(least, early if most is None else min(early, most)), most)


def lowest_ceiling(mandate: Mandate, month: Month, today: date) -> float | None:
    """Of all those that the month will meet on its way to delivery."""
    days = (each.first_day for each in Month.of(today).through(month + -1))
    ceilings = (corridor(mandate, month, day).most for day in days)
    return min((each for each in ceilings if each is not None), default=None)


def _tranche(band: CoverBand, floor: float, ahead: int, tranches: int) -> float:
    """On its way into a band, a month climbs to the band's minimum in equal monthly steps."""
    steps_left = ahead - band.months
    if band.min is None or not 0 < steps_left < tranches:
        return 0.0
    return band.min - (band.min - floor) * steps_left / tranches


def trading_room(
    mandate: Mandate, position: Position, today: date, index: float
) -> dict[str, float]:
    """What is left of each trading limit that is set, by its key. `index` stands in for spot."""
    room = {}
    if mandate.max_daily_quantity is not None:
        dealt = sum(abs(deal.quantity) for deal in dealt_on(position, today))
        room["max_daily_quantity"] = mandate.max_daily_quantity - dealt
    if mandate.max_daily_spend is not None:
        spent = sum(max(deal.quantity, 0) * max(deal.ask, 0) for deal in dealt_on(position, today))
        room["max_daily_spend"] = mandate.max_daily_spend - spent
    if mandate.credit is not None:
        room["credit"] = _credit_left(mandate.credit, credit_used(position, today, index))
    return {name: max(left, 0.0) for name, left in room.items()}


def dealt_on(position: Position, today: date) -> list[Deal]:
    return [deal for deal in _undelivered(position, today) if deal.trade_date == today]


def credit_used(position: Position, today: date, index: float) -> dict[str, float]:
    """By counterparty, what its undelivered purchases will cost. `index` stands in for spot."""
    used: dict[str, float] = {}
    for deal in _undelivered(position, today):
        per = deal.per or position.clock.flat_per
        days = position.clock.by_day(deal.contract, max(deal.quantity, 0.0), per)
        left = float(days[max((today - deal.contract.first_day).days + 1, 0) :].sum())
        price = max(deal.ask + index * deal.is_indexed, 0.0)
        name = deal.counterparty.casefold()
        used[name] = used.get(name, 0.0) + left * price
    return used


def _credit_left(credit: float | dict[str, float], used: dict[str, float]) -> float:
    """With all counterparties together. A deal that names none counts against the sum."""
    if not isinstance(credit, dict):
        return credit - sum(used.values())
    rooms = (limit - used.get(name.casefold(), 0.0) for name, limit in credit.items())
    return sum(max(room, 0.0) for room in rooms) - used.get(UNNAMED, 0.0)


def _undelivered(position: Position, today: date) -> list[Deal]:
    end = (Month.of(today) + 2 * FURTHEST_MONTH).last_day
    return position.deals(Contract(today + timedelta(days=1), end))
