"""One market on one date: the paper's seasonal, mean-reverting price, checked against spot."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.estimate import LONG_RUN_PRICE, S_F, Estimate
from fwdproc.calibration.prices.forecaster import PriceForecaster
from fwdproc.calibration.prices.history import PriceHistory, middle_days
from fwdproc.calibration.prices.moves import Dynamics
from fwdproc.calibration.prices.shape import PriceShape
from fwdproc.calibration.prices.spikes import Spikes
from fwdproc.calibration.statistics.days import Days, days_of
from fwdproc.calibration.statistics.error_model import WIDEST, ErrorModel, Growth, fit_errors
from fwdproc.calibration.statistics.evidence import Measured
from fwdproc.calibration.statistics.scale import Scale, when
from fwdproc.caution import Caution, check, note, weak
from fwdproc.config import Market
from fwdproc.config.calibration import in_month
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.model.arrays import DAYS_PER_YEAR, FloatArray, floats
from fwdproc.store import History

_UNCHECKED_WIDENING = 1.3
"""For s_f when no spot prices can show how much further than futures they stray."""
_SUSPECT_DEVIATION = 1.5
_CURVE_MISFIT, _LEVEL_DOUBT = 0.05, 0.5
"""In logs: how far a contract lies off the model's curve, and the long run off the past."""


class PriceOutlook(NamedTuple):
    shape: FloatArray
    """Each day's expected price, up to a common factor."""
    s_f: FloatArray
    estimates: list[Estimate]


class Curve(NamedTuple):
    """Equation (26) without its season: from chi(0) today towards xi."""

    start: float
    level: float
    growth: Growth
    scale: Scale

    def at(self, leads: FloatArray | Days) -> FloatArray:
        kept = np.exp(-self.growth.mean_reversion * leads / DAYS_PER_YEAR)
        above_median = self.growth.at(leads) ** 2 / 2 if self.scale.is_log else 0
        return floats(self.level + (self.start - self.level) * kept + above_median)


@dataclass(frozen=True)
class MarketCalibration:
    market: Market
    today: int
    scale: Scale
    shape: PriceShape
    dynamics: Dynamics
    curve: Curve
    forecaster: PriceForecaster
    error_model: ErrorModel | None
    errors_against: str
    estimates: list[Estimate]
    cautions: list[Caution]
    non_positive: Days
    """The days with a price of zero or less, unless they were left out."""

    @cached_property
    def spikes(self) -> Spikes:
        return Spikes.fit(self.forecaster.spot)

    def outlook(self, month: Month) -> PriceOutlook:
        days = days_of(month)
        leads = np.maximum(days - self.today, 1)
        logs = self.curve.at(leads) + self.shape.of_days(days)
        s_f, estimate = self._uncertainty(month, leads, days)
        return PriceOutlook(np.exp(logs - logs.mean()), s_f, [estimate, self.shape.estimate(month)])

    def residuals(self, issued: Days, flows: Days) -> FloatArray:
        """Past errors in units of the deviation that was to be expected of them. NaN if unknown."""
        leads = np.maximum(flows - issued, 1)
        deviation = self._deviation(issued, leads, flows)
        return self.forecaster.errors(issued, flows) / np.where(deviation > 0, deviation, 1)

    def _deviation(self, issued: Days, leads: Days, flows: Days) -> FloatArray:
        if self.error_model is None:
            usual = _UNCHECKED_WIDENING * self.dynamics.growth.at(leads)
        else:
            usual = self.error_model.deviation(leads, flows)
        return usual * self.dynamics.regime.factor(issued, leads)

    def _uncertainty(self, month: Month, leads: Days, days: Days) -> tuple[FloatArray, Estimate]:
        parameter, overrides = S_F.of(month.name), self.market.calibration
        if overrides.s_f is not None:
            value = in_month(overrides.s_f, month.number)
            return np.full(len(days), value), parameter.set_by_user(value)
        if overrides.price_volatility is not None:
            s_f = np.minimum(self.dynamics.growth.at(leads), WIDEST)
            return s_f, parameter.set_by_user(s_f.mean(), "price_volatility")

        s_f = self._deviation(np.array(self.today), leads, days)
        if self.error_model is None:
            s_f = np.minimum(s_f, WIDEST)
            why = (
                f"What volatility and mean reversion give, times {_UNCHECKED_WIDENING} for caution."
            )
            return s_f, parameter.default(s_f.mean(), why)
        lead = float(leads.mean())
        evidence, widening = (
            self.error_model.deviation_evidence(lead),
            self.error_model.widening(lead),
        )
        s_f = np.minimum(s_f * widening, WIDEST)
        return s_f, parameter.estimated(
            s_f.mean(),
            evidence.around(s_f.mean()),
            self.error_model.days,
            f"The mean-reverting model, corrected by how far spot has ended from "
            f"{self.errors_against}, and scaled to recent volatility"
            + ("; widened, as the history is short." if widening > 1 else "."),
        )


def calibrate_market(history: History, market: Market) -> MarketCalibration:
    """Once for each market and date. Every portfolio on the market shares the result."""
    prices = PriceHistory.of(history)
    shape = PriceShape.fit(prices, market)
    forecaster = PriceForecaster.of(prices, shape)
    dynamics = Dynamics.fit(prices, forecaster.spot, market.calibration)
    if dynamics is None:
        raise DataError(
            f"{market.name} has too few prices to measure their risk: futures on "
            f"{len(prices.trade_days):,} days and spot on {prices.spot.count:,}. "
            "Load at least two months of either, or set price_volatility under "
            f"[markets.{market.name}.calibration]."
        )

    past, against = forecaster.past_errors()
    steadied = past._replace(error=past.error / dynamics.regime.factor(past.issued, past.lead))
    growth = dynamics.growth if dynamics.volatility.origin == "estimated" else None
    error_model = fit_errors(steadied, growth=growth, centred=False)
    curve, level = _fit_curve(prices, shape, forecaster, dynamics.growth, market)
    return MarketCalibration(
        market,
        prices.today,
        prices.scale,
        shape,
        dynamics,
        curve,
        forecaster,
        error_model,
        against,
        [dynamics.volatility, dynamics.mean_reversion, level, shape.weekend],
        [*_about_zeros(market, prices), *_about_risk(market, error_model, against)],
        prices.non_positive[:0] if prices.scale.is_log else prices.non_positive,
    )


def _about_zeros(market: Market, prices: PriceHistory) -> list[Caution]:
    if not (prices.scale.is_log and len(prices.non_positive)):
        return []
    return [
        note(
            f"A price at {market.name} was zero or negative {when(prices.non_positive)}. That is "
            'rare and old, so it is left out. If it happens again, use model = "scenario".'
        )
    ]


def _about_risk(market: Market, error_model: ErrorModel | None, against: str) -> list[Caution]:
    name = market.name
    if market.calibration.s_f is not None or market.calibration.price_volatility is not None:
        return []
    if error_model is None:
        return [
            weak(
                f"{name} has too few spot prices to check its price risk against, so a cautious "
                "figure is used. Load a year or more of spot prices."
            )
        ]
    if math.exp(error_model.deviation_evidence(30).value) > _SUSPECT_DEVIATION:
        return [
            check(
                f"Spot at {name} has often been several times off what was expected. Check it for "
                "zeros that stand for gaps, and that it has the same unit as the futures."
            )
        ]
    if error_model.widening(30) > 1:
        return [weak(f"{name} has few past prices, so its price risk is set cautiously wide.")]
    if "spot" in against:
        return [weak(f"{name} has little history of futures, so its price risk comes from spot.")]
    return []


def _fit_curve(
    prices: PriceHistory,
    shape: PriceShape,
    forecaster: PriceForecaster,
    growth: Growth,
    market: Market,
) -> tuple[Curve, Estimate]:
    """chi(0) and xi from the newest futures curve, leaning on past prices where it says little."""
    setting = market.calibration.long_run_price
    past = np.concatenate([forecaster.spot.values[-1095:], forecaster.curves[-750:, 0]])
    past = past[np.isfinite(past)]
    if not len(past):
        raise DataError(f"{market.name} has no prices. Load its futures with `fwdproc ingest`.")
    usual = float(np.median(past) if setting is None else prices.scale.of(setting))

    months = prices.delivery_months[-1:].ravel()
    leads = np.maximum(middle_days(months) - prices.today, 1)
    level_curve = Curve(usual, usual, growth, prices.scale).at(leads)
    quotes = prices.curves[-1:].ravel() - shape.of_months(months) - level_curve
    known = np.isfinite(quotes)
    kept = np.exp(-growth.mean_reversion * leads[known] / DAYS_PER_YEAR)
    # The unknowns are xi less its usual value, and chi(0) less xi.
    design = np.column_stack([np.ones(len(kept)), kept]) / _CURVE_MISFIT
    doubts = np.array([_LEVEL_DOUBT if setting is None else 1e-6, _LEVEL_DOUBT])
    covariance = np.linalg.inv(design.T @ design + np.diag(doubts**-2))
    moved, gap = covariance @ (quotes[known] @ design) / _CURVE_MISFIT
    curve = Curve(usual + moved + gap, usual + moved, growth, prices.scale)
    if setting is not None:
        return curve, LONG_RUN_PRICE.set_by_user(setting)
    level = Measured(curve.level, math.sqrt(covariance[0, 0]), math.inf)
    value, low, high = prices.scale.back([level.value, *level.interval])
    method = (
        "Where the newest futures curve is heading, drawn towards the last three years' prices."
    )
    days = max(min(prices.spot.count, 1095), min(len(prices.trade_days), 750))
    return curve, LONG_RUN_PRICE.estimated(value, (low, high), days, method)
