"""A sheet's cells as typed rows: one for each value, whether the sheet is long or a matrix."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.config.faults import nearest
from fwdproc.ingest.cells import captions, deals
from fwdproc.ingest.cells.dates import read_dates
from fwdproc.ingest.cells.distinct import Distinct
from fwdproc.ingest.cells.numbers import NumberStyle, read_numbers
from fwdproc.ingest.cells.times import read_times
from fwdproc.ingest.cells.words import as_text, plain
from fwdproc.ingest.findings import count, quoted
from fwdproc.ingest.tables import zones
from fwdproc.ingest.tables.contracts import month_ends, read_contracts
from fwdproc.ingest.tables.contradictions import refuse_contradictions
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.values import read_values
from fwdproc.ingest.tables.vocabulary import VALUE_ROLES
from fwdproc.ingest.tables.wide import lead_days
from fwdproc.market.units import Unit

_KEYS = (
    "trade_date", "flow_date", "issue_date", "date", "delivery_month", "delivery_start",
    "delivery_end", "time", "revised", "side", "status",
)  # fmt: skip
_OPTIONAL = ("delivery_start", "delivery_end", "revised")


@dataclass(frozen=True)
class Rows:
    frame: pd.DataFrame
    """`line`, `owner`, the values in the market's unit, and what each key column gave.

    A date that has times has `ROLE_minute` beside it.
    """
    units: dict[str, list[Unit]]

    @property
    def per(self) -> str | None:
        """Whether quantities are per hour or per day, and not plain amounts."""
        return next((unit.per for unit in self.units.get("quantity", [])), None)


def read_rows(sheet: Sheet) -> Rows:
    sheet, owners = _owners(sheet)
    refuse_contradictions(sheet)
    layout, findings, role = sheet.layout, sheet.findings, sheet.spec.value_column
    parts = [pd.DataFrame({"line": sheet.table.body.lines})]
    parts += [_key(key, sheet.cells(key), sheet) for key in _KEYS if key in layout.roles]
    frame = pd.concat(parts, axis=1)
    if "part_of_hour" in layout:
        frame = _with_part_of_hour(frame, sheet)
    if owners is not None:
        frame["owner"] = owners
    values = {each: read_values(sheet, each, owners) for each in VALUE_ROLES if each in layout}
    if layout.wide:
        height, width = values[role].numbers.shape
        across = _key(layout.wide.role, sheet.headings(), sheet)
        down, along = np.divmod(np.arange(height * width), width)
        parts = [frame.iloc[down], across.iloc[along]]
        frame = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        frame[role] = values[role].numbers.ravel()
    elif layout.is_averaged and role == "price":
        frame[role] = _mids(values[role].numbers, sheet)
    else:
        for name, each in values.items():
            frame[name] = (np.mean if layout.is_averaged else np.sum)(each.numbers, axis=1)
        if sheet.spec.kind == "trades":
            frame["per"] = values["quantity"].per
        is_blank = np.isnan(values[role].numbers)
        is_partial = np.any(is_blank, axis=1) & ~np.all(is_blank, axis=1)
        if is_partial.any():
            findings.note(
                f"left out {count(is_partial.sum(), 'row')} in which only some of the "
                f"{'averaged' if layout.is_averaged else 'summed'} "
                f"columns have a value ({findings.lines(frame['line'][is_partial])})."
            )
    frame = _placed_in_time(frame, sheet)
    if "revised_minute" in frame:
        frame["revised"] += pd.to_timedelta(frame.pop("revised_minute"), unit="min")
    if "quantity" in values and sheet.spec.kind != "trades":
        findings.faults(
            frame["line"][frame["quantity"] < 0],
            "the quantity is negative. Correct it, or leave the cell empty if it is unknown.",
        )
    return Rows(frame, {name: each.units for name, each in values.items()})


def _mids(sides: NDArray[np.float64], sheet: Sheet) -> NDArray[np.float64]:
    """The prices of a table that has only a column of bids and one of asks."""
    findings, (bid, ask) = sheet.findings, np.where(sides == 0, np.nan, sides).T
    findings.note("it has no prices but bids and asks, so each price is their mid.")
    unusable = {"crossed quote": bid > ask, "one-sided quote": np.isnan(bid) != np.isnan(ask)}
    for what, is_out in unusable.items():
        if is_out.any():
            lines = findings.lines(sheet.table.body.lines[is_out])
            findings.note(f"left out {count(is_out.sum(), what)}, for lack of a mid ({lines}).")
    return np.where(bid <= ask, (bid + ask) / 2, np.nan)


def _key(role: str, cells: Distinct, sheet: Sheet) -> pd.DataFrame:
    has_both = (
        sheet.spec.kind == "forecast"
        and "flow_date" in sheet.layout
        and "delivery_month" in sheet.layout
    )
    match role:
        case "delivery_month":
            return read_contracts(cells, sheet, required=not has_both)
        case "delivery_end" if (ends := month_ends(cells)) is not None:
            return pd.DataFrame({role: ends})
        case "time":
            return read_times(cells, sheet.findings).rename(columns=_clock_names(role))
        case "lead":
            leads = [lead_days(as_text(cell)) for cell in cells.values]
            return pd.DataFrame({"lead": cells.per_row(leads, "timedelta64[D]")})
        case "portfolio":
            columns = sheet.layout.roles[sheet.spec.value_column]
            return pd.DataFrame({"owner": pd.Categorical(list(map(sheet.owner_of, columns)))})
        case "side":
            return pd.DataFrame({"sign": deals.read_sides(cells, sheet.findings)})
        case "status":
            return pd.DataFrame({"is_void": deals.read_voids(cells)})
    is_optional = role in _OPTIONAL or (has_both and role == "flow_date")
    stamps = read_dates(
        captions.with_years(cells, sheet.dates, [*sheet.captions, sheet.file_name], sheet.findings),
        sheet.dates,
        sheet.findings,
        required=not is_optional,
    )
    return stamps.rename(columns={"day": role} | _clock_names(role))


def _clock_names(role: str) -> dict[str, str]:
    return {name: f"{role}_{name}" for name in ("minute", "offset", "is_period")}


def _with_part_of_hour(frame: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Hour 7, interval 2 of 4, starts at a quarter past six. Minutes count from 0."""
    cells = sheet.cells("part_of_hour")
    numbers = read_numbers(cells, NumberStyle("."), sheet.findings).values
    sheet.findings.faults(cells.lines[np.isnan(numbers)], f"{cells.header} is empty. Fill it in.")
    numbers = np.nan_to_num(numbers, nan=1)
    minutes = numbers if numbers.min() == 0 else (numbers - 1) * 60 / numbers.max()
    return frame.assign(time_minute=frame["time_minute"] + minutes.astype("int16"))


def _placed_in_time(frame: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Each date with its time of day, in the source's zone, and whether rows are parts of days."""
    dated_by = next((role for role in ("flow_date", "date", "trade_date") if role in frame), None)
    if dated_by is None and "time_minute" in frame and sheet.spec.kind in ("spot", "demand"):
        dated_by = "flow_date"
        day = captions.day_of_delivery(
            sheet.table.titles, sheet.file_name, sheet.dates, sheet.findings
        )
        frame[dated_by] = np.datetime64(day, "s")
    marks = {name: frame.pop(name) for name in list(frame.columns) if name.endswith("_is_period")}
    frame["is_period"] = marks.get("time_is_period", False) | marks.get(
        f"{dated_by}_is_period", False
    )
    if "time_minute" in frame and dated_by:
        frame = zones.with_time_of_day(frame, dated_by, sheet)
    elif "time_minute" in frame:  # Days ahead run across the top.
        frame["flow_date_minute"] = frame.pop("time_minute")
    for role in _KEYS:
        if f"{role}_offset" in frame and role in frame:
            frame = zones.in_source_zone(frame, role, sheet)
    return frame


def _owners(sheet: Sheet) -> "tuple[Sheet, pd.Categorical[str] | None]":
    """Each row's market or portfolio, and the sheet less the rows of those it does not feed."""
    spec, findings, role = sheet.spec, sheet.findings, sheet.spec.owner_column
    if sheet.layout.wide and sheet.layout.wide.role == role:
        return sheet, None
    names = list(spec.owners)
    known = {plain(name): name for name in (*spec.others, *names)}
    cells = sheet.cells(role) if role in sheet.layout else None
    found = (
        [known.get(plain(as_text(cell).removeprefix("'"))) for cell in cells.values]
        if cells
        else []
    )
    # A vendor's own "Market" column names no market of ours, and is no concern of ours.
    is_foreign = spec.named_owner and not any(found) and (role == "market" or len(found) < 2)
    if cells is None or is_foreign:
        if len(names) != 1:
            raise findings.refusal(
                "the source has no `portfolio`, and the file no portfolio column. Add either."
            )
        if cells and cells.values and role == "portfolio":
            findings.doubt(
                f"its rows are for {quoted(cells.values[0])}, and were loaded for {names[0]}."
            )
        codes = np.zeros(len(sheet.table.body.lines), dtype="int8")
        return sheet, pd.Categorical.from_codes(codes, pd.Index(names))
    for index, (cell, name) in enumerate(zip(cells.values, found, strict=True)):
        if name is None and not spec.named_owner:
            hint = nearest(as_text(cell), known.values())[:400]
            findings.fault(
                f"{quoted(cell)} is not a configured portfolio. {hint} Correct the name, or choose "
                "the rows to load with `where`.",
                cells.first_line(index),
            )
        elif name is None:
            findings.note(f"left out the rows of {quoted(cell)}, which is not a configured {role}.")
    codes = cells.per_row([names.index(name) if name in names else -1 for name in found], "int32")
    if len(codes) and (codes < 0).all() and spec.named_owner:
        raise findings.refusal(
            f"no row of {cells.header} is for {spec.named_owner}. Check the source's `{role}`."
        )
    kept = replace(sheet, table=sheet.table.only(codes >= 0))
    return kept, pd.Categorical.from_codes(codes[codes >= 0], pd.Index(names))
