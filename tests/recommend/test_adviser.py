from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import fwdproc
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.policies.freshness import ages
from fwdproc.recommend.advice import Advice
from tests.helpers import a_history, a_market, a_portfolio, an_advice, simulated_tables

FRIDAY = date(2024, 12, 13)
DECISION_DAY, EXPIRY = date(2024, 12, 18), date(2024, 12, 27)  # of the January contract


@pytest.fixture(scope="module")
def tables():
    return simulated_tables(date(2025, 1, 10), years=4)


@pytest.fixture
def advice(tables):
    def make(as_of=DECISION_DAY, held=None, market=None, earlier=None, changed=(), **settings):
        trade = {"trade_date": "2024-11-01", "delivery_month": "2025-01", "price": 3.0}
        trades = [trade | {"quantity": held}] if held else None
        history = a_history(as_of, **tables | dict(changed), trades=trades)
        portfolio = a_portfolio(**{"months_ahead": 1} | settings)
        return an_advice(history, portfolio, market, earlier=earlier)

    return make


@pytest.fixture
def january(advice):
    return lambda *arguments, **settings: advice(*arguments, **settings).recommendations[0]


@pytest.mark.parametrize(
    ("as_of", "held", "month", "action"),
    [
        (DECISION_DAY - timedelta(days=1), 0, "2025-01", "wait"),
        (DECISION_DAY, 0, "2025-01", "buy"),
        (EXPIRY, 0, "2025-01", "buy"),
        (EXPIRY, 9e6, "2025-01", "sell"),
        (EXPIRY + timedelta(days=1), 0, "2025-02", "wait"),
    ],
)
def test_the_action_follows_the_calendar(january, as_of, held, month, action):
    made = january(as_of, held, allow_selling=True)
    assert (str(made.delivery_month), made.action) == (month, action)
    assert made.trade_quantity != 0


def test_a_surplus_is_held_unless_selling_is_allowed(january):
    made = january(held=9e6)
    assert (made.action, made.trade_quantity) == ("hold", 0)
    assert [limit.name for limit in made.limits] == ["allow_selling"]


def test_the_trade_is_net_of_what_is_held(january):
    assert january(held=4e5).trade_quantity == pytest.approx(january().trade_quantity - 4e5)


def test_nothing_is_advised_past_the_last_month(advice):
    made = advice(months_ahead=6, last_month="2025-02").recommendations
    assert [str(each.delivery_month) for each in made] == ["2025-01", "2025-02"]


def test_a_month_without_a_price_is_named_and_stops_no_other(advice):
    made = advice(months_ahead=13)
    assert len(made.recommendations) == 12
    assert "No futures price for January 2026" in made.skipped[0].reason


def test_a_dear_forward_market_buys_nothing_and_says_why(january):
    made = january(market=a_market(forward_cost=0.05))
    assert (made.action, made.optimal_quantity) == ("hold", 0)
    assert any("no cheaper than spot" in warning for warning in made.warnings)


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
def test_a_basis_moves_every_price(january, model):
    market = a_market(discount_rate=0.05)
    hub, city = january(market=market, model=model), january(market=market, model=model, basis=0.5)
    assert city.forward_price == pytest.approx(hub.forward_price + 0.5)
    moves = [b.expected_price - a.expected_price for a, b in zip(hub.days, city.days, strict=True)]
    assert moves == pytest.approx([0.5] * 31, abs=0.002)


def test_a_month_missing_from_the_basis_table_is_named(january):
    assert any("no entry for January 2025" in text for text in january(basis={"feb": 1}).warnings)


def test_a_negative_price_points_to_the_scenario_model(january):
    with pytest.raises(DataError, match='model = "scenario"'):
        january(basis=-20)
    assert january(basis=-20, model="scenario").forward_price < 0


def case_of(made):
    days = pd.DataFrame(map(dict, made.days))
    names = ["forecast", "expected_demand", "expected_price", "s_d", "s_f", "c"]
    terms = made.model_dump(include={"forward_price", "spot_cost", "forward_cost"})
    return fwdproc.Case(**terms, **{name: days[name] for name in names})


def test_the_near_optimal_range_ends_where_one_per_cent_is_lost(january):
    made = january()
    low, high = made.near_optimal_range
    assert low < made.optimal_quantity < high
    assert case_of(made).saving([low, high]) == pytest.approx(0.99 * made.option_value)


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
def test_the_paths_agree_with_the_expected_bill(january, model):
    for outcome in january(held=4e5, model=model).policies:
        assert np.mean(outcome.bill_percentiles) == pytest.approx(outcome.expected_bill, rel=0.01)
        assert outcome.expected_bill < outcome.bill_p95 < outcome.expected_shortfall


def test_days_move_together_in_the_bill(january):
    made = january()
    spot = made.outcome("spot")
    daily = [day.expected_demand * day.expected_price * day.s_f for day in made.days]
    if_independent = 1.645 * np.linalg.norm(daily)
    assert spot.bill_p95 - spot.expected_bill > 3 * if_independent


def test_buying_forward_tempers_a_cold_month_and_a_spike(january):
    made = january()
    stress = {each.name: each.bills for each in made.stresses}
    assert stress["warm_month"]["spot"] < made.outcome("spot").expected_bill
    assert made.outcome("spot").expected_bill < stress["cold_month"]["spot"]
    assert stress["price_spike"]["optimal"] < 0.9 * stress["price_spike"]["spot"]


def on_the_last_day(table, dated, column, factor):
    is_last = table[dated] == pd.Timestamp(DECISION_DAY)
    return table.assign(**{column: table[column].where(~is_last, table[column] * factor)})


def test_a_change_is_put_down_to_its_cause(advice, january, tables):
    earlier = advice()
    forecast = on_the_last_day(tables["forecast"], "issue_date", "quantity", 1.1)
    futures = on_the_last_day(tables["futures"], "trade_date", "price", 1.2)
    made = january(held=4e5, earlier=earlier, changed={"forecast": forecast, "futures": futures})

    old, causes = earlier.recommendations[0], {each.name: each for each in made.change.causes}
    assert causes["trades"].trade_quantity == pytest.approx(-4e5)
    assert causes["forecast"].trade_quantity == pytest.approx(0.1 * old.trade_quantity, rel=0.05)
    assert causes["price"].option_value == pytest.approx(0.2 * 1.1 * old.option_value, rel=0.05)
    assert causes["price"].trade_quantity == causes["settings"].trade_quantity == 0
    whole = sum(cause.trade_quantity for cause in causes.values())
    assert whole == pytest.approx(made.trade_quantity - old.trade_quantity)


@pytest.mark.parametrize(("days_later", "warns"), [(2, False), (3, True)])
def test_a_price_goes_stale_by_trading_days(january, tables, days_later, warns):
    futures = tables["futures"].query("trade_date <= '2024-12-13'")
    made = january(FRIDAY + timedelta(days=days_later), changed={"futures": futures})
    assert made.price_date == FRIDAY
    assert any("dated 2024-12-13" in warning for warning in made.warnings) is warns


def test_too_old_a_price_gives_no_recommendation(january, tables):
    futures = tables["futures"].query("trade_date <= '2024-12-13'")
    with pytest.raises(DataError, match=r"freshness\.futures_max_days = 5"):
        january(EXPIRY, changed={"futures": futures})


def test_a_slipped_decimal_point_is_questioned(january, tables):
    futures = on_the_last_day(tables["futures"], "trade_date", "price", 10)
    warnings = january(changed={"futures": futures}).warnings
    assert any("Check it before you trade" in warning for warning in warnings)


def test_advice_survives_being_stored(advice):
    made = advice(held=4e5, basis={"jan": 0.2})
    assert Advice.model_validate_json(made.model_dump_json()) == made


@pytest.mark.parametrize("setting", [{"basis": 2}, {"model": "scenario"}])
def test_a_changed_setting_is_not_put_down_to_the_market(advice, january, setting):
    causes = january(earlier=advice(), **setting).change.causes
    assert [cause.name for cause in causes if cause.option_value] == ["settings"]


def test_a_decision_beyond_months_ahead_is_named(advice):
    assert any("February 2025 is due" in text for text in advice(lead_days=60).warnings)


def test_the_night_before_expiry_says_that_the_next_comes_too_late(january):
    made = january(EXPIRY - timedelta(days=1), lead_days=0)
    assert made.action == "wait"
    assert any("2024-12-27 is the last day to trade" in text for text in made.warnings)


def test_a_position_given_in_lots_is_questioned(january):
    assert any("not in lots" in text for text in january(held=5).warnings)


@pytest.mark.parametrize("as_of", [DECISION_DAY - timedelta(days=1), EXPIRY])
@pytest.mark.parametrize("edge", [0, 1])
def test_inside_the_near_optimal_range_a_trade_is_offered_and_not_ordered(january, as_of, edge):
    unheld = january(as_of)
    optimum, reach = unheld.optimal_quantity, unheld.near_optimal_range[edge]
    inside, outside = (
        january(as_of, optimum + share * (reach - optimum), allow_selling=True)
        for share in (0.95, 1.5)
    )
    assert (inside.action, inside.trade_quantity) == ("hold" if as_of == EXPIRY else "wait", 0)
    target = unheld.selling_threshold if edge else optimum
    assert inside.held_quantity + inside.optional_trade_quantity == pytest.approx(target)
    assert inside.outcome("optimal").quantity == pytest.approx(target)
    assert not any("too late" in text for text in inside.warnings)
    assert outside.optional_trade_quantity == 0
    assert outside.held_quantity + outside.trade_quantity == pytest.approx(target)


def test_the_age_of_the_weather_and_the_inventory_is_given_too():
    tables = {
        "weather": [{"flow_date": "2024-12-10", "temperature": 3.0}],
        "inventory": [{"flow_date": "2024-12-16", "quantity": 5.0}],
    }
    found = ages(a_history(date(2024, 12, 18), **tables), a_market(), Freshness())
    assert [(each.kind, each.latest.day, each.days, each.is_stale) for each in found] == [
        ("weather", 10, 7, False),
        ("inventory", 16, 1, False),
    ]
