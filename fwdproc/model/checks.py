"""What each input may be, and the error that names every input that is something else."""

import sys
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fwdproc.errors import CaseError
from fwdproc.model.arrays import FloatArray

# Beyond any real quantity or price, and far enough from overflow that every product is finite.
HUGE = 1e30
# Lets prices written to four decimals pass, and no change that a trader would notice.
PRICE_TOLERANCE = 5e-5


class Range(NamedTuple):
    """A closed interval, and how to describe it after "must be"."""

    low: float
    high: float
    wording: str


FINITE = Range(-sys.float_info.max, sys.float_info.max, "a finite number")
ANY = Range(-HUGE, HUGE, "a finite number")
NOT_NEGATIVE = Range(0, HUGE, "zero or more")
POSITIVE = Range(1 / HUGE, HUGE, "above zero")
COST = Range(0, float(np.nextafter(1, 0)), "at least 0 and below 1 (write 3.75% as 0.0375)")
RATE = Range(-1, 1, "between -1 and 1 (write 5% a year as 0.05)")
LOG_DEVIATION = Range(0, 10, "between 0 and 10 (write 26% as 0.26)")
CORRELATION = Range(-1, 1, "between -1 and 1")


class Fault(NamedTuple):
    """One input that makes no sense, at its first bad position."""

    field: str
    position: tuple[int, ...]
    problem: str

    def __str__(self) -> str:
        subscript = str(list(self.position)) if self.position else ""
        return f"{self.field}{subscript} {self.problem}"


class FieldError(CaseError):
    """Keeps its faults apart, so that a reader of files can say where each one was written."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(f"{fault}." for fault in self.faults)


class PriceLevelError(FieldError):
    """The spot prices break equation (20): they do not average to the forward price."""


def checked(**inputs: tuple[ArrayLike, Range]) -> dict[str, FloatArray]:
    """Private, read-only float copies of the inputs, in order, or an error naming all bad ones."""
    arrays, faults = {}, []
    for field, (values, allowed) in inputs.items():
        array = _numbers(values)
        if array is None:
            faults.append(Fault(field, (), "must be a number or a rectangular array of numbers"))
        elif array.size == 0:
            faults.append(Fault(field, (), "must not be empty"))
        elif allowed.low <= array.min() and array.max() <= allowed.high:
            array.flags.writeable = False
            arrays[field] = array
        else:
            faults.append(_out_of_range(field, array, allowed))
    if faults:
        raise FieldError(*faults)
    return arrays


def checked_alike(**inputs: tuple[ArrayLike, Range]) -> list[FloatArray]:
    """The checked inputs, in order, broadcast to one shape."""
    arrays = checked(**inputs)
    shape = common_shape({field: array.shape for field, array in arrays.items()})
    return [np.broadcast_to(array, shape) for array in arrays.values()]


def common_shape(
    shapes: Mapping[str, tuple[int, ...]], start: tuple[int, ...] = ()
) -> tuple[int, ...]:
    """The shape that all broadcast to, or an error naming the first field that does not fit."""
    common = start
    for field, shape in shapes.items():
        try:
            common = common if shape == common else np.broadcast_shapes(common, shape)
        except ValueError:
            problem = f"has shape {shape}, which does not fit the other fields' {common}"
            raise FieldError(Fault(field, (), problem)) from None
    return common


def check_price_level(
    field: str, average: ArrayLike, forward_price: ArrayLike, scale: ArrayLike
) -> None:
    """Equation (20). A gap would be a bet on the price, which the model does not value."""
    average, forward_price = np.broadcast_arrays(average, forward_price)
    apart = np.abs(average - forward_price) > PRICE_TOLERANCE * np.asarray(scale)
    if apart.any():
        at = first_position(apart)
        problem = (
            f"is {forward_price[at]:.8g}, but {field} averages {average[at]:.8g} over the days,"
            " after discounting. The two must agree"
        )
        raise PriceLevelError(Fault("forward_price", at, problem))


def _numbers(values: ArrayLike) -> FloatArray | None:
    try:
        array = np.asarray(values)
        # numpy would also turn text, truth values and dates into floats.
        return array.astype(np.float64) if array.dtype.kind in "fiuO" else None
    except (TypeError, ValueError, OverflowError):
        return None


def _out_of_range(field: str, array: FloatArray, allowed: Range) -> Fault:
    bad = ~((allowed.low <= array) & (array <= allowed.high))
    at = first_position(bad)
    found = array[at]
    if not np.isfinite(found):
        problem = f"must be a finite number, not {found}"
    elif abs(found) > HUGE:
        problem = f"is too large: {found:g}"
    else:
        problem = f"must be {allowed.wording}, not {float(found)!r}"
    if (others := int(bad.sum()) - 1) > 0:
        problem += f" (and {others:,} more like it)"
    return Fault(field, at, problem)


def first_position(mask: ArrayLike) -> tuple[int, ...]:
    return tuple(int(i) for i in np.argwhere(mask)[0])
