"""The risk in the bill of all the months advised on, and what less of it would cost."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from fwdproc.errors import PlanError
from fwdproc.market.months import Month
from fwdproc.model.programme import TAIL
from fwdproc.policies.flat_month import forecast_trade
from fwdproc.policies.known import Known
from fwdproc.policies.plan import Decisions
from fwdproc.policies.problem import Problem
from fwdproc.portfolio.position import Deal, Position
from fwdproc.record import Record

_STEPS = 3
"""Caps between the least and the most risk. The frontier is smooth, and each takes a solve."""


class RiskPoint(Record):
    name: Literal["plan", "forecast", "position", "frontier"]
    expected_bill: float
    expected_shortfall: float


class Risk(Record):
    portfolio: str
    first_month: Month
    last_month: Month
    expected_bill: float
    """With the orders, and with the trades that are planned for later."""
    bill_p95: float
    """Like the next, with the orders alone: a trade still to come fixes no price today."""
    expected_shortfall: float
    """The mean of the dearest 5% of bills."""
    excess: float
    """How far that lies above the expected bill, as a share of it."""
    max_shortfall: float | None
    points: list[RiskPoint]
    """The plan; the forecast bought today; no more trades; and, under a mandate, the frontier."""
    currency: str


def risk_of(
    known: Known,
    held: Position,
    after: Position,
    expected: dict[str, float],
    horizon: Problem | None,
) -> Risk:
    """`expected` has the bills of "plan", "forecast" and "position"."""
    joint, portfolio = known.risk, known.portfolio

    def point(name: str, bill: float, position: Position) -> RiskPoint:
        shortfall = bill + joint.excess(position) * abs(bill)
        return RiskPoint(name=name, expected_bill=bill, expected_shortfall=shortfall)

    bill, bills = expected["plan"], joint.bills(after)
    positions = {"plan": after, "forecast": _at_forecast(known, held), "position": held}
    points = [point(name, expected[name], position) for name, position in positions.items()]
    if horizon and horizon.due:
        least = math.inf
        for more, position in _frontier(horizon):
            if (found := point("frontier", bill + more, position)).expected_shortfall < least:
                points.append(found)
                least = found.expected_shortfall
    above = (np.quantile(bills, 1 - TAIL) - bills.mean()) / (abs(bills.mean()) or 1.0)
    return Risk(
        portfolio=portfolio.name,
        first_month=joint.months[0].outlook.month,
        last_month=joint.months[-1].outlook.month,
        expected_bill=bill,
        bill_p95=bill + above * abs(bill),
        expected_shortfall=points[0].expected_shortfall,
        excess=joint.excess(after),
        max_shortfall=portfolio.mandate.max_shortfall if portfolio.mandate else None,
        points=points,
        currency=known.market.currency,
    )


def _at_forecast(known: Known, held: Position) -> Position:
    """The paper's demand-forecast policy, in every month today."""
    deals = []
    for priced in known.risk.months:
        holding = held.holding(priced.outlook.month)
        trade = forecast_trade(priced.model, holding, priced.rules)
        deals.append(Deal(known.history.as_of, priced.grid.span, trade, priced.quote.price))
    return held.plus(deals)


def _frontier(horizon: Problem) -> Iterator[tuple[float, Position]]:
    """Under other caps and the rest of the mandate: what more each costs, and its position."""
    assert horizon.mandate is not None

    def under(cap: float | None) -> tuple[float, Position]:
        assert horizon.mandate is not None
        mandate = horizon.mandate.model_copy(update={"max_shortfall": cap})
        problem = replace(horizon, mandate=mandate, in_lots=False, is_sketch=True)
        trades, cost = problem.cheapest()
        decisions = Decisions(problem.position)
        decisions.add(problem, trades)
        return cost, decisions.position

    try:
        ends, cap = [under(None), under(0.0)], horizon.mandate.max_shortfall
        ours = ends[0][0] if cap is None else under(cap)[0]
        most, least = (horizon.known.risk.excess(position) for _, position in ends)
        # Closer together at the safe end, which is where it bends.
        caps = least + (most - least) * np.linspace(1, 0, _STEPS + 2)[1:-1] ** 3
        found = [ends[0], *map(under, caps.tolist()), ends[1]]
    except PlanError:  # a chart is no reason to withhold the orders
        return
    yield from ((cost - ours, position) for cost, position in found)
