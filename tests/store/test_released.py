"""Stores as each release wrote them, with simulated data. They are never written again."""

import gzip
import io
from pathlib import Path

import pandas as pd
import pytest
from pypdf import PdfReader

from fwdproc.store import schema
from tests.helpers import MARKET, TRADES

RELEASED = Path(__file__).parent / "released"
NIGHT = ("--as-of", "2024-12-18")


@pytest.fixture(params=range(1, schema.VERSION + 1), autouse=True)
def workspace(request, tmp_path, monkeypatch):
    packed = (RELEASED / f"version-{request.param}.duckdb.gz").read_bytes()
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "fwdproc.duckdb").write_bytes(gzip.decompress(packed))
    (tmp_path / "fwdproc.toml").write_text(
        f'{MARKET}[portfolios.town]\nmarket = "hub"\nmonths_ahead = 1\n'
        '[[sources]]\nkind = "trades"\nportfolio = "town"\npath = "trades.csv"\n'
    )
    monkeypatch.chdir(tmp_path)


def test_every_value_is_there_with_its_corrections(cli):
    tables = {
        name: pd.read_csv(io.StringIO(cli("export", name, "--all-versions").out))
        for name in ("futures", "spot", "demand", "forecast", "trades", "recommendations")
    }
    assert [len(rows) for rows in tables.values()] == [1508, 1096, 1097, 1, 1, 1]
    assert tables["demand"]["quantity"].tolist()[:2] == [55_592, 55_555]


def test_its_runs_mail_and_reports_are_there(cli, tmp_path):
    status = cli("status", *NIGHT, "--json").json
    assert [run["as_of"] for run in status["runs"]] == ["2024-12-18"]
    [unsent] = status["unsent"]
    headline = unsent["subject"].partition("Buy ")[2].partition(" (")[0]

    assert cli("report", *NIGHT).status == 0
    page = PdfReader(tmp_path / "reports" / "2024-12-18" / "town.pdf").pages[0].extract_text()
    assert headline.endswith("MMBtu")
    assert " ".join(headline.split()) in " ".join(page.split())


def test_it_takes_new_data_and_advises(cli, tmp_path):
    deals = "2024-11-01,2025-01,400000,3.0\n2024-12-02,2025-01,1000,3.0\n"
    (tmp_path / "trades.csv").write_text(TRADES + deals)
    assert cli("ingest").status == 0
    [january] = cli("recommend", *NIGHT, "--json").json["recommendations"]
    assert (january["held_quantity"], january["demand_forecast"]) == (401_000, pytest.approx(1.8e6))
