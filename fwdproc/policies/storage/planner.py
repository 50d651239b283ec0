"""From what is known on a date to that date's plan for a store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache

import numpy as np
from scipy.special import ndtri

from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.near import NearDemand
from fwdproc.calibration.statistics.days import day_number
from fwdproc.config import Market, Portfolio
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.market.products import Window
from fwdproc.model.arrays import DAYS_PER_YEAR, FloatArray, floats
from fwdproc.model.imbalance import Spreads
from fwdproc.model.storage.limits import StoreLimits
from fwdproc.model.storage.rule import GREEDY, FlowRule
from fwdproc.policies.freshness import price_age
from fwdproc.policies.known import Known
from fwdproc.policies.storage.demand import UsualDemand, about_next_days, next_days
from fwdproc.policies.storage.plan import Dealing, StoragePlan
from fwdproc.policies.storage.prices import prices_of
from fwdproc.policies.windows import products_of, windows_of
from fwdproc.portfolio.position import Position
from fwdproc.portfolio.storage import Storage
from fwdproc.store import History

_CYCLE = 12
"""Months planned after this one: a whole round of the seasons."""
_BEYOND = 6
"""Months planned after the last that can be ordered, so that its gas has a season to go to."""


@dataclass(frozen=True)
class Horizon:
    """What holds for a whole month of plans. Arrays start with that month's first day."""

    months: Sequence[Month]
    limits: StoreLimits
    cuts: list[int]
    demand: UsualDemand
    cold_excess: FloatArray
    """How far above expected demand lies on a day of the cold spell."""
    reserves: FloatArray


class StoragePlanner:
    """Serves any number of dates. A plan never depends on those that were made before it."""

    def __init__(self, storage: Storage, portfolio: Portfolio, market: Market) -> None:
        self.storage, self._portfolio, self._market = storage, portfolio, market
        self._products = products_of(portfolio, market)
        self._long = [each for each in self._products if not each.is_short]
        self._horizon: Horizon | None = None
        self._forecasts: dict[date, NearDemand | None] = {}
        self._windows = cache(self._windows_over)

    @property
    def last_day(self) -> date:
        """Of the contracts, or of supply. The last plan is made on the evening before."""
        end = self._portfolio.last_month
        return min(self.storage.last_day, end.last_day if end else date.max)

    def plan(self, known: Known, position: Position, inventory: float) -> StoragePlan:
        """`inventory` is that at the end of yesterday."""
        history, today = known.history, known.history.as_of
        for newest in history.column("futures", "trade_date")[-1:].astype("M8[D]").tolist():
            if (age := price_age(newest, today, self._market, known.freshness)).is_too_old:
                raise DataError(age.refusal("futures price"))
        # Today's demand is as it was forecast last night.
        forecasts = [self._next_days(known, today - timedelta(days=n)) for n in (1, 0)]
        forecasts = [each and each.times(known.demand_factor) for each in forecasts]
        horizon, past = self.horizon(known), today.day - 1
        months, prices = horizon.months, prices_of(history, horizon.months)
        spot = later = Spreads(known.costs.shortfall, known.costs.surplus)
        for day_product in (each for each in self._products if each.period == "day"):
            later = self._no_dearer(known.cost(day_product), later)
        is_by_day = later != spot and all(known.cost(each) >= later.buying for each in self._long)

        def dealing(month: Month, hub_price: float) -> Dealing:
            is_bought = bool(position.legs(month))
            costs = [
                known.cost(each.product)
                for each in self._windows(month)
                if today <= (each.decision_date if is_bought else each.deadline)
            ]
            years = max((month.first_day - today).days, 0) / DAYS_PER_YEAR
            return Dealing(
                price=hub_price + self._basis(month),
                discount=float(np.exp(-self._market.discount_rate * years)),
                ahead=self._no_dearer(min(costs), later) if costs else later,
                refills=bool(costs) or is_by_day,
            )

        terms = dict(zip(months, map(dealing, months, prices.months.tolist()), strict=True))
        next_months = [Month.of(today + timedelta(days=n)) for n in (0, 1)]
        plan = StoragePlan(
            today=today,
            inventory=inventory,
            limits=horizon.limits[past:],
            reserves=horizon.reserves[past:],
            demand=horizon.demand.from_today(today, *forecasts),
            persistence=horizon.demand.persistence,
            held=position.on(self._market.grid(today, months[-1].last_day)),
            months=terms,
            next_prices=[
                terms[month].price if np.isnan(price) else price + self._basis(month)
                for month, price in zip(next_months, prices.next_days.tolist(), strict=True)
            ],
            lead_days=self._portfolio.lead_days,
            ends_supply=self._ends_supply(months),
            later=later,
            spot=spot,
            cuts=[day - past for day in horizon.cuts],
            cautions=[*prices.cautions, *horizon.demand.cautions, *about_next_days(forecasts[1])],
        )
        return replace(plan, nominated=self._last_nights_rule(plan, history))

    def _last_nights_rule(self, plan: StoragePlan, history: History) -> FlowRule:
        """Today's, at the prices that were known when its flow was nominated."""
        try:
            prices = prices_of(history.on(plan.today - timedelta(days=1)), list(plan.months))
        except DataError:
            return GREEDY
        months = {
            month: dealing._replace(price=price + self._basis(month))
            for (month, dealing), price in zip(
                plan.months.items(), prices.months.tolist(), strict=True
            )
        }
        this, following = (Month.of(plan.today + timedelta(days=n)) for n in (0, 1))
        spot = float(prices.next_days[1]) + self._basis(this)
        next_prices = [months[this].price if np.isnan(spot) else spot, months[following].price]
        return replace(plan, months=months, next_prices=next_prices).solved.steps[0].rule()

    def horizon(self, known: Known) -> Horizon:
        history, near, month = known.history, known.forecasters.near, Month.of(known.history.as_of)
        if self._horizon and self._horizon.months[0] == month:
            return self._horizon
        months = self._months(month)
        days = np.arange(day_number(month.first_day), day_number(months[-1].last_day) + 1)
        lead_days, first = self._portfolio.lead_days, history.on(month.first_day)
        try:
            demand = UsualDemand.of(near.fitted_demand(history), near, first, days, lead_days)
        except DataError:  # the first forecasts may have come since
            newest = Demand(history, known.freshness)
            demand = UsualDemand.of(newest, near, history, days, lead_days)
            return self._made(months, demand, known.demand_factor)
        self._horizon = self._made(months, demand, known.demand_factor)
        return self._horizon

    def _next_days(self, known: Known, day: date) -> NearDemand | None:
        if day not in self._forecasts:
            self._forecasts[day] = next_days(known.forecasters.near, known.history.on(day))
        return self._forecasts[day]

    def _ends_supply(self, months: Sequence[Month]) -> bool:
        return months[-1].last_day == self.last_day < self.storage.last_day

    def _months(self, first: Month) -> list[Month]:
        portfolio = self._portfolio
        ordered = [(each.lead_days + each.longest) // 30 + 1 for each in self._long]
        last = first + max(_CYCLE, max([portfolio.months_ahead, *ordered]) + _BEYOND)
        return first.through(min(last, Month.of(self.last_day)))

    def _made(self, months: Sequence[Month], demand: UsualDemand, demand_factor: float) -> Horizon:
        demand = replace(demand, expected=demand.expected * demand_factor)
        first, size = months[0].first_day, len(demand.days)
        written = self.storage.foreseen(first, months[-1].last_day)
        limits, terms = written.narrowed()[:size], written.terms
        cuts = {(month.first_day - first).days for month in months}
        cuts.update(day for day in range(1, size) if terms[day] is not terms[day - 1])
        cuts.update((np.flatnonzero(written.least[:size]) + 1).tolist())
        contracts = [self.storage.contract_on(first + timedelta(days=n)) for n in range(size)]
        severity = ndtri([max(each.cold_spell_confidence, 0.5) for each in contracts])
        excess = demand.expected * np.maximum(np.expm1(demand.s_d * (severity - demand.s_d / 2)), 0)
        reserves = [
            terms[n].reserve(excess[n], contracts[n].cold_spell_days, limits.least[n])
            for n in range(size)
        ]
        if self._ends_supply(months):
            reserves[-1] = 0.0
        return Horizon(
            months, limits, sorted(cuts), demand, excess, np.minimum(floats(reserves), limits.most)
        )

    def _windows_over(self, month: Month) -> list[Window]:
        """The contracts of a month or more that deliver in it."""
        return [
            window
            for each in self._long
            for start in (month + -(each.longest // 31 - 1)).through(month)
            for window in windows_of([each], self._portfolio, start.first_day, start.first_day)
        ]

    def _no_dearer(self, cost: float, otherwise: Spreads) -> Spreads:
        selling = cost if self._portfolio.allow_selling else otherwise.selling
        return Spreads(min(cost, otherwise.buying), min(selling, otherwise.selling))

    def _basis(self, month: Month) -> float:
        return self._portfolio.basis_for(month) or 0.0
