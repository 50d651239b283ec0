"""The position, the mandate and the risk, in words and summed for a book."""

from datetime import date

import pytest

from fwdproc.backtest.results import DatedBreach, Exceedances, MandateRecord
from fwdproc.market.months import Month
from fwdproc.policies.breaches import Breach
from fwdproc.recommend import archive
from fwdproc.recommend.mandate import BindingRule, CreditLine, MandateStatus
from fwdproc.recommend.positions import Hedge, strip_hedges
from fwdproc.reporting import export, sentences
from fwdproc.reporting.book_position import by_currency
from fwdproc.reporting.charts import position as charts
from fwdproc.reporting.charts.drawing import runs
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.sentences import OrderSheet
from fwdproc.reporting.templating import fill
from fwdproc.store import open_store
from tests.reporting.builders import JANUARY, TONIGHT, changed
from tests.reporting.plans import JANUARY_ORDER, PAGE, an_order, with_plan


def a_hedge(month, fixed=400.0, price=3.0, **fields):
    """1,000 is expected, and the month's price is 4."""
    usual = {
        "portfolio": "town",
        "delivery_month": month,
        "name": f"{month.name[:3]}-{month.year % 100}",
        "period": "month",
        "expected_demand": 1000.0,
        "held_quantity": fixed,
        "fixed_quantity": fixed,
        "cover": fixed / 1000,
        "average_price": price if fixed else None,
        "fixed_cost": fixed * price,
        "forward_price": 4.0,
        "is_indicative": False,
        "mark_to_market": fixed * (4 - price),
        "open_quantity": 1000 - fixed,
        "ordered_quantity": 0.0,
        "unit": "MMBtu",
        "currency": "USD",
    }
    return Hedge(**usual | fields)


@pytest.fixture(scope="module")
def hedged(advice):
    """December is in delivery, January is being bought, and 2027 is 40% fixed."""
    months = [
        a_hedge(JANUARY + -1, forward_price=None, mark_to_market=None),
        a_hedge(JANUARY, ordered_quantity=300.0, min_cover=0.7),
        *(a_hedge(JANUARY + n, fixed=400.0 * (n < 12)) for n in range(1, 15)),
    ]
    low = Breach(rule="min_cover", delivery_month=JANUARY, value=0.4, limit=0.7, quantity=300.0)
    status = MandateStatus(
        binding=[
            BindingRule(name="min_cover", setting=0.7, months=1, cost=1200.0),
            BindingRule(name="max_shortfall", setting=0.15, cost=8000.0),
        ],
        cured=[low],
        conflicts=[],
        coming=[changed(low, delivery_month=JANUARY + 1)],
        coming_on=date(2027, 1, 4),
        credit=[CreditLine(counterparty="north", limit=5e6, used=15_600.0)],
    )
    bills = {"expected_bill": 1e7, "bill_p95": 1.1e7, "expected_shortfall": 1.15e7}
    return changed(
        with_plan(advice, JANUARY_ORDER),
        positions=months,
        strips=list(strip_hedges(months)),
        mandate=status,
        risk=changed(advice.risk, **bills, excess=0.15, max_shortfall=0.15),
    )


def test_page_one_says_how_much_of_next_winter_is_fixed_and_what_binds(hedged):
    said = sentences.plan_reasons(hedged, hedged.recommendations[0])
    assert said["Position"] == (
        "Fixed in price: 40% of Jan-27 at $3.000, 40% of Q1-27 at $3.000 and 20% of Win-27 at "
        "$3.000. With today's orders: 70%, 50% and 20%."
    )
    assert said["Mandate"] == (
        "Today's orders restore the cover of January 2027. These rules bind, at an expected cost: "
        "the 15% cap on shortfall ($8,000) and cover of at least 70% for 1 month ($1,200)."
    )
    assert "passes $11,000,000, and then averages $11,500,000 (15.0% more" in said["Risk"]
    assert sentences.marked(hedged).endswith(
        "$4,800 more than it cost, leaving out 1 month with no price."
    )


def test_an_order_for_the_mandate_does_not_wait_for_its_contract_to_expire():
    early = an_order("2027-10-01", "2027-12-31", is_early=True, deadline=date(2027, 9, 28))
    assert OrderSheet.of([early]).headline.endswith("at about $4.12, now, for the mandate.")
    assert OrderSheet.of([early, JANUARY_ORDER]).headline == (
        "2 purchases to make: 1 now, for the mandate, and 1 more, by Tue 29 Dec."
    )


def test_the_report_tables_the_position_the_credit_and_the_coming_breach(hedged, config):
    html = fill("report-position.html", config.report, advice=hedged, **PAGE)
    text = " ".join(html.replace("<td>", " ").replace("</td>", " ").split())
    assert "Jan-27 1,000 400 600 40% 70% ≥ 70% $3.000 $4.000 $400" in text
    assert "Win-27 6,000 1,200 4,800 20% 20% $3.000 $4.000 $1,200" in text
    assert "north $15,600 $5,000,000" in text
    assert "Cover of February 2027 40.0% at least 70% 300" in text


def test_the_chart_stacks_the_orders_on_what_is_fixed(hedged):
    bars = charts.cover(hedged.positions).legend
    assert set(list(runs(bars["Today's orders"].points))[1][:, 1]) == {400, 700}
    assert "At an index" not in bars


def test_a_book_sums_money_by_currency_and_volumes_only_in_one_unit():
    march, april = Month(2027, 3), Month(2027, 4)
    dollars = [a_hedge(march), a_hedge(march, fixed=600.0, price=5.0), a_hedge(april, fixed=0.0)]
    euros = [a_hedge(april, currency="EUR", unit=unit) for unit in ("MWh", "therm")]
    found = by_currency([*dollars, *euros, a_hedge(april, fixed=0.0, currency="GBP")])
    assert list(found) == ["EUR", "USD"]
    quarter, winter, whole = found["USD"]
    assert (quarter.name, winter.name) == ("Rest of Q1-27", "Rest of Win-26")
    assert (quarter.cover, quarter.average_price, quarter.mark_to_market) == (0.5, 4.2, -200)
    assert whole.cover == pytest.approx(1 / 3)
    assert (found["EUR"][0].cover, found["EUR"][0].fixed_cost) == (None, 2400)


def test_the_summary_and_the_spreadsheet_have_the_position(hedged, config):
    summary = fill("summary.html", config.report, book=Digest(TONIGHT, [hedged], []), **PAGE)
    assert "The book's position in USD" in summary
    assert "* $4,800" in summary
    with open_store(config.store, write=True) as db:
        archive.record(db, 1, [hedged])
        rows = export.advised(db, "positions", all_versions=False).set_index("name")
    assert rows.loc[["Jan-27", "Q1-27", "Win-27"], "fixed_quantity"].tolist() == [400, 1200, 1200]


def test_a_backtest_owns_up_to_a_rejected_percentile_and_to_a_breach(backtest):
    counts = [
        Exceedances(percentile=95, months=67, passed=4, expected=3.35, p_value=0.72),
        Exceedances(percentile=99, months=67, passed=4, expected=0.67, p_value=0.005),
    ]
    assert sentences.tails(changed(backtest.summary[0], exceedances=counts)).endswith(
        "its 99th percentile in 4 (0.7 expected). Kupiec's test rejects the 99th."
    )
    over = DatedBreach(rule="max_cover", delivery_month=JANUARY, value=1.2, limit=1.1, day=TONIGHT)
    record = MandateRecord(portfolio="town", reviews=23, breaches=[over, over], early_trades=5)
    assert sentences.kept(record).startswith("The mandate could not be met at 1 of 23 reviews")
