"""A month as it really turned out, and the flat purchase that would have been best."""

from collections.abc import Iterable

import numpy as np

from fwdproc.calibration.costs import imbalance_costs
from fwdproc.config import Kind, Market
from fwdproc.errors import DataError
from fwdproc.market.costs import Costs
from fwdproc.market.grid import Grid
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.quantiles import weighted_quantile
from fwdproc.portfolio.position import Deal
from fwdproc.portfolio.settlement import Outturn, Statement, settle
from fwdproc.store import History


def outturn_of(
    history: History, month: Month, basis: float, market: Market, costs: Costs
) -> Outturn:
    """The basis is paid on all energy. A day with imbalance prices has its own costs."""
    grid = market.grid(month.first_day, month.last_day)
    demand = _every_period(history, "demand", "quantity", grid, "demand")
    price = _every_period(history, "spot", "price", grid, "spot price") + basis
    own = imbalance_costs(history, market, month.first_day, month.last_day)
    shortfall, surplus = (
        np.where(np.isnan(days), usual, days)[grid.day]
        for days, usual in zip(own, (costs.shortfall, costs.surplus), strict=True)
    )
    return Outturn(grid, demand, price, shortfall, surplus, market.discount_rate)


def spread_saving(statement: Statement, all_at_spot: Statement) -> float:
    """What is left of the saving over spot, once the price effect is taken out."""
    return float(all_at_spot.bill - statement.bill - statement.price_effect)


def hindsight(real: Outturn, terms: Deal, rivals: Iterable[float]) -> float:
    """The flat purchase on these terms with the largest spread saving.

    That is a quantile of demand. When spot falls below about half the forward price the saving
    grows without end, so the search stops at the peak period or the largest rival purchase.
    """
    size, forward, nothing = real.price_size, abs(terms.price), settle([], real)
    moved = abs(float(real.present_price.mean())) - forward
    needed = np.mean(real.shortfall_cost * size) - terms.cost * forward
    level = real.grid.size * float(needed - real.mean_shortfall_cost * moved)
    drops = floats((real.shortfall_cost + real.surplus_cost) * size)
    rate = np.clip(weighted_quantile(real.demand, drops, level), 0, real.demand.max())

    def saving(quantity: float) -> float:
        return spread_saving(settle([terms._replace(quantity=quantity)], real), nothing)

    return max(sorted({0.0, real.grid.size * float(rate), *rivals}), key=saving)


def _every_period(history: History, kind: Kind, column: str, grid: Grid, what: str) -> FloatArray:
    days = history.column(kind, "flow_date").astype("M8[D]")
    wanted = np.datetime64(grid.first_day) + np.arange(grid.span.days)
    rows = slice(*days.searchsorted([wanted[0], wanted[-1] + 1]))
    if grid.resolution == "day":
        found, values = days[rows], floats(history.column(kind, column)[rows])
    else:
        hours, what = history.hours(kind)[rows], f"hourly {what}"
        expected = grid.periods_by_day[(days[rows] - wanted[0]).astype(int)]
        found = days[rows][np.isfinite(hours).sum(axis=1) == expected]
        values = hours[np.isfinite(hours)]
    if len(missing := np.setdiff1d(wanted, found)):
        raise DataError(
            f"There is no {what} for {len(missing)} of its days, the first being {missing[0]}."
        )
    return values
