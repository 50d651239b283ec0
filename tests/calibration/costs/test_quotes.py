from datetime import date, timedelta
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from fwdproc.calibration.costs import costs_on, evidence, quoted_cost
from fwdproc.calibration.costs.quotes import Quotes
from fwdproc.caution import Severity
from fwdproc.errors import DataError
from fwdproc.market.contracts import Period
from tests.helpers import a_contract, a_history, a_market, a_portfolio

TODAY = date(2024, 8, 30)
DAYS = pd.bdate_range("2024-07-01", TODAY)
TOWN = a_portfolio()
MEASURED = a_market(forward_cost="quotes")
SEPTEMBER = a_contract("2024-09-01", "2024-09-30")


def months(ahead=1, half_spread=0.1, mid=20.0, days=DAYS):
    delivery = (days.to_period("M") + ahead).to_timestamp()
    sides = {"price": mid, "bid": mid - half_spread, "ask": mid + half_spread}
    return pd.DataFrame({"trade_date": days, "delivery_month": delivery} | sides)


def spans(traded, first, last, half_spread, profile="base"):
    dates = {"trade_date": traded, "delivery_start": first, "delivery_end": last}
    sides = {"price": 20.0, "bid": 20 - half_spread, "ask": 20 + half_spread}
    return pd.DataFrame(dates | sides | {"profile": profile})


def quoted(*tables, as_of=TODAY):
    return a_history(as_of, futures=pd.concat(tables))


def with_last(half_spreads, usual=0.1):
    return months(half_spread=np.r_[[usual] * (len(DAYS) - len(half_spreads)), half_spreads])


@pytest.mark.parametrize(("lead_days", "cost"), [(0, 0.005), (14, 0.005), (45, 0.02)])
def test_a_month_costs_what_it_does_where_on_the_curve_it_is_bought(lead_days, cost):
    history = quoted(months(), months(2, 0.4))
    costs = costs_on(history, MEASURED, a_portfolio(lead_days=lead_days))
    assert costs.month == costs.products["month"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("settings", "cost"),
    [
        ({"forward_cost": "quotes", "forward_fee": 0.02}, 0.006),
        ({"forward_fee": 0.02, "products": {"month": {"cost": "quotes", "fee": 0.04}}}, 0.007),
        ({"forward_fee": 0.02, "products": {"month": {"cost": "quotes", "fee": 0}}}, 0.005),
        ({"forward_cost": "quotes", "products": {"month": {"cost": 0.01, "fee": 0.04}}}, 0.01),
    ],
)
def test_a_fee_is_added_to_a_measured_cost_only(settings, cost):
    assert costs_on(quoted(months()), a_market(**settings), TOWN).month == pytest.approx(cost)


def test_a_fee_beside_a_typed_cost_is_named():
    assert evidence(a_history(TODAY), a_market(spot_fee=0.1, forward_fee=0.1), TOWN)[1] == [
        (
            Severity.NOTE,
            "A typed cost includes its fees, so none is added to spot_cost or forward_cost.",
        )
    ]


@pytest.mark.parametrize(("calendar", "ahead"), [("every_day", [1] * 7), ("mibgas", None)])
def test_a_day_is_measured_on_the_day_when_it_is_bought(calendar, ahead):
    flow = pd.date_range("2024-03-27", "2024-04-02")
    tables = (spans(flow - timedelta(lead), flow, flow, 0.1) for lead in range(7))
    market = a_market(products={"day": {"cost": "quotes", "calendar": calendar}})
    quotes = Quotes.of(quoted(*tables), market.product("day", 14), TODAY).as_bought()
    # MIBGAS's futures close from Good Friday to Easter Monday, so Thursday buys five days.
    assert quotes.ahead.tolist() == (ahead or [1, 1, 1, 2, 3, 4, 5])


@pytest.mark.parametrize("period", get_args(Period))
def test_quotes_are_matched_to_the_contracts_that_the_product_lists(period):
    """Some days are two products': the last weekend of June 2024 is also its balance."""
    firsts = pd.date_range("2024-06-22", "2024-07-02").append(pd.DatetimeIndex(["2025-01-01"]))
    firsts = firsts.append(pd.DatetimeIndex(["2024-10-01", "2024-11-01"]))
    ends = [*map(timedelta, (0, 1, 2, 6)), *map(pd.offsets.MonthEnd, (0, 3, 6, 12))]
    pairs = sorted({(first, first + end) for first in firsts for end in ends})
    starts, stops = zip(*pairs, strict=True)
    rows = [spans("2024-06-20", starts, stops, 0.1, profile) for profile in ("off_peak", "peak")]
    terms = {"period": period, "profile": "off_peak"}
    if period == "balance_of_month":
        terms["calendar"] = "every_day"
    product = a_market(products={"it": terms}).product("it", 14)
    windows = product.windows(date(2024, 6, 22), date(2025, 1, 1))
    listed = {(each.contract.first_day, each.contract.last_day) for each in windows}
    expected = [(a.date(), b.date()) for a, b in pairs if (a.date(), b.date()) in listed]
    found = Quotes.of(quoted(*rows), product, TODAY)
    days = (each.astype("M8[D]").tolist() for each in (found.first, found.last))
    assert list(zip(*days, strict=True)) == expected != []


def test_one_gaping_quote_counts_as_five_times_the_usual():
    history = quoted(with_last([8.0]))
    assert quoted_cost(history, MEASURED, "month", SEPTEMBER, TODAY) == pytest.approx(0.025)
    weights = 0.5 ** ((DAYS[-1] - DAYS).days.to_numpy() / 60)
    assert costs_on(history, MEASURED, TOWN).month == pytest.approx(0.005 + 0.02 / weights.sum())
    (caution,) = evidence(history, MEASURED, TOWN)[1]
    assert caution.text.endswith("That cuts 1 quote, most lately for Sep-24 on 2024-08-30.")


def test_a_widening_that_lasts_counts_in_full():
    history = quoted(with_last([2.0] * 6))
    assert quoted_cost(history, MEASURED, "month", SEPTEMBER, TODAY) == pytest.approx(0.1)
    assert quoted_cost(history, MEASURED, "month", SEPTEMBER, date(2024, 8, 29)) == pytest.approx(
        0.025
    )


def test_a_days_own_cost_is_given_only_where_it_is_asked_for_and_quoted():
    history, market = quoted(with_last([0.2])), a_market(forward_cost="quotes", forward_fee=0.02)
    assert quoted_cost(history, market, "month", SEPTEMBER, TODAY) == pytest.approx(0.011)
    assert quoted_cost(history, a_market(), "month", SEPTEMBER, TODAY) is None
    assert quoted_cost(history, market, "month", SEPTEMBER, date(2024, 7, 1)) is None
    at_zero = quoted(months(mid=np.r_[[20.0] * (len(DAYS) - 1), 0.01]))
    assert quoted_cost(at_zero, market, "month", SEPTEMBER, TODAY) is None


def test_negative_prices_have_a_positive_cost():
    assert costs_on(quoted(months(mid=-20.0)), MEASURED, TOWN).month == pytest.approx(0.005)


def test_crossed_locked_and_one_sided_quotes_are_left_out_and_named():
    rows = with_last([-3.0, 0.0, 3.0, 3.0, 3.0])
    rows.loc[rows.index[[-3, -1]], "bid"] = np.nan
    rows.loc[rows.index[[-2, -1]], "ask"] = np.nan
    (estimate,), (caution,) = evidence(quoted(rows), MEASURED, TOWN)
    assert (estimate.value, estimate.sample_size) == (pytest.approx(0.005), 40)
    assert caution.text == (
        'Quotes left out of the cost of "month": 1 crossed, 1 locked, 2 one-sided. The latest is '
        "for Sep-24 on 2024-08-29."
    )


def test_a_market_that_is_seldom_two_sided_or_long_unquoted_is_weak():
    rows = months()
    rows.loc[10:, ["bid", "ask"]] = np.nan
    stale, seldom = evidence(quoted(rows), MEASURED, TOWN)[1]
    assert stale.severity == seldom.severity == Severity.WEAK
    assert "end on 2024-07-12, 49 days ago" in stale.text
    assert seldom.text.startswith('Only 10 of 45 prices for "month"')


def test_evidence_gives_the_cost_by_time_to_delivery_and_disputes_the_typed_one():
    estimates, (caution,) = evidence(quoted(months(), months(2, 0.4)), a_market(), TOWN)
    assert [(each.name, each.label, round(each.value, 9)) for each in estimates] == [
        ("forward_cost", "Quoted cost, month, when bought", 0.005),
        ("cost", "Quoted cost, month, 2 months ahead", 0.02),
    ]
    assert caution.severity == Severity.CHECK
    assert '"month" at 0.5% (95% interval 0.5% to 0.5%), but forward_cost is 0.025%' in caution.text


@pytest.mark.parametrize(
    ("half_spread", "typed", "is_disputed"),
    [(0.1, 0.004, False), (0.1, 0.003, True), (0.1, 0.007, True), (0.02, 0.00025, False)],
)
def test_only_a_material_gap_is_disputed(half_spread, typed, is_disputed):
    history = quoted(months(half_spread=half_spread))
    assert bool(evidence(history, a_market(forward_cost=typed), TOWN)[1]) == is_disputed


@pytest.mark.parametrize("rows", [months(days=DAYS[-4:]), months(2), months(half_spread=np.nan)])
def test_too_few_quotes_are_refused(rows):
    with pytest.raises(DataError, match=r'hub.forward_cost = "quotes", but fewer than 5 .* `bid`'):
        costs_on(quoted(rows), MEASURED, TOWN)


def test_a_refusal_names_the_products_own_key():
    market = a_market(products={"quarter": {"cost": "quotes"}})
    with pytest.raises(DataError, match=r"markets\.hub\.products\.quarter\.cost"):
        costs_on(quoted(months()), market, a_portfolio(products=["quarter"]))


def test_later_quotes_change_nothing():
    history = quoted(with_last([0.4] * 10)).on(date(2024, 8, 16))
    assert costs_on(history, MEASURED, TOWN).month == pytest.approx(0.005)


def test_settlements_alone_are_no_evidence():
    assert evidence(quoted(months(half_spread=np.nan)), a_market(), TOWN) == ([], [])
