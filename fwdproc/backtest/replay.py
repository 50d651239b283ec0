"""Each delivery month decided as on its decision date, by the nightly code, and then settled."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import product

from fwdproc.backtest.fills import Fill, first_fill
from fwdproc.backtest.notes import condensed
from fwdproc.backtest.results import BacktestPolicy, Replayed, Row, SettledDay
from fwdproc.backtest.settlement import Settlement
from fwdproc.calibration import MarketCalibration
from fwdproc.caution import Caution, note, worst_first
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.policies.flat_month import POLICIES, Position, Rules
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.recommend.advice import Skipped
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import calibrate_portfolio, calibrate_prices

PricesByDate = Mapping[date, MarketCalibration | DataError]


@dataclass
class Replay:
    """One portfolio's months."""

    subject: Replayed
    rows: list[Row] = field(default_factory=list)
    days: list[SettledDay] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)


def calibrate_prices_by_date(all_inputs: Sequence[Inputs], months: Iterable[Month]) -> PricesByDate:
    """One market, calibrated once for each date on which any of its portfolios decides."""
    dates = set()
    for month, inputs in product(months, all_inputs):
        with suppress(DataError):  # the replay gives the reason
            dates.add(_fill(inputs, month).day)
    return {day: calibrate_prices(_as_on(all_inputs[0], day)) for day in sorted(dates)}


def replay(
    inputs: Inputs,
    months: Iterable[Month],
    prices: PricesByDate,
    on_month: Callable[[], None] = lambda: None,
) -> Replay:
    rows, days, skipped, cautions = [], [], [], {}
    for month in months:
        try:
            fill = _fill(inputs, month)
            priced, raised = _priced(_as_on(inputs, fill.day), month, prices[fill.day])
            basis = priced.quote.basis
            real = Settlement.of(inputs.history, month, fill.hub_price, basis, inputs.market)
            rows += _rows(priced, fill.day, real)
            days += _days(priced, real)
            cautions[month] = [*fill.cautions, *raised]
        except DataError as why:
            name = inputs.portfolio.name
            skipped.append(Skipped(portfolio=name, delivery_month=month, reason=str(why)))
        on_month()
    return Replay(_subject(inputs, condensed(cautions)), rows, days, skipped)


def abandoned(inputs: Inputs, months: Iterable[Month], reason: str) -> Replay:
    """A replay that broke down, so that the report names the portfolio instead of losing it."""
    name = inputs.portfolio.name
    skipped = [Skipped(portfolio=name, delivery_month=month, reason=reason) for month in months]
    return Replay(_subject(inputs), skipped=skipped)


def _fill(inputs: Inputs, month: Month) -> Fill:
    last = inputs.portfolio.last_month
    if last is not None and month > last:
        raise DataError(f"Supply ended with {last.name} (last_month).")
    if month.first_day > inputs.history.as_of:
        raise DataError("It has not been delivered yet.")
    return first_fill(inputs, month)


def _priced(
    then: Inputs, month: Month, prices: MarketCalibration | DataError
) -> tuple[PricedMonth, list[Caution]]:
    """The month as it looked that night, and what that night warned of."""
    calibration = calibrate_portfolio(then, prices)
    if isinstance(calibration, DataError):
        raise calibration
    priced = then.priced(calibration, month)
    return priced, then.all_cautions(calibration, priced)


def _rows(priced: PricedMonth, decision_date: date, real: Settlement) -> list[Row]:
    rules = Rules.of(dict(priced.portfolio))
    bought: dict[BacktestPolicy, float] = {
        policy: decide(priced.model, Position(), rules) for policy, decide in POLICIES.items()
    }
    bought["hindsight"] = real.hindsight(bought.values())
    return [
        Row(
            portfolio=priced.portfolio.name,
            delivery_month=priced.outlook.month,
            decision_date=decision_date,
            policy=policy,
            forward_price=real.forward_price,
            quantity=quantity,
            cost=real.cost(quantity),
            spread_saving=real.spread_saving(quantity),
            price_effect=real.price_effect(quantity),
            expected_saving=float(priced.model.saving(quantity)),
            dealing_cost=real.dealing_cost(quantity),
            energy_value=real.energy_value,
        )
        for policy, quantity in bought.items()
    ]


def _days(priced: PricedMonth, real: Settlement) -> list[SettledDay]:
    (least, most), (cheapest, dearest) = priced.demand_band, priced.price_band
    return [
        SettledDay(
            portfolio=priced.portfolio.name,
            flow_date=day,
            expected_demand=priced.outlook.expected_demand[index],
            expected_price=priced.expected_price[index],
            s_d=priced.outlook.s_d[index],
            s_f=priced.s_f[index],
            demand=real.demand[index],
            price=real.price[index],
            demand_in_band=bool(least[index] <= real.demand[index] <= most[index]),
            price_in_band=bool(cheapest[index] <= real.price[index] <= dearest[index]),
        )
        for index, day in enumerate(priced.outlook.month.days)
    ]


def _subject(inputs: Inputs, of_months: Sequence[Caution] = ()) -> Replayed:
    cautions = [*inputs.cautions, *of_months]
    if not inputs.history.trades.empty:
        cautions.append(
            note("The trades you made are left out: every month starts from no position.")
        )
    market = inputs.market
    return Replayed(
        portfolio=inputs.portfolio.name,
        market=market.name,
        model=inputs.portfolio.model,
        unit=market.unit,
        currency=market.currency,
        spot_cost=market.spot_cost,
        forward_cost=market.forward_cost,
        warnings=worst_first(cautions),
    )


def _as_on(inputs: Inputs, day: date) -> Inputs:
    """Without the cautions about the whole history, which are said once."""
    return replace(inputs, history=inputs.history.on(day), cautions=[])
