"""What makes a report quicker changes nothing in it."""

import io
import re
from collections import deque

import pytest
import weasyprint
from pypdf import PdfReader

from fwdproc.reporting import renderer, shortcuts
from fwdproc.reporting.charts.advice import draw_all
from fwdproc.reporting.pdf import render_report
from tests.reporting.builders import Pdf, a_config

STYLES = [
    "",
    "font-weight: 600",
    "font-size: 14pt",
    "font-family: monospace",
    "letter-spacing: 1pt",
    "word-spacing: 3pt",
    "text-decoration: underline",
    "text-align: justify",
    "direction: rtl",
    "white-space: pre",
    "overflow-wrap: anywhere",
    "white-space: nowrap; overflow: hidden; text-overflow: ellipsis",
]


def rendered(folder, page, charts=None):
    (folder / "page.html").write_text(page)
    settings = a_config(folder, report={"templates": "."}).report
    return renderer.render("page.html", settings, charts or {})


def test_the_shortcuts_are_taken_in_the_weasyprint_that_is_pinned():
    """After an upgrade, set `TESTED_WITH` to the new release and see that the rest here pass."""
    assert weasyprint.__version__.startswith(f"{shortcuts.TESTED_WITH}.")


def test_remembered_phrases_are_drawn_exactly_as_fresh_ones(tmp_path, monkeypatch):
    page = "".join(
        f'<p style="width: {width}px; {style}">Buy 1,240 MMBtu</p>'
        f'<table><tr><td style="{style}">Buy 1,240 MMBtu<td class="text">a\tb\nc d</table>'
        for style in STYLES
        for width in (30, 80, 300)
    )
    page = page.replace("<td", '<td id="unruled"') + "<style>#unruled { border: none }</style>"

    def drawn():
        pages = PdfReader(io.BytesIO(rendered(tmp_path, page))).pages
        return [each.get_contents().get_data() for each in pages]

    quick = drawn()
    monkeypatch.setattr(shortcuts, "TESTED_WITH", "none")
    assert quick == drawn()


def test_a_cell_s_rule_is_the_rectangle_of_its_border(tmp_path):
    page = (
        '<table style="position: absolute; top: 0; left: 0; margin: 0; width: 200px"><tr>'
        '<td style="padding: 0; height: 40px; border-bottom: 3px solid red"></table>'
        "<style>@page { margin: 0 !important } td { box-sizing: content-box }</style>"
    )
    [drawn] = PdfReader(io.BytesIO(rendered(tmp_path, page))).pages
    assert re.search(rb"1 0 0 rg\s+0 40 200 3 re\s+f", drawn.get_contents().get_data())


def test_a_report_is_the_same_without_the_styles_of_footnotes(tmp_path, advice):
    """Any folder of templates, even an empty one, brings those styles back."""

    def drawn(**report):
        pdf = render_report(advice, a_config(tmp_path, report=report))
        return [each.get_contents().get_data() for each in PdfReader(io.BytesIO(pdf)).pages]

    assert drawn() == drawn(templates=".")


def test_a_chart_s_labels_read_the_same_either_way(tmp_path, monkeypatch, advice):
    def letters():
        pdf = rendered(tmp_path, '<img class="chart" src="asset:bills.svg">', draw_all(advice))
        return "".join(Pdf(pdf).text.split())

    quick = letters()
    monkeypatch.setattr(shortcuts, "TESTED_WITH", "none")
    assert quick == letters()
    assert "98%ofoutcomes" in quick


@pytest.mark.parametrize("before", [[], [0], [1], [2], [4]])
def test_page_one_is_as_loose_as_fits_whatever_came_before(tmp_path, monkeypatch, before):
    monkeypatch.setattr(renderer, "_tightness_of_late", deque(before))
    page = (
        "{% for _ in range(6 - tightness) %}<p style='height: 60mm'>Set at {{ tightness }}</p>"
        "{% endfor %}<!-- end of page one --><h2 class='new-page'>More</h2>"
    )
    first, second = Pdf(rendered(tmp_path, page)).texts
    assert (first.count("Set at 2"), second.startswith("More")) == (4, True)
