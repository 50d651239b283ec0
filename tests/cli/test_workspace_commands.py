import io
import json
import shutil
import subprocess
import sys
from datetime import date, timedelta

import duckdb
import pandas as pd
import pytest

import fwdproc
from fwdproc.cli import main
from tests.helpers import TRADES, a_workspace

NIGHT = "2024-12-18"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    config = a_workspace(tmp_path_factory.mktemp("loaded"), date(2024, 12, 18), ("town", "mill"))
    assert main(["ingest", "--config", str(config)]) == 0
    return config.parent


@pytest.fixture
def workspace(loaded, tmp_path, monkeypatch):
    shutil.copytree(loaded, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "fwdproc", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "fwdproc.cli.options" in imported
    assert not imported & {"numpy", "pandas", "scipy", "duckdb", "prefect"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("recomend", "recommend"),
        ("recommend --as-of 18/12/2024", "YYYY-MM-DD"),
        ("recommend --portfolio twon", 'Did you mean "town"'),
        ("recommend --config absent.toml", "fwdproc init"),
        ("backtest --from 2024-06 --to 2024-01", "Swap them"),
        ("backtest --from June --to 2024-01", "YYYY-MM"),
        ("export prices", "futures"),
        ("export spot --output spot.txt", ".parquet"),
        ("export spot --output spot.csv", "one of your sources"),
    ],
)
def test_wrong_usage_exits_with_2(cli, workspace, arguments, message):
    done = cli(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_recommend_changes_nothing_and_each_entry_is_a_case(cli, workspace):
    before = (workspace / "data" / "fwdproc.duckdb").read_bytes()
    entry = cli("recommend", "--as-of", NIGHT, "--json").json["recommendations"][0]
    assert (workspace / "data" / "fwdproc.duckdb").read_bytes() == before

    (workspace / "case.json").write_text(json.dumps(entry))
    valuation = cli("value", "case.json", "--json").json
    assert valuation == pytest.approx({name: entry[name] for name in valuation})
    assert (entry["action"], entry["decision_date"]) == ("buy", NIGHT)


def test_recommend_fails_on_old_data_and_still_prints_json(cli, workspace):
    done = cli("recommend", "--as-of", "2025-02-03", "--json")
    assert (done.status, done.json["recommendations"]) == (1, [])
    assert [failure["portfolio"] for failure in done.json["failures"]] == ["town", "mill"]


def test_trades_that_do_not_count_yet_are_named(cli, tmp_path, monkeypatch):
    source = '[[sources]]\nkind = "trades"\nportfolio = "town"\npath = "trades.csv"\n'
    monkeypatch.chdir(a_workspace(tmp_path, date.today(), more=source).parent)
    (tmp_path / "trades.csv").write_text(TRADES)
    cli("ingest")
    assert "trades.csv" not in cli("recommend").err

    later = date.today() + timedelta(days=3)
    (tmp_path / "trades.csv").write_text(f"{TRADES}{later},{later.year + 1}-12,100,3\n")
    assert "trades.csv is not loaded as it now stands" in cli("recommend").err
    cli("ingest")
    warnings = cli("recommend").err
    assert "trades.csv" not in warnings
    assert f"A trade dated {later} is not counted" in warnings


def test_the_python_api_returns_what_the_commands_print(cli, workspace):
    assert fwdproc.run_recommend(as_of=NIGHT) == cli("recommend", "--as-of", NIGHT, "--json").json
    printed = cli("backtest", "--from", "2024-10", "--to", "2024-11", "--json", "--no-report")
    assert fwdproc.run_backtest(first_month="2024-10", last_month="2024-11") == printed.json
    assert len(printed.json["rows"]) == 2 * 2 * 4
    assert "4 of 4 months" in printed.err
    assert not (workspace / "reports").exists()


def test_every_public_name_exists():
    assert all(callable(getattr(fwdproc, name)) for name in fwdproc.__all__)


def test_a_backtest_writes_a_pdf_and_a_spreadsheet(cli, workspace):
    done = cli("backtest", "--from", "2024-10", "--to", "2024-12", "--portfolio", "town")
    assert (done.status, "Skipped 2024-12" in done.out) == (0, True)
    assert {path.suffix for path in workspace.glob("reports/**/*.*")} == {".pdf", ".xlsx"}


READERS = {
    "csv": pd.read_csv,
    "xlsx": lambda name: pd.read_excel(name, engine="calamine"),
    "parquet": lambda name: duckdb.read_parquet(name).df(),
}


@pytest.mark.parametrize("suffix", READERS)
def test_an_export_holds_what_was_loaded(cli, workspace, suffix):
    assert cli("export", "futures", "--output", f"out.{suffix}").status == 0
    exported, given = READERS[suffix](f"out.{suffix}"), pd.read_csv("futures.csv")
    assert exported["trade_date"].astype(str).tolist() == given["trade_date"].tolist()
    assert exported[["delivery_month", "price"]].equals(given[["delivery_month", "price"]])


def test_an_exported_name_is_never_a_formula(cli, workspace):
    for file in (workspace / "fwdproc.toml", workspace / "demand.csv"):
        text = file.read_text().replace("portfolios.mill", 'portfolios."=mill"')
        file.write_text(text.replace(",mill\n", ",=mill\n"))
    cli("ingest")
    assert "'=mill" in set(pd.read_csv(io.StringIO(cli("export", "demand").out))["portfolio"])


def test_a_lost_store_is_restored_whole(cli, workspace):
    said = cli("recommend", "--as-of", NIGHT, "--json").json
    assert cli("backup").status == 0
    shutil.rmtree(workspace / "data")
    assert cli("restore", *workspace.glob("backups/*")).status == 0
    assert cli("recommend", "--as-of", NIGHT, "--json").json == said


def test_status_says_what_needs_a_person(cli, workspace):
    done = cli("status", "--as-of", "2025-02-03", "--json")
    assert (done.status, done.json["ok"]) == (1, False)
    assert [problem[:26] for problem in done.json["problems"]] == [
        "hub: The newest futures pr",
        "No night has been run yet.",
    ]


def test_init_writes_a_workspace_that_loads_and_overwrites_nothing(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    assert cli("ingest", "--config", tmp_path / "fwdproc.toml").status == 0
    (tmp_path / "inputs" / "spot.csv").write_text("mine")
    assert cli("init", tmp_path).status == 2
    assert (tmp_path / "inputs" / "spot.csv").read_text() == "mine"
