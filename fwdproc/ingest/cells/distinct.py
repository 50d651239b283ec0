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


@dataclass(frozen=True, eq=False)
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
    def cut_before_hour(self) -> tuple[Self, Self]:
        """Each distinct cell in two, as in "13.01.2024 " and "06:00", or else as two blanks."""
        texts = [cell if isinstance(cell, str) else "" for cell in self.values]
        cuts = [
            max(text.rfind(" ", 0, colon), text.rfind("T", 0, colon)) + 1
            if (colon := text.find(":")) > 0
            else 0
            for text in texts
        ]
        heads = np.array([text[:cut] for text, cut in zip(texts, cuts, strict=True)], object)
        tails = np.array(
            [text[cut:] if cut else "" for text, cut in zip(texts, cuts, strict=True)], object
        )
        places = np.arange(len(texts))
        return self.of(self.header, heads, places), self.of(self.header, tails, places)

    @cached_property
    def _grouped(self) -> tuple[Integers, Integers]:
        order = np.argsort(self.codes, kind="stable")
        return order, np.searchsorted(self.codes[order], np.arange(len(self.values) + 1))
