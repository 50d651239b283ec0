from datetime import timedelta
from io import BytesIO
from urllib.parse import quote

from pypdf import PdfReader

from fwdproc.config import load_config
from fwdproc.recommend import archive
from fwdproc.recommend.book import recommend_book
from fwdproc.store import open_store, runs
from tests.web.conftest import TODAY


def record(file, *occasions):
    """Today's advice, as though it had been given on each (days ago, in the morning)."""
    config = load_config(file)
    advices = recommend_book(config, TODAY, config.select()).advices
    with open_store(config.store, write=True) as db:
        for days_ago, morning in occasions:
            then = {"as_of": TODAY - timedelta(days=days_ago), "morning": morning}
            run_id = runs.start(db, then["as_of"], None, morning=morning)
            archive.record(db, run_id, [each.model_copy(update=then) for each in advices])
            runs.finish(db, run_id, [])


def put(site, name, content=b"ours"):
    path = site.config.parent / "reports" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def test_runs_are_listed_newest_first_by_portfolio_and_a_fortnight_at_a_time(site):
    assert "No night is on record yet" in site.words(site.get("/reports"))
    record(site.config, *((ago, False) for ago in range(15, 0, -1)), (0, True), (0, False))
    for name in ("town.pdf", "mill.pdf", "00-summary.pdf", "morning/town.pdf"):
        put(site, f"2025-12-29/{name}", name.encode())

    newest = site.get("/reports")
    assert (
        "Mon 29 Dec 2025 Summary of the book mill town "
        "Mon 29 Dec 2025, morning Render mill again town Sun 28 Dec 2025"
    ) in site.words(newest)
    assert ("16 Dec" in newest.text, "15 Dec" in newest.text) == (True, False)
    assert 'href="/reports?until=2025-12-15"' in newest.text
    older = site.words(site.get("/reports", until="2025-12-15", portfolio="mill"))
    assert "Mon 15 Dec 2025 Render mill again Sun 14 Dec 2025 Render mill again Where" in older
    assert site.get("/reports", until="", portfolio="").text == newest.text

    morning = site.get("/reports/night", day=TODAY, portfolio="town", morning="true")
    assert (morning.text, morning.headers["content-type"]) == (
        "morning/town.pdf",
        "application/pdf",
    )
    assert site.get("/reports/night", day=TODAY).text == "00-summary.pdf"


def test_a_report_that_is_gone_is_rendered_again_and_outlives_its_portfolio(site):
    record(site.config, (0, False))
    assert site.get("/reports/night", day=TODAY, portfolio="mill").status_code == 404
    said = site.words(site.post("/reports/render", day=TODAY, portfolio="mill"))
    assert "for mill is back" in said
    assert "mill Render town again" in said

    site.config.write_text(site.config.read_text().replace("portfolios.mill", "portfolios.works"))
    pdf = site.get("/reports/night", day=TODAY, portfolio="mill").content
    assert "January 2026" in PdfReader(BytesIO(pdf)).pages[0].extract_text()


def test_backtests_are_listed_with_their_files(site):
    for name in (
        "2024-01-to-2024-12.pdf",
        "2024-01-to-2024-12.xlsx",
        "2025-01-to-2025-06-mill.pdf",
    ):
        put(site, f"backtests/backtest-{name}")
    book, mill = "Jan 2024 to Dec 2024 PDF Spreadsheet The whole book", "Jun 2025 PDF mill"
    for portfolio, expected in (("mill", [True, True]), ("town", [True, False])):
        words = site.words(site.get("/reports", portfolio=portfolio))
        assert [each in words for each in (book, mill)] == expected
    assert site.get("/reports/backtests/backtest-2024-01-to-2024-12.xlsx").text == "ours"


def test_only_our_own_files_are_served(site):
    put(site, "2025-12-29/salaries.pdf")
    put(site, "backtests/salaries.pdf")
    put(site, "backtests/backtest-2024-01-to-2024-12.txt")
    for link in ("2025-12-29/town.pdf", "backtests/backtest-2024-01-to-2024-12.pdf"):
        (site.config.parent / "reports" / link).symlink_to(site.config)

    for name in ("salaries", "town", "../../fwdproc.toml", "\0"):
        assert site.get("/reports/night", day=TODAY, portfolio=name).status_code == 404, name
    ours = "backtest-2024-01-to-2024-12"
    for name in (
        "salaries.pdf",
        f"{ours}.txt",
        f"{ours}.pdf",
        f"{ours}-{'x' * 300}.pdf",
        "../../fwdproc.toml",
    ):
        assert site.get(f"/reports/backtests/{quote(name, safe='')}").status_code == 404, name
    assert "There is none yet" in site.words(site.get("/reports"))
