"""Evidence that a table is not what its source says: another kind, or values in another column.

Settings are believed where the file is silent, but not where it says otherwise.
"""

from collections.abc import Iterator, Sequence

from fwdproc.ingest.cells import deals
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.words import as_text, mentions, plain, words_of
from fwdproc.ingest.findings import quoted
from fwdproc.ingest.tables import vocabulary
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.suitability import (
    ACTUAL_WORDS,
    BASE_WORDS,
    FORECAST_WORDS,
    PEAK_WORDS,
    is_identifier,
)
from fwdproc.ingest.tables.table import Column, DataTable
from fwdproc.ingest.tables.wide import period_columns
from fwdproc.market.units import units_in, without_units

_QUOTE_WORDS = r"settle\w*|sett|close|closing|last|latest|open|high|low|bid|ask|index|reference|oi"
_DEAL_WORDS = r"counterparty|cpty|kontrahent|trader|(deal|trade|ticket) (id|no|number|ref\w*)"
_DEAL_SIZE = (
    r"quantity|qty|notional|size|dcq|menge|^lots|^contracts$|(daily|total|deal|trade) volume"
    r"|volume (per )?day"
)
_ONE_SIDED = r"bid|ask|offer|open|high|low|prior|previous"
_FREQUENCY = r"frequency|periodicity|per|(volume|quantity|qty) (basis|type)"


def refuse_contradictions(sheet: Sheet) -> None:
    kind = sheet.spec.kind
    checks = [_identifiers, _unpaired_dates, _other_series]
    if kind in ("futures", "spot"):
        checks += [_deals, _one_sided_prices]
    if kind == "futures":
        checks.append(_expiries)
    checks += [_daily_volumes, _two_parties] if kind == "trades" else [_parts_of_days]
    for check in checks:
        for problem in check(sheet):
            raise sheet.findings.refusal(problem, sheet.table.header_line)
    _doubt_multipliers(sheet)


def is_quoted(table: DataTable) -> bool:
    """Whether figures are headed as an exchange or a vendor heads them, and a buyer does not."""
    return any(
        each.mentions(_QUOTE_WORDS)
        and any(map(is_number, each.sample))
        and not each.mentions("date|period")
        for each in table.columns
    )


def marks_of_deals(table: DataTable, columns: Sequence[Column]) -> list[Column]:
    """The columns that a list of trades has and a list of prices has not."""
    is_quote = is_quoted(table)
    return [
        column
        for column in columns
        if _holds_only_sides(table, column)
        or (not is_quote and column.sample and (column.mentions(_DEAL_WORDS) or _is_size(column)))
    ]


def _is_size(column: Column) -> bool:
    """Headed Quantity or Lots, or by a unit of energy alone."""
    units = () if without_units(column.name) else units_in(column.name)
    is_sized = column.mentions(_DEAL_SIZE) or any(each.measure and not each.money for each in units)
    return is_sized and any(map(is_number, column.sample)) and column.name.upper() != "M3"


def _holds_only_sides(table: DataTable, column: Column) -> bool:
    is_short = all(len(words_of(as_text(cell))) <= 2 for cell in column.sample)
    are_sides = any(map(deals.sign_of, column.sample[:5]))
    return is_short and are_sides and deals.holds_sides(table.cells(column))


def _values(sheet: Sheet) -> list[Column]:
    return sheet.layout.roles[sheet.spec.value_column]


def _unexplained(sheet: Sheet) -> list[Column]:
    table, spec = sheet.table, sheet.spec
    used = {*sheet.layout.used, *(c for header in spec.source.where for c in table.named(header))}
    return [each for each in table.columns if each not in used and not spec.ignores(each.name)]


def _remedy(*columns: Column) -> str:
    names = ", ".join(quoted(column.name) for column in columns)
    return f"If this is as you mean it, set `ignore = [{names}]`."


def _deals(sheet: Sheet) -> Iterator[str]:
    marks = marks_of_deals(sheet.table, _unexplained(sheet))
    if sheet.spec.kind == "spot":  # An auction's results give the quantity that was traded.
        is_deal = sheet.layout.roles.keys() >= {"trade_date", "delivery_end"}
        marks = [each for each in marks if is_deal or not _is_size(each)]
    if marks:
        yield (
            f"{quoted(marks[0].name)} belongs to a list of deals, whose prices are not the "
            f'market\'s. Load it with `kind = "trades"`. {_remedy(*marks)}'
        )


def _identifiers(sheet: Sheet) -> Iterator[str]:
    role = sheet.spec.value_column
    for column in [] if sheet.layout.wide else _values(sheet):
        is_constant = len(set(column.sample)) == 1
        if is_constant and is_identifier(column) and not sheet.spec.ignores(column.name):
            hint = ", so that the periods across the top are read" * bool(
                period_columns(sheet.table.columns)
            )
            yield (
                f"{quoted(column.name)} is {quoted(column.sample[0])} on every row: an identifier, "
                f"and not a {role}. Correct or remove `columns.{role}`{hint}. {_remedy(column)}"
            )


def _one_sided_prices(sheet: Sheet) -> Iterator[str]:
    [first, *others] = _values(sheet)
    if others or not first.mentions(_ONE_SIDED) or sheet.spec.ignores(first.name):
        return
    for tier in vocabulary.tiers_of("price", sheet.spec.kind):
        for better in (
            each for each in _unexplained(sheet) if each.spellings & tier and each.sample
        ):
            yield (
                f"{quoted(first.name)} is not the day's price, and {quoted(better.name)} is. Set "
                f"`columns.price` to that. {_remedy(first)}"
            )


def _other_series(sheet: Sheet) -> Iterator[str]:
    """A header or title that says forecast of demand, actual of a forecast, or peak of a price."""
    wrong, right, what = {
        "demand": (FORECAST_WORDS, ACTUAL_WORDS, "a forecast, and not actual demand"),
        "forecast": (ACTUAL_WORDS, FORECAST_WORDS, "actual demand, and not a forecast"),
        "weather": (FORECAST_WORDS, ACTUAL_WORDS, "a forecast, and not what was observed"),
        "weather_forecast": (ACTUAL_WORDS, FORECAST_WORDS, "observed, and not a forecast"),
    }.get(sheet.spec.kind, (PEAK_WORDS, BASE_WORDS, "for peak or off-peak hours, and not base"))
    values = [each for each in _values(sheet) if not each.mentions(right)]
    for column in [] if sheet.layout.wide and sheet.spec.kind == "futures" else values:
        if column.mentions(wrong) and not sheet.spec.ignores(column.name):
            yield (
                f"{quoted(column.name)} is {what}. Check the source's `kind` and "
                f"`columns.{sheet.spec.value_column}`. {_remedy(column)}"
            )
    names = [] if sheet.spec.ignores("title") else [sheet.table.body.sheet or "", sheet.file_name]
    captions = [*sheet.captions[: len(sheet.table.titles)], *names]
    labels = [as_text(cell) for column in sheet.table.columns for cell in column.sample]
    said = next((each for each in captions if mentions(each, wrong)), None)
    if said and values and not any(mentions(each, right) for each in (*captions, *labels)):
        sheet.findings.doubt(
            f"by {quoted(said)}, it is {what}. Check the source's `kind`. If it is right, set "
            '`ignore = ["title"]`.'
        )


def _parts_of_days(sheet: Sheet) -> Iterator[str]:
    across = period_columns(sheet.table.columns) if not sheet.layout.wide else []
    chosen = [each for each in _values(sheet) if each in across]
    if len(chosen) == 1 and not sheet.spec.ignores(chosen[0].name):
        yield (
            f"{quoted(chosen[0].name)} is one period of the day. Remove "
            f"`columns.{sheet.spec.value_column}`, so that all {len(across)} are read."
        )


def _unpaired_dates(sheet: Sheet) -> Iterator[str]:
    """Series side by side each have their own dates, which need not be in step."""
    table = sheet.table
    for role in vocabulary.DATE_ROLES:
        for date in sheet.layout.roles.get(role, [])[:1]:
            twins = [each for each in table.columns if date.labels and each.name == date.name]
            for value in _values(sheet):
                own = [each for each in twins if each.place < value.place][-1:]
                cells = table.body.cells
                if own and (cells[:, own[0].place] != cells[:, date.place]).any():
                    yield (
                        f"{value.by_place} has its own dates in {own[0].by_place}, which differ "
                        f"from those in {date.by_place}. Give each pair a source of its own, and "
                        f"name both in `columns`, as {quoted(own[0].by_place)} and "
                        f"{quoted(value.by_place)}."
                    )


def _daily_volumes(sheet: Sheet) -> Iterator[str]:
    if any(each.mentions("day|daily|d|dcq|total") for each in _values(sheet)):
        return
    for column in _unexplained(sheet):
        texts = {plain(as_text(cell)) for cell in sheet.table.cells(column).values}
        if column.mentions(_FREQUENCY) and texts & {"daily", "day", "per day", "hourly", "hour"}:
            yield (
                f"by {quoted(column.name)}, some quantities are not a month's total. Give totals "
                'and remove that column; or if all are daily, add "per day" to their header.'
            )


def _two_parties(sheet: Sheet) -> Iterator[str]:
    """Without a side, a list that names both parties would have its sales loaded as purchases."""
    buyers, sellers = (
        [each for each in _unexplained(sheet) if each.mentions(words)]
        for words in ("buyer|kaufer", "seller|verkaufer")
    )
    is_signed = any(as_text(cell)[0] in "-(" for each in _values(sheet) for cell in each.sample)
    has_no_sides = "side" not in sheet.layout and not is_signed
    if buyers and sellers and has_no_sides and len(sheet.table.cells(buyers[0]).values) > 1:
        yield (
            f"{quoted(buyers[0].name)} has several names, so some of these trades may be sales. "
            "Add a column that says buy or sell, or give sales a negative quantity. "
            f"{_remedy(buyers[0])}"
        )


def _expiries(sheet: Sheet) -> Iterator[str]:
    """Several contracts a day, told apart by their expiry alone, are not one rolling series."""
    if "delivery_month" in sheet.layout or "trade_date" not in sheet.layout.roles:
        return
    days = sheet.cells("trade_date").codes.tolist()
    for column in (each for each in _unexplained(sheet) if each.mentions(r"expir\w+|last trad\w+")):
        if len(set(zip(days, sheet.table.cells(column).codes, strict=True))) > len(set(days)):
            yield (
                f"only {quoted(column.name)} tells its contracts apart, and a contract may expire "
                "before its month or within it. Add a delivery_month column, as YYYY-MM."
            )


def _doubt_multipliers(sheet: Sheet) -> None:
    for column in _unexplained(sheet):
        if column.mentions("multiplier|scale|scaling|wandlerfaktor"):
            others = {as_text(cell) for cell in sheet.table.cells(column).values} - {"", "1", "1.0"}
            if others:
                sheet.findings.doubt(
                    f"{quoted(column.name)} has {quoted(min(others))}, by which the values were "
                    f"not multiplied. {_remedy(column)}"
                )
