"""Advice with a plan, whose orders are round figures that tests can spell out."""

from datetime import date

from fwdproc.recommend.advice import NearDay, Plan
from fwdproc.recommend.orders import LaterTrade, Order
from tests.helpers import a_contract
from tests.reporting.builders import TONIGHT, changed, with_first_month


def an_order(first="2027-01-01", last="2027-01-31", profile="base", **fields):
    contract = a_contract(first, last, profile)
    quantity = fields.get("quantity", 930_000.0)
    usual = {
        "portfolio": "town",
        "product": contract.period,
        "contract": contract.name,
        "profile": profile,
        "delivery_start": contract.first_day,
        "delivery_end": contract.last_day,
        "action": "buy" if quantity > 0 else "sell" if quantity else "hold",
        "quantity": quantity,
        "rate": quantity / contract.days,
        "rate_unit": "MMBtu/day",
        "lots": None,
        "price": 4.12,
        "deadline": date(2026, 12, 29),
        "closes": None,
        "can_be_placed": True,
        "decision_date": TONIGHT,
        "unit": "MMBtu",
        "currency": "USD",
        "basis": 0.0,
        "price_date": TONIGHT,
        "price_source": "curve" if fields.get("is_indicative") else "quote",
        "is_indicative": False,
        "cost": 0.005,
        "dealing_cost": abs(quantity) * 4.12 * 0.005,
        "expected_demand": 1_240_000.0,
        "held_quantity": 0.0,
        "open_quantity": 310_000.0,
        "later": [],
        "is_early": False,
    }
    return Order(**usual | fields)


def a_day(flow, decided=TONIGHT, **fields):
    dates = {"decision_date": decided, "deadline": decided}
    waits = {"action": "wait"} if decided > TONIGHT else {}
    return an_order(flow, flow, **{"quantity": 41_000.0} | dates | waits | fields)


DAYS = LaterTrade(
    product="day", cost=0.01, decision_date=date(2026, 12, 31), s_d_now=0.157, s_d_then=0.052
)
JANUARY_ORDER = an_order(later=[DAYS])
ORDERED = "Buy 930,000 MMBtu (30,000 a day) for January 2027 at about $4.12, by Tue 29 Dec."
FLAT_TRADE = "Buy 1,240,000"
"""What the `advice` fixture orders without a plan."""
PAGE = {"drawn": [], "simulated": False, "logo": None, "lacks_glyphs": False, "tightness": 0}
PAGE |= {"notices": [], "left_out": []}
"""What the renderer and the mail give every template."""


def with_plan(advice, *orders, limits=()):
    near = [
        NearDay(
            flow_date=date(2026, 12, 19 + n),
            expected_demand=50_000.0,
            demand_low=45_000.0,
            demand_high=56_000.0,
            held_quantity=9_000.0,
            ordered_quantity=41_000.0 * (n == 0),
        )
        for n in range(7)
    ]
    plan = Plan(
        costs={"month": 0.005, "day": 0.01},
        unordered=[each for each in orders if each.action == "hold"],
        planned=[each for each in orders if each.action == "wait"],
        limits=list(limits),
        days=near,
    )
    first = advice.recommendations[0]
    ours = {"policy": "plan", "quantity": 930_000.0, "expected_saving": 200_000.0}
    habit = {"policy": "forecast_plan", "expected_saving": 197_000.0}
    plans = [changed(first.outcome("optimal"), **ours), changed(first.outcome("forecast"), **habit)]
    advice = with_first_month(advice, policies=[*first.policies, *plans])
    due = [each for each in orders if each.action in ("buy", "sell")]
    return changed(advice, recommendations=advice.recommendations[:1], orders=due, plan=plan)
