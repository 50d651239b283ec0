"""Temperatures that are far too warm as Celsius, and about right as Fahrenheit.

The two scales meet at -40, so in a deep frost they cannot be told apart.
"""

import numpy as np
from numpy.typing import NDArray

from fwdproc.config.weather import FAHRENHEIT
from fwdproc.store.series import Daily

Mask = NDArray[np.bool_]

_LEAST_GAP = 22
"""In degrees. In ten years, Saskatchewan's mean never rose by more than 17 in a day.
Fahrenheit exceeds Celsius by this much from -12.5 °C up."""
_NEAR_DAYS = 3


def explains(ours: NDArray[np.float64], celsius: NDArray[np.float64]) -> Mask:
    """Whether converting `ours` closes two thirds of a wide gap to the others."""
    gap, left = ours - celsius, (ours - FAHRENHEIT.freezing) / FAHRENHEIT.per_degree - celsius
    is_explained: Mask = (gap >= _LEAST_GAP) & (np.abs(left) <= gap / 3)
    return is_explained


def beside(series: Daily, other: Daily) -> Mask:
    """Each day against the other series' latest, since tonight's forecast has no outcome yet."""
    latest = np.searchsorted(other.days, series.days, "right") - 1
    is_near = (latest >= 0) & (series.days - other.days[latest] <= _NEAR_DAYS)
    is_odd: Mask = is_near & explains(series.values, other.values[latest])
    return is_odd


def after_a_step(series: Daily) -> Mask:
    """The days that step up from the one before, as if the scale had changed."""
    is_near = np.diff(series.days) <= _NEAR_DAYS
    return np.append(False, is_near & explains(series.values[1:], series.values[:-1]))
