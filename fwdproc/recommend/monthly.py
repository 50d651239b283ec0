"""The recommendation for one delivery month."""

from collections.abc import Sequence
from dataclasses import asdict
from math import isfinite

from fwdproc.caution import Caution, worst_first
from fwdproc.model import value
from fwdproc.policies.flat_month import binding_limits, forecast_trade, optimal_trade, ordered_trade
from fwdproc.policies.plan import PolicyName
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.policies.prices import newest_spot
from fwdproc.recommend import bills, sensitivity
from fwdproc.recommend.advice import Day, Recommendation
from fwdproc.recommend.cautions import about_expiry, about_position
from fwdproc.recommend.changes import change_since
from fwdproc.recommend.deals import about_indexed, about_shapes
from fwdproc.recommend.orders import action_of
from fwdproc.recommend.planning import Planning
from fwdproc.recommend.uncounted import about_uncounted


def recommend_month(
    priced: PricedMonth, planning: Planning, cautions: Sequence[Caution]
) -> Recommendation:
    """`cautions` are those that hold whatever the position."""
    portfolio, market, model, rules = priced.portfolio, priced.market, priced.model, priced.rules
    history, earlier = planning.known.history, planning.earlier
    month, quote, as_of = priced.outlook.month, priced.quote, history.as_of
    position = planning.position.holding(month)
    order = ordered_trade(model, position, rules)
    # The policies are compared at the best trade, which shows what one that is only offered gains.
    trades: dict[PolicyName, float] = {
        "optimal": optimal_trade(model, position, rules),
        "forecast": forecast_trade(model, position, rules),
        "spot": 0.0,
    }
    traded = planning.traded(month) if planning.is_more_than_a_flat_month else order
    cautions = [
        *about_position(priced, position, traded, planning.known.stored(month)),
        *about_uncounted(priced, history, position, traded, earlier),
        *about_shapes(planning.position, priced),
        *about_indexed(planning.position, priced),
        *(about_expiry(priced, as_of) if traded else ()),
        *cautions,
    ]
    valuation = value(model)
    optimum, forecast = float(valuation.optimal_quantity), float(model.forecast.sum())
    threshold = float(model.selling_threshold())
    decision_date = market.trading.decision_date(month, portfolio.lead_days)
    positions = [position.quantity + trade for trade in trades.values()]
    return Recommendation(
        portfolio=portfolio.name,
        delivery_month=month,
        decision_date=decision_date,
        expiry_date=market.trading.expiry(month),
        model=portfolio.model,
        unit=market.unit,
        currency=market.currency,
        action="wait" if as_of < decision_date else action_of(order),
        trade_quantity=order,
        optional_trade_quantity=trades["optimal"] - order,
        held_quantity=position.quantity,
        held_cost=position.expected_cost(quote.price),
        held_at_index=position.at_index,
        demand_forecast=forecast,
        warnings=worst_first(cautions),
        # A sentence given twice keeps its worse rank.
        warning_severities={
            text: severity.name.lower() for severity, text in sorted(cautions, reverse=True)
        },
        forward_price=quote.price,
        price_date=quote.trade_date,
        is_indicative=quote.is_indicative,
        basis=quote.basis,
        spot=newest_spot(history),
        spot_cost=priced.costs.shortfall,
        surplus_cost=model.surplus_cost,
        forward_cost=priced.costs.month,
        discount_rate=market.discount_rate,
        **asdict(valuation),
        selling_threshold=threshold if isfinite(threshold) else None,
        near_optimal_range=sensitivity.near_optimal_range(model, optimum),
        limits=binding_limits(model, position, rules),
        policies=[*bills.outcomes(priced, position, trades), *planning.outcomes(month)],
        stresses=bills.stresses(
            priced, position, trades, {} if planning.known.storage else planning.positions(month)
        ),
        sensitivities=sensitivity.sensitivities(model),
        saving_curve=sensitivity.saving_curve(model, optimum, forecast, *positions),
        change=change_since(earlier, history, priced, position, rules),
        days=_days(priced),
    )


def _days(priced: PricedMonth) -> list[Day]:
    outlook, (low, high) = priced.outlook, priced.demand_band
    return [
        Day(
            flow_date=day,
            forecast=outlook.forecast[index],
            expected_demand=outlook.expected_demand[index],
            expected_price=priced.expected_price[index],
            s_d=outlook.s_d[index],
            s_f=priced.s_f[index],
            c=outlook.c[index],
            demand_low=low[index],
            demand_high=high[index],
        )
        for index, day in enumerate(outlook.month.days)
    ]
