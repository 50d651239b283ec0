from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from fwdproc.calibration.costs import costs_on, evidence, imbalance_costs
from fwdproc.caution import Severity
from fwdproc.errors import DataError
from tests.helpers import a_history, a_market, a_portfolio

TODAY = date(2025, 1, 1)
TOWN = a_portfolio()


def days(count, last=TODAY - timedelta(1)):
    return pd.date_range(end=last, periods=count)


def prices(count=60, price=20.0, buy=20.6, sell=19.6, **when):
    columns = {"price": price, "buy_price": buy, "sell_price": sell}
    return pd.DataFrame({"flow_date": days(count, **when)} | columns)


def spot_costs(history, **settings):
    costs = costs_on(history, a_market(**{"spot_cost": "imbalance"} | settings), TOWN)
    return costs.shortfall, costs.surplus


def said(imbalance, **settings):
    return evidence(a_history(TODAY, imbalance=imbalance), a_market(**settings), TOWN)[1]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, (0.03, 0.02)),
        ({"spot_fee": 0.1}, (0.035, 0.025)),
        ({"surplus_cost": 0.07, "spot_fee": 0.1}, (0.035, 0.07)),
        ({"spot_cost": 0.07, "surplus_cost": "imbalance"}, (0.07, 0.02)),
        ({"spot_cost": 0.07, "spot_fee": 0.1}, (0.07, 0.07)),
    ],
)
def test_each_side_is_typed_or_measured_with_its_fee(settings, expected):
    assert spot_costs(a_history(TODAY, imbalance=prices()), **settings) == pytest.approx(expected)


def test_days_weigh_by_price_and_by_age():
    # Sixty days at 40 with a premium of 4, then sixty at 20 with 0.5: (4/2 + 0.5) / (40/2 + 20).
    older = prices(price=40.0, buy=44.0, sell=40.0, last=TODAY - timedelta(61))
    history = a_history(TODAY, imbalance=pd.concat([older, prices(buy=20.5)]))
    assert spot_costs(history) == pytest.approx((0.0625, 0.01))


def test_prices_at_and_below_zero_do_no_harm():
    index = np.tile([-20.0, 0.0, 20.0], 20)
    spread = np.tile([0.6, 0.0, 0.6], 20)
    history = a_history(TODAY, imbalance=prices(60, index, index + spread, index - spread))
    assert spot_costs(history) == pytest.approx((0.03, 0.03))


def test_each_days_own_costs_are_as_they_fell():
    rows = prices(4, [20, -10, 0.01, 20], [21, -9, 1, 19], [19.5, -12, -1, np.nan])
    history, market = a_history(TODAY, imbalance=rows), a_market(spot_fee=0.1)
    shortfall, surplus = imbalance_costs(history, market, date(2024, 12, 28), TODAY)
    assert shortfall == pytest.approx([0.055, 0.11, np.nan, -0.045, np.nan], nan_ok=True)
    assert surplus == pytest.approx([0.03, 0.21, np.nan, np.nan, np.nan], nan_ok=True)


def test_spot_stands_in_for_a_missing_index_and_is_named():
    spot = pd.DataFrame({"flow_date": days(60), "price": 20.0})
    history = a_history(TODAY, imbalance=prices(price=np.nan), spot=spot)
    assert spot_costs(history) == pytest.approx((0.03, 0.02))
    (caution,) = evidence(history, a_market(spot_cost="imbalance"), TOWN)[1]
    assert "60 days have no index" in caution.text


def test_a_gain_under_one_price_counts_as_nil_and_is_named():
    rows = prices(buy=20.4, sell=20.4)
    assert spot_costs(a_history(TODAY, imbalance=rows)) == pytest.approx((0.02, 0))
    regime, gain = said(rows, spot_cost="imbalance")
    assert regime.severity == gain.severity == Severity.CHECK
    assert regime.text.startswith("Imbalance is settled at one price")
    assert "a surplus at -2%" in gain.text
    assert not said(rows, spot_cost=0.02, surplus_cost=0)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (None, 'spot_cost = "imbalance", but fewer than 20 days .* kind = "imbalance", or type'),
        (prices(19), "fewer than 20 days"),
        (prices(last=TODAY - timedelta(365)), "in the year to 2025-01-01"),
        (prices(sell=np.nan), "imbalance price for a surplus"),
        (prices(price=0.0), "fewer than 20 days"),
        (prices(buy=2060.0), "measures 10200% of the price. Check .* USD/MMBtu"),
    ],
)
def test_what_cannot_be_measured_is_refused(rows, message):
    with pytest.raises(DataError, match=message):
        spot_costs(a_history(TODAY, imbalance=rows))


def test_a_contradicted_cost_needs_checking():
    (caution,) = said(prices(), spot_cost=0.0375)
    assert caution == (
        Severity.CHECK,
        "Imbalance prices to 2024-12-31 put the cost of a surplus at 2% (95% interval 2% to 2%), "
        "but surplus_cost, which follows spot_cost, is 3.75%. The orders rest on it: correct it, "
        'state your fees, or set it to "imbalance".',
    )


def test_a_large_gap_inside_the_interval_is_no_contradiction():
    spells = prices(buy=np.repeat([20.1, 22.0, 20.1, 22.0], 15))
    assert not said(spells, spot_cost=0.03, surplus_cost=0.02)
    (caution,) = said(spells, spot_cost="imbalance")
    assert (caution.severity, caution.text[-16:]) == (Severity.WEAK, "it is uncertain.")


def test_old_prices_and_one_dominant_day_are_named():
    old = said(prices(last=date(2024, 10, 31)), spot_cost="imbalance")
    assert [each.severity for each in old] == [Severity.WEAK] * 2
    assert "end on 2024-10-31, 62 days ago" in old[0].text
    slip = said(prices(buy=[20.6] * 59 + [206.0]), spot_cost="imbalance")
    assert any(
        each.severity == Severity.CHECK and "One day, 2024-12-31" in each.text for each in slip
    )


def test_later_days_change_nothing():
    later = prices(30, buy=30.0, last=TODAY + timedelta(29))
    history = a_history(date(2025, 3, 1), imbalance=pd.concat([prices(), later]))
    assert spot_costs(history.on(TODAY)) == pytest.approx((0.03, 0.02))


def test_short_means_above_the_buyers_last_forecast_before_the_day():
    # Demand never moves, so only the forecasts can say which days were short.
    flow = days(200)
    is_short = np.arange(200) % 2 == 0
    issues = [(5, np.where(is_short, 120, 80)), (1, np.where(is_short, 70, 90)), (0, 100)]
    forecast = pd.concat(
        pd.DataFrame({"issue_date": flow - timedelta(lead), "flow_date": flow, "quantity": amount})
        for lead, amount in issues
    )
    tables = {
        "imbalance": prices(200, buy=np.where(is_short, 21.0, 20.2)),
        "demand": pd.DataFrame({"flow_date": flow, "quantity": 100.0}),
    }
    assert spot_costs(a_history(TODAY, **tables))[0] == pytest.approx(0.03, abs=2e-4)
    history = a_history(TODAY, forecast=forecast, **tables)
    assert spot_costs(history) == pytest.approx((0.05, 0.02), abs=1e-5)
    estimate = evidence(history, a_market(), TOWN)[0][0]
    assert estimate.method.endswith("when you are short; over all days it is 2.99%.")


def joint_days(seed, count, link):
    """Simulated. A tight system is dear to be short in, and `link` ties demand to it."""
    system, own, other = np.random.default_rng(seed).normal(size=(3, count))
    demand = 100 * np.exp(0.15 * (link * system + np.sqrt(1 - link**2) * own))
    price = 20 * np.exp(0.1 * system + 0.1 * other)
    shortfall, surplus = 0.02 + 0.1 * (system > 0.5), 0.02 + 0.02 * (system < -0.5)
    return demand, price, price * shortfall, price * surplus


def measured_in(seed, link):
    demand, price, shortfall, surplus = joint_days(seed, 365, link)
    history = a_history(
        TODAY,
        imbalance=prices(365, price, price + shortfall, price - surplus),
        demand=pd.DataFrame({"flow_date": days(365), "quantity": demand}),
    )
    return spot_costs(history, forward_cost=0.01)


def test_the_plan_at_these_costs_finds_the_brute_force_optimum():
    forward = 0.01
    demand, price, shortfall, surplus = joint_days(0, 50_000, link=0.8)

    def real_cost(y):
        gap = demand - y
        return (
            forward * price.mean() * y + np.where(gap > 0, shortfall * gap, -surplus * gap).mean()
        )

    def planned(above, below):
        level = (above - forward) / (above + below)
        return np.quantile(demand, level, weights=price, method="inverted_cdf")

    best = min(np.arange(95, 120, 0.1), key=real_cost)
    ours = [planned(*measured_in(seed, link=0.8)) for seed in range(1, 13)]
    plain = planned(shortfall.sum() / price.sum(), surplus.sum() / price.sum())
    assert np.mean(ours) == pytest.approx(best, rel=0.01)
    assert np.mean([real_cost(each) for each in ours]) < 1.002 * real_cost(best)
    assert real_cost(plain) > 1.015 * real_cost(best)


def test_a_buyer_with_no_tie_to_the_system_pays_the_plain_means():
    # Price-weighting moves the threshold by 0.1: 2% + 10% Phi(-0.4), and 2% + 2% Phi(-0.6).
    found = np.mean([measured_in(seed, link=0) for seed in range(12)], axis=0)
    assert found == pytest.approx([0.05446, 0.02549], rel=0.05)


def test_britains_costs_agree_with_plain_sums(shared):
    file = shared / "data/exports/national_gas_imbalance_prices.csv"
    rows = pd.read_csv(file, header=0, names=["flow_date", "price", "buy_price", "sell_price"])
    history = a_history(date(2025, 4, 22), imbalance=rows)
    own = imbalance_costs(history, a_market(), date(2020, 5, 1), history.as_of)
    assert np.nanmedian(own, axis=1) == pytest.approx([0.022, 0.0225], abs=1e-4)
    # By plain sums, 2024's last quarter cost 1.73% and 1.60%, and the one before 2.88% and 2.83%.
    shortfall, surplus = spot_costs(history.on(TODAY))
    assert 0.0173 < shortfall < 0.0288
    assert 0.0160 < surplus < 0.0283
