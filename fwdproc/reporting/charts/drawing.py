"""A picture of straight lines and text, in points from its top left corner."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from fwdproc.model.arrays import FloatArray
from fwdproc.reporting import typeface

GENERATOR = "fwdproc"
# A browser loads no font for an image. These are the commonest ones that are about as narrow.
_FONTS = f"'{typeface.FAMILY}',Roboto,'Segoe UI',Helvetica,Arial,sans-serif"
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Path:
    pieces: Sequence[FloatArray]
    """Each is a run of points, as rows of x and y."""
    stroke: str = "none"
    width: float = 0
    dashes: tuple[float, ...] = ()
    fill: str = "none"
    has_round_ends: bool = False


@dataclass(frozen=True)
class Text:
    words: str
    left: float
    baseline: float
    width: float
    """It is held to this in whichever font it is shown, so that it runs into nothing."""
    size: float
    color: str


Shape = Path | Text


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    shapes: Sequence[Shape]
    title: str

    def svg(self) -> bytes:
        width, height = f"{self.width:g}", f"{self.height:g}"
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
            f'viewBox="0 0 {width} {height}" role="img" font-family="{_FONTS}" '
            f'stroke-linejoin="round" data-generator="{GENERATOR}">',
            f"<title>{_escaped(self.title)}</title>",
            *(_text(each) if isinstance(each, Text) else _path(each) for each in self.shapes),
            "</svg>",
        ]
        return "\n".join(lines).encode()

    def png(self, dots_per_inch: int, margin: float = 0) -> bytes:
        """On white, and with every line solid."""
        from PIL import Image, ImageDraw, ImageFont, ImageOps

        finer = 4  # Pillow's lines are jagged, so they are drawn larger and then shrunk
        scale = finer * dots_per_inch / 72
        image = Image.new("RGB", (round(scale * self.width), round(scale * self.height)), "white")
        pen = ImageDraw.Draw(image)
        for shape in self.shapes:
            if isinstance(shape, Text):
                file = io.BytesIO(typeface.static(typeface.REGULAR))
                font = ImageFont.truetype(file, scale * shape.size)
                at = (scale * shape.left, scale * shape.baseline)
                pen.text(at, shape.words, shape.color, font, anchor="ls")
                continue
            for points in ((scale * piece).tolist() for piece in shape.pieces):
                if shape.fill != "none":
                    pen.polygon(points, shape.fill)
                if shape.stroke != "none":
                    pen.line(points, shape.stroke, round(scale * shape.width), joint="curve")
                for end in (points[0], points[-1]) if shape.has_round_ends else ():
                    pen.circle(end, scale * shape.width / 2, shape.stroke)
        written = io.BytesIO()
        framed = ImageOps.expand(image, round(scale * margin), "white")
        framed.reduce(finer).save(written, "PNG", dpi=(dots_per_inch, dots_per_inch))
        return written.getvalue()


def runs(points: FloatArray) -> Iterator[FloatArray]:
    """The pieces between rows that are not numbers."""
    is_known = np.concatenate([[False], ~np.isnan(points).any(axis=1), [False]])
    for start, end in np.flatnonzero(np.diff(is_known)).reshape(-1, 2):
        yield points[start:end]


def _path(path: Path) -> str:
    pieces = ("L".join(f"{x:.2f} {y:.2f}" for x, y in each.tolist()) for each in path.pieces)
    look = f'fill="{path.fill}"'
    if path.stroke != "none":
        look += f' stroke="{path.stroke}" stroke-width="{path.width:g}"'
    if path.dashes:
        look += f' stroke-dasharray="{" ".join(f"{each:g}" for each in path.dashes)}"'
    if path.has_round_ends:
        look += ' stroke-linecap="round"'
    return f'<path {look} d="{"".join(f"M{piece}" for piece in pieces)}"/>'


def _text(text: Text) -> str:
    return (
        f'<text x="{text.left:.2f}" y="{text.baseline:.2f}" textLength="{text.width:.2f}" '
        f'lengthAdjust="spacingAndGlyphs" font-size="{text.size:g}" fill="{text.color}">'
        f"{_escaped(text.words)}</text>"
    )


def _escaped(words: str) -> str:
    return escape(_NOT_XML.sub(" ", words), quote=False)
