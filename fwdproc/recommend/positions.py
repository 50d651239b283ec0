"""The hedge position: how much of each month, quarter and season is fixed, and at what price."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from statistics import fmean
from typing import Any

from fwdproc.calibration.statistics.days import day_number, day_numbers
from fwdproc.config.mandate import FURTHEST_MONTH
from fwdproc.errors import DataError
from fwdproc.market.contracts import STRIPS, Contract, Period
from fwdproc.market.months import Month
from fwdproc.policies.known import Known
from fwdproc.policies.prices import CurvePoint, curve_on
from fwdproc.portfolio.mandate import corridor
from fwdproc.portfolio.position import Leg, Position
from fwdproc.record import Record


class Hedge(Record):
    """What is held for some whole months, before tonight's orders."""

    portfolio: str
    delivery_month: Month
    """The first, for a quarter or a season."""
    name: str
    """Such as "Jan-27", "Q1-27" or "Win-26"."""
    period: Period
    expected_demand: float | None
    """None where it cannot be forecast."""
    held_quantity: float
    fixed_quantity: float
    """Without what is priced at an index."""
    cover: float | None
    """`fixed_quantity` over `expected_demand` and `storage_quantity` together."""
    average_price: float | None
    """Of what is fixed: all that was paid, less what sales brought in, over that quantity."""
    fixed_cost: float
    forward_price: float | None
    """With the basis. None where nothing prices a month, as once its contract has expired."""
    is_indicative: bool
    mark_to_market: float | None
    """What is fixed at today's prices, less what it cost. None where a held month has no price."""
    open_quantity: float | None
    """Those two, less all that is held."""
    storage_quantity: float = 0.0
    """What storage is planned to take. Negative where it gives."""
    ordered_quantity: float
    min_cover: float | None = None
    max_cover: float | None = None
    unit: str
    currency: str


def monthly_hedges(
    known: Known, held: Position, after: Position, curve: Sequence[CurvePoint]
) -> list[Hedge]:
    """From the month in delivery to three years out, as far as anything is known of them."""
    portfolio, today = known.portfolio, known.history.as_of
    first, last = Month.of(today + timedelta(days=1)), Month.of(today) + FURTHEST_MONTH
    points = {point.delivery_month: point for point in curve}
    found = [
        _of_month(known, month, held, after, points.get(month))
        for month in first.through(last)
        if month <= (portfolio.last_month or last) or held.legs(month)
    ]
    while found and found[-1].expected_demand is None and not found[-1].held_quantity:
        found.pop()
    return found


def strip_hedges(months: Sequence[Hedge]) -> Iterator[Hedge]:
    """The quarters and seasons whose months are all there."""
    by_month = {each.delivery_month: each for each in months}
    for period in ("quarter", "season"):
        length, starts = STRIPS[period]
        for first in (month for month in by_month if month.number in starts):
            parts = [by_month[m] for m in first.through(first + (length - 1)) if m in by_month]
            if len(parts) == length:
                yield _summed(parts, Contract.of_months(first, length).name, period)


def _of_month(
    known: Known, month: Month, held: Position, after: Position, point: CurvePoint | None
) -> Hedge:
    portfolio, market, holding = known.portfolio, known.market, held.holding(month)
    try:
        is_supplied = month <= (portfolio.last_month or month)
        demand = _demand(known, month) if is_supplied else 0.0
    except DataError:
        demand = None
    fixed = [leg for leg in held.legs(month) if not leg.deal.is_indexed]
    cost = sum(leg.quantity * leg.deal.price for leg in fixed)
    basis = portfolio.basis_for(month) or 0.0
    value: float | None = None if fixed else 0.0
    if point:
        value = sum(leg.quantity * (_mark(known, month, leg, point) + basis) for leg in fixed)
    least, most = None, None
    if portfolio.mandate and month >= market.trading.front_month(known.history.as_of):
        least, most = corridor(portfolio.mandate, month, known.history.as_of)
    # A store's past flows are not known, and its coming ones are no match for a whole month.
    stored = known.stored(month) if month.first_day > known.history.as_of else 0.0
    return Hedge(
        portfolio=portfolio.name,
        delivery_month=month,
        name=Contract.of_months(month).name,
        period="month",
        **_volumes(demand, stored, holding.quantity, holding.fixed, cost),
        forward_price=point.price + basis if point else None,
        is_indicative=bool(point and point.is_indicative),
        mark_to_market=None if value is None else value - cost,
        ordered_quantity=after.holding(month).quantity - holding.quantity,
        min_cover=least or None,
        max_cover=most,
        unit=market.unit,
        currency=market.currency,
    )


def _demand(known: Known, month: Month) -> float:
    """Of the month in delivery, the days that are metered count as they were."""
    history = known.history
    if month.first_day > history.as_of + timedelta(days=1):
        return known.expected_demand(month)
    daily = known.calibration.expected_demand(month).copy()
    rest = known.rest_of(month)
    daily[-len(rest) :] = rest
    places = day_numbers(history.column("demand", "flow_date")) - day_number(month.first_day)
    is_metered = (places >= 0) & (places < len(daily) - len(rest))
    daily[places[is_metered]] = history.column("demand", "quantity")[is_metered]
    return float(daily.sum())


def _mark(known: Known, month: Month, leg: Leg, point: CurvePoint) -> float:
    """At the hub. Peak and part months go by their own hours' expected prices, where known."""
    contract = leg.deal.contract
    if contract.is_flat_in(month):
        return point.price
    whole = Contract.of_months(month)
    part = Contract(
        max(contract.first_day, whole.first_day),
        min(contract.last_day, whole.last_day),
        contract.profile,
    )
    try:
        priced = known.priced(month)
    except DataError:
        return point.price
    if part.profile != "base" and priced.grid.resolution == "day":
        implied = curve_on(known.history, priced.quote.trade_date).implied(part)
        return implied.price if implied else point.price
    shares = priced.grid.delivery(part, leg.deal.per)
    return float(shares @ priced.period_price - priced.period_price.mean()) + point.price


def _summed(months: Sequence[Hedge], name: str, period: Period) -> Hedge:
    def total(field: str) -> float | None:
        values = [getattr(each, field) for each in months]
        return None if None in values else float(sum(values))

    held, fixed, cost = (total(n) or 0.0 for n in ("held_quantity", "fixed_quantity", "fixed_cost"))
    days = [len(each.delivery_month.days) for each in months]
    prices = [each.forward_price for each in months if each.forward_price is not None]
    price = fmean(prices, days) if len(prices) == len(months) else None
    return months[0].model_copy(
        update=_volumes(
            total("expected_demand"), total("storage_quantity") or 0.0, held, fixed, cost
        )
        | {
            "name": name,
            "period": period,
            "forward_price": price,
            "is_indicative": any(each.is_indicative for each in months),
            "mark_to_market": total("mark_to_market"),
            "ordered_quantity": total("ordered_quantity"),
            "min_cover": None,
            "max_cover": None,
        }
    )


def _volumes(
    demand: float | None, stored: float, held: float, fixed: float, cost: float
) -> dict[str, Any]:
    needed = None if demand is None else demand + stored
    return {
        "expected_demand": demand,
        "held_quantity": held,
        "fixed_quantity": fixed,
        "storage_quantity": stored,
        "cover": fixed / needed if needed and needed > 0 else None,
        "average_price": cost / fixed if fixed else None,
        "fixed_cost": cost,
        "open_quantity": None if needed is None else needed - held,
    }
