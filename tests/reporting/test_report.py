"""A portfolio's PDF, read back as its reader would search it."""

import pytest

from fwdproc.caution import check
from fwdproc.errors import ReportError
from fwdproc.recommend.advice import Advice
from fwdproc.reporting.charts import advice as charts
from fwdproc.reporting.charts.drawing import runs
from fwdproc.reporting.pdf import render_report
from tests.helpers import a_market, a_portfolio, an_advice
from tests.reporting.builders import (
    JANUARY,
    Pdf,
    a_config,
    changed,
    renamed,
    unpriced,
    with_first_month,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("workspace")


@pytest.fixture(scope="module")
def report(advice, folder):
    return Pdf(render_report(advice, a_config(folder)))


@pytest.fixture(scope="module")
def crowded(history, folder):
    """All that competes for page one, on the shorter paper."""
    name = "Stadtwerke Großräschen <b>Ωμέγα</b> &amp; Газпром {{ 7 * 7 }} $x$ " * 2
    portfolio = a_portfolio(
        name=name, model="scenario", months_ahead=12, lead_days=50, lot_size=1e4, budget=4e6
    )
    warnings = [f"Feed {number} failed. {'Its file was not read. ' * 6}" for number in range(15)]
    advice = an_advice(history, portfolio, cautions=[*map(check, warnings)], simulated=True)
    advice = changed(advice, skipped=unpriced(JANUARY + 12, JANUARY + 13, JANUARY + 14))
    return Pdf(render_report(advice, a_config(folder, report={"paper": "letter"})))


@pytest.mark.parametrize(
    "text",
    [
        "Buy 1,240,000 MMBtu (40,000 a day) for January 2027 at about $4.12, by Tue 29 Dec.",
        "Option value $180,000",
        "The trade costs $5,110,000",  # 1,240,000 x 4.12 x 1.00025
        "Optimising adds next to nothing ($100)",
        "Optimal Demand forecast Spot only",
        "MMBtu 1,240,000 1,260,000 0",
        "Expected bill $5,120,000 $5,120,100 $5,300,000",
        "95th percentile $5,610,000 $5,620,000 $7,450,000",
        "expected shortfall $5,830,000 $5,840,000 $8,160,000",
        "Feb 2027 Wait, then buy from Fri 15 Jan 2027",
    ],
)
def test_page_one_stands_alone(report, text):
    assert text in report.texts[0]


def test_bookmarks_lead_through_the_charts_to_the_evidence(report):
    expected = [
        "town",
        "Saving against quantity",
        "Daily demand against the flat delivery",
        "The forward curve",
        "The distribution of the bill",
        "The bill under stress",
        "Sensitivities",
        "The recommendation's history",
        "Calibration",
        "Data freshness",
    ]
    assert [title for title in report.bookmarks() if title in expected] == expected


@pytest.mark.parametrize(
    "label",
    [
        "Forward position for the month, million MMBtu",
        "Daily demand and delivery, thousand MMBtu a day",
        "Price at the hub by delivery month, USD/MMBtu",
        "The month's bill, million USD",
        "Change in option value, USD",
        "Forward price, USD/MMBtu",
    ],
)
def test_every_chart_is_drawn_with_searchable_units(report, label):
    assert label.replace(" ", "") in report.text.replace(" ", "")


def test_every_estimate_is_shown_with_its_method(report, advice):
    assert advice.estimates
    squeezed = report.text.replace(" ", "")
    for estimate in advice.estimates:
        assert estimate.label.replace(" ", "") in squeezed
        assert estimate.method.replace(" ", "") in squeezed


def test_pages_are_numbered_and_of_the_paper_asked_for(report, crowded):
    for pdf, size in ((report, (595, 842)), (crowded, (612, 792))):
        for number, (page, text) in enumerate(zip(pdf.pages, pdf.texts, strict=True), start=1):
            assert f"Page {number} of {len(pdf.pages)}" in text
            assert (round(page.mediabox.width), round(page.mediabox.height)) == size


def test_simulated_data_is_labelled_on_every_page_and_real_data_on_none(report, crowded):
    assert all("Simulated data" in text for text in crowded.texts)
    assert "simulated" not in report.text.lower()


def test_a_recorded_advice_renders_the_same_pages_and_writes_nothing(advice, report, folder):
    recorded = Advice.model_validate_json(advice.model_dump_json())
    assert Pdf(render_report(recorded, a_config(folder))).texts == report.texts
    assert not list(folder.iterdir())


def test_a_crowded_page_one_still_fits_and_points_to_the_rest(crowded):
    front = crowded.texts[0]
    assert "for January 2027" in front
    assert "Also: Buy" in front
    assert "The budget of $4,000,000 (budget) gives up" in front
    assert "No advice for Jan 2028 to Mar 2028" in front
    assert "Feed 0 failed" in front
    assert "Three ways to buy" in front
    assert "why this quantity" in crowded.texts[1][:200]
    listed = next(n for n, text in enumerate(crowded.texts, start=1) if "All warnings" in text)
    assert f"all are on page {listed}" in front
    assert "Feed 14 failed" in crowded.text
    assert "Dec 2027 Wait" in crowded.text


def test_a_name_stays_text(crowded):
    assert "Großräschen <b>Ωμέγα</b> &amp; Газпром {{ 7 * 7 }} $x$" in crowded.texts[0]
    assert "boxes" not in crowded.text


def test_a_month_with_no_option_value_renders(history, config):
    dear = an_advice(history, a_portfolio(months_ahead=1), a_market(forward_cost=0.05))
    report = Pdf(render_report(renamed(dear, "dear"), config))
    assert "Hold the 500,000 MMBtu" in report.texts[0]
    assert "no option value" in report.texts[0]
    assert "first recorded run" in report.text


def test_a_chart_that_cannot_be_drawn_fails_the_report(advice, config):
    with pytest.raises(ReportError, match='The chart "saving" could not be drawn'):
        render_report(with_first_month(advice, saving_curve=[]), config)


def test_the_saving_chart_marks_both_policies(advice):
    legend = charts.saving(advice.recommendations[0]).legend
    marks = {name: mark.points.tolist() for name, mark in legend.items()}
    assert marks["Optimal"] == [[1_240_000, 180_000]]
    assert marks["Demand forecast"] == [[1_260_000, 179_900]]


def test_the_policies_deliveries_differ_by_more_than_colour(advice):
    legend = charts.demand(advice.recommendations[0]).legend
    optimal, forecast = (mark for name, mark in legend.items() if "Delivery" in name)
    assert list(optimal.points[:, 1]) == [40_000, 40_000]
    assert optimal.style.dashes != forecast.style.dashes


def test_the_saving_curve_is_cut_off_where_losses_would_flatten_its_peak(advice):
    curve = [(0, 0), (1_240_000, 180_000), (2_000_000, 0), (3_000_000, -900_000)]
    (plot,) = charts.saving(with_first_month(advice, saving_curve=curve).recommendations[0]).plots
    (shown,) = runs(plot.marks[0].points)
    assert shown.tolist() == [*map(list, curve[:3]), [2_050_000, -45_000]]
