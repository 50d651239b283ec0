"""One kind of forecast's past errors, and the model fitted to them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol, Self

import numpy as np

from fwdproc.calibration.demand.bias import Bias
from fwdproc.calibration.statistics.days import MEMORY, Days, day_of_year
from fwdproc.calibration.statistics.error_model import ErrorModel, PastErrors, fit_errors
from fwdproc.calibration.statistics.evidence import robust_deviation
from fwdproc.model.arrays import FloatArray

ForecastKind = Literal["daily", "total", "built-in"]

LATELY, _FEWEST_RECENT_DAYS, _USUAL_LEAD, _ASTRAY = 28, 7, 45, 3.0
"""These choose only when a forecast is said to have strayed."""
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

    @cached_property
    def lately(self) -> tuple[float, float] | None:
        """The mean error of the last four weeks, and the most that chance would explain."""
        past = self.replay.errors_as_issued()
        rows = past.lead <= _USUAL_LEAD
        if self.kind == "built-in":  # whose nearest forecasts have already caught up
            rows &= past.lead >= _USUAL_LEAD / 3
        newest = past.flow.max(keepdims=True)
        periods = (newest - past.flow[rows]) // LATELY
        if len(np.unique(past.flow[rows][periods == 0])) < _FEWEST_RECENT_DAYS:
            return None
        counts = np.bincount(periods)
        error, *earlier = np.bincount(periods, past.error[rows])[counts > 0] / counts[counts > 0]
        usual = robust_deviation(earlier - np.median(earlier)) if len(earlier) > 5 else math.inf
        daily = self.deviation(np.array([_USUAL_LEAD]), newest).item()
        return error, min(
            _ASTRAY * usual * self.model.season[day_of_year(newest)].item(), 2 * daily
        )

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
