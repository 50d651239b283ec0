"""The policies called on each trading day in turn, each carrying its own position."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import NamedTuple

from fwdproc.backtest.fills import about_lateness, dealing_day, filled
from fwdproc.backtest.results import BacktestPolicy
from fwdproc.calibration import Calibration, MarketCalibration
from fwdproc.caution import Caution, check
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.market.products import Product, Window
from fwdproc.policies.known import Forecasters, Known
from fwdproc.policies.plan import Desk, Policy, products_of, windows_of
from fwdproc.policies.priced_month import PricedMonth, lognormal_band
from fwdproc.portfolio.position import Deal, Position
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import calibrated

PricesByDate = Mapping[date, MarketCalibration | DataError]


class Dealt(NamedTuple):
    product: str
    deal: Deal
    is_indicative: bool


@dataclass
class Trader:
    """One policy with some products, and all that it has done."""

    policy: Policy
    products: Sequence[Product]
    position: Position
    dealt: list[Dealt] = field(default_factory=list)
    expected_savings: dict[Month, float] = field(default_factory=dict)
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
        return timetable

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

        def trader(policy: Policy, products: Sequence[Product]) -> Trader:
            return Trader(policy, products, Position(inputs.history.clock))

        self.traders: dict[BacktestPolicy, Trader] = {
            "optimal": trader(Desk.plan, [flat]),
            "forecast": trader(Desk.forecast_plan, [flat]),
            "spot": trader(Desk.plan, []),
        }
        self.with_each_product: dict[str, Trader] = {}
        """The plan with the first of its products, with the first two, and so on."""
        if others:
            own = products_of(inputs.portfolio, inputs.market)
            own.sort(key=lambda each: not each.is_flat_month)
            for count, product in enumerate(own, start=1):
                alone = self.traders["optimal"] if product.is_flat_month else None
                self.with_each_product[product.name] = alone or trader(Desk.plan, own[:count])
            self.traders["plan"] = self.with_each_product[own[-1].name]
            self.traders["forecast_plan"] = trader(Desk.forecast_plan, own)

    def run(self, on_month: Callable[[], None]) -> None:
        everyone = {id(t): t for t in (*self.traders.values(), *self.with_each_product.values())}
        for day, windows in sorted(self.timetable.days.items()):
            then = as_on(self._inputs, day)
            known = then.known(partial(self._calibrate, then), self._forecasters)
            due = [each.contract.months[0] for each in windows if each.product.is_flat_month]
            for month in due:
                self._look_at(month, then, known)
            for trader in everyone.values():
                self._trade(trader, known, windows)
            for month in due:
                for trader in self.traders.values() if month in self.decided else ():
                    trader.expected_savings[month] = _expected_saving(trader, known, month)
                on_month()

    def _calibrate(self, then: Inputs) -> Calibration:
        return calibrated(then, self._prices[then.history.as_of])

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
        ]
        if not windows:
            return
        said = self.timetable.cautions[windows[0].contract.months[0]]
        try:
            decisions = trader.policy(Desk(known, trader.products, day), trader.position, windows)
        except DataError as why:
            said.append(check(str(why)))
            return
        said += decisions.cautions
        fills = [
            filled(each, day, self._inputs.history) for each in decisions.made if each.quantity
        ]
        dealt = [Dealt(f.window.product.name, f.deal(day), f.price.is_indicative) for f in fills]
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


def _expected_saving(trader: Trader, known: Known, month: Month) -> float:
    """In dealing cost, over buying everything at spot."""
    if all(each.is_flat_month for each in trader.products):
        return float(known.priced(month).model.saving(trader.position.holding(month).quantity))
    desk = Desk(known, trader.products, known.history.as_of)
    to_come, all_at_spot = desk.expected_dealing_cost(trader.position, month)
    paid = sum(deal.cost * abs(deal.price * q) for deal, q in trader.position.legs(month))
    return all_at_spot - to_come - paid
