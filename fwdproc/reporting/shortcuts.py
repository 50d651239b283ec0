"""Where WeasyPrint does the same work over and over, which is a third of a report's time.

These replace functions that are not its public interface, so they are taken only in the release
that they were tested with. Any other release sets the same pages, more slowly.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from functools import cache, partial
from importlib import import_module
from operator import itemgetter
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from fwdproc.reporting.charts.drawing import GENERATOR

TESTED_WITH = "70"
_MOST_REMEMBERED = 10_000
_LONGEST_PHRASE = 40
"""A longer text that may wrap probably will, and measuring it whole would be in vain."""
_WRAPPING = ("normal", "pre-wrap", "pre-line")
# All that WeasyPrint reads of a style to set a line, and to choose where to break it.
_lettering = itemgetter(
    "font_family", "font_size", "font_style", "font_stretch", "font_weight", "font_kerning",
    "font_variant_ligatures", "font_variant_position", "font_variant_caps", "font_variant_numeric",
    "font_variant_alternates", "font_variant_east_asian", "font_feature_settings",
    "font_variation_settings", "font_language_override", "lang", "direction", "letter_spacing",
    "word_spacing", "text_decoration_line",
)  # fmt: skip
_breaking = itemgetter(
    "white_space", "overflow_wrap", "word_break", "tab_size", "hyphens", "hyphenate_character",
    "hyphenate_limit_chars", "hyphenate_limit_zone",
)  # fmt: skip
_corners = itemgetter("border_bottom_left_radius", "border_bottom_right_radius")
_PSEUDO_ELEMENT = 3
"""Its place in cssselect2's entry for a selector."""
_lines: WeakKeyDictionary[object, dict[tuple[object, ...], Any]] = WeakKeyDictionary()
"""Those that have been measured, for each set of fonts."""


@contextmanager
def shortcuts(weasyprint: ModuleType, *, is_ours: bool) -> Iterator[None]:
    """For the length of the block, so that a program that imports us keeps its own WeasyPrint.

    `is_ours` says that no user's template has a part in the page.
    """
    with ExitStack() as stack:
        if weasyprint.__version__.partition(".")[0] == TESTED_WITH:
            for owner, name, ours in list(_replacements(is_ours)):
                stack.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, ours)
        yield


def _replacements(is_ours: bool) -> Iterator[tuple[object, str, object]]:
    for name in ("text.line_break", "layout.inline", "layout.preferred"):
        module = import_module(f"weasyprint.{name}")
        yield module, "split_first_line", partial(_first_line, module.split_first_line)
    yield import_module("weasyprint.svg").Node, "text", property(_text_of)
    drawing = import_module("weasyprint.draw")
    yield drawing, "draw_border", partial(_border, drawing.draw_border)
    if is_ours:
        yield import_module("weasyprint").HTML, "_ua_stylesheets", lambda *_: [_without_notes()]


def _border(draw: Callable[[Any, Any], None], stream: Any, box: Any) -> None:
    """The rule under a table's cell is a rectangle. WeasyPrint would clip a frame to get it."""
    style = box.style
    is_a_rule = (
        box.element_tag in ("td", "th")
        and box.border_bottom_width
        and not (box.border_top_width or box.border_left_width or box.border_right_width)
        and (style["border_bottom_style"], style["visibility"]) == ("solid", "visible")
        and style["border_bottom_color"] != "currentcolor"
        and not any(length.value for corner in _corners(style) for length in corner)
    )
    if not is_a_rule:
        return draw(stream, box)
    top = box.border_box_y() + box.border_height() - box.border_bottom_width
    with stream.artifact(), stream.stacked():
        stream.set_color(style["border_bottom_color"])
        stream.rectangle(box.border_box_x(), top, box.border_width(), box.border_bottom_width)
        stream.fill()
    return None


@cache
def _without_notes() -> Any:
    """WeasyPrint's own stylesheet gives each element five styles for footnotes, and a marker's."""
    sheet = copy(import_module("weasyprint.html").UA_STYLESHEET)
    matcher = sheet.matcher = copy(sheet.matcher)
    for_all = matcher.other_selectors
    markers = [each for each in for_all if each[_PSEUDO_ELEMENT] == "marker"]
    matcher.other_selectors = [each for each in for_all if each[_PSEUDO_ELEMENT] is None]
    by_tag = matcher.lower_local_name_selectors
    matcher.lower_local_name_selectors = by_tag | {"li": [*by_tag.get("li", []), *markers]}
    return sheet


def _first_line(
    split: Callable[..., Any],
    text: str,
    style: Any,
    context: Any,
    room: float | None,
    spacing: float,
    **options: bool,
) -> Any:
    """Text is measured once. WeasyPrint would three times in each table cell of each report."""
    known, lettering = _lines.setdefault(style.font_config, {}), repr(_lettering(style))

    def measured(key: tuple[object, ...], within: float | None) -> Any:
        if key not in known:
            if len(known) == _MOST_REMEMBERED:
                known.clear()
            known[key] = split(text, style, context, within, spacing, **options)
        layout, *measures = known[key]
        layout = copy(layout)
        layout.max_width, layout.justification_spacing = room, spacing
        return layout, *measures

    may_wrap = room is not None and style["white_space"] in _WRAPPING
    if text.isprintable() and not (may_wrap and len(text) > _LONGEST_PHRASE):
        _, _, _, width, _, _ = whole = measured((text, lettering), within=None)
        if not may_wrap or width <= room:
            return whole
    return measured((text, lettering, repr(_breaking(style)), room, *options.items()), room)


class _Label(str):
    """WeasyPrint sets a picture's text letter by letter. This passes for one letter."""

    def __iter__(self) -> Iterator[str]:
        yield str(self)


def _text_of(node: Any) -> str | None:
    """A logo's letters may each have a place of their own, but our charts' have not."""
    text: str | None = node._etree_node.text
    return _Label(text) if text and node.get("data-generator") == GENERATOR else text
