"""The scale on which errors are measured: the logarithm, unless values reach zero."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fwdproc.calibration.statistics.days import Days, day_date
from fwdproc.errors import DataError
from fwdproc.model.arrays import FloatArray, floats

RARE = 0.005
"""What happens on a smaller share of days is more likely a fault in the data than its nature."""

_NEGLIGIBLE = 0.01
"""Of the bend. A mean below it has no relative error worth the name."""
_QUANTILES = ndtri((np.arange(200) + 0.5) / 200)


@dataclass(frozen=True)
class Scale:
    bend: float = 0.0
    """Zero for the logarithm. Otherwise asinh: straight below this size, logarithmic above."""
    gain: float = 1.0
    """Makes a step of 0.01 one percent of a typical value, as it is on the logarithm."""

    @classmethod
    def reaching_zero(cls, values: FloatArray) -> Self:
        values = values[np.isfinite(values)]
        # A series that is often negative moves by amounts, not in proportion: so bend it later.
        reach = min(0.5 + 40 * float(np.mean(values < 0)), 5)
        return cls(reach * (float(np.abs(values).mean()) or 1.0), math.hypot(1, reach))

    @property
    def is_log(self) -> bool:
        return not self.bend

    def of(self, values: ArrayLike) -> FloatArray:
        """NaN for what has no logarithm."""
        values = floats(values)
        if self.is_log:
            return np.log(np.where(values > 0, values, np.nan))
        return self.gain * np.arcsinh(values / self.bend)

    def back(self, scaled: ArrayLike) -> FloatArray:
        scaled = floats(scaled)
        return floats(np.exp(scaled) if self.is_log else self.bend * np.sinh(scaled / self.gain))

    def slope(self, value: float) -> float:
        """How much a value of this size changes for a small step on the scale."""
        return math.hypot(value, self.bend) / self.gain

    def slopes(self, values: FloatArray) -> FloatArray:
        return floats(np.hypot(values, self.bend) / self.gain)

    def log_deviation(self, means: FloatArray, deviations: FloatArray) -> FloatArray:
        """Of the lognormal with these means that varies as much. `deviations` are on the scale."""
        if self.is_log:
            return deviations
        variation = deviations * self.slopes(means) / np.maximum(means, _NEGLIGIBLE * self.bend)
        return floats(np.sqrt(np.log1p(variation**2)))

    def mean(self, medians: FloatArray, deviations: FloatArray) -> FloatArray:
        """Of a quantity that is normal on this scale and stops at zero."""
        if self.is_log:
            return floats(np.exp(medians + deviations**2 / 2))
        outcomes = self.back(medians[:, None] + deviations[:, None] * _QUANTILES)
        return floats(np.maximum(outcomes, 0).mean(axis=1))


def when(days: Days) -> str:
    latest = day_date(days.max())
    return f"on {latest}" if len(days) == 1 else f"on {len(days):,} days, most recently {latest}"


def require_positive(subject: str, non_positive: Days) -> None:
    if len(non_positive):
        raise DataError(
            f"{subject} was zero or negative {when(non_positive)}, which the lognormal model "
            'cannot hold. If that is right, set model = "scenario" for this portfolio. If not, '
            "correct the data and run `fwdproc ingest`."
        )
