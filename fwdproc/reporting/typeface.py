"""The reports' typeface. It comes from a package, so that pages break alike on every machine."""

from functools import cache
from importlib.resources import files

import uharfbuzz as harfbuzz

FAMILY = "Source Sans 3"
REGULAR = 400
WEIGHTS = (REGULAR, 600, 700)


@cache
def variable() -> bytes:
    """The font file, which has every weight."""
    return (files("fontpkg_source_sans_3") / "files" / "SourceSans3[wght].ttf").read_bytes()


@cache
def static(weight: int) -> bytes:
    """A font file of one weight. From the variable one, WeasyPrint would cut it for every PDF."""
    face, wanted = harfbuzz.Face(variable()), harfbuzz.SubsetInput()
    wanted.keep_everything()
    wanted.pin_axis_location(face, "wght", weight)
    return bytes(harfbuzz.subset(face, wanted).blob.data)


def width(text: str, size: float) -> float:
    """In the unit of `size`. A letter that the font lacks is taken to be square, as in Chinese."""
    if not text:
        return 0.0
    font, letters = _regular(), harfbuzz.Buffer()
    letters.add_str(text)
    letters.guess_segment_properties()
    harfbuzz.shape(font, letters)
    glyphs = zip(letters.glyph_infos, letters.glyph_positions, strict=True)
    ems = (place.x_advance / font.face.upem if glyph.codepoint else 1 for glyph, place in glyphs)
    return size * float(sum(ems))


@cache
def _regular() -> harfbuzz.Font:
    return harfbuzz.Font(harfbuzz.Face(static(REGULAR)))
