"""The backtest's PDF and spreadsheet, and spreadsheets in general."""

import zipfile
from datetime import date

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from fwdproc.backtest.results import ProductGain
from fwdproc.config.report import Report
from fwdproc.errors import ReportError
from fwdproc.reporting import spreadsheet
from fwdproc.reporting.chapters import chapters
from fwdproc.reporting.mail.letters import BacktestLetter
from fwdproc.reporting.pdf import write_backtest
from fwdproc.reporting.scorecard import backtest_lines
from fwdproc.reporting.spreadsheet import write_backtest_sheets, write_sheets
from fwdproc.reporting.templating import fill
from tests.reporting.builders import Pdf, backtest_of, changed
from tests.reporting.test_released import TEMPLATES


def sheets(path):
    return pd.read_excel(path, sheet_name=None, engine="calamine")


def unsettled(backtest):
    return changed(backtest, rows=[], summary=[], comparison=[], coverage=[], days=[])


def test_the_pdf_leads_with_dealing_cost_and_the_bill_with_its_parts(backtest, config):
    figures = {
        "spread_saving": 3e6,
        "spread_saving_share": 0.0329,
        "spread_saving_interval": (0.031, 0.035),
        "price_effect": -5e6,
        "price_effect_interval": (-0.078, 0.04),
        "break_even_premium": 0.0317,
        "cost": 90e6,
        "dealing_cost": 680_000.0,
        "dealing_cost_saved": 2_320_000.0,
        "energy_value": 80e6,
        "dealing_cost_share": 0.0085,
        "dealing_cost_interval": (0.0071, 0.0093),
    }
    summary = [changed(each, **figures) for each in backtest.summary]
    undecided = {"cheaper_to_deal": None, "dealing_cost_interval": (-500.0, 900.0)}
    comparison = [changed(backtest.comparison[0], **undecided)]
    path = write_backtest(changed(backtest, summary=summary, comparison=comparison), config)
    pdf = Pdf(path.read_bytes())
    for text in (
        "Over 15 months, buying forward cut dealing costs from 3.75% to 0.85% of the energy's",
        "$90,000,000, against $88,000,000 at spot: spreads saved $3,000,000, and the price effect",
        "0.71% to 0.93%",
        "the bill was $2,000,000 higher than at spot",
        "cannot be told apart",
        "gone if spot averages 3.17% below",
        "3.10% to 3.50%",
        "\N{MINUS SIGN}7.80% to 4.00%",
        "1 month skipped: Dec 2026.",
    ):
        assert text in pdf.texts[0]
    parts = {"The worst months", "Predicted against realised saving", "Band coverage, by season"}
    assert parts <= set(pdf.bookmarks())
    assert f"Dec 2026 {backtest.skipped[0].reason}" in pdf.text
    assert all("Simulated data" in text for text in pdf.texts)


def test_a_backtest_that_settled_nothing_says_why(backtest, config):
    pdf = Pdf(write_backtest(unsettled(backtest), config).read_bytes())
    assert "No month could be settled." in pdf.text
    assert backtest.skipped[0].reason in pdf.text
    found = sheets(write_backtest_sheets(unsettled(backtest), config))
    assert found["skipped"]["delivery_month"].tolist() == ["2026-12"]


def test_a_load_that_stood_idle_throughout_has_no_shares_to_show(backtest, config):
    idle = {"demand_80": None, "idle_days": 90}
    [coverage] = backtest.coverage
    coverage = changed(coverage, **idle, seasons=[changed(coverage.seasons[0], **idle)])
    unused = changed(
        backtest,
        rows=[changed(row, energy_value=0.0) for row in backtest.rows],
        summary=[changed(each, dealing_cost_share=None) for each in backtest.summary],
        coverage=[coverage],
    )
    text = Pdf(write_backtest(unused, config).read_bytes()).text
    assert "no energy of any value was used" in text
    assert "Demand in its band \N{EN DASH} of days" in text
    assert "There was no demand to test its band on." in " ".join(backtest_lines(unused))


def test_a_few_portfolios_get_a_chapter_each_after_an_overview(backtest, config):
    pdf = Pdf(write_backtest(backtest_of(backtest, "town", "mill"), config).read_bytes())
    page = next(n for n, text in enumerate(pdf.texts, start=1) if "mill Backtest at hub" in text)
    assert "Buying forward cut dealing costs in 2 of 2 portfolios" in pdf.texts[0]
    assert f"mill 15 months, 1 skipped, page {page}" in pdf.texts[0]


def test_a_large_book_gets_a_line_for_each_portfolio(backtest, config):
    names = [f"site{number}" for number in range(30)]
    pdf = Pdf(write_backtest(backtest_of(backtest, *names), config).read_bytes())
    assert len(pdf.pages) <= 3
    assert all(f"{name} 15 months" in pdf.text for name in names)
    assert "Every portfolio: Dec 2026." in pdf.text


def test_the_spreadsheet_has_every_figure_with_its_unit(backtest, config):
    found = sheets(write_backtest_sheets(backtest, config))
    rows, summary = found["rows"], found["summary"].set_index("policy")
    assert len(rows) == 15 * 4
    assert len(found["days"]) == (date(2026, 12, 1) - date(2025, 9, 1)).days
    assert rows["cost"].tolist() == pytest.approx([row.cost for row in backtest.rows], rel=1e-15)
    assert rows.loc[0, "decision_date"] == pd.Timestamp("2025-08-18")
    labels = rows[["unit", "currency", "data"]].drop_duplicates().to_numpy().tolist()
    assert labels == [["MMBtu", "USD", "simulated"]]
    optimal = summary.loc["optimal"]
    saved = rows.loc[rows["policy"] == "optimal", "spread_saving"].sum()
    assert optimal["spread_saving"] == pytest.approx(saved)
    assert optimal["price_effect_interval_low"] < optimal["price_effect_interval_high"]
    seasons = found["coverage"]["season"].tolist()
    assert seasons == ["all", "Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov"]


def test_the_spreadsheet_opens_at_the_headline_and_keeps_the_summary_first(backtest, config):
    path = write_backtest_sheets(backtest, config)
    found, optimal = sheets(path), backtest.summary[0]
    with zipfile.ZipFile(path) as parts:
        xml = parts.read("xl/workbook.xml").decode()
    assert f'activeTab="{list(found).index("headline")}"' in xml
    assert next(iter(found)) == "summary"
    [line] = found["headline"].itertuples()
    assert line.optimal_dealing_cost_share == pytest.approx(optimal.dealing_cost_share)
    assert line.spot_dealing_cost_share == pytest.approx(0.0375)
    assert line.spot_bill - line.bill == pytest.approx(optimal.spread_saving + optimal.price_effect)
    assert line.finding.startswith("Over 15 months, buying forward cut dealing costs from 3.75%")


def test_too_many_days_are_left_out_with_a_note(backtest, config, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_MOST_DAYS", 100)
    found = sheets(write_backtest_sheets(backtest, config))
    assert "days" not in found
    assert found["notes"]["note"].str.contains("456 settled days are too many").any()


def test_text_stays_text_and_numbers_numbers(tmp_path):
    texts = [
        "=1+1",
        "{=A1}",
        "+1",
        "@x",
        "007",
        "https://example.com",
        "<r><t>x</t></r>",
        "<r>&</r>",
    ]
    table = pd.DataFrame({"=name": texts, "n": range(8), "x": [0.1 + 0.2, None] * 4})
    path = write_sheets(tmp_path / "t.xlsx", {"t": table})
    cells = CalamineWorkbook.from_path(path).get_sheet_by_name("t").to_python()
    assert [row[0] for row in cells] == ["=name", *texts]
    assert [row[1:] for row in cells[1:3]] == [[0, pytest.approx(0.3)], [1, ""]]
    with zipfile.ZipFile(path) as parts:
        xml = parts.read("xl/worksheets/sheet1.xml")
    assert b"<f" not in xml
    assert b"hyperlink" not in xml


def test_a_table_too_long_for_excel_is_refused_and_not_cut(tmp_path):
    with pytest.raises(ReportError, match="1,048,576 rows"):
        write_sheets(tmp_path / "t.xlsx", {"t": pd.DataFrame({"n": range(1_048_576)})})
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def planned(backtest):
    """The same months, with a plan that paid 0.5% of the energy's value."""
    twins = {"optimal": "plan", "forecast": "forecast_plan"}

    def twinned(table, **fields):
        ours = (each for each in table if each.policy in twins)
        return [*table, *(changed(each, policy=twins[each.policy], **fields) for each in ours)]

    lead = {"dealing_cost_saved": 900.0, "dealing_cost_interval": (100.0, 1700.0)}
    share = {"portfolio": "town", "dealing_cost": 1e5, "dealing_cost_share": 0.005}
    return changed(
        backtest,
        rows=twinned(backtest.rows),
        summary=twinned(backtest.summary, dealing_cost_share=0.005),
        plan_comparison=[changed(backtest.comparison[0], cheaper_to_deal="plan", **lead)],
        coverage=[changed(backtest.coverage[0], day_ahead_80=0.81, day_ahead_error=0.029)],
        contributions=[
            ProductGain(product=name, saved=saved, saved_interval=None, **share)
            for name, saved in (("month", 2e6), ("day", 3e5))
        ],
    )


def test_a_plan_leads_the_terminal_the_mail_and_the_pdf(planned, config):
    letter = BacktestLetter(config, planned, None)
    mail = fill("mail/backtest.txt", config.report, notices=[], left_out=[], **letter.values)
    front = Pdf(write_backtest(planned, config).read_bytes()).texts[0]
    assert "the plan cut dealing costs from 3.75% to 0.5%" in letter.subject
    for text in (" ".join(backtest_lines(planned)), mail, front):
        assert "the plan cut dealing costs from 3.75% to 0.5%" in text
        assert "The plan beat trading to the forecast: the plan paid $900 less" in text
        assert "month product alone would have saved $2,000,000. Adding day saved $300,000." in text
        assert "missed by 2.9% on average, and its 80% band held 81%" in text


def test_the_spreadsheet_lists_the_trades_and_what_each_product_added(planned, config):
    found = sheets(write_backtest_sheets(planned, config))
    trades = found["trades"].query("policy == 'optimal'")
    bought = found["rows"].query("policy == 'optimal'")["quantity"]
    assert trades["quantity"].tolist() == pytest.approx(bought.tolist())
    assert found["contributions"]["saved"].tolist() == [2e6, 3e5]
    assert found["headline"].loc[0, "policy"] == "plan"


@pytest.mark.parametrize("page", ["backtest.html", "backtest-notes.txt", "mail/backtest.html"])
def test_released_templates_still_show_a_backtest(planned, tmp_path, page):
    with zipfile.ZipFile(TEMPLATES) as released:
        released.extractall(tmp_path)
    found = chapters(backtest_of(planned, "town", "mill"))
    values = {"backtest": planned, "chapters": found, "in_full": found, "has_days": True}
    values |= {"simulated": False, "logo": None, "lacks_glyphs": False, "tightness": 0}
    text = fill(page, Report(templates=tmp_path), notices=[], left_out=[], **values)
    assert "September 2025 to December 2026" in text
