"""What a policy decides."""

from typing import Literal

from fwdproc.record import Record

PolicyName = Literal["optimal", "forecast", "spot"]


class Limit(Record):
    """A setting that keeps the trade from the optimum."""

    name: Literal["lot_size", "max_quantity", "budget", "allow_selling"]
    setting: float | None
    """None for `allow_selling`, which binds by being off."""
    cost: float
    """The expected saving it gives up."""
