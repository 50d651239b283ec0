"""The paper's processes for demand and price (sections 5.1 and 6.3), turned into a `Case`.

A horizon is the time from the decision to a delivery day, in years.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, logsumexp, softmax

from fwdproc.model import checks
from fwdproc.model.arrays import FloatArray, Number, discount_factors, floats, per_day, plain
from fwdproc.model.checks import Fault, FieldError
from fwdproc.model.lognormal import Case


class LogMoments(NamedTuple):
    s_d: Number
    s_f: Number
    c: Number


@dataclass(frozen=True, kw_only=True, eq=False)
class Processes:
    """Demand forecasts that wander without drift, and a spot price that reverts to a level.

    Equations (14) to (16), (28) and (29). Each field broadcasts against the horizons, whose last
    axis is days: a row gives each day its own value, and a column makes a batch.

    Attributes:
        demand_volatility: sigma_D, per square root of a year.
        price_volatility: sigma_chi, of the log price without its season.
        mean_reversion: kappa, per year. Zero gives Black's model.
        correlation: rho, between the two processes' shocks.
        reversion_level: xi, where that log price tends to.
        seasonality: S, the factor on the price.
    """

    demand_volatility: ArrayLike
    price_volatility: ArrayLike
    mean_reversion: ArrayLike
    correlation: ArrayLike
    reversion_level: ArrayLike = 0.0
    seasonality: ArrayLike = 1.0

    def __post_init__(self) -> None:
        for field, values in zip(fields(self), self._at(0.0), strict=False):
            object.__setattr__(self, field.name, plain(values))

    def log_moments(self, horizon: ArrayLike) -> LogMoments:
        """s_d, s_f and c at each horizon."""
        sigma_d, sigma_f, kappa, rho, _, _, t = self._at(horizon)
        # exprel(-x) is (1 - exp(-x)) / x, and stays exact as kappa goes to zero.
        damping = np.sqrt(exprel(-2 * kappa * t))
        return LogMoments(
            s_d=plain(sigma_d * np.sqrt(t)),
            s_f=plain(sigma_f * np.sqrt(t) * damping),
            c=plain(rho * np.minimum(exprel(-kappa * t) / damping, 1)),
        )

    def expected_prices(self, horizon: ArrayLike, start: ArrayLike) -> Number:
        """Equation (26). `start` is chi(0), one per case: today's log price without its season."""
        (start,) = checks.checked_alike(start=(start, checks.FINITE))
        intercept, slope = self._log_price_line(horizon)
        return plain(np.exp(intercept + slope * (per_day(start) if start.ndim else start)))

    def implied_start(
        self, horizon: ArrayLike, forward_price: ArrayLike, discount_rate: ArrayLike = 0.0
    ) -> Number:
        """The chi(0) that solves (27), so that the expected prices average to `forward_price`."""
        price, rate = checks.checked_alike(
            forward_price=(forward_price, checks.POSITIVE),
            discount_rate=(discount_rate, checks.RATE),
        )
        intercept, slope = np.atleast_1d(*self._log_price_line(horizon))
        checks.common_shape({"forward_price": price.shape}, slope.shape[:-1])
        days = slope.shape[-1]
        intercept = intercept + np.log(discount_factors(rate, days) / per_day(days * price))

        # The log of (27) is convex and rises in chi(0), so Newton's method cannot miss.
        start = np.zeros(intercept.shape[:-1])
        with np.errstate(all="ignore"):
            for _ in range(100):
                logs = intercept + slope * per_day(start)
                gap = logsumexp(logs, axis=-1)
                start = start - gap / np.vecdot(softmax(logs, axis=-1), slope)
                if (np.abs(gap) < 1e-10).all() and np.isfinite(start).all():
                    return plain(start)
        problem = "is so fast that no price today can bring the month's prices to forward_price"
        raise FieldError(Fault("mean_reversion", (), problem))

    def case(
        self,
        horizon: ArrayLike,
        *,
        forward_price: ArrayLike,
        spot_cost: ArrayLike,
        forward_cost: ArrayLike,
        discount_rate: ArrayLike = 0.0,
        forecast: ArrayLike,
    ) -> Case:
        """The month whose consecutive delivery days lie at these horizons."""
        s_d, s_f, c = self.log_moments(horizon)
        start = self.implied_start(horizon, forward_price, discount_rate)
        return Case(
            forward_price=forward_price,
            spot_cost=spot_cost,
            forward_cost=forward_cost,
            discount_rate=discount_rate,
            forecast=forecast,
            expected_price=self.expected_prices(horizon, start),
            s_d=s_d,
            s_f=s_f,
            c=c,
        )

    def _at(self, horizon: ArrayLike) -> list[FloatArray]:
        """The fields and then the horizon, checked and in one shape."""
        return checks.checked_alike(
            demand_volatility=(self.demand_volatility, checks.NOT_NEGATIVE),
            price_volatility=(self.price_volatility, checks.NOT_NEGATIVE),
            mean_reversion=(self.mean_reversion, checks.NOT_NEGATIVE),
            correlation=(self.correlation, checks.CORRELATION),
            reversion_level=(self.reversion_level, checks.ANY),
            seasonality=(self.seasonality, checks.POSITIVE),
            horizon=(horizon, checks.NOT_NEGATIVE),
        )

    def _log_price_line(self, horizon: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The log of (26), as an intercept and a slope in chi(0)."""
        _, _, kappa, _, xi, season, t = self._at(horizon)
        variance = np.square(self.log_moments(horizon).s_f)
        return np.log(season) - xi * np.expm1(-kappa * t) + variance / 2, np.exp(-kappa * t)


def demand_volatility_from_cv(cv: ArrayLike, horizon: ArrayLike) -> Number:
    """The sigma_D that gives demand this coefficient of variation at the horizon (section 5.1)."""
    cv, t = checks.checked_alike(cv=(cv, checks.NOT_NEGATIVE), horizon=(horizon, checks.POSITIVE))
    return plain(np.sqrt(np.log1p(cv * cv) / t))


def correlation_from_levels(
    level_correlation: ArrayLike,
    horizon: ArrayLike,
    *,
    demand_volatility: ArrayLike,
    price_volatility: ArrayLike,
    mean_reversion: ArrayLike,
) -> Number:
    """The rho at which demand and price themselves, not their logs, have this correlation.

    Section 5.1 calls it CORR. Two lognormals cannot reach every correlation; one that is out of
    reach raises `CaseError`.
    """
    wanted, t, sigma_d, sigma_f, kappa = checks.checked_alike(
        level_correlation=(level_correlation, checks.CORRELATION),
        horizon=(horizon, checks.POSITIVE),
        demand_volatility=(demand_volatility, checks.POSITIVE),
        price_volatility=(price_volatility, checks.POSITIVE),
        mean_reversion=(mean_reversion, checks.NOT_NEGATIVE),
    )
    in_step = Processes(
        demand_volatility=sigma_d, price_volatility=sigma_f, mean_reversion=kappa, correlation=1
    )
    s_d, s_f, c = map(floats, in_step.log_moments(t))
    checks.checked(s_d=(s_d, checks.LOG_DEVIATION), s_f=(s_f, checks.LOG_DEVIATION))
    variation = np.sqrt(np.expm1(s_d * s_d) * np.expm1(s_f * s_f))
    covariance = c * s_d * s_f
    lowest, highest = np.expm1(-covariance) / variation, np.expm1(covariance) / variation
    if (beyond := (wanted < lowest) | (wanted > highest)).any():
        at = checks.first_position(beyond)
        problem = (
            f"must be between {lowest[at]:.6g} and {highest[at]:.6g} with these volatilities,"
            f" not {wanted[at]:g}"
        )
        raise FieldError(Fault("level_correlation", at, problem))
    return plain(np.clip(np.log1p(variation * wanted) / covariance, -1, 1))
