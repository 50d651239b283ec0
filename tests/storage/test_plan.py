"""Storage in a night's advice and in a backtest, on a simulated load."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fwdproc.market.months import Month
from fwdproc.policies.storage.prices import prices_of
from tests.helpers import a_backtest, a_history, a_market, a_portfolio, an_advice
from tests.policies.desk import DAY, DECIDED, END, as_trades, gas_tables

TERMS = {
    "capacity": 600_000,
    "injection_rate": 20_000,
    "withdrawal_rate": 20_000,
    "start_date": "2024-12-01",
    "start_inventory": 300_000,
}
RICH = TERMS | {
    "injection_fee": 0.01,
    "withdrawal_fee": 0.02,
    "fuel_loss": 0.01,
    "ratchets": [{"inventory": 400_000, "injection_rate": 9_000, "withdrawal_rate": 25_000}],
    "minimum_levels": [{"date": "01-10", "inventory": 450_000}],
    "end_date": "2025-01-31",
    "end_inventory": 200_000,
}
HUB = a_market(forward_cost=0.005, products={"day": DAY}, calibration={"price_volatility": 0.5})


def priced(step=0.0):
    """Every price is 3 up to the end of January 2025, and `step` more after it."""
    spot, futures = gas_tables()["spot"], gas_tables()["futures"]
    return {
        "spot": spot.assign(price=3 + step * (spot.flow_date >= "2025-02")),
        "futures": futures.assign(price=3 + step * (futures.delivery_month >= "2025-02")),
    }


def advise(storage, as_of=DECIDED, tables=None, **portfolio):
    history = a_history(as_of, **gas_tables() | (tables or {}))
    return an_advice(history, a_portfolio(storage=storage, months_ahead=1, **portfolio), HUB)


def replay(storage, first="2024-12", tables=None, **portfolio):
    history = a_history(END, **gas_tables() | (tables or {}))
    return a_backtest(history, first, "2025-01", [a_portfolio(storage=storage, **portfolio)], HUB)


@cache
def rich_backtest():
    return replay(RICH, products=["month", "day"], allow_selling=True)


def trades(backtest, policy="plan"):
    return [each for each in backtest.trades if each.policy == policy]


def test_gas_is_conserved_and_no_limit_is_broken():
    opening = 300_000
    for day in rich_backtest().days:
        rise, fall = (9_000, 25_000) if opening >= 400_000 else (20_000, 20_000)
        assert day.inventory == pytest.approx(opening + day.injection - day.withdrawal)
        assert 0 <= day.injection <= rise + 1e-6
        assert 0 <= day.withdrawal <= fall + 1e-6
        assert 0 <= day.inventory <= 600_000
        assert day.flow_date != date(2025, 1, 10) or day.inventory >= 450_000 - 1e-6
        opening = day.inventory
    assert opening == pytest.approx(200_000)


def test_the_bill_is_the_trades_and_what_is_left_for_spot_with_the_flows():
    backtest = rich_backtest()
    for row in (each for each in backtest.rows if each.policy == "plan"):
        bill = dealing = 0.0
        for day in (d for d in backtest.days if Month.of(d.flow_date) == row.delivery_month):
            short = day.demand + 1.01 * day.injection - day.withdrawal
            for deal in trades(backtest):
                if deal.delivery_start <= day.flow_date <= deal.delivery_end:
                    days = (deal.delivery_end - deal.delivery_start).days + 1
                    short -= deal.quantity / days
                    bill += deal.quantity * deal.price / days
                    dealing += deal.dealing_cost / days
            dealing += 0.0375 * day.price * abs(short)
            bill += day.price * short + 0.01 * day.injection + 0.02 * day.withdrawal
        cash = row.cost + row.stock_change
        assert (cash, row.dealing_cost) == pytest.approx((bill + dealing, dealing), rel=1e-3)


def test_the_record_adds_up_and_nothing_beats_hindsight():
    backtest = rich_backtest()
    [record] = backtest.storage
    none, _, plan, hindsight = record.outcomes
    december, january = np.split([day.price for day in backtest.days], [31])
    stock = 200_000 * january.mean() - 300_000 * december.mean()
    cost = sum(r.cost for r in backtest.rows if r.policy == "plan")
    assert cost == pytest.approx(plan.bill - plan.stock_change)
    assert plan.saving == pytest.approx(none.bill - plan.bill + plan.stock_change)
    assert plan.stock_change == pytest.approx(stock, rel=2e-3)
    assert none.dealing_cost == pytest.approx(backtest.contributions[-1].dealing_cost)
    assert hindsight.saving > plan.saving


@pytest.mark.parametrize("day", [DECIDED, date(2025, 1, 1)])
def test_a_night_that_cannot_see_the_future_orders_what_the_backtest_did(day):
    backtest = rich_backtest()
    [before] = (each for each in backtest.days if each.flow_date == day - timedelta(days=1))
    tables = {
        "trades": as_trades(each for each in trades(backtest) if each.trade_date < day),
        "inventory": [{"flow_date": before.flow_date, "quantity": before.inventory}],
    }
    advice = advise(RICH, day, tables, products=["month", "day"], allow_selling=True)
    dealt = [each.quantity for each in trades(backtest) if each.trade_date == day]
    assert [each.quantity for each in advice.orders] == pytest.approx(dealt)


def test_zero_capacity_is_no_storage():
    nothing = TERMS | {"capacity": 0, "start_inventory": 0}
    backtest, advice, plain = replay(nothing, "2025-01"), advise(nothing), advise([])
    rows = {each.policy: (each.quantity, each.cost) for each in backtest.rows}
    assert (rows["plan"], rows["forecast_plan"]) == (rows["optimal"], rows["forecast"])
    assert [each.saving for each in backtest.storage[0].outcomes] == [0, 0, 0, 0]
    assert advice.orders == plain.orders
    assert advice.risk.expected_bill == pytest.approx(plain.risk.expected_bill)
    assert (advice.storage.worth.total, advice.storage.worth.per_capacity) == (0, None)


def test_at_flat_prices_the_plan_absorbs_all_that_the_greedy_rule_would():
    backtest = replay(TERMS | {"capacity": 120_000, "start_inventory": 60_000}, tables=priced())
    bought, opening = {t.delivery_start.month: t.quantity / 31 for t in trades(backtest)}, 60_000
    for day in backtest.days:
        surplus = np.clip(bought[day.flow_date.month] - day.demand, -20_000, 20_000)
        assert day.inventory == pytest.approx(np.clip(opening + surplus, 0, 120_000), abs=1)
        opening = day.inventory


def test_gas_that_moves_in_a_month_that_is_not_settled_is_named():
    spot = gas_tables()["spot"]
    backtest = replay(RICH, tables={"spot": spot[spot.flow_date != "2024-12-20"]})
    first, [record] = backtest.days[0], backtest.storage
    opening = first.inventory - first.injection + first.withdrawal
    assert record.opening_inventory == pytest.approx(opening)
    [warning] = (each for each in backtest.portfolios[0].warnings if "not settled" in each)
    assert "In December 2024, which is not settled, the plan's inventory" in warning
    assert f"{abs(opening - 300_000):,.0f} MMBtu" in warning


def test_a_cheap_month_is_bought_for_a_dear_one():
    terms = TERMS | {"start_date": "2025-01-01", "start_inventory": 0, "end_date": "2025-03-31"}
    terms |= {"capacity": 310_000, "injection_fee": 0.1, "cold_spell_confidence": 0}
    advice = advise(terms, tables=priced(step=1.0))
    [order], worth = advice.orders, advice.storage.worth
    assert order.storage_quantity == pytest.approx(310_000, rel=0.02)
    assert order.quantity == pytest.approx(order.expected_demand + 310_000, rel=0.1)
    assert worth.seasonal_spread == pytest.approx(310_000 * 0.9, rel=0.02)
    assert worth.total == pytest.approx(
        worth.seasonal_spread + worth.imbalance_avoided + worth.rest
    )
    assert worth.imbalance_avoided > 0
    assert worth.per_capacity == pytest.approx(0.9, rel=0.15)
    assert order.storage_quantity == pytest.approx(advice.storage.months[1].net_injection)
    days = {each.flow_date: each for each in advice.storage.days}
    assert days[date(2025, 1, 31)].low > 0.95 * 310_000
    assert (max(days), days[max(days)].high) == (date(2025, 3, 31), pytest.approx(0, abs=1e-6))


def test_the_mandate_covers_what_is_injected_too():
    terms = TERMS | {"start_date": "2025-01-01", "start_inventory": 0, "capacity": 310_000}
    mandate = {"cover": [{"months": 1, "min": 1.2}]}
    [order] = advise(terms, tables=priced(step=1.0), mandate=mandate).orders
    assert order.quantity == pytest.approx(1.2 * (order.expected_demand + 310_000), rel=0.01)


def test_the_reserve_is_kept_though_prices_are_about_to_fall():
    def at_the_end_of_january(confidence):
        terms = TERMS | {"cold_spell_confidence": confidence, "withdrawal_rate": 60_000}
        advice = advise(terms, tables=priced(step=-1.0))
        [day] = (each for each in advice.storage.days if each.flow_date == date(2025, 1, 31))
        return day, advice.recommendations[0].days[-1]

    (without, _), (kept, outlook) = map(at_the_end_of_january, (0, 0.9))
    assert without.reserve == 0
    assert kept.reserve == pytest.approx(
        3 * (outlook.demand_high - outlook.expected_demand), rel=0.3
    )
    assert kept.inventory - without.inventory > 0.6 * kept.reserve


def test_a_gap_and_a_level_out_of_reach_are_named():
    reading = [{"flow_date": DECIDED - timedelta(days=1), "quantity": 20_000}]
    terms = TERMS | {"minimum_levels": [{"date": "2024-12-27", "inventory": 350_000}]}
    advice = advise(terms, tables={"inventory": reading})
    said = " ".join(advice.warnings)
    assert "350,000 MMBtu on 2024-12-27 cannot be reached" in advice.warnings[0]
    assert "130,000 MMBtu short" in advice.warnings[0]
    assert "inventory of 2024-12-17, 20,000 MMBtu, is 280,000 below the 300,000 computed" in said
    assert "days needs on top of the contract's levels" in said
    assert (advice.storage.inventory, advice.storage.nomination.least_flow) == (20_000, 20_000)


def test_a_contract_that_has_ended_is_named_and_left_out():
    advice = advise(TERMS | {"end_date": "2024-12-17"})
    assert (advice.storage, advice.plan) == (None, None)
    assert any("last day is 2024-12-17" in each for each in advice.warnings)


@pytest.mark.parametrize(
    ("spot", "rest_of_month"), [([2] * 7, 2), ([3] * 6 + [17], 5), ([2] * 6 + [2.5], 2.5)]
)
def test_a_spike_is_expected_to_fade_and_a_lasting_gap_to_stay(spot, rest_of_month):
    flows = pd.date_range(end="2024-12-31", periods=7)
    quotes = [("2024-12-27", "2025-01", 3.0), ("2024-12-27", "2025-02", 3.2)]
    futures = pd.DataFrame(
        [*quotes, ("2024-12-30", "2025-02", 3.7)], columns=["trade_date", "delivery_month", "price"]
    )
    history = a_history(
        date(2024, 12, 30), futures=futures, spot={"flow_date": flows, "price": spot}
    )
    prices = prices_of(history, Month(2024, 12).through(Month(2025, 3)))
    # January has expired, and moves with February.
    assert prices.months == pytest.approx([rest_of_month, 3.5, 3.7, 3.7])
    assert "ends with February 2025" in prices.cautions[0].text


def test_a_spread_that_does_not_pay_both_fees_is_left_alone():
    terms = TERMS | {"start_date": "2025-01-01", "start_inventory": 0, "cold_spell_confidence": 0}
    advice = advise(
        terms | {"injection_fee": 0.35, "withdrawal_fee": 0.35}, tables=priced(step=0.5)
    )
    assert advice.orders[0].quantity == pytest.approx(advise([]).orders[0].quantity, rel=0.03)
    assert advice.storage.worth.seasonal_spread == pytest.approx(0, abs=1)


@pytest.mark.parametrize(("spot", "flows"), [(3, (-20_000, 20_000)), (9, (-20_000, -20_000))])
def test_tomorrow_absorbs_imbalance_unless_its_price_is_far_off_the_curve(spot, flows):
    tables, tomorrow = priced(), pd.Timestamp(DECIDED + timedelta(days=1))
    tables["spot"].loc[tables["spot"].flow_date == tomorrow, "price"] = spot
    reading = [{"flow_date": DECIDED - timedelta(days=1), "quantity": 300_000}]
    deal = {"trade_date": "2024-11-15", "delivery_month": "2024-12", "quantity": 1.8e6, "price": 3}
    day = advise(TERMS, tables=tables | {"inventory": reading, "trades": [deal]}).storage.nomination
    assert (day.least_flow, day.most_flow) == pytest.approx(flows)
    assert day.injection - day.withdrawal == pytest.approx(np.clip(day.expected_surplus, *flows))


def test_an_old_inventory_is_one_to_check_and_the_store_runs_down_as_supply_ends():
    advice = advise(TERMS | {"start_date": "2024-01-01"}, tables=priced(), last_month="2025-01")
    ranks = advice.recommendations[0].warning_severities
    assert [rank for text, rank in ranks.items() if "from the start on" in text] == ["check"]
    assert advice.storage.days[-1].inventory < advice.storage.inventory / 2
    assert any("Supply ends on 2025-01-31 with about" in text for text in ranks)


@pytest.mark.parametrize(("spot", "fall", "is_sold"), [(3, 1, False), (9, 0, True)])
def test_today_runs_as_last_night_nominated(spot, fall, is_sold):
    tables, today = priced(), pd.Timestamp(DECIDED)
    tables["spot"].loc[tables["spot"].flow_date == today, "price"] = spot
    tables["spot"].loc[tables["spot"].flow_date > today, "price"] -= fall
    tables["futures"].loc[tables["futures"].trade_date == today, "price"] -= fall
    eve = DECIDED - timedelta(days=1)
    deal = {"trade_date": "2024-11-15", "delivery_month": "2024-12", "quantity": 1.8e6, "price": 3}
    readings = [{"flow_date": eve - timedelta(days=n), "quantity": 300_000} for n in (1, 0)]
    tables |= {"inventory": readings, "trades": [deal]}
    said, now = (advise(TERMS, day, tables).storage.nomination for day in (eve, DECIDED))
    assert (said.most_flow == pytest.approx(-20_000)) == is_sold
    assert now.opening_inventory - 300_000 == pytest.approx(said.injection - said.withdrawal, abs=1)


def test_a_strip_s_months_slope_and_keep_its_mean():
    quotes = [("2025-03-01", "2025-03-31", 3.0), ("2025-04-01", "2025-06-30", 4.0)]
    quotes.append(("2025-07-01", "2025-09-30", 5.0))
    futures = pd.DataFrame(quotes, columns=["delivery_start", "delivery_end", "price"])
    more = {"trade_date": "2025-02-10", "profile": "base"}
    futures = futures.assign(delivery_month=["2025-03", None, None], **more)
    history = a_history(date(2025, 2, 10), futures=futures)
    prices = prices_of(history, Month(2025, 2).through(Month(2025, 9)))
    assert prices.months[1] == pytest.approx(3)
    assert np.average(prices.months[2:5], weights=[30, 31, 30]) == pytest.approx(4)
    assert (np.diff(prices.months[1:]) > 0.05).all()
    assert "From April 2025, some months have only a strip's price" in prices.cautions[0].text
