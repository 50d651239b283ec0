"""Stores as each release wrote them, with simulated data. They are never written again."""

import gzip
import io
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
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
    for name in ("demand", "trades"):
        tables[name] = tables[name].query("portfolio == 'town'")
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


def test_commands_that_only_read_leave_it_as_it_is(cli, tmp_path):
    store = tmp_path / "data" / "fwdproc.duckdb"
    before = store.read_bytes()
    assert [each["rows"] for each in cli("loads", "--json").json["loads"][:6]] == [
        1508, 1096, 1096, 1, 1, 1,
    ]  # fmt: skip
    assert cli("recommend", *NIGHT).status == cli("backup").status == 0
    assert store.read_bytes() == before


def test_its_loads_can_be_withdrawn_and_put_back(cli):
    def first_demand():
        return pd.read_csv(io.StringIO(cli("export", "demand").out))["quantity"][0]

    cli("withdraw", 5, 6)
    assert (first_demand(), cli("export", "trades").out.count("town")) == (55_592, 0)
    cli("withdraw", 5, 6, "--undo")
    assert (first_demand(), cli("export", "trades").out.count("town")) == (55_555, 1)


@pytest.mark.parametrize("workspace", [3], indirect=True)
def test_the_hours_and_kinds_of_version_3_are_there(cli):
    def column(name, *arguments):
        return pd.read_csv(io.StringIO(cli("export", *arguments).out))[name].tolist()

    assert column("quantity", "demand", "--hours") == list(range(25))
    assert column("temperature", "weather") == [-1.5]
    assert column("temperature", "weather_forecast") == [2.5]
    assert column("quantity", "inventory") == [700]
    assert column("sell_price", "imbalance") == [78]


@pytest.mark.parametrize("workspace", [4], indirect=True)
def test_the_recorded_deals_of_version_4_are_there(cli):
    listed = cli("deals", "--all", "--portfolio", "town", "--json").json
    assert [each["origin"] for each in listed["deals"]] == ["blotter"]
    versions = cli("deals", "history", 1, "--json").json["versions"]
    assert [(each["quantity"], each["price"]) for each in versions] == [(9000, 3), (9000, 3.1)]
    assert cli("deals", "history", 2, "--json").json["versions"][-1]["cancelled"]


@pytest.mark.parametrize("workspace", [1, 3], indirect=True)
def test_it_takes_a_recorded_deal(cli):
    deal = ("--portfolio", "town", "--delivery", "2025-01", "--quantity", 250_000, "--price", 3)
    [before] = cli("deals", "--all", "--json").json["deals"]
    assert cli("trade", *deal, "--date", "2024-12-17").status == 0
    [january] = cli("recommend", *NIGHT, "--json").json["recommendations"]
    assert january["held_quantity"] == before["quantity"] + 250_000


def contents(path, columns=None):
    """Every row of every table. `columns` limits it to those of an older version."""
    with duckdb.connect(path, read_only=True) as db:
        columns = columns or {
            table: db.table(table).columns for (table,) in db.execute("SHOW TABLES").fetchall()
        }
        rows = {name: db.table(name).select(*each).fetchall() for name, each in columns.items()}
    return rows.pop("schema_version"), rows, columns


DIE = """
import os, signal
from fwdproc.cli import main
from fwdproc.store import connection, schema
def die(*_): os.kill(os.getpid(), signal.SIGKILL)
def migrate(db, version):
    db.execute("BEGIN;" + schema.MIGRATIONS[version] + {sql!r})
    die()
{patch}
main(["withdraw", "1"])
"""


@pytest.mark.parametrize("workspace", [1], indirect=True)
def test_a_migration_is_backed_up_first_and_survives_a_kill(cli, tmp_path):
    store = tmp_path / "data" / "fwdproc.duckdb"
    _, before, columns = contents(store)
    for patch, sql, version in [
        ("connection.verify = die", "", 1),
        ("schema.migrate = migrate", "", 1),
        ("schema.migrate = migrate", "UPDATE schema_version SET version = 2; COMMIT", 2),
        ("schema.migrate = migrate", "", 2),
    ]:
        done = subprocess.run([sys.executable, "-c", DIE.format(patch=patch, sql=sql)])
        assert done.returncode == -signal.SIGKILL
        assert contents(store, columns)[:2] == ([(version,)], before)
        assert cli("loads", "--json").json["loads"][2]["rows_in_use"] == 1095
    assert cli("withdraw", 1).status == 0
    assert contents(store, columns)[1] == before
    backups = list(store.parent.glob("*.version-1-*"))
    assert backups
    assert all(contents(each)[:2] == ([(1,)], before) for each in backups)
