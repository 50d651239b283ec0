"""Meters as a table of half-hours, with an account of all that is left out of it."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from fwdproc.config import Source
from fwdproc.ingest import limits
from fwdproc.ingest.findings import Findings, count, quoted, some
from fwdproc.ingest.formats.grid import CellGrid
from fwdproc.ingest.formats.nem12.records import DAY_MINUTES, ChannelDay, Meter, read_meters

_ALL = "all NMIs"
_HEADER = re.compile(r"(?i)(?:all NMIs|(?:NMI )?(\w+))(?: (net|[A-Z]\w))?(?: \(\w+\))?")
_MARKET_TIME = "+10:00"  # All year, so that every day has 24 hours.
_KWH = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3}
# AEMO speaks for the grid: it calls E, the energy that a site draws, "export", and B "import".
_DRAWN, _SENT_OUT = "E", "B"
_UNMEASURED = {"N": "null readings (quality N)", "E": "forward estimates (quality E)"}
_SUBSTITUTED = ("S", "F")


@dataclass(frozen=True)
class _Sum:
    """The channels that make one column."""

    header: str
    meters: Mapping[str, Meter]
    signs: Mapping[str, int]
    """By the start of a suffix."""

    def sign(self, suffix: str) -> int:
        return self.signs.get(suffix) or self.signs.get(suffix[0], 0)

    def parts(self) -> list[ChannelDay]:
        return [each for each in _days_of(self.meters) if self.sign(each.channel.suffix)]


def as_table(grid: CellGrid, source: Source, findings: Findings) -> CellGrid:
    """The columns are those that `columns.quantity` names, or else each NMI's and their sum."""
    if source.kind != "demand":
        raise findings.refusal('this is NEM12, which holds meter readings. Set `kind = "demand"`.')
    meters = read_meters(grid, findings)
    if not meters:
        raise findings.refusal("this NEM12 file has no readings. Export it again.")
    sums = _sums(source.columns.get("quantity"), meters, findings)
    parts = list(dict.fromkeys(each for column in sums for each in column.parts()))
    unit = _unit(parts, findings)
    _account_for(parts, {nmi: meters[nmi] for column in sums for nmi in column.meters}, findings)

    step = math.lcm(30, *{each.channel.minutes for each in parts})
    times = [f"T{at // 60:02}:{at % 60:02}{_MARKET_TIME}" for at in range(0, DAY_MINUTES, step)]
    lines = dict(sorted({each.day: each.line for each in parts}.items()))
    limits.require_within(
        limits.TABLE_CELLS, len(lines) * len(times) * len(sums), "cells", findings
    )
    columns = [["flow_date", *(f"{day}{time}" for day in lines for time in times)]]
    for column in sums:
        total = _total(column, list(lines), len(times), findings) / _KWH[unit.lower()]
        columns.append(
            [f"{column.header} ({unit})", *("" if n != n else n for n in total.tolist())]
        )
    cells = np.array(columns, dtype=object).T
    numbers = np.concatenate([grid.lines[:1], np.repeat(list(lines.values()), len(times))])
    widths = np.full(len(cells), len(columns))
    return CellGrid(
        cells, numbers, widths, "NEM12 meter data", ",", grid.sheet, has_one_header=True
    )


def _days_of(meters: Mapping[str, Meter]) -> Iterable[ChannelDay]:
    return (each for meter in meters.values() for day in meter.values() for each in day.values())


def _sums(
    wanted: Sequence[str] | None, meters: Mapping[str, Meter], findings: Findings
) -> list[_Sum]:
    drawing = sorted({each.channel.nmi for each in _Sum("", meters, {_DRAWN: 1}).parts()})
    usual = [f"NMI {nmi}" for nmi in drawing or meters] + [_ALL] * (len(drawing) > 1)
    sums = []
    for header in wanted or usual:
        match = _HEADER.fullmatch(header)
        nmi, part = (each.upper() for each in match.groups("")) if match else ("?", "")
        if nmi and nmi not in meters:
            raise findings.refusal(
                f"it has no {quoted(header)}, but {some(map(quoted, usual))}. "
                "Correct `columns.quantity`."
            )
        signs = {_DRAWN: 1, _SENT_OUT: -1} if part == "NET" else {part or _DRAWN: 1}
        column = _Sum(header.partition(" (")[0], {nmi: meters[nmi]} if nmi else meters, signs)
        if not column.parts():
            found = sorted({each.channel.suffix for each in _days_of(column.meters)})
            raise findings.refusal(
                f"{quoted(header)} has no channel {part or 'of energy drawn, such as E1'}, only "
                f"{some(found)}. To read one of those, name it, as in `columns.quantity = "
                f'"{f"NMI {nmi}" if nmi else _ALL} {found[0]}"`.'
            )
        sums.append(column)
    return sums


def _unit(parts: Collection[ChannelDay], findings: Findings) -> str:
    for channel in dict.fromkeys(each.channel for each in parts):
        if channel.unit.lower() not in _KWH:
            findings.fault(
                f"channel {channel.suffix} is in {quoted(channel.unit)}, and demand must be in "
                "Wh, kWh or MWh. Choose another channel with `columns.quantity`.",
                channel.line,
            )
    findings.stop_if_faulty()
    return "MWh" if all(each.channel.unit.lower() == "mwh" for each in parts) else "kWh"


def _total(
    column: _Sum, days: Sequence[date], periods: int, findings: Findings
) -> NDArray[np.float64]:
    """In kWh. A day is missing unless every NMI has every channel that it had on that day."""
    total = np.zeros((len(days), periods))
    for nmi, meter in column.meters.items():
        exported = {suffix for day in meter.values() for suffix in day if column.sign(suffix)}
        lacking = []
        for row, day in zip(total, days, strict=True):
            channels = meter.get(day, {})
            listed = {suffix for each in channels.values() for suffix in each.channel.siblings}
            if exported and not (channels and listed & exported <= channels.keys()):
                lacking.append(day)
                row[:] = np.nan
            for suffix in exported.intersection(channels):
                each = channels[suffix]
                kwh = each.readings * _KWH[each.channel.unit.lower()] * column.sign(suffix)
                kwh[np.isin(each.flags, list(_UNMEASURED))] = np.nan
                row += kwh.reshape(periods, -1).sum(axis=1)
        if lacking:
            findings.note(
                f"left out {_dates(lacking)}, on which NMI {nmi} lacks a channel's readings."
            )
    return total.ravel()


def _account_for(
    parts: Collection[ChannelDay], meters: Mapping[str, Meter], findings: Findings
) -> None:
    present = {(each.channel.nmi, each.channel.suffix) for each in _days_of(meters)}
    used = {(each.channel.nmi, each.channel.suffix) for each in parts}
    read, unread = (sorted({suffix for _, suffix in each}) for each in (used, present - used))
    if unread or read[1:]:
        rest = f" Left out: {some(unread, most=12)}." if unread else ""
        findings.note(f"its demand is from the channel{'s' * (len(read) > 1)} {some(read)}.{rest}")
    if sent_out := [suffix for suffix in unread if suffix[0] == _SENT_OUT]:
        findings.note(
            f"energy sent to the grid ({some(sent_out)}) is not subtracted. To subtract it, add "
            f'"net", as in `columns.quantity = "{_ALL} net"`.'
        )
    listed = {(each.channel.nmi, suffix) for each in parts for suffix in each.channel.siblings}
    letters = {suffix[0] for suffix in read}
    if absent := [f"{name} of {nmi}" for nmi, name in listed - present if name[0] in letters]:
        findings.doubt(
            f"it lists the channel {some(sorted(absent))} but has no readings of it, so demand "
            "may be wrong. Export every channel."
        )
    for flag, what in _UNMEASURED.items():
        if days := {each.day for each in parts if flag in each.flags}:
            findings.note(f"{what} count as missing, on {_dates(days)}.")
    if days := {each.day for each in parts if np.isin(each.flags, _SUBSTITUTED).any()}:
        findings.note(
            f"substituted readings (quality S or F) are used as billed, on {_dates(days)}."
        )


def _dates(days: Collection[date]) -> str:
    return f"{count(len(days), 'day')} ({some(sorted(days), most=3)})"
