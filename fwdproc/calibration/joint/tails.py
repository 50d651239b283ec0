"""One month's shocks to demand and price, with the tails that the optimum's model leaves out."""

import numpy as np

from fwdproc.calibration.joint.draws import Draws, student_quantiles
from fwdproc.calibration.shocks import Shocks, mixed, standardised
from fwdproc.calibration.statistics.evidence import OUTLIER
from fwdproc.model.arrays import FloatArray, floats

_FREEDOM = 5.0
"""Of Student's t: a month's own volatility is not known beforehand."""

_KNOTS = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
_SPELL = 7
"""Days that share their weather, and so count as one observation."""
_PRIOR_SPELLS = 2.0
"""A quantile of the record is half believed once so many spells lie beyond it."""
_PRIOR_COLD, _PRIOR_SPIKES = 1.0, 3.0
"""Before any record, spikes come when demand is a deviation high. Worth so many spikes."""
_STEADY = 20.0
"""No spike is more than this many times `s_f`, so a price that is known to be fixed has none."""


def heavy_shocks(shocks: Shocks, draws: Draws, c: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Paths by days in units of `s_d` and of `s_f`, before demand is given its own shape."""
    demand = draws.demand.student(shocks.root(shocks.demand), _FREEDOM)
    return demand, mixed(demand, draws.price.student(shocks.root(shocks.price), _FREEDOM), c)


def like_the_load(shocks: Shocks, demand: FloatArray) -> FloatArray:
    """With the skew of the load's past errors in this season, and its outages (minus infinity)."""
    if shocks.demand is None:
        return demand
    issued, rows = shocks.demand
    alike = shocks.in_season(issued)
    is_on = np.isfinite(rows[alike])
    if not is_on.any():
        return demand
    prior = student_quantiles(_KNOTS, _FREEDOM)
    spells = len(np.unique(issued[alike] // _SPELL)) * np.minimum(_KNOTS, 1 - _KNOTS)
    gaps = np.quantile(standardised(rows[alike])[is_on], _KNOTS) - prior
    shaped = demand + np.interp(demand, prior, gaps * spells / (spells + _PRIOR_SPELLS))
    return np.where(is_on[np.arange(len(demand)) % len(is_on)], shaped, -np.inf)


def spikes(shocks: Shocks, draws: Draws, demand: FloatArray, s_f: FloatArray) -> FloatArray:
    """What spikes add to each path's prices, on their scale. They favour days of high demand."""
    record = shocks.prices.spikes
    # Tilting a standard normal by exp(b x) moves its mean to b.
    odds = np.exp(_demand_in_spikes(shocks) * np.clip(demand, -OUTLIER, OUTLIER))
    rates = odds * (record.rate(int(shocks.days.mean())) / odds.mean())
    return floats(np.minimum(record.drawn(rates, draws.spike_size, draws.spike_day), _STEADY * s_f))


def _demand_in_spikes(shocks: Shocks) -> float:
    """How many deviations above its forecast the load has been on the day of a spike."""
    if shocks.demand is None:
        return _PRIOR_COLD
    issued, rows = shocks.demand
    days = issued[:, None] + shocks.leads
    is_hit = np.isin(days, shocks.prices.spikes.days) & np.isfinite(rows)
    _, spike, forecasts = np.unique(days[is_hit], return_inverse=True, return_counts=True)
    total = np.sum(rows[is_hit].clip(-OUTLIER, OUTLIER) / forecasts[spike])
    return float((total + _PRIOR_SPIKES * _PRIOR_COLD) / (len(forecasts) + _PRIOR_SPIKES))
