"""The words that a list of trades uses for a sale, and for a trade that does not stand."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fwdproc.ingest.cells.distinct import Distinct, Mask
from fwdproc.ingest.cells.words import Cell, as_text, is_missing, mentions, plain
from fwdproc.ingest.findings import Findings, quoted

_BUYS = ("buy", "bought", "purchase", "kauf", "achat", "compra", "acquisto", "koop", "inkoop")
_SALES = ("sell", "sold", "sale", "verkauf", "vente", "venta", "vendita", "verkoop")
_VERBS = dict.fromkeys(_BUYS, 1) | dict.fromkeys(_SALES, -1)
_ONLY_ALONE = {"b": 1, "p": 1, "long": 1, "pay fixed": 1} | (
    {"s": -1, "short": -1, "receive fixed": -1}
)
_SIGNS = {"1": 1, "+1": 1, "-1": -1}
_SIDE_HEADER = re.compile(r"buy\W*(or )?sell|\b[bp] ?/ ?s\b")
_VOID = frozenset({"cancelled", "canceled", "void", "voided", "rejected", "deleted", "storniert"})
_YES = frozenset({"y", "yes", "true", "1", "x", "ja"})


def sign_of(cell: Cell) -> int:
    """1 for a purchase, as in "B" or "Fixed Buy", -1 for a sale, and 0 for anything else."""
    text = plain(as_text(cell))
    signs = {_VERBS[word] for word in _words(text) if word in _VERBS}
    return signs.pop() if len(signs) == 1 else _ONLY_ALONE.get(text, 0)


def _signs(values: Sequence[Cell], header: str) -> list[int]:
    """A 1 or a -1 is a side only under a header that says so."""
    numbers = _SIGNS if mentions(header, "sign|side|direction|buy sell|b s") else {}
    return [sign_of(cell) or numbers.get(as_text(cell), 0) for cell in values]


def holds_sides(cells: Distinct) -> bool:
    """Under any header, or each sale would count as a purchase. A lone S may be anything."""
    filled = [cell for cell in cells.values if not is_missing(cell)]
    signs = _signs(filled, cells.header)
    is_plain = all(len(as_text(cell)) > 1 for cell in filled) or {1, -1} <= set(signs)
    is_mostly_sides = sum(map(bool, signs)) > len(signs) / 2
    return is_mostly_sides and (is_plain or bool(_SIDE_HEADER.search(plain(cells.header))))


def read_sides(cells: Distinct, findings: Findings) -> NDArray[np.int8]:
    signs = _signs(cells.values, cells.header)
    for index, cell in enumerate(cells.values):
        if not signs[index]:
            findings.faults(
                cells.lines_of(index), f"{quoted(cell)} in {cells.header} is neither buy nor sell."
            )
    return cells.per_row(signs, "int8")


def read_voids(cells: Distinct) -> Mask:
    """From a status, or from a flag under a header such as Cancelled."""
    marks = _VOID | _YES if _VOID & _words(plain(cells.header)) else _VOID
    return cells.per_row([plain(as_text(cell)) in marks for cell in cells.values], bool)


def _words(text: str) -> set[str]:
    return set(re.findall("[a-z]+", text))
