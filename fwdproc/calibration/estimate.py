"""A calibrated figure, with the evidence for it."""

from typing import Literal

from fwdproc.record import Record


class Estimate(Record):
    name: str
    """For programs, such as `s_d`."""
    label: str
    """For readers, such as "Demand uncertainty, January 2027"."""
    value: float
    interval: tuple[float, float] | None
    """95%, allowing for overlapping windows. None for a figure that was not estimated."""
    sample_size: int
    origin: Literal["estimated", "user", "default"]
    method: str
    """One sentence on how it was found."""
