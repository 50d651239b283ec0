"""c: how demand's errors and the price's errors have moved together."""

import math

import numpy as np

from fwdproc.calibration.demand.record import ErrorRecord
from fwdproc.calibration.estimate import C, Estimate
from fwdproc.calibration.prices.market import MarketCalibration
from fwdproc.calibration.statistics.days import Days, distinct
from fwdproc.calibration.statistics.evidence import OUTLIER, Measured, mean_over_time

_PRIOR_DEVIATION = 0.5
"""Of atanh(c), around zero, before any evidence."""
_LEAST_ERROR = 0.6
"""For one window. A few months can agree by chance, and so understate their own error."""
_FEWEST_DAYS = 90
_MOST_PAIRS = 6000
_STRONGEST = 0.99


def correlation(
    record: ErrorRecord | None, prices: MarketCalibration, leads: Days, label: str
) -> Estimate:
    """From past forecasts made about as far ahead as `leads`."""
    parameter = C.of(label)
    unknown = parameter.default(0, "Too few days have both a demand and a price error.")
    if record is None:
        return unknown
    past, past_leads = record.past, record.past.lead
    # The record thins out with distance, so a distant month takes the furthest that is well filled.
    furthest = min(leads.max(), record.model.leads[-1], max(45, record.model.days / 10))
    nearest = min(leads.min(), furthest / 2)
    rows = np.flatnonzero((past_leads >= 0.7 * nearest) & (past_leads <= 1.1 * furthest))
    rows = rows[:: 1 + len(rows) // _MOST_PAIRS]
    issued, flows = past.issued[rows], past.flow[rows]
    pairs = np.array(
        [record.standardised(past.error[rows], issued, flows), prices.residuals(issued, flows)]
    )
    known = np.isfinite(pairs).all(axis=0)
    pairs, flows = np.clip(pairs[:, known], -OUTLIER, OUTLIER), flows[known]
    if not known.any() or np.ptp(flows) < _FEWEST_DAYS or pairs.std(axis=1).min() < 1e-3:
        return unknown

    demand, price = (pairs - pairs.mean(axis=1, keepdims=True)) / pairs.std(axis=1, keepdims=True)
    plain = float(np.clip(np.mean(demand * price), -_STRONGEST, _STRONGEST))
    influence = demand * price - plain * (demand**2 + price**2) / 2
    noise = mean_over_time(influence, flows, float(past_leads[rows].mean()))
    error = max(noise.error / (1 - plain**2), _LEAST_ERROR / math.sqrt(noise.windows))
    fisher = Measured(math.atanh(plain), error, noise.windows)
    low, high = np.tanh(fisher.interval)
    return parameter.estimated(
        math.tanh(
            fisher.value * _PRIOR_DEVIATION**2 / (_PRIOR_DEVIATION**2 + (fisher.margin / 2) ** 2)
        ),
        (low, high),
        len(distinct(flows)),
        "Demand and price errors for the same days, drawn towards zero as far as they are few.",
    )
