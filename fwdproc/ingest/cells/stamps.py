"""One date or timestamp, taken apart as far as its own spelling allows."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from fwdproc.ingest.cells.words import MONTH_NUMBERS, Cell, as_text, full_year, plain

Order = Literal["dmy", "mdy", "ymd"]

FIRST_YEAR, LAST_YEAR = 1950, 2100
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_SERIALS = (25_569, 73_051)  # 1970 to 2100
ZONE_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2,
    "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8,
    "pdt": -7,
}  # fmt: skip
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})[ab]?"
    r"(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|[ab*x]|dst)?"
    rf" ?(?P<zone>{'|'.join(ZONE_HOURS)})?"
    r" ?(?:(?P<sign>[+-])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?(?: ?[(\[].*[)\]])?"
)
_DATE_THEN_CLOCK = re.compile(
    r"(.{6,}?)(?:t|,? (?:at |- )?|_|:)(\d{1,2}(?:[ab]?[:h]\d\d| ?[ap]m).*)"
)
# 00:00-00:15, 00 - 01 and H02-H03. A letter or a bracket may tell autumn's two hours apart.
_EDGE = r"h?(\d\d?)[ab]?(?:[:.h](\d\d)(?::00)?|h)? ?(?:[ab*x]|\([a-z]+\))?"
_SPAN = re.compile(rf"{_EDGE} ?(-|to|bis) ?{_EDGE}(?: uhr)?")
_END_DATE = re.compile(r"(?<=[\d)]) - \d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ tT]")
_LONGEST_PERIOD = 720  # Longer spans, such as 00:00 - 23:59, are days.
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]*|mo|di|mi|do|fr|sa|so)"
    r"\b[., ]*"
    r"|[, (]+(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\)?$"
)
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/._ ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")


class Clock(NamedTuple):
    minute: int
    """Since midnight. 24:00 is 1440."""
    offset: int | None = None
    """Minutes ahead of UTC, where the text says."""
    is_period: bool = False
    """Whether the text gives an end too, and so shows that it is only part of a day."""


class Stamp(NamedTuple):
    fields: tuple[str, str, str]
    order: Order | None
    """None where only the rest of the column can tell, as for 01/02/2024."""
    separator: str = ""
    clock: Clock | None = None

    def day(self, order: Order) -> date | None:
        """The date, reading it in `order` unless its own spelling has settled that."""
        return _day(self.fields, self.order or order)


@lru_cache(maxsize=65_536)  # The files of a book have the same dates, each read in up to 3 orders.
def _day(fields: tuple[str, str, str], order: Order) -> date | None:
    named = dict(zip(order, fields, strict=True))
    if len(named["y"]) not in (2, 4):
        return None
    try:
        day = date(full_year(named["y"]), int(named["m"]), int(named["d"]))
    except ValueError:
        return None
    return day if FIRST_YEAR <= day.year <= LAST_YEAR else None


def stamp_of(moment: datetime) -> Stamp:
    offset = moment.utcoffset()
    ahead = None if offset is None else offset // timedelta(minutes=1)
    fields = (f"{moment.year:04}", str(moment.month), str(moment.day))
    return Stamp(fields, "ymd", clock=Clock(60 * moment.hour + moment.minute, ahead))


def parse_clock(text: str) -> Clock | None:
    """A time of day. Of a span such as `00:00 - 01:00`, its start."""
    return _clock(_END_DATE.sub(" - ", text))


@lru_cache(maxsize=8192)
def _clock(text: str) -> Clock | None:
    text = plain(text)
    if span := _span(text):
        return span
    if " - " in text:
        start, end = map(_clock, text.split(" - ", 1))
        return _between(start, end.minute) if start and end else None
    match = _CLOCK.fullmatch(text)
    if match is None:
        return None
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    minute = 60 * hour + int(match["minute"] or 0)
    offset = 60 * ZONE_HOURS[match["zone"]] if match["zone"] else None
    if match["sign"]:
        offset = int(f"{match['sign']}1") * (60 * int(match["hours"]) + int(match["minutes"] or 0))
    return Clock(minute, offset) if minute <= 1440 else None


def parse_time_of_stamp(text: str, *, is_iso: bool) -> Clock | None:
    """After a date and a T, the -05:00 of 04:00-05:00 is an offset from UTC, and not an end."""
    return parse_clock(re.sub(r"^(\d\d:\d\d)-", r"\1:00-", text) if is_iso else text)


def _span(text: str) -> Clock | None:
    if not (match := _SPAN.fullmatch(text)):
        return None
    start, end = (60 * int(match[n]) + int(match[n + 1] or 0) for n in (1, 4))
    has_minutes = match[2] is not None
    if has_minutes and re.search(r"\d-\d", text):
        # 06:00-05:00 and 04:00:00-05:00 carry an offset from UTC, and 04:00-05:00 does not.
        is_offset = text.count(":") != 2 or not 0 < (end - start) % 1440 <= 60
        if is_offset and end < 1439:
            return None
    if max(start + 1, end) > 1440 or not (has_minutes or (end - start) % 1440 <= 60):
        return None
    return _between(Clock(start), end)


def _between(start: Clock, end: int) -> Clock:
    return start._replace(is_period=0 < (end - start.minute) % 1440 <= _LONGEST_PERIOD)


@lru_cache(maxsize=32_768)
def parse_stamp(cell: Cell) -> Stamp | None:
    text = plain(as_text(cell)).lstrip("'").removeprefix('="').removesuffix('"')
    if len(text) > 80:
        return None
    if re.fullmatch(r"\d+(?:[.,]\d+)?", text):
        return _from_number(text.replace(",", "."))
    text = _END_DATE.sub(" - ", text)
    text = re.sub(r"^(\d{8})[t _](\d\d)(\d\d)(?:\d\d)?", r"\1 \2:\3", text)
    text = re.sub(r"^(\d{4}-\d\d-\d\d)[t ](\d\d)(?=z?$|[+-]\d\d)", r"\1 \2:00", text)
    text = re.sub(r"^(\d\d?[-/.]\d\d?[-/.]\d{4}) (\d\d?)[*ab]?$", r"\1 \2:00", text)
    text = _WEEKDAY.sub("", text)
    clock = None
    if timed := _DATE_THEN_CLOCK.fullmatch(text):
        text, clock = timed[1], parse_time_of_stamp(timed[2], is_iso=text[len(timed[1])] == "t")
        if clock is None:
            return None
    stamp = _from_digits(text) or _from_words(text)
    return stamp._replace(clock=clock) if stamp else None


def lacks_year(cell: Cell) -> bool:
    """A day and a month alone, as in 18/12, 18.12. and 18 Dec."""
    return isinstance(cell, str) and not parse_stamp(cell) and bool(with_year(cell, 2000))


def with_year(cell: str, year: int) -> str | None:
    numbers = re.fullmatch(r"\d\d?([-/])\d\d?|\d\d?\.\d\d?\.", cell)
    text = f"{cell}{numbers[1] or ''}{year}" if numbers else f"{cell} {year}"
    return text if (numbers or re.search("[A-Za-z]", cell)) and parse_stamp(text) else None


def _from_number(text: str) -> Stamp | None:
    number = float(text)
    if _EXCEL_SERIALS[0] <= number < _EXCEL_SERIALS[1]:
        return stamp_of(_EXCEL_EPOCH + timedelta(minutes=round(number * 1440)))
    if len(text) in (10, 12, 14) and text.isdigit() and text.startswith(("19", "20")):
        return parse_stamp(f"{text[:8]} {text[8:10]}:{text[10:12] or '00'}")
    for per_second in (1, 1000):
        if 9e8 <= number / per_second < 1.9e9 and number % (60 * per_second) == 0:
            return stamp_of(datetime.fromtimestamp(number / per_second, UTC))
    return _from_digits(text.removesuffix(".0"))


def _from_digits(text: str) -> Stamp | None:
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", text):
        return Stamp((text[:4], text[4:6], text[6:]), "ymd")
    if re.fullmatch(r"[0-3]\d[0-3]\d(19|20)\d\d", text):
        return Stamp((text[:2], text[2:4], text[4:]), None)
    match = _THREE_NUMBERS.fullmatch(text)
    if match is None:
        return None
    first, separator, second, third = match.groups()
    return Stamp((first, second, third), "ymd" if len(first) == 4 else None, separator)


def _from_words(text: str) -> Stamp | None:
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b", "", text)
    match re.findall(r"[a-z]+|\d+", text):
        case [name, day, year] if name in MONTH_NUMBERS:
            pass
        case [year, name, day] if name in MONTH_NUMBERS and len(year) == 4:
            pass
        case [day, name, year] if name in MONTH_NUMBERS:
            pass
        case _:
            return None
    if not (day.isdigit() and year.isdigit()):
        return None
    return Stamp((year, str(MONTH_NUMBERS[name]), day), "ymd")
