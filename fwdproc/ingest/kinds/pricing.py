"""Whether a deal fixes its price. One that floats must never be counted as a hedge."""

import numpy as np
import pandas as pd

from fwdproc.ingest.cells.distinct import Mask
from fwdproc.ingest.cells.words import is_missing
from fwdproc.ingest.findings import quoted
from fwdproc.ingest.kinds.contracts import table_rows
from fwdproc.ingest.tables.labels import label_columns
from fwdproc.ingest.tables.sheet import Sheet

_HEADER = (
    r"^(deal |trade |contract )?(pricing|pric(e|ing) "
    r"(type|basis|method|mechanism|model|structure|formula|terms|index))$"
    r"|^preis(art|modell)$|^fixed (or |vs )?(float\w*|index\w*|variable)$"
)
_LOOSE_HEADER = "pricing|price (type|basis)"
_ANYWHERE = "^(index|indexed|float|floating)( price| priced| linked)?$"
_FIXED = r"fix(ed)?|fest(preis)?|fixpreis|fixe|fijo|fisso|vast|^(fp|flat( price)?|outright)$"
_NOT_FIXED = r"(not|non|un|be) ?fixed|fixed (premium|adder|margin|spread|basis|differential)"
_LOOSE_INDEX = r"index\w*|float\w*|spot|day ahead|gas daily"
_INDEX = (
    rf"{_LOOSE_INDEX}|variab\w+|unfixed|da|month ahead|i?ferc|ngi|gdd|fom|heren|icis|argus|platts"
)


def are_indexed(rows: pd.DataFrame, sheet: Sheet) -> Mask:
    """Under a header that is about pricing, a word that is neither is a fault."""
    places, is_indexed = table_rows(rows, sheet), np.zeros(len(rows), bool)
    for column in label_columns(sheet.table, sheet.layout, sheet.spec, with_picked=True):
        cells = sheet.table.cells(column)
        words = _LOOSE_INDEX if column.mentions(_LOOSE_HEADER) else _ANYWHERE
        words = _INDEX if column.mentions(_HEADER) else words
        if column.mentions(_ANYWHERE):  # A flag, as under Indexed.
            words += "|^(y|yes|true|1|x)$"
        is_fixed = cells.mention(_FIXED) & ~cells.mention(_NOT_FIXED)
        is_floating = cells.mention(words) & ~is_fixed
        is_indexed |= is_floating[places]
        if column.mentions(_HEADER):
            for index in np.unique(cells.codes[places][~(is_fixed | is_floating)[places]]):
                if not is_missing(cell := cells.values[index]):
                    sheet.findings.faults(
                        rows["line"][cells.codes[places] == index],
                        f"{quoted(cell)} in {cells.header} may not be a fixed price. Write Fixed "
                        f"or Index. If every deal is fixed, set `ignore = [{cells.header}]`.",
                    )
    return is_indexed
