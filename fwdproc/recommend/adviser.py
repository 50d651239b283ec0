"""One portfolio's advice on one date. It reads no store, so any worker can make it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from fwdproc import __version__
from fwdproc.calibration import Calibration
from fwdproc.caution import Caution, check, weak, worst_first
from fwdproc.config import Config, Market, Portfolio
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.policies.freshness import Age, recorded, require_fresh
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.policies.prices import forward_curve, quote
from fwdproc.recommend.advice import Advice, PastRecommendation, Skipped
from fwdproc.recommend.cautions import about_costs
from fwdproc.recommend.deals import about_shapes
from fwdproc.recommend.expired import expired_months, open_volumes
from fwdproc.recommend.monthly import recommend_month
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

    def require_fresh(self) -> list[Age]:
        return self._ages

    @cached_property
    def _ages(self) -> list[Age]:
        return require_fresh(self.history, self.market, self.freshness)

    def general_cautions(self, calibration: Calibration) -> list[Caution]:
        """Those that are not about one month. A stale futures price is named with its month."""
        stale = [age for age in self.require_fresh() if age.is_stale and age.kind != "futures"]
        return [*self.cautions, *(weak(age.warning()) for age in stale), *calibration.cautions]

    def all_cautions(self, calibration: Calibration, priced: PricedMonth) -> list[Caution]:
        """All that bears on a month's figures, whatever is held. The backtest says the same."""
        return [
            *priced.quote.cautions,
            *about_costs(self.market),
            *self.general_cautions(calibration),
            *priced.outlook.cautions,
        ]

    def priced(self, calibration: Calibration, month: Month) -> PricedMonth:
        price = quote(self.history, month, self.portfolio, self.market, self.freshness)
        return PricedMonth(calibration.outlook(month), price, self.portfolio, self.market)


def open_months(portfolio: Portfolio, market: Market, as_of: date) -> list[Month]:
    """The contracts to advise on. None once supply has ended."""
    first = market.trading.front_month(as_of)
    last = first + (portfolio.months_ahead - 1)
    return first.through(min(last, portfolio.last_month or last))


def supplied(config: Config, as_of: date) -> list[Portfolio]:
    """The portfolios that still have something to buy."""
    everyone = config.portfolios.values()
    return [each for each in everyone if open_months(each, config.market_of(each), as_of)]


def advise(inputs: Inputs, calibration: Calibration) -> Advice:
    history, portfolio, market = inputs.history, inputs.portfolio, inputs.market
    ages = inputs.require_fresh()
    unseen = list(_decision_out_of_sight(portfolio, market, history.as_of))
    recommendations, skipped, estimates = [], [], list(calibration.estimates)
    for month in open_months(portfolio, market, history.as_of):
        try:
            priced = inputs.priced(calibration, month)
            cautions = [*inputs.all_cautions(calibration, priced), *unseen]
            made = recommend_month(priced, history, inputs.earlier, cautions)
        except DataError as why:
            skipped.append(Skipped(portfolio=portfolio.name, delivery_month=month, reason=str(why)))
        else:
            recommendations.append(made)
            estimates += priced.outlook.estimates
    if not recommendations:
        raise DataError(skipped[0].reason)

    delivering = expired_months(portfolio, market, history.as_of)
    shapes = [each for month in delivering for each in about_shapes(history, month, market.unit)]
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
        warnings=worst_first([*inputs.general_cautions(calibration), *unseen, *shapes]),
        estimates=estimates,
        freshness=[recorded(age, history) for age in ages],
        forward_curve=forward_curve(history, market),
        past=inputs.past,
        open_volumes=open_volumes(history, portfolio, market, calibration),
    )


def _decision_out_of_sight(portfolio: Portfolio, market: Market, as_of: date) -> Iterator[Caution]:
    beyond = market.trading.front_month(as_of) + portfolio.months_ahead
    is_due = market.trading.decision_date(beyond, portfolio.lead_days) <= as_of
    if is_due and beyond <= (portfolio.last_month or beyond):
        yield check(
            f"With lead_days = {portfolio.lead_days}, {beyond.name} is due for a decision, but it "
            f"lies beyond months_ahead = {portfolio.months_ahead}. Raise months_ahead to see it."
        )
