from datetime import date, timedelta
from functools import cache

import pandas as pd
import pytest

from fwdproc.backtest.book import months_between, score
from fwdproc.backtest.exceedances import kupiec
from fwdproc.backtest.replay import calibrate_prices_by_date, replay
from tests.policies.desk import DAY, END, as_trades, gas, gas_tables, night, power, power_tables

PRODUCTS = {"quarter": {"cost": 0.003}, "week": {"cost": 0.008}, "day": DAY}


def backtest(inputs, first="2024-12", last="2025-01"):
    months = months_between(first, last)
    return score(months, [replay(inputs, months, calibrate_prices_by_date([inputs], months))], True)


@cache
def desk():
    return backtest(gas(END, PRODUCTS, allow_selling=True))


def of(result, policy):
    return [each for each in result.trades if each.policy == policy]


@pytest.mark.parametrize("policy", ["plan", "forecast_plan", "optimal", "forecast", "hindsight"])
def test_each_row_is_its_trades_settled_by_the_definition(policy):
    result, days = desk(), pd.date_range("2025-01-01", "2025-01-31")
    demand = gas_tables()["demand"].set_index("flow_date")["quantity"][days]
    spot = gas_tables()["spot"].set_index("flow_date")["price"][days]
    delivered, paid, spreads = pd.Series(0.0, days), 0.0, 0.0
    for trade in of(result, policy):
        period = pd.date_range(trade.delivery_start, trade.delivery_end)
        share = period.isin(days).mean()
        delivered[days.isin(period)] += trade.quantity / len(period)
        paid += share * trade.quantity * trade.price
        spreads += share * trade.dealing_cost
    spreads += 0.0375 * (spot * (demand - delivered).abs()).sum()
    [row] = [r for r in result.rows if r.policy == policy and r.delivery_month.number == 1]
    assert row.quantity == pytest.approx(delivered.sum())
    assert row.dealing_cost == pytest.approx(spreads)
    assert row.cost == pytest.approx(paid + (spot * (demand - delivered)).sum() + spreads)


def test_every_product_is_dealt_on_its_day_and_says_what_it_added():
    result = desk()
    leads = {"quarter": 14, "month": 14, "week": 3, "day": 1}
    assert {each.product for each in of(result, "forecast_plan")} == set(leads)
    for trade in of(result, "forecast_plan"):
        assert 0 <= (trade.delivery_start - trade.trade_date).days - leads[trade.product] <= 2
    costs = {each.policy: each.dealing_cost for each in result.summary}
    added = result.contributions
    assert [each.product for each in added] == ["month", "quarter", "week", "day"]
    assert (added[0].dealing_cost, added[-1].dealing_cost) == pytest.approx(
        (costs["optimal"], costs["plan"])
    )
    assert sum(each.saved for each in added) == pytest.approx(costs["spot"] - costs["plan"])


@pytest.mark.parametrize("day", [date(2024, 12, 18), date(2025, 1, 3), date(2025, 1, 11)])
def test_a_nights_orders_are_the_backtests(day):
    trades = of(desk(), "plan")
    earlier = as_trades(each for each in trades if each.trade_date < day)
    advice = night(gas(day, PRODUCTS, allow_selling=True, tables={"trades": earlier}))
    ordered = {(o.product, o.delivery_start): o.quantity for o in advice.orders}
    dealt = {(t.product, t.delivery_start): t.quantity for t in trades if t.trade_date == day}
    assert ordered == pytest.approx(dealt, rel=1e-6)
    assert dealt


def test_changing_what_comes_after_a_date_changes_no_order_up_to_it():
    day, tables = date(2025, 1, 3), {name: rows.copy() for name, rows in gas_tables().items()}
    for name, dated, column, first in (
        ("futures", "trade_date", "price", day + timedelta(1)),
        ("spot", "flow_date", "price", day + timedelta(2)),
        ("demand", "flow_date", "quantity", day),
    ):
        tables[name].loc[tables[name][dated] >= pd.Timestamp(first), column] *= 1.3
    changed = backtest(gas(END, PRODUCTS, allow_selling=True, tables=tables))

    def split(result):
        trades = [each for each in result.trades if each.policy != "hindsight"]
        return [
            [t for t in trades if (t.trade_date > day) == is_later] for is_later in (False, True)
        ]

    assert split(changed)[0] == split(desk())[0]
    assert split(changed)[1] != split(desk())[1]


def test_march_is_settled_over_its_743_hours():
    peak = {"peak": {"period": "month", "profile": "peak", "cost": 0.005}}
    result = backtest(power(date(2025, 4, 2), peak), "2025-03", "2025-03")
    hours = pd.date_range(
        "2025-03-01", "2025-04-01", freq="h", tz="Europe/Madrid", inclusive="left"
    )
    is_peak = (hours.day_of_week < 5) & (hours.hour >= 8) & (hours.hour < 20)
    demand, spot = (
        power_tables()[name].set_index("flow_date")["hours"]["2025-03"].explode().to_numpy(float)
        for name in ("demand", "spot")
    )
    base, top = of(result, "plan")
    delivered = base.quantity / 743 + top.quantity / 252 * is_peak
    expected = base.dealing_cost + top.dealing_cost + 0.0375 * spot @ abs(demand - delivered)
    costs = {row.policy: row.dealing_cost for row in result.rows}
    assert costs["plan"] == pytest.approx(expected)
    assert costs["plan"] < 0.8 * costs["optimal"]
    assert (base.is_indicative, top.is_indicative) == (False, True)


def test_a_mandate_is_kept_as_its_corridors_move_and_a_daily_limit_spreads_the_purchase():
    cover = [{"months": 3, "min": 0.5}]
    free = backtest(gas(END, mandate={"cover": cover}))
    dealt = [(t.trade_date.isoformat(), t.delivery_start.month) for t in of(free, "plan")]
    assert {("2024-11-15", 12), ("2024-11-15", 1), ("2024-11-15", 2), ("2024-12-02", 3)} <= set(
        dealt
    )
    assert free.mandates[0].breaches == []

    limited = backtest(gas(END, mandate={"cover": cover, "max_daily_quantity": 1.5e6}))
    by_day = pd.DataFrame(map(dict, of(limited, "plan"))).groupby("trade_date")["quantity"].sum()
    assert by_day.max() == pytest.approx(1.5e6)
    assert list(by_day.index[:2]) == [date(2024, 11, 15), date(2024, 11, 18)]
    assert {each.day for each in limited.mandates[0].breaches} <= set(by_day.index)
    assert any("mandate cannot be met" in text for text in limited.portfolios[0].warnings)


@pytest.mark.parametrize(
    ("passed", "is_rejected"), [(6, True), (7, False), (20, False), (21, True)]
)
def test_kupiecs_region_for_255_trials_at_five_percent(passed, is_rejected):
    assert (kupiec(passed, 255, 0.05) < 0.05) == is_rejected
