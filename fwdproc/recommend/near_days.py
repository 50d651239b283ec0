"""The coming week, day by day."""

from datetime import timedelta

import numpy as np

from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.policies.known import Known
from fwdproc.policies.priced_month import lognormal_band
from fwdproc.portfolio.position import Position
from fwdproc.recommend.advice import NearDay

_NEAR_DAYS = 7


def near_days(known: Known, held: Position, ordered: Position) -> list[NearDay]:
    end = known.portfolio.last_month
    first, last = (known.history.as_of + timedelta(days=n) for n in (1, _NEAR_DAYS))
    last = min(last, end.last_day) if end else last
    try:
        exposures = known.exposures(Contract(first, last), is_near=True)
    except DataError:  # the orders for those days say why
        return []
    days = []
    for each in exposures:
        grid = each.grid
        expected, before, after = grid.by_day(
            np.array([each.expected_demand, held.on(grid), ordered.on(grid)])
        )
        low, high = lognormal_band(expected, each.s_d)
        days += [
            NearDay(
                flow_date=grid.first_day + timedelta(days=n),
                expected_demand=expected[n],
                demand_low=low[n],
                demand_high=high[n],
                held_quantity=before[n],
                ordered_quantity=after[n] - before[n],
            )
            for n in range(grid.span.days)
        ]
    return days
