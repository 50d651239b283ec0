"""The words that a list of trades uses for a sale, and for a trade that does not stand."""

import numpy as np
from numpy.typing import NDArray

from fwdproc.ingest.cells.distinct import Distinct, Mask
from fwdproc.ingest.cells.words import as_text, plain
from fwdproc.ingest.log import Log, quoted

SIGNS = dict.fromkeys(("buy", "b", "bought", "purchase", "long", "kauf", "achat", "compra"), 1) | (
    dict.fromkeys(("sell", "s", "sold", "sale", "short", "verkauf", "vente", "venta"), -1)
)
_VOID = frozenset({"cancelled", "canceled", "void", "voided", "rejected", "deleted", "storniert"})


def read_sides(cells: Distinct, log: Log) -> NDArray[np.int8]:
    signs = [SIGNS.get(plain(as_text(cell)), 0) for cell in cells.values]
    for index, cell in enumerate(cells.values):
        if not signs[index]:
            log.faults(
                cells.lines_of(index), f"{quoted(cell)} in {cells.header} is neither buy nor sell."
            )
    return cells.spread(signs, "int8")


def read_voids(cells: Distinct) -> Mask:
    return cells.spread([plain(as_text(cell)) in _VOID for cell in cells.values], bool)
