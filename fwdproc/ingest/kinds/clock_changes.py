"""The days of 23 and 25 hours: the ways in which files label them, and the order of their periods.

Rows have a `flow_date` and the `minute` at which each starts. `start` is that of the day.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.ingest.cells.times import DAY, STEPS

# One zone for each rule by which clocks change. A file's own short and long days choose from them.
_USUAL_ZONES = (
    "Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney",
)  # fmt: skip

Slots = tuple[int, ...]
"""The minutes at which a day's periods start, with the repeated hour twice."""


class WholeDay(NamedTuple):
    step: int
    slots: Slots
    """As the file labels them, in the order in which they pass."""


def clock_changes(zone: str | None, days: "pd.Series[pd.Timestamp]", start: int) -> dict[date, int]:
    """The number of hours in each of these days that does not have 24."""
    if zone is None:
        return {}
    clock, opens = ZoneInfo(zone), time(*divmod(start, 60))
    starts = (datetime.combine(day, opens, clock) for day in days.drop_duplicates().dt.date)
    return {
        each.date(): len(_spellings(zone, each.date(), start, 60)[0])
        for each in starts
        if each.utcoffset() != (each + timedelta(days=1)).utcoffset()
    }


def whole_day(slots: Slots, day: date, zone: str | None, start: int, usual: int) -> WholeDay | None:
    """None where periods are missing. `slots` are sorted, and `zone` is that of a changing day."""
    for step in (usual, *STEPS):
        if abs(len(slots) * step - DAY) <= 60:
            every = _spellings(zone, day, start, step) if zone else [tuple(range(0, DAY, step))]
            for spelling in every:
                if slots == tuple(sorted(spelling)):
                    return WholeDay(step, spelling)
    return None


def likeliest_zone(rows: pd.DataFrame, keys: list[str], step: int, start: int) -> str | None:
    """The zone whose clock changes account for most of the file's short and long days."""
    merits: Counter[str] = Counter()
    for zone in _USUAL_ZONES:
        for day, places in _days(rows, keys, clock_changes(zone, rows["flow_date"], start)):
            minutes = rows["minute"].to_numpy()[places]
            copies = np.unique(minutes, return_counts=True)[1].min()  # if exported twice
            if whole_day(tuple(np.sort(minutes)[::copies].tolist()), day, zone, start, step):
                merits[zone] += 1
    return max(merits, key=merits.__getitem__, default=None)


def numbering_repeats(
    rows: pd.DataFrame, keys: list[str], changes: Mapping[date, int], start: int
) -> pd.DataFrame:
    """`repeat` marks the second pass of autumn's repeated hour, so that it is no duplicate.

    An offset tells the passes apart. Failing that, the direction in which the day's rows run does.
    """
    long_days = pd.to_datetime([day for day, hours in changes.items() if hours > 24])
    autumn = rows[rows["flow_date"].isin(long_days)]
    day = [*keys, "revised"] if "revised" in rows else keys
    by_minute = autumn.groupby([*day, "minute"], observed=True, dropna=False)
    if "moment" in rows and autumn["moment"].notna().all():
        repeat = (autumn["moment"] > by_minute["moment"].transform("min")).astype(int)
    else:
        by_day = autumn.assign(
            copies=by_minute["line"].transform("size"), passed=(autumn["minute"] - start) % DAY
        ).groupby(day, observed=True, dropna=False)
        is_backwards = by_day["passed"].transform("first") > by_day["passed"].transform("last")
        is_twice = by_minute["line"].transform("size") >= 2 * by_day["copies"].transform("min")
        repeat = ((by_minute.cumcount() + is_backwards) % 2)[is_twice]
    return rows.assign(repeat=repeat.reindex(rows.index, fill_value=0))


def minutes_passed(
    rows: pd.DataFrame, keys: list[str], zone: str | None, start: int, step: int
) -> NDArray[np.float64]:
    """From its day's start to each row's. NaN on a changing day that is not whole."""
    minutes, repeats = rows["minute"].to_numpy(int), rows["repeat"].to_numpy()
    passed: NDArray[np.float64] = ((minutes - start) % DAY).astype(float)
    for day, places in _days(rows, keys, clock_changes(zone, rows["flow_date"], start)):
        ranked = places[np.lexsort((repeats[places], minutes[places]))]
        whole = whole_day(tuple(minutes[ranked].tolist()), day, zone, start, step)
        if whole is None:
            passed[places] = np.nan
        elif _has_25th_hour_in_its_place(minutes[places]):
            passed[places] = whole.step * np.arange(len(places))
        else:
            passed[ranked] = whole.step * np.argsort(whole.slots, kind="stable")
    return passed


def in_other_zone(
    rows: pd.DataFrame, passed: NDArray[np.float64], zone: str, wanted: str
) -> pd.DataFrame:
    """Rows whose days start at midnight in `zone`, on the clock of `wanted`."""
    written = rows["flow_date"] + pd.to_timedelta(rows["minute"], unit="min")
    midnights = rows["flow_date"].dt.tz_localize(zone, np.ones(len(rows), bool), "shift_forward")
    moments = (midnights + pd.to_timedelta(passed, unit="min")).fillna(
        written.dt.tz_localize(zone, "NaT", "NaT")
    )
    rows, moments = rows.drop(rows.index[moments.isna()]), moments.dropna()
    wall = moments.dt.tz_convert(wanted).dt.tz_localize(None).dt.as_unit("s")
    return rows.assign(
        flow_date=wall.dt.normalize(), minute=60 * wall.dt.hour + wall.dt.minute, moment=moments
    )


def _has_25th_hour_in_its_place(minutes: NDArray[np.int64]) -> bool:
    """Some operators call the repeated hour the 25th, and list it where it passes: 1, 2, 25, 3."""
    is_extra = minutes >= DAY
    is_in_order = (np.diff(minutes[~is_extra]) > 0).all()
    return bool(is_in_order and is_extra.any() and not is_extra[0])


def _days(
    rows: pd.DataFrame, keys: list[str], days: Collection[date]
) -> Iterator[tuple[date, NDArray[np.intp]]]:
    """For each of `keys` on these days, the places of its rows."""
    places = np.flatnonzero(rows["flow_date"].isin(pd.to_datetime(list(days))))
    chosen = rows.iloc[places]
    dates = chosen["flow_date"].dt.date.to_numpy()
    for group in chosen.groupby(keys, observed=True).indices.values():
        yield dates[group[0]], places[group]


@cache
def _spellings(zone: str, day: date, start: int, step: int) -> Sequence[Slots]:
    """A whole day's periods as they pass: labelled by start, labelled by end, and numbered."""
    clock = ZoneInfo(zone)
    opens = datetime.combine(day, time(*divmod(start, 60)), clock)
    first, last = opens.astimezone(UTC), (opens + timedelta(days=1)).astimezone(UTC)
    length = timedelta(minutes=step)
    edges = [(first + n * length).astimezone(clock) for n in range((last - first) // length + 1)]
    walls = [60 * edge.hour + edge.minute for edge in edges]
    by_end = tuple((wall - step) % DAY for wall in walls[1:])
    return [tuple(walls[:-1]), by_end, tuple(range(0, step * len(by_end), step))]
