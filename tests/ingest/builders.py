"""Files and workspaces for the tests of ingest."""

import io
import json
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import pandas as pd
import xlsxwriter

from fwdproc.config import Source, load_config
from fwdproc.config.sources import OF_MARKET
from fwdproc.ingest import ingest
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.reader import read_file
from fwdproc.ingest.spec import SourceSpec
from fwdproc.store import open_store
from fwdproc.store.reading import current_rows
from tests.helpers import a_market

MARKETS = {
    "hub": a_market(),
    "ttf": a_market(name="ttf", currency="EUR", unit="MWh", calendar="ice_ttf"),
    "nbp": a_market(name="nbp", currency="GBP", unit="therm", calendar="ice_nbp"),
    "gb": a_market(name="gb", currency="GBP", unit="MWh", calendar="ice_nbp"),
    "power": a_market(name="power", currency="EUR", unit="MWh", calendar="weekdays"),
    "hourly": a_market(
        name="hourly", currency="EUR", unit="MWh", calendar="weekdays", resolution="hour",
        timezone="Europe/Berlin",
    ),
    "hourly_gas": a_market(
        name="hourly_gas", currency="EUR", unit="MWh", calendar="ice_ttf", resolution="hour",
        timezone="Europe/Berlin",
    ),
    "nymex": a_market(name="nymex", products={"month": {"lot": "10000 MMBtu"}}),
    "spain": a_market(
        name="spain", currency="EUR", unit="MWh", calendar="omip", timezone="Europe/Madrid",
        products={
            "month": {"lot": "1 MW"},
            "year": {"lot": "5 MW"},
            "peak": {"period": "month", "profile": "peak", "lot": "1 MW"},
        },
    ),
}  # fmt: skip


def tuples(rows):
    """Keys as text, then values, sorted. A month is YYYY-MM."""
    columns = []
    for name in rows.columns.drop(
        ["market", "portfolio", "unit", "known_from", "hours", "counterparty"], errors="ignore"
    ):
        cells = rows[name]
        if cells.dtype.kind == "M":
            cells = cells.dt.strftime("%Y-%m" if name == "delivery_month" else "%Y-%m-%d")
        elif cells.dtype.kind == "f":
            cells = cells.map(lambda number: float(f"{number:.10g}"))
        columns.append(cells)
    return sorted(
        tuple(cell for cell in row if pd.notna(cell)) for row in zip(*columns, strict=True)
    )


@dataclass
class Reading:
    frame: pd.DataFrame
    findings: Findings

    @property
    def rows(self):
        return tuples(self.frame)

    @property
    def months(self):
        return tuples(self.frame.dropna(subset="delivery_month"))

    @property
    def hours(self):
        return [day.tolist() for day in self.frame.sort_values("flow_date")["hours"]]

    @property
    def said(self):
        return "\n".join(remark.text for remark in self.findings.remarks)


def read_path(path, kind, on="hub", portfolios=None, **settings):
    """Read a file for the market `on`, or for a portfolio on it."""
    market = MARKETS[on]
    if kind in OF_MARKET:
        owner, owners = {"market": on}, {on: market}
    else:
        owner = {} if portfolios else {"portfolio": "town"}
        owners = dict.fromkeys(portfolios or ["town"], market)
    source = Source.model_validate({"kind": kind, "path": path.name} | owner | settings)
    findings = Findings(path.name)
    return Reading(read_file(path, SourceSpec(source, owners), findings), findings)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def daily(values, first="2024-01-01", header="flow_date,quantity"):
    days = (date.fromisoformat(first) + timedelta(days=n) for n in range(len(values)))
    return "\n".join([header, *(f"{d},{v}" for d, v in zip(days, values, strict=True)), ""])


def hours_of(first, last, zone, minutes=60):
    """Every period's start from one local midnight to another, as aware datetimes."""
    span = pd.date_range(first, last, freq=f"{minutes}min", tz=zone, inclusive="left")
    return [datetime.fromisoformat(each.isoformat()) for each in span]


class Workspace:
    """One market, `hub`, and the portfolios `town` and `city`."""

    def __init__(self, folder: Path):
        self.folder, self.file = folder, folder / "fwdproc.toml"
        self.configure()

    def configure(self, *sources, unit="MMBtu", calendar="nymex_ng", market=""):
        def value(setting):
            if isinstance(setting, dict):
                return "{" + ", ".join(f'"{k}" = {value(v)}' for k, v in setting.items()) + "}"
            return json.dumps(setting)

        lines = [
            f'[markets.hub]\ncurrency = "USD"\nunit = "{unit}"\ncalendar = "{calendar}"',
            "spot_cost = 0.04\nforward_cost = 0.001",
            market,
            '[portfolios.town]\nmarket = "hub"\n[portfolios.city]\nmarket = "hub"',
        ]
        for source in sources:
            lines += ["[[sources]]", *(f"{key} = {value(each)}" for key, each in source.items())]
        write(self.file, "\n".join(lines) + "\n")

    def write(self, name, content):
        return write(self.folder / name, content)

    def ingest(self):
        return ingest(load_config(self.file))

    def table(self, kind):
        with open_store(load_config(self.file).store) as db:
            return current_rows(db, kind)

    def rows(self, kind):
        return tuples(self.table(kind))

    @property
    def store_bytes(self):
        return load_config(self.file).store.path.read_bytes()


def source(kind, path=None, **more):
    owner = {"market": "hub"} if kind in OF_MARKET else {"portfolio": "town"}
    settings = {"kind": kind, "path": path} | owner | more
    return {key: value for key, value in settings.items() if value is not None}
