"""The cells of a file or sheet, before any of them has a meaning."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwdproc.ingest import limits
from fwdproc.ingest.cells.distinct import Cells, Integers
from fwdproc.ingest.cells.words import Cell
from fwdproc.ingest.findings import Findings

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
        trimmed = [cell.strip() if isinstance(cell, str) else cell for cell in distinct]
        block = np.full((len(width), widest), "", dtype=object)
        block[np.arange(widest) < width[:, None]] = np.array(trimmed, dtype=object)[codes]
        is_filled = (block != "").any(axis=1)
        blocks.append(block[is_filled])
        lines.append(numbers[is_filled])
        widths.append(width[is_filled])
    cells = np.full((sum(map(len, blocks)), widest), "", dtype=object)
    top = 0
    for block in blocks:
        cells[top : top + len(block), : block.shape[1]] = block
        top += len(block)
    none = np.empty(0, dtype=np.int64)
    return cells, np.concatenate([none, *lines]), np.concatenate([none, *widths])
