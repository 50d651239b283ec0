"""One kind of forecast's past errors, and the model fitted to them."""

from dataclasses import dataclass
from typing import Literal, Protocol, Self

import numpy as np

from fwdproc.calibration.demand.bias import Bias
from fwdproc.calibration.statistics.days import MEMORY, Days
from fwdproc.calibration.statistics.error_model import ErrorModel, PastErrors, fit_errors
from fwdproc.model.arrays import FloatArray

ForecastKind = Literal["daily", "total", "built-in"]

_STRETCH = 1.5
"""A record speaks for leads up to this many times its own longest."""
_FEWEST_WINDOWS = 5
"""A forecast's own record sets its deviation from five months on."""


class Replayable(Protocol):
    def past_errors(self) -> PastErrors: ...
    def errors_as_issued(self) -> PastErrors: ...
    def errors(self, issued: Days, flows: Days) -> FloatArray: ...
    def issue_days(self) -> Days: ...
    def bias(self, leads: Days) -> Bias | None: ...


@dataclass(frozen=True)
class ErrorRecord:
    kind: ForecastKind
    replay: Replayable
    past: PastErrors
    model: ErrorModel

    @classmethod
    def of(cls, kind: ForecastKind, replay: Replayable) -> Self | None:
        """None where there are too few past errors."""
        past = replay.past_errors()
        model = fit_errors(past)
        return None if model is None else cls(kind, replay, past, model)

    @property
    def reach(self) -> int:
        """The most days ahead that it can speak for."""
        return MEMORY if self.kind == "built-in" else int(_STRETCH * self.model.leads[-1])

    def speaks_for(self, lead: float) -> bool:
        return self.model.deviation_evidence(lead).windows >= _FEWEST_WINDOWS

    def deviation(self, leads: Days, flows: Days) -> FloatArray:
        """Past its reach, nothing says that the error has stopped growing."""
        within = np.minimum(leads, self.reach)
        return self.model.deviation(within, flows) * np.sqrt(leads / within)

    def standardised(self, errors: FloatArray, issued: Days, flows: Days) -> FloatArray:
        leads = np.maximum(flows - issued, 1)
        return (errors - self.model.mean(leads)) / self.model.deviation(leads, flows)

    def residuals(self, issued: Days, flows: Days) -> FloatArray:
        """Past errors in units of their own deviation. NaN if unknown."""
        return self.standardised(self.replay.errors(issued, flows), issued, flows)
