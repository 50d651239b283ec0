"""What is expected of the next days."""

from typing import NamedTuple

from fwdproc.caution import Caution
from fwdproc.model.arrays import FloatArray

LONGEST_LEAD = 31


class NearDemand(NamedTuple):
    """Each day's demand is lognormal, with mean `expected` and log deviation `s_d`."""

    forecast: FloatArray
    """What a desk would trade to: the user's own as issued where it is used, and else ours."""
    expected: FloatArray
    s_d: FloatArray
    cautions: list[Caution]

    def times(self, factor: float) -> "NearDemand":
        return self._replace(forecast=self.forecast * factor, expected=self.expected * factor)
