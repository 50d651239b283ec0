"""Advice that an earlier release recorded, and templates copied from it, keep working."""

import gzip
import re
import zipfile
from datetime import date
from pathlib import Path

import duckdb
import pytest

from fwdproc.caution import check, note, weak
from fwdproc.config.report import Report
from fwdproc.recommend.advice import Advice
from fwdproc.reporting import sentences
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.pdf import render_report
from fwdproc.reporting.templating import fill
from tests.helpers import a_history, a_portfolio, an_advice, simulated_tables
from tests.recommend.storm import CALM, STORM, bought, night
from tests.reporting.builders import Pdf, failed, renamed

TESTS = Path(__file__).parents[1]
TEMPLATES = TESTS / "reporting" / "released" / "templates-0.1.0.zip"
with zipfile.ZipFile(TEMPLATES) as archive:
    NAMES = [name for name in archive.namelist() if "." in name and "backtest" not in name]


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """18 December 2024: January at 2.574, 400,000 held, and a bill of 4,848,271."""
    store = tmp_path_factory.mktemp("released") / "store.duckdb"
    store.write_bytes(gzip.decompress((TESTS / "store/released/version-1.duckdb.gz").read_bytes()))
    with duckdb.connect(store) as db:
        return Advice.model_validate_json(db.sql("SELECT document FROM advice").fetchall()[0][0])


def test_an_old_record_renders_without_a_rank_or_a_price_that_it_never_had(recorded, config):
    front = Pdf(render_report(recorded, config)).texts[0]
    assert "Buy 1,394,000 MMBtu" in front
    assert re.search("Warnings .* One value was corrected", front)
    assert "Spot," not in front


def test_tonight_s_bill_is_explained_against_an_old_record(recorded):
    tonight = date(2024, 12, 19)
    tables = simulated_tables(date(2024, 12, 20), years=3, forecast_days=0)
    futures, spot = tables["futures"], tables["spot"]
    futures.loc[futures["trade_date"] == "2024-12-19", "price"] = 3.574
    spot.loc[spot["flow_date"] == "2024-12-19", "price"] = 3.19
    spot.loc[spot["flow_date"] == "2024-12-20", "price"] = 3.2
    tables["forecast"] = [{"issue_date": tonight, "delivery_month": "2025-01", "quantity": 1.8e6}]
    held = {"trade_date": "2024-11-01", "delivery_month": "2025-01", "quantity": 4e5, "price": 3}
    history = a_history(tonight, **tables, trades=[held])
    [month] = an_advice(history, a_portfolio(months_ahead=1), earlier=recorded).recommendations

    parts = {cause.name: cause.expected_bill for cause in month.change.causes}
    assert parts["price"] == pytest.approx(1_400_000 * 1.0, rel=0.03)
    assert parts["settings"] == parts["trades"] == 0
    assert 4_848_271 + sum(parts.values()) == pytest.approx(month.advised.expected_bill, abs=1)
    assert sentences.change(month).startswith(
        "Since Wed 18 Dec the January 2025 contract rose 38.9%, from $2.574 to $3.574. "
        "Spot is $3.200 for Fri 20 Dec, up from $3.190. The expected bill rose by $1,"
    )


@pytest.fixture(scope="module")
def eventful():
    """An optional trade, a change, an open month, and more warnings than page one holds."""
    cautions = [rank(f"{rank.__name__} {n}.") for rank in (check, weak, note) for n in range(4)]
    return night(STORM, bought(1_640_000), earlier=night(CALM), cautions=cautions, months_ahead=2)


@pytest.mark.parametrize("copied", [*([name] for name in NAMES), NAMES], ids=[*NAMES, "all"])
def test_a_released_template_works_among_today_s(tmp_path, eventful, copied):
    with zipfile.ZipFile(TEMPLATES) as archive:
        archive.extractall(tmp_path, copied)
    book = Digest(STORM, [eventful, renamed(eventful, "mill")], [failed("kiln")])
    values = {"advice": eventful, "lead": sentences.leading(eventful), "book": book, "drawn": []}
    values |= {"simulated": False, "logo": None, "lacks_glyphs": False, "tightness": 4}
    values |= {"notices": [], "left_out": []}
    is_mail = {name.startswith("mail/") for name in copied}
    letters = [f"mail/{name}.{kind}" for name in ("advice", "book") for kind in ("txt", "html")]
    for page in ["report.html", "summary.html"] * (False in is_mail) + letters * (True in is_mail):
        text = fill(page, Report(templates=tmp_path), **values)
        assert "check 0." in text
        assert "No trade is needed" in text or "No trade is due" in text
        # A link to nowhere fails the PDF.
        assert set(re.findall(r'href="#(\w+)"', text)) <= set(re.findall(r'id="(\w+)"', text))
