"""The paper's sigma and kappa, and how lively the market is just now.

They come from the daily moves of futures, which a cold snap hardly touches: a contract moves by
sigma exp(-kappa T). Spot prices stand in where there is no history of futures.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fwdproc.calibration.estimate import MEAN_REVERSION, PRICE_VOLATILITY, Estimate
from fwdproc.calibration.prices.history import PriceHistory, middle_days
from fwdproc.calibration.statistics.days import (
    DailySeries,
    Days,
    trailing_means,
)
from fwdproc.calibration.statistics.error_model import Growth
from fwdproc.calibration.statistics.evidence import (
    NORMAL_DEVIATION,
    TINY,
    Measured,
    credibility,
    monthly_mean,
    months_ago,
    recency,
)
from fwdproc.config.calibration import MarketOverrides
from fwdproc.model.arrays import DAYS_PER_YEAR, FloatArray, floats

_FEWEST_MOVES = 20
_FEWEST_DAYS = 56
_LONGEST_PAUSE = 40
_FAR_CONTRACT = 6
_SHORT_LAG, _LONG_LAG = 7, 91
_FASTEST_REVERSION = 100.0
_SPIKE = 5.0
_RECENT_DAYS = (20, 180)
_REGIME_DAYS = 365.0
"""Roughly how long a spell of calm or of turmoil takes to fade."""


class Moves(NamedTuple):
    """Absolute changes in price, each over `pause` days that end `ahead` days before delivery."""

    days: Days
    sizes: FloatArray
    pause: FloatArray
    ahead: FloatArray

    @property
    def are_enough(self) -> bool:
        return len(self.days) >= _FEWEST_MOVES and np.ptp(self.days) + self.pause[0] >= _FEWEST_DAYS


@dataclass(frozen=True)
class Regime:
    """How far volatility is from its usual level, in logs.

    It has no season of its own. The error model's is fitted to what this leaves, and so also takes
    back the winter that it carries into spring.
    """

    excess: DailySeries
    """For each day, in the weeks before it."""

    def factor(self, issued: Days, leads: Days) -> FloatArray:
        excess = self.excess.values.take(issued - self.excess.first, mode="clip")
        return floats(np.exp(excess * np.exp(leads / -_REGIME_DAYS)))


@dataclass(frozen=True)
class Dynamics:
    volatility: Estimate
    mean_reversion: Estimate
    regime: Regime
    days: int
    """How long a history the moves span."""

    @property
    def growth(self) -> Growth:
        return Growth(self.volatility.value, self.mean_reversion.value)

    @classmethod
    def fit(
        cls, prices: PriceHistory, spot: DailySeries, overrides: MarketOverrides
    ) -> Self | None:
        """`spot` is without its season. None if there is too little to go on."""
        near, far = _futures_moves(prices)
        source, moves = "the nearest future's moves", near
        # A quote that is repeated day after day says nothing about risk.
        if not near.are_enough or np.count_nonzero(near.sizes) < len(near.sizes) / 10:
            weekly = _spot_moves(spot, _SHORT_LAG)
            if weekly.are_enough:
                source, moves = "weekly moves in spot", weekly

        if overrides.mean_reversion is not None:
            reversion = MEAN_REVERSION.set_by_user(overrides.mean_reversion)
        else:
            reversion = (
                _reversion_of_futures(near, far)
                or _reversion_of_spot(spot)
                or MEAN_REVERSION.default(0, "Too few prices to tell, so none is assumed.")
            )

        steady = Regime(DailySeries(prices.today, np.zeros(1)))
        if overrides.price_volatility is not None:
            return cls(
                PRICE_VOLATILITY.set_by_user(overrides.price_volatility), reversion, steady, 0
            )
        if not moves.are_enough:
            if overrides.s_f is None:
                return None
            return cls(
                PRICE_VOLATILITY.default(0, "Not needed, as s_f is set."), reversion, steady, 0
            )

        # A move's deviation is sigma times this. Fast reversion would magnify noise without limit.
        damping = np.maximum(np.exp(-reversion.value * moves.ahead / DAYS_PER_YEAR), 0.1)
        exposure = Growth(1, reversion.value).at(moves.pause) * damping
        sizes = NORMAL_DEVIATION * _without_spikes(moves.days, moves.sizes / exposure)
        usual = _ratio(moves.days, sizes * exposure, exposure, float(moves.pause.mean()))
        value = max(usual.value, TINY)
        volatility = PRICE_VOLATILITY.estimated(
            value,
            Measured(math.log(value), usual.error / value, usual.windows).exp_interval,
            len(moves.days),
            f"The mean size of {source}, with spikes capped.",
        )
        return cls(volatility, reversion, _regime(moves, sizes, value), int(np.ptp(moves.days)))


def _futures_moves(prices: PriceHistory) -> tuple[Moves, Moves]:
    """Each trading day's move in the nearest contract, and in one some months further out."""
    curves, months = prices.curves, prices.delivery_months
    width = curves.shape[1]
    columns = np.minimum(np.arange(width) + np.diff(months[:, :1], axis=0), width)
    padded = np.pad(curves[:-1], ((0, 0), (0, 1)), constant_values=np.nan)
    sizes = np.abs(curves[1:] - np.take_along_axis(padded, columns, axis=1))
    known, pause = np.isfinite(sizes), floats(np.diff(prices.trade_days))
    rows = np.flatnonzero(known.any(axis=1) & (pause <= _LONGEST_PAUSE))
    nearest = known[rows].argmax(axis=1)
    within_reach = known[rows] & (np.arange(width) < nearest[:, None] + _FAR_CONTRACT)
    furthest = width - 1 - within_reach[:, ::-1].argmax(axis=1)
    days = prices.trade_days[rows + 1]
    near, far = (
        Moves(days, sizes[rows, column], pause[rows], middle_days(months[rows + 1, column]) - days)
        for column in (nearest, furthest)
    )
    return near, far


def _spot_moves(spot: DailySeries, lag: int) -> Moves:
    sizes = np.abs(spot.values - spot.at(spot.days - lag))
    known = np.isfinite(sizes)
    count = known.sum()
    return Moves(spot.days[known], sizes[known], np.full(count, float(lag)), np.zeros(count))


def _reversion_of_futures(near: Moves, far: Moves) -> Estimate | None:
    paired = far.ahead > near.ahead
    near, far = (Moves._make(column[paired] for column in moves) for moves in (near, far))
    if not (near.are_enough and near.sizes.any()):
        return None
    # A day counts by its size against its neighbours, so that one wild winter cannot decide.
    weights = 1 / np.maximum(_local_mean(near.days, near.sizes + far.sizes, 90), TINY)
    kept = _ratio(near.days, far.sizes * weights, near.sizes * weights, 0)
    years = float(np.mean(far.ahead - near.ahead)) / DAYS_PER_YEAR
    value, high, low = (
        min(-math.log(min(max(share, TINY), 1)) / years + 0.0, _FASTEST_REVERSION)
        for share in (kept.value, *kept.interval)
    )
    method = "How much less a distant future moves than the nearest."
    return MEAN_REVERSION.estimated(value, (low, high), len(near.days), method)


def _reversion_of_spot(spot: DailySeries) -> Estimate | None:
    short, long = (
        np.abs(spot.values - spot.at(spot.days - lag)) for lag in (_SHORT_LAG, _LONG_LAG)
    )
    known = np.isfinite(short + long)
    if known.sum() < 270 or not long[known].any():
        return None
    days = spot.days[known]
    short, long = (_without_spikes(days, each[known]) for each in (short, long))
    found = _ratio(days, short, long, _LONG_LAG)
    rates = np.concatenate([[0], np.geomspace(0.05, _FASTEST_REVERSION, 60)])
    ratios = [np.divide(*Growth(1, rate).at([_SHORT_LAG, _LONG_LAG])) for rate in rates]
    value, low, high = np.interp([found.value, *found.interval], ratios, rates)
    method = "How little further spot moves in a quarter than in a week."
    return MEAN_REVERSION.estimated(value, (low, high), len(days), method)


def _ratio(days: Days, above: FloatArray, below: FloatArray, window_days: float) -> Measured:
    """One sum over another, with recent months counting for more."""
    months = months_ago(days, int(days[-1]))
    weights = recency(int(months[0]) + 1)
    sums, bases = (np.bincount(months, each) * weights for each in (above, below))
    return monthly_mean(sums, bases, window_days)


def _by_day(days: Days, values: FloatArray) -> FloatArray:
    spread_out = np.full(days[-1] - days[0] + 1, np.nan)
    spread_out[days - days[0]] = values
    return spread_out


def _local_mean(days: Days, values: FloatArray, width: int) -> FloatArray:
    means = trailing_means(_by_day(days, values), width)
    means[:width] = means[:width][-1]
    return floats(means[days - days[0]])


def _without_spikes(days: Days, sizes: FloatArray) -> FloatArray:
    capped = sizes
    for _ in range(2):
        capped = np.minimum(sizes, _SPIKE * _local_mean(days, capped, 180))
    return capped


def _regime(moves: Moves, sizes: FloatArray, usual: float) -> Regime:
    recent = sum(_local_mean(moves.days, sizes, width) for width in _RECENT_DAYS) / 2
    excess = np.log(np.maximum(recent / usual, 0.2))
    # Even at a steady volatility, so few moves would wander by this much. Only the rest is real.
    short, long = _RECENT_DAYS
    apart = max(float(moves.pause.mean()), float(np.diff(moves.days).mean()))
    chance = (math.pi / 2 - 1) * apart * (1 / short + 3 / long) / 4
    usually = 1 - chance / max(float(np.mean(excess**2)), TINY)
    excess *= np.maximum(usually, credibility(excess**2, 4 * chance))
    every_day = np.arange(moves.days[0], moves.days[-1] + 1)
    latest = np.searchsorted(moves.days, every_day, "right") - 1
    return Regime(DailySeries(int(moves.days[0]), excess[latest]))
