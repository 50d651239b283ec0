"""Storage contracts as they are written, and the inventory that follows from them."""

from datetime import date

import pandas as pd
import pytest

from fwdproc.config import Portfolio, load_config
from fwdproc.errors import ConfigError, DataError
from fwdproc.portfolio.storage import Reading, Storage, inventory_of
from tests.helpers import MARKET, a_history, a_market, a_portfolio

TERMS = {
    "capacity": 1000,
    "injection_rate": 10,
    "withdrawal_rate": 20,
    "start_date": "2025-01-01",
    "start_inventory": 500,
}
CONTRACT = "".join(f"{key} = {value!r}\n" for key, value in TERMS.items())
ONE, NEXT = (f"{a}portfolios.town.storage{b}\n{CONTRACT}" for a, b in (("[", "]"), ("[[", "]]")))


def configured(tmp_path, text, market=MARKET):
    file = tmp_path / "fwdproc.toml"
    file.write_text(f'{market}\n[portfolios.town]\nmarket = "hub"\n{text}')
    return load_config(file).portfolios["town"]


def level(day, inventory):
    return f"minimum_levels = [{{ date = '{day}', inventory = {inventory} }}]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE + level("2025-01-20", 800), "800 on 2025-01-20 .* injection .* 100 short"),
        (ONE + level("03-31", 900) + "injection_season = ['04-01', '10-31']", "03-31 .* 400 short"),
        (ONE + "end_date = 2025-01-10", "0 on 2025-01-10 .* withdrawal .* 300 over"),
        (ONE + level("2025-06-20", 1000) + "end_date = 2025-06-30", "2025-06-30 .* 800 over"),
        (ONE + level("06-30", 70) + "end_date = 2025-06-30", "70 short of .* 2025-06-30"),
        (ONE + level("11-01", 1200), "level of 11-01 is 200 above the capacity"),
        (ONE + level("11-01", 0.9), "0.9 looks like a share .* 900"),
        (ONE + level("2024-11-01", 5), "2024-11-01 is outside the contract's dates"),
        (ONE + level("02-29", 5), "not a day of every year"),
        (ONE.replace("500", "1500"), "start_inventory on 2025-01-01 is 500 above"),
        (ONE.replace("2025-01-01", "1/1/2025"), 'start_date: "1/1/2025" is not a date'),
        (ONE + "end_date = 2024-01-01", "2024-01-01, is before start_date, 2025-01-01"),
        (ONE + "end_inventory = 5", "needs an end_date"),
        (ONE + "fuel_loss = 1.5", "write 1.5% as 0.015"),
        (ONE + "cold_spell_confidence = 95", "write 95% as 0.95"),
        (ONE + "injection_season = '04-01'", "first and last days"),
        (ONE + "ratchets = [{ inventory = 600 }, { inventory = 300 }]", "by rising inventory"),
        (ONE + "withdrawl_fee = 1", 'Did you mean "withdrawal_fee"'),
        (NEXT + NEXT, "from 2025-01-01 has not ended by 2025-01-01"),
        (
            NEXT + "end_date = 2025-12-31\n" + NEXT.replace("2025", "2026"),
            "2025-12-31 .* 2026-01-01 differ by 500",
        ),
    ],
)
def test_terms_that_cannot_hold_are_refused_with_the_date_and_the_amount(tmp_path, text, message):
    with pytest.raises(ConfigError, match=f"portfolios.town.storage.*{message}"):
        configured(tmp_path, text)


def test_an_hourly_market_is_refused(tmp_path):
    with pytest.raises(ConfigError, match='by the day, and "hub" is an hourly market'):
        configured(tmp_path, ONE, MARKET + 'resolution = "hour"\ntimezone = "Europe/Madrid"')


def test_recorded_settings_read_back(tmp_path):
    more = "end_date = 2026-03-31\nwithdrawal_season = ['11-01', '03-31']\n" + level("11-01", 900)
    portfolio = configured(tmp_path, ONE + more)
    assert Portfolio.model_validate(portfolio.model_dump(mode="json")) == portfolio


def store(*contracts):
    return Storage(a_portfolio(storage=[TERMS | each for each in contracts]).storage)


def test_seasons_ratchets_and_successive_contracts_set_each_days_rates():
    first = {
        "end_date": "2025-03-31",
        "withdrawal_season": ["11-01", "02-29"],
        "ratchets": [{"inventory": 600, "injection_rate": 4}],
    }
    second = {"start_date": "2025-04-03", "start_inventory": 0, "injection_rate": 50}
    limits = store(first, second).limits(date(2025, 2, 28), date(2025, 4, 3))
    assert [limits.terms[n].reach(700.0) for n in (0, 1, -2, -1)] == [
        (680, 704),
        (700, 704),
        (700, 700),
        (680, 750),
    ]
    assert limits.most[[0, -2, -1]].tolist() == [0, 1000, 1000]  # empty before the season closes


def inventory(measured=(), first_deal="2025-01", days=None, **terms):
    """On 11 January, with 100 delivered each day and demand of 95, and then of 130."""
    demand = pd.DataFrame(
        {"flow_date": pd.date_range("2025-01-01", periods=10), "quantity": [95] * 6 + [130] * 4}
    )
    deal = {"trade_date": "2024-12-01", "delivery_month": first_deal, "quantity": 3100, "price": 3}
    readings = [{"flow_date": day, "quantity": quantity} for day, quantity in measured]
    tables = {"demand": demand[:days], "trades": [deal], "inventory": readings or None}
    return inventory_of(store(terms), a_history(date(2025, 1, 11), **tables), a_market())


def test_the_inventory_is_computed_from_the_trades_and_demand():
    assert inventory() == (pytest.approx(500 + 6 * 5 - 4 * 20), None, 10, 0)
    high = [{"date": "2025-01-12", "inventory": 600}]
    assert inventory(minimum_levels=high).quantity == pytest.approx(450)  # no gas is assumed for it
    assert inventory(days=7) == (pytest.approx(500 + 6 * 5 - 20), None, 10, 3)
    assert inventory(first_deal="2025-02") == (500, None, 10, 10)
    assert inventory(start_date="2025-02-01") == (500, None, 0, 0)


def test_the_newest_reading_overrides_it_and_is_carried_forward():
    found = inventory([("2025-01-02", 100), ("2025-01-08", 700), ("2025-01-11", 0)])
    assert found.quantity == 660
    assert inventory([("2025-01-10", 70)], start_date="2025-01-11").quantity == 70
    assert found.reading == Reading(date(2025, 1, 8), 700, pytest.approx(490))


def test_a_reading_that_the_store_cannot_hold_is_refused():
    with pytest.raises(DataError, match=r"2025-01-08 is 7,000 MMBtu.* unit"):
        inventory([("2025-01-08", 7000)])
