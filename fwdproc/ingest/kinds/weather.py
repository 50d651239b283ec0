"""Weather: a day's mean temperature, observed and known the day after, or forecast."""

import pandas as pd

from fwdproc.ingest.cells.words import as_text, is_missing
from fwdproc.ingest.findings import Choice, quoted, some
from fwdproc.ingest.kinds.contracts import table_rows
from fwdproc.ingest.kinds.days import ONE_DAY, daily, require_daily, with_minutes
from fwdproc.ingest.kinds.forecast import check_looks_ahead, with_issues
from fwdproc.ingest.tables.rows import Rows
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.ingest.tables.temperatures import is_extreme

_STATION = r"^((weather )?stations?|stn|climate|location|city|site)( (id|name|code|no|number))?$"


def observed(read: Rows, sheet: Sheet) -> pd.DataFrame:
    _refuse_issues(sheet)
    rows = _days(read.frame, ["owner", "flow_date"], read, sheet)
    return rows.assign(known_from=rows["flow_date"] + ONE_DAY)


def forecast(read: Rows, sheet: Sheet) -> pd.DataFrame:
    rows = _days(with_issues(read.frame, sheet), ["owner", "issue_date", "flow_date"], read, sheet)
    check_looks_ahead(rows, sheet)
    return rows.assign(known_from=rows["issue_date"])


def _days(rows: pd.DataFrame, keys: list[str], read: Rows, sheet: Sheet) -> pd.DataFrame:
    _require_one_station(rows, sheet)
    _doubt_one_extreme(sheet)
    if sheet.publisher.terms:
        sheet.findings.note(sheet.publisher.terms)
    rows = with_minutes(rows, "flow_date")
    if "minute" in rows and (rows["minute"] % 60).nunique() == 1:
        rows["minute"] -= rows["minute"] % 60  # Airports report at some minutes to the hour.
    rows = daily(rows, keys, read, sheet)
    require_daily(rows, "flow_date", "Temperatures are needed for each day.", sheet)
    return rows


def _refuse_issues(sheet: Sheet) -> None:
    for column in sheet.table.named("issue_date"):
        if not sheet.spec.ignores(column.name):
            raise sheet.findings.refusal(
                f"by {quoted(column.name)}, these are forecasts and not what was observed. Set "
                '`kind = "weather_forecast"`.'
            )


def _require_one_station(rows: pd.DataFrame, sheet: Sheet) -> None:
    """Two stations need not share a date, so no clash would give them away."""
    table = sheet.table
    for column in table.columns:
        is_used = column in sheet.layout.used or sheet.spec.ignores(column.name)
        if is_used or not column.mentions(_STATION):
            continue
        stations = pd.Series(table.body.cells[table_rows(rows, sheet), column.place], rows.index)
        for _, own in stations.groupby(rows["owner"], observed=True):
            names = [as_text(cell) for cell in own.unique() if not is_missing(cell)]
            if len(names) > 1:
                name = table.name_for(column)
                raise sheet.findings.refusal(
                    f"{quoted(name)} has the stations {some(map(quoted, names))}. Choose one, as "
                    f"in `where = {{ {quoted(name)} = {quoted(names[0])} }}`.",
                    table.header_line,
                    Choice("where", names, name),
                )


def _doubt_one_extreme(sheet: Sheet) -> None:
    first, *others = sheet.layout.roles["temperature"]
    if is_extreme(first) and not (others or sheet.spec.ignores(first.name)):
        sheet.findings.doubt(
            f"{quoted(first.name)} is not the day's mean. List the maximum and the minimum in "
            f"`columns.temperature`, or set `ignore = [{quoted(first.name)}]` to use it as it is."
        )
