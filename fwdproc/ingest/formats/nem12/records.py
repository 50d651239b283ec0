"""The records of a NEM12 file, checked against each other.

A 200 record opens one channel of a connection point (NMI). Each 300 record under it is a day of
that channel, and 400 records give the quality of its intervals where that varies.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from fwdproc.ingest.cells.words import Cell, as_text
from fwdproc.ingest.findings import Findings, count, quoted
from fwdproc.ingest.formats.grid import CellGrid

OPENING = re.compile(rb'(?i)\W*(100\W+NEM1[23]\b|200\W+\w{10,11}\W+([A-Z]\w)+["\s]*[,;\t])')
"""Some networks leave out the 100 record."""
DAY_MINUTES = 1440
_QUALITY = re.compile(r"[AEFNSV](\d\d)?")
_VARIES = "V"
_AGAIN = "Export the file again."


@dataclass(frozen=True)
class Channel:
    nmi: str
    suffix: str
    siblings: frozenset[str]
    """Every suffix that the NMI has while this record holds."""
    unit: str
    minutes: int
    line: int


@dataclass(frozen=True, eq=False)
class ChannelDay:
    channel: Channel
    day: date
    readings: NDArray[np.float64]
    flags: NDArray[np.str_]
    """The first letter of each reading's quality."""
    updated: str
    line: int


Meter = Mapping[date, Mapping[str, ChannelDay]]
"""One NMI's days, each by suffix."""


def is_meter_data(grid: CellGrid) -> bool:
    first = [as_text(cell) for row in grid.cells[:1] for cell in row[:4]]
    return bool(OPENING.match(",".join(first).encode(errors="replace")))


def read_meters(grid: CellGrid, findings: Findings) -> dict[str, Meter]:
    """By NMI. Of a day that is given twice, the one updated later stands."""
    meters: dict[str, dict[date, dict[str, ChannelDay]]] = {}
    clashes = []
    for new in sorted(_days(grid, findings), key=lambda each: each.updated):
        channels = meters.setdefault(new.channel.nmi, {}).setdefault(new.day, {})
        old = channels.get(new.channel.suffix)
        if old and old.updated == new.updated and not np.array_equal(old.readings, new.readings):
            clashes += [old, new]
        channels[new.channel.suffix] = new
    if clashes:
        findings.doubt(
            f"{findings.lines(each.line for each in clashes)} give one channel's day twice, with "
            "the same time of update. The last was used. Remove the one that is wrong.",
            max(each.day for each in clashes),
        )
    return dict(sorted(meters.items()))


def _days(grid: CellGrid, findings: Findings) -> list[ChannelDay]:
    days: list[ChannelDay] = []
    channel, record, line = None, "", 0
    for line, record, fields in _records(grid):
        if record == "100" and as_text(fields[0]).upper() == "NEM13":
            raise findings.refusal(
                "this is NEM13, whose readings are weeks or months apart. Demand is needed for "
                "each day: ask for interval data, as NEM12."
            )
        if record == "200":
            channel = _channel(fields, line, findings)
        elif record == "300" and channel:
            days.append(_day(channel, fields, line, findings))
        elif record == "400" and days and days[-1].channel is channel:
            _set_quality(days[-1], fields, line, findings)
        elif record in ("100", "900"):
            channel = None
        elif record != "500":  # A service order, which changes no reading.
            raise findings.refusal(f"NEM12 has no record {quoted(record)} here. {_AGAIN}", line)
    if record != "900":
        raise findings.refusal(f"it was cut short: NEM12 ends with a line of 900. {_AGAIN}", line)
    findings.faults(
        [each.line for each in days if (each.flags == _VARIES).any()],
        f"the day's quality is V, but 400 records do not give every interval's. {_AGAIN}",
    )
    findings.stop_if_faulty()
    return days


def _records(grid: CellGrid) -> Iterator[tuple[int, str, list[Cell]]]:
    """With room after each, since exports drop empty fields from the end of a line."""
    for line, row in zip(grid.lines.tolist(), grid.cells, strict=True):
        yield line, as_text(row[0]), [*row[1:], *[""] * 8]


def _channel(fields: Sequence[Cell], line: int, findings: Findings) -> Channel:
    nmi, configuration, _, suffix, _, _, unit, minutes = map(as_text, fields[:8])
    is_length = minutes.isdecimal() and int(minutes) and 60 % int(minutes) == 0
    if not (nmi.isalnum() and len(suffix) == 2 and is_length):
        raise findings.refusal(
            "a 200 record needs an NMI in field 2, a suffix such as E1 in field 5, and the "
            f"interval's minutes in field 9. {_AGAIN}",
            line,
        )
    siblings = frozenset(re.findall("..", (suffix + configuration).upper()))
    return Channel(nmi.upper(), suffix.upper(), siblings, unit, int(minutes), line)


def _day(channel: Channel, fields: Sequence[Cell], line: int, findings: Findings) -> ChannelDay:
    written, intervals = as_text(fields[0]), DAY_MINUTES // channel.minutes
    try:
        day = date.fromisoformat(written)
    except ValueError:
        raise findings.refusal(
            f"{quoted(written)} is no date, as YYYYMMDD. {_AGAIN}", line
        ) from None
    after = [as_text(cell).upper() for cell in fields[1 + intervals : 6 + intervals]]
    if not (after and _QUALITY.fullmatch(after[0])):
        raise findings.refusal(
            f"by {findings.lines([channel.line])} a day has {count(intervals, 'interval')} of "
            f"{channel.minutes} minutes and then a quality flag, but this has not. {_AGAIN}",
            line,
        )
    readings = _numbers(fields[1 : 1 + intervals], line, findings)
    flags = np.full(intervals, after[0][0])
    return ChannelDay(channel, day, readings, flags, "".join(after[3:4]), line)


def _numbers(cells: Sequence[Cell], line: int, findings: Findings) -> NDArray[np.float64]:
    with suppress(ValueError):
        numbers = np.array(["nan" if cell == "" else cell for cell in cells], dtype=float)
        if not ((numbers < 0) | np.isinf(numbers)).any():
            return numbers
    raise findings.refusal(f"a reading is negative or is no number. {_AGAIN}", line)


def _set_quality(day: ChannelDay, fields: Sequence[Cell], line: int, findings: Findings) -> None:
    first, last, quality = (as_text(cell).upper() for cell in fields[:3])
    is_range = first.isdecimal() and last.isdecimal() and 0 < int(first) <= int(last)
    if not (is_range and int(last) <= len(day.flags) and _QUALITY.fullmatch(quality)):
        raise findings.refusal(
            f"a 400 record needs a first and a last interval within 1 to {len(day.flags)}, and a "
            f"quality flag. {_AGAIN}",
            line,
        )
    day.flags[int(first) - 1 : int(last)] = quality[0]
