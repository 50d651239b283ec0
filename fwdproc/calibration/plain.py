"""A plain calibration: last year's demand, and a price that wanders like the futures."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from fwdproc.calibration.estimate import Estimate
from fwdproc.config import Market, Portfolio
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, discount_factors
from fwdproc.store import History


@dataclass(frozen=True)
class MarketCalibration:
    daily_volatility: float
    discount_rate: float


@dataclass(frozen=True)
class Outlook:
    month: Month
    forecast: FloatArray
    expected_demand: FloatArray
    s_d: FloatArray
    s_f: FloatArray
    c: FloatArray
    estimates: list[Estimate]
    warnings: list[str]
    _discounts: FloatArray

    def expected_price(self, forward_price: float) -> FloatArray:
        return np.full(len(self.c), forward_price / self._discounts.mean())

    def paths(self, forward_price: float) -> tuple[FloatArray, FloatArray]:
        draws = np.random.default_rng(0).standard_normal((2, 2000, 1))
        demand, price = np.exp(self.s_d * draws[0]), np.exp(self.s_f * draws[1])
        return (
            self.expected_demand * demand / demand.mean(axis=0),
            self.expected_price(forward_price) * price / price.mean(axis=0),
        )


@dataclass(frozen=True)
class Calibration:
    estimates: list[Estimate]
    warnings: list[str]
    _as_of: date
    _demand: pd.DataFrame
    _market: MarketCalibration

    def outlook(self, month: Month) -> Outlook:
        past = self._demand[self._demand["flow_date"].dt.month == month.number]["quantity"][-93:]
        leads = np.array([(day - self._as_of).days for day in month.days])
        ones = np.ones(len(leads))
        return Outlook(
            month,
            past.mean() * ones,
            past.mean() * ones,
            past.std() / past.mean() * ones,
            self._market.daily_volatility * np.sqrt(leads),
            0 * ones,
            [],
            ["The forecast is the mean of this month in the last three years."],
            discount_factors(self._market.discount_rate, len(leads)),
        )


def calibrate_market(history: History, market: Market) -> MarketCalibration:
    futures = history.futures.tail(3000)
    if len(futures) < 60:
        raise DataError(f"{market.name} has too few futures prices. Load three months or more.")
    moves = futures.groupby("delivery_month")["price"].pct_change()
    return MarketCalibration(float(moves.abs().mean()), market.discount_rate)


def calibrate(history: History, portfolio: Portfolio, market: MarketCalibration) -> Calibration:
    if len(history.demand) < 365:
        raise DataError(f"{portfolio.name} has too little demand history. Load a year or more.")
    return Calibration([], [], history.as_of, history.demand, market)
