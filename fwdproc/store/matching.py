"""Which recorded deals a blotter holds too. Worked out at each reading, so it cannot go stale.

Each deal and each row is in at most one match, and the surest matches are made first.
"""

import hashlib
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import chain
from typing import Generic, Literal

from fwdproc.store.deals import BlotterRow, Recorded, Ruling, Terms
from fwdproc.store.likeness import (
    DAYS_APART,
    DAYS_LATE,
    Account,
    as_one,
    differences,
    distance,
    has_same_figures,
    is_possible,
    is_probable,
    is_same,
    joined,
    pricing,
    splits,
)

Verdict = Literal["same", "usual", "probable", "changed", "possible", "deleted", "separate"]
"""They agree, or the user says so; they differ just as others do that the user says are one; they
nearly agree; they agreed until either was corrected; they only look alike; they agreed until the
blotter dropped the deal; the user says they are two."""

_Pairing = tuple[tuple[Recorded, ...], tuple[BlotterRow, ...]]
_Agreement = Callable[[Terms, Terms], bool]
"""Of what was recorded, and what a blotter has."""


@dataclass(frozen=True)
class Match:
    verdict: Verdict
    deals: tuple[Recorded, ...]
    rows: tuple[BlotterRow, ...]
    deleted: tuple[BlotterRow, ...] = ()
    """The rows that the deals once were."""
    is_trimmed: bool = False
    """Whether rows were only deleted: neither they nor the deals were corrected."""

    @property
    def is_one_deal(self) -> bool:
        """If so, the rows count and the recorded deals do not. If not, all count."""
        return self.verdict in ("same", "usual", "probable", "changed")

    @property
    def is_in_doubt(self) -> bool:
        return self.verdict not in ("same", "usual", "separate")

    @property
    def differences(self) -> frozenset[str] | None:
        return _differences((self.deals, self.rows)) if self.rows else None

    @property
    def digest(self) -> str:
        """Changes with any part of it, so that an answer cannot reach another question."""
        deals = [(each.number, each.version) for each in self.deals]
        rows = [each.key for each in (*self.rows, *self.deleted)]
        return hashlib.sha256(repr((self.verdict, deals, rows)).encode()).hexdigest()[:16]


def matches(
    deals: Mapping[int, Sequence[Recorded]], rows: Sequence[BlotterRow], rulings: Sequence[Ruling]
) -> list[Match]:
    """Of one portfolio. `deals` has every version of each that is not cancelled."""
    matcher = _Matcher(deals, rulings)
    current = [versions[-1] for versions in deals.values()]
    in_use = [each for each in rows if each.deleted_by is None]
    ruled = list(matcher.ruled(current, in_use))
    found = [Match("same", *each) for each in ruled]
    found += [Match("same", *each) for each in matcher.alike(current, in_use, is_same, 0)]

    # A correction, on either side, does not make two deals of one.
    ever = [each for versions in deals.values() for each in reversed(versions)]
    once_ruled = list(matcher.ruled(ever, rows))
    once = [*once_ruled, *matcher.alike(ever, rows, is_same, 0, picks=True)]
    found += [matcher.as_it_now_stands(each, in_use) for each in once]

    # A back office that adds its fee, or dates a deal as it books it, does so every day.
    habits = {ways for each in (*ruled, *once_ruled) if (ways := _differences(each))}

    def is_usual(ours: Terms, theirs: Terms) -> bool:
        return differences(ours, theirs) in habits

    if habits:
        usual = partial(matcher.alike, agree=is_usual, days=DAYS_LATE, among=matcher.came_after)
        found += [Match("usual", *each) for each in usual(current, in_use)]
        found += [matcher.as_it_now_stands(each, in_use) for each in list(usual(ever, rows))]

    near = partial(matcher.alike, current, in_use, among=matcher.is_not_older)
    found += [Match("probable", *each) for each in near(is_probable, DAYS_LATE, picks=True)]
    possible = [
        *near(is_possible, DAYS_APART),
        *matcher.alike(current, in_use, has_same_figures, DAYS_APART),
        *matcher.unexplained(current, in_use),
    ]
    return found + [Match("possible", *each) for each in possible]


class _Matcher:
    """Each of its generators takes what it yields, so that nothing is matched twice."""

    def __init__(self, deals: Mapping[int, Sequence[Recorded]], rulings: Sequence[Ruling]) -> None:
        self._deals, self._rulings = deals, rulings
        self._taken: set[int | str] = set()
        latest = {
            (number, key): each.is_same
            for each in rulings
            for number in each.versions
            for key in each.row_keys
        }
        self._apart = {pair for pair, is_one in latest.items() if not is_one}
        self._ruled_apart_at = {
            number: each.ruled_at
            for each in rulings
            if not each.is_same
            for number in each.versions
        }

    def ruled(self, deals: Sequence[Recorded], rows: Sequence[BlotterRow]) -> Iterator[_Pairing]:
        """What the user said is one deal, for as long as its figures are what they were then."""
        by_key = {each.key: each for each in rows}
        offered = {(each.number, _figures(each)): each for each in reversed(deals)}
        for ruling in reversed(self._rulings):
            if ruling.is_same and by_key.keys() >= set(ruling.row_keys):
                then = (
                    (number, _figures(self._deals[number][version - 1]))
                    for number, version in ruling.versions.items()
                    if number in self._deals
                )
                ours = tuple(offered[each] for each in then if each in offered)
                yield from self._take(ours, tuple(by_key[key] for key in ruling.row_keys))

    def alike(
        self,
        deals: Sequence[Recorded],
        rows: Sequence[BlotterRow],
        agree: _Agreement,
        days: int,
        *,
        among: Callable[[Recorded, BlotterRow], bool] = lambda *_: True,
        picks: bool = False,
    ) -> Iterator[_Pairing]:
        """Within `days`: one for one first, the closest before the others, then several at once."""

        def is_open(deal: Recorded, row: BlotterRow) -> bool:
            return self._may_pair(deal, row) and among(deal, row)

        deals, rows = self._free(deals), self._free(rows)
        ours, theirs = _ByDate(deals, days), _ByDate(rows, days)
        pairs = [
            (deal, row)
            for deal in deals
            for row in theirs.around(deal.terms)
            if among(deal, row) and agree(deal.terms, row.terms)
        ]
        pairs.sort(key=lambda pair: distance(pair[0].terms, pair[1].terms))
        for deal, row in pairs:
            yield from self._take((deal,), (row,))
        for some in chain(zip(deals), self._dealt_together(deals)):
            whole = as_one(some)
            open_rows = [e for e in theirs.around(whole) if all(is_open(d, e) for d in some)]
            for legs in splits(whole, open_rows, picks_prices=picks):
                if agree(whole, joined(legs, whole)):
                    yield from self._take(some, legs)
                    break
        for row in rows:
            open_deals = {e.number: e for e in ours.around(row.terms) if is_open(e, row)}
            for fills in splits(row.terms, list(open_deals.values()), picks_prices=picks):
                if agree(joined(fills, row.terms), row.terms):
                    yield from self._take(fills, (row,))
                    break

    def unexplained(
        self, deals: Sequence[Recorded], rows: Sequence[BlotterRow]
    ) -> Iterator[_Pairing]:
        """Deals that a blotter lacks, though it has since brought other rows of their day."""
        theirs = _ByDate(self._free(rows), 0)
        for some in self._dealt_together(deals):
            whole = as_one(some)
            found = tuple(
                row
                for row in theirs.around(whole)
                if row.terms.contract.overlaps(whole.contract)
                and row.terms.quantity * whole.quantity >= 0
                and all(self._may_pair(each, row) and self.came_after(each, row) for each in some)
            )
            if found:
                yield from self._take(some, found)

    def as_it_now_stands(self, once: _Pairing, in_use: Sequence[BlotterRow]) -> Match:
        versions, rows = once
        deals = tuple(self._deals[each.number][-1] for each in versions)
        deleted = tuple(each for each in rows if each.deleted_by is not None)
        if not deleted and deals == versions:
            return Match("probable", deals, rows)
        now = [each for each in rows if each.deleted_by is None]
        for old in deleted:
            heirs = [
                each
                for each in self._free(in_use)
                if _may_replace(each, old) and (deals[0].number, each.key) not in self._apart
            ]
            if heirs:
                now.append(min(heirs, key=lambda each: distance(each.terms, old.terms)))
                self._taken.add(now[-1].key)
        is_trimmed = deals == versions and len(now) + len(deleted) == len(rows)
        return Match("changed" if now else "deleted", deals, tuple(now), deleted, is_trimmed)

    def came_after(self, deal: Recorded, row: BlotterRow) -> bool:
        return row.first_loaded_at >= self._deals[deal.number][0].recorded_at

    def is_not_older(self, deal: Recorded, row: BlotterRow) -> bool:
        """An earlier day's row that the advice already counted is no news of a deal made on it."""
        return row.terms.trade_date >= deal.terms.trade_date or self.came_after(deal, row)

    def _free(self, accounts: Iterable[Account]) -> list[Account]:
        return [each for each in accounts if each.key not in self._taken]

    def _dealt_together(self, deals: Sequence[Recorded]) -> Iterator[tuple[Recorded, ...]]:
        """Those still free of one day, contract and side, which a blotter may cut up otherwise."""
        groups: dict[object, dict[int, Recorded]] = defaultdict(dict)
        for deal in self._free(deals):
            terms = deal.terms
            slot = terms.trade_date, terms.contract, terms.quantity > 0, pricing(terms)
            groups[slot].setdefault(deal.number, deal)
        yield from (tuple(each.values()) for each in groups.values())

    def _may_pair(self, deal: Recorded, row: BlotterRow) -> bool:
        # A row's deletion says nothing of a deal that was recorded, or said to stand, afterwards.
        since = max(deal.recorded_at, self._ruled_apart_at.get(deal.number, datetime.min))
        return (
            self._taken.isdisjoint((deal.key, row.key))
            and (deal.number, row.key) not in self._apart
            and (row.deleted_at is None or since < row.deleted_at)
        )

    def _take(
        self, deals: tuple[Recorded, ...], rows: tuple[BlotterRow, ...]
    ) -> Iterator[_Pairing]:
        if deals and all(self._may_pair(deal, row) for deal in deals for row in rows):
            self._taken.update([each.key for each in deals], [each.key for each in rows])
            yield deals, rows


class _ByDate(Generic[Account]):
    def __init__(self, accounts: Sequence[Account], reach: int) -> None:
        self._sorted: list[Account] = sorted(accounts, key=lambda each: each.terms.trade_date)
        self._days = [each.terms.trade_date.toordinal() for each in self._sorted]
        self._reach = reach

    def around(self, terms: Terms) -> list[Account]:
        day = terms.trade_date.toordinal()
        first = bisect_left(self._days, day - self._reach)
        return self._sorted[first : bisect_right(self._days, day + self._reach)]


def _differences(pairing: _Pairing) -> frozenset[str] | None:
    deals, rows = pairing
    ours = as_one(deals)
    return differences(ours, joined(rows, ours) if len(rows) > 1 else rows[0].terms)


def _may_replace(new: BlotterRow, old: BlotterRow) -> bool:
    """Whether it came no sooner than the other went, and is like it."""
    if old.deleted_by is None or new.first_load < old.deleted_by:
        return False
    one, other = new.terms, old.terms
    is_same_slot = one.trade_date == other.trade_date and one.contract.overlaps(other.contract)
    return is_same_slot or is_possible(one, other)


def _figures(deal: Recorded) -> Terms:
    return replace(deal.terms, counterparty="")
