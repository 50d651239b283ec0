from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from fwdproc.calibration.costs import evidence
from fwdproc.caution import Severity
from tests.helpers import a_history, a_market, a_portfolio

TODAY = date(2024, 8, 30)
DAYS = pd.bdate_range("2024-08-05", periods=5)
OCTOBER = {"delivery_month": "2024-10-01"}
QUARTER = {"delivery_start": "2024-10-01", "delivery_end": "2024-12-31", "profile": "base"}


def rows(price, contract=OCTOBER, days=DAYS, **more):
    return pd.DataFrame({"trade_date": days, "price": price} | contract | more)


def paid(*deals, portfolio=None, contract=OCTOBER, **settings):
    history = a_history(TODAY, futures=rows(20.0, contract), trades=pd.concat(deals))
    market = a_market(**{"forward_cost": 0.01} | settings)
    return evidence(history, market, portfolio or a_portfolio())


def test_purchases_and_sales_weigh_by_volume():
    # (600 x 0.2 + 3 x 100 x 0.4 + 100 x 0.1) / (1,000 x 20), and a fee of 0.02 on 20.
    deals = rows([20.2, 20.4, 20.4, 20.4, 19.9], quantity=[600, 100, 100, 100, -100])
    (estimate,), _ = paid(deals, forward_fee=0.02)
    assert (estimate.name, estimate.label) == ("paid_cost", "Cost paid, month")
    assert (estimate.value, estimate.sample_size) == (pytest.approx(0.0135), 5)


def test_basis_is_no_dealing_cost():
    # October has 31 of the quarter's 92 days, so the basis is 1.24.
    portfolio = a_portfolio(basis={"oct": 3.68, "nov": 0, "dec": 0})
    deals = rows(21.24 * 1.01, QUARTER, quantity=9200, per="day")
    (estimate,), cautions = paid(deals, portfolio=portfolio, contract=QUARTER)
    assert (estimate.label, estimate.value) == ("Cost paid, quarter", pytest.approx(0.01))
    assert not cautions
    assert paid(deals, portfolio=a_portfolio(basis={"oct": 3.68}), contract=QUARTER) == ([], [])


def test_what_cannot_be_compared_is_left_out():
    (estimate,), cautions = paid(
        rows(20.2, quantity=100),
        rows(0.5, quantity=100, pricing="index"),
        rows(23.0, days=DAYS[[0, 0]], quantity=[9e6, -9e6]),
        rows(202.0, days=DAYS[:1], quantity=100),
        rows(25.0, days=DAYS[:2] + timedelta(7), quantity=100),
    )
    assert estimate.value == pytest.approx(0.01)
    assert [
        each.text.removeprefix('The cost paid for "month" leaves out ') for each in cautions
    ] == [
        "2 deals with no settlement that day, or no basis.",
        "1 deal over 25% from that day's settlement.",
    ]


def test_a_day_with_no_quote_is_set_against_spot():
    flow = DAYS + timedelta(1)
    day = {"delivery_start": flow, "delivery_end": flow, "profile": "base", "per": "day"}
    spot = pd.DataFrame({"flow_date": flow, "price": 10.0})
    history = a_history(TODAY, spot=spot, trades=rows(10.2, day, quantity=100))
    (estimate,), _ = evidence(history, a_market(), a_portfolio())
    assert (estimate.label, estimate.value) == ("Cost paid, day", pytest.approx(0.02))


def test_a_steady_premium_disputes_the_cost_and_a_noisy_one_does_not():
    _, (caution,) = paid(rows(20.6, quantity=100))
    assert caution.severity == Severity.CHECK
    assert '"month" at 3% (95% interval 3% to 3%), but forward_cost is 1%.' in caution.text
    assert not paid(rows(20.6 + np.array([0.9, 0.5, -0.2, -0.4, -0.8]), quantity=100))[1]


def test_one_deal_that_dwarfs_the_rest_is_not_taken_for_certainty():
    deals = rows([20.6, 20.1, 20.3, 20.1, 20.3], quantity=[1e6, 100, 100, 100, 100])
    (estimate,), cautions = paid(deals)
    assert estimate.interval[0] < 0.01
    assert not cautions


def test_four_days_of_deals_say_nothing():
    assert paid(rows(20.6, days=DAYS[[0, 1, 2, 3, 3]], quantity=100)) == ([], [])
