"""What a month may cost under each policy: on average, in the tail, and under stress."""

from collections.abc import Mapping

import numpy as np

from fwdproc.config import Market
from fwdproc.model import discount_factors
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.policies.flat_month import Position, gain, saving, trade_cost
from fwdproc.policies.orders import PolicyName
from fwdproc.policies.priced_month import Model, PricedMonth
from fwdproc.recommend.advice import PolicyOutcome, Stress

_TAIL = 0.05
_EXTREME_WEATHER = 0.1
_SPIKE_DAYS, _SPIKE_FACTOR = 5, 3


def spot_bill(demand: FloatArray, price: FloatArray, position: float, market: Market) -> FloatArray:
    """The cost of each day's shortfall, less what each surplus sells for: equation (19).

    The last axis is days.
    """
    days = demand.shape[-1]
    shortfall = demand - position / days
    daily = shortfall * price + market.spot_cost * np.abs(shortfall * price)
    return floats(daily @ discount_factors(market.discount_rate, days))


def expected_bill(model: Model, position: Position, trade: float) -> float:
    held = position.quantity
    # The model prices what is held at today's ask; the bill has it at what was paid.
    mark = position.expected_cost(float(model.forward_price)) - held * trade_cost(model, 1.0)
    return mark - float(model.spot_policy_value()) - saving(model, held) - gain(model, held, trade)


def outcomes(
    priced: PricedMonth, position: Position, trades: Mapping[PolicyName, float]
) -> list[PolicyOutcome]:
    model, paths, held = priced.model, priced.scenarios, position.quantity
    found = []
    for policy, trade in trades.items():
        bills = np.sort(_bills(priced, position, trade, paths.demand, paths.price))
        found.append(
            PolicyOutcome(
                policy=policy,
                quantity=held + trade,
                expected_saving=gain(model, held, trade),
                expected_bill=expected_bill(model, position, trade),
                bill_p95=np.quantile(bills, 1 - _TAIL),
                expected_shortfall=bills[-_count(_TAIL, len(bills)) :].mean(),
                bill_percentiles=np.percentile(bills, np.arange(1, 100)).tolist(),
            )
        )
    return found


def stresses(
    priced: PricedMonth, position: Position, trades: Mapping[PolicyName, float]
) -> list[Stress]:
    paths = priced.scenarios

    def bills(demand: FloatArray, price: FloatArray) -> dict[PolicyName, float]:
        return {
            policy: float(_bills(priced, position, trade, demand, price).mean())
            for policy, trade in trades.items()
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

    demand, price = priced.outlook.expected_demand.copy(), priced.expected_price.copy()
    peak = np.argsort(demand, kind="stable")[-_SPIKE_DAYS:]
    demand[peak] = np.maximum(demand, priced.demand_band[1])[peak]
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
    ]


def _bills(
    priced: PricedMonth, position: Position, trade: float, demand: FloatArray, price: FloatArray
) -> FloatArray:
    forward = position.cost + trade_cost(priced.model, trade)
    days = price.shape[-1]
    index = floats(price @ discount_factors(priced.market.discount_rate, days)) / days
    rest = spot_bill(demand, price, position.quantity + trade, priced.market)
    return floats(forward + position.at_index * index + rest)


def _count(share: float, paths: int) -> int:
    return max(1, round(share * paths))
