"""Logos, users' templates, and what rendering refuses. A failure summary is the quickest PDF."""

import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from PIL import Image

from fwdproc.errors import ReportError
from fwdproc.reporting.pdf import write_summary
from fwdproc.reporting.renderer import render
from tests.reporting.builders import TONIGHT, Pdf, a_config, failed


def summary(folder, name="town", **report):
    config = a_config(folder, report=report)
    return Pdf(write_summary(TONIGHT, [], [failed(name)], config).read_bytes())


@pytest.fixture
def own(tmp_path):
    """Write a template of the user's, and give the settings that use it."""

    def write(name, text):
        path = tmp_path / "own" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        return {"templates": "own"}

    return write


def test_a_logo_is_shown(tmp_path):
    Image.new("RGB", (300, 100), "teal").save(tmp_path / "logo.PNG")
    (picture,) = summary(tmp_path, logo="logo.PNG").pages[0].images
    assert picture.image.size == (300, 100)


@pytest.mark.parametrize("name", ["logo.png", "logo.svg"])
def test_a_damaged_logo_is_named_and_nothing_is_written(tmp_path, name):
    (tmp_path / name).write_text("<not a picture")
    with pytest.raises(ReportError, match=rf"The logo .*{name} is damaged"):
        summary(tmp_path, logo=name)
    assert not (tmp_path / "reports").exists()


def test_a_template_can_extend_ours_and_restyle_it(tmp_path, own):
    own("custom.css", "@page { size: A5 }")
    extension = '{% extends "default/summary.html" %}{% block footer %}Acme Gas{% endblock %}'
    pdf = summary(tmp_path, **own("summary.html", extension))
    assert "Acme Gas" in pdf.text
    assert "There is no recommendation" in pdf.text
    assert round(pdf.pages[0].mediabox.width) == 420


@pytest.mark.parametrize("slip", ["{{ bok.as_of }}", "{% if %}", "{{ 1 / 0 }}"])
def test_a_slip_in_a_template_is_placed(tmp_path, own, slip):
    with pytest.raises(ReportError, match=r"own.summary\.html, line 2: "):
        summary(tmp_path, **own("summary.html", f"<p>\n{slip}"))


@pytest.fixture
def web():
    """A server on loopback, and the requests it has had."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/logo.png", requests
        server.shutdown()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("summary.html", '<img src="URL">'),
        ("summary.html", '<img src="FILE">'),
        ("summary.html", '<link rel="stylesheet" href="URL">'),
        ("summary.html", '<link rel="attachment" href="FILE">'),
        (
            "summary.html",
            '<svg width="9" height="9"><image href="URL" width="9" height="9"/></svg>',
        ),
        ("custom.css", '@font-face { font-family: Own; src: url("URL") }'),
    ],
)
def test_rendering_fetches_nothing(tmp_path, own, web, name, text):
    url, requests = web
    Image.new("RGB", (9, 9)).save(picture := tmp_path / "picture.png")
    with pytest.raises(ReportError, match=r"a report fetches nothing|Failed to render SVG"):
        summary(tmp_path, **own(name, text.replace("URL", url).replace("FILE", picture.as_uri())))
    assert not requests


@pytest.mark.parametrize(
    "drawing",
    [b"<svg", b'<svg xmlns="http://www.w3.org/2000/svg"><image href="b.png"/></svg>'],
)
def test_a_picture_that_weasyprint_drops_fails_the_report(tmp_path, own, drawing):
    config = a_config(tmp_path, report=own("page.html", '<img src="asset:chart.svg">'))
    with pytest.raises(ReportError, match="The report was not written"):
        render("page.html", config.report, {"chart": drawing})


def test_a_letter_that_no_font_has_is_owned_up_to_and_spoils_no_other_text(tmp_path):
    text = summary(tmp_path, "town \U0010fffd").texts[0]
    assert "Some letters show as boxes" in text
    assert "The newest futures price is 9 trading days old." in text


@pytest.mark.parametrize("text", ["{}\n", "{} <span>Fri 18 Dec</span>", "<b>{} </b>More"])
def test_text_that_just_fills_its_line_is_not_broken_after_one_word(tmp_path, own, text):
    words = text.format("a b c d e f g h")
    lines = "".join(f'<p style="width: {n / 2}px">{words}</p>' for n in range(130, 170))
    config = a_config(tmp_path, report=own("page.html", lines))
    pdf = Pdf(render("page.html", config.report, {}))
    assert "a" not in [line for page in pdf.pages for line in page.extract_text().splitlines()]


def test_a_missing_pango_says_what_to_install():
    script = """
import cffi
def missing(*arguments): raise OSError("cannot load library")
cffi.FFI.dlopen = missing
from fwdproc.errors import ReportError
from fwdproc.reporting.pdf import require_renderer
try: require_renderer()
except ReportError as why: print(why)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.startswith("PDFs need the Pango libraries")
    assert "apt-get install libpango" in done.stdout
    assert done.stderr == ""
