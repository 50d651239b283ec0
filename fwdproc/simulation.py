"""A seeded gas market whose true parameters are known, for the demo, tests and benchmarks.

Tables come under the canonical headers, with dates and months as datetime64.
"""

from dataclasses import dataclass
from datetime import date
from itertools import accumulate

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from fwdproc.market.calendars import Calendar
from fwdproc.model.arrays import DAYS_PER_YEAR, FloatArray, floats

Dates = NDArray[np.datetime64]

_KEPT = 0.8
"""The share of a day's departure from normal weather that is left on the next."""
_FORESIGHT_DAYS = 6.0
"""Gives a forecast error of 0.8 °C a day ahead and 2.2 °C at five, much like ECMWF's."""


@dataclass(frozen=True, kw_only=True)
class Prices:
    """The paper's process (15): a log price that reverts to a seasonal level."""

    level: float = 3.5
    winter_premium: float = 0.12
    """Of the log price in mid-January, and the same discount in mid-July."""
    volatility: float = 0.55
    mean_reversion: float = 1.5
    """Per year."""


@dataclass(frozen=True, kw_only=True)
class Load:
    """Demand that follows the season, the week and the weather."""

    level: float = 40_000.0
    """A usual day's demand."""
    winter_swing: float = 0.45
    weekend_drop: float = 0.08
    volatility: float = 1.2
    mean_reversion: float = 50.0
    """Per year. At 50 a forecast's error levels off in two weeks; at 0 it is sigma sqrt(T)."""
    winter_risk: float = 0.0
    """How much larger the weather's effect is in mid-January, and smaller in mid-July."""
    correlation: float = 0.4
    """Between a day's surprises in demand and in price."""
    bias: float = 0.0
    """How far the issued forecasts are above the true expectation."""


@dataclass(frozen=True, kw_only=True)
class WeatherLoad:
    """Demand that is driven by simulated temperatures, in °C."""

    level: float = 20_000.0
    """A mild weekday's demand."""
    per_degree_of_cold: float = 0.12
    """As a share of `level`, below 15 °C. Two thirds of it comes on the day, and the rest next."""
    per_degree_of_heat: float = 0.0
    """Likewise, above 20 °C."""
    weekend_drop: float = 0.08
    noise: float = 0.03
    """The log deviation of what the weather does not explain. It halves in three days."""
    mean_temperature: float = 10.0
    temperature_swing: float = 9.0
    """How much warmer mid-July is than the mean, and mid-January colder."""
    temperature_deviation: float = 3.5
    correlation: float = 0.4
    """Between a day's surprises in cold and in price."""


@dataclass(frozen=True)
class SimulatedWeatherPortfolio:
    demand: pd.DataFrame
    weather: pd.DataFrame
    weather_forecast: pd.DataFrame


@dataclass(frozen=True)
class SimulatedPortfolio:
    demand: pd.DataFrame
    forecast: pd.DataFrame


@dataclass(frozen=True)
class SimulatedMarket:
    futures: pd.DataFrame
    spot: pd.DataFrame
    _days: Dates
    _shocks: FloatArray

    def portfolio(
        self, load: Load | None = None, *, seed: int = 0, forecast_days: int = 45
    ) -> SimulatedPortfolio:
        """A load on this market, with a forecast issued every day for the `forecast_days` next."""
        load, count = load or Load(), len(self._days)
        own = np.random.default_rng([seed, 1]).standard_normal(count)
        shocks = load.correlation * self._shocks + np.sqrt(1 - load.correlation**2) * own
        weather = _reverting(shocks, load.volatility, load.mean_reversion)

        days = self._days[0] + np.arange(count + forecast_days)
        usual = np.log(load.level) + load.winter_swing * _winter(days)
        usual += np.log1p(-load.weekend_drop) * ~np.is_busday(days)
        exposure = 1 + load.winter_risk * _winter(days)
        demand = np.exp(usual[:count] + exposure[:count] * weather)

        leads = np.arange(1, forecast_days + 1)
        flows = np.arange(count)[:, None] + leads
        kept = np.exp(-load.mean_reversion * leads / DAYS_PER_YEAR)
        unknown = exposure[flows] ** 2 * _variance(load.volatility, load.mean_reversion, leads)
        expected = np.exp(usual[flows] + exposure[flows] * weather[:, None] * kept + unknown / 2)
        return SimulatedPortfolio(
            demand=_table(flow_date=self._days, quantity=demand),
            forecast=_table(
                issue_date=self._days.repeat(forecast_days),
                flow_date=days[flows.ravel()],
                quantity=(1 + load.bias) * expected.ravel(),
            ),
        )

    def weather_portfolio(
        self, load: WeatherLoad | None = None, *, seed: int = 0, forecast_days: int = 10
    ) -> SimulatedWeatherPortfolio:
        """A load and its temperatures, with a weather forecast issued every day."""
        load, count = load or WeatherLoad(), len(self._days)
        random = np.random.default_rng([seed, 2])
        days = self._days[0] + np.arange(count + forecast_days)
        shocks = random.standard_normal(len(days))
        shocks[:count] *= np.sqrt(1 - load.correlation**2)
        shocks[:count] -= load.correlation * self._shocks
        anomalies, foreseen = _foreseen(shocks, forecast_days, random)
        normal = load.mean_temperature - load.temperature_swing * _winter(days)
        temperatures = normal[:count] + load.temperature_deviation * anomalies[:count]
        flows = np.arange(count)[:, None] + np.arange(1, forecast_days + 1)

        felt = (2 * temperatures + np.append(temperatures[0], temperatures[:-1])) / 3
        shares = 1 + load.per_degree_of_cold * np.maximum(15 - felt, 0)
        shares += load.per_degree_of_heat * np.maximum(felt - 20, 0)
        shares *= 1 - load.weekend_drop * ~np.is_busday(self._days)
        noise = load.noise * _fading(random.standard_normal(count))
        return SimulatedWeatherPortfolio(
            demand=_table(flow_date=self._days, quantity=load.level * shares * np.exp(noise)),
            weather=_table(flow_date=self._days, temperature=temperatures),
            weather_forecast=_table(
                issue_date=self._days.repeat(forecast_days),
                flow_date=days[flows.ravel()],
                temperature=(normal[flows] + load.temperature_deviation * foreseen).ravel(),
            ),
        )


def simulate_market(
    first: date,
    last: date,
    calendar: Calendar,
    prices: Prices | None = None,
    *,
    seed: int = 0,
    contracts: int = 12,
) -> SimulatedMarket:
    """Spot prices for every flow day, and the nearest `contracts` futures on every trading day.

    A future is the mean of its month's expected spot prices, so buying early has no premium.
    """
    prices = prices or Prices()
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    shocks = np.random.default_rng([seed, 0]).standard_normal(len(days))
    state = _reverting(shocks, prices.volatility, prices.mean_reversion)
    spot = prices.level * np.exp(prices.winter_premium * _winter(days) + state)

    trading = np.flatnonzero([calendar.is_trading_day(day) for day in days.tolist()])
    fronts = [calendar.front_month(day).first_day for day in days[trading].tolist()]
    months = (np.array(fronts, "datetime64[M]")[:, None] + np.arange(contracts)).ravel()
    trades = trading.repeat(contracts)
    flows = months.astype("datetime64[D]")[:, None] + np.arange(31)
    leads = (flows - days[trades, None]).astype(float)
    expected = prices.level * np.exp(
        prices.winter_premium * _winter(flows)
        + state[trades, None] * np.exp(-prices.mean_reversion * leads / DAYS_PER_YEAR)
        + _variance(prices.volatility, prices.mean_reversion, leads) / 2
    )
    settlements = expected.mean(axis=1, where=flows < (months + 1)[:, None])
    return SimulatedMarket(
        futures=_table(trade_date=days[trades], delivery_month=months, price=settlements),
        spot=_table(flow_date=days, price=spot),
        _days=days,
        _shocks=shocks,
    )


def true_moments(
    prices: Prices, load: Load, issued: date, flow_days: list[date]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The s_d, s_f and c that a calibration should find for these days."""
    flows = np.array(flow_days, "datetime64[D]")
    leads = (flows - np.datetime64(issued)).astype(float)
    demand = np.sqrt(_variance(load.volatility, load.mean_reversion, leads))
    price = np.sqrt(_variance(prices.volatility, prices.mean_reversion, leads))
    in_step = _variance(
        np.sqrt(load.volatility * prices.volatility),
        (load.mean_reversion + prices.mean_reversion) / 2,
        leads,
    )
    exposure = 1 + load.winter_risk * _winter(flows)
    return exposure * demand, price, load.correlation * in_step / (demand * price)


def _winter(days: Dates) -> FloatArray:
    """1 in mid-January and -1 in mid-July."""
    since_midwinter = (days - np.datetime64("2000-01-15")).astype(float)
    return floats(np.cos(2 * np.pi * since_midwinter / 365.25))


def _variance(volatility: float, mean_reversion: float, days: ArrayLike) -> FloatArray:
    years = floats(days) / DAYS_PER_YEAR
    return floats(volatility**2 * years * exprel(-2 * mean_reversion * years))


def _reverting(shocks: FloatArray, volatility: float, mean_reversion: float) -> FloatArray:
    kept = float(np.exp(-mean_reversion / DAYS_PER_YEAR))
    steps = shocks * np.sqrt(_variance(volatility, mean_reversion, 1))
    return floats(list(accumulate(steps.tolist(), lambda state, step: kept * state + step)))


def _fading(shocks: FloatArray) -> FloatArray:
    """Of unit variance, if the shocks are."""
    steps = (shocks * np.sqrt(1 - _KEPT**2)).tolist()
    return floats(list(accumulate(steps, lambda state, step: _KEPT * state + step)))


def _foreseen(
    shocks: FloatArray, reach: int, random: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """The anomalies that `shocks` make, and issue days by days ahead, their true expectations.

    Each day's shock comes to light bit by bit as the day nears, along a Brownian bridge.
    """
    anomalies, count = _fading(shocks), len(shocks) - reach
    shares = np.exp(-np.arange(reach + 1) / _FORESIGHT_DAYS)
    known, expected, forecasts = shocks, anomalies[:count], []
    for lead in range(1, reach + 1):
        ratio = shares[lead] / shares[lead - 1]
        unseen = np.sqrt(shares[lead] * (1 - ratio)) * random.standard_normal(len(shocks))
        known = ratio * known + unseen
        expected = _KEPT * expected + np.sqrt(1 - _KEPT**2) * known[lead : lead + count]
        forecasts.append(expected)
    return anomalies, np.column_stack(forecasts)


def _table(**columns: Dates | FloatArray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: values.astype("datetime64[us]") if values.dtype.kind == "M" else values
            for name, values in columns.items()
        }
    )
