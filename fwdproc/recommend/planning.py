"""Tonight's call of the plan: the orders that are due, and those to come as things stand."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import groupby

import numpy as np

from fwdproc.calibration import Estimate
from fwdproc.caution import Caution, Severity, check, note
from fwdproc.config.mandate import Mandate
from fwdproc.errors import PlanError
from fwdproc.market.months import Month
from fwdproc.market.products import Product, Window
from fwdproc.policies.known import Known
from fwdproc.policies.plan import Decisions, Desk, Policy, PolicyName
from fwdproc.policies.prices import contradictions, curve_on
from fwdproc.policies.problem import Problem
from fwdproc.policies.windows import products_of, windows_of
from fwdproc.portfolio.position import Position
from fwdproc.recommend.advice import Advice, Plan, PolicyOutcome, Recommendation
from fwdproc.recommend.bills import planned_outcome
from fwdproc.recommend.binding import binding_rules
from fwdproc.recommend.mandate import MandateStatus, about_mandate, about_surpluses, mandate_status
from fwdproc.recommend.near_days import near_days
from fwdproc.recommend.orders import USUAL_CLOSE, Order, can_be_placed, orders_of
from fwdproc.recommend.risk import Risk, risk_of

_NEXT_SHORT = 15
"""Days within which the next weekend and the next week both start."""


@dataclass(frozen=True)
class Planning:
    known: Known
    position: Position
    months: Sequence[Month]
    """Those that are advised on."""
    at: datetime | None = None
    earlier: Advice | None = None

    @cached_property
    def products(self) -> list[Product]:
        return products_of(self.known.portfolio, self.known.market)

    @property
    def is_more_than_a_flat_month(self) -> bool:
        is_flat = all(each.is_flat_month for each in self.products) and not self._mandate
        is_flat = is_flat and not self.known.storage
        return not (is_flat and all(map(self.position.is_flat_in, self.months)))

    @cached_property
    def orders(self) -> list[Order]:
        """With those that it is too late for. The others do not count on them."""
        lapsed = []
        if len(self._live) < len(self._open):
            in_time = self._desk.plan(self.position, self._open)
            lapsed = [each for each in self._orders(in_time) if not each.can_be_placed]
        return [each for each in (*lapsed, *self._orders(self._due)) if each.quantity]

    @property
    def planned(self) -> list[Order]:
        """Those that are not due yet, soonest first."""
        planned = [*self._orders(self._next_short), *self._orders(self._ahead)]
        return sorted(planned, key=lambda each: each.decision_date)

    @property
    def ordered(self) -> Position:
        return self._due.position

    @property
    def after(self) -> Position:
        """With the orders, and with the months and strips that are planned."""
        return self._ahead.position if self.is_more_than_a_flat_month else self.ordered

    @cached_property
    def mandate_status(self) -> MandateStatus | None:
        if not (self._mandate and self.months):
            return None
        return mandate_status(
            self.known, self._mandate, self.position, self.ordered, self._problems
        )

    def risk(self, months: Sequence[Recommendation]) -> Risk:
        is_planned = self.is_more_than_a_flat_month
        outcomes = {
            "plan": [each.outcome("plan") if is_planned else each.advised for each in months],
            "forecast": [each.outcome("forecast") for each in months],
            "position": [each.outcome("spot") for each in months],
        }
        bills = {name: sum(each.expected_bill for each in all) for name, all in outcomes.items()}
        horizon = None
        if self._mandate:
            ordered = [d.window for d in self._due.made if d.quantity and d.window in self._live]
            ordered = [each for each in ordered if not each.product.is_short]
            capped = self._mandate.model_copy(update={"max_shortfall": 0.0})
            horizon = replace(self._desk, mandate=capped).horizon(self.position, ordered)
            horizon = replace(horizon, mandate=self._mandate)
        return risk_of(self.known, self.position, self.ordered, bills, horizon)

    def traded(self, month: Month) -> float:
        """What whole months' orders, due or planned, add to it."""
        new = self.after.legs(month)[len(self.position.legs(month)) :]
        return sum(quantity for deal, quantity in new if deal.contract.is_whole_months)

    def cautions(self) -> Iterator[Caution]:
        """Those that are not about one advised month."""
        yield from self._due.cautions
        if self._mandate and self.mandate_status:
            yield from about_mandate(self.known, self._mandate, self.ordered, self.mandate_status)
            yield from about_surpluses(self.known, self.position, self.ordered)
        ordered = (
            d.window.contract for d in self._due.made if d.quantity and not d.problem.is_near
        )
        for month in sorted({m for each in ordered for m in each.months} - set(self.months)):
            priced = self.known.priced(month)
            yield from (*priced.quote.cautions, *priced.outlook.cautions)
        if self.is_more_than_a_flat_month:
            dealt = sorted((d.price.day, d.window.contract) for d in self._due.made if d.quantity)
            for day, some in groupby(dealt, lambda each: each[0]):
                curve = curve_on(self.known.history, day)
                yield from map(check, contradictions(curve, [each[1] for each in some], day))
        if self.at and any(e.deadline == self._today and not e.closes for e in self.orders):
            yield note(
                f"Dealing is taken to end at {USUAL_CLOSE:%H:%M}. Set the market's `closes`, or a "
                "product's, if it does not."
            )
        if self.is_more_than_a_flat_month:
            yield from (note(text) for _, text in self._ahead.cautions)
            yield from (
                Caution(max(rank, Severity.WEAK), t) for rank, t in self._next_short.cautions
            )

    def estimates(self) -> list[Estimate]:
        """How much of the error is left as a day comes nearer, where the plan counts on that."""
        is_used = len({each.period for each in self.products}) > 1 or self.products[0].is_short
        if not is_used or self.known.why_nothing_is_learnt:
            return []
        return self.known.forecasters.near.estimates(self.known.history)

    def plan(self) -> Plan | None:
        if not self.is_more_than_a_flat_month:
            return None
        return Plan(
            costs={each.name: self.known.cost(each) for each in self.products},
            unordered=[each for each in self._orders(self._due) if not each.quantity],
            planned=self.planned,
            limits=list(binding_rules(self._problems, self.known.portfolio)),
            days=near_days(self.known, self.position, self.ordered)
            if any(each.is_short for each in self.products)
            else [],
        )

    def outcomes(self, month: Month) -> list[PolicyOutcome]:
        """Of both plans, each with its short products dealt at their best when their day comes."""
        if not self.is_more_than_a_flat_month:
            return []
        short = [each for each in self.products if each.is_short]
        desk = Desk(self.known, short, self._today)
        return [
            planned_outcome(
                policy,
                desk if policy == "plan" else desk.without_storage,
                month,
                self.position,
                after,
            )
            for policy, after in self.positions(month).items()
        ]

    def positions(self, month: Month) -> dict[PolicyName, Position]:
        """Where each plan leads. A new strip is charged to the month at the month's own price."""
        if not self.is_more_than_a_flat_month:
            return {}
        priced, held = self.known.priced(month), self.position
        spot = priced.period_price * priced.grid.discounts(self.known.market.discount_rate)

        def repriced(after: Position) -> Position:
            deals = [leg.deal for leg in after.legs(month)[len(held.legs(month)) :]]
            return held.plus(
                each._replace(price=float(np.average(spot, weights=each.on(priced.grid))))
                for each in deals
            )

        return {"plan": repriced(self.after), "forecast_plan": repriced(self._by_habit)}

    @property
    def _mandate(self) -> Mandate | None:
        return self.known.portfolio.mandate

    @property
    def _desk(self) -> Desk:
        return Desk(self.known, self.products, self._today, self._mandate, bool(self.months))

    @property
    def _problems(self) -> list[Problem]:
        return list({id(each.problem): each.problem for each in self._due.made}.values())

    @property
    def _today(self) -> date:
        return self.known.history.as_of

    @cached_property
    def _windows(self) -> list[Window]:
        """A flat month is dealt only where it is advised on. Others are dealt when they are due."""
        windows = []
        for product in self.products:
            reach = self._today + timedelta(days=product.lead_days + _NEXT_SHORT)
            if self.months and not product.is_short:
                reach = max(reach, self.months[-1].first_day)
            for each in windows_of([product], self.known.portfolio, self._today, reach):
                is_advised = Month.of(each.contract.first_day) in self.months
                is_due = each.is_open(self._today) and not product.is_flat_month
                if each.deadline >= self._today and (is_advised or is_due or product.is_short):
                    windows.append(each)
        return sorted(windows, key=lambda each: each.decision_date)

    @cached_property
    def _open(self) -> list[Window]:
        return [each for each in self._windows if each.is_open(self._today)]

    @cached_property
    def _live(self) -> list[Window]:
        return [each for each in self._open if can_be_placed(each, self.at)]

    @cached_property
    def _due(self) -> Decisions:
        return self._desk.plan(self.position, self._live)

    @cached_property
    def _ahead(self) -> Decisions:
        return self._decide_later(Desk.plan, self._due.position, self._waiting(is_short=False))

    @cached_property
    def _next_short(self) -> Decisions:
        """Each short product's next day of dealing, so that a night's report serves the morning."""
        waiting = self._waiting(is_short=True)
        first = {each.product.name: each.decision_date for each in reversed(waiting)}
        soonest = [each for each in waiting if each.decision_date == first[each.product.name]]
        return self._decide_later(Desk.plan, self._ahead.position, soonest)

    @cached_property
    def _by_habit(self) -> Position:
        def by_habit(desk: Desk, position: Position, windows: Iterable[Window]) -> Decisions:
            return desk.without_storage.forecast_plan(position, windows)

        today = by_habit(self._desk, self.position, self._live).position
        return self._decide_later(by_habit, today, self._waiting(is_short=False)).position

    def _waiting(self, *, is_short: bool) -> list[Window]:
        later = (each for each in self._windows if each.decision_date > self._today)
        return [each for each in later if each.product.is_short == is_short]

    def _decide_later(self, policy: Policy, position: Position, windows: list[Window]) -> Decisions:
        """Each on its own date in turn, with what is known today."""
        all_told = Decisions(position)
        for day, due in groupby(windows, lambda each: each.decision_date):
            try:
                desk = replace(self._desk, today=day, reviews_mandate=False)
                decided = policy(desk, all_told.position, due)
            except PlanError as why:  # no reason to withhold tonight's orders
                all_told.cautions.append(note(f"Nothing is planned for {day}. {why}"))
                continue
            all_told.position = decided.position
            all_told.made += decided.made
            all_told.cautions += decided.cautions
        return all_told

    def _orders(self, decisions: Decisions) -> list[Order]:
        old = self.earlier.all_orders if self.earlier else []
        before = {(each.product, each.contract): each.quantity for each in reversed(old)}
        return [
            each.model_copy(update={"previous_quantity": before.get((each.product, each.contract))})
            for each in orders_of(decisions.made, self._today, self.at)
        ]
