from datetime import UTC, date, datetime
from itertools import product

import numpy as np
import pandas as pd
import pytest

from fwdproc.config import load_config
from fwdproc.errors import ConfigError, DataError, PlanError
from fwdproc.market.months import Month
from fwdproc.policies.plan import Desk
from fwdproc.policies.windows import products_of
from fwdproc.portfolio.position import Position
from tests.helpers import MARKET, a_market
from tests.policies.desk import (
    DAY,
    DECIDED,
    as_trades,
    by_contract,
    calibration_of,
    gas,
    gas_tables,
    night,
    power,
    power_tables,
)

JANUARY = Month(2025, 1)
PEAK = {"period": "month", "profile": "peak", "cost": 0.005}
Q1 = {"delivery_start": "2025-01-01", "delivery_end": "2025-03-31", "profile": "base"}


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
def test_with_one_month_the_plan_is_the_papers_optimum(model):
    advice = night(inputs := gas(model=model, market={"discount_rate": 0.05}))
    [month], [order] = advice.recommendations, advice.orders
    assert advice.plan is None
    assert (order.quantity, order.price) == (month.optimal_quantity, month.forward_price)
    assert (order.rate, order.rate_unit) == (pytest.approx(order.quantity / 31), "MMBtu/day")
    assert (order.deadline, order.lots) == (date(2024, 12, 27), None)

    # The general programme finds it too.
    known, products = (
        inputs.known(lambda: calibration_of(inputs)),
        products_of(inputs.portfolio, inputs.market),
    )
    windows = products[0].windows(JANUARY.first_day, JANUARY.first_day)
    [decision] = Desk(known, products, DECIDED).plan(Position(inputs.market.clock), windows).made
    assert decision.problem.cheapest().trades == [pytest.approx(order.quantity, rel=1e-5)]


def test_a_month_that_is_not_due_has_no_order():
    assert night(gas(date(2024, 12, 10))).orders == []


@pytest.mark.parametrize(("as_of", "hours"), [(date(2025, 2, 14), 743), (date(2024, 9, 17), 745)])
def test_a_lot_has_the_months_real_hours(as_of, hours):
    advice = night(power(as_of, {"month": {"lot": "5 MW"}}))
    [order] = advice.orders
    assert (order.quantity, order.rate, order.rate_unit) == (
        5 * hours * order.lots,
        5 * order.lots,
        "MW",
    )
    assert order.lots > 10
    assert advice.recommendations[0].trade_quantity == order.quantity


@pytest.mark.parametrize("allow_selling", [False, True])
def test_base_and_peak_in_lots_match_brute_force(allow_selling):
    held = {"trade_date": "2024-09-02", "price": 60, "per": "hour", "quantity": 768 * 100}
    inputs = power(
        products={"month": {"lot": "10 MW"}, "peak": PEAK | {"lot": "10 MW"}},
        tables={"trades": [Q1 | held | {"profile": "peak"}]},
        model="scenario",
        allow_selling=allow_selling,
        max_quantity=80_000,
    )
    priced = inputs.known(lambda: calibration_of(inputs)).priced(JANUARY)
    demand, price = priced.scenarios.demand, priced.scenarios.price
    hours = pd.date_range("2025-01-01", periods=744, freq="h")
    is_peak = (hours.day_of_week < 5) & (hours.hour >= 8) & (hours.hour < 20)

    def cost(lots):
        base, peak = 10.0 * np.array(lots)
        if 744 * base + 276 * (100 + peak) > 80_000:
            return np.inf
        gaps = np.abs(price * (demand - base - (100 + peak) * is_peak)).mean(axis=0).sum()
        means = price.mean(axis=0)
        return 0.0375 * gaps + 0.005 * (base * means.sum() + abs(peak) * means[is_peak].sum())

    best = min(product(range(4, 14), range(-8 if allow_selling else 0, 3)), key=cost)
    advice = night(inputs)
    lots = {order.product: order.lots for order in advice.orders}
    assert (lots["month"], lots.get("peak", 0)) == best
    assert (best[1] < 0) == allow_selling
    assert ("allow_selling" in [limit.name for limit in advice.plan.limits]) != allow_selling


def test_peak_is_indicative_until_it_is_quoted():
    unquoted = by_contract(night(power(products={"peak": PEAK})))
    base, peak = unquoted["Jan-25"], unquoted["Jan-25 peak"]
    assert (base.is_indicative, peak.is_indicative) == (False, True)
    assert peak.price / base.price == pytest.approx(1.2, abs=0.05)
    assert peak.rate / base.rate == pytest.approx(1.25 / 0.75 - 1, abs=0.15)

    quote = Q1 | {
        "delivery_end": "2025-01-31",
        "profile": "peak",
        "trade_date": DECIDED,
        "price": 91,
    }
    futures = pd.concat([power_tables()["futures"], pd.DataFrame([quote])])
    quoted = by_contract(night(power(products={"peak": PEAK}, tables={"futures": futures})))
    assert (quoted["Jan-25 peak"].price, quoted["Jan-25 peak"].is_indicative) == (91, False)


@pytest.mark.parametrize(("cost", "is_bought"), [(0.002, True), (0.005, False), (0.008, False)])
def test_a_quarter_is_bought_only_where_it_is_cheaper_than_its_months(cost, is_bought):
    advice = night(gas(products={"quarter": {"cost": cost}}, months_ahead=3))
    assert ("Q1-25" in by_contract(advice)) == is_bought
    assert [each.contract for each in advice.plan.unordered] == ["Q1-25"] * (not is_bought)
    assert [each.contract for each in advice.plan.planned] == ["Feb-25", "Mar-25"]
    for month in advice.recommendations:
        plan, flat = month.outcome("plan"), month.outcome("optimal")
        assert flat.expected_saving * 0.999 < plan.expected_saving < flat.expected_saving * 1.15
        if not is_bought:
            assert plan.quantity == pytest.approx(month.optimal_quantity, rel=1e-3)
            assert plan.expected_bill == pytest.approx(flat.expected_bill, rel=1e-6)


@pytest.mark.parametrize(("premium", "is_bought"), [(0.0, True), (0.006, False), (-0.05, True)])
def test_a_quote_above_its_months_counts_against_a_strip_and_one_below_is_no_gain(
    premium, is_bought
):
    cheap = {"quarter": {"cost": 0.002}}
    fair = by_contract(night(gas(products=cheap)))["Q1-25"]
    quote = Q1 | {"trade_date": DECIDED, "price": fair.price * (1 + premium)}
    futures = pd.concat([gas_tables()["futures"], pd.DataFrame([quote])])
    order = by_contract(night(gas(products=cheap, tables={"futures": futures}))).get("Q1-25")
    assert (order is not None) == is_bought
    if order:
        assert (order.quantity, order.is_indicative) == (
            pytest.approx(fair.quantity, rel=1e-3),
            False,
        )


def test_with_days_to_come_less_is_bought_now_and_the_order_says_why():
    advice = night(gas(products={"day": DAY}, allow_selling=True))
    [month], order = advice.recommendations, by_contract(advice)["Jan-25"]
    assert 0.7 * month.optimal_quantity < order.quantity < 0.99 * month.optimal_quantity
    [later] = order.later
    assert (later.product, later.cost, later.decision_date) == ("day", 0.01, date(2024, 12, 31))
    assert later.s_d_then < later.s_d_now
    assert order.open_quantity == pytest.approx(order.expected_demand - order.quantity)
    bills = [month.outcome(name).expected_bill for name in ("plan", "forecast_plan", "forecast")]
    assert bills == sorted(bills)


def test_a_month_that_costs_more_than_the_day_is_not_bought():
    advice = night(gas(products={"day": DAY | {"cost": 0.004}}))
    assert list(by_contract(advice)) == ["19-Dec-24"]
    assert [each.contract for each in advice.plan.unordered] == ["Jan-25"]


def test_friday_deals_the_weekend_and_monday_net_of_a_partly_delivered_strip():
    q4 = Q1 | {"delivery_start": "2024-10-01", "delivery_end": "2024-12-31", "per": "day"}
    held = [q4 | {"trade_date": "2024-09-02", "price": 3, "quantity": 92 * 20_000}]
    products = {"day": {"cost": 0.01}, "weekend": {"cost": 0.004}}
    empty = night(gas(date(2024, 12, 13), products))
    advice = night(gas(date(2024, 12, 13), products, tables={"trades": held}))
    for name, days in (("Wknd 14-Dec-24", 2), ("16-Dec-24", 1)):
        full, net = by_contract(empty)[name], by_contract(advice)[name]
        assert (full.quantity - net.quantity, net.deadline) == (
            pytest.approx(20_000 * days, rel=1e-4),
            date(2024, 12, 13),
        )
    assert [day.held_quantity for day in advice.plan.days] == pytest.approx([20_000] * 7)


def test_once_its_orders_are_dealt_a_plan_asks_for_nothing_more():
    products = {"quarter": {"cost": 0.002}, "day": DAY}
    first = night(gas(products=products, allow_selling=True))
    dealt = [
        row | {"quantity": round(row["quantity"], -1)} for row in as_trades(first.orders, DECIDED)
    ]
    assert len(first.orders) == 3
    assert night(gas(products=products, allow_selling=True, tables={"trades": dealt})).orders == []


def test_an_order_that_it_is_too_late_for_is_marked_and_not_counted_on():
    friday = date(2024, 12, 13)
    products = {"day": DAY | {"closes": "23:00"}, "weekend": {"cost": 0.004}}
    morning, evening = (
        by_contract(night(gas(friday, products, at=datetime(2024, 12, 13, hour, tzinfo=UTC))))
        for hour in (8, 22)
    )
    assert morning["Wknd 14-Dec-24"].can_be_placed
    assert not evening["Wknd 14-Dec-24"].can_be_placed
    assert evening["14-Dec-24"].can_be_placed
    assert evening["14-Dec-24"].quantity > 0.8 * evening["14-Dec-24"].expected_demand


def test_a_plan_without_bounds_is_refused():
    with pytest.raises(DataError, match="unbounded"):
        night(gas(market={"forward_cost": 0.0, "surplus_cost": 0.0}))
    with pytest.raises(PlanError, match='unbounded: "quarter"'):
        night(gas(products={"quarter": {"cost": 0.0}}, market={"surplus_cost": 0.0}))


def test_a_plan_that_cannot_keep_its_cap_or_runs_out_of_time_is_refused():
    held = [{"trade_date": "2024-09-02", "delivery_month": "2025-01", "quantity": 9e4, "price": 60}]
    only_peak = power(
        products={"peak": PEAK}, tables={"trades": held}, max_quantity=1e4, allow_selling=True
    )
    only_peak.portfolio.products.remove("month")
    with pytest.raises(PlanError, match=r"no order for Jan-25 peak\. No set of orders"):
        night(only_peak)
    with pytest.raises(PlanError, match=r"no order for Jan-25 or Jan-25 peak.*solver_seconds"):
        night(power(products={"peak": PEAK}, solver_seconds=1e-9))


@pytest.mark.parametrize(
    ("market", "products", "message"),
    [
        ("", '["month", "quater"]', r"no \[markets.hub.products.quater\]"),
        ("[markets.hub.products.week]\nlot = '1 MW'", '["week"]', "has no `cost`"),
        (
            "[markets.hub.products.p]\nperiod = 'month'\nprofile = 'peak'\ncost = 0.01",
            '["p"]',
            "settled by the day",
        ),
        (
            "resolution = 'hour'\ntimezone = 'UTC'\n[markets.hub.products.weekend]\n"
            "profile = 'peak'\ncost = 0.01",
            '["weekend"]',
            "delivers nothing",
        ),
        ("[markets.hub.products.year]\ncalendar = 'every_day'", '["month"]', "exchange's calendar"),
        ("resolution = 'hour'", '["month"]', "set `timezone`"),
        ("", "[]", "at least one product"),
    ],
)
def test_a_product_that_makes_no_sense_is_refused(tmp_path, market, products, message):
    path = tmp_path / "fwdproc.toml"
    path.write_text(f"{MARKET}{market}\n[portfolios.town]\nmarket = 'hub'\nproducts = {products}\n")
    with pytest.raises(ConfigError, match=message):
        load_config(path)


@pytest.mark.parametrize("seed", range(2))
def test_the_plan_finds_the_optimum_of_a_simulated_two_date_market(seed):
    """s_d is 0.30 a month out and 0.10 the day before, so 78.96 a day is best."""
    random, days = np.random.default_rng(seed), pd.date_range("2018-12-01", "2025-02-15")
    eve = pd.Series(100 * random.lognormal(-0.04, 0.08**0.5, len(days)), days)
    demand = pd.DataFrame(
        {"flow_date": days, "quantity": eve * random.lognormal(-0.005, 0.1, len(days))}
    )
    issues = days[days <= str(DECIDED)][::-5]
    far = pd.DataFrame({"issue_date": issues.repeat(48), "quantity": 100.0})
    far["flow_date"] = far["issue_date"] + pd.to_timedelta(
        np.tile(np.arange(2, 50), len(issues)), "D"
    )
    near = pd.DataFrame(
        {"issue_date": days.shift(-1), "flow_date": days, "quantity": eve.to_numpy()}
    )
    tables = {"demand": demand.reset_index(drop=True), "forecast": pd.concat([far, near])}
    inputs = gas(products={"day": DAY}, tables=tables, allow_selling=True, calibration={"c": 0})
    assert by_contract(night(inputs))["Jan-25"].rate == pytest.approx(78.96, rel=0.03)


def test_by_habit_a_strip_covers_its_lowest_month_and_the_months_top_it_up():
    inputs = gas(products={"quarter": {"cost": 0.002}}, months_ahead=3)
    for month in night(inputs).recommendations:
        assert month.outcome("forecast_plan").quantity == pytest.approx(month.demand_forecast)


@pytest.mark.parametrize(("weekend", "is_bought"), [(3.0, True), (3.3, False)])
def test_a_weekend_quoted_above_its_days_is_not_bought_and_is_named(weekend, is_bought):
    friday = date(2024, 12, 13)
    quotes = [
        {"delivery_start": f"2024-12-{first}", "delivery_end": f"2024-12-{last}", "price": price}
        for first, last, price in ((14, 14, 3.1), (15, 15, 2.9), (14, 15, weekend))
    ]
    rows = pd.DataFrame(quotes).assign(trade_date=friday, profile="base")
    tables = {"futures": pd.concat([gas_tables()["futures"], rows])}
    advice = night(gas(friday, {"day": {"cost": 0.01}, "weekend": {"cost": 0.004}}, tables=tables))
    assert ("Wknd 14-Dec-24" in by_contract(advice)) == is_bought
    assert any("contradict each other" in text for text in advice.warnings) != is_bought


@pytest.mark.parametrize(
    ("as_of", "is_followed"), [(date(2024, 12, 31), True), (date(2025, 1, 8), False)]
)
def test_a_monthly_total_far_from_the_usual_sets_the_days_until_they_are_metered(
    as_of, is_followed
):
    usual = by_contract(night(gas(as_of, {"day": DAY})))
    total = [{"issue_date": "2024-12-30", "delivery_month": "2025-01", "quantity": 310_000}]
    advice = night(gas(as_of, {"day": DAY}, tables={"forecast": total}))
    [order] = advice.orders
    if is_followed:
        assert order.quantity == pytest.approx(10_000, rel=0.2)
    else:
        assert order.quantity == usual[order.contract].quantity
    assert any("Your total for January 2025" in text for text in advice.warnings[:3])


def test_the_month_in_delivery_is_open_by_what_its_days_orders_expect():
    advice = night(gas(date(2024, 12, 30), {"day": DAY}))
    assert advice.open_volumes[0].open_quantity == pytest.approx(advice.orders[0].expected_demand)


def test_a_month_that_is_still_to_do_is_ordered_again_once_its_year_is_dealt():
    products = {"year": {"cost": 0.002}, "day": DAY | {"cost": 0.006}}
    first = by_contract(night(gas(products=products)))
    dealt = {"trades": as_trades([first["Cal-25"]], DECIDED)}
    again = by_contract(night(gas(date(2024, 12, 19), products, tables=dealt)))
    assert again["Jan-25"].quantity == pytest.approx(first["Jan-25"].quantity, rel=0.1)


def test_a_strip_that_is_still_open_is_decided_with_the_month():
    products = {"quarter": {"cost": 0.002, "lead_days": 21}}
    before, due = (night(gas(day, products)) for day in (date(2024, 12, 17), DECIDED))
    assert by_contract(due)["Q1-25"].quantity == pytest.approx(
        by_contract(before)["Q1-25"].quantity, rel=0.05
    )


@pytest.mark.parametrize(
    ("calendar", "last"), [("mibgas", date(2024, 3, 27)), ("omip", date(2024, 3, 26))]
)
def test_a_strip_stops_before_its_first_month(calendar, last):
    market = a_market(calendar=calendar, products={"quarter": {"cost": 0.01}})
    month, strip = (
        market.product(name, 0).windows(date(2024, 4, 1), date(2024, 4, 1))[0]
        for name in ("month", "quarter")
    )
    assert (month.deadline, strip.deadline, strip.decision_date) == (date(2024, 3, 28), last, last)


def test_days_that_the_cap_will_forbid_are_not_counted_on_and_none_is_sold_to_make_room():
    products = {"balance_of_month": {"cost": 0.012}, "day": DAY | {"cost": 0.004}}
    held = [{"trade_date": "2024-09-02", "delivery_month": "2024-12", "quantity": 5e5, "price": 3}]
    advice = night(
        gas(products=products, tables={"trades": held}, max_quantity=5e5, allow_selling=True)
    )
    assert {name: order.quantity for name, order in by_contract(advice).items()} == {
        "Jan-25": pytest.approx(5e5)
    }


def test_a_gas_day_of_23_hours_is_held_at_23_hours():
    market = {"unit": "MWh", "calendar": "mibgas", "timezone": "Europe/Madrid"}
    held = [
        {"trade_date": "2024-02-02", "delivery_month": "2024-03", "quantity": 74_300, "price": 3}
    ]
    [order] = night(
        gas(date(2024, 3, 29), {"day": DAY}, market=market, tables={"trades": held})
    ).orders
    assert (order.contract, order.held_quantity) == ("30-Mar-24", pytest.approx(2_300))


def test_a_peak_day_is_priced_at_its_own_known_hours():
    peak_day = {"period": "day", "profile": "peak", "cost": 0.01}
    [order] = night(power(date(2024, 12, 10), {"peak_day": peak_day})).orders
    hours = power_tables()["spot"].set_index("flow_date")["hours"]["2024-12-11"]
    assert (order.price, order.price_source) == (pytest.approx(np.mean(hours[8:20])), "spot")
