"""The hours of the user's own forecasts, and how their shape has erred."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fwdproc.calibration.hours.errors import ShapeErrors
from fwdproc.calibration.hours.profiles import FEWEST_DAYS, HOURS, Profiles, has_24_hours
from fwdproc.calibration.statistics.days import Days, day_numbers
from fwdproc.market.grid import Grid
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.store import History


@dataclass(frozen=True)
class IssuedHours:
    """The rows of `History.forecast`, which are in the order of issue."""

    issued: Days
    flow: Days
    values: FloatArray

    @classmethod
    def of(cls, history: History) -> Self:
        issued, flow = (
            day_numbers(history.column("forecast", name)) for name in ("issue_date", "flow_date")
        )
        return cls(issued, flow, history.hours("forecast"))

    def newest(self, days: Days, grid: Grid) -> tuple[Days, FloatArray]:
        """Each day's newest issue, and its hours. -1 and NaN where it has no shape to give."""
        issued, hours = np.full(len(days), -1), np.full((len(days), HOURS + 1), np.nan)
        rows = np.flatnonzero((self.flow >= days[0]) & (self.flow <= days[-1]))
        last = np.full(len(days), -1)
        np.maximum.at(last, self.flow[rows] - days[0], rows)
        hours[last >= 0] = np.maximum(self.values[last[last >= 0]], 0)
        has_shape = (np.isfinite(hours).sum(axis=1) == grid.periods_by_day) & (hours > 0).any(
            axis=1
        )
        issued[has_shape], hours[~has_shape] = self.issued[last[has_shape]], np.nan
        return issued, floats(hours[np.arange(HOURS + 1) < grid.periods_by_day[:, None]])

    def errors(self, actual: Profiles, lead: int) -> ShapeErrors | None:
        """For each past day, of the issue nearest to `lead` days before it, and at least half."""
        rows = np.flatnonzero(has_24_hours(self.values))
        rows = rows[2 * (self.flow[rows] - self.issued[rows]) >= lead]
        rows = rows[np.argsort(np.abs(self.flow[rows] - self.issued[rows] - lead), kind="stable")]
        _, in_actual, in_rows = np.intersect1d(actual.days, self.flow[rows], return_indices=True)
        hours = np.maximum(self.values[rows[in_rows], :HOURS], 0)
        known, hours = in_actual[hours.any(axis=1)], hours[hours.any(axis=1)]
        if len(known) < FEWEST_DAYS:
            return None
        errors = 1 + actual.values[known] - hours / hours.mean(axis=1, keepdims=True)
        return ShapeErrors(actual.days[known], actual.kinds[known], errors, actual.weights[known])
