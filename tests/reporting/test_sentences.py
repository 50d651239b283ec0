from datetime import date

import pytest

from fwdproc.policies.rules import Limit
from fwdproc.recommend.advice import Cause, Change
from fwdproc.reporting import sentences
from tests.reporting.builders import JANUARY, changed, unpriced


@pytest.fixture
def month(advice):
    return advice.recommendations[0]


def saving(month, amount, **fields):
    policies = [changed(each, expected_saving=amount) for each in month.policies]
    return changed(month, policies=policies, **fields)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (
            {},
            "Buy 1,240,000 MMBtu (40,000 a day) for January 2027 at about $4.12, by Tue 29 Dec.",
        ),
        (
            {"action": "sell", "trade_quantity": -62_000.0},
            "Sell 62,000 MMBtu (2,000 a day) for January 2027 at about $4.12, by Tue 29 Dec.",
        ),
        (
            {"action": "wait", "decision_date": date(2026, 12, 22)},
            "Wait until Tue 22 Dec to decide on January 2027. "
            "As it stands: buy 1,240,000 MMBtu (40,000 a day) at about $4.12.",
        ),
        (
            {"action": "wait", "trade_quantity": 0.0, "decision_date": date(2027, 10, 18)},
            "Wait until Mon 18 Oct 2027 to decide on January 2027. As it stands: no trade.",
        ),
        (
            {"action": "hold", "trade_quantity": 0.0, "held_quantity": 310_000.0},
            "Hold the 310,000 MMBtu (10,000 a day) bought for January 2027. No trade.",
        ),
        ({"action": "hold", "trade_quantity": 0.0}, "Hold: buy nothing forward for January 2027."),
    ],
)
def test_the_headline_says_what_to_do(month, fields, expected):
    assert sentences.headline(changed(month, **fields)) == expected


def test_a_forecast_is_rounded_unless_it_is_what_was_bought(month):
    whole = changed(month, demand_forecast=1_895_689.0)
    assert sentences.position(1_895_689.0, whole) == "1,896,000"
    assert sentences.position(1_895_689.0, changed(whole, held_quantity=1_895_689.0)) == "1,895,689"


def test_rounding_never_carries_a_trade_past_its_limit(month):
    budget = Limit(name="budget", setting=5e6, cost=900.0)
    capped = changed(month, trade_quantity=1_213_589.123456789, limits=[budget])
    assert sentences.headline(capped).startswith("Buy 1,213,589 MMBtu")
    assert sentences.reasons(capped)["Limits"] == (
        "The budget of $5,000,000 (budget) gives up $900 of expected saving."
    )


@pytest.mark.parametrize(
    ("trade", "ending", "outlay"),
    [
        (1000.0, "With a basis of $0.120 and a dealing cost of 2.5%, you pay $4.223.", 4223),
        (-1000.0, "With a basis of $0.120 and a dealing cost of 2.5%, you get $4.017.", -4017),
        (0.0, "With a basis of $0.120, that is $4.120.", 0),
    ],
)
def test_a_purchase_pays_the_ask_and_a_sale_gets_the_bid(month, trade, ending, outlay):
    dear = changed(month, basis=0.12, forward_cost=0.025, trade_quantity=trade)
    opening = "The contract settled at $4.000/MMBtu on Fri 18 Dec and expires on Tue 29 Dec 2026."
    assert sentences.terms(dear) == f"{opening} {ending}"
    assert sentences.outlay(dear) == pytest.approx(outlay)


@pytest.mark.parametrize(
    ("benefit", "added"),
    [(0.2, "next to nothing (under $1)"), (83.34, "next to nothing ($83)"), (9000.0, "$9,000")],
)
def test_it_says_when_optimising_adds_next_to_nothing(month, benefit, added):
    assert sentences.worth(changed(month, benefit_of_optimization=benefit)) == (
        "The option to buy forward is worth $180,000, 3.4% of the cost of buying everything at "
        f"spot. Optimising adds {added} over buying the demand forecast."
    )


def test_a_worthless_option_is_given_no_leeway(month):
    nothing = changed(month, option_value=0.0, optimal_quantity=0.0, trade_quantity=0.0)
    reasons = sentences.reasons(changed(nothing, change=None, spot=None))
    assert list(reasons) == ["Value"]
    assert "no option value" in reasons["Value"]


@pytest.mark.parametrize(
    ("amount", "fields", "expected"),
    [
        (180_000.0, {}, ""),
        (
            110_000.0,
            {"held_quantity": 500_000.0},
            "The purchase is expected to save $110,000 over keeping only what is held.",
        ),
        (
            90_000.0,
            {"limits": [Limit(name="max_quantity", setting=6e5, cost=9e4)], "action": "wait"},
            "As it stands, the purchase is expected to save $90,000 over buying at spot.",
        ),
        (
            600.0,
            {"held_quantity": 1_200_000.0},
            "What is held already keeps 99% of the value. "
            "The purchase is expected to save only $600 more.",
        ),
        (
            -700.0,
            {"held_quantity": 1_200_000.0, "trade_quantity": -2e5, "action": "sell"},
            "The sale is expected to cost $700 more than keeping all that is held.",
        ),
    ],
)
def test_the_trade_is_not_credited_with_the_whole_option_value(month, amount, fields, expected):
    assert sentences.gain(saving(month, amount, **fields)) == expected


@pytest.mark.parametrize(
    ("held", "ending"),
    [
        (0.0, "Any position from 1,170,000 to 1,310,000 keeps 99% of the value."),
        (1_245_000.0, "and what is held is already within that range."),
        (1_500_000.0, "Selling forward pays only down to 1,250,000."),
    ],
)
def test_the_leeway_places_what_is_held(month, held, ending):
    assert sentences.leeway(changed(month, held_quantity=held, trade_quantity=0.0)).endswith(ending)


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        (
            1_700_000.0,
            "Since Thu 17 Dec the trade went from buying 1,700,000 MMBtu to buying 1,240,000 "
            "MMBtu: -500,000 from your trades, +40,000 from the demand forecast.",
        ),
        (1_240_000.0, "Since Thu 17 Dec the trade is unchanged."),
    ],
)
def test_a_change_names_its_causes_largest_first(month, before, expected):
    causes = [
        Cause(name="forecast", trade_quantity=40_000, option_value=2000),
        Cause(name="price", trade_quantity=0, option_value=-12_000),
        Cause(name="trades", trade_quantity=-500_000, option_value=0),
    ]
    change = Change(
        since=date(2026, 12, 17),
        previous_trade_quantity=before,
        previous_option_value=190_000,
        causes=causes,
    )
    assert sentences.change(changed(month, change=change)) == expected


def test_a_month_that_is_due_leads_one_that_is_covered(advice):
    january, february, march = advice.recommendations
    months = [changed(january, action="hold"), changed(february, action="buy"), march]
    assert sentences.leading(changed(advice, recommendations=months)) is months[1]


def test_each_warning_is_given_once_with_its_months(advice):
    january, february, march = advice.recommendations
    months = [
        changed(each, warnings=["Old demand.", f"{each.delivery_month.name} is stale.", *own])
        for each, own in ((january, []), (february, ["Thin."]), (march, ["Thin."]))
    ]
    assert sentences.cautions(
        changed(advice, warnings=["Old demand."], recommendations=months)
    ) == [
        "Jan 2027 to Mar 2027 is stale.",
        "Old demand.",
        "Feb 2027, Mar 2027: Thin.",
    ]


def test_months_without_advice_are_gathered(advice):
    skipped = unpriced(JANUARY + 3, *(JANUARY + 5).through(JANUARY + 11))
    months = "Apr 2027, Jun 2027 to Dec 2027"
    assert sentences.gaps(changed(advice, skipped=skipped)) == [
        f"No advice for {months}. No price for {months}."
    ]


def test_the_reader_is_told_how_far_the_trades_are_known(advice):
    assert sentences.holdings(advice).endswith("loaded, and the newest is of Mon 2 Nov 2026.")
    assert sentences.holdings(changed(advice, freshness=[])).endswith("and none has been.")


def test_settings_name_no_reader():
    table = {"name": "town", "recipients": ["a@example.com"], "lot_size": 1e4, "budget": None}
    table |= {"allow_selling": False, "basis": {"jan": 0.25}}
    assert sentences.settings(table) == (
        "lot_size = 10000, allow_selling = false, basis = { jan = 0.25 }"
    )
