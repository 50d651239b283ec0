"""Which stored price a night takes, and which month it has missed."""

from datetime import date

import pytest

from fwdproc.config.operations import Freshness
from fwdproc.market.months import Month
from fwdproc.policies.prices import newest_spot, quote
from fwdproc.recommend.expired import expired_months
from tests.helpers import a_history, a_market, a_portfolio

DAYS = ["2024-12-12", "2024-12-13", "2024-12-16", "2024-12-17", "2024-12-18"]
HISTORY = a_history(
    date(2024, 12, 17),
    futures={"trade_date": DAYS, "delivery_month": "2025-01", "price": [3.1, 3.2, 3.3, 3.4, 3.5]},
    spot={"flow_date": DAYS, "price": [2.6, 2.7, 2.8, 2.9, 3.0]},
)


@pytest.mark.parametrize(("basis", "price"), [(0, 3.4), (0.25, 3.65), ({"feb": 1}, 3.4)])
def test_the_price_is_the_newest_known_settlement_plus_basis(basis, price):
    found = quote(HISTORY, Month(2025, 1), a_portfolio(basis=basis), a_market(), Freshness())
    assert (found.price, found.trade_date) == (pytest.approx(price), date(2024, 12, 17))


def test_spot_is_tomorrows_which_is_known_tonight():
    found = newest_spot(HISTORY)
    assert (found.flow_date, found.price) == (date(2024, 12, 18), 3.0)


@pytest.mark.parametrize(
    ("day", "months"), [(26, ["2024-12"]), (30, ["2024-12", "2025-01"]), (31, ["2025-01"])]
)
def test_a_month_is_open_to_spot_from_its_expiry_until_its_last_day(day, months):
    found = expired_months(a_portfolio(), a_market(), date(2024, 12, day))
    assert [str(month) for month in found] == months
