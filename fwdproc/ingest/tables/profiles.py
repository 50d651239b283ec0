"""The hours that each quote or deal is for: base, peak or off-peak."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fwdproc.ingest.cells.distinct import Distinct, Mask
from fwdproc.ingest.cells.words import Cell, as_text, is_missing, mentions
from fwdproc.ingest.tables.labels import OTHER_HOURS, PROFILE, is_unwanted, label_columns
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.suitability import BASE_WORDS
from fwdproc.ingest.tables.table import Column

Profiles = NDArray[np.object_]
"""Each a `Profile`, or `UNKNOWN` for hours that are none of them."""
UNKNOWN = "unknown"


def row_profiles(sheet: Sheet) -> Profiles:
    """For each row of the table, by whichever of its labels says so."""
    profiles = np.full(len(sheet.table.body.lines), "base", object)
    for column in profile_columns(sheet):
        cells = sheet.table.cells(column)
        found = _profiles(cells)
        # Beside Base and Peak, Solar is a third profile. A deal's total needs no hours.
        if sheet.spec.kind == "futures" and is_headed_profile(column, sheet):
            is_known = (found != "base") | cells.per_row(list(map(_is_base, cells.values)), bool)
            if is_known.any():
                found[(found == "base") & ~are_flat(cells)] = UNKNOWN
        # A market may be set up for peak alone, with `where` to pick the prices that are its own.
        is_picked = column not in label_columns(sheet.table, sheet.layout, sheet.spec)
        if not (sheet.spec.kind == "futures" and is_picked and len(set(found)) == 1):
            profiles = np.where(found == "base", profiles, found)
    return profiles


def heading_profiles(columns: Sequence[Column], sheet: Sheet) -> Profiles:
    """For a table with a column for each contract."""
    texts = ["" if sheet.spec.ignores(each.name) else " ".join(each.labels) for each in columns]
    return _profiles(Distinct.of("contract", np.array(texts, object), np.zeros(len(texts), int)))


def profile_columns(sheet: Sheet) -> list[Column]:
    named = sheet.layout.roles.get("profile")
    labels = label_columns(sheet.table, sheet.layout, sheet.spec, with_picked=True)
    return named or labels


def is_headed_profile(column: Column, sheet: Sheet) -> bool:
    return "profile" in sheet.layout or column.mentions("profile|shape|peak")


def are_flat(cells: Distinct) -> Mask:
    """The rows that say base, or nothing."""
    return cells.per_row([is_missing(cell) or _is_base(cell) for cell in cells.values], bool)


def _is_base(cell: Cell) -> bool:
    return mentions(as_text(cell), f"{BASE_WORDS}|flat|24 x 7|^(n|no|false)$")


def _profiles(cells: Distinct) -> Profiles:
    are_off_peak = [mentions(as_text(cell), "off ?peak(load)?|op") for cell in cells.values]
    profiles = np.where(cells.per_row(are_off_peak, bool), "off_peak", "peak").astype(object)
    profiles[~is_unwanted(cells, PROFILE)] = "base"
    profiles[is_unwanted(cells, OTHER_HOURS)] = UNKNOWN
    return profiles
