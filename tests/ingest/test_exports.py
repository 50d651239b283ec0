"""Sixteen publishers' exports, against the readings that are listed beside them."""

import re
import tomllib

import pandas as pd
import pytest

from fwdproc.ingest.inspection.kinds import judge
from fwdproc.ingest.inspection.proposal import main_table
from tests.ingest.builders import read_path

SAP, NTS = {"Data Item": "SAP, Actual Day"}, {"Data Item": "Demand Actual, NTS, D+1"}
MIBGAS = {"trade_date": "Trading day", "price": "MIBGAS Daily Price [EUR/MWh]"}
CME = {"trade_date": "TRADEDATE", "price": "SETTLE"}
GERMANY = {"flow_date": "Datum", "time": "Uhrzeit", "price": "Deutschland/Luxemburg[€/MWh]"}
FRANCE = {"flow_date": "NaTran", "quantity": "Total delivered quantity (kWh 25°C)"}
CONTRACT, SLP = "Natural Gas Futures Contract", {"columns": {"quantity": "SLPsyn H-Gas"}}
DAY_FIRST, MONTH_FIRST = {"date_format": "%d/%m/%Y"}, {"date_format": "%m/%d/%Y"}

# A file, its kind, its market, rows it must give, and the ways of configuring it: the least, then
# spelled out as someone would who knows of no preset.
READINGS = [
    ("eia_spot_title_rows.csv", "spot", "hub", [("2020-01-14", 2.03)],
     [{}, {"columns": {"trade_date": "Day"}} | MONTH_FIRST]),
    ("eia_contract1_title_rows.csv", "futures", "hub", [("2022-08-16", "2022-09", 9.329)],
     [{}, {"nearby": 1, "columns": {"price": f"{CONTRACT} 1 Dollars per Million Btu"}}]),
    ("eia_spot_and_futures_wide.csv", "futures", "hub",
     [("2023-01-10", "2023-02", 3.639), ("2023-01-10", "2023-05", 3.303)], [{}]),
    ("eia_spot_and_futures_wide.csv", "futures", "hub", [("2023-01-10", "2023-05", 3.303)],
     [{"nearby": 4}, {"nearby": 4, "columns": {"price": f"{CONTRACT} 4 $/MMBTU"}}]),
    ("eia_spot_and_futures_wide.csv", "spot", "hub", [("2023-01-11", 3.32)], [{}]),
    ("eia_api_v2_route_RNGC1.json", "futures", "hub", [("2024-04-05", "2024-05", 1.785)],
     [{}, {"nearby": 1, "columns": {"trade_date": "period", "price": "value"}}]),
    ("fred_DHHNGSP_new_style.csv", "spot", "hub", [("2015-05-26", 2.96), ("2025-04-15", 3.57)],
     [{}, {"columns": {"trade_date": "observation_date", "price": "DHHNGSP"}}]),
    ("cme_nymex_future.csv", "futures", "hub", [("2014-12-29", "2015-01", 3.189)],
     [{}, {"where": {"PRODUCT SYMBOL": "NG"}, "columns": CME | {"delivery_month": "CONTRACT"}},
      {"columns": CME | {"delivery_month": ["CONTRACT YEAR", "CONTRACT MONTH"]}},
      {"columns": CME | {"delivery_month": "CONTRACT MONTH"}}]),
    ("ngz25_price-history-03-27-2026.csv", "futures", "hub", [("2025-11-25", "2025-12", 4.424)],
     [{}, {"columns": {"trade_date": "Time", "price": "Latest"}}]),
    ("yfinance_NG_multirow_header.csv", "futures", "hub", [("2025-09-08", "2025-10", 3.09)],
     [{}, {"nearby": 1}, {"nearby": 1, "columns": {"trade_date": "Price", "price": "Close"}}]),
    ("investing_ttf.csv", "futures", "ttf", [("2023-07-24", "2023-08", 28.88)],
     [{}, {"nearby": 1, "columns": {"trade_date": "Date", "price": "Price"}} | MONTH_FIRST]),
    ("MIBGAS_Data_2024.csv", "futures", "power", [("2024-10-15", "2024-11", 39.38)],
     [{},
      {"where": {"Product": "GMAES"}, "columns": MIBGAS | {"delivery_month": "First Day Delivery"}},
      {"where": {"Product": "GMAES"}, "nearby": 1, "columns": MIBGAS} | DAY_FIRST]),
    ("MIBGAS_Data_2024.csv", "spot", "power", [("2024-10-16", 39.48), ("2024-10-13", 38.95)],
     [{}, {"where": {"Product": "GDAES_D+1"}, "columns": MIBGAS},
      {"where": {"Product": "GDAES_D+1"}, "columns": {"flow_date": "First Day Delivery"}}]),
    ("the_german_semicolon.csv", "spot", "ttf", [("2022-11-28", 123.386)],
     [{}, {"decimal": ",", "columns": {"flow_date": "Gastag", "price": "VHP-Index (EUR/MWh)"}}]),
    ("the_consumption.csv", "demand", "ttf", [("2022-04-30", 582_864.768)],
     [SLP, SLP | {"unit": "kWh"}]),
    ("smard_power_german_semicolon.csv", "spot", "power",
     [("2021-10-31", 61.4464), ("2021-03-28", 18.2517)],
     [{}, {"columns": GERMANY, "decimal": ",", "date_format": "%d.%m.%Y"}]),
    ("national_gas_2024-01.csv", "spot", "nbp", [("2024-01-15", 0.026366 * 29.3071)],
     [{"where": SAP}, {"where": SAP, "unit": "p/kWh", "columns": {"flow_date": "Applicable For"}}]),
    ("national_gas_2024-01.csv", "demand", "ttf", [("2024-01-15", 355.002 * 11_000)],
     [{"where": NTS, "heating_value": "11 kWh/m3"},
      {"where": NTS, "unit": "million m3", "heating_value": "39.6 MJ/m3"}]),
    ("20231209isolf.csv", "forecast", "power", [("2023-12-09", "2023-12-09", 118_306)],
     [{"columns": {"quantity": "N.Y.C."}},
      {"unit": "MWh", "columns": {"flow_date": "Time Stamp", "quantity": "N.Y.C."}} | MONTH_FIRST]),
    ("france_demand_2023.xls", "demand", "ttf", [("2023-01-01", 941_774.391)],
     [{}, {"unit": "kWh", "columns": FRANCE}]),
]  # fmt: skip


@pytest.fixture
def exports(shared):
    return shared / "data" / "exports"


@pytest.mark.parametrize(
    ("name", "kind", "market", "expected", "ways"),
    READINGS,
    ids=[f"{r[0]} {r[1]}" for r in READINGS],
)
def test_each_reads_as_listed(exports, name, kind, market, expected, ways):
    for settings in ways:
        found = {
            row[:-1]: row[-1] for row in read_path(exports / name, kind, market, **settings).rows
        }
        for *key, value in expected:
            assert found[tuple(key)] == pytest.approx(value, rel=3e-6), settings


def test_what_is_false_or_partial_is_reported(exports):
    assert (
        "zero price of 2015-05-25" in read_path(exports / "fred_DHHNGSP_new_style.csv", "spot").said
    )
    assert "5,000 of 7,592" in read_path(exports / "eia_api_v2_route_RNGC1.json", "futures").said
    assert "in mcm" in read_path(exports / "national_gas_2024-01.csv", "demand", where=NTS).said


@pytest.mark.parametrize("name", sorted({reading[0] for reading in READINGS}))
def test_what_inspect_prints_loads(exports, tmp_path, monkeypatch, cli, name):
    monkeypatch.chdir(tmp_path)
    lines = (exports / name).read_bytes().splitlines(keepends=True)
    (tmp_path / name).write_bytes(
        b"".join(lines[:241] if re.match("(eia|fred|smard).*csv", name) else lines)
    )
    printed = cli("inspect", name).out
    kinds = [each["kind"] for each in tomllib.loads(printed)["sources"]]
    assert set(kinds) == {reading[1] for reading in READINGS if reading[0] == name}
    markets = {"henry_hub": "USD", "ttf": "EUR", "nbp": "GBP"}
    tables = "".join(
        f'[markets.{market}]\ncurrency = "{currency}"\nunit = "MWh"\ncalendar = "weekdays"\n'
        "spot_cost = 0.04\nforward_cost = 0.0\n"
        for market, currency in markets.items()
    )
    config = f'{tables}[portfolios.main]\nmarket = "ttf"\n{printed}'
    (tmp_path / "fwdproc.toml").write_text(config, encoding="utf-8")
    assert cli("ingest").status == 0
    assert all(cli("export", kind).out.count("\n") > 5 for kind in kinds)


@pytest.mark.parametrize(
    ("name", "kind", "market", "settings", "days", "row"),
    [
        ("weather/produkt_klima_tag_04931.txt", "weather", "hub", {}, 731, ("2022-12-31", 13.8)),
        ("weather/en_climate_daily_NL_8403603_2024_P1D.csv", "weather", "hub", {}, 353,
         ("2024-01-02", -4.2)),
        ("weather/noaa_sitka_2021.csv", "weather", "hub", {}, 364, ("2021-12-30", 0)),
        ("weather/open_meteo_archive_madrid.json", "weather", "hub", {}, 2557, ("2019-01-01", 3.5)),
        ("exports/mibgas_imbalance_2024q1.csv", "imbalance", "ttf", {"where": {"Zone": "ES"}}, 91,
         ("2024-01-01", 31.22, 32.15, 30.28)),
        ("exports/national_gas_imbalance_prices.csv", "imbalance", "gb", {}, 1816,
         ("2020-05-01", 4.717, 5.07, 4.364)),
    ],
)  # fmt: skip
def test_weather_and_imbalance_read_as_published(shared, name, kind, market, settings, days, row):
    path = shared / "data" / name
    rows = read_path(path, kind, market, **settings).rows
    assert (len(rows), row in rows) == (days, True)
    assert [*judge(main_table(path, None), path.name).kinds] == [kind]


def test_mibgas_quotes_keep_every_product_with_its_bid_and_ask(exports):
    path = exports / "mibgas_quotes_2024q1.csv"
    listed = pd.read_csv(path).query("Area == 'ES'").dropna(subset="Last Price\n[EUR/MWh]")
    quotes = read_path(path, "futures", "ttf").frame
    assert len(quotes) == len(listed)
    for side in ("Bid", "Ask"):
        assert sorted(quotes[side.lower()].dropna()) == sorted(
            listed[f"{side}\n[EUR/MWh]"].dropna()
        )


def test_eias_workbook_as_downloaded(henry_hub, cli):
    assert cli("ingest", "--config", henry_hub).status == 0
    futures, spot = (cli("export", kind, "--config", henry_hub).out for kind in ("futures", "spot"))
    for row in (
        "2022-12-16,2023-01,6.6,",
        "2022-12-28,2023-01,4.709,",
        "2022-12-29,2023-02,4.559,",
    ):
        assert row in futures
    assert all(f"2024-01-{day},13.2," in spot for day in (13, 14, 15, 16))
    assert "2021-02-18,23.86," in spot
    assert "2005-09-30" not in spot
