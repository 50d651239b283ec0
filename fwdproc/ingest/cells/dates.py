"""Columns of dates. The order of day and month is settled once for a whole column."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.ingest.cells.distinct import Distinct, Integers, Mask
from fwdproc.ingest.cells.stamps import (
    Clock,
    Order,
    Stamp,
    parse_stamp,
    parse_time_of_stamp,
    stamp_of,
)
from fwdproc.ingest.cells.words import Cell, as_text, is_missing
from fwdproc.ingest.findings import Choice, Findings, quoted

_ORDERS: Mapping[Order, str] = {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"}
_HAS_HOUR = re.compile(r"\d[ T]\d\d?(h\d\d| ?[ap]m)", re.IGNORECASE)
_TIME_FIELDS = re.compile(r"[ T]%[HI].*")


@dataclass(frozen=True)
class DateStyle:
    """What is known about a file's dates from outside the column in hand."""

    date_format: str | None = None
    elsewhere: Callable[[str], Order | None] = lambda _: None
    """For a separator, the order that the rest of the file shows, or that its publisher uses."""

    @property
    def order(self) -> Order | None:
        if self.date_format is None:
            return None
        first = re.search("%-?([dmbByY])", self.date_format)
        letter = first[1] if first else "Y"
        return "dmy" if letter == "d" else "ymd" if letter in "yY" else "mdy"

    def stamp(self, cell: Cell) -> Stamp | None:
        if self.date_format:
            for pattern in dict.fromkeys(
                (self.date_format, _TIME_FIELDS.sub("", self.date_format))
            ):
                with suppress(ValueError):
                    return stamp_of(datetime.strptime(as_text(cell), pattern))
        return parse_stamp(cell)


def read_dates(
    cells: Distinct, style: DateStyle, findings: Findings, *, required: bool = True
) -> pd.DataFrame:
    """`day`, and the columns of `clock_columns`."""
    parted = _parted(tuple(cells.values), style.date_format)
    clocks = clock_columns(parted.clocks, parted.clock_codes[cells.codes])
    cells = replace(cells, values=parted.dates, codes=parted.codes[cells.codes])
    days = settle_days(cells, parted.stamps, style, findings)
    for index, cell in enumerate(cells.values):
        if is_missing(cell):
            if required:
                findings.faults(cells.lines_of(index), f"{cells.header} has no date. Fill it in.")
        elif days[index] is None:
            expected = (
                f'in the date_format "{style.date_format}". Correct it, or the setting'
                if style.date_format
                else "that exists. Correct it, or set `date_format`"
            )
            findings.faults(
                cells.lines_of(index), f"{quoted(cell)} in {cells.header} is not a date {expected}."
            )
    return clocks.assign(day=_as_array(days)[cells.codes])


def _as_array(days: Sequence[date | None]) -> NDArray[np.datetime64]:
    """By their ordinals, since numpy takes ten times as long over the dates themselves."""
    ordinals = np.array([day.toordinal() if day else 0 for day in days], int)
    found = np.datetime64(date.min, "s") + (ordinals - 1).astype("timedelta64[D]")
    return np.where(ordinals > 0, found, np.datetime64("NaT", "s"))


def clock_columns(clocks: Sequence[Clock | None], codes: Integers) -> pd.DataFrame:
    """For each code, the `minute` of the day, the `offset` from UTC, and `is_period`."""
    midnight = Clock(0)
    known = [clock or midnight for clock in clocks]
    return pd.DataFrame(
        {
            "minute": np.array([clock.minute for clock in known], "int16")[codes],
            "offset": np.array([clock.offset for clock in known], "f4")[codes],
            "is_period": np.array([clock.is_period for clock in known], bool)[codes],
        }
    )


def are_dates(cells: Distinct, style: DateStyle) -> Mask:
    parted = _parted(tuple(cells.values), style.date_format)
    return np.fromiter(map(bool, parted.stamps), bool)[parted.codes][cells.codes]


class _Parted(NamedTuple):
    """A column's distinct cells, less those times that could be parted from their dates."""

    dates: list[Cell]
    stamps: list[Stamp | None]
    codes: Integers
    """For each distinct cell, the place of its date."""
    clocks: list[Clock | None]
    clock_codes: Integers
    """For each distinct cell, the place of its time, whether that was parted from it or not."""


@lru_cache(maxsize=4)  # Each column is asked about twice, and a book's files have the same dates.
def _parted(cells: tuple[Cell, ...], date_format: str | None) -> _Parted:
    """A million timestamps have few dates and few times, so each half is worked out apart."""
    stamp, (heads, tails) = DateStyle(date_format).stamp, _cut_before_hour(cells)
    days = [as_text(head).rstrip(" T") for head in heads.values]
    is_date = [bool(stamp(day)) and not _HAS_HOUR.search(day) for day in days]
    is_iso = any(as_text(head).endswith("T") for head in heads.values)
    times = [parse_time_of_stamp(as_text(tail), is_iso=is_iso) for tail in tails.values]
    is_parted = heads.per_row(is_date, bool) & tails.per_row(list(map(bool, times)), bool)
    texts = np.where(is_parted, heads.per_row(days, object), np.array(cells, object))
    codes, dates = pd.factorize(texts)
    stamps = list(map(stamp, dates))
    clocks = [*(each.clock if each else None for each in stamps), *times]
    clock_codes = np.where(is_parted, len(stamps) + tails.codes, codes)
    return _Parted(dates.tolist(), stamps, codes, clocks, clock_codes)


def _cut_before_hour(cells: Sequence[Cell]) -> tuple[Distinct, Distinct]:
    """Each cell in two, as in "13.01.2024 " and "06:00", or else as two blanks."""
    texts = [cell if isinstance(cell, str) else "" for cell in cells]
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
    return Distinct.of("", heads, places), Distinct.of("", tails, places)


def settle_days(
    cells: Distinct, stamps: list[Stamp | None], style: DateStyle, findings: Findings
) -> list[date | None]:
    """The day of each distinct cell, or None where it is none."""
    unsettled = {n: stamp for n, stamp in enumerate(stamps) if stamp and stamp.order is None}
    order = style.order or _order(cells, unsettled, style, findings)
    _check_not_half_converted(cells, stamps, order, findings)
    if order:
        return [stamp.day(order) if stamp else None for stamp in stamps]
    # Where the order is in dispute, that is the fault; each date is not another.
    return [
        next(filter(None, map(stamp.day, _ORDERS)), None) if stamp else None for stamp in stamps
    ]


def shown_order(stamps: Iterable[Stamp | None]) -> Order | None:
    """The order that some of these dates prove and none contradicts."""
    proven = {_proves(stamp) for stamp in stamps if stamp and stamp.order is None} - {None}
    return proven.pop() if len(proven) == 1 else None


def _proves(stamp: Stamp) -> Order | None:
    day_first, month_first = stamp.day("dmy"), stamp.day("mdy")
    return (
        "dmy" if day_first and not month_first else "mdy" if month_first and not day_first else None
    )


def _order(
    cells: Distinct, stamps: Mapping[int, Stamp], style: DateStyle, findings: Findings
) -> Order | None:
    if not stamps:
        return "ymd"
    proofs: dict[Order, int] = {}
    for index, stamp in stamps.items():
        if order := _proves(stamp):
            proofs.setdefault(order, index)
    if len(proofs) > 1:
        (one, first), (other, second) = proofs.items()
        findings.fault(
            f"{quoted(cells.values[first])} is {_ORDERS[one]}, but {quoted(cells.values[second])} "
            f"on {findings.lines([cells.first_line(second)])} is {_ORDERS[other]}. Write all the "
            "dates one way; `date_format` can only name one order.",
            cells.first_line(first),
        )
        return None
    order = next(iter(proofs), None) or style.elsewhere(next(iter(stamps.values())).separator)
    if order is None and all(stamp.separator == "." for stamp in stamps.values()):
        order = "dmy"  # No country puts the month first with dots.
    open_orders: list[Order] = [order] if order else ["dmy", "mdy"]
    if _fits_year_first(list(stamps.values()), open_orders):
        open_orders.append("ymd")
    for index, stamp in stamps.items() if len(open_orders) > 1 else ():
        if len({stamp.day(each) for each in open_orders} - {None}) > 1:
            _ask_for_order(cells, index, stamp, open_orders, findings)
            return None
    return open_orders[0]


def _fits_year_first(stamps: list[Stamp], orders: list[Order]) -> bool:
    """24/01/13, 24/01/14 are two days in a row sooner than the same day of two years."""

    def span(order: Order) -> float:
        days = [day.toordinal() for stamp in stamps if (day := stamp.day(order))]
        return max(days) - min(days) if len(days) == len(stamps) else np.inf

    return span("ymd") < min(map(span, orders))


def _ask_for_order(
    cells: Distinct, index: int, stamp: Stamp, orders: list[Order], findings: Findings
) -> None:
    year = "%Y" if len(stamp.fields[2]) == 4 else "%y"
    formats = {
        stamp.separator.join(year if letter == "y" else f"%{letter}" for letter in order): day
        for order in orders
        if (day := stamp.day(order))
    }
    options = " or ".join(f'"{each}" for {day.day} {day:%B %Y}' for each, day in formats.items())
    findings.fault(
        f"{quoted(cells.values[index])} in {cells.header} is ambiguous, and no other date shows "
        f"the order of day and month. Set `date_format` to {options}.",
        cells.first_line(index),
        Choice("date_format", list(formats)),
    )


def _check_not_half_converted(
    cells: Distinct, stamps: list[Stamp | None], order: Order | None, findings: Findings
) -> None:
    """A spreadsheet in another locale swaps the dates it can, and leaves the others as text."""
    texts = {n: each for n, each in enumerate(stamps) if each and each.order is None}
    if len(texts) == len(stamps) or not (texts and order and all(map(_proves, texts.values()))):
        return
    taken = {
        n: day for n, each in enumerate(stamps) if each and each.order and (day := each.day(order))
    }
    left = [day for each in texts.values() if (day := each.day(order))]
    if not taken or not left or any(day.day > 12 for day in taken.values()):
        return
    swapped = [date(day.year, day.day, day.month) for day in taken.values()]
    written = [*left, *taken.values()]
    if max(*left, *swapped) - min(*left, *swapped) < max(written) - min(written) or all(
        # Over whole years the span tells nothing, but the rows run in order only when swapped.
        _is_sorted(cells, {n: each.day(order) for n, each in texts.items()} | days) == expected
        for days, expected in ((taken, False), (dict(zip(taken, swapped, strict=True)), True))
    ):
        first, text = next(iter(taken)), next(iter(texts))
        findings.fault(
            f"{quoted(cells.values[first])} is a date, but {quoted(cells.values[text])} on "
            f"{findings.lines([cells.first_line(text)])} is text. A spreadsheet seems to have "
            "swapped day and month wherever it could. Use the file as it was exported.",
            cells.first_line(first),
        )


def _is_sorted(cells: Distinct, days: Mapping[int, date | None]) -> bool:
    in_file = [day for index in range(len(cells.values)) if (day := days.get(index))]
    return in_file in (sorted(in_file), sorted(in_file, reverse=True))
