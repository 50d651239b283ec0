"""The time zone that a table's times are in, and their conversion to the source's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd

from fwdproc.ingest.cells.stamps import ZONE_HOURS
from fwdproc.ingest.cells.times import DAY
from fwdproc.ingest.cells.words import as_text, plain, words_of
from fwdproc.ingest.findings import Choice, quoted
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.table import Column

_UNIVERSAL = frozenset({"utc", "gmt"})
_SUMMER_TIMES = frozenset({"bst", "cest", "mesz", "eest", "edt", "cdt", "mdt", "pdt"})
_OFFSET = re.compile(r"(?:utc|gmt) ?([+-]) ?(\d\d?)")
# "All times are UTC" speaks of the table. "Created 04:49 GMT" does not.
_OF_ALL_TIMES = re.compile(r"\b(times|timestamps|time ?zone|zeitzone|hours|zeiten)\b\D*")
_ADVICE = 'Set `timezone`, such as "Europe/Berlin", or "UTC" to keep the days as they are.'
_MIDNIGHTS_IN_UTC = frozenset({0, 21 * 60, 22 * 60, 23 * 60})  # Those of Europe's zones.


@dataclass(frozen=True)
class _Zone:
    by: str
    """Who says so, for messages."""
    hours: int
    """Ahead of UTC, in winter."""
    is_universal: bool


def in_source_zone(rows: pd.DataFrame, role: str, sheet: Sheet) -> pd.DataFrame:
    """`rows` has `role`, its minute and its offset. Gives the first two, in the source's zone."""
    day, minute, offset = rows[role], rows[f"{role}_minute"], rows.pop(f"{role}_offset")
    if not minute.any():
        return rows.drop(columns=f"{role}_minute")
    wanted, columns = sheet.spec.timezone, sheet.layout.roles.get(role, [])
    zone = _stated_zone(columns, sheet)
    if zone and zone.is_universal:
        offset = offset.fillna(0)
    elif zone and wanted and offset.isna().all() and role != "revised":
        _require_same(zone, wanted, sheet)
    has_offset = offset.notna() & day.notna()
    if not has_offset.any():
        return rows
    utc = (day + pd.to_timedelta(minute - offset, unit="min")).dt.tz_localize("UTC")
    if role in ("flow_date", "date"):
        rows["moment"] = utc
    if wanted:
        wall = utc.dt.tz_convert(wanted).dt.tz_localize(None).dt.as_unit("s")
        rows[role] = day.mask(has_offset, wall.dt.normalize())
        walls = 60 * wall.dt.hour + wall.dt.minute
        rows[f"{role}_minute"] = minute.mask(has_offset, walls).astype("int16")
        if role in ("flow_date", "date"):
            rows["written_minute"] = minute
    elif not offset.any() and role != "revised":
        _doubt_universal_days(minute, role, columns, sheet)
    return rows


def with_time_of_day(rows: pd.DataFrame, role: str, sheet: Sheet) -> pd.DataFrame:
    """Where the time has a column of its own, make it the minute of the date in `role`."""
    wanted, roles = sheet.spec.timezone, sheet.layout.roles
    zone = _stated_zone(roles.get("time", []), sheet)
    if zone and wanted and not _stated_zone(roles.get(role, []), sheet):
        if zone.is_universal and wanted != "UTC" and role in roles:
            names = ", ".join(quoted(each.name) for each in (*roles[role], *roles["time"]))
            sheet.findings.fault(
                f"{zone.by} is in UTC, but its date may not be. If it is, join it to the date, "
                f"as in `columns = {{ flow_date = [{names}] }}`."
            )
        else:
            _require_same(zone, wanted, sheet)
    elif zone and zone.is_universal:
        rows["time_offset"] = rows["time_offset"].fillna(0)
    rows["is_end"] = bool((rows["time_minute"] == DAY).any() and not rows["is_numbered"].any())
    rows[f"{role}_minute"], rows[f"{role}_offset"] = (
        rows.pop("time_minute"),
        rows.pop("time_offset"),
    )
    return rows


def _stated_zone(columns: Sequence[Column], sheet: Sheet) -> _Zone | None:
    """By the columns' own headers, else by a column of zones, else by a title or a footer."""
    said = [
        (f"the header {quoted(label)}", label)
        for column in columns
        for label in column.labels
        if not sheet.spec.ignores(column.name)
    ]
    if any("local" in words_of(text) for _, text in said):
        return None
    for column in sheet.layout.roles.get("zone", []):
        said.append((quoted(column.name), " ".join(map(as_text, sheet.table.cells(column).values))))
    for text in sheet.captions:
        if match := _OF_ALL_TIMES.search(plain(text)):
            said.append((f"the line {quoted(text)}", plain(text)[match.start() : match.end() + 2]))
    for by, text in said:
        if offset := _OFFSET.search(plain(text)):
            return _Zone(by, int(offset[1] + offset[2]), is_universal=False)
        if names := set(words_of(text)) & ZONE_HOURS.keys() - {"z"}:
            hours = min(ZONE_HOURS[each] - (each in _SUMMER_TIMES) for each in names)
            return _Zone(by, hours, names <= _UNIVERSAL)
    return None


def _require_same(zone: _Zone, wanted: str, sheet: Sheet) -> None:
    """Such a name does not say whether the clocks change, so its times cannot be converted."""
    clock, hour = ZoneInfo(wanted), timedelta(hours=1)
    winter = min(
        (datetime(2025, month, 15, tzinfo=clock).utcoffset() or timedelta()) // hour
        for month in (1, 7)
    )
    if zone.hours != winter:
        sheet.findings.fault(
            f"by {zone.by}, the times are not those of `timezone` = {quoted(wanted)}. Only times "
            "in UTC or with an offset are converted. Export them so, or correct `timezone`."
        )


def _doubt_universal_days(
    minute: "pd.Series[int]", role: str, columns: Sequence[Column], sheet: Sheet
) -> None:
    header = quoted(" ".join(column.name for column in columns) or "the headers")
    minutes = set(minute.unique().tolist())
    if minutes <= _MIDNIGHTS_IN_UTC and role != "issue_date":
        sheet.findings.fault(
            f"the times in {header} look like local midnights written in UTC. {_ADVICE}"
        )
    elif len(minutes) > 2 and role in ("flow_date", "date"):
        sheet.findings.doubt(
            f"the times in {header} are in UTC, and were put into UTC days. {_ADVICE}"
        )
        sheet.findings.assumed.append(Choice("timezone", ["UTC"]))
