"""A column reduced to its distinct cells, so that each spelling is worked out once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from fwdproc.ingest.cells.words import Cell, as_text, mentions

Cells = NDArray[np.object_]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Distinct:
    header: str
    """In quotes, for messages."""
    values: list[Cell]
    """In order of first appearance."""
    codes: Integers
    lines: Integers

    @classmethod
    def of(cls, header: str, cells: Cells, lines: Integers) -> Self:
        codes, values = pd.factorize(cells)
        return cls(header, values.tolist(), codes, lines)

    def mention(self, words: str) -> Mask:
        """The rows whose cell has these words."""
        return self.per_row([mentions(as_text(cell), words) for cell in self.values], bool)

    def per_row(self, meanings: Sequence[object], dtype: DTypeLike) -> NDArray[Any]:
        """One meaning for each distinct cell becomes one for each row."""
        return np.array(meanings, dtype=dtype)[self.codes]

    def lines_of(self, index: int) -> list[int]:
        order, starts = self._grouped
        lines: list[int] = self.lines[order[starts[index] : starts[index + 1]]].tolist()
        return lines

    def first_line(self, index: int) -> int:
        return self.lines_of(index)[0]

    @cached_property
    def _grouped(self) -> tuple[Integers, Integers]:
        order = np.argsort(self.codes, kind="stable")
        return order, np.searchsorted(self.codes[order], np.arange(len(self.values) + 1))
