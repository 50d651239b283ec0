"""Labels that make a row another thing than the source wants: peak for base, forecast for actual.

Each column without a role is searched. Naming it in `where` or in `ignore` settles it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fwdproc.config import Kind
from fwdproc.ingest.cells.distinct import Distinct, Mask
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import parse_stamp
from fwdproc.ingest.cells.words import Cell, as_text, is_missing, mentions, plain, words_of
from fwdproc.ingest.findings import Choice, Findings, count, quoted, some
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.layout import Layout
from fwdproc.ingest.tables.qualifiers import FREE_TEXT, PLACE_WORDS
from fwdproc.ingest.tables.suitability import (
    ACTUAL_WORDS,
    BASE_WORDS,
    FORECAST_WORDS,
    PEAK_WORDS,
    has_periods,
)
from fwdproc.ingest.tables.table import Column, DataTable


@dataclass(frozen=True)
class Distinction:
    """Patterns are matched against a label's words."""

    kinds: tuple[Kind, ...]
    what: str
    """The rows that are not wanted, for messages."""
    unwanted: str
    wanted: str = "$^"
    """A label that has these words too is wanted after all."""
    short: str = "$^"
    """Codes, which count only under `header` or beside wanted labels: PL is also Poland."""
    header: str = "$^"


_PLACE = re.compile(rf"(\w+ )*({PLACE_WORDS})( of delivery| name| id| code)?")
_YES = "^(y|yes|true|1|x)$"
_PRICES: tuple[Kind, ...] = ("futures", "spot")
PROFILE = Distinction(
    ("spot",), "for peak or off-peak hours, and not for base", PEAK_WORDS, BASE_WORDS,
    short="pl|pk|op|ftk|(de|at)p[mqy]",
    header="profile|shape|load|contract|product|peak|code|symbol",
)  # fmt: skip
OTHER_HOURS = Distinction(
    ("futures", "trades"), "for other hours than base, peak ({peak}) or off-peak",
    "(on|super|extended|evening|weekend) ?peak(load|s)?|5 x 16|2 x 16|7 x 8|hlh|llh", BASE_WORDS,
)  # fmt: skip
_DISTINCTIONS = (
    PROFILE,
    OTHER_HOURS,
    Distinction(
        ("demand",), "forecast, and not actual demand",
        f"{FORECAST_WORDS}|^(plan|planned|nominat\\w+|scheduled)$", ACTUAL_WORDS,
        short="^f$", header=FORECAST_WORDS,
    ),
    Distinction(
        ("demand",), "energy sent to the grid, and not demand", "$^", "import|net",
        short="export|injectie|injection|einspeisung|feed in",
        header="direction|register|channel|read(ing)? type|richtung|sens",
    ),
    Distinction(
        ("forecast",), "actual demand, and not forecast", ACTUAL_WORDS, FORECAST_WORDS,
        short="^a$", header="actual",
    ),
    Distinction(
        ("weather",), "forecast, and not observed", FORECAST_WORDS, ACTUAL_WORDS,
    ),
    Distinction(
        ("weather_forecast",), "observed, and not forecast", ACTUAL_WORDS, FORECAST_WORDS,
    ),
    Distinction(_PRICES, "a bid or an offer, and not a settlement", "^(best )?(bid|ask|offer)$"),
    Distinction(
        ("futures", "trades"), "for an option or a spread, and not for a fixed price",
        "options?|call|put|swaption|collar|^(basis|spread)( swap| future)?$",
        "futures? and options",
        short=r"^[cp]$|0*[1-9]\d*", header="put call|call put|option type|strike",
    ),
    Distinction(
        ("trades",), "not marked as dealt",
        "^(draft|proposed|planned|indicative|simulated|what if|reversed|withdrawn|unfilled"
        "|working)$",
    ),
)  # fmt: skip


def comparable_rows(
    table: DataTable, layout: Layout, spec: SourceSpec, findings: Findings
) -> DataTable:
    """Without the rows that a label sets apart. In a list of trades such a row is a fault."""
    is_kept = np.ones(len(table.body.lines), bool)
    for column in label_columns(table, layout, spec):
        for distinction in _distinctions(layout, spec.kind):
            is_other = is_unwanted(table.cells(column), distinction) & is_kept
            if is_other.any():
                is_kept &= ~is_other
                _report(table, column, distinction, is_other, bool(is_kept.any()), spec, findings)
    return table.only(is_kept)


def label_columns(
    table: DataTable, layout: Layout, spec: SourceSpec, *, with_picked: bool = False
) -> list[Column]:
    """Those whose words no role explains in full. `with_picked` keeps those named in `where`."""
    picked = () if with_picked else spec.source.where
    settled = [each for header in picked for each in table.named(header)]
    open_roles = ("delivery_month", "product", "profile", "status", "side")
    explained = {c for role, each in layout.roles.items() if role not in open_roles for c in each}
    for column in layout.roles.get("market", []):
        ours = set(map(plain, (*spec.owners, *spec.others)))
        if ours.isdisjoint(plain(as_text(cell)) for cell in table.cells(column).values):
            explained.remove(column)
    return [
        column
        for column in table.columns
        if not (column in explained or column in settled)
        and not (spec.ignores(column.name) or column.mentions(FREE_TEXT))
        and _holds_labels(column)
    ]


def _distinctions(layout: Layout, kind: Kind) -> Iterator[Distinction]:
    # Among a day's hours, peak only says which hour it is.
    is_hourly = kind == "spot" and has_periods(layout.roles)
    for each in _DISTINCTIONS:
        if kind in each.kinds and not (each is PROFILE and is_hourly):
            yield each


def is_unwanted(cells: Distinct, distinction: Distinction) -> Mask:
    texts = list(map(as_text, cells.values))
    are_wanted = [mentions(text, distinction.wanted) for text in texts]
    pattern = distinction.unwanted
    if mentions(cells.header, distinction.header) or (distinction is PROFILE and any(are_wanted)):
        pattern = f"{pattern}|{distinction.short}"
    if mentions(cells.header, distinction.unwanted):  # A flag, as under IsPeak.
        pattern = f"{pattern}|{_YES}"
    are_other = [mentions(text, pattern) for text in texts]
    return cells.per_row(np.greater(are_other, are_wanted).tolist(), bool)


def _holds_labels(column: Column) -> bool:
    def is_label(cell: Cell) -> bool:
        return as_text(cell) in ("0", "1") or not (is_number(cell) or parse_stamp(cell))

    is_flag = column.mentions("is|flag|indicator")
    texts = [cell for cell in column.sample if is_flag or not is_number(cell)]
    return any(map(is_label, texts)) or column.mentions("strike")


def _report(
    table: DataTable,
    column: Column,
    distinction: Distinction,
    is_other: Mask,
    is_any_left: bool,
    spec: SourceSpec,
    findings: Findings,
) -> None:
    name, lines = quoted(table.name_for(column)), table.body.lines[is_other]
    example = quoted(table.body.cells[is_other.argmax(), column.place])
    what = distinction.what.format(peak=spec.market.clock.peak)
    remedy = f"If {name} changes no row's meaning, set `ignore = [{name}]`."
    if spec.kind == "trades":
        findings.faults(
            lines,
            f"by {name}, this trade is {what}. Choose the trades to load with `where`. {remedy}",
        )
    elif is_any_left:
        findings.note(
            f"left out {count(len(lines), 'row')} that {name} marks as {what}, such "
            f"as {example} ({findings.lines(lines)})."
        )
    else:
        raise findings.refusal(
            f"by {example} in {name}, its rows are {what}. Check the source's `kind`, "
            f"or export the other rows. {remedy}",
            int(lines[0]),
        )


def place_columns(table: DataTable, layout: Layout, spec: SourceSpec) -> list[Column]:
    labels = label_columns(table, layout, spec)
    return [each for each in labels if _PLACE.fullmatch(" ".join(words_of(each.name)))]


def require_one_place(
    table: DataTable, layout: Layout, spec: SourceSpec, findings: Findings
) -> None:
    """Prices or trades of two hubs need not share a date, so no clash would give them away."""
    for column in place_columns(table, layout, spec):
        texts = [as_text(cell) for cell in table.cells(column).values if not is_missing(cell)]
        name, places = table.name_for(column), list({plain(each): each for each in texts}.values())
        if len(places) > 1:
            raise findings.refusal(
                f"{quoted(name)} has {some(map(quoted, places))}. Choose one, as in `where = "
                f"{{ {quoted(name)} = {quoted(places[0])} }}`, or list all of this market.",
                table.header_line,
                Choice("where", places, name),
            )
