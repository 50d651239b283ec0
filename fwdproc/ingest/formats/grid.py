"""The cells of a file or sheet, before any of them has a meaning."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.ingest import limits
from fwdproc.ingest.cells.distinct import Cells, Distinct, Integers, Mask
from fwdproc.ingest.cells.words import Cell
from fwdproc.ingest.findings import Findings
from fwdproc.store.parquet import Column

_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class CellGrid:
    """The rows that are not empty. Text is trimmed, and short rows are padded with ""."""

    cells: Cells
    lines: Integers
    widths: Integers
    """How many cells each row had before it was padded."""
    form: str
    """For people: "text (utf-8) separated by commas"."""
    separator: str | None = None
    sheet: str | None = None
    has_one_header: bool = False
    """Whether the format itself says that the first row, and no other, names the columns."""
    codes: NDArray[np.int32] | None = None
    """Where the format has them to hand: a number for each cell, alike for a column's equals."""

    def only(self, rows: Mask | slice) -> "CellGrid":
        codes = None if self.codes is None else self.codes[rows]
        lines, widths = self.lines[rows], self.widths[rows]
        return replace(self, cells=self.cells[rows], lines=lines, widths=widths, codes=codes)

    def distinct(self, place: int, header: str) -> Distinct:
        cells = self.cells[:, place]
        if self.codes is None:
            return Distinct.of(header, cells, self.lines)
        codes, _ = pd.factorize(self.codes[:, place])
        is_first = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
        return Distinct(header, cells[is_first].tolist(), codes, self.lines)


class Batch(NamedTuple):
    flat: Cells
    """The cells of several rows, end to end."""
    lines: Integers
    widths: Integers


def gather(
    rows: Iterable[tuple[int, Sequence[Cell]]], findings: Findings
) -> tuple[Cells, Integers, Integers]:
    """The cells, lines and widths of numbered rows."""
    return gather_batches(in_batches(rows), findings)


def in_batches(rows: Iterable[tuple[int, Sequence[Cell]]]) -> Iterator[Batch]:
    remaining = iter(rows)
    while batch := list(islice(remaining, _ROWS_AT_ONCE)):
        widths = np.array([len(row) for _, row in batch])
        flat = np.fromiter(chain.from_iterable(row for _, row in batch), object, int(widths.sum()))
        yield Batch(flat, np.array([line for line, _ in batch]), widths)


def gather_batches(
    batches: Iterable[Batch], findings: Findings
) -> tuple[Cells, Integers, Integers]:
    """Equal cells share their memory."""
    blocks, lines, widths = [], [], []
    height = widest = 0
    for flat, numbers, width in batches:
        line = int(numbers[width.argmax()])
        limits.require_within(limits.COLUMNS, int(width.max()), "columns", findings, line)
        height, widest = height + len(width), max(widest, int(width.max()))
        limits.require_within(limits.TABLE_CELLS, height * widest, "cells or more", findings)
        codes, distinct = pd.factorize(flat)
        trimmed = _trimmed(distinct)
        cells, has_content = trimmed[codes], (trimmed != "")[codes]
        if width.min() < widest:
            is_given = np.arange(widest) < width[:, None]
            cells, has_content = _padded(cells, is_given, ""), _padded(has_content, is_given, False)
        block, is_filled = (each.reshape(len(width), widest) for each in (cells, has_content))
        is_filled = is_filled.any(axis=1)
        blocks.append(block if is_filled.all() else block[is_filled])
        lines.append(numbers[is_filled])
        widths.append(width[is_filled])
    cells = np.full((sum(map(len, blocks)), widest), "", dtype=object)
    top = 0
    for block in blocks:
        cells[top : top + len(block), : block.shape[1]] = block
        top += len(block)
    none = np.empty(0, dtype=np.int64)
    return cells, np.concatenate([none, *lines]), np.concatenate([none, *widths])


def grid_of_columns(names: Sequence[str], columns: Sequence[Column], form: str) -> CellGrid:
    """Of a format that keeps its cells by column. No step here is taken once for each cell."""
    shape = len(columns[0].codes) + 1, len(columns)
    cells, codes = np.empty(shape, object, "F"), np.full(shape, -1, np.int32, "F")
    cells[0] = [name.strip() for name in names]
    is_filled = np.zeros(len(cells), bool)
    is_filled[0] = any(cells[0])
    for place, (values, own) in enumerate(columns):
        if values.dtype == object:
            merged, distinct = pd.factorize(_trimmed(values))
            own, is_blank = merged[own], distinct == ""
        else:
            distinct, is_blank = values.astype(object), np.isnan(values)
            distinct[is_blank] = ""
        cells[1:, place], codes[1:, place] = distinct[own], own
        is_filled[1:] |= ~is_blank[own]
    lines, widths = np.arange(len(cells)), np.full(len(cells), len(columns))
    grid = CellGrid(cells, lines, widths, form, has_one_header=True, codes=codes)
    return grid if is_filled.all() else grid.only(is_filled)


def _trimmed(cells: Cells) -> Cells:
    trimmed = [cell.strip() if isinstance(cell, str) else cell for cell in cells.tolist()]
    return np.fromiter(trimmed, object, len(cells))


def _padded(flat: NDArray[Any], is_given: Mask, blank: object) -> NDArray[Any]:
    block = np.full(is_given.shape, blank, flat.dtype)
    block[is_given] = flat
    return block
