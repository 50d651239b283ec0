"""The plan, and the desk's habit that it is compared with. A night and a backtest both call these.

Given one flat month they are the paper's optimal and demand-forecast policies.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby
from typing import Literal, NamedTuple

from fwdproc.caution import Caution, check
from fwdproc.config.mandate import Mandate
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.market.products import Product, Window
from fwdproc.policies import flat_month
from fwdproc.policies.breaches import breaches, corridor_months
from fwdproc.policies.known import Exposure, Known
from fwdproc.policies.limits import has_room
from fwdproc.policies.problem import Problem
from fwdproc.policies.product_prices import Price
from fwdproc.policies.rules import Rules
from fwdproc.policies.windows import later_windows, overlapping, span_of, windows_of
from fwdproc.portfolio.position import Deal, Position

PolicyName = Literal["optimal", "forecast", "spot", "plan", "forecast_plan"]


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

    def add(self, problem: Problem, trades: Iterable[float]) -> None:
        terms = zip(problem.due, trades, problem.prices, problem.costs, strict=True)
        made = [Decision(*each, problem) for each in terms]
        self.made += made
        self.cautions += problem.cautions
        self.position = self.position.plus(d.deal(problem.today) for d in made if d.quantity)


@dataclass(frozen=True)
class Desk:
    """A buyer with some products, on a day. That is a later one where the plan looks ahead."""

    known: Known
    products: Sequence[Product]
    today: date
    mandate: Mandate | None = None
    reviews_mandate: bool = True
    """Whether contracts that are not due may be dealt, to keep the whole mandate."""

    @property
    def without_storage(self) -> "Desk":
        return replace(self, known=self.known.with_storage(None))

    def plan(self, position: Position, windows: Iterable[Window]) -> Decisions:
        """The cheapest trades in these contracts, allowing for those still to come."""
        decisions = Decisions(position)
        long, short = self._usable(windows, decisions)
        self._plan_in_turn(decisions, long)
        if self._is_in_breach(decisions.position):
            ordered = [
                each.window
                for each in decisions.made
                if each.quantity or not self._is_decided(each.window, position)
            ]
            # Decided again, together with all else, since they share the limits and the months.
            decisions.position, decisions.made = position, []
            self._keep_mandate(decisions, ordered)
        self._plan_in_turn(decisions, short)
        return decisions

    def forecast_plan(self, position: Position, windows: Iterable[Window]) -> Decisions:
        """Each contract trades to the newest forecast, the longest first."""
        decisions = Decisions(position)
        long, short = self._usable(windows, decisions)
        self._follow_forecast(decisions, long)
        if self._is_in_breach(decisions.position):
            self._keep_mandate(decisions, [])
        self._follow_forecast(decisions, short)
        return decisions

    def expected_dealing_cost(self, position: Position, month: Month) -> tuple[float, float]:
        """Of the month from today on, and of the same with everything bought at spot."""
        span = Contract.of_months(month)
        exposures = self.known.exposures(span, is_near=False)
        later = self._within_rules(self._later(span, False), position, exposures)
        problem = Problem(self.known, position, self.today, exposures, [], later, self._rules)
        return problem.cheapest().cost, problem.all_at_spot

    def horizon(self, position: Position, ordered: Sequence[Window]) -> Problem:
        """Every month and strip that may serve the mandate. All but `ordered` could also wait."""
        assert self.mandate is not None
        months = corridor_months(self.known, self.mandate, self.today)
        if self.mandate.max_shortfall is not None:
            months += self.known.open_months
        long = [each for each in self.products if not each.is_short]
        end = max((month.first_day for month in months), default=self.today)
        taken = {each.contract for each in ordered}
        listed = windows_of(long, self.known.portfolio, self.today, end)
        optional = [w for w in listed if w.deadline >= self.today and w.contract not in taken]
        optional, _ = self._usable(optional, Decisions(position))
        due = [*ordered, *optional]
        exposures = [
            exposure
            for group in overlapping(due)
            for exposure in self.known.exposures(span_of(group), is_near=False)
        ]
        later = {
            (each.contract, each.product.name): each
            for group in overlapping(due)
            for each in (*self._later(span_of(group), False), *optional)
        }
        usable = self._within_rules(list(later.values()), position, exposures)
        terms = (exposures, due, usable, self._rules, self.mandate)
        return Problem(self.known, position, self.today, *terms, is_horizon=True)

    def _plan_in_turn(self, decisions: Decisions, windows: Sequence[Window]) -> None:
        """Contracts that are still to be dealt come before the topping up of any that have been."""
        start, mandate = decisions.position, self.mandate
        rules = self._rules
        if mandate and self.reviews_mandate:  # which keeps the floors more cheaply, if need be
            ceilings = [band.model_copy(update={"min": None}) for band in mandate.cover]
            mandate = mandate.model_copy(update={"cover": ceilings})
        elif mandate and mandate.max_shortfall is not None:  # or it would undo tonight's hedge
            rules = replace(rules, allow_selling=False)
        for is_dealt in (False, True):
            for group in overlapping(w for w in windows if _is_dealt(w, start) == is_dealt):
                is_top_up = all(self._is_decided(each, start) for each in group)
                later = self._later(span_of(group), group[0].product.is_short)
                problem = replace(self._problem(decisions.position, group, later), mandate=mandate)
                problem = problem if problem.is_near else replace(problem, rules=rules)
                decisions.add(problem, _cheapest(problem, is_top_up))

    def _follow_forecast(self, decisions: Decisions, windows: Sequence[Window]) -> None:
        longest_first = sorted(windows, key=lambda each: -each.contract.days)
        for _, alike in groupby(longest_first, lambda each: each.contract.days):
            for group in overlapping(alike):
                problem = self._problem(decisions.position, group, [])
                if _is_the_papers(problem):
                    decisions.add(problem, [_flat(problem, flat_month.forecast_trade)])
                else:
                    longest = group[0].product.longest
                    in_layers = any(not p.is_short and p.longest < longest for p in self.products)
                    decisions.add(problem, problem.nearest_to_forecast(in_layers=in_layers).trades)

    def _is_in_breach(self, position: Position) -> bool:
        if self.mandate is None or not self.reviews_mandate:
            return False
        return bool(breaches(self.known, self.mandate, position))

    def _keep_mandate(self, decisions: Decisions, ordered: Sequence[Window]) -> None:
        problem = self.horizon(decisions.position, ordered)
        if problem.due:
            decisions.add(problem, problem.cheapest().trades)

    def _problem(self, position: Position, due: list[Window], later: list[Window]) -> Problem:
        exposures = self.known.exposures(span_of(due), is_near=due[0].product.is_short)
        terms = (exposures, due, self._within_rules(later, position, exposures))
        return Problem(self.known, position, self.today, *terms, self._rules, self.mandate)

    def _within_rules(
        self, later: list[Window], position: Position, exposures: Sequence[Exposure]
    ) -> list[Window]:
        """Short trades are not counted on in a month whose cap or budget will forbid them."""
        full = {each.month for each in exposures if not has_room(self._rules, position, each)}
        return [w for w in later if not w.product.is_short or full.isdisjoint(w.contract.months)]

    @property
    def _rules(self) -> Rules:
        return Rules.of(vars(self.known.portfolio))

    def _later(self, span: Contract, is_near: bool) -> list[Window]:
        return later_windows(self.products, self.known.portfolio, span, self.today, is_near=is_near)

    def _is_decided(self, window: Window, position: Position) -> bool:
        return window.decision_date < self.today or _is_dealt(window, position)

    def _usable(
        self, windows: Iterable[Window], decisions: Decisions
    ) -> tuple[list[Window], list[Window]]:
        """The long and the short ones that can be priced and forecast. Others get a caution."""
        found: tuple[list[Window], list[Window]] = ([], [])
        for window in windows:
            try:
                self.known.price(window)
            except DataError as why:
                name = window.contract.name
                decisions.cautions.append(check(f"There is no order for {name}. {why}"))
            else:
                found[window.product.is_short].append(window)
        return found


Policy = Callable[[Desk, Position, Iterable[Window]], Decisions]


def _is_dealt(window: Window, position: Position) -> bool:
    """Since its day came. What a mandate had bought before that does not count."""
    own = (each for each in position.deals(window.contract) if each.contract == window.contract)
    return any(deal.trade_date >= window.decision_date for deal in own)


def _is_the_papers(problem: Problem) -> bool:
    """Whether it is one flat month, bought once, which has a closed form."""
    if problem.later or problem.mandate or [w.product.is_flat_month for w in problem.due] != [True]:
        return False
    return problem.position.is_flat_in(problem.exposures[0].month) and not problem.has_storage


def _cheapest(problem: Problem, is_top_up: bool) -> list[float]:
    if _is_the_papers(problem):
        return [_flat(problem, flat_month.ordered_trade)]
    trades, cost = problem.cheapest()
    held = (problem.position.holding(each.month).quantity for each in problem.exposures)
    if is_top_up and any(trades) and not any(map(problem.rules.is_above_cap, held)):
        gain = replace(problem, due=[]).cheapest().cost - cost
        # Of one month's saving, or a year that is dealt would hide a month that is not.
        saving = (problem.all_at_spot - cost) / len(problem.exposures)
        if gain <= flat_month.NEXT_TO_NOTHING * saving:
            return [0.0] * len(trades)
    return trades


def _flat(problem: Problem, policy: flat_month.FlatPolicy) -> float:
    month = problem.exposures[0].month
    priced = problem.known.priced(month)
    return policy(priced.model, problem.position.holding(month), priced.rules)
