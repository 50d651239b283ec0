"""One part of a preview, as a table and a chart."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from fwdproc.operations.intake.preview import Part
from fwdproc.reporting import figures
from fwdproc.reporting.charts import preview as charts
from fwdproc.reporting.charts.canvas import Chart
from fwdproc.store.contracts import contracts_of
from fwdproc.store.schema import CONTRACT, SERIES

_END_ROWS = 5
_HEADINGS = {"trade_date": "Traded", "flow_date": "Day of flow", "issue_date": "Issued"}


@dataclass(frozen=True)
class Shown:
    part: Part

    @cached_property
    def owners(self) -> list[str]:
        named = self.part.rows[self.part.spec.owner_column].unique()
        return list(named) or list(self.part.spec.owners)

    @property
    def span(self) -> tuple[date, date]:
        days = self.part.rows[SERIES[self.part.spec.kind].keys[0]]
        return days.min().date(), days.max().date()

    @property
    def gap(self) -> tuple[int, int]:
        """After which of the table's rows some are left out, and how many."""
        return _END_ROWS, max(len(self.part.rows) - 2 * _END_ROWS, 0)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The first and the last rows, as text under the buyer's headings."""
        spec, rows = self.part.spec, self.part.rows
        series = SERIES[spec.kind]
        rows = rows.sort_values([name for name in series.identity if name in rows])
        if self.gap[1]:
            rows = pd.concat([rows.head(_END_ROWS), rows.tail(_END_ROWS)])
        owners = rows[series.owner].astype(str)
        markets = [spec.owners[each] for each in owners]
        table = {series.owner.capitalize(): list(owners)} if self.owners[1:] else {}
        for name in (*series.keys, *series.values, *series.labels):
            heading = _HEADINGS.get(name, name.replace("_", " ").capitalize())
            if name == CONTRACT[0] and CONTRACT[1] in rows:
                table["Delivery"] = [each.name for each in contracts_of(rows)]
            elif name in (*CONTRACT[1:], "per") or name not in rows or rows[name].isna().all():
                continue
            elif rows[name].dtype.kind == "f":
                units = [charts.unit_words(name, market) for market in markets]
                is_shared = len(set(units)) == 1
                table[f"{heading}, {units[0]}" if is_shared else heading] = [
                    _figure(value, "" if is_shared else unit)
                    for value, unit in zip(rows[name], units, strict=True)
                ]
            else:
                table[heading] = [_text(name, each) for each in rows[name]]
        return pd.DataFrame(table)

    @cached_property
    def chart(self) -> Chart | None:
        part, spec = self.part, self.part.spec
        market, own = spec.owners[part.owner], part.rows[spec.owner_column] == part.owner
        if spec.kind == "trades":
            has_deals = len(part.before) or len(part.after)
            return charts.held(part.before, part.after, market) if has_deals else None
        return (
            charts.beside_stored(spec.kind, part.rows[own], part.before, market)
            if own.any()
            else None
        )


def _figure(value: float, unit: str) -> str:
    """With every digit that a file is likely to have, so that the two can be compared."""
    if pd.isna(value):
        return ""
    digits = f"{value:z,.{2 if abs(value) >= 10_000 else 6}f}".rstrip("0").rstrip(".")
    return f"{digits.replace('-', figures.MINUS)} {unit}".rstrip()


def _text(column: str, cell: object) -> str:
    if isinstance(cell, pd.Timestamp):
        return f"{cell:%B %Y}" if column == "delivery_month" else figures.day(cell.date())
    return cell if isinstance(cell, str) else ""
