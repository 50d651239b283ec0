"""One delivery month as it looks on one date. Every array has an entry for each hour."""

from dataclasses import dataclass, field

import numpy as np

from fwdproc.calibration.hours.demand import shares_of
from fwdproc.calibration.hours.errors import PairedErrors, drawn
from fwdproc.calibration.hours.prices import Swing
from fwdproc.calibration.hours.profiles import HOURS, on_grid
from fwdproc.calibration.joint.draws import HOURLY_PATHS, Draws
from fwdproc.calibration.outlook import Outlook, with_mean
from fwdproc.config import Market
from fwdproc.errors import DataError
from fwdproc.market.grid import Grid
from fwdproc.model.arrays import FloatArray, floats

MOST_PATHS = 250
"""Each is 744 hours of a plan's programme. A month's quantile then rests on 7,750 days."""


@dataclass(frozen=True)
class HourlyOutlook:
    grid: Grid
    forecast: FloatArray
    expected_demand: FloatArray
    s_d: FloatArray
    s_f: FloatArray
    c: FloatArray
    _daily: Outlook = field(repr=False)
    _market: Market = field(repr=False)
    _swing: Swing = field(repr=False)
    _price_profile: FloatArray = field(repr=False)
    _replays: list[PairedErrors] = field(repr=False)

    def expected_price(self, forward_price: float, peak_price: float | None = None) -> FloatArray:
        """Discounted, all hours average to the forward price, and peak hours to the peak price."""
        daily = self._daily.expected_price(forward_price)
        prices = self._swing.prices(daily, self._price_profile, self.grid)
        total = forward_price * self.grid.size
        if peak_price is None:
            return self._with_total(prices, np.ones(self.grid.size), total)
        peak = floats(self.grid.is_peak)
        in_peak = peak_price * peak.sum()
        if self._swing.lowest_ratio and forward_price > 0 and not 0 < in_peak < total:
            raise DataError(
                f"For {self._daily.month.name}, base at {forward_price:g} and peak at "
                f"{peak_price:g} leave some hours a price of zero or less, which "
                f"{self._market.name} has not had. Check both quotes."
            )
        return self._with_total(self._with_total(prices, peak, in_peak), 1 - peak, total - in_peak)

    def paths(
        self, forward_price: float, peak_price: float | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """The scenario model's paths by hours, of demand and of price. The same on every call."""
        demand, price = (_a_modest_number(each) for each in self._daily.paths(forward_price))
        return self._with_hours(demand, price, self.expected_price(forward_price, peak_price))

    def risk_paths(
        self, forward_price: float, peak_price: float | None = None, *, seed: int = 0
    ) -> tuple[FloatArray, FloatArray]:
        """As `Outlook.risk_paths`."""
        draws = Draws.of(self._daily.month, HOURLY_PATHS, seed)
        demand, price = self._daily.daily_risk_paths(forward_price, draws)
        return self._with_hours(demand, price, self.expected_price(forward_price, peak_price))

    def replayed(
        self, demand: FloatArray, price: FloatArray, forward_price: float, peak_price: float | None
    ) -> tuple[FloatArray, FloatArray]:
        """One path of days, given the hours' expected shape."""
        days = np.array([price, self._daily.expected_price(forward_price)])
        then, usual = self._swing.prices(days, self._price_profile, self.grid)
        return (
            demand[self.grid.day] * shares_of(self.expected_demand, self.grid),
            self.expected_price(forward_price, peak_price) + then - usual,
        )

    def _with_hours(
        self, demand: FloatArray, price: FloatArray, expected_price: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Paths by days become paths by hours, with past days' errors of shape."""
        grid = self.grid
        errors = np.empty((2, len(demand), grid.span.days, HOURS))
        for each in self._replays:
            for side, record in zip(errors, (each.demand, each.price), strict=True):
                side[:, each.places] = drawn(record, len(demand), len(each.places))
        demand_errors, price_errors = on_grid(errors, grid)

        ratios = shares_of(self.expected_demand, grid) * grid.periods_by_day[grid.day]
        shares = shares_of(np.maximum(ratios + demand_errors, 0) * (ratios > 0), grid)
        demand = demand[:, grid.day] * shares
        demand = np.where(demand.any(axis=0), demand, self.expected_demand)
        price = self._swing.prices(price, self._price_profile + price_errors, grid)
        if self._is_positive(expected_price):
            price = with_mean(price, expected_price)
        else:
            price += expected_price - price.mean(axis=0)
        return with_mean(demand, self.expected_demand), price

    def _is_positive(self, prices: FloatArray) -> bool:
        """Such prices are moved in proportion, so that they stay so. Others move by an amount."""
        return bool(self._swing.lowest_ratio and prices.min() > 0)

    def _with_total(self, prices: FloatArray, hours: FloatArray, total: float) -> FloatArray:
        """Moves the hours marked 1 until their discounted sum is `total`."""
        discounts = hours * self.grid.discounts(self._market.discount_rate)
        step = hours * prices if self._is_positive(prices) else hours
        return floats(prices + step * (total - discounts @ prices) / (discounts @ step))


def _a_modest_number(paths: FloatArray) -> FloatArray:
    """An even sample of many. A few are each repeated, to meet different past days."""
    count = len(paths) * (MOST_PATHS // len(paths)) or MOST_PATHS
    return floats(paths[np.arange(count) * len(paths) // count])
