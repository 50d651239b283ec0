"""Labels that sort a file's rows into groups, and of which the reader knows nothing."""

from fwdproc.ingest.cells.contracts import parse_contract
from fwdproc.ingest.cells.words import as_text, is_missing
from fwdproc.ingest.findings import Choice
from fwdproc.ingest.tables.labels import label_columns
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.suitability import has_periods

# These follow from the date, or say how good a figure is and not what it is.
_HARMLESS = (
    r"week ?day|day|dow|wochentag|month|season|holiday|weekend|status|state|quality|estimated?"
    r"|change|chg|source|open|high|low|last|vol|volume|id|ref|reference"
)
_MOST_GROUPS = 6  # More are names or remarks, and not kinds of row.


def mixed_labels(sheet: Sheet) -> list[Choice]:
    """That such a column is harmless is a guess. Rows of one day's periods belong together."""
    table, layout = sheet.table, sheet.layout
    # Among trades, the danger is a side in words that the reader does not know.
    is_trades = sheet.spec.kind == "trades"
    if "side" in layout or sheet.publisher.name or (has_periods(layout.roles) and not is_trades):
        return []
    found = []
    for column in label_columns(table, layout, sheet.spec):
        if column in layout.used or column.mentions(_HARMLESS):
            continue
        texts = [as_text(cell) for cell in table.cells(column).values if not is_missing(cell)]
        is_grouping = 1 < len(texts) <= (2 if is_trades else _MOST_GROUPS)
        if is_grouping and not any(map(parse_contract, texts)):
            found.append(Choice("column", texts, table.name_for(column)))
    return found
