"""The policies called on each trading day in turn, each carrying its own position."""

from bisect import insort
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

from fwdproc.backtest.dealing_days import DealingDays, traded_products
from fwdproc.backtest.fills import filled
from fwdproc.backtest.results import BacktestPolicy, DatedBreach
from fwdproc.backtest.storage import Storekeeper
from fwdproc.backtest.traders import Dealt, Trader, is_near_its_daily_limit, prediction
from fwdproc.calibration import Calibration, MarketCalibration
from fwdproc.caution import check
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.market.products import Window
from fwdproc.policies.breaches import breaches
from fwdproc.policies.known import Forecasters, Known
from fwdproc.policies.plan import Desk
from fwdproc.policies.priced_month import PricedMonth, lognormal_band
from fwdproc.policies.windows import products_of
from fwdproc.portfolio.position import Position
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import calibrate_prices, calibrated
from fwdproc.recommend.mandate import about_conflicts

PricesByDate = Mapping[date, MarketCalibration | DataError]


class Decided(NamedTuple):
    """A month as it looked on the day on which its flat contract was dealt."""

    day: date
    priced: PricedMonth


class DayAhead(NamedTuple):
    expected: float
    low: float
    high: float


class Loop:
    def __init__(self, inputs: Inputs, months: Sequence[Month], prices: PricesByDate) -> None:
        self._inputs, self._prices = inputs, prices
        self._forecasters = Forecasters.of(inputs.portfolio, inputs.market, inputs.freshness)
        flat, *others = traded_products(inputs)
        self.dealing = DealingDays.of(inputs, months, [flat, *others])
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
                self.keeper = Storekeeper(inputs, months, self.dealing.skipped)
                self.traders["plan"] = Trader(Desk.plan, own, nothing, mandate)

    def run(self, on_month: Callable[[], None]) -> None:
        everyone = {id(t): t for t in (*self.traders.values(), *self.with_each_product.values())}
        dealing, plan = self.dealing, self.traders.get("plan")
        evenings = self.keeper.evenings if self.keeper else []
        days = sorted({*dealing.days, *dealing.reviews, *evenings})
        while days:
            day = days.pop(0)
            then, windows = as_on(self._inputs, day), dealing.days[day]
            known = stocked = then.known(partial(self._calibrate, then), self._forecasters)
            if self.keeper and plan:
                stocked = self.keeper.stocked(known, plan.position, dealing.cautions)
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
                    trader.predictions[month] = prediction(trader, own, month)
                on_month()
            if day in dealing.reviews:
                self._review(stocked)
                if (again := self._to_be_continued(day, windows)) and again not in days:
                    insort(days, again)

    def _calibrate(self, then: Inputs) -> Calibration:
        return calibrated(then, self._prices.get(then.history.as_of) or calibrate_prices(then))

    def _review(self, known: Known) -> None:
        plan, day = self.traders["plan"], known.history.as_of
        assert plan.mandate is not None
        said = self.dealing.cautions[known.market.trading.front_month(day)]
        try:
            found = breaches(known, plan.mandate, plan.position)
        except DataError as why:
            said.append(check(f"The mandate could not be checked on {day}. {why}"))
        else:
            said += about_conflicts(known, plan.mandate, plan.position, found)
            self.breaches += (DatedBreach(day=day, **dict(each)) for each in found)

    def _to_be_continued(self, day: date, windows: Sequence[Window]) -> date | None:
        """What a daily limit has cut short goes on the next day, as it does from night to night."""
        if not any(is_near_its_daily_limit(each, day) for each in self.traders.values()):
            return None
        following = self._inputs.market.trading.next_trading_day(day)
        if following > max(self.dealing.days):
            return None
        still_open = (w for w in windows if not w.product.is_short and w.deadline >= following)
        self.dealing.days[following] += still_open
        self.dealing.reviews.add(following)
        return following

    def _look_at(self, month: Month, then: Inputs, known: Known) -> None:
        try:
            calibration, priced = known.calibration, known.priced(month)
        except DataError as why:
            self.dealing.skipped[month] = str(why)
        else:
            self.decided[month] = Decided(then.history.as_of, priced)
            self.dealing.cautions[month] += then.all_cautions(calibration, priced)

    def _trade(self, trader: Trader, known: Known, windows: Sequence[Window]) -> None:
        day, own = known.history.as_of, {(p.period, p.profile): p for p in trader.products}
        windows = [
            each._replace(product=product)
            for each in windows
            if (product := own.get((each.product.period, each.product.profile)))
            and not all(month in self.dealing.skipped for month in each.contract.months)
            and (each.decision_date == day or trader.mandate)
        ]
        is_review = trader.mandate is not None and day in self.dealing.reviews
        if not (windows or is_review):
            return
        first = windows[0].contract.months[0] if windows else known.market.trading.front_month(day)
        said, desk = (
            self.dealing.cautions[first],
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
