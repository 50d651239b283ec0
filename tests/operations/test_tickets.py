"""A deal as it is typed. Totals are worked out by hand."""

from dataclasses import replace
from datetime import datetime

import pytest

from fwdproc.config import load_config
from fwdproc.operations.deals.tickets import Ticket, TicketError, read
from fwdproc.store.deals import Recorded
from tests.helpers import MARKET

POWER = """
[markets.power]
currency = "EUR"
unit = "MWh"
calendar = "ice_ttf"
timezone = "Europe/Berlin"
spot_cost = 0.03
forward_cost = 0.002
[markets.power.products.month]
lot = "1 MW"
[portfolios.mill]
market = "power"
[portfolios.town]
market = "hub"
lot_size = 10000
"""
USUAL = Ticket("mill", "2027-01", "5000", "80", "2025-09-15")


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    file = tmp_path_factory.mktemp("tickets") / "fwdproc.toml"
    file.write_text(MARKET + POWER)
    return load_config(file)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Jan-27", ["2027-01", "Jan-27", "January 2027", "power jan 27", "NGF27", "Jan-27 base",
                    "2027-01-01 2027-01-31", "2027-01-01 2027-02-01"]),
        ("Q1-27", ["Q1-27", "2027-01 2027-03", "Jan-27 Mar-27", "Jan27..Mar27", "2027-01:2027-03"]),
        ("Win-26", ["Win-26", "Winter 26/27"]),
        ("Jan-27 peak", ["Jan-27 peak", "Peakload 2027-01"]),
        ("Q1-27 off-peak", ["Q1-27 off-peak", "Q1-27 OFF PEAK"]),
        ("15-Jan-27", ["2027-01-15", "15 Jan 2027", "2027-01-15 2027-01-15"]),
        ("01-Jan-27", ["2027-01-01"]),
        ("16-Sep-25", ["DA", "D+1"]),
        ("10-Jan-27 to 20-Jan-27", [
            f"2027-01-10{joint}2027-01-20"
            for joint in (" ", "..", "...", ":", "/", ",", ", ", "-", "--", " - ", " to ", "\u2013")
        ]),
    ],
)  # fmt: skip
def test_deliveries(config, name, spellings):
    for text in spellings:
        assert read(replace(USUAL, delivery=text), config).terms.contract.name == name, text


@pytest.mark.parametrize(
    ("typed", "quantity", "price"),
    [
        ({"quantity": "-5000"}, -5000, 80),
        ({"quantity": "1,240,000", "price": "80,5"}, 1_240_000, 80.5),
        ({"quantity": "744.125", "price": "€4.250"}, 744.125, 4.25),
        ({"quantity": "10 MW", "delivery": "Mar-27"}, 7430, 80),
        ({"quantity": "-10MW", "profile": "peak"}, -2520, 80),
        ({"quantity": "120 MWh/day", "delivery": "Q1-27"}, 10_800, 80),
        ({"quantity": "120 a day"}, 3720, 80),
        ({"quantity": "2 lots", "delivery": "Q1-27"}, 4318, 80),
        ({"quantity": "2 GWh", "price": "8 ct/kWh"}, 2000, 80),
        ({"portfolio": "town", "quantity": "3 lots", "delivery": "Win-26"}, 150_000, 80),
    ],
)
def test_figures_and_that_they_read_back_for_a_correction(config, typed, quantity, price):
    portfolio, terms, stated, _ = read(replace(USUAL, **typed), config)
    assert (terms.quantity, terms.price) == pytest.approx((quantity, price))
    deal = Recorded(1, 1, datetime.min, portfolio.name, terms, stated)
    again = read(Ticket.of(deal, config.market_of(portfolio)), config).terms
    assert (again.contract, again.quantity) == (terms.contract, terms.quantity)
    assert again.price == pytest.approx(price)


def test_europes_winter_on_an_american_market_is_not_read_back_as_americas(config):
    ticket = replace(USUAL, portfolio="town", delivery="2026-10 2027-03")
    _, terms, stated, _ = read(ticket, config)
    again = Ticket.of(Recorded(1, 1, datetime.min, "town", terms, stated), config.markets["hub"])
    assert (terms.contract.name, again.delivery) == ("Win-26", "2026-10-01 to 2027-03-31")


@pytest.mark.parametrize(
    ("field", "texts", "message"),
    [
        ("portfolio", ["mil"], "mill"),
        ("date", ["2199-01-01"], "in the future"),
        ("date", ["15/09/2025", "2025-02-30", ""], "not a date"),
        ("delivery", ["2025-08", "2025-09-14"], "before the deal's date"),
        ("delivery", ["Q1-27 peek", "Jan-27 peek", "NBP Jan-27", "Q5-27", "2027-13", "M+1", "",
                      "2027-01-20 2027-01-10", "01/02/2027", "Q1/Q2 27"], "not a period"),
        ("delivery", ["2027-01-02 peak"], "has no hours"),
        ("delivery", ["Jan-27 base peak"], "both base and peak"),
        ("profile", ["solar"], "not base, peak or off-peak"),
        ("quantity", ["1,250", "1.250", "1,250 MW"], "Write one of those"),
        ("quantity", ["nan", "inf", "1e99", "", "10k", "5 0", "--5"], "cannot be read"),
        ("quantity", ["0"], "zero"),
        ("quantity", ["80 EUR", "10 MW/day"], "not an amount"),
        ("quantity", ["10 mcm"], "a volume"),
        ("price", ["nan", "-inf", ""], "cannot be read"),
        ("price", ["4,125"], "4125 or 4.125"),
        ("price", ["$80"], "not converted"),
        ("price", ["80 MWh"], "not a price"),
        ("counterparty", ["x" * 500, "a\x00b"], "printable"),
    ],
)  # fmt: skip
def test_what_cannot_be_read_is_refused_by_its_field(config, field, texts, message):
    for text in texts:
        with pytest.raises(TicketError, match=message) as refusal:
            read(replace(USUAL, **{field: text}), config)
        assert refusal.value.field == field, text


def test_a_quantity_in_another_unit_leaves_the_prices_in_doubt(config):
    with pytest.raises(TicketError, match="say what the price is for"):
        read(replace(USUAL, quantity="5000 GJ"), config)
