"""Rows that give the same thing twice: a revision, a slip, or several series in one file."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import parse_stamp
from fwdproc.ingest.cells.times import PERIOD_WORDS
from fwdproc.ingest.cells.words import as_text
from fwdproc.ingest.findings import Choice, count, quoted, some
from fwdproc.ingest.tables.qualifiers import SERIES_WORDS
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.table import Column
from fwdproc.market.units import units_in

_MOST_NAMED = 5


def without_duplicates(rows: pd.DataFrame, keys: Sequence[str], sheet: Sheet) -> pd.DataFrame:
    """One row for each key: the latest revision, and failing that the last in the file."""
    keys, value = list(keys), sheet.spec.value_column
    if _are_in_order(rows, keys) or not (is_repeated := rows.duplicated(keys, keep=False)).any():
        return rows
    repeated = rows[is_repeated]
    _refuse_several_series(repeated, len(rows), keys, sheet)
    if "revised" in rows:
        latest = repeated.groupby(keys, observed=True, dropna=False)["revised"].transform("max")
        repeated = repeated[(repeated["revised"] == latest) | latest.isna()]
    groups = repeated.groupby(keys, observed=True, dropna=False)
    _report(repeated[groups[value].transform("nunique") > 1], keys, sheet)
    return pd.concat([rows[~is_repeated], repeated.drop_duplicates(keys, keep="last")]).sort_index()


def _are_in_order(rows: pd.DataFrame, keys: Sequence[str]) -> bool:
    """Whether each row has a later key than the one before, which is quick to see."""
    is_later, is_level = np.zeros(len(rows), bool)[1:], np.ones(len(rows), bool)[1:]
    for column in (rows[key] for key in keys):
        values = (column.cat.codes if column.dtype == "category" else column).to_numpy()
        if values.dtype == object:
            return False
        is_later |= is_level & (values[1:] > values[:-1])
        is_level &= values[1:] == values[:-1]
    return bool(is_later.all())


def _refuse_several_series(
    repeated: pd.DataFrame, total: int, keys: list[str], sheet: Sheet
) -> None:
    table, findings, value = sheet.table, sheet.findings, sheet.spec.value_column
    groups = repeated.groupby(keys, observed=True, dropna=False)
    clashing = repeated[groups[value].transform("nunique") > 1]
    is_most = len(clashing) > total / 2
    # Two meters are two series, however few days they share and however alike their values.
    words = SERIES_WORDS + "|product|symbol|ticker" * (sheet.spec.kind == "futures")
    named = [each for each in table.columns if each.mentions(words)]
    column = _telling_apart(repeated, named, keys, sheet)
    if column is None and is_most:
        column = _telling_apart(clashing, table.columns, keys, sheet)
    if column is None and not is_most:
        return
    first = _first_group(clashing if is_most else repeated, keys)
    problem = (
        f"{'most' if is_most else 'some'} dates have several values, as on {findings.lines(first)}."
    )
    if (
        column
        and column.mentions(f"{PERIOD_WORDS}|time|period|block")
        and not column.mentions("delivery|type")
    ):
        remedy = (
            'set `kind = "spot"`' if sheet.spec.kind == "futures" else "name it as `columns.time`"
        )
        raise findings.refusal(
            f"{problem} If {quoted(column.name)} has the periods of the day, {remedy}."
        )
    if column:
        options = [as_text(cell) for cell in table.cells(column).values]
        raise findings.refusal(
            f"{problem} {quoted(column.name)} has {some(map(quoted, options))}. Choose one, as in "
            f"`where = {{ {quoted(column.name)} = {quoted(options[0])} }}`.",
            choice=Choice("where", options, table.name_for(column)),
        )
    if (len(clashing.drop_duplicates(keys)) > 2 or len(first) > 3) and "revised" not in repeated:
        raise findings.refusal(
            f"{problem} If they are hours, name their column as `columns.time`; if they are "
            "several series, choose one with `where`; and check the source's `kind`."
        )


def _first_group(rows: pd.DataFrame, keys: list[str]) -> "pd.Series[int]":
    return rows["line"][rows.groupby(keys, observed=True, dropna=False, sort=False).ngroup() == 0]


def _telling_apart(
    rows: pd.DataFrame, columns: Sequence[Column], keys: list[str], sheet: Sheet
) -> Column | None:
    """The column of labels that best tells apart the rows that share their keys."""
    table, roles = sheet.table, sheet.layout.roles
    used = [column for role, each in roles.items() if role != "product" for column in each]
    places = np.searchsorted(table.body.lines, rows["line"])
    distinct, merits = len(rows.drop_duplicates(keys)), {}
    for column in columns:
        if (
            column in used
            or any(map(parse_stamp, column.sample[:1]))
            or sheet.spec.ignores(column.name)
        ):
            continue
        cells = table.body.cells[places, column.place]
        is_label = len(set(cells)) <= len(cells) / 2 + 1 or column.mentions(SERIES_WORDS)
        is_figure = any(map(is_number, column.sample[:1]))
        if is_label and not (is_figure and any(map(units_in, column.labels))):
            told_apart = len(rows[keys].assign(label=cells).drop_duplicates())
            if told_apart > distinct:
                merits[column] = (not is_figure, told_apart)
    return max(merits, key=merits.__getitem__, default=None)


def _report(conflicts: pd.DataFrame, keys: list[str], sheet: Sheet) -> None:
    findings, value = sheet.findings, sheet.spec.value_column
    dated_by = keys[1]
    newest_first = conflicts.sort_values(dated_by, ascending=False, kind="stable")
    groups = newest_first.groupby(keys, observed=True, dropna=False, sort=False)
    for number, (_, rows) in enumerate(groups):
        day, owner = rows[dated_by].iloc[0].date(), rows["owner"].iloc[0]
        if number == _MOST_NAMED:
            findings.doubt(
                f"{count(groups.ngroups - number, 'more conflicting duplicate')}, up to {day}.", day
            )
            break
        values = some(f"{each:.10g}" for each in rows[value])
        findings.doubt(
            f"conflicting duplicates for {day} on {findings.lines(rows['line'])}: {values}. "
            "The last was used. Remove the one that is wrong.",
            day,
            owner,
        )
