"""Advice that rests on strips, peak and index-priced deals, and on months that have no quote."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fwdproc.market.months import Month
from fwdproc.reporting import sentences
from tests.helpers import a_backtest, a_history, a_portfolio, an_advice, simulated_tables

TODAY = date(2024, 12, 18)
Q1 = {"delivery_start": "2025-01-01", "delivery_end": "2025-03-31", "profile": "base"}
DEALT = {"trade_date": "2024-09-02", "price": 3.0}


@cache
def tables():
    return simulated_tables(TODAY, years=3, forecast_days=0)


def advise(as_of=TODAY, *, earlier=None, portfolio=None, **changes):
    history = a_history(as_of, **tables() | changes)
    return an_advice(history, portfolio or a_portfolio(months_ahead=1), earlier=earlier)


def january(**changes):
    return advise(**changes).recommendations[0]


def said(month, words):
    return [text for text in month.warnings if words in text]


def test_a_partly_delivered_strip_counts_only_in_the_months_to_come():
    winter = Q1 | DEALT | {"delivery_start": "2024-11-01", "quantity": 151_000, "per": "day"}
    advice = advise(trades=[winter])
    [month], [december] = advice.recommendations, advice.open_volumes
    assert (month.held_quantity, month.held_cost) == (31_000, 93_000)
    assert december.open_quantity == pytest.approx(december.expected_demand - 13_000)
    assert not said(month, "not delivered flat")


def test_peak_and_part_months_count_by_their_energy_and_say_so():
    peak = Q1 | DEALT | {"profile": "peak", "quantity": 64_000, "per": "hour"}
    days = {"delivery_start": "2024-12-30", "delivery_end": "2025-01-05"}
    advice = advise(trades=[peak, Q1 | DEALT | days | {"quantity": 14_000, "per": "day"}])
    [month] = advice.recommendations
    assert month.held_quantity == pytest.approx(23_000 + 10_000)
    [warning] = said(month, "not in its own hours")
    assert "33,000 MMBtu (Wk01-25, Q1-25 peak)" in warning
    [december] = advice.open_volumes
    assert december.open_quantity == pytest.approx(december.expected_demand - 4_000)


def held(**terms):
    return [DEALT | {"delivery_month": "2025-01", "quantity": 1e6} | terms]


def test_an_index_priced_deal_fixes_volume_but_not_price():
    forward = january().forward_price
    fixed = january(trades=held(price=forward + 0.05))
    floating = january(trades=held(price=0.05, pricing="index"))
    assert floating.trade_quantity == fixed.trade_quantity
    assert (floating.held_at_index, floating.held_cost) == (1e6, pytest.approx(fixed.held_cost))
    one, other = floating.outcome("optimal"), fixed.outcome("optimal")
    assert one.expected_bill == pytest.approx(other.expected_bill)
    assert np.mean(one.bill_percentiles) == pytest.approx(one.expected_bill, rel=0.01)
    assert one.bill_p95 - one.expected_bill > 1.25 * (other.bill_p95 - other.expected_bill)
    # Five of 31 days at three times the price, which is within a few percent of the forward.
    spike = [each.stresses[2].bills["optimal"] for each in (floating, fixed)]
    assert spike[0] - spike[1] == pytest.approx(1e6 * 5 / 31 * 2 * forward, rel=0.1)
    assert said(floating, "covers volume, but not price")
    assert not said(floating, "on top of the index")
    assert said(january(trades=held(price=forward, pricing="index")), "on top of the index")


def test_an_index_priced_deal_uses_up_budget():
    portfolio = a_portfolio(months_ahead=1, budget=1.1e6 * january().forward_price)
    month = january(trades=held(price=0.0, pricing="index"), portfolio=portfolio)
    assert month.trade_quantity == pytest.approx(100_000 / 1.00025)


def test_a_move_in_the_index_is_blamed_on_the_price_and_not_on_trades():
    trades = held(price=0.05, pricing="index")
    earlier = advise(date(2024, 12, 17), trades=trades)
    causes = {each.name: each for each in january(trades=trades, earlier=earlier).change.causes}
    assert causes["trades"].expected_bill == 0 != causes["price"].expected_bill


def with_quarter(*, keep, markup=1.0):
    """The simulated futures, with Q1-25 at its months' mean, and only those months in `keep`."""
    futures = tables()["futures"]
    is_in = futures["delivery_month"].between("2025-01-01", "2025-03-01")
    months = futures[is_in].pivot(index="trade_date", columns="delivery_month", values="price")
    prices = (months.dropna() @ np.array([31, 28, 31]) / 90 * markup).rename("price")
    kept = futures[~is_in | futures["delivery_month"].dt.month.isin(keep)]
    return pd.concat([kept, prices.reset_index().assign(**Q1)], ignore_index=True)


def test_a_month_without_a_quote_is_priced_from_the_curve_and_labelled():
    advice = advise(futures=with_quarter(keep=[2, 3]))
    [month] = advice.recommendations
    assert month.forward_price == pytest.approx(january().forward_price)
    assert month.is_indicative
    assert [str(p.delivery_month) for p in advice.forward_curve if p.is_indicative] == ["2025-01"]
    assert "(indicative)" in sentences.headline(month)
    assert "settled" not in sentences.terms(month)
    assert said(month, "what the other quotes leave of Q1-25")


def test_a_flat_share_of_a_strip_is_to_be_checked():
    month = january(futures=with_quarter(keep=[]))
    [warning] = said(month, "no allowance for the season")
    assert month.warning_severities[warning] == "check"


def test_a_months_own_settlement_stands_against_a_quarter_that_contradicts_it():
    month = january(futures=with_quarter(keep=[1, 2, 3], markup=1.1))
    assert (month.forward_price, month.is_indicative) == (january().forward_price, False)
    assert said(month, "contradict each other: Q1-25")


def test_an_indicative_price_from_quotes_that_contradict_each_other_is_to_be_checked():
    futures = with_quarter(keep=[2, 3])
    quarter = futures[futures["delivery_start"].notna()]
    two_months = quarter.assign(delivery_start="2025-02-01", price=quarter["price"] * 1.2)
    month = january(futures=pd.concat([futures, two_months], ignore_index=True))
    [warning] = said(month, "contradict each other")
    assert (month.is_indicative, month.warning_severities[warning]) == (True, "check")


def test_the_backtest_does_not_fill_at_an_indicative_price():
    history = a_history(date(2025, 2, 5), **tables() | {"futures": with_quarter(keep=[2, 3])})
    portfolio = a_portfolio(lead_days=10)
    result = a_backtest(history, Month(2024, 11), Month(2025, 1), [portfolio])
    reasons = {str(each.delivery_month): each.reason for each in result.skipped}
    assert "no futures price to buy at" in reasons["2025-01"]
