"""The charts' layout, on ordinary data and on awkward data."""

import io
from datetime import date
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageFont

from fwdproc.market.months import Month
from fwdproc.reporting import typeface
from fwdproc.reporting.chapters import chapters
from fwdproc.reporting.charts import advice as of_advice
from fwdproc.reporting.charts import axes, look
from fwdproc.reporting.charts import backtest as of_backtest
from fwdproc.reporting.charts.canvas import NARROW, WIDE, Chart, Plot
from fwdproc.reporting.charts.drawing import Path, Text
from fwdproc.reporting.figures import MINUS

RED = look.Pen("#ff0000", 2)


def a_chart(values, unit="USD", label="Bill"):
    plot = Plot(axes.columns([f"c{n}" for n in range(len(values))]), axes.numbers("Bill", unit))
    plot.line(range(len(values)), values, RED, label)
    return Chart(100, plot)


def texts(drawing):
    return [shape for shape in drawing.shapes if isinstance(shape, Text)]


def red(drawing):
    return [each for each in drawing.shapes if isinstance(each, Path) and each.stroke == RED.color]


def assert_legible(drawing):
    """All is inside the picture, and no words run into others."""
    for shape in drawing.shapes:
        if isinstance(shape, Path):
            points = np.concatenate(shape.pieces)
        else:
            top, right = shape.baseline - 0.7 * shape.size, shape.left + shape.width
            points = np.array([(shape.left, top), (right, shape.baseline + 0.2 * shape.size)])
        assert (points >= -1e-6).all(), shape
        assert (points <= (drawing.width + 1e-6, drawing.height)).all(), shape
    for one, other in combinations(texts(drawing), 2):
        left, right = sorted((one, other), key=lambda each: each.left)
        is_above = abs(one.baseline - other.baseline) > 0.7 * one.size
        assert is_above or left.left + left.width <= right.left, (one, other)


@pytest.mark.parametrize(
    ("low", "high", "title", "labels"),
    [
        (0, 100, "USD", "0 20 40 60 80 100"),
        (0, 11, "USD", "0.0 2.5 5.0 7.5 10.0"),
        (0, 1_200, "USD", "0 250 500 750 1,000"),
        (-30, 12, "USD", f"{MINUS}30 {MINUS}20 {MINUS}10 0 10"),
        (0.1, 0.3, "USD", "0.10 0.15 0.20 0.25 0.30"),
        (0, 4e-5, "USD", "0.00000 0.00001 0.00002 0.00003 0.00004"),
        (2_100, 2_900, "thousand USD", "2.2 2.4 2.6 2.8"),
        (0, 9e9, "billion USD", "0 2 4 6 8"),
        (5e6, 5e6 + 40, "million USD", "5.00000 5.00001 5.00002 5.00003 5.00004"),
        (0, 0, "USD", f"{MINUS}1.0 {MINUS}0.5 0.0 0.5 1.0"),
        (40, 40 + 1e-13, "USD", "38 39 40 41 42"),
    ],
)
def test_an_axis_has_round_numbers_in_a_handy_unit(low, high, title, labels):
    scale = axes.numbers("", "USD", margin=0).fitted(np.array([low, high]), most_steps=5)
    assert (scale.title, " ".join(scale.labels.values())) == (title, labels)


@pytest.mark.parametrize(
    ("last", "labels"),
    [
        (date(2027, 1, 31), ["1 Jan", "8 Jan", "15 Jan", "22 Jan", "29 Jan"]),
        (date(2027, 12, 31), ["Jan 2027", "Apr 2027", "Jul 2027", "Oct 2027"]),
        (date(2031, 6, 30), ["2027", "2028", "2029", "2030", "2031"]),
        (date(2027, 1, 1), ["1 Jan"]),
    ],
)
def test_dates_are_named_by_the_week_month_or_year(last, labels):
    first = date(2027, 1, 1)
    axis = axes.dates(first, last)
    scale = axis.fitted(np.array([first.toordinal(), last.toordinal()]), most_steps=5)
    assert list(axis.thinned(scale, length=240).values()) == labels


def test_a_value_is_drawn_level_with_its_number_and_above_its_name():
    drawing = a_chart([-20, 60, 20], label="").drawing(WIDE)
    (line,), words = red(drawing), {each.words: each for each in texts(drawing)}
    for (x, y), name, number in zip(line.pieces[0], "012", (f"{MINUS}20", "60", "20"), strict=True):
        assert x == pytest.approx(words[f"c{name}"].left + words[f"c{name}"].width / 2)
        assert y == pytest.approx(words[number].baseline - 3, abs=0.5)


def test_a_gap_breaks_a_line_and_a_point_on_its_own_still_shows():
    line, dot = red(a_chart([1, 2, np.nan, 3, np.nan, 4, 5], label="").drawing(WIDE))
    assert [len(piece) for piece in line.pieces] == [2, 2]
    assert dot.has_round_ends
    assert line.pieces[0][-1, 0] < dot.pieces[0][0, 0] < line.pieces[1][0, 0]


@pytest.mark.parametrize("width", [WIDE, NARROW])
@pytest.mark.parametrize(
    "values",
    [
        [],
        [0, 0],
        [7],
        [np.nan],
        [-80, -3],
        [1e-14, -1e-14],
        [1e17, 3e18],
        [1e9, 1e9 + 2],
        range(99),
    ],
)
def test_awkward_data_and_long_names_stay_legible(values, width):
    assert_legible(a_chart(values, "dekatherms " * 12, "a long name " * 12).drawing(width))


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_every_chart_of_a_report_and_a_backtest_is_legible(computed, backtest, width):
    charts = of_advice.charts_of(computed) | of_backtest.charts_of(chapters(backtest)[0])
    assert len(charts) == 14
    for chart in charts.values():
        assert_legible(chart.drawing(width))


def test_on_a_phone_two_plots_stand_one_above_the_other():
    months = axes.months([Month(2027, 1)])
    chart = Chart(100, Plot(months, axes.numbers("A", "")), Plot(months, axes.numbers("B", "")))
    for width, is_abreast in ((WIDE, True), (NARROW, False)):
        a, b = (each for each in texts(chart.drawing(width)) if each.words in ("A", "B"))
        assert (a.baseline == b.baseline, a.left == b.left) == (is_abreast, not is_abreast)


def test_a_user_s_words_stay_words():
    picture = ElementTree.fromstring(a_chart([1, 2], label="<script>R&D\x00</script>").svg())
    assert {each.tag.partition("}")[2] for each in picture} == {"title", "path", "text"}
    assert "<script>R&D </script>" in [each.text for each in picture]


def test_a_chart_says_what_it_shows(advice):
    assert of_advice.charts_of(advice)["curve"].alt == (
        "Price at the hub by delivery month. Shown: Latest settlement; A month earlier."
    )


def test_text_is_as_wide_as_freetype_sets_it():
    font = ImageFont.truetype(io.BytesIO(typeface.variable()), 1000)
    font.set_variation_by_axes([400])
    words = "Demand, thousand €/MWh"
    assert typeface.width(words, 1000) == pytest.approx(font.getlength(words), rel=0.01)


def test_a_png_has_its_line_where_the_drawing_does():
    drawing = a_chart([1, 5], label="").drawing(NARROW)
    x, y = red(drawing)[0].pieces[0].mean(axis=0)
    image = Image.open(io.BytesIO(drawing.png(dots_per_inch=144)))
    assert [image.getpixel((2 * x, 2 * y + down)) for down in (0, 8)] == [(255, 0, 0), (255,) * 3]
