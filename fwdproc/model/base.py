"""The base model of sections 3 and 4: one delivery date, and everything in closed form."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr, ndtri

from fwdproc.model import checks
from fwdproc.model.arrays import FloatArray, Number, floats, plain
from fwdproc.model.lognormal import critical_ratio
from fwdproc.model.valuation import Valuation


@dataclass(frozen=True, kw_only=True)
class BaseSolution:
    """Floats for one case, arrays for a batch.

    Attributes:
        valuation: Equations (7) to (10) and (42).
        covariance_term: K^C of Table 1.
        demand_variance_term: K^V.
        demand_riskiness_term: K^R. The three terms times the forecast give q*.
        relative_option_value_bound: (11), above V^P / |V^S|.
        benefit_bound: (12), above V - V^F.
        relative_benefit_bound: (13), above (V - V^F) / |V|.
        s_d_at_peak_quantity: Corollary 1. q* rises with s_d up to here, then falls.
        s_d_at_peak_value: Corollary 2. The same for V^P. Either is zero if there is no rise.
    """

    valuation: Valuation
    covariance_term: Number
    demand_variance_term: Number
    demand_riskiness_term: Number
    relative_option_value_bound: Number
    benefit_bound: Number
    relative_benefit_bound: Number
    s_d_at_peak_quantity: Number
    s_d_at_peak_value: Number


def base_model(
    *,
    forward_price: ArrayLike,
    spot_cost: ArrayLike,
    forward_cost: ArrayLike,
    forecast: ArrayLike,
    s_d: ArrayLike,
    s_f: ArrayLike,
    c: ArrayLike,
) -> BaseSolution:
    """Solve the base model. The arguments mean what they do in `Case`, with no axis of days."""
    price, a, b, demand, s_d, s_f, c = checks.checked_alike(
        forward_price=(forward_price, checks.POSITIVE),
        spot_cost=(spot_cost, checks.COST),
        forward_cost=(forward_cost, checks.COST),
        forecast=(forecast, checks.NOT_NEGATIVE),
        s_d=(s_d, checks.LOG_DEVIATION),
        s_f=(s_f, checks.LOG_DEVIATION),
        c=(c, checks.CORRELATION),
    )
    z = ndtri(critical_ratio(a, b))  # minus infinity when B >= A
    covariance = np.exp(c * s_d * s_f)
    variance = np.exp(-s_d * s_d / 2)
    riskiness = np.exp(z * np.where(a > b, s_d, 1))
    outlay = price * demand

    surplus = ndtr(s_d / 2 - c * s_f) - covariance * ndtr(-s_d / 2 - c * s_f)
    valuation = Valuation.from_savings(
        quantity=covariance * variance * riskiness * demand,
        spot_value=0.0 - (1 + a) * covariance * outlay,
        saving=2 * a * ndtr(z - s_d) * covariance * outlay,
        forecast_saving=(a - b - 2 * a * surplus) * outlay,
    )
    # The paper assumes B < A. The maximum changes nothing then, and keeps the bound true beyond.
    benefit_rate = np.where(c < 0, 2 * a + b, np.maximum(3 * a * covariance, 2 * a + b))
    return BaseSolution(
        valuation=valuation,
        covariance_term=plain(covariance),
        demand_variance_term=plain(variance),
        demand_riskiness_term=plain(riskiness),
        relative_option_value_bound=plain(a),
        benefit_bound=plain(benefit_rate * outlay),
        relative_benefit_bound=plain(benefit_rate / covariance),
        s_d_at_peak_quantity=plain(np.maximum(c * s_f + z, 0)),
        s_d_at_peak_value=plain(np.maximum(z - _where_hazard_is(c * s_f), 0)),
    )


def _where_hazard_is(target: FloatArray) -> FloatArray:
    """The y at which phi(y) / Phi(y) equals the target, or zero if that y is positive.

    The ratio is convex and falls, so Newton's method rises to y from -target without overshoot.
    """
    at_zero = math.sqrt(2 / math.pi)
    y = -np.maximum(target, at_zero)
    for _ in range(8):
        hazard = at_zero / erfcx(-y / math.sqrt(2))
        y = np.minimum(y + (hazard - target) / (hazard * (y + hazard)), 0)
    return floats(y)
