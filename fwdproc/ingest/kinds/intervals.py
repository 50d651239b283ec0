"""Hours, half-hours and quarter-hours made into days. Only a whole day counts."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from fwdproc.ingest.cells.stamps import parse_clock
from fwdproc.ingest.cells.times import DAY
from fwdproc.ingest.cells.words import squashed, words_of
from fwdproc.ingest.findings import Choice, count, some
from fwdproc.ingest.kinds import hours
from fwdproc.ingest.kinds.clock_changes import (
    clock_changes,
    in_other_zone,
    likeliest_zone,
    minutes_passed,
    numbering_repeats,
    whole_day,
)
from fwdproc.ingest.kinds.duplicates import without_duplicates
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet

_ENDING = re.compile(r"(?<![a-z])(he|end|ende|ending|bis|hourending)(?![a-z])|(hour|interval)end")
# Headers of what a meter counts. Demand and load are as often in MW as in MWh.
_AMOUNT_WORDS = r"quantity|qty|volume|energy|usage|consumption|verbrauch|menge"
_LONGEST_MENDED = 10  # minutes. Telemetry this fast often drops a reading; settled data does not.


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
    """One row for each of `keys`, which end in `flow_date`, with any `hours` that are kept."""
    hours.require_one_clock(rows, sheet)
    spec, value = sheet.spec, sheet.spec.value_column
    step, start = _usual_step(rows, keys), _day_start(sheet)
    rows = _on_market_clock(_by_start(rows, step, sheet).dropna(subset=value), keys, step, sheet)
    if not _has_gas_days(sheet):
        rows["flow_date"] -= pd.to_timedelta((rows["minute"] < start).astype(int), unit="D")
    zone = spec.clock.timezone if spec.clock else spec.timezone
    zone = zone or likeliest_zone(rows, keys, step, start)
    changes = clock_changes(zone, rows["flow_date"], start)
    rows = _each_period_once(rows, keys, changes, start, sheet)
    if step <= _LONGEST_MENDED:
        rows = _with_hours_mended(rows, keys, step, sheet)
    rows["passed"] = minutes_passed(rows, keys, zone, start, step)
    if _are_numbered_from_gas_day(rows, sheet):
        is_ordinary = ~rows["flow_date"].dt.date.isin(changes)
        rows.loc[is_ordinary, "passed"] = rows["minute"]

    rows = rows.sort_values([*keys, "minute"])
    kept = {name: (name, "max") for name in ("line", "trade_date") if name in rows}
    groups = rows.groupby(keys, observed=True, sort=False)
    days = groups.agg(total=(value, "sum"), size=(value, "size"), **kept).reset_index()
    minutes = np.split(rows["minute"].to_numpy(), days["size"].cumsum().to_numpy()[:-1])
    found = (
        whole_day(tuple(slots.tolist()), day, zone if day in changes else None, start, step)
        for day, slots in zip(days["flow_date"].dt.date, minutes, strict=True)
    )
    days["step"] = [whole.step if whole else 0 for whole in found]
    _doubt_steady_clock(days, changes, step, sheet)
    _report_incomplete(days[days["step"] == 0], is_all=not days["step"].any(), sheet=sheet)
    day = np.repeat(days.index, days["size"])
    periods = pd.Series(rows[value].to_numpy()[np.lexsort((rows["passed"], day))], day)
    return _with_values(days[days["step"] > 0], periods, read, sheet)


def _with_values(
    days: pd.DataFrame, periods: "pd.Series[float]", read: Rows, sheet: Sheet
) -> pd.DataFrame:
    """`periods` has the values in the order in which they pass, under their day's index."""
    value, share_of_hour = sheet.spec.value_column, days["step"] / 60
    if value != "quantity" or read.per == "day":
        weights = 1 / days["size"] if read.per == "day" else share_of_hour
        days = days.assign(**{value: days["total"] / days["size"]})
    else:
        if not any(unit.measure for unit in read.units[value]) and (days["step"] != 60).any():
            _ask_if_rate(int(days["step"][days["step"] != 60].iloc[0]), sheet)
        weights = share_of_hour if read.per == "hour" else pd.Series(1, days.index)
        days = days.assign(quantity=days["total"] * weights)
    kept = days[hours.are_kept(days, sheet)]
    if kept.empty:
        return days
    periods = periods[periods.index.isin(kept.index)]
    by_hour = hours.by_hour((periods * weights[periods.index].to_numpy()).to_numpy(float), kept)
    return days.assign(hours=pd.Series(by_hour, kept.index, object))


def _on_market_clock(rows: pd.DataFrame, keys: list[str], step: int, sheet: Sheet) -> pd.DataFrame:
    """An hourly market's hours are its own, whatever zone the source is in."""
    zone, wanted = sheet.spec.timezone, sheet.spec.clock and sheet.spec.clock.timezone
    if not (zone and wanted) or zone == wanted:
        return rows
    if _has_gas_days(sheet):
        raise sheet.findings.refusal(
            f"its hours are filed under gas days, so they cannot be moved from {zone} to the "
            f"market's {wanted}. Export whole timestamps, or remove the source's `timezone`."
        )
    rows = _each_period_once(rows, keys, clock_changes(zone, rows["flow_date"], 0), 0, sheet)
    return in_other_zone(rows, minutes_passed(rows, keys, zone, 0, step), zone, wanted)


def _each_period_once(
    rows: pd.DataFrame, keys: list[str], changes: Mapping[date, int], start: int, sheet: Sheet
) -> pd.DataFrame:
    rows = numbering_repeats(rows, keys, changes, start)
    return without_duplicates(rows, [*keys, "minute", "repeat"], sheet)


def _are_numbered_from_gas_day(rows: pd.DataFrame, sheet: Sheet) -> bool:
    """Under a gas day, hours 1 to 24 count from its start. Hours 6 to 5 are the clock's."""
    is_numbered = _has_gas_days(sheet) and "is_numbered" in rows and rows["is_numbered"].any()
    return bool(is_numbered and 0 in rows["minute"].iloc[[0, -1]].to_numpy())


def _doubt_steady_clock(
    days: pd.DataFrame, changes: Mapping[date, int], step: int, sheet: Sheet
) -> None:
    """Times in UTC or in winter time all year would pass for the market's, an hour or two off."""
    clock = sheet.spec.clock
    short_days = pd.to_datetime([day for day, length in changes.items() if length < 24])
    full = days["flow_date"][days["flow_date"].isin(short_days) & (days["size"] * step == DAY)]
    if clock and len(full) and not sheet.spec.source.timezone:
        sheet.findings.doubt(
            f"it has 24 hours on {full.max().date()}, a day of 23 in {clock.timezone}, so its "
            "times may not be on the market's clock. Set the source's `timezone`: "
            '"UTC", a zone without summer time such as "Etc/GMT-1" (UTC+1), or the market\'s own.'
        )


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
    by_hour = rows.groupby([*keys, "hour", "repeat"], observed=True, sort=False)
    size = by_hour[value].transform("size")
    lacking = ((per_hour - size) / size).groupby([rows[key] for key in keys], observed=True)
    is_few = lacking.transform("sum").round() < per_hour
    has_half = lacking.transform("max") <= 1
    short = rows.assign(mean=by_hour[value].transform("mean"))[
        (size < per_hour) & is_few & has_half
    ]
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
    start = sheet.spec.clock.day_start if sheet.spec.clock else sheet.spec.source.gas_day_start
    return 60 * start.hour + start.minute if start else 0


def _has_gas_days(sheet: Sheet) -> bool:
    """Whether the hours after midnight are already dated by the gas day they belong to."""
    dates = set(map(squashed, _labels(sheet, "flow_date")))
    is_exported = dates == {"flowdate"} and _labels(sheet, "time") == ["hour"]
    if is_exported and sheet.spec.clock and _day_start(sheet):
        return True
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
