"""A night's figures against those in worked_month.py, none of which came from the package."""

import re
from dataclasses import replace

import numpy as np
import pytest

from fwdproc.calibration import calibrate, calibrate_market
from fwdproc.market.months import Month
from fwdproc.portfolio.position import Holding
from fwdproc.recommend import bills
from tests import worked_month
from tests.helpers import a_history, a_market, a_portfolio, an_advice, some_inputs
from tests.worked_month import DECIDED, MARKET, PORTFOLIO


def near(expected):
    return pytest.approx(expected, abs=1e-3)


def june(held=0, discount_rate=0.0, **settings):
    """What is held was bought at 4.5."""
    trade = {"trade_date": ["2024-04-02"], "delivery_month": "2024-06-01", "price": 4.5}
    trades = trade | {"quantity": held} if held else None
    history = a_history(DECIDED, **worked_month.tables(), trades=trades)
    market = a_market(**MARKET, discount_rate=discount_rate)
    return an_advice(history, a_portfolio(**PORTFOLIO | settings), market).recommendations[0]


@pytest.fixture(scope="module")
def unhedged():
    return june()


def test_the_bias_and_the_basis_reach_the_days(unhedged):
    first, last = unhedged.days[0], unhedged.days[-1]
    assert (first.forecast, first.expected_demand, last.expected_demand) == near((88, 80, 120))
    assert (first.expected_price, last.expected_price) == near((5, 5))
    assert (first.s_d, first.s_f, first.c) == pytest.approx((0.2, 0.2419195, 0.5))


def test_the_band_is_the_central_80_percent(unhedged):
    bands = [end for day in unhedged.days[::29] for end in (day.demand_low, day.demand_high)]
    assert bands == near([60.686, 101.325, 91.029, 151.988])


def test_the_purchase_and_its_value(unhedged):
    expected = {
        "trade_quantity": 2779.456,
        "optimal_quantity": 2779.456,
        "demand_forecast": 3300,
        "selling_threshold": 3191.544,
        "option_value": 465.175,
        "spot_policy_value": -16135.669,
        "optimal_policy_value": -15670.495,
        "forecast_policy_value": -15703.656,
        "benefit_of_optimization": 33.161,
    }
    assert {name: getattr(unhedged, name) for name in expected} == near(expected)
    assert unhedged.near_optimal_range == pytest.approx((2587.717, 2971.691), abs=0.5)


def test_the_figures_hold_in_units_that_make_them_all_less_than_one():
    tables = worked_month.tables()
    for rows in tables.values():
        column, factor = ("price", 0.1) if "price" in rows else ("quantity", 1e-4)
        rows[column] *= factor
    portfolio = a_portfolio(**PORTFOLIO | {"basis": 0.1})
    [month] = an_advice(a_history(DECIDED, **tables), portfolio, a_market(**MARKET)).recommendations
    assert (month.action, 1e4 * month.trade_quantity) == ("buy", near(2779.456))
    assert 1e5 * month.outcome("optimal").expected_saving == near(465.175)
    assert 1e5 * month.sensitivities[0].option_value == near(418.657)
    assert month.near_optimal_range == pytest.approx((0.2587717, 0.2971691), abs=1e-6)


def test_a_top_up_that_gains_next_to_nothing_is_offered_until_the_cap_forces_a_trade():
    month = june(2700)
    assert (month.trade_quantity, month.optional_trade_quantity) == (0, near(79.456))
    capped = june(3000, max_quantity=2900, allow_selling=True)
    assert (capped.trade_quantity, capped.optional_trade_quantity) == (-100, 0)


def test_an_offered_top_up_that_stands_is_no_change():
    trade = {"trade_date": ["2024-04-02"], "delivery_month": "2024-06-01", "price": 4.5}
    history = a_history(DECIDED, **worked_month.tables(), trades=trade | {"quantity": 2700})
    terms = history, a_portfolio(**PORTFOLIO), a_market(**MARKET)
    [month] = an_advice(*terms, earlier=an_advice(*terms)).recommendations
    assert {(cause.trade_quantity, cause.expected_bill) for cause in month.change.causes} == {
        (0, 0)
    }


def test_the_sensitivities(unhedged):
    # The same quadrature, with one input changed. Pairs of the purchase and its value.
    expected = {
        "Demand 10%": [(2501.510, 418.657), (3057.401, 511.692)],
        "Forward price 10%": [(2779.456, 418.657), (2779.456, 511.692)],
        "Spot spread 25%": [(2713.733, 314.549), (2818.954, 616.458)],
        "Forward spread 25%": [(2828.849, 500.226), (2730.168, 430.740)],
        "Demand uncertainty 25%": [(2808.591, 480.338), (2738.827, 447.311)],
        "Price uncertainty 25%": [(2762.696, 462.370), (2796.317, 467.997)],
        "Correlation 0.2": [(2752.689, 460.695), (2806.483, 469.698)],
    }
    found = {
        each.change: (each.optimal_quantity, each.option_value) for each in unhedged.sensitivities
    }
    for name, (lower, higher) in expected.items():
        assert (found[f"{name} lower"], found[f"{name} higher"]) == (near(lower), near(higher))


def test_the_saving_curve_passes_through_each_policy(unhedged):
    curve = {round(quantity, 3): saving for quantity, saving in unhedged.saving_curve}
    assert [curve[0], curve[2779.456], curve[3300]] == near([0, 465.175, 432.014])


def test_discounted_prices_average_to_the_delivered_forward_price():
    # At 0.2% a day the discount factors average 0.971562. The same quadrature gives the rest.
    month = june(discount_rate=0.73)
    assert month.days[0].expected_price == near(5 / 0.971562)
    assert (month.trade_quantity, month.option_value) == near((2770.700, 463.902))
    assert month.outcome("spot").expected_bill == near(16092.644)


@pytest.mark.parametrize(
    ("held", "action", "trade", "expected_bills"),
    [
        (1000, "buy", 1779.456, [15120.495, 15153.656, 15385.669]),
        (4500, "sell", -1308.456, [13347.361, 13348.656, 13486.712]),
    ],
)
def test_what_is_held_is_billed_at_its_own_price(held, action, trade, expected_bills):
    month = june(held, allow_selling=True)
    assert (month.action, month.trade_quantity) == (action, near(trade))
    assert [each.expected_bill for each in month.policies] == near(expected_bills)
    assert any(quantity == near(held + trade) for quantity, _ in month.saving_curve)
    savings = [expected_bills[2] - bill for bill in expected_bills]
    assert [each.expected_saving for each in month.policies] == pytest.approx(savings, abs=2e-3)


@pytest.mark.parametrize(
    ("limit", "trade", "cost"),
    [
        ({"lot_size": 1500}, 3000, 465.175 - 459.062),
        ({"max_quantity": 2700}, 2700, 465.175 - 464.374),
        ({"budget": 2700 * 5.05}, 2700, 465.175 - 464.374),
    ],
)
def test_a_limit_costs_the_saving_that_it_gives_up(limit, trade, cost):
    month = june(**limit)
    [binding] = month.limits
    assert (binding.name, binding.setting) == next(iter(limit.items()))
    assert (month.trade_quantity, binding.cost) == pytest.approx((trade, cost), abs=2e-3)


@pytest.fixture(scope="module")
def priced():
    history = a_history(DECIDED, **worked_month.tables())
    inputs = some_inputs(history, a_portfolio(**PORTFOLIO), a_market(**MARKET))
    calibration = calibrate(history, inputs.portfolio, calibrate_market(history, inputs.market))
    return inputs.known(lambda: calibration).priced(Month(2024, 6))


@pytest.fixture(scope="module")
def ladder(priced):
    """The worked month, but for its paths: 101 of them, with 50 to 150 a day at a price of 5."""
    priced = replace(priced)
    demand = np.random.default_rng(0).permutation(np.arange(50.0, 151))[:, None] * np.ones(30)
    vars(priced)["risk_paths"] = priced.outturn(demand, np.full(demand.shape, 5.0))
    return priced


# With 1,000 held at 4.5 and 2,000 bought at 5.05, 100 a day costs 14,600. Each unit a day more
# costs 30 x 5.25 = 157.5, and each unit less brings 30 x 4.75 = 142.5.
HELD, TRADES = Holding(1000, 4500), {"optimal": 2000}


def test_the_paths_are_at_the_delivered_price(priced):
    assert priced.risk_paths.price.mean(axis=0) == near(np.full(30, 5))
    assert priced.risk_paths.demand.mean(axis=0) == near(np.repeat([80, 100, 120], 10))


def test_the_price_band_is_the_central_80_percent(priced):
    assert [end[0] for end in priced.price_band] == near([3.561, 6.621])


def test_the_tail_of_the_bill(ladder):
    [outcome] = bills.outcomes(ladder, HELD, TRADES)
    assert outcome.quantity == 3000
    assert outcome.bill_p95 == near(14600 + 45 * 157.5)
    assert outcome.expected_shortfall == near(14600 + 48 * 157.5)
    assert outcome.bill_percentiles[::49] == near([14600 - 49 * 142.5, 14600, 14600 + 49 * 157.5])
    assert len(outcome.bill_percentiles) == 99


def test_the_stresses(ladder):
    found = {each.name: each.bills["optimal"] for each in bills.stresses(ladder, HELD, TRADES)}
    assert found["cold_month"] == near(14600 + 45.5 * 157.5)
    assert re.search(r"\(\+4[56]% on", bills.stresses(ladder, HELD, TRADES)[0].description)  # 45.5
    assert found["warm_month"] == near(14600 - 45.5 * 142.5)
    # Ten days 20 over, five 20 short, and five at the top of the band and three times the price.
    spike = 14600 - 200 * 4.75 + 100 * 5.25 + 5 * 51.988074 * 15.75
    assert found["price_spike"] == near(spike)
