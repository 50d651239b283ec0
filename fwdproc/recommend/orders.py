"""Orders as one would give them to a broker."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from itertools import groupby
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from fwdproc.calibration.statistics.days import day_number
from fwdproc.market.contracts import Profile
from fwdproc.market.delivery import Per
from fwdproc.market.products import Window
from fwdproc.policies.plan import Decision
from fwdproc.policies.product_prices import PriceSource
from fwdproc.portfolio.position import Position
from fwdproc.record import Record

Action = Literal["buy", "sell", "hold", "wait"]

USUAL_CLOSE = time(17)
"""For a market that sets no `closes`. European gas and power settle between 16:00 and 18:00."""


class LaterTrade(Record):
    """A product that can still be dealt for an order's days, after the order."""

    product: str
    cost: float
    decision_date: date
    """Of its first contract."""
    s_d_now: float
    s_d_then: float
    """The mean over its days, as each one's contract is decided."""


class Order(Record):
    portfolio: str
    product: str
    contract: str
    """Such as "Q1-27 peak"."""
    profile: Profile
    delivery_start: date
    delivery_end: date
    action: Action
    quantity: float
    """The contract's total. Like `rate` and `lots`, it is negative for a sale."""
    rate: float
    rate_unit: str
    """Such as "MW" or "MMBtu/day"."""
    lots: int | None
    price: float
    """The mid, with `basis`. A purchase pays `cost` on top."""
    deadline: date
    """The last day on which the contract trades."""
    closes: time | None
    """On the market's clock, where it is configured."""
    can_be_placed: bool
    """False where dealing had ended when the advice was made."""
    decision_date: date
    is_early: bool
    """Whether the mandate has it dealt before its usual day."""
    unit: str
    currency: str
    basis: float
    price_date: date
    price_source: PriceSource
    is_indicative: bool
    cost: float
    dealing_cost: float
    expected_demand: float
    """In the contract's hours, like the next two."""
    held_quantity: float
    """Before this order, and those that are decided with it."""
    open_quantity: float
    """What they leave for later trades and for spot. Negative for a surplus."""
    later: list[LaterTrade]
    storage_quantity: float = 0.0
    """What storage is planned to take in its days, besides demand. Negative where it gives."""
    previous_quantity: float | None = None
    """What the last advice had for this contract, ordered or planned."""


def action_of(trade: float) -> Action:
    return "buy" if trade > 0 else "sell" if trade < 0 else "hold"


def orders_of(decisions: Sequence[Decision], today: date, at: datetime | None) -> Iterator[Order]:
    """`at` is the time of the run, if it is made on its own date."""
    for _, group in groupby(decisions, lambda each: id(each.problem)):
        together = list(group)
        after = together[0].problem.position.plus(each.deal(today) for each in together)
        asked = (
            each for each in together if each.quantity or each.window.is_open(each.problem.today)
        )
        yield from (_order(each, after, today, at) for each in asked)


def _order(decision: Decision, after: Position, today: date, at: datetime | None) -> Order:
    window, quantity, price, cost, problem = decision
    contract, product, market = window.contract, window.product, problem.known.market
    per: Per = "hour" if market.resolution == "hour" else "day"
    per = product.lot.per or per if product.lot else per
    demand, held, covered = sum(
        np.array([each.expected_demand, problem.position.on(each.grid), after.on(each.grid)])
        @ (each.grid.delivery(contract, product.per) > 0)
        for each in problem.exposures
    ) + np.zeros(3)
    storage = problem.known.storage
    stored = float(storage.flows(contract).taken.sum()) if storage else 0.0
    lot = window.lot(market.unit)
    if not lot and product.is_flat_month:
        lot = problem.rules.lot_size
    return Order(
        portfolio=problem.known.portfolio.name,
        product=product.name,
        contract=contract.name,
        profile=contract.profile,
        delivery_start=contract.first_day,
        delivery_end=contract.last_day,
        action="wait" if today < problem.today else action_of(quantity),
        quantity=quantity,
        rate=float(f"{quantity / window.units(per):.12g}"),
        rate_unit=_rate_unit(market.unit, per),
        lots=round(quantity / lot) if lot else None,
        price=price.mid,
        deadline=window.deadline,
        closes=product.closes,
        can_be_placed=can_be_placed(window, at),
        decision_date=min(window.decision_date, problem.today),
        is_early=problem.today < window.decision_date,
        unit=market.unit,
        currency=market.currency,
        basis=price.basis,
        price_date=price.day,
        price_source=price.source,
        is_indicative=price.is_indicative,
        cost=cost,
        dealing_cost=decision.deal(today).dealing_cost,
        expected_demand=demand,
        held_quantity=held,
        open_quantity=demand + stored - covered,
        storage_quantity=stored,
        later=list(_later(decision)),
    )


def can_be_placed(window: Window, at: datetime | None) -> bool:
    """A market without a time zone keeps the schedule's."""
    if at is None:
        return True
    name = window.product.clock.timezone
    zone = ZoneInfo(name) if name else at.tzinfo
    return at < datetime.combine(window.deadline, window.product.closes or USUAL_CLOSE, zone)


def _rate_unit(unit: str, per: Per) -> str:
    return unit.removesuffix("h") if per == "hour" and unit.endswith("Wh") else f"{unit}/{per}"


def _later(decision: Decision) -> Iterator[LaterTrade]:
    problem, contract = decision.problem, decision.window.contract
    overlapping = [each for each in problem.later if each.contract.overlaps(contract)]
    overlapping.sort(key=lambda each: (-each.product.longest, each.product.name, each.contract))
    for name, group in groupby(overlapping, lambda each: each.product.name):
        windows, now, then = list(group), [], []
        for exposure in (each for each in problem.exposures if each.month in contract.months):
            grid, by = exposure.grid, np.zeros(exposure.grid.size, np.int64)
            for window in (each for each in windows if each.contract.overlaps(grid.span)):
                first = max(window.contract.first_day, contract.first_day)
                last = min(window.contract.last_day, contract.last_day)
                by[grid.periods_of(first, last)] = day_number(window.decision_date)
            s_d, learnt = exposure.s_d[grid.day], problem.known.learnt(exposure, by)
            now += s_d[by > 0].tolist()
            then += np.sqrt(np.maximum(s_d**2 - learnt**2, 0))[by > 0].tolist()
        yield LaterTrade(
            product=name,
            cost=problem.known.cost(windows[0].product),
            decision_date=max(windows[0].decision_date, problem.today),
            s_d_now=np.mean(now),
            s_d_then=np.mean(then),
        )
