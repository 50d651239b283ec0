"""The policies called on each trading day in turn, each carrying its own position."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from fwdproc.backtest.fills import about_lateness, dealing_day, filled
from fwdproc.backtest.results import BacktestPolicy, DatedBreach
from fwdproc.backtest.storage import Storekeeper
from fwdproc.calibration import Calibration, MarketCalibration
from fwdproc.caution import Caution, check
from fwdproc.config.mandate import Mandate
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.market.products import Product, Window
from fwdproc.policies.breaches import breaches
from fwdproc.policies.known import Forecasters, Known
from fwdproc.policies.plan import Desk, Policy
from fwdproc.policies.priced_month import PricedMonth, lognormal_band
from fwdproc.policies.windows import products_of, windows_of
from fwdproc.portfolio.mandate import dealt_on
from fwdproc.portfolio.position import Deal, Position
from fwdproc.portfolio.settlement import settle
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import calibrate_prices, calibrated
from fwdproc.recommend.mandate import about_conflicts

PricesByDate = Mapping[date, MarketCalibration | DataError]


class Dealt(NamedTuple):
    product: str
    deal: Deal
    is_indicative: bool
    is_early: bool = False


class Prediction(NamedTuple):
    saving: float
    """In dealing cost, over buying everything at spot."""
    bill_p95: float | None = None
    bill_p99: float | None = None


@dataclass
class Trader:
    """One policy with some products, and all that it has done."""

    policy: Policy
    products: Sequence[Product]
    position: Position
    mandate: Mandate | None = None
    dealt: list[Dealt] = field(default_factory=list)
    predictions: dict[Month, Prediction] = field(default_factory=dict)
    """As of each month's decision."""


class Decided(NamedTuple):
    """A month as it looked on the day on which its flat contract was dealt."""

    day: date
    priced: PricedMonth


class DayAhead(NamedTuple):
    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class Timetable:
    """The contracts of a backtest, by the day on which each is dealt."""

    days: dict[date, list[Window]]
    cautions: dict[Month, list[Caution]]
    skipped: dict[Month, str]
    reviews: set[date] = field(default_factory=set)
    """The days on which a mandate is looked at as a whole."""

    @classmethod
    def of(
        cls, inputs: Inputs, months: Sequence[Month], products: Sequence[Product]
    ) -> "Timetable":
        portfolio, history = inputs.portfolio, inputs.history
        timetable = cls(defaultdict(list), defaultdict(list), {})
        for month in months:
            if portfolio.last_month is not None and month > portfolio.last_month:
                timetable.skipped[month] = (
                    f"Supply ended with {portfolio.last_month.name} (last_month)."
                )
            elif month.first_day > history.as_of:
                timetable.skipped[month] = "It has not been delivered yet."
            else:
                for window in windows_of(products, portfolio, month.first_day, month.last_day):
                    timetable._enter(inputs, window, month)
        if portfolio.mandate and (due := timetable.long_days):
            # The corridors move on when a month begins.
            turns = {inputs.market.trading.next_trading_day((m + -1).last_day) for m in months}
            timetable.reviews.update(due, (day for day in turns if min(due) < day < max(due)))
        return timetable

    @property
    def long_days(self) -> set[date]:
        """Those on which a month or a strip may be dealt, and so need a whole calibration."""
        due = (day for day, some in self.days.items() if any(not w.product.is_short for w in some))
        return self.reviews.union(due)

    def _enter(self, inputs: Inputs, window: Window, month: Month) -> None:
        try:
            day = dealing_day(inputs.history, window)
        except DataError as why:
            if window.product.is_flat_month:
                self.skipped[month] = str(why)
            else:
                self.cautions[month].append(check(f"{window.contract.name} was not dealt. {why}"))
            return
        if day <= inputs.history.as_of:
            self.cautions[month] += about_lateness(window.decision_date, day)
            self.days[day].append(window._replace(decision_date=day))


def traded_products(inputs: Inputs) -> list[Product]:
    """The portfolio's, and the flat month that they are compared with. That comes first."""
    others = (p for p in products_of(inputs.portfolio, inputs.market) if not p.is_flat_month)
    return [inputs.market.month_product(inputs.portfolio.lead_days), *others]


class Loop:
    def __init__(self, inputs: Inputs, months: Sequence[Month], prices: PricesByDate) -> None:
        self._inputs, self._prices = inputs, prices
        self._forecasters = Forecasters.of(inputs.portfolio, inputs.market, inputs.freshness)
        flat, *others = traded_products(inputs)
        self.timetable = Timetable.of(inputs, months, [flat, *others])
        self.decided: dict[Month, Decided] = {}
        self.day_ahead: dict[date, DayAhead] = {}

        self.breaches: list[DatedBreach] = []
        mandate, nothing = inputs.portfolio.mandate, Position(inputs.history.clock)
        self.traders: dict[BacktestPolicy, Trader] = {
            "optimal": Trader(Desk.plan, [flat], nothing),
            "forecast": Trader(Desk.forecast_plan, [flat], nothing),
            "spot": Trader(Desk.plan, [], nothing),
        }
        self.with_each_product: dict[str, Trader] = {}
        """The plan with the first of its products, with the first two, and so on."""
        self.keeper: Storekeeper | None = None
        if others or mandate or inputs.portfolio.storage:
            own = products_of(inputs.portfolio, inputs.market)
            own.sort(key=lambda each: not each.is_flat_month)
            for count, product in enumerate(own, start=1):
                trader = Trader(Desk.plan, own[:count], nothing, mandate)
                is_the_papers = product.is_flat_month and not mandate
                self.with_each_product[product.name] = (
                    self.traders["optimal"] if is_the_papers else trader
                )
            self.traders["plan"] = self.with_each_product[own[-1].name]
            self.traders["forecast_plan"] = Trader(Desk.forecast_plan, own, nothing, mandate)
            if inputs.portfolio.storage:
                self.keeper = Storekeeper(inputs, months, self.timetable.skipped)
                self.traders["plan"] = Trader(Desk.plan, own, nothing, mandate)

    def run(self, on_month: Callable[[], None]) -> None:
        everyone = {id(t): t for t in (*self.traders.values(), *self.with_each_product.values())}
        timetable, plan = self.timetable, self.traders.get("plan")
        evenings = self.keeper.evenings if self.keeper else []
        days = sorted({*timetable.days, *timetable.reviews, *evenings})
        while days:
            day = days.pop(0)
            then, windows = as_on(self._inputs, day), timetable.days[day]
            known = stocked = then.known(partial(self._calibrate, then), self._forecasters)
            if self.keeper and plan:
                stocked = self.keeper.stocked(known, plan.position, timetable.cautions)
            due = [
                each.contract.months[0]
                for each in windows
                if each.product.is_flat_month and each.decision_date == day
            ]
            for month in due:
                self._look_at(month, then, known)
            for trader in everyone.values():
                self._trade(trader, stocked if trader is plan else known, windows)
            for month in due:
                for trader in self.traders.values() if month in self.decided else ():
                    own = stocked if trader is plan else known
                    trader.predictions[month] = _prediction(trader, own, month)
                on_month()
            if day in timetable.reviews:
                self._review(stocked)
                if (again := self._to_be_continued(day, windows)) and again not in days:
                    insort(days, again)

    def _calibrate(self, then: Inputs) -> Calibration:
        return calibrated(then, self._prices.get(then.history.as_of) or calibrate_prices(then))

    def _review(self, known: Known) -> None:
        plan, day = self.traders["plan"], known.history.as_of
        assert plan.mandate is not None
        said = self.timetable.cautions[known.market.trading.front_month(day)]
        try:
            found = breaches(known, plan.mandate, plan.position)
        except DataError as why:
            said.append(check(f"The mandate could not be checked on {day}. {why}"))
        else:
            said += about_conflicts(known, plan.mandate, found)
            self.breaches += (DatedBreach(day=day, **dict(each)) for each in found)

    def _to_be_continued(self, day: date, windows: Sequence[Window]) -> date | None:
        """What a daily limit has cut short goes on the next day, as it does from night to night."""
        if not any(_is_near_its_daily_limit(each, day) for each in self.traders.values()):
            return None
        following = self._inputs.market.trading.next_trading_day(day)
        if following > max(self.timetable.days):
            return None
        still_open = (w for w in windows if not w.product.is_short and w.deadline >= following)
        self.timetable.days[following] += still_open
        self.timetable.reviews.add(following)
        return following

    def _look_at(self, month: Month, then: Inputs, known: Known) -> None:
        try:
            calibration, priced = known.calibration, known.priced(month)
        except DataError as why:
            self.timetable.skipped[month] = str(why)
        else:
            self.decided[month] = Decided(then.history.as_of, priced)
            self.timetable.cautions[month] += then.all_cautions(calibration, priced)

    def _trade(self, trader: Trader, known: Known, windows: Sequence[Window]) -> None:
        day, own = known.history.as_of, {(p.period, p.profile): p for p in trader.products}
        windows = [
            each._replace(product=product)
            for each in windows
            if (product := own.get((each.product.period, each.product.profile)))
            and not all(month in self.timetable.skipped for month in each.contract.months)
            and (each.decision_date == day or trader.mandate)
        ]
        is_review = trader.mandate is not None and day in self.timetable.reviews
        if not (windows or is_review):
            return
        first = windows[0].contract.months[0] if windows else known.market.trading.front_month(day)
        said, desk = (
            self.timetable.cautions[first],
            Desk(known, trader.products, day, trader.mandate, is_review),
        )
        try:
            decisions = trader.policy(desk, trader.position, windows)
        except DataError as why:
            said.append(check(str(why)))
            return
        said += decisions.cautions
        fills = [
            filled(each, day, self._inputs.history) for each in decisions.made if each.quantity
        ]
        dealt = [
            Dealt(
                f.window.product.name,
                f.deal(day),
                f.price.is_indicative,
                day < f.window.decision_date,
            )
            for f in fills
        ]
        trader.dealt += dealt
        trader.position = trader.position.plus(each.deal for each in dealt)
        for each in decisions.made:
            contract = each.window.contract
            if each.window.product.period == "day" and contract.first_day not in self.day_ahead:
                [exposure] = known.exposures(replace(contract, profile="base"), is_near=True)
                expected = exposure.grid.by_day(exposure.expected_demand)
                band = lognormal_band(expected, exposure.s_d)
                self.day_ahead[contract.first_day] = DayAhead(
                    *(x.item() for x in (expected, *band))
                )


def as_on(inputs: Inputs, day: date) -> Inputs:
    """Without the cautions about the whole history, which are said once."""
    return replace(inputs, history=inputs.history.on(day), cautions=[])


def _is_near_its_daily_limit(trader: Trader, day: date) -> bool:
    """Half of it, since whole lots can leave that much unused."""
    if (mandate := trader.mandate) is None:
        return False
    dealt = [each for each in dealt_on(trader.position, day) if each.contract.is_whole_months]
    used = sum(abs(d.quantity) for d in dealt), sum(max(d.quantity, 0) * d.ask for d in dealt)
    limits = mandate.max_daily_quantity, mandate.max_daily_spend
    return any(limit and 2 * amount > limit for amount, limit in zip(used, limits, strict=True))


def _prediction(trader: Trader, known: Known, month: Month) -> Prediction:
    priced, position = known.priced(month), trader.position
    statement = settle(position.deals(priced.grid.span), priced.risk_paths)
    if all(each.is_flat_month for each in trader.products) and not known.storage:
        saving, saved_later = float(priced.model.saving(position.holding(month).quantity)), 0.0
    else:
        desk = Desk(known, trader.products, known.history.as_of)
        to_come, all_at_spot = desk.expected_dealing_cost(position, month)
        paid = sum(deal.cost * abs(deal.price * q) for deal, q in position.legs(month))
        saving = all_at_spot - to_come - paid
        saved_later = float(np.mean(statement.dealing_cost)) - to_come - paid
    return Prediction(saving, *(np.percentile(statement.bill, (95, 99)) - saved_later).tolist())
