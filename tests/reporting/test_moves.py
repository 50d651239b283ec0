"""What moved, in words, from round figures. The month's bill is 5,120,000 and its price 4.12."""

import re
from datetime import date

import pytest

from fwdproc.config.report import Report
from fwdproc.policies.prices import SpotPrice
from fwdproc.recommend.advice import Cause, Change
from fwdproc.reporting import sentences
from fwdproc.reporting.templating import fill
from tests.reporting.builders import changed

FRIDAY, SATURDAY = date(2026, 12, 18), date(2026, 12, 19)


@pytest.fixture
def moved(advice):
    def make(parts, settlement=5.15, spot=(FRIDAY, 6.0), was=None, trades=None, **fields):
        causes = [
            Cause(
                name=name,
                trade_quantity=(trades or {}).get(name, 0),
                option_value=0,
                expected_bill=part,
            )
            for name, part in parts.items()
        ]
        change = Change(
            since=date(2026, 12, 17),
            previous_trade_quantity=fields.get("trade_quantity", 1_240_000),
            previous_option_value=0,
            previous_expected_bill=was or 5_120_000 - sum(parts.values()),
            previous_settlement=settlement,
            previous_spot=SpotPrice(flow_date=spot[0], price=spot[1]),
            causes=causes,
        )
        tonight = SpotPrice(flow_date=SATURDAY, price=4.5)
        return changed(advice.recommendations[0], change=change, spot=tonight, **fields)

    return make


def test_a_fall_is_told_with_its_causes_largest_first(moved):
    month = moved({"forecast": 200_000, "price": -1_200_000, "calibration": 3_000})
    assert sentences.change(month) == (
        "Since Thu 17 Dec the January 2027 contract fell 20.0%, from $5.150 to $4.120. "
        "Spot is $4.500 for Sat 19 Dec, down from $6.000. The expected bill fell by $997,000 to "
        "$5,120,000: -$1,200,000 from the forward price, +$200,000 from the demand forecast. "
        "The trade is unchanged."
    )


def test_a_quiet_night_makes_no_news_of_rounding(moved):
    assert sentences.moves(moved({"calibration": 12}, 4.12, (SATURDAY, 4.5))) == (
        "Since Thu 17 Dec the January 2027 contract is unchanged at $4.120. "
        "Spot is $4.500 for Sat 19 Dec. The expected bill is unchanged at $5,120,000."
    )


def test_causes_that_cancel_are_still_named(moved):
    assert sentences.bill_change(moved({"price": 300_000, "trades": -300_000})).endswith(
        "unchanged at $5,120,000: +$300,000 from the forward price, -$300,000 from your trades."
    )


def test_a_price_that_crosses_zero_is_given_no_percentage(moved):
    assert "contract rose from -$1.000 to $4.120." in sentences.moves(moved({}, settlement=-1))


def test_a_market_s_bills_are_added_up(moved):
    months = [moved({"price": 400_000}), moved({"price": 100_000})]
    assert sentences.market_moves(months).endswith(
        "The expected bill of 2 portfolios rose by $500,000 to $10,240,000, from the forward price."
    )


def test_with_an_optional_trade_the_bill_is_that_of_not_making_it(moved):
    month = moved(
        {"price": 300_000, "forecast": 0, "optional": 0},
        was=5_000_000,
        trades={"forecast": 20_000, "optional": -20_000},
        trade_quantity=0.0,
        optional_trade_quantity=50_000.0,
    )
    assert "rose by $300,000 to $5,300,000" in sentences.bill_change(month)
    assert sentences.trade_change(month) == (
        "The trade went from buying 30,000 MMBtu (optional) to buying 50,000 MMBtu (optional): "
        "+20,000 from the demand forecast."
    )


def test_a_sum_gets_a_true_minus_and_a_flag_keeps_its_dashes(tmp_path):
    (tmp_path / "line.html").write_text("{{ text|prose }}")
    sums, command = "By -5, -$6, (-€7) or -CHF 8.", "Run: fwdproc withdraw 4 --undo -h"
    typeset = fill("line.html", Report(templates=tmp_path), text=f"{sums} {command}")
    assert re.sub("<.*?>", "", typeset) == sums.replace("-", "\N{MINUS SIGN}") + f" {command}"


def test_no_line_can_end_between_a_sign_and_its_sum(tmp_path):
    (tmp_path / "line.html").write_text("{{ text|prose }}")
    typeset = fill("line.html", Report(templates=tmp_path), text="By +€41,000, -CHF 8.50 or $3.")
    assert re.findall('nowrap">(.*?)<', typeset) == ["+€41,000", "\N{MINUS SIGN}CHF 8.50"]
