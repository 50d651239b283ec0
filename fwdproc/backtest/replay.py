"""One portfolio's backtest: the loop over trading days, and then each month settled."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from statistics import fmean
from typing import get_args

import numpy as np

from fwdproc.backtest.dealing_days import DealingDays, traded_products
from fwdproc.backtest.loop import DayAhead, Decided, Loop, PricesByDate, as_on
from fwdproc.backtest.notes import condensed
from fwdproc.backtest.outturn import hindsight, outturn_of, spread_saving
from fwdproc.backtest.results import (
    BacktestPolicy,
    MandateRecord,
    Replayed,
    Row,
    SettledDay,
    StorageRecord,
    Trade,
)
from fwdproc.backtest.traders import Dealt, Prediction
from fwdproc.calibration.costs import costs_on, quoted_cost
from fwdproc.caution import Caution, note, weak, worst_first
from fwdproc.errors import DataError
from fwdproc.market.costs import Costs
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.policies.product_prices import own_quote
from fwdproc.portfolio.position import Deal, Position
from fwdproc.portfolio.settlement import Outturn, settle
from fwdproc.recommend.advice import Skipped
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import calibrate_prices


@dataclass
class Replay:
    """One portfolio's months."""

    subject: Replayed
    rows: list[Row] = field(default_factory=list)
    days: list[SettledDay] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    trades: list[Trade] = field(default_factory=list)
    with_each_product: dict[str, list[float]] = field(default_factory=dict)
    """Each settled month's dealing cost, as the plan is given one more product at a time."""
    mandate: MandateRecord | None = None
    storage: StorageRecord | None = None


def calibrate_prices_by_date(all_inputs: Sequence[Inputs], months: Sequence[Month]) -> PricesByDate:
    """One market, calibrated once for each date on which a month or a strip is decided."""
    dates: set[date] = set()
    for inputs in all_inputs:
        products = [each for each in traded_products(inputs) if not each.is_short]
        dates.update(DealingDays.of(inputs, months, products).long_days)
    return {day: calibrate_prices(as_on(all_inputs[0], day)) for day in sorted(dates)}


def replay(
    inputs: Inputs,
    months: Sequence[Month],
    prices: PricesByDate,
    on_month: Callable[[], None] = lambda: None,
) -> Replay:
    loop = Loop(inputs, months, prices)
    for _ in loop.dealing.skipped:
        on_month()
    loop.run(on_month)

    done, reasons, best = Replay(_subject(inputs)), dict(loop.dealing.skipped), []
    keeper, paths, settled = loop.keeper, {}, {}
    if keeper:
        paths["plan"] = np.array(keeper.path(loop.traders["plan"].position))
        paths["forecast_plan"] = keeper.greedy_path(loop.traders["forecast_plan"].position)
    for month, decided in loop.decided.items():
        basis, costs_then = decided.priced.quote.basis, decided.priced.costs
        try:
            real = outturn_of(inputs.history, month, basis, inputs.market, costs_then)
            best.append(_settle(done, inputs, loop, real, paths))
        except DataError as why:
            reasons[month] = str(why)
        else:
            settled[month] = real
    dealt = {policy: trader.dealt for policy, trader in loop.traders.items()} | {"hindsight": best}
    done.trades = [
        _trade(inputs, policy, each)
        for policy, all_dealt in dealt.items()
        for each in all_dealt
        if each.deal.quantity and not set(each.deal.contract.months) <= set(reasons)
    ]
    if inputs.portfolio.mandate:
        done.mandate = MandateRecord(
            portfolio=inputs.portfolio.name,
            reviews=len(loop.dealing.reviews),
            breaches=loop.breaches,
            early_trades=sum(each.is_early for each in dealt["plan"]),
        )
    done.skipped = _skipped(inputs, sorted(reasons.items()))
    cautions = condensed({month: loop.dealing.cautions[month] for month in settled})
    if keeper and settled:
        *_, without = loop.with_each_product.values()
        done.storage = keeper.record(settled, loop.traders["plan"].position, without.position)
        done.rows = list(keeper.with_stock(done.rows, settled, paths))
        cautions += keeper.cautions(list(settled))
    costs = [loop.decided[month].priced.costs for month in settled]
    done.subject = _subject(inputs, costs, [*_about_indicative(done.trades), *cautions])
    return done


def abandoned(inputs: Inputs, months: Iterable[Month], reason: str) -> Replay:
    """A replay that broke down, so that the report names the portfolio instead of losing it."""
    return Replay(_subject(inputs), skipped=_skipped(inputs, ((each, reason) for each in months)))


def _settle(
    done: Replay, inputs: Inputs, loop: Loop, real: Outturn, paths: Mapping[str, FloatArray]
) -> Dealt:
    """Add a month's rows and days. Gives hindsight's purchase. `paths` are of inventories."""
    month, keeper = Month.of(real.grid.first_day), loop.keeper
    priced = (decided := loop.decided[month]).priced
    flows = {name: keeper.flows(month, path) for name, path in paths.items() if keeper}
    deals = {name: t.position.deals(real.grid.span) for name, t in loop.traders.items()}
    expected = {name: t.predictions[month] for name, t in loop.traders.items()}

    product, terms = _flat_terms(inputs, decided)
    rivals = (deal.quantity for deal in (*deals["optimal"], *deals["forecast"]))
    best = terms._replace(quantity=hindsight(real, terms, rivals))
    deals["hindsight"] = [best]
    expected["hindsight"] = Prediction(float(priced.model.saving(best.quantity)))

    all_at_spot = settle([], real)
    for policy in filter(deals.__contains__, get_args(BacktestPolicy)):
        statement = settle(deals[policy], real, flows.get(policy))
        # The percentiles know nothing of gas that is bought in one month and burnt in another.
        foreseen = Prediction(expected[policy].saving) if policy in flows else expected[policy]
        done.rows.append(
            Row(
                portfolio=inputs.portfolio.name,
                delivery_month=month,
                decision_date=decided.day,
                policy=policy,
                forward_price=terms.price,
                quantity=Position(real.grid.clock).plus(deals[policy]).holding(month).quantity,
                cost=statement.bill,
                spread_saving=spread_saving(statement, all_at_spot),
                price_effect=statement.price_effect,
                expected_saving=foreseen.saving,
                bill_p95=foreseen.bill_p95,
                bill_p99=foreseen.bill_p99,
                dealing_cost=statement.dealing_cost,
                energy_value=statement.energy_value,
                storage_cost=statement.storage_cost,
                stored_value=statement.stored_value,
            )
        )
    days = _days(priced, real, loop.day_ahead)
    done.days += keeper.with_flows(days, paths["plan"]) if keeper else days
    for name, trader in loop.with_each_product.items():
        statement = settle(trader.position.deals(real.grid.span), real)
        done.with_each_product.setdefault(name, []).append(float(statement.dealing_cost))
    return Dealt(product, best, is_indicative=False)


def _flat_terms(inputs: Inputs, decided: Decided) -> tuple[str, Deal]:
    """The flat month's name, and its price and cost on the day."""
    (day, priced), market = decided, inputs.market
    name, contract = market.month_product(inputs.portfolio.lead_days).name, priced.grid.span
    settlement = own_quote(inputs.history, contract, day, day)
    assert settlement is not None
    cost = quoted_cost(inputs.history, market, name, contract, day)
    price = settlement.mid + priced.quote.basis
    return name, Deal(day, contract, 0.0, price, cost=priced.costs.month if cost is None else cost)


def _days(
    priced: PricedMonth, real: Outturn, ahead: Mapping[date, DayAhead]
) -> Iterator[SettledDay]:
    (least, most), (cheapest, dearest) = priced.demand_band, priced.price_band
    demand = real.grid.by_day(real.demand)
    price = real.grid.by_day(real.price) / real.grid.periods_by_day
    for index, day in enumerate(priced.outlook.month.days):
        near = ahead.get(day)
        yield SettledDay(
            portfolio=priced.portfolio.name,
            flow_date=day,
            expected_demand=priced.outlook.expected_demand[index],
            expected_price=priced.expected_price[index],
            s_d=priced.outlook.s_d[index],
            s_f=priced.s_f[index],
            demand=demand[index],
            price=price[index],
            demand_in_band=bool(least[index] <= demand[index] <= most[index]),
            price_in_band=bool(cheapest[index] <= price[index] <= dearest[index]),
            day_ahead_demand=near.expected if near else None,
            day_ahead_in_band=bool(near.low <= demand[index] <= near.high) if near else None,
        )


def _trade(inputs: Inputs, policy: str, dealt: Dealt) -> Trade:
    deal, contract = dealt.deal, dealt.deal.contract
    return Trade(
        portfolio=inputs.portfolio.name,
        policy=policy,
        trade_date=deal.trade_date,
        product=dealt.product,
        profile=contract.profile,
        delivery_start=contract.first_day,
        delivery_end=contract.last_day,
        quantity=deal.quantity,
        price=deal.price,
        dealing_cost=deal.dealing_cost,
        is_indicative=dealt.is_indicative,
    )


def _about_indicative(trades: Sequence[Trade]) -> Iterator[Caution]:
    ours = [each for each in trades if each.policy == "plan"]
    if unquoted := [each.product for each in ours if each.is_indicative]:
        names = " and ".join(f'"{name}"' for name in dict.fromkeys(unquoted))
        yield weak(
            f"Of the plan's {len(ours):,} trades, {len(unquoted):,} in {names} had no quote and "
            "were dealt at indicative prices. That bears on its bill, hardly on its dealing cost."
        )


def _skipped(inputs: Inputs, reasons: Iterable[tuple[Month, str]]) -> list[Skipped]:
    name = inputs.portfolio.name
    return [Skipped(portfolio=name, delivery_month=month, reason=why) for month, why in reasons]


def _subject(inputs: Inputs, costs: Sequence[Costs] = (), said: Sequence[Caution] = ()) -> Replayed:
    market, portfolio, cautions = inputs.market, inputs.portfolio, [*inputs.cautions, *said]
    if not inputs.history.trades.empty:
        cautions.append(
            note("The trades you made are left out: every policy starts from no position.")
        )
    if not costs:
        with suppress(DataError):
            costs = [costs_on(inputs.history, market, portfolio)]

    def usual(each: Iterable[float]) -> float:
        values = list(each)
        return fmean(values) if len(set(values)) > 1 else next(iter(values), 0.0)

    shortfall, surplus = usual(c.shortfall for c in costs), usual(c.surplus for c in costs)
    has_plan = len(traded_products(inputs)) > 1 or portfolio.mandate or portfolio.storage
    names = portfolio.products if has_plan else []
    return Replayed(
        portfolio=portfolio.name,
        market=market.name,
        model=portfolio.model,
        unit=market.unit,
        currency=market.currency,
        spot_cost=shortfall,
        forward_cost=usual(each.month for each in costs),
        warnings=worst_first(cautions),
        surplus_cost=None if surplus == shortfall else surplus,
        resolution=market.resolution,
        products={name: usual(each.products[name] for each in costs) for name in names},
    )
