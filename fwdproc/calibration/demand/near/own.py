"""The user's own daily forecasts of the next days, and what their record says of them."""

import numpy as np

from fwdproc.calibration.demand.bias import SMALLEST_FACTOR, Bias
from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.issued import Forecasts
from fwdproc.calibration.demand.record import ForecastKind
from fwdproc.calibration.statistics.days import LEADS, Days, day_numbers
from fwdproc.calibration.statistics.error_model import WIDEST
from fwdproc.model.arrays import FloatArray
from fwdproc.store import History

_HABIT_DAYS = 91
"""Three monthly issues show how often they come."""


def newest_forecasts(history: History, days: Days) -> tuple[Days, FloatArray]:
    """For consecutive days, the issue day and the quantity. -1 and NaN where there is none."""
    flows = history.column("forecast", "flow_date")
    if not len(flows):
        return np.full(len(days), -1), np.full(len(days), np.nan)
    first, last = days[[0, -1]].astype("datetime64[D]").astype(flows.dtype)
    rows = np.flatnonzero((flows >= first) & (flows <= last))
    issued, quantity = (
        history.column("forecast", name)[rows] for name in ("issue_date", "quantity")
    )
    return Forecasts(day_numbers(issued), day_numbers(flows[rows]), quantity).newest(days)


class OwnRecord:
    """As it stood on the date of `demand`. Leads count from a forecast's issue."""

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self._biases: dict[int, Bias | None] = {}
        self._widenings: dict[tuple[ForecastKind, int], float] = {}
        self._ages: dict[ForecastKind, int | None] = {}

    def deviation(self, kind: ForecastKind, leads: Days, days: Days) -> FloatArray:
        """On the load's scale. NaN where the record is too short or does not reach."""
        if (record := self._demand.record(kind)) is None:
            return np.full(len(days), np.nan)
        bands = np.minimum(_bands(leads), record.reach).tolist()
        for band in set(bands):
            if (kind, band) not in self._widenings:
                widening = record.model.widening(band) if record.speaks_for(band) else np.nan
                self._widenings[kind, band] = widening
        found = record.deviation(leads, days) * [self._widenings[kind, band] for band in bands]
        return np.where(leads <= record.reach, np.minimum(found, WIDEST), np.nan)

    def factors(self, leads: Days, days: Days) -> FloatArray:
        """Expected demand over the forecast."""
        factors, record = np.ones(len(days)), self._demand.record("daily")
        if record is None:
            return factors
        bands = _bands(leads)
        for band in np.unique(bands[leads <= record.reach]).tolist():
            if band not in self._biases:
                self._biases[band] = record.replay.bias(np.array([band]))
            if bias := self._biases[band]:
                factors[bands == band] += bias.beyond_chance(days[bands == band])
        return np.maximum(factors, SMALLEST_FACTOR)

    def usual_age(self, kind: ForecastKind) -> int | None:
        """How old the newest issue has mostly been of late. None if they have stopped."""
        if kind not in self._ages:
            issues, today = self._demand.issue_days(kind), self._demand.today
            self._ages[kind] = None
            if len(issues) and issues[-1] > today - _HABIT_DAYS:
                days = np.arange(max(today - _HABIT_DAYS, issues[0]), today + 1)
                ages = days - issues[np.searchsorted(issues, days, "right") - 1]
                self._ages[kind] = int(np.median(ages))
        return self._ages[kind]


def _bands(leads: Days) -> Days:
    """Each lead rounded up to one of a few, whose evidence is worked out once."""
    return LEADS.take(np.searchsorted(LEADS, leads), mode="clip")
