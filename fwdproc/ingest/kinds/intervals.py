"""Hours, half-hours and quarter-hours made into days. Only a whole day counts."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from fwdproc.ingest.cells.stamps import parse_clock
from fwdproc.ingest.cells.times import DAY, STEPS
from fwdproc.ingest.cells.words import squashed, words_of
from fwdproc.ingest.findings import Choice, count, some
from fwdproc.ingest.kinds.duplicates import without_duplicates
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet

# One zone for each rule by which clocks change. A file's own short and long days choose from them.
_USUAL_ZONES = (
    "Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney",
)  # fmt: skip
_ENDING = re.compile(r"(?<![a-z])(he|end|ende|ending|bis|hourending)(?![a-z])|(hour|interval)end")
# Headers of what a meter counts. Demand and load are as often in MW as in MWh.
_AMOUNT_WORDS = r"quantity|qty|volume|energy|usage|consumption|verbrauch|menge"
_LONGEST_MENDED = 10  # minutes. Telemetry this fast often drops a reading; settled data does not.

Slots = tuple[int, ...]
"""The minutes at which a day's periods start, sorted, with the repeated hour twice."""


def are_parts_of_days(rows: pd.DataFrame, keys: Sequence[str]) -> bool:
    """Whether days are made of several rows, and not just stamped with a time."""
    if "minute" not in rows or rows.empty:
        return False
    if rows["is_period"].any():
        return True
    if "delivery_end_minute" in rows:
        end = rows["delivery_end"] + pd.to_timedelta(rows["delivery_end_minute"], unit="min")
        length = end - rows[keys[-1]] - pd.to_timedelta(rows["minute"], unit="min")
        if length.between(pd.Timedelta(minutes=1), pd.Timedelta(hours=12)).all():
            return True
    by_day = rows.groupby(list(keys), observed=True)["minute"]
    return bool((by_day.transform("min") < by_day.transform("max")).mean() > 0.5)


def to_days(rows: pd.DataFrame, keys: list[str], read: Rows, sheet: Sheet) -> pd.DataFrame:
    """One row for each of `keys`, which end in `flow_date`."""
    value, step, start = sheet.spec.value_column, _usual_step(rows, keys), _day_start(sheet)
    rows = _by_start(rows, step, sheet).dropna(subset=value)
    if not _has_gas_days(sheet):
        rows["flow_date"] -= pd.to_timedelta((rows["minute"] < start).astype(int), unit="D")
    zone = sheet.spec.source.timezone or _likeliest_zone(rows, keys, step, start)
    changes = _clock_changes(zone, rows["flow_date"], start) if zone else {}
    rows = _numbering_repeats(rows, keys, changes)
    rows = without_duplicates(rows, [*keys, "minute", "repeat"], sheet)
    if step <= _LONGEST_MENDED:
        rows = _with_hours_mended(rows, keys, step, sheet)

    rows = rows.sort_values([*keys, "minute"])
    kept = {name: (name, "max") for name in ("line", "trade_date") if name in rows}
    groups = rows.groupby(keys, observed=True, sort=False)
    days = groups.agg(total=(value, "sum"), size=(value, "size"), **kept).reset_index()
    minutes = np.split(rows["minute"].to_numpy(), days["size"].cumsum().to_numpy()[:-1])
    days["step"] = [
        _step_if_whole(tuple(slots.tolist()), day, zone if day in changes else None, start, step)
        for day, slots in zip(days["flow_date"].dt.date, minutes, strict=True)
    ]
    _report_incomplete(days[days["step"] == 0], is_all=not days["step"].any(), sheet=sheet)
    days = days[days["step"] > 0]
    if value == "price" or read.per == "day":
        return days.assign(**{value: days["total"] / days["size"]})
    if not any(unit.measure for unit in read.units[value]) and (days["step"] != 60).any():
        _ask_if_rate(int(days["step"][days["step"] != 60].iloc[0]), sheet)
    return days.assign(quantity=days["total"] * (days["step"] / 60 if read.per == "hour" else 1))


def _ask_if_rate(step: int, sheet: Sheet) -> None:
    """Half-hours of 100 make a day of 4,800 if they are MWh, and of 2,400 if they are MW."""
    amount, columns = sheet.spec.market.unit, sheet.layout.roles["quantity"]
    rate = amount.removesuffix("h") if amount.endswith("Wh") else f"{amount}/h"
    text = (
        f"it has a value for every {step} minutes, and no unit to say whether each is an amount, "
        f"such as {amount}, or a rate, such as {rate}."
    )
    choice = Choice("unit", list(dict.fromkeys([amount, rate, "MWh", "MW", "kWh", "kW"])))
    if sheet.layout.wide or all(column.mentions(_AMOUNT_WORDS) for column in columns):
        sheet.findings.assume(f"{text} They were added up as {amount}.", choice)
    else:
        raise sheet.findings.refusal(f'{text} Set `unit`, as in `unit = "{rate}"`.', choice=choice)


def _with_hours_mended(
    rows: pd.DataFrame, keys: list[str], step: int, sheet: Sheet
) -> pd.DataFrame:
    """A missing reading is taken to be the mean of the others in its hour.

    Only on a day that lacks less than an hour in all, and has at least half of every hour.
    """
    value, per_hour = sheet.spec.value_column, 60 // step
    rows = rows.assign(hour=rows["minute"] // 60)
    hours = rows.groupby([*keys, "hour", "repeat"], observed=True, sort=False)
    size = hours[value].transform("size")
    lacking = ((per_hour - size) / size).groupby([rows[key] for key in keys], observed=True)
    is_few = lacking.transform("sum").round() < per_hour
    has_half = lacking.transform("max") <= 1
    short = rows.assign(mean=hours[value].transform("mean"))[(size < per_hour) & is_few & has_half]
    if short.empty:
        return rows
    slots = pd.DataFrame({"past": np.arange(0, 60, step)})
    whole = short.drop_duplicates([*keys, "hour", "repeat"]).merge(slots, how="cross")
    whole = whole.assign(**{"minute": 60 * whole["hour"] + whole["past"], value: whole["mean"]})
    mended = pd.concat([rows, whole[rows.columns]], ignore_index=True)
    mended = mended.drop_duplicates([*keys, "minute", "repeat"])
    sheet.findings.note(
        f"filled {count(len(mended) - len(rows), 'missing reading')} with the mean of the others "
        f"in the same hour, on {some(sorted(set(short['flow_date'].dt.date)))}."
    )
    return mended


def _usual_step(rows: pd.DataFrame, keys: list[str]) -> int:
    gaps = (
        rows[[*keys, "minute"]].sort_values("minute").groupby(keys, observed=True)["minute"].diff()
    )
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
    start = sheet.spec.source.gas_day_start
    return 60 * start.hour + start.minute if start else 0


def _has_gas_days(sheet: Sheet) -> bool:
    """Whether the hours after midnight are already dated by the gas day they belong to."""
    dates = set(map(squashed, _labels(sheet, "flow_date")))
    return "time" in sheet.layout and bool(dates & {"gasday", "gasdate", "gastag"})


def is_labelled_by_end(sheet: Sheet) -> bool:
    labels = _labels(sheet, "time") or _labels(sheet, "flow_date")
    return any(_ENDING.search(" ".join(words_of(label))) for label in labels)


def _are_spans(sheet: Sheet) -> bool:
    """A header such as "From - To" mentions an end, but a span is read by its start."""
    cells = (cell for column in sheet.layout.roles.get("time", []) for cell in column.sample[:1])
    return any((clock := parse_clock(str(cell))) and clock.is_period for cell in cells)


def _by_start(rows: pd.DataFrame, step: int, sheet: Sheet) -> pd.DataFrame:
    """Periods that are labelled by their end, relabelled by their start."""
    if ("is_numbered" in rows and rows["is_numbered"].any()) or _are_spans(sheet):
        return rows
    minute = rows["minute"]
    has_24_00 = (minute == DAY).any() or ("is_end" in rows and rows["is_end"].any())
    if not (has_24_00 or is_labelled_by_end(sheet)):
        if not _run_as_ends(rows, step, 0 if _has_gas_days(sheet) else _day_start(sheet)):
            return rows
        sheet.findings.note(
            "read each time as the end of its period, going by the first and the last."
        )
    days, minute = (minute - step) // DAY, (minute - step) % DAY
    return rows.assign(flow_date=rows["flow_date"] + pd.to_timedelta(days, unit="D"), minute=minute)


def _run_as_ends(rows: pd.DataFrame, step: int, start: int) -> bool:
    """Whether the times run from one period into a day to the very end of another.

    The file's own clock speaks first: whole UTC days run from 01:00 to 00:00 in Berlin's winter.
    """
    moments = rows["flow_date"] + pd.to_timedelta(rows["minute"], unit="min")
    for clock in filter(rows.__contains__, ("written_minute", "minute")):
        first, last = (rows[clock].iloc[place] for place in (moments.argmin(), moments.argmax()))
        if first == 0:
            return False
        if last in (0, start) and first == last + step:
            return True
    return False


def _clock_changes(zone: str, days: "pd.Series[pd.Timestamp]", start: int) -> Mapping[date, Slots]:
    """The hours of each of these days that does not have 24."""
    clock, opens = ZoneInfo(zone), time(*divmod(start, 60))
    distinct = days.drop_duplicates()
    starts = (
        datetime.combine(day, opens, clock)
        for day in distinct[distinct.dt.day_of_week >= 5].dt.date
    )
    changing = [
        each for each in starts if each.utcoffset() != (each + timedelta(days=1)).utcoffset()
    ]
    return {each.date(): _spellings(zone, each.date(), start, 60)[0] for each in changing}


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
    steps = (step for step in (usual, *STEPS) if abs(len(slots) * step - DAY) <= 60)
    return next((step for step in steps if slots in _spellings(zone, day, start, step)), 0)


def _likeliest_zone(rows: pd.DataFrame, keys: list[str], step: int, start: int) -> str | None:
    """The zone whose clock changes account for most of the file's short and long days."""
    merits: Counter[str] = Counter()
    for zone in _USUAL_ZONES:
        changes = pd.to_datetime(list(_clock_changes(zone, rows["flow_date"], start)))
        days = rows[rows["flow_date"].isin(changes)]
        minutes, dates = days["minute"].to_numpy(), days["flow_date"].dt.date.to_numpy()
        for places in days.groupby(keys, observed=True).indices.values():
            copies = np.unique(minutes[places], return_counts=True)[1].min()  # if exported twice
            slots = tuple(np.sort(minutes[places])[::copies].tolist())
            if _step_if_whole(slots, dates[places[0]], zone, start, step):
                merits[zone] += 1
    return max(merits, key=merits.__getitem__, default=None)


def _numbering_repeats(
    rows: pd.DataFrame, keys: list[str], changes: Mapping[date, Slots]
) -> pd.DataFrame:
    """Tell the two passes of autumn's repeated hour apart, so that neither is a duplicate."""
    long_days = pd.to_datetime([day for day, slots in changes.items() if len(slots) > 24])
    autumn = rows[rows["flow_date"].isin(long_days)]
    day = [*keys, "revised"] if "revised" in rows else keys
    by_minute = autumn.groupby([*day, "minute"], observed=True, dropna=False)
    autumn = autumn.assign(copies=by_minute["line"].transform("size"), nth=by_minute.cumcount())
    fewest = autumn.groupby(day, observed=True, dropna=False)["copies"].transform("min")
    repeat = (autumn["nth"] % 2)[autumn["copies"] >= 2 * fewest]
    return rows.assign(repeat=repeat.reindex(rows.index, fill_value=0))


def _report_incomplete(days: pd.DataFrame, is_all: bool, sheet: Sheet) -> None:
    if days.empty:
        return
    dates: Iterable[date] = sorted(set(days["flow_date"].dt.date))
    text = f"{count(len(days), 'incomplete day')}, with hours missing: {some(dates)}"
    if is_all:
        raise sheet.findings.refusal(
            f"it has only {text}. A day, or a gas day, must lie whole within one file. Export "
            "longer periods that overlap, and check `gas_day_start` and `timezone`."
        )
    sheet.findings.note(f"left out {text}.")
