"""Hours, half-hours and quarter-hours made into days. Only a whole day counts."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from fwdproc.ingest.cells.words import plain, squashed
from fwdproc.ingest.clocks import DAY
from fwdproc.ingest.duplicates import without_duplicates
from fwdproc.ingest.log import count, some
from fwdproc.ingest.sheet import Sheet

# One zone for each rule by which clocks change. A file's own short and long days choose from them.
_USUAL_ZONES = (
    "Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney",
)  # fmt: skip
_ENDING = re.compile(r"(?<![a-z])(he|end|ende|ending|bis|hourending)(?![a-z])|(hour|interval)end")
_STEPS = (5, 10, 15, 30, 60)

Slots = tuple[int, ...]
"""The minutes at which a day's periods start, sorted, with the repeated hour twice."""


def is_hourly(rows: pd.DataFrame, keys: Sequence[str]) -> bool:
    """Whether days are made of several rows, and not just stamped with a time."""
    if "minute" not in rows or rows.empty:
        return False
    if "is_numbered" in rows and rows["is_numbered"].any():
        return True
    by_day = rows.groupby(list(keys), observed=True)["minute"]
    return bool((by_day.transform("nunique") > 1).mean() > 0.5)


def to_days(rows: pd.DataFrame, keys: Sequence[str], per: str | None, sheet: Sheet) -> pd.DataFrame:
    """One row for each of `keys`, which end in `flow_date`. `per` is set where values are rates."""
    value, keys = sheet.brief.value_column, list(keys)
    step = _usual_step(rows, keys)
    start = _day_start(sheet)
    is_numbered = "is_numbered" in rows and bool(rows["is_numbered"].any())
    if not is_numbered:
        rows = _by_start(rows, step, sheet)
    rows = rows.assign(
        flow_date=rows["flow_date"] - pd.to_timedelta((rows["minute"] < start) * 1, unit="D")
    )
    rows = rows.dropna(subset=value)
    zone = sheet.brief.source.timezone or _likeliest_zone(rows, keys, step, start)
    changes = _clock_changes(zone, rows["flow_date"], start) if zone else {}
    rows = without_duplicates(
        _numbering_repeats(rows, keys, changes), [*keys, "minute", "repeat"], sheet
    )

    groups = rows.groupby(keys, observed=True, sort=False)
    days = groups.agg(line=("line", "first"), total=(value, "sum"), size=(value, "size"))
    days = days.reset_index()
    minutes = rows["minute"].to_numpy()
    steps = np.zeros(len(days))
    order = np.argsort(groups.ngroup().to_numpy(), kind="stable")
    for index, (day, members) in enumerate(
        zip(
            days["flow_date"].dt.date,
            np.split(order, days["size"].cumsum().to_numpy()[:-1]),
            strict=False,
        )
    ):
        slots = tuple(sorted(minutes[members].tolist()))
        steps[index] = _step_if_whole(slots, day, zone if day in changes else None, start, step)
    _report_incomplete(days[steps == 0], is_all=not steps.any(), sheet=sheet)
    if value == "price" or per == "day":
        days[value] = days["total"] / days["size"]
    else:
        days[value] = days["total"] * (steps / 60 if per == "hour" else 1)
    return days.loc[steps > 0, [*keys, "line", value]]


def _usual_step(rows: pd.DataFrame, keys: list[str]) -> int:
    gaps = rows.sort_values("minute").groupby(keys, observed=True)["minute"].diff()
    common = gaps[gaps > 0].mode()
    return (
        int(common.iloc[0])
        if len(common) and DAY % common.iloc[0] == 0 and common.iloc[0] <= 360
        else 60
    )


def _labels(sheet: Sheet, *roles: str) -> list[str]:
    columns = [column for role in roles for column in sheet.layout.roles.get(role, [])]
    return [label for column in columns for label in column.labels]


def _day_start(sheet: Sheet) -> int:
    """The minute at which a day starts, unless the file's dates are gas days already."""
    start = sheet.brief.source.gas_day_start
    dates = set(map(squashed, _labels(sheet, "flow_date")))
    if start is None or ("time" in sheet.layout and dates & {"gasday", "gasdate", "gastag"}):
        return 0
    return 60 * start.hour + start.minute


def _by_start(rows: pd.DataFrame, step: int, sheet: Sheet) -> pd.DataFrame:
    """Periods that are labelled by their end, relabelled by their start."""
    minute = rows["minute"]
    labels = _labels(sheet, "time") or _labels(sheet, "flow_date", "date")
    if not ((minute == DAY).any() or any(_ENDING.search(plain(label)) for label in labels)):
        return rows
    days, minute = (minute - step) // DAY, (minute - step) % DAY
    return rows.assign(flow_date=rows["flow_date"] + pd.to_timedelta(days, unit="D"), minute=minute)


def _clock_changes(zone: str, days: "pd.Series[pd.Timestamp]", start: int) -> Mapping[date, Slots]:
    """The hours of each of these days that does not have 24."""
    hours = {
        day.date(): _spellings(zone, day.date(), start, 60)[0]
        for day in days.drop_duplicates()
        if day.dayofweek >= 5
    }
    return {day: slots for day, slots in hours.items() if len(slots) != 24}


@cache
def _spellings(zone: str | None, day: date, start: int, step: int) -> Sequence[Slots]:
    """A whole day's periods: labelled by start, by end, and numbered in the order they pass."""
    if zone is None:
        return [tuple(range(0, DAY, step))]
    clock = ZoneInfo(zone)
    opens = datetime.combine(day, time(*divmod(start, 60)), clock)
    first, last = opens.astimezone(UTC), (opens + timedelta(days=1)).astimezone(UTC)
    length = timedelta(minutes=step)
    edges = [(first + n * length).astimezone(clock) for n in range((last - first) // length + 1)]
    walls = [60 * edge.hour + edge.minute for edge in edges]
    by_end = ((wall - step) % DAY for wall in walls[1:])
    return [
        tuple(sorted(walls[:-1])),
        tuple(sorted(by_end)),
        tuple(range(0, step * len(walls[1:]), step)),
    ]


def _step_if_whole(slots: Slots, day: date, zone: str | None, start: int, usual: int) -> int:
    """The length of the day's periods, or 0 where some are missing."""
    if zone is None:
        day, start = date.min, 0
    steps = (step for step in (usual, *_STEPS) if abs(len(slots) * step - DAY) <= 60)
    return next((step for step in steps if slots in _spellings(zone, day, start, step)), 0)


def _likeliest_zone(rows: pd.DataFrame, keys: list[str], step: int, start: int) -> str | None:
    """The zone whose clock changes account for most of the file's short and long days."""

    def explained(zone: str) -> int:
        changes = _clock_changes(zone, rows["flow_date"], start)
        on_changes = rows[rows["flow_date"].isin(pd.to_datetime(list(changes)))]
        return sum(
            bool(
                _step_if_whole(
                    tuple(sorted(each["minute"])),
                    each["flow_date"].iloc[0].date(),
                    zone,
                    start,
                    step,
                )
            )
            for _, each in on_changes.groupby(keys, observed=True)
        )

    merits = {zone: explained(zone) for zone in _USUAL_ZONES}
    best = max(merits, key=merits.__getitem__)
    return best if merits[best] else None


def _numbering_repeats(
    rows: pd.DataFrame, keys: list[str], changes: Mapping[date, Slots]
) -> pd.DataFrame:
    """Tell the two passes of autumn's repeated hour apart, so that neither is a duplicate."""
    long_days = pd.to_datetime([day for day, slots in changes.items() if len(slots) > 24])
    runs = [name for name in ("revised",) if name in rows]
    passes = rows.groupby([*keys, *runs, "minute"], observed=True, dropna=False).cumcount()
    is_repeatable = rows["flow_date"].isin(long_days) & (rows["minute"] < 4 * 60)
    return rows.assign(repeat=(passes % 2).where(is_repeatable, 0))


def _report_incomplete(days: pd.DataFrame, is_all: bool, sheet: Sheet) -> None:
    if days.empty:
        return
    dates: Iterable[date] = sorted(set(days["flow_date"].dt.date))
    text = f"{count(len(days), 'incomplete day')}, with hours missing: {some(dates)}"
    if is_all:
        raise sheet.log.refusal(
            f"it has only {text}. Export whole days, and check `gas_day_start` and `timezone`."
        )
    sheet.log.note(f"left out {text}.")
