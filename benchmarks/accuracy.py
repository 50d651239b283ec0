"""The backtest's figures on real data, beside their targets. docs/accuracy.md describes the files.

    python -m benchmarks.accuracy DATA

DATA holds the folders `henry_hub` and `exports`. Nothing is written there. Exits with 1 when a
target is missed.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks import baseline
from fwdproc.backtest.book import backtest_book, gather, months_between
from fwdproc.backtest.outturn import outturn_of, spread_saving
from fwdproc.backtest.results import Backtest
from fwdproc.calibration import calibrate_market
from fwdproc.calibration.costs import costs_on
from fwdproc.config import Config, load_config
from fwdproc.ingest import ingest
from fwdproc.policies.prices import quote
from fwdproc.portfolio.position import Deal
from fwdproc.portfolio.settlement import settle

FORWARD_COSTS = (0.00025, 0.025)
PREDICTED, DEMAND_BAND, PRICE_BAND = (0.95, 1.05), (0.75, 0.85), (0.73, 0.87)


class Trial(NamedTuple):
    portfolio: str
    first: str
    last: str
    models: tuple[str, ...] = ("lognormal", "scenario")


TARGETED = (
    Trial("saskatchewan", "2017-01", "2023-10"),
    Trial("german_heating", "2014-06", "2021-09"),
)
OTHERS = (
    Trial("german_industry", "2014-06", "2021-09"),
    Trial("saskatchewan_receipts", "2017-01", "2023-10"),
    Trial("german_gas", "2022-01", "2022-10"),
    Trial("french_power", "2021-04", "2022-02"),
    Trial("german_power", "2021-04", "2022-02", models=("scenario",)),
)

FURTHER_LOADS = """
[portfolios.german_industry]
market = "henry_hub"

[portfolios.saskatchewan_receipts]
market = "henry_hub"

[[sources]]
kind = "demand"
portfolio = "german_industry"
path = "NCG_historic.csv"
unit = "kWh"
columns.flow_date = "DayOfUse"
columns.quantity = ["HGasRLMmT", "LGasRLMmT", "HGasRLMoT", "LGasRLMoT"]

[[sources]]
kind = "demand"
portfolio = "saskatchewan_receipts"
path = "transgas-daily-operations.csv"
unit = "TJ"
columns = { flow_date = "Date", quantity = "Saskatchewan Receipts" }
"""

EUROPEAN_MARKET = """
[markets.{name}]
currency = "EUR"
unit = "MWh"
calendar = "weekdays"
spot_cost = 0.0375
forward_cost = 0.00025

[portfolios.{name}]
market = "{name}"

[[sources]]
kind = "spot"
market = "{name}"
path = "{name}-spot.csv"

[[sources]]
kind = "futures"
market = "{name}"
path = "{name}-futures.csv"

[[sources]]
kind = "demand"
portfolio = "{name}"
path = "transgas-daily-operations.csv"
unit = "TJ"
columns = {{ flow_date = "Date", quantity = "Saskatchewan Deliveries" }}
"""


def european_spot(exports: Path) -> dict[str, tuple[pd.Series, int]]:
    """Daily prices, each with the days that its stand-in forward price averages."""

    def daily(file: str, column: str) -> pd.Series:
        rows = pd.read_csv(exports / file, sep=";", dtype=str)
        prices = pd.to_numeric(rows[column].str.replace(".", "").str.replace(",", "."))
        return prices.groupby(pd.to_datetime(rows.iloc[:, 0], dayfirst=True)).mean()

    power = "smard_power_german_semicolon.csv"
    return {
        "german_gas": (daily("the_german_semicolon.csv", "VHP-Index (EUR/MWh)"), 1),
        "french_power": (daily(power, "Frankreich[€/MWh]"), 14),
        "german_power": (daily(power, "Deutschland/Luxemburg[€/MWh]"), 14),
    }


def stand_in_futures(spot: pd.Series, days: int) -> pd.DataFrame:
    """These files have no futures, so recent spot is quoted for the next month."""
    recent = spot.rolling(days).mean().dropna()
    recent = recent[np.is_busday(recent.index.to_numpy("datetime64[D]"))]
    months = pd.DatetimeIndex(recent.index).to_period("M") + 1
    return pd.DataFrame({"trade_date": recent.index, "delivery_month": months, "price": recent})


def workspace(data: Path, folder: Path) -> Config:
    for file in (data / "henry_hub").iterdir():
        if file.is_file():
            shutil.copyfile(file, folder / file.name)
    settings = (folder / "fwdproc.toml").read_text() + FURTHER_LOADS
    for name, (spot, days) in european_spot(data / "exports").items():
        spot.rename("price").rename_axis("flow_date").to_csv(folder / f"{name}-spot.csv")
        stand_in_futures(spot, days).to_csv(folder / f"{name}-futures.csv", index=False)
        settings += EUROPEAN_MARKET.format(name=name)
    (folder / "fwdproc.toml").write_text(settings)
    config = load_config(folder / "fwdproc.toml")
    if faults := ingest(config).faults:
        sys.exit("\n".join(faults))
    return config


def backtest(config: Config, trial: Trial, model: str, forward_cost: float) -> Backtest:
    markets = {
        name: market.model_copy(update={"forward_cost": forward_cost})
        for name, market in config.markets.items()
    }
    return backtest_book(
        config.model_copy(update={"markets": markets}),
        months_between(trial.first, trial.last),
        [config.portfolios[trial.portfolio].model_copy(update={"model": model})],
    )


def baseline_share(config: Config, found: Backtest) -> float:
    """Its share of hindsight's saving, in the same months and at the same prices."""
    (subject,), rows = found.portfolios, [row for row in found.rows if row.policy == "hindsight"]
    (inputs,) = gather(config, [found.first_month], [config.portfolios[subject.portfolio]])
    market = inputs.market.model_copy(update={"forward_cost": subject.forward_cost})
    costs = costs_on(inputs.history, market, inputs.portfolio)
    share, saved = (1 - costs.month / costs.shortfall) / 2, 0.0
    for row in rows:
        known = inputs.history.on(row.decision_date).demand.set_index("flow_date")["quantity"]
        quantity = baseline.purchase(known, pd.to_datetime(row.delivery_month.days), share)
        real = outturn_of(inputs.history, row.delivery_month, 0, market, costs)
        deal = Deal(
            row.decision_date, real.grid.span, quantity, row.forward_price, cost=costs.month
        )
        saved += spread_saving(settle([deal], real), settle([], real))
    return saved / sum(row.spread_saving for row in rows)


def report_price_bands(config: Config) -> None:
    """Henry Hub by season, over far more years than either load has."""
    months = months_between("2002-01", "2024-04")
    (inputs,) = gather(config, months, [config.portfolios["saskatchewan"]])
    market, spot = inputs.market, inputs.history.spot.set_index("flow_date")["price"]
    residuals = []
    for month in months:
        then = inputs.history.on(market.trading.decision_date(month, 14))
        shape, s_f, _ = calibrate_market(then, market).outlook(month)
        price = quote(then, month, inputs.portfolio, market, config.freshness).price
        errors = np.log(spot.reindex(pd.to_datetime(month.days)) * shape.mean() / (price * shape))
        residuals.append(errors / s_f + s_f / 2)
    held = pd.concat(residuals).dropna().abs() < ndtri(0.9)
    print("Henry Hub price days in the 80% band, by season from Dec-Feb")
    for days in (held[:"2014-05"], held["2014-06":], held):
        seasons = days.groupby(days.index.month % 12 // 3).mean()
        span = f"{days.index[0]:%Y-%m} to {days.index[-1]:%Y-%m}"
        print(span, *(f"{each:5.0%}" for each in seasons), f"  all {days.mean():.1%}")


def report(config: Config, trial: Trial, model: str) -> int:
    """Print a line for each forward cost. Gives the number of targets missed."""
    missed = 0
    for forward_cost in FORWARD_COSTS:
        found = backtest(config, trial, model, forward_cost)
        scores, (bands,) = {each.policy: each for each in found.summary}, found.coverage
        optimal, least = scores["optimal"], baseline_share(config, found)
        figures = (
            (optimal.share_of_hindsight, (least, 1)),
            (least, (-np.inf, 1)),
            (scores["forecast"].share_of_hindsight, (-np.inf, 1)),
            (optimal.predicted_over_realised, PREDICTED),
            (bands.demand_80, DEMAND_BAND),
            (bands.price_80, PRICE_BAND),
        )
        cells = [
            f"{value or 0:8.1%}" + (" " if low <= (value or 0) <= high else "*")
            for value, (low, high) in figures
        ]
        missed += sum("*" in cell for cell in cells)
        print(f"{trial.portfolio:22}{model:10}{forward_cost:7.3%}{optimal.months:7}", *cells)
    seasons = (
        f"{each.season} {each.demand_80:.0%} / {each.price_80:.0%}" for each in bands.seasons
    )
    print(f"{'':22}demand / price:", ", ".join(seasons), flush=True)
    return missed


def main(data: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        config = workspace(data, Path(folder))
        print("A star marks a figure outside its target.")
        header = ("Optimal", "Baseline", "Forecast", "Predicted", "Demand", "Price")
        print(f"{'':32}{'B':>7}{'Months':>7}", *(f"{name:>9}" for name in header))
        missed = {
            (trial, model): report(config, trial, model)
            for trial in (*TARGETED, *OTHERS)
            for model in trial.models
        }
        report_price_bands(config)
    return int(any(missed[trial, "lognormal"] for trial in TARGETED))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
