"""Finding the table in a grid: titles above, one or more rows of headers, then the body."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product, takewhile

from fwdproc.config.faults import nearest
from fwdproc.ingest.cells.contracts import Named, parse_contract
from fwdproc.ingest.cells.distinct import Distinct, Mask
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import parse_stamp
from fwdproc.ingest.cells.times import PERIOD_WORDS
from fwdproc.ingest.cells.words import Cell, as_text, is_missing, mentions, plain, squashed
from fwdproc.ingest.findings import Findings, quoted, some
from fwdproc.ingest.formats.grid import CellGrid
from fwdproc.ingest.tables import vocabulary
from fwdproc.market.units import Unit, units_in

_ROWS_SEARCHED = 120
_SAMPLE = 60
_SERIES_KEYS = frozenset({"sourcekey", "ticker", "symbol", "contract", "series", "price"})


@dataclass(frozen=True, eq=False)
class Column:
    place: int
    labels: tuple[str, ...]
    """What each header row says of it, the main row first."""
    sample: tuple[Cell, ...]
    """Its first cells that are not missing."""

    @property
    def name(self) -> str:
        return " ".join(self.labels[0].split()) if self.labels else self.by_place

    @property
    def by_place(self) -> str:
        return f"column {self.place + 1}"

    def mentions(self, pattern: str) -> bool:
        return any(mentions(label, pattern) for label in self.labels)

    @cached_property
    def spellings(self) -> set[str]:
        """Those of all its labels, unless the first names a date."""
        labels = (
            self.labels[:1] if any(map(vocabulary.names_a_date, self.labels[:1])) else self.labels
        )
        return set().union(*map(vocabulary.spellings, labels))


@dataclass(frozen=True)
class DataTable:
    body: CellGrid
    columns: Sequence[Column]
    titles: Sequence[str]
    header_line: int
    footers: Sequence[str] = ()
    _distinct: dict[int, Distinct] = field(default_factory=dict, init=False, repr=False)

    def cells(self, column: Column) -> Distinct:
        if column.place not in self._distinct:
            self._distinct[column.place] = self.body.distinct(column.place, quoted(column.name))
        return self._distinct[column.place]

    def only(self, rows: Mask) -> "DataTable":
        return self if rows.all() else replace(self, body=self.body.only(rows))

    def named(self, header: str) -> list[Column]:
        """The columns that match most closely: `Index + 2 %` is not `Index - 2 %` if both exist."""
        whole, bare = plain(header), squashed(header)
        keys = (whole, whole, bare, bare, bare, whole)
        found = (index.get(key, []) for index, key in zip(self._indexes, keys, strict=True) if key)
        return list(next(filter(None, found), []))

    @cached_property
    def headed_units(self) -> set[Unit]:
        return {unit for each in self.columns for label in each.labels for unit in units_in(label)}

    @cached_property
    def _indexes(self) -> list[dict[str, list[Column]]]:
        """By each way of writing a header, the closest first."""
        indexes: list[dict[str, list[Column]]] = [{} for _ in range(6)]
        for column in self.columns:
            labels = column.labels
            spellings = (
                {plain(column.name)},
                set(map(plain, labels)),
                set(map(squashed, labels)),
                column.spellings,
                set(map(squashed, (*map("".join, product(labels, labels)), "".join(labels[::-1])))),
                {column.by_place},
            )
            for index, keys in zip(indexes, spellings, strict=True):
                for key in keys:
                    index.setdefault(key, []).append(column)
        return indexes

    def require(self, header: str, key: str, findings: Findings) -> Column | None:
        """The one column that the setting `key` means by `header`."""
        found = self.named(header)
        if len(found) == 1:
            return found[0]
        if found:
            places = some(column.place + 1 for column in found)
            problem = (
                f"columns {places} are all headed {quoted(header)}. In `{key}`, name one by its "
                f"place, as in {quoted(found[0].by_place)}."
            )
        else:
            hint = nearest(header, (column.name for column in self.columns))
            problem = f"no column is headed {quoted(header)}. {hint} Correct `{key}`."
        findings.fault(problem, self.header_line)
        return None

    def name_for(self, column: Column) -> str:
        """A header by which `named` finds this column and no other."""
        names = (column.name, *column.labels, " ".join(reversed(column.labels)))
        return next((name for name in names if self.named(name) == [column]), column.by_place)


def find_table(grid: CellGrid, configured: Collection[str], findings: Findings) -> DataTable:
    """`configured` are the headers that the source's settings mention."""
    if not len(grid.cells):
        raise findings.refusal("it is empty. Export it again, with a row of headers.")
    rows: list[list[Cell]] = grid.cells[:_ROWS_SEARCHED].tolist()
    main = bottom = 0
    if not grid.has_one_header:
        main = bottom = _main_header(rows, set(map(squashed, configured)), grid, findings)
        while bottom + 1 < len(rows) and _continues(rows[bottom + 1], rows[main]):
            bottom += 1
    above = [
        _carried_right(row)
        for row in takewhile(lambda row: _heads_columns(row, rows[main]), reversed(rows[:main]))
    ]
    below = [row for row in rows[main + 1 : bottom + 1] if any(row[1:])]
    body = grid.only(slice(bottom + 1, None))
    columns = [
        Column(place, _labels(cells), _sample(body.cells[:, place]))
        for place, cells in enumerate(zip(rows[main], *below, *above, strict=True))
    ]
    titles = [" ".join(map(as_text, row)).strip() for row in rows[:main]]
    columns = [column for column in columns if column.labels or column.sample]
    return DataTable(body, columns, titles, int(grid.lines[main]))


def is_dated(cell: Cell) -> bool:
    return bool(parse_stamp(cell)) or isinstance(parse_contract(cell), Named)


def _main_header(
    rows: list[list[Cell]], configured: set[str], grid: CellGrid, findings: Findings
) -> int:
    dated = [index for index, row in enumerate(rows) if _first_date(row) is not None]
    hours = next((index for index, row in enumerate(rows) if _numbers_hours(row)), 0)
    records = [
        index
        for index in dated
        if index >= hours  # Above them is a title, however many dates it has.
        and sum(map(_is_figure, rows[index])) > 1
        and not _has_days_over_hours(rows[index])
    ]
    # A meter's particulars may stand above the table, as one row under headers of their own.
    is_preamble = len(records) > 2 and _is_wording(rows[records[0] + 1])
    width = max((_filled(rows[index]) for index in records[is_preamble:]), default=len(rows[0]))

    def merit(index: int) -> tuple[int, bool, int, int]:
        labels = [as_text(cell) for cell in rows[index] if cell != ""]
        return (
            len(configured.intersection(map(squashed, labels))),
            any(map(vocabulary.names_a_date, labels)),
            min(len(labels), width),
            sum(map(vocabulary.is_known, labels)),
        )

    candidates = [
        index
        for index, row in enumerate(rows[: records[-1]] if records else rows)
        if _is_wording(row)
        or _heads_a_matrix(row, rows[index + 1 : index + 2])
        or _has_days_over_hours(row)
        or _numbers_hours(row)
    ]
    if not candidates:
        raise findings.refusal(
            "there is no row of headers above the data. Add one, such as flow_date,quantity.",
            int(grid.lines[0]),
        )
    main = max(candidates, key=merit)
    places = {_first_date(rows[index]) for index in records if index > main}
    for index in sorted(set(records) - set(candidates)):
        if index < main and _first_date(rows[index]) in places and any(map(is_number, rows[index])):
            raise findings.refusal(
                "this looks like data, but the headers are on "
                f"{findings.lines([grid.lines[main]])}. Keep one table to a file or sheet, with "
                "its headers on top.",
                int(grid.lines[index]),
            )
    return main


def _continues(row: list[Cell], main: list[Cell]) -> bool:
    """Whether a row under the main header is more of the header, and not spoilt data."""
    texts = [as_text(cell) for cell in row if not is_missing(cell)]
    dates = [n for n, cell in enumerate(main) if vocabulary.names_a_date(as_text(cell))]
    if not _is_wording(row) or any(re.match(r"\d+ ?[-/.:]", text) for text in texts):
        return False
    is_blank_over_dates = all(not re.search(r"\w", as_text(row[n])) for n in dates)
    return is_blank_over_dates or any(vocabulary.is_known(each) or units_in(each) for each in texts)


def _heads_columns(row: list[Cell], main: list[Cell]) -> bool:
    """Whether a row over the main header is more of it, and not a title or a "Meter, 4711"."""
    if row[0] == "" or squashed(as_text(row[0])) in _SERIES_KEYS:
        return any(row[1:])
    is_over_pairs = _filled(row) > 1 and all(
        bool(cell) == (header == main[0]) for cell, header in zip(row, main, strict=True)
    )
    return (_filled(row) > 2 or is_over_pairs) and _is_wording(row)


def _is_figure(cell: Cell) -> bool:
    return is_number(cell) or is_dated(cell)


def _is_wording(row: list[Cell]) -> bool:
    """Words only. A contract's name is a word: it may head a column."""
    return not any(is_number(cell) or parse_stamp(cell) for cell in row)


def _first_date(row: list[Cell]) -> int | None:
    return next((place for place, cell in enumerate(row) if is_dated(cell)), None)


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _heads_a_matrix(row: list[Cell], following: list[list[Cell]]) -> bool:
    """Whether dates or hours run along this row, while dates run down from its corner."""
    corner = _first_date(following[0]) if following else 0
    if corner is None or any(map(_is_figure, row[: corner + 1])):
        return False
    across = [cell for cell in row[corner + 1 :] if cell != ""]
    heading = as_text(row[corner])
    is_named = vocabulary.names_a_date(heading) or (
        vocabulary.is_known(heading) and all(map(is_dated, across))
    )
    return is_named or (sum(map(is_dated, across)) > 1 and len(set(across)) == len(across))


def _has_days_over_hours(row: list[Cell]) -> bool:
    """Whether hours run down from the corner of this row, and days along it."""
    across = [cell for cell in row[1:] if cell != ""]
    is_corner = mentions(as_text(row[0]), f"{PERIOD_WORDS}|time|period")
    return is_corner and len(across) > 1 and all(map(parse_stamp, across))


def _numbers_hours(row: list[Cell]) -> bool:
    """Whether 1 to 23 or more run along this row, from an empty corner."""
    across = [as_text(cell) for cell in row[1:] if cell != ""]
    is_counted = across == [str(number) for number in range(1, len(across) + 1)]
    return row[0] == "" and len(across) >= 23 and is_counted


def _carried_right(row: list[Cell]) -> list[Cell]:
    """A heading over a group of columns is written only over the first of them."""
    carried = list(row)
    is_over_pairs = _filled(row) > 1 and row[0] != "" and row[1] == ""
    if _filled(row[1:]) > 1 or is_over_pairs:
        for place in range(1 if is_over_pairs else 2, len(row)):
            carried[place] = carried[place] or carried[place - 1]
    return carried


def _labels(cells: Sequence[Cell]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(as_text(cell) for cell in cells if cell != ""))


def _sample(cells: Collection[Cell]) -> tuple[Cell, ...]:
    found = []
    for cell in cells:
        if cell != "" and not is_missing(cell):
            found.append(cell)
            if len(found) == _SAMPLE:
                break
    return tuple(found)
