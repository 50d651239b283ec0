import pytest

from fwdproc.reporting.digest import Digest
from fwdproc.reporting.pdf import write_summary
from tests.reporting.builders import TONIGHT, Pdf, changed, failed, renamed, with_first_month


@pytest.fixture
def book(advice):
    in_euros = [changed(each, unit="MWh", currency="EUR") for each in advice.recommendations]
    return [
        advice,
        renamed(advice, "mill"),
        with_first_month(renamed(advice, "kiln"), action="sell", trade_quantity=-310_000.0),
        with_first_month(renamed(advice, "full"), action="hold", trade_quantity=0.0),
        renamed(changed(advice, market="ttf", recommendations=in_euros), "port"),
    ]


def test_totals_mix_neither_markets_nor_purchases_with_sales(book):
    due = [total for total in Digest(TONIGHT, book, []).totals if total.due]
    assert [(total.market, total.to_buy, total.to_sell) for total in due] == [
        ("hub", 2_480_000, 310_000),
        ("ttf", 1_240_000, 0),
    ]
    assert due[0].outlay == pytest.approx(4.12 * (2_480_000 * 1.00025 - 310_000 * 0.99975))


def test_a_shared_warning_or_failure_is_given_once(book):
    warned = [changed(each, warnings=["Spot is stale."]) for each in book]
    assert Digest(TONIGHT, warned, []).warnings == ["Every portfolio: Spot is stale."]
    failures = [failed(f"p{number}", "No prices.") for number in range(8)]
    assert Digest(TONIGHT, book, failures, ["A feed failed."]).troubles == [
        "A feed failed.",
        "p0, p1, p2, p3, p4, p5, p6, p7: No prices.",
    ]


def test_the_summary_has_every_portfolio_and_what_failed(book, config):
    book[0] = changed(book[0], simulated=True)
    path = write_summary(TONIGHT, book, [failed("mine")], config, ["The feed timed out."])
    pdf = Pdf(path.read_bytes())
    for text in (
        "Simulated data",
        "Summary of 6 portfolios",
        "3 purchases and 1 sale to make, by Tue 29 Dec.",
        "The feed timed out.",
        "mine: The newest futures price is 9 trading days old.",
    ):
        assert text in pdf.texts[0]
    for row in (
        "mill Jan 2027 Buy by Tue 29 Dec 2026 1,240,000 MMBtu 40,000 $4.120 $180,000",
        "kiln Jan 2027 Sell by Tue 29 Dec 2026 310,000 MMBtu 10,000 $4.120",
        "port Jan 2027 Buy by Tue 29 Dec 2026 1,240,000 MWh 40,000 €4.120 €180,000",
        "full Jan 2027 Hold",
    ):
        assert row in pdf.text
