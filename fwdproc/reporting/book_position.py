"""The positions of a whole book, summed by currency."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from fwdproc.market.contracts import STRIPS, Contract, Period
from fwdproc.recommend.positions import Hedge


@dataclass(frozen=True)
class Summed:
    """Some months of several portfolios. Money always adds up, and volumes do if in one unit."""

    name: str
    months: Sequence[Hedge]

    @property
    def unit(self) -> str | None:
        units = {each.unit for each in self.months}
        return units.pop() if len(units) == 1 else None

    @property
    def expected_demand(self) -> float | None:
        demand = [e.expected_demand for e in self.months if e.expected_demand is not None]
        return sum(demand) if self.unit and len(demand) == len(self.months) else None

    @property
    def fixed_quantity(self) -> float | None:
        return sum(each.fixed_quantity for each in self.months) if self.unit else None

    @property
    def cover(self) -> float | None:
        if self.expected_demand is None or self.fixed_quantity is None:
            return None
        needed = self.expected_demand + sum(each.storage_quantity for each in self.months)
        return self.fixed_quantity / needed if needed > 0 else None

    @property
    def fixed_cost(self) -> float:
        return sum(each.fixed_cost for each in self.months)

    @property
    def average_price(self) -> float | None:
        return self.fixed_cost / self.fixed_quantity if self.fixed_quantity else None

    @property
    def mark_to_market(self) -> float:
        """Of the months that have a price."""
        return sum(each.mark_to_market or 0.0 for each in self.months)

    @property
    def lacks_a_price(self) -> bool:
        return any(each.mark_to_market is None for each in self.months)


def by_currency(months: Iterable[Hedge]) -> dict[str, list[Summed]]:
    """The quarters and seasons in which anything is fixed, and then all months together."""
    grouped = defaultdict(list)
    for each in sorted(months, key=lambda each: each.delivery_month):
        grouped[each.currency].append(each)
    return {
        currency: [*strips, Summed("All months", own)]
        for currency, own in sorted(grouped.items())
        if (strips := _strips(own, "quarter") + _strips(own, "season"))
    }


def _strips(months: Sequence[Hedge], period: Period) -> list[Summed]:
    length, starts = STRIPS[period]

    def name(hedge: Hedge) -> str:
        month = hedge.delivery_month
        first = month + -((month.number - starts[0]) % length)
        has_begun = first < months[0].delivery_month
        return "Rest of " * has_begun + Contract.of_months(first, length).name

    strips = (Summed(strip, list(own)) for strip, own in groupby(months, name))
    return [each for each in strips if any(month.fixed_quantity for month in each.months)]
