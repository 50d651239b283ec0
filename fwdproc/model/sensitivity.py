"""How q* and V^P respond to each input: the derivatives whose signs are Tables 2 and 3."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from fwdproc.model.arrays import FloatArray, Number, floats, normal_density, per_day, plain
from fwdproc.model.lognormal import Case, band_level, price_weights, spot_bills, standardised, swing
from fwdproc.model.quantiles import NARROWEST

# Below this s_d, rounding in q* leaves too few digits of u_i, so the day is taken as certain.
_CERTAIN = 1e-9
_TIE = 1e-11


@dataclass(frozen=True, kw_only=True)
class Derivatives:
    """The change in one result per unit change in each input.

    `demand_forecast` is the month's total, with every day's demand moving in proportion.
    `forward_price` carries every expected price with it. `s_d`, `s_f` and `c` move by the same
    amount on every day.
    """

    demand_forecast: Number
    forward_price: Number
    s_d: Number
    s_f: Number
    c: Number
    spot_cost: Number
    forward_cost: Number


@dataclass(frozen=True, kw_only=True)
class Sensitivities:
    optimal_quantity: Derivatives
    option_value: Derivatives


def sensitivities(case: Case) -> Sensitivities:
    """The exact derivatives of q* and V^P with respect to D, F, s_d, s_f, c, A and B.

    At s_d = 0 they are for a rise. Where nothing is bought they are zero. NaN marks one that does
    not exist: that of q* in s_d when a range of quantities is optimal, and those in D when D = 0.
    """
    quantity = floats(case.optimal_quantity())
    u, tied = _standardised_optimum(case, quantity)
    forecast = case.forecast.sum(axis=-1)
    forecast = np.where((forecast == 0) & (quantity > 0), np.nan, forecast)

    def where_buying(derivatives: dict[str, FloatArray]) -> Derivatives:
        return Derivatives(
            **{name: plain(np.where(quantity > 0, d, 0.0)) for name, d in derivatives.items()}
        )

    # Cases that buy nothing divide by zero here, and are then replaced.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        of_quantity = _of_quantity(case, quantity, forecast, u)
        of_quantity["s_d"] = np.where(tied, np.nan, of_quantity["s_d"])
        return Sensitivities(
            optimal_quantity=where_buying(of_quantity),
            option_value=where_buying(_of_option_value(case, quantity, forecast, u)),
        )


def _swing_per_spot_cost(case: Case) -> int:
    """Without a `surplus_cost` of its own, a surplus's cost moves with `spot_cost`."""
    return 2 if case.surplus_cost is None else 1


def _standardised_optimum(case: Case, quantity: FloatArray) -> tuple[FloatArray, FloatArray]:
    """u_i(q*), and whether q* is one end of a range of optima.

    On a certain day whose demand q* just meets, u_i is 0/0. Its limit is what satisfies (22).
    """
    u = standardised(case, quantity)
    gap = np.abs(u) * np.maximum(case.s_d, NARROWEST)
    met = (case.s_d < _CERTAIN) & (gap < 10 * _CERTAIN)
    ratio = band_level(case, selling=False)
    missing = ratio - np.vecdot(price_weights(case) * ~met, ndtr(u))
    share = missing / np.maximum(np.vecdot(price_weights(case), met), NARROWEST)
    limit = ndtri(np.clip(share, 1e-16, 1 - 1e-16))
    return np.where(met, per_day(limit), u), met.any(axis=-1) & (share > 1 - _TIE)


def _of_quantity(
    case: Case, quantity: FloatArray, forecast: FloatArray, u: FloatArray
) -> dict[str, FloatArray]:
    """By implicit differentiation of (22): each day pulls on ln q* by its share of G's slope."""
    steepness = price_weights(case) / np.maximum(case.s_d, NARROWEST)
    pull = softmax(np.log(steepness) - u * u / 2, axis=-1)
    per_ratio = quantity / np.vecdot(steepness, normal_density(u))
    # On a jump of G the slope is NARROWEST's stand-in for infinity, and q* does not move.
    per_ratio = np.where(per_ratio < math.sqrt(NARROWEST) * quantity, 0.0, per_ratio)
    ratio = band_level(case, selling=False)
    return {
        "demand_forecast": quantity / forecast,
        "forward_price": np.zeros_like(quantity),
        "s_d": quantity * np.vecdot(pull, u + case.c * case.s_f - case.s_d),
        "s_f": quantity * np.vecdot(pull, case.c * case.s_d),
        "c": quantity * np.vecdot(pull, case.s_d * case.s_f),
        "spot_cost": per_ratio * (1 - ratio * _swing_per_spot_cost(case)) / swing(case),
        "forward_cost": -per_ratio / swing(case),
    }


def _of_option_value(
    case: Case, quantity: FloatArray, forecast: FloatArray, u: FloatArray
) -> dict[str, FloatArray]:
    """By the envelope theorem: q* is optimal, so its own movement changes nothing at first."""
    bills = per_day(swing(case)) * spot_bills(case)
    terms = bills * ndtr(u - case.s_d)  # of the sum in (25)
    option_value = terms.sum(axis=-1)
    outlay = case.forward_price * quantity
    surplus = ((case.spot_cost - case.forward_cost) * outlay - option_value) / swing(case)
    return {
        "demand_forecast": option_value / forecast,
        "forward_price": option_value / case.forward_price,
        "s_d": np.vecdot(terms, case.c * case.s_f) - np.vecdot(bills, normal_density(u - case.s_d)),
        "s_f": np.vecdot(terms, case.c * case.s_d),
        "c": np.vecdot(terms, case.s_d * case.s_f),
        "spot_cost": outlay - surplus * _swing_per_spot_cost(case),
        "forward_cost": -outlay,
    }
