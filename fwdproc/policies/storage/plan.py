"""One day's plan for a store: tomorrow's rule, and what the store may take from each order."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fwdproc.caution import Caution
from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, Mask, floats
from fwdproc.model.imbalance import Spreads
from fwdproc.model.storage.leeway import Leeway
from fwdproc.model.storage.limits import Flows, StoreLimits
from fwdproc.model.storage.paths import DemandPaths, Followed, follow
from fwdproc.model.storage.recursion import Stage, Step, aimed_path, solve
from fwdproc.model.storage.rule import FlowRule
from fwdproc.policies.storage.demand import DailyDemand

TOMORROW = 1


class Dealing(NamedTuple):
    """How a month's gas is priced and can still be dealt."""

    price: float
    discount: float
    ahead: Spreads
    refills: bool


class Solved(NamedTuple):
    cuts: list[int]
    """Each stage's first day, and the day after the last."""
    steps: list[Step]


@dataclass(frozen=True)
class StoragePlan:
    """Arrays have an entry for each day from today on. Today's flow is not known yet."""

    today: date
    inventory: float
    """At the end of yesterday."""
    limits: StoreLimits
    reserves: FloatArray
    demand: DailyDemand
    persistence: float
    held: FloatArray
    months: Mapping[Month, Dealing]
    next_prices: Sequence[float]
    """Today's and tomorrow's."""
    lead_days: int
    ends_supply: bool
    """Whether the portfolio's supply ends with the plan, before its contracts do."""
    later: Spreads
    spot: Spreads
    cuts: Sequence[int]
    """The days on which a month starts, the terms change, or a level has just been due."""
    cautions: list[Caution]
    nominated: FlowRule | None = None
    """Today's rule, which last night gave. Tonight's prices come too late to change it."""
    _solved: dict[frozenset[int], Solved] = field(default_factory=dict, init=False, repr=False)

    @property
    def last_day(self) -> date:
        return self.today + timedelta(days=len(self.held) - 1)

    @property
    def closing_price(self) -> float:
        """Of what is left at the end. With no demand to come, it can only be sold at spot."""
        last = self.months[Month.of(self.last_day)]
        spread = self.spot.selling * abs(last.price) * last.discount
        return self.unit_value(self.last_day) - spread * self.ends_supply

    @property
    def solved(self) -> Solved:
        return self._cut_at(())

    @property
    def rule(self) -> FlowRule:
        """Tomorrow's."""
        return self.solved.steps[TOMORROW].rule()

    @cached_property
    def followed(self) -> Followed:
        """Through simulated demand, with every order still to come."""
        demands = DemandPaths.of(*self.demand, self.persistence)
        return follow(
            self.solved.steps, self.limits, self.inventory, self.held, demands, self.lead_days
        )

    def unit_value(self, day: date) -> float:
        """Of gas in store on a day: its month's price less the fee to withdraw it, as of today."""
        month, terms = self.months[Month.of(day)], self.limits.terms[(day - self.today).days]
        return (month.price - terms.withdrawal_fee) * month.discount

    def flows(self, span: Contract) -> Flows:
        """As they are expected, and zero on a day that is past or beyond the plan."""
        days = (span.first_day - self.today).days + np.arange(span.days)
        is_planned = (days >= 0) & (days < len(self.held))
        return Flows(*(each.take(days, mode="clip") * is_planned for each in self._flows))

    def leeways(self, span: Contract) -> list[tuple[Mask, Leeway]]:
        """For each run of its days on which something can flow."""
        if not self.limits.most.any():
            return []
        first = (span.first_day - self.today).days
        days = first + np.arange(span.days)
        cuts, steps = self._cut_at((first, first + span.days))
        path = aimed_path(steps[: bisect_left(cuts, days[-1] + 1) - 1], self.inventory)
        found = [
            (
                (start <= days) & (days < end),
                Leeway.of(step, inventory, refills=span.is_whole_months),
            )
            for (start, end), step, inventory in zip(pairwise(cuts), steps, path, strict=False)
            if first <= start < first + span.days
        ]
        return [(run, leeway) for run, leeway in found if leeway.flows.any()]

    @cached_property
    def _flows(self) -> Flows:
        return Flows.of(self.limits, self.followed.inventory.mean(axis=1))

    def _cut_at(self, more: Iterable[int]) -> Solved:
        size, usual = len(self.held), (0, TOMORROW, TOMORROW + 1, *self.cuts)
        key = frozenset(day for day in (*usual, *more, size) if 0 <= day <= size)
        if key not in self._solved:
            cuts = sorted(key)
            steps = solve(self._stages(cuts), self.inventory, self.closing_price)
            self._solved[key] = Solved(cuts, steps)
        return self._solved[key]

    def _stages(self, cuts: list[int]) -> list[Stage]:
        (expected, s_d), starts, days = self.demand, cuts[:-1], np.diff(cuts)
        surplus, errors = self.held - expected, (expected * s_d) ** 2
        held, demand, errors, squares = np.add.reduceat(
            [self.held, expected, errors, surplus**2], starts, axis=1
        )
        # What is still to be dealt is flat, so demand's own shape is imbalance too.
        shape = np.maximum(squares / days - ((held - demand) / days) ** 2, 0)
        daily = np.sqrt(errors / days + shape)
        total = np.sqrt(errors * _inflation(self.persistence, days))
        sums, halves = np.cumulative_sum(surplus, include_initial=True), days // 2
        bulges = sums[starts + halves] - sums[starts] - halves / days * (held - demand)
        stages = []
        for n, (first, end) in enumerate(pairwise(cuts)):
            month = self.months[Month.of(self.today + timedelta(days=first))]
            later = self.later if first else self.spot
            stages.append(
                Stage(
                    days=end - first,
                    terms=self.limits.terms[first],
                    floor=float(self.limits.least[end - 1]),
                    ceiling=float(self.limits.most[end - 1]),
                    price=self.next_prices[first] if first <= TOMORROW else month.price,
                    discount=month.discount,
                    held=float(held[n]),
                    demand=float(demand[n]),
                    ahead=month.ahead if first else self.spot,
                    later=later,
                    spot=self.spot,
                    daily_deviation=float(daily[n]),
                    total_deviation=float(total[n]),
                    bulge=float(bulges[n]),
                    reserve=float(self.reserves[end - 1]),
                    refills=month.refills and first > 0,
                    nominated=None if first else self.nominated,
                )
            )
        return stages


def _inflation(persistence: float, days: np.ndarray) -> FloatArray:
    """The variance of a first-order autoregression's sum, over that of independent days."""
    ends = 2 * persistence * (1 - persistence**days) / (days * (1 - persistence) ** 2)
    return floats((1 + persistence) / (1 - persistence) - ends)
