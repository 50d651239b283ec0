"""Two places where WeasyPrint does the same work over and over, a quarter of a report's time.

They replace functions that are not its public interface, so they are taken only in the release
that they were tested with. Any other release sets the same pages, more slowly.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from importlib import import_module
from operator import itemgetter
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from fwdproc.reporting.charts.drawing import GENERATOR

TESTED_WITH = "70"
_MOST_REMEMBERED = 5_000
_LONGEST_PHRASE = 40
"""A longer text that may wrap probably will, and measuring it whole would be in vain."""
_WRAPPING = ("normal", "pre-wrap", "pre-line")
# All that WeasyPrint reads of a style to set one unbroken line.
_lettering = itemgetter(
    "font_family", "font_size", "font_style", "font_stretch", "font_weight", "font_kerning",
    "font_variant_ligatures", "font_variant_position", "font_variant_caps", "font_variant_numeric",
    "font_variant_alternates", "font_variant_east_asian", "font_feature_settings",
    "font_variation_settings", "font_language_override", "lang", "direction", "letter_spacing",
    "word_spacing", "text_decoration_line",
)  # fmt: skip
_measured: WeakKeyDictionary[object, dict[tuple[str, str], Any]] = WeakKeyDictionary()
"""For each set of fonts, by a phrase and its lettering."""


@contextmanager
def shortcuts(weasyprint: ModuleType) -> Iterator[None]:
    """For the length of the block, so that a program that imports us keeps its own WeasyPrint."""
    with ExitStack() as stack:
        if weasyprint.__version__.partition(".")[0] == TESTED_WITH:
            inline, preferred, svg = (
                import_module(f"weasyprint.{name}")
                for name in ("layout.inline", "layout.preferred", "svg")
            )
            for owner, name, ours in (
                (inline, "split_first_line", _split_first_line),
                (preferred, "split_first_line", _split_first_line),
                (svg.Node, "text", property(_text_of)),
            ):
                stack.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, ours)
        yield


def _split_first_line(
    text: str, style: Any, context: Any, room: float | None, spacing: float, **options: bool
) -> Any:
    """A phrase is measured once. WeasyPrint would three times in each table cell of each report."""
    from weasyprint.text.line_break import split_first_line

    may_wrap = room is not None and style["white_space"] in _WRAPPING
    if text.isprintable() and not (may_wrap and len(text) > _LONGEST_PHRASE):
        known, key = _measured.setdefault(style.font_config, {}), (text, repr(_lettering(style)))
        if key not in known:
            if len(known) == _MOST_REMEMBERED:
                known.clear()
            known[key] = split_first_line(text, style, context, None, 0)
        layout, length, rest, width, height, baseline = known[key]
        if not may_wrap or width <= room:
            layout = copy(layout)
            layout.max_width, layout.justification_spacing = room, spacing
            return layout, length, rest, width, height, baseline
    return split_first_line(text, style, context, room, spacing, **options)


class _Label(str):
    """WeasyPrint sets a picture's text letter by letter. This passes for one letter."""

    def __iter__(self) -> Iterator[str]:
        yield str(self)


def _text_of(node: Any) -> str | None:
    """A logo's letters may each have a place of their own, but our charts' have not."""
    text: str | None = node._etree_node.text
    return _Label(text) if text and node.get("data-generator") == GENERATOR else text
