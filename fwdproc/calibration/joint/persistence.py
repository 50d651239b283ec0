"""How far one month's surprise, in price or in demand, is also the next month's."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from fwdproc.calibration.demand.record import ErrorRecord
from fwdproc.calibration.prices.market import MarketCalibration
from fwdproc.calibration.statistics.days import day_number
from fwdproc.calibration.statistics.error_model import Growth
from fwdproc.calibration.statistics.evidence import OUTLIER, TINY
from fwdproc.market.months import Month
from fwdproc.model.arrays import DAYS_PER_YEAR, FloatArray, floats

_BLOCK, _BLOCKS, _SAMPLED = 30, 12, 3
"""Past forecasts are followed for twelve blocks of thirty days, on every third day."""
_PRIOR_SHARE, _PRIOR_KEPT, _PRIOR_MONTHS = 0.5, 0.9, 24
"""Before any record, half of a month's error lasts, for about a year. Worth two years."""


def price_links(prices: MarketCalibration, months: Sequence[Month]) -> FloatArray:
    """The correlation of each month's price with the one before, as the paper's process has it.

    The later month has the earlier one's surprise, less what reverts, and news of its own.
    """
    leads = np.maximum([day_number(month.last_day) - 15 - prices.today for month in months], TINY)
    reversion = prices.dynamics.mean_reversion.value
    spreads = Growth(1, reversion).at(leads)
    return floats(np.exp(-reversion * np.diff(leads) / DAYS_PER_YEAR) * spreads[:-1] / spreads[1:])


class Persistence(NamedTuple):
    """Demand's errors in months `gap` apart have the correlation `share * kept**gap`."""

    share: float
    """Of a month's error, the part that is a change of level. The rest is weather."""
    kept: float
    """Of that change, what is left a month later."""

    @classmethod
    def fit(cls, record: ErrorRecord | None) -> Self:
        gaps = np.arange(1, _BLOCKS)
        seen, months = _correlations(record) if record else (0.0, 0.0)
        prior = _PRIOR_SHARE * _PRIOR_KEPT**gaps
        wanted = (seen * months + prior * _PRIOR_MONTHS) / (months + _PRIOR_MONTHS)
        # Least squares, with each gap counted as often as a year has it.
        kept = np.linspace(0.01, 1, 100)
        shapes, weights = kept[:, None] ** gaps, _BLOCKS - gaps
        shares = np.clip((shapes * wanted) @ weights / (shapes**2 @ weights), 0, 1)
        best = np.argmin((shares[:, None] * shapes - wanted) ** 2 @ weights)
        return cls(float(shares[best]), float(kept[best]))


def _correlations(record: ErrorRecord) -> tuple[FloatArray, FloatArray]:
    """For each gap: between one forecast's errors in two blocks, and how many months show it."""
    days = record.replay.issue_days()
    issued = days[np.unique(days // _BLOCK, return_index=True)[1], None]
    rows = record.residuals(issued, issued + np.arange(1, _BLOCK * _BLOCKS, _SAMPLED))
    rows = np.where(np.isfinite(rows), rows.clip(-OUTLIER, OUTLIER), np.nan)
    blocks = rows.reshape(len(issued), _BLOCKS, -1).mean(axis=2)
    known, blocks = floats(np.isfinite(blocks)), np.nan_to_num(blocks)
    products, squares, pairs = blocks.T @ blocks, blocks.T**2 @ known, known.T @ known
    found = [
        (
            products.trace(gap) / max(np.sqrt(squares.trace(gap) * squares.trace(-gap)), TINY),
            pairs.diagonal(gap).max(),
        )
        for gap in range(1, _BLOCKS)
    ]
    seen, months = np.array(found).T
    return seen, months
