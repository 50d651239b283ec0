"""Temperatures: read, checked against every statement of their scale, and made Celsius."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fwdproc.config.weather import CELSIUS, FAHRENHEIT, TemperatureScale, scale_named
from fwdproc.ingest.cells.words import as_text, is_missing
from fwdproc.ingest.findings import Choice, count, quoted
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.table import Column
from fwdproc.ingest.tables.temperatures import scale_in

Floats = NDArray[np.float64]

_NO_READING = (-9999, -999.9, -999, -99.9, -99, 999.9, 9999, 9999.9)
"""What weather services write for one that is missing."""
_COLDEST, _HOTTEST = -90, 57
"""Just beyond the world's records, in °C: -89.2 at Vostok and 56.7 in Death Valley."""
_HOTTEST_USUAL = 38
"""Few cities have a tenth of their readings above this. In °F nearly any month but winter's has."""


def in_celsius(numbers: Floats, sheet: Sheet) -> Floats:
    """`numbers` has a column for each of the sheet's columns of temperatures."""
    findings, lines = sheet.findings, sheet.table.body.lines
    is_absent = np.isin(numbers, _NO_READING)
    if is_absent.any():
        findings.note(
            f"read {numbers[is_absent][0]:g} as no reading, in {count(is_absent.sum(), 'cell')} "
            f"({findings.lines(lines[is_absent.any(axis=1)])})."
        )
    numbers = np.where(is_absent, np.nan, numbers)
    stated = [_stated_scale(column, sheet) for column in sheet.layout.roles["temperature"]]
    usual = next(filter(None, stated), None) or _unstated_scale(numbers, sheet)
    scales = [scale or usual for scale in stated]
    degrees: Floats = (numbers - [each.freezing for each in scales]) / [
        each.per_degree for each in scales
    ]
    is_impossible = (degrees < _COLDEST) | (degrees > _HOTTEST)
    if is_impossible.any():
        wrong = lines[is_impossible.any(axis=1)]
        others = f", and so is {count(len(wrong) - 1, 'later row')}" * (len(wrong) > 1)
        findings.fault(
            f"{numbers[is_impossible][0]:g} {usual.name} is beyond any temperature of the air"
            f'{others}. If the file is in Fahrenheit, set `unit = "F"`; in kelvins, "K"; in tenths '
            'of a degree, "0.1 C". If it stands for no reading, leave the cell empty.',
            int(wrong[0]),
            None if any(stated) else Choice("unit", ["F", "K", "0.1 C"]),
        )
    elif not any(stated) and usual == CELSIUS and _is_too_hot(degrees):
        findings.assume(
            f"its temperatures were read as Celsius, but they reach {np.nanmax(degrees):g} and "
            "look like Fahrenheit.",
            Choice("unit", ["F", "C"]),
        )
    return degrees


def _is_too_hot(degrees: Floats) -> bool:
    known = degrees[~np.isnan(degrees)]
    return bool(len(known) and np.quantile(known, 0.9) > _HOTTEST_USUAL)


def _unstated_scale(numbers: Floats, sheet: Sheet) -> TemperatureScale:
    """NOAA gives whole degrees Fahrenheit or tenths of Celsius, and does not say which."""
    known = numbers[~np.isnan(numbers)]
    if not (sheet.publisher.has_whole_fahrenheit and len(known) and (known % 1 == 0).all()):
        return CELSIUS
    sheet.findings.assume(
        f"read its temperatures as Fahrenheit, in which {sheet.publisher.name} gives whole "
        "degrees.",
        Choice("unit", ["F", "C", "0.1 C"]),
    )
    return FAHRENHEIT


def _stated_scale(column: Column, sheet: Sheet) -> TemperatureScale | None:
    claims = [(by, scale) for by, scale in _claims(column, sheet) if scale]
    if not claims:
        return scale_named(sheet.publisher.unit or "")
    (first, scale), *others = claims
    for by, other in others:
        if other != scale:
            raise sheet.findings.refusal(
                f"{by} says {other.name}, but {first} says {scale.name}. Correct the one that is "
                "wrong, and keep one scale to a file."
            )
    return scale


def _claims(column: Column, sheet: Sheet) -> Iterator[tuple[str, TemperatureScale | None]]:
    yield "the source's `unit`", scale_named(sheet.spec.source.unit or "")
    headed = [(f"the header {quoted(label)}", scale_in(label)) for label in column.labels]
    yield from headed
    for cells in map(sheet.table.cells, sheet.layout.unit_columns[column]):
        for index, cell in enumerate(cells.values):
            scale, line = scale_named(as_text(cell)), cells.first_line(index)
            if not (scale or is_missing(cell) or sheet.spec.source.unit):
                sheet.findings.fault(
                    f"{quoted(cell)} in {cells.header} is not a scale of temperature. Set `unit`.",
                    line,
                )
            yield f"{cells.header} on {sheet.findings.lines([line])}", scale
    if not any(scale for _, scale in headed):
        yield from ((f"the line {quoted(text)}", scale_in(text)) for text in sheet.captions)
