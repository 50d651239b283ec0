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


def newest_forecasts(history: History, days: Days) -> tuple[Days, FloatArray]:
    """For consecutive days, the issue day and the quantity. -1 and NaN where there is none."""
    flows = history.column("forecast", "flow_date")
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
        self._ages: dict[ForecastKind, int | None] = {}

    def deviation(self, kind: ForecastKind, leads: Days, days: Days) -> FloatArray:
        """On the load's scale. NaN where the record is too short or does not reach."""
        found, record = np.full(len(days), np.nan), self._demand.record(kind)
        if record is not None:
            lead = float(leads.mean())
            if record.speaks_for(min(lead, record.reach)):
                deviations = record.spread(leads, days) * record.model.widening(lead)
                found = np.where(leads <= record.reach, np.minimum(deviations, WIDEST), np.nan)
        return found

    def factors(self, leads: Days, days: Days) -> FloatArray:
        """Expected demand over the forecast."""
        factors, record = np.ones(len(days)), self._demand.record("daily")
        if record is None:
            return factors
        bands = LEADS.take(np.searchsorted(LEADS, leads), mode="clip")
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
