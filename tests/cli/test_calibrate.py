from datetime import date

import pandas as pd
import pytest

from tests.helpers import a_workspace


@pytest.fixture
def config(henry_hub, cli):
    assert cli("ingest", "--config", henry_hub).status == 0
    return henry_hub


def test_it_shows_what_the_recommendation_uses(config, cli):
    options = ("--config", config, "--as-of", "2022-12-16")
    (found,) = cli("calibrate", *options, "--json").json["calibrations"]
    advised = cli("recommend", *options, "--json").json["recommendations"]
    assert [month["delivery_month"] for month in found["months"]] == [
        "2023-01",
        "2023-02",
        "2023-03",
    ]
    for month, recommendation in zip(found["months"], advised, strict=True):
        for day, used in zip(month["days"], recommendation["days"], strict=True):
            assert day.items() <= used.items()

    text = cli("calibrate", *options)
    assert text.status == 0
    assert "Demand uncertainty, January 2023" in text.out
    assert "built-in seasonal forecast" in text.err


def test_a_portfolio_with_too_little_history_stops_no_other(config, cli):
    config.write_text(
        f"{config.read_text()}\n[portfolios.german_heating.calibration]\ns_d = 0.25\n"
    )
    outcome = cli("calibrate", "--config", config, "--as-of", "2014-03-03", "--json")
    (german,) = outcome.json["calibrations"]
    assert {day["s_d"] for day in german["months"][0]["days"]} == {0.25}
    assert outcome.status == 1
    assert "saskatchewan: no calibration." in outcome.err


@pytest.mark.parametrize(
    ("portfolio", "first", "last"),
    [("saskatchewan", "2017-01", "2023-10"), ("german_heating", "2014-06", "2021-09")],
)
def test_the_bands_hold_on_real_data(config, cli, portfolio, first, last):
    period = ("--from", first, "--to", last, "--portfolio", portfolio)
    found = cli("backtest", "--config", config, *period, "--json", "--no-report").json
    assert 0.75 <= found["coverage"][0]["demand_80"] <= 0.85
    assert 0.73 <= found["coverage"][0]["price_80"] <= 0.87


def test_it_shows_measured_costs_and_refuses_one_that_it_cannot_measure(tmp_path, cli):
    config = a_workspace(tmp_path, date(2024, 6, 14))
    options = ("--config", config, "--as-of", "2024-06-14")
    futures = pd.read_csv(tmp_path / "futures.csv")
    quotes = futures.assign(bid=futures.price * 0.99, ask=futures.price * 1.01)
    quotes.round(6).to_csv(tmp_path / "futures.csv", index=False)
    assert cli("ingest", "--config", config).status == 0

    typed = cli("calibrate", *options)
    assert "Quoted cost, month, when bought" in typed.out
    assert "shortfall 3.75%, surplus 3.75%, month 0.025%." in typed.out
    assert "but forward_cost is 0.025%" in typed.err

    config.write_text(config.read_text().replace("0.00025", '"quotes"'))
    (found,) = cli("calibrate", *options, "--json").json["calibrations"]
    assert found["costs"]["forward_cost"] == pytest.approx(0.01, rel=1e-4)
    assert "forward_cost" in [each["name"] for each in found["estimates"]]

    config.write_text(config.read_text().replace("0.0375", '"imbalance"'))
    refused = cli("calibrate", *options)
    assert refused.status == 1
    assert 'Load them from a source with kind = "imbalance"' in refused.err
