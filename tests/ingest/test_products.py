"""Quotes and deals, from files to the store and out again."""

import gzip
import io
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from fwdproc.ingest import spec

MARKET = """
[markets.hub]
currency = "EUR"
unit = "MWh"
calendar = "omip"
spot_cost = 0.03
forward_cost = 0.002
{more}
[portfolios.town]
market = "hub"
[[sources]]
kind = "trades"
portfolio = "town"
path = "deals*.csv"
[[sources]]
kind = "futures"
market = "hub"
path = "quotes*.csv"
"""
DEALS = """Trade date,Contract,Profile,Pricing,MW,Price
2026-11-03,Q1-27,Base,Fixed,1,80
2026-11-03,Q1-27,Base,Fixed,1,80
2026-11-04,Jan-27,Peak,Index,2,0.5
"""
QUOTES = """trade_date,delivery_start,delivery_end,profile,price,bid,ask
2026-11-03,2027-01-01,2027-01-31,base,90,89,91
2026-11-03,2027-01-01,2027-01-31,peak,110,,
2026-11-03,2027-01-01,2027-03-31,base,80,79,
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fwdproc.toml").write_text(MARKET.format(more='timezone = "Europe/Madrid"'))
    Path("deals.csv").write_text(DEALS)
    Path("quotes.csv").write_text(QUOTES)


@pytest.fixture
def table(cli):
    return lambda *words: pd.read_csv(io.StringIO(cli("export", *words).out))


def test_exports_give_months_and_products(cli, table):
    assert cli("ingest").status == 0
    assert cli("export", "futures").out.splitlines() == [
        "market,trade_date,delivery_month,price,unit", "hub,2026-11-03,2027-01,90.0,EUR/MWh",
    ]  # fmt: skip
    trades = table("trades")
    assert ",".join(trades) == "portfolio,trade_date,delivery_month,quantity,price,unit"
    assert trades["quantity"].tolist() == [744, 672, 743] * 2 + [504]
    assert trades["price"].isna().tolist() == [False] * 6 + [True]
    assert table("quotes")["product"].tolist() == ["Jan-27", "Jan-27 peak", "Q1-27"]
    assert table("deals", "--all-versions")["quantity"].tolist() == [2159, 2159, 504]


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_what_is_exported_loads_as_it_was(cli, table, suffix):
    cli("ingest")
    before = table("deals"), table("quotes")
    for name in ("deals", "quotes"):
        assert cli("export", name, "--output", f"again/{name}.{suffix}").status == 0
    settings = Path("fwdproc.toml").read_text().replace("*.csv", f".{suffix}")
    Path("again/fwdproc.toml").write_text(settings)
    again = ("--config", "again/fwdproc.toml")
    assert cli("ingest", *again).status == 0
    assert table("deals", *again).equals(before[0])
    assert table("quotes", *again).equals(before[1])


def test_setting_the_time_zone_reads_the_deals_again(cli, table):
    Path("fwdproc.toml").write_text(MARKET.format(more=""))
    assert "Set `timezone`" in cli("ingest").err
    assert table("deals")["quantity"][0] == 2160
    Path("fwdproc.toml").write_text(MARKET.format(more='timezone = "Europe/Madrid"'))
    cli("ingest")
    assert table("deals")["quantity"].tolist() == [2159, 2159, 504]


def test_a_strip_in_two_files_is_one_deal(cli, table):
    Path("deals-copy.csv").write_text(DEALS)
    assert "separate trades" in cli("ingest").err
    assert len(table("deals")) == 3


def test_a_rival_quote_is_disputed_and_can_be_withdrawn(cli, table):
    cli("ingest")
    Path("quotes2.csv").write_text(QUOTES.replace("80,79,", "8,,"))
    assert "quotes2.csv" in cli("ingest").err
    assert table("quotes")["price"].tolist() == [90, 110, 8]
    cli("withdraw", cli("loads", "--json").json["loads"][-1]["load_id"])
    assert table("quotes")["price"].tolist() == [90, 110, 80]


def test_a_strip_far_from_its_settlement_is_named(cli):
    Path("deals.csv").write_text(DEALS.replace(",80", ",800"))
    assert "for Q1-27 is priced at 800" in cli("ingest").err


def test_strips_whose_file_is_gone_are_named_while_they_deliver(cli):
    def problems(day):
        return " ".join(cli("status", "--as-of", day, "--json").json["problems"])

    cli("ingest")
    Path("deals.csv").rename("elsewhere.txt")
    assert "rests on 2 trades of town" in problems("2027-02-10")
    assert "trades of town" not in problems("2027-04-10")


def test_a_released_store_gets_the_quotes_that_it_dropped(cli, table, monkeypatch):
    """As the release left it: the file's one month is stored, under that release's reading."""
    with monkeypatch.context() as release:
        release.setattr(spec, "_READER_VERSION", 1)
        cli("ingest")
    Path("data/fwdproc.duckdb").rename("new.duckdb")
    packed = Path(__file__).parents[1] / "store" / "released" / "version-1.duckdb.gz"
    Path("data/fwdproc.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    with duckdb.connect("data/fwdproc.duckdb") as db:
        db.execute("ATTACH 'new.duckdb' AS new (READ_ONLY)")
        for name in ("loads", "futures", "spot", "demand", "forecast", "trades"):
            db.execute(f"DELETE FROM {name}")
        db.execute("INSERT INTO loads FROM new.loads WHERE kind = 'futures'")
        columns = ", ".join(db.table("futures").columns)
        db.execute(f"INSERT INTO futures SELECT {columns} FROM new.futures WHERE profile IS NULL")
    assert table("quotes")["product"].tolist() == ["Jan-27"]
    assert "conflicts" not in cli("ingest").err
    assert table("quotes")["bid"].fillna(0).tolist() == [89, 0, 79]
