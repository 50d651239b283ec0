"""Settled months, summed up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean, stdev

import numpy as np

from fwdproc.backtest.bootstrap import interval
from fwdproc.backtest.exceedances import exceedances
from fwdproc.backtest.replay import Replay
from fwdproc.backtest.results import (
    BacktestPolicy,
    Comparison,
    Coverage,
    Interval,
    ProductGain,
    Rival,
    Row,
    SeasonCoverage,
    SettledDay,
    Summary,
    WorstMonth,
)
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray

_SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
_WORST_MONTHS = 3


def summaries(done: Replay) -> list[Summary]:
    return [_summary(done, policy) for policy in dict.fromkeys(row.policy for row in done.rows)]


def comparison(done: Replay, ours: Rival = "optimal", theirs: Rival = "forecast") -> Comparison:
    lead = _column(done, ours, "spread_saving") - _column(done, theirs, "spread_saving")
    cut = _column(done, theirs, "dealing_cost") - _column(done, ours, "dealing_cost")
    lead_interval, cut_interval = interval(lead), interval(cut)

    def winner(margin: Interval) -> Rival | None:
        low, high = margin or (0.0, 0.0)
        return ours if low > 0 else theirs if high < 0 else None

    return Comparison(
        portfolio=done.subject.portfolio,
        difference=lead.sum(),
        interval=lead_interval,
        better=winner(lead_interval),
        dealing_cost_saved=cut.sum(),
        dealing_cost_interval=cut_interval,
        cheaper_to_deal=winner(cut_interval),
    )


def contributions(done: Replay) -> Iterator[ProductGain]:
    before, energy = _column(done, "spot", "dealing_cost"), _column(done, "spot", "energy_value")
    for product, by_month in done.with_each_product.items():
        costs = np.array(by_month)
        yield ProductGain(
            portfolio=done.subject.portfolio,
            product=product,
            dealing_cost=costs.sum(),
            dealing_cost_share=_ratio(costs.sum(), energy.sum()),
            saved=(before - costs).sum(),
            saved_interval=interval(before - costs),
        )
        before = costs


def coverage(done: Replay) -> Coverage:
    seasons = {
        name: [day for day in done.days if day.flow_date.month % 12 // 3 == index]
        for index, name in enumerate(_SEASONS)
    }
    return Coverage(
        portfolio=done.subject.portfolio,
        **_in_band(done.days),
        **_day_ahead(done.days),
        seasons=[
            SeasonCoverage(season=name, **_in_band(days)) for name, days in seasons.items() if days
        ],
    )


def _summary(done: Replay, policy: BacktestPolicy) -> Summary:
    rows, spot_bills = _rows(done, policy), _column(done, "spot", "cost")
    saved, moved = _column(done, policy, "spread_saving"), _column(done, policy, "price_effect")
    dealing, energy = _column(done, policy, "dealing_cost"), _column(done, policy, "energy_value")
    expected = _column(done, policy, "expected_saving").sum()
    outlay = sum(row.quantity * abs(row.forward_price) for row in rows)

    def share(amounts: FloatArray) -> float:
        return _ratio(amounts.sum(), abs(spot_bills.sum())) or 0.0

    worst = sorted(rows, key=lambda row: row.spread_saving + row.price_effect)[:_WORST_MONTHS]
    return Summary(
        portfolio=done.subject.portfolio,
        policy=policy,
        months=len(rows),
        cost=sum(row.cost for row in rows),
        spread_saving=saved.sum(),
        spread_saving_share=share(saved),
        spread_saving_interval=interval(saved, per=spot_bills),
        price_effect=moved.sum(),
        price_effect_share=share(moved),
        price_effect_interval=interval(moved, spot_bills, _overlap(done, policy)),
        total_saving_share=share(saved + moved),
        total_saving_interval=interval(saved + moved, spot_bills, _overlap(done, policy)),
        expected_saving=expected,
        # Hindsight chooses after the fact, so it is bound to beat any prediction.
        predicted_over_realised=None if policy == "hindsight" else _ratio(expected, saved.sum()),
        share_of_hindsight=_ratio(saved.sum(), _column(done, "hindsight", "spread_saving").sum()),
        break_even_premium=_ratio(saved.sum(), (1 + done.subject.spot_cost) * outlay),
        worst_months=[
            WorstMonth.model_validate(row, from_attributes=True) for row in worst if row.quantity
        ],
        dealing_cost=dealing.sum(),
        energy_value=energy.sum(),
        dealing_cost_share=_ratio(dealing.sum(), energy.sum()),
        dealing_cost_interval=interval(dealing, per=energy),
        dealing_cost_saved=_column(done, "spot", "dealing_cost").sum() - dealing.sum(),
        exceedances=[
            exceedances(rows, level) for level in (95, 99) if rows[0].bill_p95 is not None
        ],
        **_variability(rows, done.days),
    )


def _overlap(done: Replay, policy: BacktestPolicy) -> int:
    """The months from a trade to the end of its delivery, on average by volume."""
    trades = [each for each in done.trades if each.policy == policy]
    if not trades or policy not in ("plan", "forecast_plan"):
        return 1
    months = [Month.of(each.delivery_end) - Month.of(each.trade_date) for each in trades]
    return max(round(fmean(months, [abs(each.quantity) for each in trades])), 1)


def _variability(rows: Sequence[Row], days: Sequence[SettledDay]) -> dict[str, float | None]:
    demand: defaultdict[Month, float] = defaultdict(float)
    for day in days:
        demand[Month.of(day.flow_date)] += day.demand
    bills = [row.cost for row in rows]
    prices = [row.cost / used for row in rows if (used := demand[row.delivery_month])]
    return {
        "mean_bill": fmean(bills),
        "bill_deviation": stdev(bills) if len(bills) > 1 else None,
        "mean_price": _ratio(sum(bills), sum(demand.values())),
        "price_deviation": stdev(prices) if len(prices) > 1 else None,
    }


def _day_ahead(days: Sequence[SettledDay]) -> dict[str, float | None]:
    days = [day for day in days if day.day_ahead_demand is not None]
    tested = [day for day in days if day.demand or not day.day_ahead_in_band]
    missed = sum(abs(day.demand - (day.day_ahead_demand or 0.0)) for day in days)
    return {
        "day_ahead_80": _ratio(sum(bool(day.day_ahead_in_band) for day in tested), len(tested)),
        "day_ahead_error": _ratio(missed, sum(day.demand for day in days)),
    }


def _in_band(days: Sequence[SettledDay]) -> dict[str, float | None]:
    # A stop that the band did not allow for stays in, as the miss that it is.
    tested = [day for day in days if day.demand or not day.demand_in_band]
    return {
        "days": len(days),
        "idle_days": len(days) - len(tested),
        "demand_80": _ratio(sum(day.demand_in_band for day in tested), len(tested)),
        "price_80": sum(day.price_in_band for day in days) / len(days),
    }


def _rows(done: Replay, policy: BacktestPolicy) -> list[Row]:
    return [row for row in done.rows if row.policy == policy]


def _column(done: Replay, policy: BacktestPolicy, name: str) -> FloatArray:
    return np.array([getattr(row, name) for row in _rows(done, policy)])


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
