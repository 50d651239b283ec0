"""What a mandate does tonight: the rules that bind, those that cannot be met, and what is next."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from fwdproc.caution import Caution, check, weak
from fwdproc.config.mandate import CoverBand, Mandate
from fwdproc.errors import DataError, PlanError
from fwdproc.market.months import Month
from fwdproc.policies.breaches import Breach, breaches, cover_breaches
from fwdproc.policies.known import Known
from fwdproc.policies.problem import Problem
from fwdproc.portfolio.mandate import UNNAMED, corridor, credit_used, lowest_ceiling, trading_room
from fwdproc.portfolio.position import Position
from fwdproc.recommend.cautions import amount
from fwdproc.record import Record

_TRADING_LIMITS = ("max_daily_quantity", "max_daily_spend", "credit")
_MOVED = 1e-3
"""Of a month's demand. A rule that moves no order by more than this does not bind."""
_SURPLUS = 0.1
"""Of a month's demand. A plan that is free to choose is seldom further above it."""
_NO_CEILING = 100.0
_MOST_NAMED = 3


class BindingRule(Record):
    name: str
    """A key of the mandate, or "min_cover" or "max_cover"."""
    setting: float
    months: int | None = None
    """Of a band of cover."""
    cost: float
    """In expected dealing cost, against the plan under all the other rules."""


class CreditLine(Record):
    counterparty: str
    """Empty for all of them together, or for the deals that name none."""
    limit: float | None
    used: float
    """Before tonight's orders."""


class MandateStatus(Record):
    binding: list[BindingRule]
    cured: list[Breach]
    """What the position breaks, and tonight's orders put right."""
    conflicts: list[Breach]
    """What is still broken after them."""
    coming: list[Breach]
    """What the corridors will ask for on `coming_on`, beyond tonight's orders."""
    coming_on: date
    credit: list[CreditLine]


def mandate_status(
    known: Known, mandate: Mandate, held: Position, after: Position, problems: Sequence[Problem]
) -> MandateStatus:
    today = known.history.as_of
    turn = known.market.trading.next_trading_day(Month.of(today).last_day)
    conflicts = breaches(known, mandate, after)

    def new(found: Sequence[Breach]) -> list[Breach]:
        standing = {(each.rule, each.delivery_month) for each in conflicts}
        return [each for each in found if (each.rule, each.delivery_month) not in standing]

    return MandateStatus(
        binding=list(_binding(mandate, problems)),
        cured=new(breaches(known, mandate, held)),
        conflicts=conflicts,
        coming=new(list(cover_breaches(known, mandate, after, turn))),
        coming_on=turn,
        credit=list(_credit_lines(known, mandate, held)),
    )


def about_conflicts(
    known: Known, mandate: Mandate, after: Position, conflicts: Sequence[Breach]
) -> Iterator[Caution]:
    """One sentence for each rule, with what stands in its way."""
    for rule in ("min_cover", "max_cover", "max_shortfall"):
        if not (broken := [each for each in conflicts if each.rule == rule]):
            continue
        worst, months = broken[0], [b.delivery_month for b in broken if b.delivery_month]
        if rule == "max_shortfall":
            state = (
                f"the worst 5% of bills lie {worst.value:.1%} above the expected bill, and "
                f"max_shortfall allows {worst.limit:.1%}"
            )
        else:
            side = "least" if rule == "min_cover" else "most"
            cover = "is unknown" if worst.value is None else f"is {worst.value:.2%}"
            state = f"{months[0].name}'s cover {cover}, and must be at {side} {worst.limit:.2%}"
            if len(months) > 1:
                more = len(months) - 1
                state += f" ({more} later month{'s are' if more > 1 else ' is'} out too)"
        yield check(
            f"The mandate cannot be met today, so the orders are the nearest plan: {state}. "
            f"{_obstacle(known, mandate, after, worst)}"
        )


def about_surpluses(known: Known, held: Position, after: Position) -> Iterator[Caution]:
    """A mandate can ask for more than is needed: to keep a cap, or beside index-priced deals."""
    surpluses = {}
    for month in after.months:
        quantity = after.holding(month).quantity
        if quantity > held.holding(month).quantity and month > Month.of(known.history.as_of):
            with suppress(DataError):
                demand = known.expected_demand(month) + known.stored(month)
                if quantity > (1 + _SURPLUS) * demand:
                    surpluses[month] = quantity - demand
    if not surpluses:
        return
    first, more = min(surpluses), len(surpluses) - 1
    which = (
        f"{first.name} and {more} more month{'s' * (more > 1)} hold"
        if more
        else f"{first.name} holds"
    )
    remedy = "A `max` on cover would stop that."
    if any(held.holding(month).at_index > 0 for month in surpluses):
        remedy = "Index-priced deals are no cover. If you can, fix their price instead."
    yield check(
        f"With the orders, {which} {amount(sum(surpluses.values()))} {known.market.unit} more than "
        f"is needed, to be sold again at a loss of spread. {remedy}"
    )


def about_mandate(
    known: Known, mandate: Mandate, after: Position, status: MandateStatus
) -> Iterator[Caution]:
    yield from about_conflicts(known, mandate, after, status.conflicts)
    if short := [each for each in status.coming if each.rule == "min_cover" and each.quantity]:
        total = sum(each.quantity or 0.0 for each in short)
        names = [each.delivery_month.name for each in short if each.delivery_month]
        which = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        which = which if len(names) <= _MOST_NAMED else f"{len(names)} months"
        yield weak(
            f"On {status.coming_on} the corridors move on a month, and will ask for about "
            f"{amount(float(f'{total:.3g}'))} {known.market.unit} more for {which}."
        )
    for each in status.coming:
        if each.rule == "max_cover" and each.delivery_month:
            yield weak(
                f"On {status.coming_on}, {each.delivery_month.name} comes under a ceiling of "
                f"{each.limit:.0%}, and its cover will be {each.value:.0%}."
            )
    for line in status.credit:
        if line.limit is None and line.counterparty != UNNAMED:
            yield check(
                f'Deals with "{line.counterparty}" count against no limit, since the mandate\'s '
                "`credit` does not list it. Add it, or correct the name."
            )
        elif line.limit is not None and line.used > line.limit:
            who = f' with "{line.counterparty}"' if line.counterparty else ""
            yield check(
                f"The credit used{who}, {line.used:,.0f}, is above its limit of {line.limit:,.0f}."
            )


def _obstacle(known: Known, mandate: Mandate, after: Position, worst: Breach) -> str:
    """The limits that have too little left to mend it, or else what no limit is to blame for."""
    portfolio, today = known.portfolio, known.history.as_of
    try:
        priced = known.priced(worst.delivery_month or known.risk.months[0].outlook.month)
    except DataError as why:
        return str(why)
    if worst.rule == "max_cover" and not portfolio.allow_selling:
        return "Selling is not allowed (allow_selling)."
    month, price = priced.outlook.month, priced.quote.price
    # A cap asks for no one quantity, so a limit is in its way only when next to nothing is left.
    needed = abs(worst.quantity or _MOVED * known.expected_demand(month))
    held, room = after.holding(month), trading_room(mandate, after, today, price)
    if worst.rule == "max_cover":
        room = {name: left for name, left in room.items() if name == "max_daily_quantity"}
    elif worst.delivery_month:
        if portfolio.max_quantity is not None:
            room["max_quantity"] = portfolio.max_quantity - held.quantity
        if portfolio.budget is not None:
            room["budget"] = portfolio.budget - held.expected_cost(price)
    lacking = [
        name for name, left in room.items() if left < needed * (1 if "quantity" in name else price)
    ]
    if lacking:
        return f"Too little is left of {' and '.join(lacking)}."
    if worst.rule == "max_shortfall":
        is_bounded = any(lowest_ceiling(mandate, each, today) for each in known.open_months)
        cause = "the risk in demand itself, which no purchase removes"
        return (
            f"What remains is {cause}" + ", or lies beyond the ceilings on cover" * is_bounded + "."
        )
    least, most = corridor(mandate, month, today)
    if most is not None and least > most:
        return "Its floor lies above its ceiling."
    return "The products and lots that there are come no nearer."


def _binding(mandate: Mandate, problems: Sequence[Problem]) -> Iterator[BindingRule]:
    """Each rule is lifted in turn. Lots are left out, so that rounding is blamed on none."""
    problems = [each.under(each.rules, each.mandate, in_lots=False) for each in problems]
    try:
        ours = [each.cheapest() for each in problems]
        for rule, lifted in _without_each(mandate):
            moved, cost = False, 0.0
            for problem, (trades, with_it) in zip(problems, ours, strict=True):
                others, without = replace(problem, mandate=lifted).cheapest()
                demand = np.mean([each.expected_demand.sum() for each in problem.exposures])
                moved |= bool(np.abs(np.subtract(trades, others)).max() > _MOVED * demand)
                cost += with_it - without
            if moved:
                yield rule.model_copy(update={"cost": max(cost, 0.0)})
    except PlanError:  # an explanation is no reason to withhold the orders
        return


def _without_each(mandate: Mandate) -> Iterator[tuple[BindingRule, Mandate]]:
    for index, band in enumerate(mandate.cover):
        for side in ("min", "max"):
            if (setting := getattr(band, side)) is not None:
                cover: list[CoverBand] = list(mandate.cover)
                # Without its own ceiling, a month would fall under a longer band's.
                cover[index] = band.model_copy(
                    update={side: None if side == "min" else _NO_CEILING}
                )
                rule = BindingRule(
                    name=f"{side}_cover", setting=setting, months=band.months, cost=0
                )
                yield rule, mandate.model_copy(update={"cover": cover})
    for name in ("max_shortfall", *_TRADING_LIMITS):
        if (setting := getattr(mandate, name)) is not None:
            total = sum(setting.values()) if isinstance(setting, dict) else setting
            yield (
                BindingRule(name=name, setting=total, cost=0),
                mandate.model_copy(update={name: None}),
            )


def _credit_lines(known: Known, mandate: Mandate, held: Position) -> Iterator[CreditLine]:
    if mandate.credit is None:
        return
    used = credit_used(held, known.history.as_of, known.risk.months[0].quote.price)
    if not isinstance(mandate.credit, dict):
        yield CreditLine(counterparty=UNNAMED, limit=mandate.credit, used=sum(used.values()))
        return
    for name, limit in mandate.credit.items():
        yield CreditLine(counterparty=name, limit=limit, used=used.pop(name.casefold(), 0.0))
    yield from (CreditLine(counterparty=name, limit=None, used=v) for name, v in used.items() if v)
