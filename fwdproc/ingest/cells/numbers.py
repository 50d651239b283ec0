"""Columns of numbers. The decimal mark is settled once for a whole column."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.ingest.cells.distinct import Distinct, Mask
from fwdproc.ingest.cells.words import Cell, is_missing
from fwdproc.ingest.findings import Choice, Findings, quoted
from fwdproc.market.units import Unit, parse_unit

Floats = NDArray[np.float64]
Mark = Literal[".", ","]

_NAMES: Mapping[Mark, str] = {".": "point", ",": "comma"}
# Most cells: digits, with at most a mark that cannot be a separator of thousands.
_BARE = re.compile(r"-?\d{1,30}(?:([.,])(?:\d\d?|\d{4,30}))?", re.ASCII)
_UNDRESSED = re.compile(r"-?[01][01.,]{0,40}")
_SHAPE = str.maketrans("0123456789\0", "11111111110")  # A leading zero stays: 0,250 is no 250.
_DRESSED = re.compile(
    r"(?P<lead>[-+]?) ?(?P<before>[^\d\s.,+-]{0,4}) ?(?P<sign>[-+]?) ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?(?:[eE][-+]?\d{1,2})?)"
    r" ?(?P<trail>-?) ?(?P<after>[^\d\s.,+-].*)?"
)
_TIDY = str.maketrans(
    dict.fromkeys("\xa0\u202f\u2009", " ")
    | dict.fromkeys("\u2212\u2013", "-")
    | {"\u2019": "'", "\u200b": None, "\ufeff": None}
)
_SPELLINGS: Mapping[Mark, re.Pattern[str]] = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])(?:\d{{3}}\1)*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in zip(_NAMES, ",.", strict=True)
}


@dataclass(frozen=True)
class NumberStyle:
    """What is known about a file's numbers from outside the column in hand."""

    decimal: Mark | None = None
    elsewhere: Callable[[], Mark | None] = lambda: None
    """The mark that the rest of the file shows, or that its publisher uses."""
    customary: Mark | None = None
    """The mark that goes with the file's separator and dates. Weaker than a proof."""
    is_canonical: bool = False
    """Whether the file is in our own format, in which a point is always a decimal point."""
    is_price: bool = False


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where the cell is missing."""
    units: Mapping[Unit, int]
    """Each unit or currency written beside a number, with the first line that has it."""


def readings(cell: Cell) -> tuple[float | None, float | None, str]:
    """The cell's value with a decimal point and with a decimal comma, and its unit's text."""
    if not isinstance(cell, str):
        return (cell, cell, "") if math.isfinite(cell) else (None, None, "")
    if bare := _BARE.fullmatch(cell):
        value = float(cell.replace(",", "."))
        return None if bare[1] == "," else value, None if bare[1] == "." else value, ""
    text = cell.translate(_TIDY).strip().removeprefix("'").removeprefix('="').removesuffix('"')
    text = re.sub(r"^([^\d(]*)\((.*\d.*)\)([^\d)]*)$", r"-\1\2\3", text)
    text = re.sub(r"(?<=\.\d\d\d)s$", "", text)  # Quote screens mark a settlement so.
    match = _DRESSED.fullmatch(text)
    if match is None or len(signs := match["lead"] + match["sign"] + match["trail"]) > 1:
        return None, None, ""
    unit = f"{match['before']} {match['after'] or ''}".strip()
    if unit and _unit(unit) is None:
        return None, None, ""
    sign = -1 if signs == "-" else 1
    point, comma = (_value(match["digits"], mark, sign) for mark in _NAMES)
    return point, comma, unit


def is_number(cell: Cell) -> bool:
    return readings(cell)[:2] != (None, None)


def shown_mark(cells: Iterable[Cell]) -> Mark | None:
    """The decimal mark that some of these cells prove and none contradicts."""
    proven = {_proves(*readings(cell)[:2]) for cell in cells} - {None}
    return proven.pop() if len(proven) == 1 else None


def read_numbers(cells: Distinct, style: NumberStyle, findings: Findings) -> Numbers:
    points, commas = _plain_readings(cells.values)
    units: dict[Unit, int] = {}
    for index in np.flatnonzero(np.isnan(points) & np.isnan(commas)).tolist():
        cell = cells.values[index]
        point, comma, unit_text = readings(cell)
        points[index], commas[index] = point, comma
        if unit_text and (unit := _unit(unit_text)) and unit not in units:
            units[unit] = cells.first_line(index)
    mark = style.decimal or _mark(cells, points, commas, style, findings)
    # Where the mark is in dispute, that is the fault; each number is not another.
    values = {".": points, ",": commas, None: np.fmax(points, commas)}[mark]
    for index in np.flatnonzero(np.isnan(values)).tolist():
        cell = cells.values[index]
        problem = f"{quoted(cell)} in {cells.header} is not a number"
        if is_number(cell):
            advice = f'with `decimal` = "{mark}". Correct it, or the setting.'
            findings.faults(cells.lines_of(index), f"{problem} {advice}")
        elif not is_missing(cell):
            findings.faults(
                cells.lines_of(index), f"{problem}. Correct it, or leave the cell empty."
            )
    return Numbers(values[cells.codes], units)


def _plain_readings(cells: Sequence[Cell]) -> Floats:
    """`readings` in bulk, a row for each mark. NaN for a cell that needs a closer look."""
    column = np.fromiter(cells, object, len(cells))
    is_text = np.zeros(len(cells), bool)
    if pd.api.types.infer_dtype(column) != "floating":
        is_text = np.fromiter(map(isinstance, cells, repeat(str)), bool, len(cells))
    numbers = np.where(is_text, np.nan, column).astype(float)
    found = np.tile(np.where(np.isfinite(numbers), numbers, np.nan), (2, 1))
    found[:, is_text] = _bare_readings(column[is_text].tolist())
    return found


def _bare_readings(cells: Sequence[str]) -> Floats:
    """Of texts that are digits and marks alone.

    A million numbers have a few dozen shapes, such as 1.111,11, and the shape decides the reading.
    """
    text = "\n".join(["" if "\n" in cell else cell for cell in cells])
    shapes = f"\n{text}".replace("\n0", "\n\0").replace("-0", "-\0").translate(_SHAPE)
    codes, distinct = pd.factorize(np.array(shapes.split("\n")[1 : len(cells) + 1], object))
    meanings = [readings(each) if _UNDRESSED.fullmatch(each) else (None, None) for each in distinct]
    found = np.full((2, len(cells)), np.nan)
    for place, (mark, grouping) in enumerate(zip(_NAMES, ",.", strict=True)):
        is_read = np.array([each[place] is not None for each in meanings], bool)[codes]
        if is_read.any():
            digits = text.replace(grouping, "").replace(mark, ".").split("\n")
            found[place, is_read] = np.array(digits, object)[is_read].astype(float)
    return found


def _value(digits: str, mark: Mark, sign: int) -> float | None:
    if not _SPELLINGS[mark].fullmatch(digits) or (mark == "," and digits.count(",") > 1):
        return None
    value = float(re.sub(rf"[^\d{mark}eE+-]", "", digits).replace(",", "."))
    return sign * value if math.isfinite(value) else None


def _unit(text: str) -> Unit | None:
    try:
        return parse_unit(text)
    except ValueError:
        return None


def _proves(point: float | None, comma: float | None) -> Mark | None:
    return None if (point is None) == (comma is None) else "." if comma is None else ","


def _mark(
    cells: Distinct, points: Floats, commas: Floats, style: NumberStyle, findings: Findings
) -> Mark | None:
    proofs: dict[Mark, int] = {}
    for mark, ours, theirs in zip(_NAMES, (points, commas), (commas, points), strict=True):
        if (proves := ~np.isnan(ours) & np.isnan(theirs)).any():
            proofs[mark] = int(proves.argmax())
    is_open = np.abs(points - commas) > 0
    if len(proofs) == 1:
        [mark] = proofs
        ours, theirs = (points, commas) if mark == "." else (commas, points)
        if (stray := _stray(np.abs(ours), np.abs(theirs), is_open)) is None:
            return mark
        proofs["," if mark == "." else "."] = stray
    if proofs:
        point, comma = proofs["."], proofs[","]
        findings.fault(
            f"{quoted(cells.values[point])} has a decimal point, but {quoted(cells.values[comma])} "
            f"on {findings.lines([cells.first_line(comma)])} has a decimal comma. Write all the "
            "numbers one way; `decimal` can only name one mark.",
            cells.first_line(point),
        )
        return None
    if not is_open.any():
        return "."
    index = int(is_open.argmax())
    as_fraction: Mark = "." if abs(points[index]) < abs(commas[index]) else ","
    # One column may have been reformatted, so the others never make a price of 3,189 thousands.
    shown, is_ours = style.elsewhere(), style.is_canonical and as_fraction == "."
    if shown and (shown == as_fraction or not (style.is_price or is_ours)):
        return shown
    custom = _by_custom(points, commas, is_open, style.customary)
    # A price of 3.250 is everyday. A quantity of 1.250, with none to compare, may be 1,250.
    if custom and (style.is_price or (~is_open & (np.abs(points) > 0)).any()):
        return custom
    if custom or is_ours:
        findings.assume(
            f"read {quoted(cells.values[index])} in {cells.header} as {points[index]:.15g} and "
            f"not {commas[index]:.15g}, though no number shows the decimal mark.",
            Choice("decimal", list(_NAMES)),
        )
        return "."
    findings.fault(
        f"{quoted(cells.values[index])} in {cells.header} is ambiguous, and no other number shows "
        f'the decimal mark. Set `decimal` to "." for {points[index]:.15g} '
        f'or "," for {commas[index]:.15g}.',
        cells.first_line(index),
        Choice("decimal", list(_NAMES)),
    )
    return None


def _stray(ours: Floats, theirs: Floats, is_open: Mask) -> int | None:
    """A 3,250 amid 3.1 and 3.3 has the other decimal mark, and is not a thousand times larger."""
    sure = ours[~is_open & ~np.isnan(ours)]
    is_stray = (theirs < ours) & (ours > 200 * (sure.max() or np.inf)) & (theirs >= sure.min() / 2)
    return int(is_stray.argmax()) if is_stray.any() else None


def _by_custom(
    points: Floats, commas: Floats, is_open: Mask, customary: Mark | None
) -> Mark | None:
    """The customary mark, where the sizes of the column's plain numbers bear it out.

    With no plain numbers to compare, custom suffices only to read a point as a decimal point.
    """
    if customary is None:
        return None
    ours, theirs = (points, commas) if customary == "." else (commas, points)
    size, other_size = (np.median(np.abs(each[is_open])) for each in (ours, theirs))
    plain = np.abs(points[~is_open & (np.abs(points) > 0)])
    if not len(plain):
        return customary if customary == "." and size < other_size else None
    usual = np.median(plain)
    return customary if abs(math.log(size / usual)) < abs(math.log(other_size / usual)) else None
