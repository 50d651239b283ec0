"""The manual's examples work, and it lists every key."""

import re
from pathlib import Path

import pytest

from fwdproc.config.email import Email
from fwdproc.config.report import Report
from fwdproc.reporting.templating import fill

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(("page", "table"), [("reports.md", Report), ("email.md", Email)])
def test_every_key_is_documented(page, table):
    rows = set(re.findall(r"^\| `(\w+)` \|", (DOCS / page).read_text("utf-8"), re.MULTILINE))
    assert set(table.model_fields) <= rows


def test_the_example_template_adds_to_the_report(tmp_path, advice):
    example = re.search(r"```html\n(.*?)```", (DOCS / "reports.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "report.html").write_text(example[1])
    html = fill(
        "report.html",
        Report(templates=tmp_path),
        advice=advice,
        lead=advice.recommendations[0],
        drawn=[],
        simulated=False,
        logo=None,
        tightness=0,
        lacks_glyphs=False,
    )
    assert html.index("Data freshness") < html.index("For internal use by town.")
