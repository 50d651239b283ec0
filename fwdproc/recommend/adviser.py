"""One portfolio's advice on one date. It reads no store, so any worker can make it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Self

from fwdproc import __version__
from fwdproc.calibration import Calibration, Estimate, costs
from fwdproc.calibration.demand.holidays import country_of
from fwdproc.calibration.demand.weather.chart import weather_response
from fwdproc.caution import Caution, check, weak, worst_first
from fwdproc.config import Config, Market, Portfolio
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.policies.freshness import Age, recorded, require_fresh
from fwdproc.policies.known import Forecasters, Known
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.policies.prices import forward_curve
from fwdproc.policies.windows import open_months
from fwdproc.portfolio.position import Position
from fwdproc.recommend.advice import Advice, PastRecommendation, Skipped
from fwdproc.recommend.cautions import about_costs
from fwdproc.recommend.expired import open_volumes
from fwdproc.recommend.monthly import recommend_month
from fwdproc.recommend.planning import Planning
from fwdproc.recommend.positions import monthly_hedges, strip_hedges
from fwdproc.recommend.storage import StorageNight
from fwdproc.recommend.week import typical_week
from fwdproc.recommend.what_if import AS_IT_STANDS, NO_ORDER, WhatIf
from fwdproc.store import History


@dataclass(frozen=True)
class Inputs:
    """Everything that one portfolio's advice may rest on."""

    history: History
    portfolio: Portfolio
    market: Market
    freshness: Freshness
    simulated: bool = False
    earlier: Advice | None = None
    past: list[PastRecommendation] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    """About the data, from reading it."""
    at: datetime | None = None
    """The time of the run, if it is made on its own date."""
    what_if: WhatIf = AS_IT_STANDS

    def supposing(self, what_if: WhatIf) -> Self:
        """It is calibrated on the true history, and is not compared with earlier nights."""
        if not what_if:
            return self
        return replace(
            self,
            what_if=what_if,
            portfolio=what_if.applied_to(self.portfolio),
            earlier=None,
            past=[],
            cautions=[check(NO_ORDER), *self.cautions],
        )

    def require_fresh(self) -> list[Age]:
        return self._ages

    @cached_property
    def _ages(self) -> list[Age]:
        return require_fresh(self.history, self.market, self.freshness)

    @cached_property
    def cost_evidence(self) -> tuple[list[Estimate], list[Caution]]:
        return costs.evidence(self.history, self.market, self.portfolio)

    def general_cautions(self, calibration: Calibration) -> list[Caution]:
        """Those that are not about one month. A stale futures price is named with its month."""
        stale = [age for age in self.require_fresh() if age.is_stale and age.kind != "futures"]
        ageing = (weak(age.warning()) for age in stale)
        return [*self.cautions, *ageing, *self.cost_evidence[1], *calibration.cautions]

    def all_cautions(self, calibration: Calibration, priced: PricedMonth) -> list[Caution]:
        """All that bears on a month's figures, whatever is held. The backtest says the same."""
        return [
            *priced.quote.cautions,
            *about_costs(self.market, priced.costs),
            *self.general_cautions(calibration),
            *priced.outlook.cautions,
        ]

    def known(
        self, calibrate: Callable[[], Calibration], forecasters: Forecasters | None = None
    ) -> Known:
        terms, history = (self.portfolio, self.market, self.freshness), self.history
        if self.what_if.price_factor != 1:
            history = history.with_prices_times(self.what_if.price_factor)
        forecasters = forecasters or Forecasters.of(*terms)
        return Known(
            history, *terms, forecasters, calibrate, demand_factor=self.what_if.demand_factor
        )


def supplied(config: Config, as_of: date) -> list[Portfolio]:
    """The portfolios that still have something to buy."""
    everyone = config.portfolios.values()
    return [each for each in everyone if open_months(each, config.market_of(each), as_of)]


def advise(inputs: Inputs, calibration: Calibration) -> Advice:
    history, portfolio, market = inputs.history, inputs.portfolio, inputs.market
    ages = inputs.require_fresh()
    known, months, skipped = inputs.known(lambda: calibration), [], []
    for month in open_months(portfolio, market, history.as_of):
        try:
            months.append(known.priced(month))
        except DataError as why:
            skipped.append(Skipped(portfolio=portfolio.name, delivery_month=month, reason=str(why)))
    if not months:
        raise DataError(skipped[0].reason)

    advised = [each.outlook.month for each in months]
    store = StorageNight(known, held := Position.held(history))
    known = store.stocked
    planning = Planning(known, held, advised, inputs.at, inputs.earlier)
    general = [*_decision_out_of_sight(portfolio, market, history.as_of), *planning.cautions()]
    general += store.cautions()
    recommendations = [
        recommend_month(each, planning, [*inputs.all_cautions(calibration, each), *general])
        for each in months
    ]
    estimates = [
        *calibration.estimates,
        *inputs.cost_evidence[0],
        *planning.estimates(),
        *(estimate for each in months for estimate in each.outlook.estimates),
    ]
    curve = forward_curve(known.history, market)
    hedges = monthly_hedges(known, planning.position, planning.ordered, curve)
    storage = store.status(planning.ordered)
    return Advice(
        as_of=history.as_of,
        version=__version__,
        simulated=inputs.simulated,
        portfolio=portfolio.name,
        market=market.name,
        unit=market.unit,
        currency=market.currency,
        settings={
            "market": market.model_dump(mode="json"),
            "portfolio": portfolio.model_dump(mode="json", exclude={"recipients"}),
        },
        recommendations=recommendations,
        skipped=skipped,
        warnings=worst_first([*inputs.general_cautions(calibration), *general]),
        estimates=estimates,
        freshness=[recorded(age, history) for age in ages],
        forward_curve=curve,
        past=inputs.past,
        open_volumes=open_volumes(known),
        orders=store.with_nomination(planning.orders, storage),
        plan=planning.plan(),
        week=typical_week(months[0], planning.position, planning.after),
        weather=weather_response(history, country_of(market)),
        positions=hedges,
        strips=list(strip_hedges(hedges)),
        risk=planning.risk(recommendations),
        mandate=planning.mandate_status,
        storage=storage,
    )


def _decision_out_of_sight(portfolio: Portfolio, market: Market, as_of: date) -> Iterator[Caution]:
    beyond = market.trading.front_month(as_of) + portfolio.months_ahead
    is_due = market.trading.decision_date(beyond, portfolio.lead_days) <= as_of
    if is_due and beyond <= (portfolio.last_month or beyond):
        yield check(
            f"With lead_days = {portfolio.lead_days}, {beyond.name} is due for a decision, but it "
            f"lies beyond months_ahead = {portfolio.months_ahead}. Raise months_ahead to see it."
        )
