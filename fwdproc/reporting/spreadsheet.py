"""Tables as Excel workbooks, in which numbers are numbers and text is never a formula."""

import io
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from fwdproc.backtest.results import Backtest
from fwdproc.config import Config
from fwdproc.errors import ReportError
from fwdproc.files import write_whole
from fwdproc.record import Record
from fwdproc.reporting.chapters import Chapter, chapters
from fwdproc.reporting.paths import backtest_path
from fwdproc.reporting.templating import fill

_MOST_ROWS = 1_048_575  # below the header
_LONGEST_TEXT = 32_767
# Some 30 portfolios over seven years. More days, or trades, would swamp the workbook and the mail.
_MOST_DAYS = 75_000


def write_sheets(path: Path, sheets: Mapping[str, pd.DataFrame]) -> Path:
    return write_whole(path, _workbook(sheets))


def write_backtest_sheets(backtest: Backtest, config: Config) -> Path:
    path = backtest_path(config, backtest).with_suffix(".xlsx")
    return write_whole(path, backtest_workbook(backtest, config))


def backtest_workbook(backtest: Backtest, config: Config) -> bytes:
    """The tables of `backtest --json` under the same names, each row with its unit and currency."""
    measures = {
        each.portfolio: {"unit": each.unit, "currency": each.currency}
        for each in backtest.portfolios
    }

    def measured(records: Sequence[Record]) -> pd.DataFrame:
        rows = [_flat(record) for record in records]
        return pd.DataFrame([row | measures[row["portfolio"]] for row in rows])

    has_days = len(backtest.days) <= _MOST_DAYS
    has_trades = len(backtest.trades) <= _MOST_DAYS
    present = {"has_days": has_days, "has_trades": has_trades}
    notes = fill("backtest-notes.txt", config.report, backtest=backtest, **present)
    worst = [
        {"portfolio": each.portfolio, "policy": each.policy}
        | month.model_dump()
        | {"currency": measures[each.portfolio]["currency"]}
        for each in backtest.summary
        for month in each.worst_months
    ]
    coverage = [
        {"portfolio": each.portfolio, "season": "all"}
        | part.model_dump(exclude={"portfolio", "seasons"})
        for each in backtest.coverage
        for part in (each, *each.seasons)
    ]
    sheets = {
        "summary": measured(backtest.summary),
        "comparison": measured(backtest.comparison),
        "rows": measured(backtest.rows),
        "worst_months": pd.DataFrame(worst),
        "coverage": pd.DataFrame(coverage),
        **({"days": measured(backtest.days)} if has_days else {}),
        "skipped": pd.DataFrame(
            [each.model_dump() for each in backtest.skipped],
            columns=["portfolio", "delivery_month", "reason"],
        ),
        "headline": pd.DataFrame(map(_headline, chapters(backtest))),
    }
    more: dict[str, Sequence[Record]] = {
        "plan_comparison": backtest.plan_comparison,
        "contributions": backtest.contributions,
        "trades": backtest.trades if has_trades else [],
    }
    sheets |= {name: measured(records) for name, records in more.items() if records}
    nested = {
        "storage": [
            {"portfolio": each.portfolio} | _flat(outcome) | measures[each.portfolio]
            for each in backtest.storage
            for outcome in each.outcomes
        ],
        "exceedances": [
            {"portfolio": each.portfolio, "policy": each.policy} | count.model_dump()
            for each in backtest.summary
            for count in each.exceedances
        ],
        "breaches": [
            {"portfolio": each.portfolio} | breach.model_dump()
            for each in backtest.mandates
            for breach in each.breaches
        ],
    }
    sheets |= {name: pd.DataFrame(rows) for name, rows in nested.items() if rows}
    if backtest.simulated:
        sheets = {name: table.assign(data="simulated") for name, table in sheets.items()}
    sheets["notes"] = pd.DataFrame({"note": notes.splitlines()})
    # It opens at the headline, but programs that read the first sheet find the summary.
    return _workbook(sheets, opens_at="headline")


def _headline(chapter: Chapter) -> dict[str, object]:
    row: dict[str, object] = {"portfolio": chapter.about.portfolio}
    if lead := chapter.lead:
        for score in chapter.scores:
            row[f"{score.policy}_dealing_cost_share"] = score.dealing_cost_share
        row |= {
            "bill": lead.cost,
            "spot_bill": chapter.summary["spot"].cost,
            "spread_saving": lead.spread_saving,
            "price_effect": lead.price_effect,
            "currency": chapter.about.currency,
            "months": lead.months,
            "policy": lead.policy,
        }
    return row | {"finding": " ".join(chapter.headline)}


def _workbook(sheets: Mapping[str, pd.DataFrame], opens_at: str | None = None) -> bytes:
    for name, table in sheets.items():
        if len(table) > _MOST_ROWS:
            raise ReportError(
                f'"{name}" has {len(table):,} rows, and an Excel sheet holds {_MOST_ROWS:,}. '
                "Nothing was written. Ask for less, or export to .csv or .parquet."
            )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        for name, table in sheets.items():
            _add_sheet(book, name, table)
        if opens_at is not None:
            book.get_worksheet_by_name(opens_at).activate()
    return content.getvalue()


def _add_sheet(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e6edf4"})
    for column, (header, cells) in enumerate(table.items()):
        values = {row: value for row, value in enumerate(cells, start=1) if not pd.isna(value)}
        style = book.add_format({"num_format": _number_format(list(values.values()))})
        sheet.write_string(0, column, str(header), heading)
        for row, value in values.items():
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, column, value, style)
            elif isinstance(value, date):
                sheet.write_datetime(row, column, value, style)
            else:
                sheet.write_string(row, column, str(value)[:_LONGEST_TEXT])
        longest = max((len(each) for each in values.values() if isinstance(each, str)), default=17)
        sheet.set_column(column, column, min(max(longest, len(str(header)) + 2) + 2, 120))
    if len(table.columns):
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


def _number_format(values: Sequence[object]) -> str:
    """How a column is shown. The cells keep every digit."""
    if any(isinstance(each, datetime) and each.time() != time() for each in values):
        return "yyyy-mm-dd hh:mm:ss"
    if any(isinstance(each, date) for each in values):
        return "yyyy-mm-dd"
    largest = max((abs(each) for each in values if isinstance(each, float)), default=None)
    if largest is None:
        return "General"
    # Policies' dealing cost shares part only in the fourth or fifth decimal.
    return "#,##0" if largest >= 100_000 else "#,##0.000#" if largest >= 0.1 else "0.00000#"


def _flat(record: Record) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, value in record.model_dump(exclude={"worst_months", "exceedances"}).items():
        if name.endswith("interval"):
            row[f"{name}_low"], row[f"{name}_high"] = value or (None, None)
        else:
            row[name] = value
    return row
