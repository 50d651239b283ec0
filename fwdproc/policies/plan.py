"""The plan, and the desk's habit that it is compared with. A night and a backtest both call these.

Given one flat month they are the paper's optimal and demand-forecast policies.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import groupby
from typing import Literal, NamedTuple

from fwdproc.caution import Caution, check
from fwdproc.config import Market, Portfolio
from fwdproc.errors import DataError, PlanError
from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.market.products import Product, Window
from fwdproc.policies import flat_month
from fwdproc.policies.known import Known
from fwdproc.policies.problem import Problem
from fwdproc.policies.product_prices import Price
from fwdproc.policies.rules import Rules
from fwdproc.portfolio.position import DUST, Deal, Position

PolicyName = Literal["optimal", "forecast", "spot", "plan", "forecast_plan"]

_DAY = timedelta(days=1)


class Decision(NamedTuple):
    window: Window
    quantity: float
    """The contract's total: negative for a sale, and zero for no trade."""
    price: Price
    cost: float
    problem: Problem
    """What it was decided with, and against."""

    def deal(self, day: date) -> Deal:
        contract, per = self.window.contract, self.window.product.per
        return Deal(day, contract, self.quantity, self.price.mid, per, self.cost)


@dataclass
class Decisions:
    position: Position
    """Once they are dealt."""
    made: list[Decision] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)


@dataclass(frozen=True)
class Desk:
    """A buyer with some products, on a day. That is a later one where the plan looks ahead."""

    known: Known
    products: Sequence[Product]
    today: date

    def plan(self, position: Position, windows: Iterable[Window]) -> Decisions:
        """The cheapest trades in these contracts, allowing for those still to come."""
        decisions = Decisions(position)
        # Contracts due today come before the topping up of any that were decided already.
        for (_, is_top_up), some in self._in_turn(
            windows,
            decisions,
            lambda each: (each.product.is_short, self._is_decided(each, position)),
        ):
            for group in _overlapping(some):
                problem = self.problem(decisions.position, group)
                self._record(decisions, problem, _cheapest(problem, bool(is_top_up)))
        return decisions

    def forecast_plan(self, position: Position, windows: Iterable[Window]) -> Decisions:
        """Each contract trades to the newest forecast, the longest first."""
        decisions = Decisions(position)
        for _, some in self._in_turn(
            windows, decisions, lambda each: (each.product.is_short, -each.contract.days)
        ):
            for group in _overlapping(some):
                problem = self.problem(decisions.position, group, looks_ahead=False)
                self._record(decisions, problem, _nearest_to_forecast(problem))
        return decisions

    def expected_dealing_cost(self, position: Position, month: Month) -> tuple[float, float]:
        """Of the month from today on, and of the same with everything bought at spot."""
        span = Contract.of_months(month)
        problem = Problem(
            self.known, position, span, False, [], self._later(span, False), self._rules
        )
        return problem.cheapest()[1], problem.all_at_spot

    def problem(
        self, position: Position, due: Sequence[Window], *, looks_ahead: bool = True
    ) -> Problem:
        contracts, is_near = [each.contract for each in due], due[0].product.is_short
        span = Contract(min(c.first_day for c in contracts), max(c.last_day for c in contracts))
        later = self._later(span, is_near) if looks_ahead else []
        return Problem(self.known, position, span, is_near, due, later, self._rules)

    @property
    def _rules(self) -> Rules:
        return Rules.of(vars(self.known.portfolio))

    def _later(self, span: Contract, is_near: bool) -> list[Window]:
        """Short contracts are decided after months and strips, on the same day too."""
        later = []
        for product in self.products:
            first = self.today if product.is_short and not is_near else self.today + _DAY
            # Every day lists a new balance of the month. Only each month's first is counted on.
            is_rolling = product.period == "balance_of_month"
            if is_rolling and is_near:
                continue
            start = max(self.today + _DAY, span.first_day - timedelta(days=product.longest - 1))
            windows = [
                each
                for each in windows_of([product], self.known.portfolio, start, span.last_day)
                if each.decision_date >= first and each.contract.overlaps(span)
            ]
            by_end = groupby(windows, lambda each: each.contract.last_day)
            later += [next(alike) for _, alike in by_end] if is_rolling else windows
        return later

    def _is_decided(self, window: Window, position: Position) -> bool:
        dealt = (deal.contract for deal in position.deals(window.contract))
        return window.decision_date < self.today or window.contract in dealt

    def _in_turn(
        self,
        windows: Iterable[Window],
        decisions: Decisions,
        turn: Callable[[Window], tuple[bool, int]],
    ) -> Iterator[tuple[tuple[bool, int], Iterable[Window]]]:
        """Those that can be priced and forecast. The others get a caution."""
        usable = []
        for window in windows:
            try:
                self.known.price(window)
            except DataError as why:
                decisions.cautions.append(
                    check(f"There is no order for {window.contract.name}. {why}")
                )
            else:
                usable.append(window)
        return groupby(sorted(usable, key=turn), turn)

    def _record(self, decisions: Decisions, problem: Problem, trades: Iterable[float]) -> None:
        made = [
            Decision(window, trade, price, self.known.cost(window.product), problem)
            for window, trade, price in zip(problem.due, trades, problem.prices, strict=True)
        ]
        decisions.made += made
        decisions.cautions += problem.cautions
        decisions.position = decisions.position.plus(
            each.deal(self.today) for each in made if each.quantity
        )


Policy = Callable[[Desk, Position, Iterable[Window]], Decisions]


def products_of(portfolio: Portfolio, market: Market) -> list[Product]:
    return [market.product(name, portfolio.lead_days) for name in portfolio.products]


def windows_of(
    products: Iterable[Product], portfolio: Portfolio, first_day: date, last_day: date
) -> list[Window]:
    """Of the contracts that start on these days, and end while the portfolio is supplied."""
    end = portfolio.last_month.last_day if portfolio.last_month else date.max
    windows = (each for product in products for each in product.windows(first_day, last_day))
    return [each for each in windows if each.contract.last_day <= end]


def _is_the_papers(problem: Problem) -> bool:
    """Whether it is one flat month, bought once, which has a closed form."""
    is_flat_month = [each.product.is_flat_month for each in problem.due] == [True]
    return (
        is_flat_month and not problem.later and problem.position.is_flat_in(problem.span.months[0])
    )


def _overlapping(windows: Iterable[Window]) -> list[list[Window]]:
    """In groups that share no day with each other."""
    groups: list[list[Window]] = []
    end = date.min
    for window in sorted(windows, key=lambda each: (each.contract.first_day, -each.contract.days)):
        if window.contract.first_day > end:
            groups.append([])
        groups[-1].append(window)
        end = max(end, window.contract.last_day)
    return groups


def _cheapest(problem: Problem, is_top_up: bool) -> list[float]:
    if _is_the_papers(problem):
        return [_flat(problem, flat_month.ordered_trade)]
    try:
        trades, cost = problem.cheapest()
    except PlanError as why:
        names = ", ".join(each.contract.name for each in problem.due)
        raise PlanError(f"There is no order for {names}. {why}") from None
    held = (problem.position.holding(month).quantity for month in problem.span.months)
    if is_top_up and trades.any() and not any(map(problem.rules.is_above_cap, held)):
        gain = replace(problem, due=[]).cheapest()[1] - cost
        if gain <= flat_month.NEXT_TO_NOTHING * (problem.all_at_spot - cost):
            return [0.0] * len(trades)
    return _without_dust(problem, trades.tolist())


def _nearest_to_forecast(problem: Problem) -> list[float]:
    if _is_the_papers(problem):
        return [_flat(problem, flat_month.forecast_trade)]
    return _without_dust(problem, problem.nearest_to_forecast().tolist())


def _flat(problem: Problem, policy: flat_month.FlatPolicy) -> float:
    [month] = problem.span.months
    priced = problem.known.priced(month)
    return policy(priced.model, problem.position.holding(month), priced.rules)


def _without_dust(problem: Problem, trades: list[float]) -> list[float]:
    demand = sum(float(each.expected_demand.sum()) for each in problem.exposures)
    return [trade if abs(trade) > 1000 * DUST * demand else 0.0 for trade in trades]
