import unicodedata

import pytest

from fwdproc.reporting import paths
from tests.reporting.builders import TONIGHT, a_config, backtest_of

AWKWARD = [
    "../../up", "a/b", "a\\b", "a b", "a-b", "Town", "town", "CON", ".", "", "00-summary", "!",
    "x" * 300, "x" * 301, "東" * 200, "line\nbreak", "caf\u00e9", "cafe\u0301",
]  # fmt: skip


@pytest.mark.parametrize("name", ["town", "german_heating", "東京ガス", "Großräschen"])
def test_a_plain_name_is_the_file_name(tmp_path, name):
    path = paths.report_path(a_config(tmp_path, {name: []}), TONIGHT, name)
    assert path == tmp_path / "reports" / "2026-12-18" / f"{name}.pdf"


def test_awkward_names_get_files_of_their_own_after_the_summary(tmp_path):
    config = a_config(tmp_path, {name: [] for name in AWKWARD})
    summary = paths.summary_path(config, TONIGHT)
    found = [summary, *(paths.report_path(config, TONIGHT, name) for name in AWKWARD)]
    summary.parent.mkdir(parents=True)
    for path in found:
        path.touch()
    listed = sorted(path.name for path in summary.parent.iterdir())
    assert len({unicodedata.normalize("NFD", name).lower() for name in listed}) == len(found)
    assert listed[0] == "00-summary.pdf"


def test_one_portfolios_backtest_does_not_replace_the_books(tmp_path, backtest):
    config = a_config(tmp_path, {"town": [], "mill": []})
    book, one = backtest_of(backtest, "town", "mill"), backtest_of(backtest, "mill")
    assert paths.backtest_path(config, book).name == "backtest-2025-09-to-2026-12.pdf"
    assert paths.backtest_path(config, one).name == "backtest-2025-09-to-2026-12-mill.pdf"
