from datetime import date, time

import pytest

from fwdproc.market.contracts import Contract
from fwdproc.market.delivery import Lot, MarketClock
from tests.helpers import a_contract, a_market

MADRID = MarketClock("Europe/Madrid")


@pytest.mark.parametrize(
    ("first", "last", "period", "name"),
    [
        ("2026-12-18", "2026-12-18", "day", "18-Dec-26"),
        ("2026-12-19", "2026-12-20", "weekend", "Wknd 19-Dec-26"),
        ("2024-12-30", "2025-01-05", "week", "Wk01-25"),
        ("2027-01-12", "2027-01-31", "balance_of_month", "BOM 12-Jan-27"),
        ("2028-02-01", "2028-02-29", "month", "Feb-28"),
        ("2027-01-01", "2027-03-31", "quarter", "Q1-27"),
        ("2026-10-01", "2027-03-31", "season", "Win-26"),
        ("2027-04-01", "2027-09-30", "season", "Sum-27"),
        ("2027-01-01", "2027-12-31", "year", "Cal-27"),
        ("2027-02-01", "2027-04-30", None, "Feb-27 to Apr-27"),
        ("2028-02-01", "2028-02-28", None, "01-Feb-28 to 28-Feb-28"),
    ],
)
def test_a_contract_is_named_as_a_broker_would(first, last, period, name):
    contract = a_contract(first, last)
    assert (contract.period, contract.name) == (period, name)
    assert a_contract(first, last, "off_peak").name == f"{name} off-peak"


def test_delivery_cannot_end_before_it_starts():
    with pytest.raises(ValueError, match="cannot start"):
        Contract(date(2027, 1, 2), date(2027, 1, 1))


@pytest.mark.parametrize(
    ("clock", "first", "last", "profile", "hours"),
    [
        (MADRID, "2027-03-01", "2027-03-31", "base", 743),
        (MADRID, "2027-10-01", "2027-10-31", "base", 745),
        (MADRID, "2028-01-01", "2028-12-31", "base", 8784),
        (MADRID, "2027-03-01", "2027-03-31", "peak", 23 * 12),
        (MADRID, "2027-03-01", "2027-03-31", "off_peak", 743 - 23 * 12),
        (MarketClock(), "2027-03-01", "2027-03-31", "base", 744),
        (MarketClock("America/Chicago"), "2026-11-01", "2026-11-30", "base", 721),
    ],
)
def test_hours_are_the_real_ones(clock, first, last, profile, hours):
    assert clock.hours(a_contract(first, last, profile)).sum() == hours


def test_the_clocks_change_on_sunday_and_in_saturdays_gas_day():
    spring, autumn = a_contract("2027-03-27", "2027-03-28"), a_contract("2027-10-30", "2027-10-31")
    assert MADRID.by_day(spring, 470, "hour").tolist() == [240, 230]
    assert MADRID.by_day(autumn, 490, "hour").tolist() == [240, 250]
    gas = a_market(calendar="ice_ttf", timezone="Europe/Amsterdam").clock
    assert (gas.timezone, gas.day_start) == ("Europe/Amsterdam", time(6))
    assert (gas.hours(spring).tolist(), gas.hours(autumn).tolist()) == ([23, 24], [25, 24])


@pytest.mark.parametrize(
    ("per", "total", "months"),
    [("hour", 2159, [744, 672, 743]), ("day", 90, [31, 28, 31]), ("month", 3, [1, 1, 1])],
)
def test_a_total_is_delivered_evenly_in_what_it_was_dealt_per(per, total, months):
    parts = MADRID.by_month(a_contract("2027-01-01", "2027-03-31"), total, per)
    assert list(parts.values()) == pytest.approx(months)


def test_a_month_that_gets_nothing_has_no_part():
    sunday_and_monday = a_contract("2027-01-31", "2027-02-01", "peak")
    assert {str(m): q for m, q in MADRID.by_month(sunday_and_monday, 12, "hour").items()} == {
        "2027-02": 12
    }


@pytest.mark.parametrize(
    ("text", "unit", "size", "per"),
    [("1 MW", "kWh", 1000, "hour"), ("1,000 therm/day", "MMBtu", 100, "day"),
     ("10000 MMBtu", "MMBtu", 10_000, None)],
)  # fmt: skip
def test_lots(text, unit, size, per):
    assert (Lot.parse(text).size_in(unit), Lot.parse(text).per) == (size, per)


@pytest.mark.parametrize(
    ("products", "message"),
    [
        *(
            ({"month": {"lot": lot}}, "is not a lot")
            for lot in ("MW", "0 MW", "1,5 MW", "1 lot", "1 mcm")
        ),
        ({"quater": {"lot": "1 MW"}}, "quarter"),
        ({"month": {"lot": "1 MW"}, "m": {"period": "month", "lot": "5 MW"}}, "same period"),
    ],
)
def test_a_product_that_makes_no_sense_is_refused(products, message):
    with pytest.raises(ValueError, match=message):
        a_market(products=products)
