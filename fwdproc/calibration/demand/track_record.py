"""The user's past forecasts, set against what happened."""

import math

import numpy as np
import pandas as pd

from fwdproc.calibration.demand.bias import Bias, find_changes, fit_bias
from fwdproc.calibration.demand.issued import Forecasts
from fwdproc.calibration.demand.shifts import CHANGE_OF_UNIT
from fwdproc.calibration.statistics.cycles import fit_cycle, harmonics_for
from fwdproc.calibration.statistics.days import MONTH, DailySeries, Days, distinct
from fwdproc.calibration.statistics.error_model import PastErrors
from fwdproc.calibration.statistics.evidence import months_ago, robust_deviation
from fwdproc.calibration.statistics.scale import Scale
from fwdproc.model.arrays import FloatArray, Mask

_KEY = 1 << 20
_DEVIATIONS, _NEWEST_MONTHS = 5.0, 5
_NEAR_DAYS = 45
"""Changes are sought among the nearest forecasts, whose errors come soonest and overlap least."""


class TrackRecord:
    """Its errors are net of the bias of their time, so that a bias does not pass for deviation."""

    def __init__(self, settled: Forecasts, demand: DailySeries, scale: Scale) -> None:
        actual = demand.at(settled.flow)
        # A day forecast to be off is taken at its word, so it has no error to learn from.
        rows = np.flatnonzero(np.isfinite(actual) & (settled.quantity > 0))
        errors = np.nan_to_num(
            scale.of(actual[rows]) - scale.of(settled.quantity[rows]), nan=-np.inf
        )
        kept = ~_slips(settled.issued[rows], errors)
        rows, errors = rows[kept], errors[kept]
        self._issued, self._flow = settled.issued[rows], settled.flow[rows]
        self._actual, self._forecast = np.maximum(actual[rows], 0), settled.quantity[rows]
        self._raw = errors
        self._errors = errors.copy()
        self.changed_on: int | None = None
        """Forecasts issued since this day have erred differently from those before."""
        if np.isfinite(errors).any():
            self._take_out_bias(np.isfinite(errors))

    def past_errors(self) -> PastErrors:
        return PastErrors.known(self._issued, self._flow, self._errors)

    def errors_as_issued(self) -> PastErrors:
        return PastErrors.known(self._issued, self._flow, self._raw)

    def issue_days(self) -> Days:
        return distinct(self._issued)

    def errors(self, issued: Days, flows: Days) -> FloatArray:
        """NaN where that issue had no forecast for that day, and minus infinity for an outage."""
        keys = np.append(self._issued * _KEY + self._flow, _KEY**2)
        wanted = issued * _KEY + flows
        places = np.searchsorted(keys, wanted)
        return np.where(keys[places] == wanted, np.append(self._errors, 0)[places], np.nan)

    def bias(self, leads: Days) -> Bias | None:
        """Of the forecasts made about as far ahead, since the last change."""
        past_leads = self._flow - self._issued
        nearest = min(leads.min(), past_leads.max(initial=0)) / 2
        rows = (past_leads >= nearest) & (past_leads <= 2 * leads.max())
        if self.changed_on is not None:  # whose own month is part old and part new
            rows &= self._issued >= self.changed_on + MONTH
        forecast = self._forecast[rows]
        return fit_bias(
            self._issued[rows], self._flow[rows], self._actual[rows] - forecast, forecast
        )

    def _take_out_bias(self, known: Mask) -> None:
        newest, leads = int(self._issued.max()), self._flow - self._issued
        ago = months_ago(self._issued, newest)
        rows = known & (leads <= max(_NEAR_DAYS, 2 * leads[known].min()))
        # The newest month has only its short leads, and a bias may well grow with the lead.
        by_lead = np.bincount(leads[rows], self._raw[rows]) / np.bincount(leads[rows]).clip(1)
        counts = np.bincount(ago[rows])
        seen = np.flatnonzero(counts)[::-1]
        means, middles = (
            np.bincount(ago[rows], each)[seen] / counts[seen]
            for each in (self._raw[rows] - by_lead[leads[rows]], self._flow[rows])
        )
        changes = find_changes(means, middles, counts[seen] / counts.max())
        if changes:
            self.changed_on = math.ceil(newest - (seen[changes[-1]] + 1) * MONTH)
        levels = np.array([each.mean() for each in np.split(means, changes)])
        means -= levels[np.searchsorted(changes, np.arange(len(seen)), "right")]
        cycle = fit_cycle(harmonics_for(middles), means, counts[seen] / counts.max()).beyond_chance
        self._errors -= levels[np.searchsorted(-seen[changes], -ago, "right")] + cycle.at(
            self._flow
        )


def _slips(issued: Days, errors: FloatArray) -> Mask:
    """Typing slips and old units: errors far from the newest months'. `issued` is sorted."""
    known = np.isfinite(errors)
    if not known.any():
        return known
    months = months_ago(issued[known], int(issued[-1]))
    by_month = pd.Series(errors[known]).groupby(months, sort=False)
    medians = by_month.median().to_numpy()
    deviation = robust_deviation(errors[known] - medians.repeat(by_month.size()))
    gaps = np.abs(errors - np.quantile(medians[-_NEWEST_MONTHS:], 0.5, method="nearest"))
    return known & (gaps > max(CHANGE_OF_UNIT, _DEVIATIONS * deviation))
