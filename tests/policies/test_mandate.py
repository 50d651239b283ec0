from datetime import date
from functools import cache
from itertools import product

import numpy as np
import pytest

from fwdproc.calibration.joint import picks
from fwdproc.config.mandate import Mandate
from fwdproc.market.months import Month
from fwdproc.portfolio.mandate import corridor
from tests.policies.desk import as_trades, by_contract, calibration_of, gas, gas_tables, night

BANDS = [{"months": 2, "min": 0.7, "max": 1.1}, {"months": 4, "min": 0.4, "max": 0.6}]
QUIET = date(2024, 12, 10)
"""Nothing is due."""


def covers(advice):
    """After the orders, from January on."""
    return [
        (each.fixed_quantity + each.ordered_quantity) / each.expected_demand
        for each in advice.positions[1:7]
    ]


def held(month, quantity, **more):
    return {
        "trade_date": "2024-09-02",
        "delivery_month": month,
        "quantity": quantity,
        "price": 3.0,
    } | more


def test_the_shortest_band_sets_each_bound_and_tranches_climb_to_it():
    def bounds(**more):
        mandate = Mandate(cover=BANDS, **more)
        return [tuple(corridor(mandate, Month(2025, n), QUIET)) for n in range(1, 8)]

    assert bounds() == [(0.7, 1.1)] * 2 + [(0.4, 0.6)] * 2 + [(0, None)] * 3
    least = [each[0] for each in bounds(tranches=3)]
    assert least == pytest.approx([0.7, 0.7, 0.6, 0.5, 0.4 * 2 / 3, 0.4 / 3, 0])


def test_a_corridor_is_filled_to_its_floor_and_the_next_move_is_announced():
    advice = night(gas(QUIET, mandate={"cover": BANDS}))
    assert covers(advice) == pytest.approx([0.705, 0.705, 0.405, 0.405, 0, 0], abs=1e-5)
    assert all(order.is_early and order.action == "buy" for order in advice.orders)
    status = advice.mandate
    assert [(rule.name, rule.months) for rule in status.binding] == [
        ("min_cover", 2),
        ("min_cover", 4),
    ]
    assert (len(status.cured), status.conflicts, status.coming_on) == (4, [], date(2025, 1, 2))
    assert [(b.delivery_month.number, b.limit) for b in status.coming] == [(3, 0.7), (5, 0.4)]
    assert any("March 2025 and May 2025" in text for text in advice.warnings)

    dealt = {"trades": as_trades(advice.orders, QUIET)}
    for day in (QUIET, date(2024, 12, 11)):
        assert night(gas(day, mandate={"cover": BANDS}, tables=dealt)).orders == []


def test_a_mandate_that_does_not_bind_leaves_the_plan_alone():
    products = {"quarter": {"cost": 0.002}}
    slack = {"cover": [{"months": 1, "min": 0.1, "max": 2}], "max_shortfall": 2.5, "credit": 1e12}
    free, bound = (night(gas(products=products, mandate=each)) for each in (None, slack))
    quantities = [{k: o.quantity for k, o in by_contract(a).items()} for a in (free, bound)]
    assert quantities[1] == pytest.approx(quantities[0], rel=2e-3)
    assert bound.mandate.binding == []


def test_a_month_dearer_than_the_day_is_bought_for_the_mandate_at_a_stated_cost():
    products, floor = {"day": {"cost": 0.002}}, {"cover": [{"months": 1, "min": 0.5}], "buffer": 0}
    advice = night(gas(products=products, mandate=floor, allow_selling=True))
    order, [rule] = by_contract(advice)["Jan-25"], advice.mandate.binding
    assert order.quantity == pytest.approx(0.5 * order.expected_demand, rel=1e-5)
    assert rule.cost == pytest.approx(0.003 * order.price * order.quantity, rel=0.01)


def test_an_index_deal_is_no_cover():
    tables = {"trades": [held("2025-02", 1.5e6, price=0.02, pricing="index")]}
    advice = night(gas(QUIET, mandate={"cover": BANDS}, tables=tables))
    february = advice.positions[2]
    assert (february.held_quantity, february.cover, february.average_price) == (1.5e6, 0, None)
    assert february.ordered_quantity == pytest.approx(0.705 * february.expected_demand, rel=1e-5)
    assert "February 2025 holds" in advice.warnings[0]


def test_lots_under_a_corridor_match_brute_force():
    lot = {"lot": "10000 MMBtu/day"}
    products = {"month": lot, "quarter": lot | {"cost": 0.003}}
    inputs = gas(products=products, mandate={"cover": [{"months": 3, "min": 1.02}], "buffer": 0})
    known, days = inputs.known(lambda: calibration_of(inputs)), np.array([31, 28, 31])
    months = [known.priced(Month(2025, n)).model for n in (1, 2, 3)]
    demand = np.array([each.expected_demand.sum() for each in months])

    def cost(lots):
        quarter, totals = lots[0] * 1e4 * days, (lots[0] + np.array(lots[1:])) * 1e4 * days
        if (totals < 1.02 * demand).any():
            return np.inf
        return sum(
            -each.saving(total) - 0.002 * each.forward_price * strip
            for each, total, strip in zip(months, totals, quarter, strict=True)
        )

    best = min(product(range(12), range(4), range(4), range(4)), key=cost)
    orders = by_contract(night(inputs))
    names = ("Q1-25", "Jan-25", "Feb-25", "Mar-25")
    assert tuple(orders[name].lots if name in orders else 0 for name in names) == best
    assert best[0] > 0


@pytest.mark.parametrize(
    ("limit", "measure"),
    [
        ({"max_daily_quantity": 2e6}, lambda order: order.quantity),
        ({"max_daily_spend": 2e6}, lambda order: order.quantity * order.price * 1.005),
        ({"credit": 2e6}, lambda order: order.quantity * order.price * 1.005),
    ],
)
def test_a_trading_limit_is_never_passed_and_the_conflict_is_named(limit, measure):
    advice = night(gas(QUIET, mandate={"cover": BANDS} | limit))
    assert sum(map(measure, advice.orders)) == pytest.approx(2e6)
    assert advice.orders[0].contract == "Jan-25"
    assert advice.mandate.conflicts
    assert "The mandate cannot be met" in advice.warnings[0]
    assert f"Too little is left of {next(iter(limit))}." in advice.warnings[0]

    dealt = [row | {"price": row["price"] * 1.005} for row in as_trades(advice.orders, QUIET)]
    assert (
        night(gas(QUIET, mandate={"cover": BANDS} | limit, tables={"trades": dealt})).orders == []
    )


@pytest.mark.parametrize("allow_selling", [False, True])
def test_too_much_cover_is_sold_or_named(allow_selling):
    mandate, tables = {"cover": [{"months": 4, "max": 0.6}]}, {"trades": [held("2025-03", 3e6)]}
    advice = night(gas(QUIET, mandate=mandate, tables=tables, allow_selling=allow_selling))
    if allow_selling:
        assert (covers(advice)[2], advice.mandate.conflicts) == (pytest.approx(0.595, abs=1e-5), [])
    else:
        assert advice.orders == []
        assert "allow_selling" in advice.warnings[0]


@cache
def capped(cap, as_of=QUIET):
    return night(
        gas(as_of, months_ahead=4, mandate=None if cap is None else {"max_shortfall": cap})
    )


def test_a_tighter_cap_never_lowers_the_bill_or_raises_the_shortfall():
    free = capped(None).risk
    risks = [free, *(capped(round(share * free.excess, 3)).risk for share in (0.6, 0.35, 0.01))]
    bills, excesses = (
        [getattr(each, name) for each in risks] for name in ("expected_bill", "excess")
    )
    assert (np.diff(bills) > -1e-6 * bills[0]).all()
    assert (np.diff(excesses) < 0).all()
    assert 0.98 * risks[1].max_shortfall < excesses[1] <= risks[1].max_shortfall
    assert excesses[3] > risks[3].max_shortfall
    assert "risk in demand itself" in capped(risks[3].max_shortfall).warnings[0]

    frontier = [each for each in risks[1].points if each.name == "frontier"]
    assert (np.diff([each.expected_shortfall for each in frontier]) < 0).all()
    assert frontier[0].expected_shortfall == pytest.approx(free.expected_shortfall, rel=1e-3)


def test_the_cap_holds_on_fresh_scenarios():
    cap = round(0.6 * capped(None).risk.excess, 3)
    advice, calibration = capped(cap), calibration_of(gas(QUIET, months_ahead=4))
    months = [each.delivery_month for each in advice.recommendations]
    prices = [each.forward_price for each in advice.recommendations]
    paths = [
        calibration.outlook(m).risk_paths(f, seed=7) for m, f in zip(months, prices, strict=True)
    ]
    bought = [each.ordered_quantity for each in advice.positions[1:5]]
    bills = sum(
        (q * forward + (price * (demand - q / demand.shape[1])).sum(axis=1))[chosen]
        for (demand, price), q, forward, chosen in zip(
            paths, bought, prices, picks(calibration, months, paths, seed=7).T, strict=True
        )
    )
    assert np.sort(bills)[-len(bills) // 20 :].mean() / bills.mean() - 1 == pytest.approx(
        cap, rel=0.05
    )


def test_the_position_by_month_and_by_quarter():
    q1 = {
        "delivery_start": "2025-01-01",
        "delivery_end": "2025-03-31",
        "profile": "base",
        "per": "day",
    }
    deals = [
        held(None, 900_000, **q1),
        held("2025-01", 190_000, price=4.0),
        held("2025-01", -100_000, price=5.0),
    ]
    advice = night(gas(tables={"trades": deals}, basis=0.25))
    january, quarter = advice.positions[1], advice.strips[0]
    forward = {
        point.delivery_month.number: point.price + 0.25 for point in advice.forward_curve[:3]
    }
    assert (len(advice.positions), advice.positions[0].name) == (37, "Dec-24")
    assert (january.held_quantity, january.average_price) == pytest.approx(
        (400_000, 1_190_000 / 400_000)
    )
    assert january.mark_to_market == pytest.approx(400_000 * forward[1] - 1_190_000)
    assert january.expected_demand == pytest.approx(
        sum(d.expected_demand for d in advice.recommendations[0].days)
    )
    assert january.open_quantity == pytest.approx(january.expected_demand - 400_000)
    assert (quarter.name, quarter.held_quantity) == ("Q1-25", pytest.approx(990_000))
    assert quarter.cover == pytest.approx(
        990_000 / sum(m.expected_demand for m in advice.positions[1:4])
    )
    worth = 400_000 * forward[1] + 280_000 * forward[2] + 310_000 * forward[3]
    assert quarter.mark_to_market == pytest.approx(worth - 2_960_000)


def test_credit_is_counted_by_counterparty():
    deals = [
        held("2025-06", 100_000, counterparty="North"),
        held("2025-06", 400_000, counterparty="south"),
    ]
    mandate = {"cover": BANDS, "credit": {"north": 1e6, "south": 1e6}}
    advice = night(gas(QUIET, mandate=mandate, tables={"trades": deals}))
    assert [line.used for line in advice.mandate.credit] == pytest.approx([3e5, 1.2e6])
    assert sum(o.quantity * o.price * 1.005 for o in advice.orders) == pytest.approx(7e5)
    assert any('"south", 1,200,000, is above its limit' in text for text in advice.warnings)


@pytest.mark.parametrize(("cover", "most"), [([{"months": 1, "max": 0.9}], 0.9), ([], 1.0)])
def test_a_strip_bought_for_the_cap_overfills_no_later_month(cover, most):
    mandate = {"cover": cover, "max_shortfall": 0.01, "buffer": 0}
    inputs = gas(QUIET, {"quarter": {"cost": 0.002}}, mandate=mandate, allow_selling=True)
    inputs.portfolio.products.remove("month")
    advice = night(inputs)
    assert max(covers(advice)[1:3]) == pytest.approx(most, abs=1e-4)
    assert all(order.quantity >= 0 for order in advice.plan.planned)


def test_a_ceiling_that_a_month_is_about_to_meet_is_announced():
    mandate, tables = {"cover": [{"months": 2, "max": 1.1}]}, {"trades": [held("2025-03", 9e6)]}
    advice = night(gas(QUIET, mandate=mandate, tables=tables))
    assert any("March 2025 comes under a ceiling of 110%" in text for text in advice.warnings)


def test_the_month_in_delivery_counts_its_metered_days():
    demand = gas_tables()["demand"].set_index("flow_date")["quantity"]
    december = night(gas(date(2024, 12, 30))).positions[0]
    metered = demand["2024-12-01":"2024-12-29"].sum()
    assert december.expected_demand - metered == pytest.approx(2 * demand["2024-12-29"], rel=0.3)


def test_a_floor_above_its_ceiling_is_still_served_first():
    cover = [{"months": 1, "min": 0.9}, {"months": 3, "min": 0.3, "max": 0.5}]
    advice = night(gas(QUIET, mandate={"cover": cover, "max_daily_quantity": 1.3e6}))
    assert [(order.contract, round(order.quantity)) for order in advice.orders] == [
        ("Jan-25", 1.3e6)
    ]
    assert covers(advice)[0] > 0.5
