"""What a month may cost under each policy: on average, in the tail, and under stress."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.storage.limits import Flows
from fwdproc.policies.flat_month import gain, saving, trade_cost
from fwdproc.policies.plan import Desk, PolicyName
from fwdproc.policies.priced_month import Model, PricedMonth
from fwdproc.portfolio.position import Deal, Holding, Position
from fwdproc.portfolio.settlement import Outturn, settle
from fwdproc.recommend.advice import PolicyOutcome, Stress

_TAIL = 0.05
_EXTREME_WEATHER = 0.1
_SPIKE_DAYS, _SPIKE_FACTOR = 5, 3


def expected_bill(model: Model, position: Holding, trade: float) -> float:
    held = position.quantity
    # The model prices what is held at today's ask; the bill has it at what was paid.
    mark = position.expected_cost(float(model.forward_price)) - held * trade_cost(model, 1.0)
    return mark - float(model.spot_policy_value()) - saving(model, held) - gain(model, held, trade)


def outcomes(
    priced: PricedMonth, position: Holding, trades: Mapping[PolicyName, float]
) -> list[PolicyOutcome]:
    model, paths, held = priced.model, priced.risk_paths, position.quantity
    return [
        _outcome(
            policy,
            held + trade,
            gain(model, held, trade),
            expected_bill(model, position, trade),
            _bills(priced, position, trade, paths),
        )
        for policy, trade in trades.items()
    ]


def planned_outcome(
    policy: PolicyName, desk: Desk, month: Month, held: Position, after: Position
) -> PolicyOutcome:
    """Where `after` leads with the desk's products still to come, against `held` and no more."""
    priced = desk.known.priced(month)
    expected = _expected_bill_of(desk, month, after)
    bills = floats(
        settle(after.deals(priced.grid.span), priced.risk_paths, _flows(desk, month)).bill
    )
    return _outcome(
        policy,
        after.holding(month).quantity,
        _expected_bill_of(replace(desk.without_storage, products=[]), month, held) - expected,
        expected,
        # Later trades are at prices that move with spot: they lower every bill, and fix none.
        bills + (expected - bills.mean()),
    )


def stresses(
    priced: PricedMonth,
    position: Holding,
    trades: Mapping[PolicyName, float],
    plans: Mapping[PolicyName, Position] | None = None,
) -> list[Stress]:
    """A plan is stressed with its months and strips, and no help from shorter trades."""
    paths = priced.risk_paths

    def bills(demand: FloatArray, price: FloatArray) -> dict[PolicyName, float]:
        outturn = priced.outturn(demand, price)
        return {
            policy: float(_bills(priced, position, trade, outturn).mean())
            for policy, trade in trades.items()
        } | {
            policy: float(np.mean(settle(after.deals(priced.grid.span), outturn).bill))
            for policy, after in (plans or {}).items()
        }

    def weather(chosen: np.ndarray, which: str) -> str:
        total = paths.demand.sum(axis=1)
        change = total[chosen].mean() / total.mean() - 1 if total.any() else 0.0
        return (
            f"The tenth of paths with the {which} demand ({change:+.0%} on average), "
            "at the prices that come with it."
        )

    by_demand = np.argsort(paths.demand.sum(axis=1), kind="stable")
    count = _count(_EXTREME_WEATHER, len(by_demand))
    cold, warm = by_demand[-count:], by_demand[:count]

    demand, price = priced.periods.expected_demand.copy(), priced.period_price.copy()
    busiest = np.argsort(priced.outlook.expected_demand, kind="stable")[-_SPIKE_DAYS:]
    peak = np.isin(priced.grid.day, busiest)
    demand[peak] = np.maximum(demand, priced.period_band[1])[peak]
    price[peak] += (_SPIKE_FACTOR - 1) * np.abs(price[peak])
    return [
        Stress(
            name="cold_month",
            description=weather(cold, "highest"),
            bills=bills(paths.demand[cold], paths.price[cold]),
        ),
        Stress(
            name="warm_month",
            description=weather(warm, "lowest"),
            bills=bills(paths.demand[warm], paths.price[warm]),
        ),
        Stress(
            name="price_spike",
            description=f"Spot at {_SPIKE_FACTOR} times its expected price on the {_SPIKE_DAYS} "
            "busiest days, with demand at the top of its 80% band.",
            bills=bills(demand, price),
        ),
        *(
            Stress(
                name="replayed_month",
                month=each.month,
                description=each.description,
                bills=bills(each.demand, each.price),
            )
            for each in priced.worst_months
        ),
    ]


def _bills(priced: PricedMonth, position: Holding, trade: float, outturn: Outturn) -> FloatArray:
    """All that is held is taken as flat, and what was paid for it as one sum."""
    month, today = priced.grid.span, priced.quote.trade_date
    flat = [
        Deal(today, month, position.quantity + trade - position.at_index, 0.0),
        Deal(today, month, position.at_index, 0.0, is_indexed=True),
    ]
    paid = position.cost + trade_cost(priced.model, trade)
    return floats(paid + settle(flat, outturn).bill)


def _expected_bill_of(desk: Desk, month: Month, position: Position) -> float:
    priced = desk.known.priced(month)
    dealing, all_at_spot = desk.expected_dealing_cost(position, month)
    # At mid prices the bill is linear in what is delivered, so expected prices settle that part.
    unused = priced.outturn(np.zeros(priced.grid.size), priced.period_price)
    at_mid = replace(unused, shortfall_cost=0.0, surplus_cost=0.0)
    paid = settle(position.deals(Contract.of_months(month)), at_mid, _flows(desk, month))
    deals = paid.bill - paid.stored_value  # stored gas is charged to the month that burns it
    demand = -float(priced.model.spot_policy_value()) - all_at_spot
    return float(demand + deals + dealing)


def _flows(desk: Desk, month: Month) -> Flows | None:
    storage = desk.known.storage
    return storage.flows(Contract.of_months(month)) if storage else None


def _outcome(
    policy: PolicyName, quantity: float, saved: float, expected: float, bills: FloatArray
) -> PolicyOutcome:
    bills = np.sort(bills)
    return PolicyOutcome(
        policy=policy,
        quantity=quantity,
        expected_saving=saved,
        expected_bill=expected,
        bill_p95=np.quantile(bills, 1 - _TAIL),
        expected_shortfall=bills[-_count(_TAIL, len(bills)) :].mean(),
        bill_percentiles=np.percentile(bills, np.arange(1, 100)).tolist(),
    )


def _count(share: float, paths: int) -> int:
    return max(1, round(share * paths))
