"""The next days, where the user forecasts only a month's total."""

import numpy as np

from fwdproc.calibration.demand.cautions import GROSS
from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.near import cautions
from fwdproc.calibration.demand.near.outlook import NearDemand
from fwdproc.calibration.statistics.days import Days, day_date, days_of
from fwdproc.caution import check
from fwdproc.market.months import Month
from fwdproc.store import History


def beside_totals(ours: NearDemand, days: Days, history: History, demand: Demand) -> NearDemand:
    """Ours knows the weather and yesterday, but a total far from the usual knows of a change.

    Such a total is followed until the month's own demand is known.
    """
    month = Month.of(day_date(days[0]))
    rows = history.column("forecast", "delivery_month") == np.datetime64(month.first_day)
    if not rows.any() or day_date(days[-1]) > month.last_day:
        return ours
    total, usual = (
        float(history.column("forecast", "quantity")[rows][-1]),
        demand.usual(days_of(month)),
    )
    said = list(dict.fromkeys([*ours.cautions, cautions.OURS]))
    if not (usual.any() and ours.expected.any()):
        return ours._replace(cautions=said)
    theirs = total * demand.usual(days) / usual.sum()
    ratios = np.array([total / usual.sum(), theirs.sum() / ours.expected.sum()])
    if not ((ratios > np.exp(GROSS)).all() or (ratios < np.exp(-GROSS)).all()):
        return ours._replace(cautions=said)

    gap = f"Your total for {month.name} is {ratios[0]:.0%} of what past demand suggests."
    if history.column("demand", "flow_date")[-1] >= np.datetime64(month.first_day):
        text = "The orders for the next days follow the demand metered this month, and not it."
        return ours._replace(cautions=[*said, check(f"{gap} {text} Load a daily forecast.")])
    text = "The orders for its first days follow it, until its demand is metered."
    return NearDemand(theirs, theirs, ours.s_d, [*ours.cautions, check(f"{gap} {text}")])
