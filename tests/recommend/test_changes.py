"""What moved the bill, against sums that can be done by hand."""

from datetime import date

import pytest

from fwdproc.policies.prices import SpotPrice
from fwdproc.policies.rules import Rules
from tests.helpers import a_market
from tests.recommend.storm import CALM, FEBRUARY, STORM, bought, night

ASK = 5.28 * 1.00025


@pytest.fixture(scope="module")
def calm():
    return night(CALM)


def bill_parts(advice):
    """Checks on the way that the parts add up, for the bill and for the trade."""
    month = advice.recommendations[0]
    change = month.change
    parts = {cause.name: cause.expected_bill for cause in change.causes}
    bill = month.outcome("optimal" if month.trade_quantity else "spot").expected_bill
    assert change.previous_expected_bill + sum(parts.values()) == pytest.approx(bill, abs=0.01)
    moved = sum(cause.trade_quantity for cause in change.causes)
    assert change.previous_trade_quantity + moved == pytest.approx(month.trade_quantity, abs=0.01)
    return parts


def test_the_price_and_spot_are_those_of_each_night(calm):
    month = night(STORM, earlier=calm, basis=0.5).recommendations[0]
    assert (month.change.previous_settlement, month.settlement) == pytest.approx((3.10, 5.28))
    assert month.change.previous_spot == SpotPrice(flow_date=date(2026, 1, 17), price=3.06)
    assert month.spot == SpotPrice(flow_date=date(2026, 1, 24), price=30.72)


def test_a_dearer_contract_raises_the_bill_on_all_that_is_open(calm):
    parts = bill_parts(night(STORM, earlier=calm))
    # Dealing costs add about 0.3% to the energy.
    assert parts["price"] == pytest.approx(FEBRUARY * (5.28 - 3.10) * 1.003, rel=0.002)
    assert parts["forecast"] == parts["trades"] == parts["settings"] == 0
    assert abs(parts["calibration"]) < 0.001 * parts["price"]


def test_what_was_held_on_both_nights_is_spared_the_rise():
    trades = bought(1_000_000)
    parts = bill_parts(night(STORM, trades, earlier=night(CALM, trades)))
    assert parts["price"] == pytest.approx(680_000 * (5.28 - 3.10), rel=0.01)
    assert parts["trades"] == 0


def test_a_trade_is_credited_with_its_gap_to_tonight_s_ask(calm):
    parts = bill_parts(night(STORM, bought(1_000_000, price=4.0), earlier=calm))
    assert parts["trades"] == pytest.approx(1_000_000 * (4.0 - ASK))


def test_more_demand_is_priced_as_it_was_before_the_rise(calm):
    parts = bill_parts(night(STORM, daily=66_000, earlier=calm))
    assert parts["forecast"] == pytest.approx(168_000 * 3.10, rel=0.005)
    assert parts["price"] == pytest.approx(1_848_000 * 2.18, rel=0.005)


def test_a_new_basis_is_not_called_a_move_in_the_market():
    made = night(STORM, earlier=night(CALM, basis=0.25), basis=0.75)
    parts = bill_parts(made)
    assert made.recommendations[0].change.previous_settlement == pytest.approx(3.10)
    assert parts["settings"] == pytest.approx(FEBRUARY * 0.5, rel=0.005)
    assert parts["price"] == pytest.approx(FEBRUARY * 2.18, rel=0.005)


def test_new_costs_and_limits_are_put_down_to_settings(calm):
    dearer = bill_parts(night(CALM, earlier=calm, market=a_market(forward_cost=0.00125)))
    assert dearer["settings"] == pytest.approx(FEBRUARY * 3.10 * 0.001, rel=0.02)
    capped = bill_parts(night(CALM, earlier=calm, max_quantity=0))
    assert capped["settings"] == pytest.approx(calm.recommendations[0].option_value)
    assert dearer["calibration"] == capped["calibration"] == 0


def test_a_trade_that_becomes_optional_is_not_put_down_to_the_trades_made(calm):
    offered = night(STORM, bought(1_640_000), earlier=calm)
    month = offered.recommendations[0]
    causes = {cause.name: cause.trade_quantity for cause in month.change.causes}
    assert causes["trades"] == pytest.approx(-1_640_000)
    assert causes["optional"] == pytest.approx(-month.optional_trade_quantity)
    assert bill_parts(offered)["optional"] == pytest.approx(month.policies[0].expected_saving)

    again = night(date(2026, 1, 26), bought(1_640_000), daily=70_000, earlier=offered)
    assert again.recommendations[0].action == "buy"
    causes = {cause.name: cause.trade_quantity for cause in again.recommendations[0].change.causes}
    assert causes["optional"] == pytest.approx(month.optional_trade_quantity)
    assert bill_parts(again)["optional"] == pytest.approx(-month.policies[0].expected_saving)


def test_another_market_s_price_is_not_a_move(calm):
    moved = night(STORM, earlier=calm, market=a_market(name="elsewhere"))
    assert moved.recommendations[0].change is None


def without(advice, *keys):
    """As recorded before the settings existed, at any depth."""

    def pruned(table):
        kept = {key: value for key, value in table.items() if key not in keys}
        return {key: pruned(it) if isinstance(it, dict) else it for key, it in kept.items()}

    return advice.model_copy(update={"settings": pruned(advice.settings)})


def test_a_rule_that_a_record_lacks_has_the_configuration_s_default():
    assert Rules.of({"lot_size": 5, "retired": 1}) == Rules(5, None, None, allow_selling=False)


def test_a_setting_that_a_record_lacks_has_changed_only_if_it_is_now_set(calm):
    older = without(calm, "budget", "allow_selling", "basis", "s_f", "demand_volatility", "model")
    assert bill_parts(night(STORM, earlier=older))["settings"] == 0
    assert bill_parts(night(STORM, earlier=older, model="scenario"))["calibration"] == 0
    assert bill_parts(night(STORM, earlier=without(calm, "portfolio", "market")))["price"] > 3e6
