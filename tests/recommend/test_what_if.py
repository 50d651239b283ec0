"""The oracle is another world, whose files really hold the supposed figures."""

from datetime import date

import numpy as np
import pytest

from fwdproc.errors import ConfigError
from fwdproc.market.months import Month
from fwdproc.recommend.book import Book
from fwdproc.recommend.stakes import Answer, Stakes, answers
from fwdproc.recommend.what_if import WhatIf
from fwdproc.reporting.sentences import what_if as say
from tests.helpers import a_workspace
from tests.policies.desk import DAY, DECIDED, gas, gas_tables, night, power, power_tables

HELD = [{"trade_date": "2024-11-01", "delivery_month": "2025-01", "quantity": 300_000, "price": 2}]
STORE = {
    "capacity": 600_000,
    "injection_rate": 20_000,
    "withdrawal_rate": 20_000,
    "start_date": "2024-12-19",
    "start_inventory": 300_000,
}


def another_world(tables, demand, price):
    def times(rows, column, factor):
        hours = {"hours": [np.multiply(e, factor) for e in rows.hours]} if "hours" in rows else {}
        return rows.assign(**{column: rows[column] * factor}, **hours)

    return {
        "futures": times(tables["futures"], "price", price),
        "spot": times(tables["spot"], "price", price),
        "demand": times(tables["demand"], "quantity", demand),
    }


def figures(advice):
    orders = [(each.quantity, each.price) for each in advice.all_orders]
    ahead = [(each.expected_demand, each.forward_price or 0) for each in advice.positions[1:4]]
    risk = advice.risk
    return [*np.ravel(orders), *np.ravel(ahead), risk.expected_bill, risk.expected_shortfall]


def test_with_nothing_held_the_order_goes_with_demand_and_the_bill_with_both():
    [real] = night(gas()).recommendations
    what_if = WhatIf(demand_factor=1.1, price_factor=1.5)
    [supposed] = night(gas().supposing(what_if)).recommendations
    assert supposed.trade_quantity == pytest.approx(1.1 * real.trade_quantity)
    assert supposed.forward_price == pytest.approx(1.5 * real.forward_price)
    assert supposed.option_value == pytest.approx(1.65 * real.option_value)
    assert supposed.advised.expected_bill == pytest.approx(1.65 * real.advised.expected_bill)
    assert supposed.warnings[0] == "This is a what-if. Place no order on it."


@pytest.mark.parametrize(
    ("desk", "tables", "terms"),
    [
        (gas, gas_tables, {"model": "scenario", "basis": 0.3}),
        (gas, gas_tables, {"products": {"day": DAY}, "mandate": {"max_shortfall": 0.3}}),
        (gas, gas_tables, {"storage": STORE}),
        (power, power_tables, {}),
    ],
)
def test_it_is_the_advice_of_a_world_in_which_it_is_so(desk, tables, terms):
    what_if, held = WhatIf(demand_factor=0.8, price_factor=1.3), {"trades": HELD * (desk is gas)}
    supposed = night(desk(tables=held, **terms).supposing(what_if))
    there = night(desk(tables=held | another_world(tables(), 0.8, 1.3), **terms))
    # The hours' shape depends on the price's level, and is learnt from the true levels.
    tolerance = 1e-3 if desk is power else 1e-5
    assert figures(supposed) == pytest.approx(figures(there), rel=tolerance)


def test_metered_days_and_the_prices_paid_stay_as_they_were():
    inputs = gas(tables={"trades": HELD})
    real = night(inputs)
    supposed = night(inputs.supposing(WhatIf(demand_factor=2.0, price_factor=2.0)))
    demand = gas_tables()["demand"]
    metered = demand.quantity[demand.flow_date.between("2024-12-01", "2024-12-17")].sum()
    to_come = real.positions[0].expected_demand - metered
    assert supposed.positions[0].expected_demand == pytest.approx(metered + 2 * to_come)

    january = supposed.positions[1]
    assert january.average_price == 2
    assert january.mark_to_market == pytest.approx(
        300_000 * (2 * real.positions[1].forward_price - 2)
    )


def test_gas_in_storage_gains_with_prices_as_the_bill_does():
    inputs, what_if = gas(storage=STORE | {"start_date": "2024-12-18"}), WhatIf(price_factor=2.0)
    real, supposed = (Book(DECIDED, [night(each)]) for each in (inputs, inputs.supposing(what_if)))
    answer, spot = answers(real, supposed)["town"], inputs.history.spot["price"].iloc[-1]
    gain = answer.supposed.stock_value - answer.as_it_stands.stock_value
    assert gain == pytest.approx(STORE["start_inventory"] * spot, rel=0.1)
    for said in (say.verdict(what_if, answer), say.book_verdict(what_if, [answer], 1)):
        assert "The value of what is stored would rise by" in " ".join(said)


def test_only_the_keys_that_are_given_replace_the_mandates():
    inputs = gas(mandate={"cover": [{"months": 1, "min": 0.5}], "buffer": 0.0})
    what_if = WhatIf.of({"mandate": {"cover": [{"months": 1, "min": 1.4}]}})
    january = night(inputs.supposing(what_if)).positions[1]
    assert january.ordered_quantity == pytest.approx(1.4 * january.expected_demand, rel=1e-4)


def test_bills_for_different_months_are_not_compared():
    one, two = (Book(DECIDED, [night(gas(months_ahead=months))]) for months in (1, 2))
    assert list(answers(one, one)) == ["town"]
    assert answers(one, two) == {}
    assert "cannot be compared" in say.verdict(WhatIf(price_factor=0.5), None)[0]


@pytest.mark.parametrize("factor", [0.0, -1.0, 110.0, float("nan"), float("inf")])
def test_a_factor_that_is_no_factor_is_refused(factor):
    with pytest.raises(ConfigError, match="demand_factor"):
        WhatIf.of({"demand_factor": factor})


def test_each_row_of_the_answer_adds_up_as_it_is_shown():
    def stakes(bill, high):
        rest = dict.fromkeys(Stakes.model_fields, 0.0)
        return Stakes(**rest | {"expected_bill": bill, "bill_p95": high})

    answer = Answer(
        portfolio="town",
        currency="EUR",
        months=[Month(2027, 1), Month(2027, 2)],
        as_it_stands=stakes(25_314_449.0, 30_000_000.2),
        supposed=stakes(22_782_551.0, 30_000_000.4),
    )
    assert say.moved(answer) == [
        ("Expected bill", "€25,314,000", "€22,783,000", "-€2,531,000"),
        ("Bill exceeded 1 time in 20", "€30,000,000", "€30,000,000", "none"),
    ]
    what_if = WhatIf(demand_factor=0.9, price_factor=3.0)
    assert say.verdict(what_if, answer)[:2] == [
        "If demand were 10% lower and prices 3 times as high, the expected bill for Jan 2027, "
        "Feb 2027 would fall by €2,531,000, to €22,783,000.",
        "The bill that is exceeded 1 time in 20 would stay at €30,000,000.",
    ]

    in_dollars = answer.model_copy(update={"currency": "USD"})
    euros, dollars, left_out, _ = say.book_verdict(what_if, [answer, in_dollars, answer], 4)
    assert euros.endswith("of 2 portfolios would fall by €5,064,000, to €45,565,000.")
    assert dollars.endswith("of 1 portfolio would fall by $2,531,000, to $22,783,000.")
    assert left_out == "That leaves out 1 portfolio with no bills to compare."


def test_the_command_answers_in_money_and_records_nothing(tmp_path, cli):
    config = a_workspace(tmp_path, date(2025, 12, 18))
    cli("ingest", "--config", config)
    stored = (tmp_path / "data/fwdproc.duckdb").read_bytes()
    command = ("recommend", "--config", config, "--as-of", "2025-12-18")

    real = cli(*command, "--json").json
    supposed = cli(*command, "--json", "--price-factor", "1.2").json
    [answer], bill = supposed["what_if"]["answers"], real["risk"][0]["expected_bill"]
    assert "what_if" not in real
    assert answer["as_it_stands"]["expected_bill"] == bill
    assert answer["supposed"]["expected_bill"] == pytest.approx(1.2 * bill)

    said = cli(*command, "--mandate", "cover = [{ months = 1, min = 1.2 }]").out
    assert said.startswith("What-if for town: not an order, and not recorded.\nIf the mandate were")
    assert 'Did you mean "max_shortfall"?' in cli(*command, "--mandate", "max_shortfal = 0.1").err
    assert "--mandate takes keys" in cli(*command, "--mandate", "70%").err
    assert (tmp_path / "data/fwdproc.duckdb").read_bytes() == stored
