from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fwdproc.reporting import figures


@pytest.mark.parametrize(
    ("write", "arguments", "expected"),
    [
        (figures.quantity, (1_827_345.678912, "MMBtu"), "1,827,000 MMBtu"),
        (figures.quantity, (1_827_345.0,), "1,827,345"),
        (figures.quantity, (3 * 0.744, "GWh"), "2.232 GWh"),
        (figures.quantity, (1e-12,), "0"),
        (figures.difference, (925.1234567891,), "+925"),
        (figures.difference, (-12_345.0,), "-12,345"),
        (figures.parameter, (1.49996,), "1.50"),
        (figures.money, (2_313_603.4, "USD"), "$2,314,000"),
        (figures.money, (-83.344, "EUR"), "-€83.34"),
        (figures.money, (99.999, "GBP"), "£100"),
        (figures.money, (-0.001, "USD"), "$0"),
        (figures.money, (1234.5, "CHF"), "CHF 1,234"),
        (figures.price, (4.1, "USD", "MMBtu"), "$4.100/MMBtu"),
        (figures.price, (3.192472913, "USD"), "$3.192"),
        (figures.price, (4.709 + 0.0125, "USD"), "$4.7215"),
        (figures.price, (0.026366, "GBP"), "£0.026366"),
        (figures.price, (-12.5, "EUR"), "-€12.500"),
        (figures.rough_price, (4.1183, "USD"), "$4.12"),
        (figures.rough_price, (123.386, "EUR"), "€123.39"),
        (figures.rough_price, (0.026366, "GBP"), "£0.0264"),
        (figures.percent, (0.00025,), "0.025%"),
        (figures.percent, (0.8,), "80%"),
        (figures.percent, (-0.00001, 2), "0.00%"),
        (figures.day, (date(2026, 12, 29),), "Tue 29 Dec 2026"),
        (figures.count, (1, "month"), "1 month"),
        (figures.count, (1200, "day"), "1,200 days"),
        (figures.some, (list("abcd"), 4), "a, b, c, d"),
        (figures.some, (list("abcde"), 4), "a, b, c and 2 others"),
    ],
)
def test_figures_are_written_for_a_reader(write, arguments, expected):
    assert write(*arguments) == expected


def test_a_derived_price_is_not_taken_for_a_finely_quoted_one():
    assert figures.price(3.042 * 1.01, "USD", derived=True) == "$3.072"


def test_sums_rounded_alike_keep_their_difference():
    bills = [figures.money(bill, "USD", like=194_300) for bill in (6_465_123, 6_330_312)]
    assert bills == ["$6,465,100", "$6,330,300"]


@settings(derandomize=True, deadline=None)
@given(st.floats(0.01, 1e13))
def test_no_figure_is_rounded_by_more_than_it_claims(value):
    def read(text):
        return float(text.replace(",", "").removeprefix("$"))

    assert read(figures.quantity(value)) == pytest.approx(value, rel=5.01e-4)
    assert read(figures.price(value, "USD")) == pytest.approx(value, rel=5.01e-4)
    assert read(figures.money(value, "USD")) == pytest.approx(value, rel=5.01e-3, abs=0.00501)
