"""Times of day in a column of their own: on the clock, as spans, or as numbered periods."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from fwdproc.ingest.cells.dates import clock_columns
from fwdproc.ingest.cells.distinct import Distinct
from fwdproc.ingest.cells.stamps import Clock, parse_clock, parse_stamp
from fwdproc.ingest.cells.words import Cell, as_text, mentions, plain
from fwdproc.ingest.findings import Findings, quoted

DAY = 1440
STEPS = (60, 30, 15, 10, 5)
"""The lengths, in minutes, of the periods that markets and meters use."""
PERIOD_WORDS = r"hours?|hourly|hr|he|stunde|interval|settlement period|mtu"

# 7, HE07, HH07, Period 7 and 7 (kWh). A letter or a star may mark autumn's repeated hour.
_NUMBERED = re.compile(
    r"(?:he?|hh|hr|hour(?: ending)?|hora|stunde|p|sp|qh|period|int|interval|kwh?)?[ _]?(\d{1,3})"
    r"(?:\.0)? ?[ab*x]?(?: ?[(\[].*[)\]]| kwh?)?"
)
_HALF_HOURS = r"settlement period|half hour\w*|hh"


def is_numbered(text: str) -> bool:
    return bool(_NUMBERED.fullmatch(plain(text)))


def read_times(cells: Distinct, findings: Findings) -> pd.DataFrame:
    """As `clock_columns`, with `is_numbered`. A numbered period gives its start."""
    clocks, are_numbered = _clocks(cells.values, cells.header)
    for index, clock in enumerate(clocks):
        if clock is None:
            findings.faults(
                cells.lines_of(index),
                f"{quoted(cells.values[index])} in {cells.header} is not a time of day. "
                "Write it as 06:00, or number the hours from 1.",
            )
    times = clock_columns(clocks, cells.codes)
    times["is_period"] |= are_numbered or mentions(cells.header, PERIOD_WORDS)
    return times.assign(is_numbered=are_numbered)


def cover_a_day(cells: Iterable[Cell]) -> bool:
    """Whether these, all of one date, are its periods: spans, or most of an even series."""
    values = list(cells)
    clocks = [clock for clock in _clocks(values, "")[0] if clock]
    if len(clocks) < len(values) or len(clocks) < 2:
        return False
    minutes = {clock.minute for clock in clocks}
    return all(clock.is_period for clock in clocks) or any(
        all(minute % step == 0 for minute in minutes) and len(minutes) * step >= DAY - 60
        for step in STEPS
    )


def _clocks(cells: Sequence[Cell], header: str) -> tuple[list[Clock | None], bool]:
    texts = [plain(as_text(cell)) for cell in cells]
    if all(map(str.isdecimal, texts)) and _are_military(list(map(int, texts))):
        texts = [f"{int(text) // 100}:{int(text) % 100:02}" for text in texts]
    matches = [_NUMBERED.fullmatch(text) for text in texts]
    numbers = [int(match[1]) for match in matches if match]
    if len(numbers) <= len(matches) / 2:
        return list(map(_clock, texts)), False
    # The day on which the clocks go back has an hour more.
    steps = STEPS[1:] if mentions(header, _HALF_HOURS) and max(numbers) not in (23, 24) else STEPS
    step = next((each for each in steps if max(numbers) * each <= DAY + 60), STEPS[-1])
    first = min(*numbers, 1)
    minutes = [(int(match[1]) - first) * step if match else None for match in matches]
    return [None if each is None or each > DAY + 60 else Clock(each) for each in minutes], True


def _are_military(numbers: Sequence[int]) -> bool:
    """0630 is half past six. Numbered periods pass through 60 to 99 on their way to 288."""
    return max(numbers, default=0) > 100 and all(number % 100 < 60 for number in numbers)


def _clock(text: str) -> Clock | None:
    if re.fullmatch(r"0|1|0[.,]\d+", text):  # a spreadsheet's fraction of a day
        return Clock(round(float(text.replace(",", ".")) * DAY))
    if clock := parse_clock(text):
        return clock
    return (stamp.clock or Clock(0)) if (stamp := parse_stamp(text)) else None
