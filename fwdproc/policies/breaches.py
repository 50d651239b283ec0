"""Where a position does not keep its mandate."""

from collections.abc import Iterator
from datetime import date
from typing import Literal

from fwdproc.config.mandate import Mandate
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.policies.known import Known
from fwdproc.portfolio.mandate import corridor
from fwdproc.portfolio.position import Position
from fwdproc.record import Record

_ROUNDING = 1e-4
"""Of a share. A deal typed in whole units may miss its order by this, and needs no second one."""


class Breach(Record):
    rule: Literal["min_cover", "max_cover", "max_shortfall"]
    delivery_month: Month | None
    """None for `max_shortfall`, which is about all the months advised on."""
    value: float | None
    """None where the month's demand cannot be forecast."""
    limit: float
    quantity: float | None = None
    """What would have to be bought to keep a corridor. Negative for a sale."""


def corridor_months(known: Known, mandate: Mandate, today: date) -> list[Month]:
    """A month leaves its corridor when its contract expires."""
    last = Month.of(today) + mandate.horizon
    first = known.market.trading.front_month(today)
    return first.through(min(last, known.portfolio.last_month or last))


def cover_breaches(
    known: Known, mandate: Mandate, position: Position, today: date
) -> Iterator[Breach]:
    """On any day from now on, with demand as it is expected now."""
    for month in corridor_months(known, mandate, today):
        least, most = corridor(mandate, month, today)
        try:
            demand = known.expected_demand(month) + known.stored(month)
        except DataError:
            if least:
                yield Breach(rule="min_cover", delivery_month=month, value=None, limit=least)
            continue
        if demand <= 0:
            continue
        cover = position.holding(month).fixed / demand
        for rule, limit, sign in (("min_cover", least or None, 1), ("max_cover", most, -1)):
            if limit is not None and sign * (limit - cover) > _ROUNDING:
                gap = (limit - cover) * demand
                yield Breach(
                    rule=rule, delivery_month=month, value=cover, limit=limit, quantity=gap
                )


def breaches(known: Known, mandate: Mandate, position: Position) -> list[Breach]:
    found = list(cover_breaches(known, mandate, position, known.history.as_of))
    if (cap := mandate.max_shortfall) is None or not known.risk.months:
        return found
    if (excess := known.risk.excess(position)) > cap + _ROUNDING:
        found.append(Breach(rule="max_shortfall", delivery_month=None, value=excess, limit=cap))
    return found
