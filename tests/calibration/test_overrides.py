import tomllib
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from fwdproc.config.calibration import MarketOverrides, PortfolioOverrides
from fwdproc.simulation import Load
from tests.calibration.builders import (
    JANUARY,
    calibration,
    estimate,
    on_weekends,
    outlook,
    paths,
    said,
    tables,
)

YEARS = np.arange(15, 46) / 365


def test_every_estimate_has_its_evidence_and_can_be_set():
    known = calibration(tables())
    for each in known.estimates + known.outlook(JANUARY).estimates:
        assert (each.origin, each.sample_size > 1000) == ("estimated", True)
        assert each.interval[0] <= each.value <= each.interval[1]
        if each.name in MarketOverrides.model_fields:
            changed = calibration(tables(), market={each.name: 0.5})
        else:
            changed = calibration(tables(), calibration={each.name: 0.5})
        listed = changed.estimates + changed.outlook(JANUARY).estimates
        (shown,) = (other for other in listed if other.name == each.name)
        assert (shown.value, shown.origin, shown.interval) == (0.5, "user", None)


def test_the_papers_parameters_give_the_papers_spreads():
    found = outlook(
        tables(),
        market={"price_volatility": 0.6696, "mean_reversion": 1.0547},
        calibration={"demand_volatility": 0.26, "c": 0.2, "bias": 0},
    )
    assert found.s_d == pytest.approx(0.26 * np.sqrt(YEARS))
    assert found.s_f == pytest.approx(0.6696 * np.sqrt((1 - np.exp(-2.1094 * YEARS)) / 2.1094))
    assert found.c.tolist() == [0.2] * 31
    assert found.expected_demand == pytest.approx(found.forecast)
    assert estimate(found, "s_d").origin == estimate(found, "s_f").origin == "user"


def test_a_bias_with_no_forecast_to_correct_is_questioned():
    assert said(calibration(tables(forecast_days=0), calibration={"bias": 0.1}), "no effect")


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
@pytest.mark.parametrize("forecast_days", [0, 45])
def test_setting_a_spread_moves_no_mean(model, forecast_days):
    given = tables(Load(bias=0.1), forecast_days=forecast_days)
    plain = outlook(given, model=model)
    wide = outlook(given, model=model, calibration={"s_d": 0.5}, market={"s_f": 0.8})
    assert wide.forecast == pytest.approx(plain.forecast)
    assert wide.expected_demand == pytest.approx(plain.expected_demand)
    demand, price = paths(wide, 4.0)
    assert demand.mean(axis=0) == pytest.approx(plain.expected_demand)
    assert price.mean(axis=0) == pytest.approx(plain.expected_price(4.0))
    assert np.log(demand).std(axis=0).mean() == pytest.approx(0.5, rel=0.1)


def test_twelve_numbers_run_from_january():
    twelve = [number / 100 for number in range(1, 13)]
    known = calibration(tables(), market={"s_f": twelve}, calibration={"s_d": twelve, "c": twelve})
    march = known.outlook(JANUARY + 2)
    assert {*march.s_d, *march.s_f, *march.c} == {0.03}


def test_a_set_bias_and_weekend_factor_are_applied():
    found = outlook(tables(), market={"weekend_factor": 0.5}, calibration={"bias": 0.25})
    assert found.expected_demand == pytest.approx(0.8 * found.forecast)
    prices = found.expected_price(4.0)
    assert prices[on_weekends()].mean() / prices[~on_weekends()].mean() == pytest.approx(0.5, 0.01)


@pytest.mark.parametrize("market", [{"s_f": 0.2}, {"price_volatility": 0.6}])
def test_set_values_need_only_todays_price(market):
    given = tables()
    found = outlook(given | {"futures": given["futures"].tail(12), "spot": None}, market=market)
    assert found.s_f.mean() == pytest.approx(0.2 if "s_f" in market else 0.6 * (YEARS**0.5).mean())


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        (PortfolioOverrides, {"s_d": 15}, "write 15% as 0.15"),
        (PortfolioOverrides, {"s_d": "0.1"}, "not a number"),
        (PortfolioOverrides, {"c": True}, "not a number"),
        (PortfolioOverrides, {"c": float("nan")}, "not between -1 and 1"),
        (PortfolioOverrides, {"bias": [0.1, 0.2]}, "12 from January"),
        (PortfolioOverrides, {"s_d": 0.1, "demand_volatility": 0.3}, "keep one"),
        (MarketOverrides, {"s_f": 0.1, "price_volatility": 0.3}, "keep one"),
        (MarketOverrides, {"price_volatility": 60}, "as 0.6"),
    ],
)
def test_a_senseless_setting_says_what_to_write(table, settings, words):
    with pytest.raises(ValidationError, match=words):
        table.model_validate(settings)


def test_the_manual_lists_every_key_and_its_example_is_valid():
    page = (Path(__file__).parents[2] / "docs" / "calibration.md").read_text(encoding="utf-8")
    for key in (*MarketOverrides.model_fields, *PortfolioOverrides.model_fields):
        assert f"| `{key}`" in page
    example = tomllib.loads(page.split("```toml")[1].split("```")[0])
    found = outlook(
        tables(),
        market=example["markets"]["hub"]["calibration"],
        calibration=example["portfolios"]["town"]["calibration"],
    )
    assert found.s_d[0] == 0.14
