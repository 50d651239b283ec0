"""How alike two accounts of a deal are, and the ways in which one may be split into several."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import combinations
from statistics import fmean
from typing import TypeVar

from fwdproc.market.contracts import Contract
from fwdproc.store.deals import BlotterRow, Recorded, Terms

Account = TypeVar("Account", bound=Recorded | BlotterRow)

DAYS_LATE = 4
"""The next working day is no further off, even over Easter."""
DAYS_APART = 31
"""Someone who catches up on a month's deals may leave each dated today."""
_ROUNDED_QUANTITY = 0.002
"""A month's hours, counted without the change of clocks, are 0.13% off."""
_NEAR_QUANTITY = 0.02
"""As far as a rate of 25 MW or more moves when it is rounded to whole megawatts."""
_ROUGH_QUANTITY = 0.2
"""An order that was recorded as advised, and dealt in round figures, is no further off."""
_ROUNDED_PRICE = (0.00005, 0.005)
"""The least is under a tick, for a converted unit. The most is half a cent on one dollar."""
_NEAR_PRICE = 0.01
"""A mid, or a price without its fee, is no further from what was paid."""
_MOST_TO_PICK_FROM = 12
"""Trying every choice of so many fills takes a few milliseconds."""
_OTHER_PRICE = "another price"


def differences(ours: Terms, theirs: Terms) -> frozenset[str] | None:
    """How a blotter's account differs, beyond rounding. None if it is plainly of another deal."""
    size = _gap(ours.quantity, theirs.quantity)
    is_same_product = (ours.contract, pricing(ours)) == (theirs.contract, pricing(theirs))
    if not is_same_product or size > _NEAR_QUANTITY or _days_between(ours, theirs) > DAYS_LATE:
        return None
    parties = ours.counterparty, theirs.counterparty
    ways = {
        "an earlier date": theirs.trade_date < ours.trade_date,
        "a later date": theirs.trade_date > ours.trade_date,
        "a slightly different quantity": size > _ROUNDED_QUANTITY,
        _OTHER_PRICE: not _is_same_price(ours, theirs),
        f'"{parties[1]}" for "{parties[0]}"': not _may_be_one_party(*parties),
    }
    return frozenset(way for way, differs in ways.items() if differs)


def is_same(one: Terms, other: Terms) -> bool:
    return differences(one, other) == frozenset()


def is_probable(one: Terms, other: Terms) -> bool:
    """The same but for one small difference at most."""
    ways = differences(one, other)
    return (
        ways is not None
        and len(ways) <= 1
        and (_OTHER_PRICE not in ways or _is_near_price(one, other))
    )


def is_possible(one: Terms, other: Terms) -> bool:
    size = _gap(one.quantity, other.quantity)
    is_close = (
        size <= _NEAR_QUANTITY
        or _is_same_price(one, other)
        or (size <= _ROUGH_QUANTITY and _is_near_price(one, other))
    )
    is_same_side, is_soon = (
        one.quantity * other.quantity > 0,
        _days_between(one, other) <= DAYS_LATE,
    )
    overlaps = one.contract.overlaps(other.contract)
    return (is_close and is_same_side and is_soon and overlaps) or has_same_figures(one, other)


def has_same_figures(one: Terms, other: Terms) -> bool:
    """As they have after a slip in the date, the delivery or the side."""
    days = _days_between(one, other)
    return (
        _gap(abs(one.quantity), abs(other.quantity)) <= _ROUNDED_QUANTITY
        and _is_same_price(one, other)
        and (days == 0 or (days <= DAYS_APART and one.contract.overlaps(other.contract)))
    )


def distance(one: Terms, other: Terms) -> tuple[float, ...]:
    """For choosing among several that are alike. A price tells deals apart better than a date."""
    ranks = (not agree(one, other) for agree in (is_same, is_probable, is_possible, _is_same_price))
    figures = _gap(one.price, other.price) + _gap(one.quantity, other.quantity)
    return *ranks, _days_between(one, other), figures


def splits(
    whole: Terms, others: Sequence[Account], *, picks_prices: bool
) -> Iterator[tuple[Account, ...]]:
    """The sets of `others` that may be its legs or its fills, likeliest first.

    `picks_prices` also tries each choice of fills at other prices, which may agree by chance.
    """
    parts = [each for each in others if _is_part(each.terms, whole)]
    by_day: dict[date, list[Account]] = defaultdict(list)
    for each in parts:
        by_day[each.terms.trade_date].append(each)
    days = sorted(by_day, key=lambda day: abs(day - whole.trade_date))
    groups = [by_day[day] for day in days]
    for group in [*groups, parts] if len(groups) > 1 else groups:
        at_its_price = [each for each in group if _is_same_price(each.terms, whole)]
        choices = (
            at_its_price,
            _nearest_legs(whole, group),
            group,
            *_adding_up(whole, group if picks_prices else at_its_price),
        )
        yield from (tuple(each) for each in choices if len(each) > 1)


def joined(accounts: Sequence[Recorded | BlotterRow], whole: Terms) -> Terms:
    """The parts as one deal, at their mean price. It is dated as the furthest from `whole`."""
    parts = [each.terms for each in accounts]
    # A correction may leave parts that cancel, and a blotter may write a void row as zero.
    sizes = [abs(each.quantity) for each in parts]
    contracts = [each.contract for each in parts]
    first, last = min(e.first_day for e in contracts), max(e.last_day for e in contracts)
    parties = {each.counterparty for each in parts}
    return replace(
        max(parts, key=lambda each: _days_between(each, whole)),
        contract=Contract(first, last, whole.contract.profile),
        quantity=math.fsum(each.quantity for each in parts),
        price=fmean([each.price for each in parts], sizes if any(sizes) else None),
        counterparty=parties.pop() if len(parties) == 1 else "",
    )


def as_one(accounts: Sequence[Recorded | BlotterRow]) -> Terms:
    first, *others = accounts
    return joined(accounts, first.terms) if others else first.terms


def _may_be_one_party(one: str, other: str) -> bool:
    """As "BP" and "BP Gas Marketing Ltd" may. A name left out may be anyone's."""
    short, long = sorted((re.sub(r"\W", "", each.casefold()) for each in (one, other)), key=len)
    return long.startswith(short)


def _is_part(part: Terms, whole: Terms) -> bool:
    inner, outer = part.contract, whole.contract
    return (
        outer.first_day <= inner.first_day <= inner.last_day <= outer.last_day
        and inner.profile == outer.profile
        and min(whole.quantity, 0) < part.quantity < max(whole.quantity, 0)
        and pricing(part) == pricing(whole)
        and _days_between(part, whole) <= DAYS_LATE
    )


def _nearest_legs(whole: Terms, parts: Sequence[Account]) -> list[Account]:
    """One for each period of delivery, where two strips were dealt on one day."""

    def gaps(part: Account) -> tuple[float, float]:
        share = part.terms.contract.days / whole.contract.days
        size = _gap(part.terms.quantity, share * whole.quantity)
        return _gap(part.terms.price, whole.price), size

    legs: dict[Contract, Account] = {}
    for part in sorted(parts, key=gaps):
        legs.setdefault(part.terms.contract, part)
    return [each for each in parts if legs[each.terms.contract] is each]


def _adding_up(whole: Terms, parts: Sequence[Account]) -> Iterator[tuple[Account, ...]]:
    for size in range(2, len(parts) if len(parts) <= _MOST_TO_PICK_FROM else 0):
        for choice in combinations(parts, size):
            total = sum(each.terms.quantity for each in choice)
            if _gap(total, whole.quantity) <= _ROUNDED_QUANTITY:
                yield choice


def _is_same_price(one: Terms, other: Terms) -> bool:
    """Whether one is the other rounded, to cents or finer."""
    least, most = _ROUNDED_PRICE
    gap = _gap(one.price, other.price)
    if gap > most or pricing(one) != pricing(other):
        return False
    decimals = min(len(f"{e.price:.9f}".rstrip("0").partition(".")[2]) for e in (one, other))
    return gap <= least or abs(one.price - other.price) <= 0.500001 / 10 ** max(decimals, 2)


def _is_near_price(one: Terms, other: Terms) -> bool:
    return _gap(one.price, other.price) <= _NEAR_PRICE


def pricing(terms: Terms) -> tuple[bool, str]:
    return terms.is_indexed, terms.price_unit


def _days_between(one: Terms, other: Terms) -> int:
    return abs((one.trade_date - other.trade_date).days)


def _gap(one: float, other: float) -> float:
    """As a share of the larger."""
    return abs(one - other) / max(abs(one), abs(other)) if one != other else 0.0
