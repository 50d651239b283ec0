"""Whole months of standardised residuals in demand and price."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fwdproc.calibration.demand.record import ErrorRecord
from fwdproc.calibration.prices.market import MarketCalibration
from fwdproc.calibration.statistics.days import YEAR, Days, nearest_filled
from fwdproc.calibration.statistics.evidence import NORMAL_DEVIATION, OUTLIER, TINY
from fwdproc.model.arrays import FloatArray, Number, floats

_FEWEST_PATHS = 10
_ENOUGH_PATHS = 150


@dataclass(frozen=True)
class Shocks:
    record: ErrorRecord | None
    prices: MarketCalibration
    issued: int
    """The day of the forecast that covers most of the month."""
    days: Days

    def historical(self, c: float, *, impose_c: bool) -> tuple[FloatArray, FloatArray] | None:
        """Paths by days, as they happened together, or else mixed to have the correlation `c`.

        None if there are too few. Demand's is minus infinity where the load was out.
        """
        if self.demand is None or self.price is None:
            return None
        (demand_days, demand), (price_days, price) = self.demand, self.price
        shared, in_demand, in_price = np.intersect1d(demand_days, price_days, return_indices=True)
        if len(shared) >= _FEWEST_PATHS and np.ptp(shared) >= min(np.ptp(demand_days) / 2, YEAR):
            alike = self.in_season(shared)
            demand, price = demand[in_demand[alike]], price[in_price[alike]]
        else:
            demand, price = _paired(demand[self.in_season(demand_days)], price)
            impose_c = True
        is_out, demand, price = np.isinf(demand), standardised(demand), standardised(price)
        if impose_c:
            own = price - demand * np.sum(demand * price) / max(np.sum(demand**2), TINY)
            price = mixed(demand, standardised(own), c)
        return np.where(is_out, -np.inf, demand), price

    @cached_property
    def _issue_days(self) -> Days:
        """On the same weekday, which keeps weekends in place, unless that leaves too few."""
        spot = self.prices.forecaster.spot
        days = self.record.replay.issue_days() if self.record else spot.days
        alike: Days = days[(days - self.issued) % 7 == 0]
        if np.sum(alike >= spot.first) >= _ENOUGH_PATHS:
            return alike
        return days[-7 * _ENOUGH_PATHS :]

    @cached_property
    def demand(self) -> tuple[Days, FloatArray] | None:
        if self.record is None:
            return None
        return self._replayed(self.record.residuals, self._issue_days)

    @cached_property
    def price(self) -> tuple[Days, FloatArray] | None:
        spot = self.prices.forecaster.spot
        return self._replayed(self.prices.residuals, self._issue_days) or self._replayed(
            self.prices.residuals, spot.days[::-2]
        )

    @cached_property
    def leads(self) -> Days:
        """Whole weeks nearer, where the month is further off than the history can show."""
        leads = self.days - self.issued
        spans = [self.prices.forecaster.spot.count / 4]
        if self.record is not None:
            spans += [self.record.model.days / 4, self.record.past.lead.max()]
        weeks = np.clip(np.ceil((leads[-1] - min(spans)) / 7), 0, max((leads[0] - 1) // 7, 0))
        return leads - 7 * int(weeks)

    def _replayed(
        self, residuals: Callable[[Days, Days], FloatArray], issued: Days
    ) -> tuple[Days, FloatArray] | None:
        if not len(issued):
            return None
        rows = residuals(issued[:, None], issued[:, None] + self.leads)
        filled = (~np.isnan(rows)).sum(axis=1)
        usable = filled >= max(1, 0.6 * filled.max())
        if usable.sum() < _FEWEST_PATHS:
            return None
        return issued[usable], nearest_filled(rows[usable])

    def in_season(self, issued: Days) -> Days:
        """The half nearest to this time of year, if that leaves enough."""
        apart = np.abs((issued - self.issued + YEAR / 2) % YEAR - YEAR / 2)
        return np.argsort(apart, kind="stable")[: max(_ENOUGH_PATHS, len(issued) // 2)]

    def root(self, past: tuple[Days, FloatArray] | None) -> FloatArray:
        """Turns independent draws into days that move together. As in the paper, if need be."""
        leads = np.maximum(self.days - self.issued, 1)
        together = np.sqrt(np.minimum.outer(leads, leads) / np.maximum.outer(leads, leads))
        if past is not None:
            rows = np.where(np.isinf(past[1]), 0, past[1])  # outages are replayed apart
            rows = np.clip(rows - rows.mean(axis=0), -OUTLIER, OUTLIER)
            together = rows.T @ rows + together
        values, vectors = np.linalg.eigh(together)
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        return floats(root / np.linalg.norm(root, axis=0))


def _paired(demand: FloatArray, price: FloatArray) -> tuple[FloatArray, FloatArray]:
    """At random, where the two histories overlap too little to be replayed together."""
    count, random = max(len(demand), len(price)), np.random.default_rng(0)
    return demand[np.arange(count) % len(demand)], price[random.permutation(count) % len(price)]


def standardised(rows: FloatArray) -> FloatArray:
    """Centred and sized as the spread is measured, so that outliers stay outliers."""
    known = np.isfinite(rows)
    if not known.any():
        return np.zeros(rows.shape)
    centre = np.clip(rows[known], -OUTLIER, OUTLIER).mean()
    size = NORMAL_DEVIATION * np.minimum(np.abs(rows[known] - centre), OUTLIER).mean()
    return np.where(known, rows - centre, 0) / max(float(size), TINY)


def mixed(demand: FloatArray, own: FloatArray, c: Number) -> FloatArray:
    return floats(c * demand + np.sqrt(1 - c**2) * own)
