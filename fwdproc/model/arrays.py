"""The array types of the model, and the few helpers that all its parts share."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
Mask = NDArray[np.bool_]
Number = float | FloatArray
"""A plain float for one case, an array for a batch."""

DAYS_PER_YEAR = 365


def floats(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=np.float64)


def plain(values: ArrayLike) -> Number:
    """The values as an array, or as a float when there is no axis."""
    array = floats(values)
    return array if array.ndim else float(array)


def per_day(values: ArrayLike) -> FloatArray:
    """One value per case, shaped to broadcast along the days."""
    return floats(values)[..., np.newaxis]


def normal_density(u: ArrayLike) -> FloatArray:
    return np.exp(-np.square(floats(u)) / 2) / math.sqrt(2 * math.pi)


def discount_factors(discount_rate: ArrayLike, days: int) -> FloatArray:
    """What money on each delivery day is worth on the first: delta^(i-1) in equation (19).

    `discount_rate` is yearly and continuously compounded. The last axis of the result is days.
    """
    return np.exp(per_day(discount_rate) * (np.arange(days) / -DAYS_PER_YEAR))
