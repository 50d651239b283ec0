"""The user's own forecasts, daily or as monthly totals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from fwdproc.calibration.statistics.days import (
    MEMORY,
    DailySeries,
    Days,
    day_numbers,
    first_days,
    month_numbers,
)
from fwdproc.model.arrays import FloatArray, floats

Shape = Callable[[Days, Days], FloatArray]
"""Given a column of issue days and rows of flow days, each day's relative demand."""

_MOST_ROWS = 30_000
"""Forecasts issued a day apart all but repeat each other's errors, so a sample of them will do."""


@dataclass(frozen=True)
class Forecasts:
    """Rows sorted by issue day, and then by flow day or by the first day of a total's month."""

    issued: Days
    flow: Days
    quantity: FloatArray

    @classmethod
    def of(cls, table: pd.DataFrame, column: str) -> Self:
        flows = table[column].to_numpy()
        kept = ~np.isnat(flows)
        rows = slice(None) if kept.all() else kept
        issued = day_numbers(table["issue_date"].to_numpy()[rows])
        return cls(issued, day_numbers(flows[rows]), table["quantity"].to_numpy()[rows])

    def newest(self, days: Days) -> tuple[Days, FloatArray]:
        """For consecutive days, the issue day and the quantity. -1 and NaN where there is none."""
        rows = self._from(days[0])
        rows = rows[self.flow[rows] <= days[-1]]
        last = np.full(len(days), -1)
        np.maximum.at(last, self.flow[rows] - days[0], rows)
        issued, quantity = np.full(len(days), -1), np.full(len(days), np.nan)
        found = last >= 0
        issued[found], quantity[found] = self.issued[last[found]], self.quantity[last[found]]
        return issued, quantity

    def _from(self, day: int) -> Days:
        """The rows for that day or later. Coming days are only among the last few."""
        start = int(np.searchsorted(self._furthest, day))
        return start + np.flatnonzero(self.flow[start:] >= day)

    @cached_property
    def _furthest(self) -> Days:
        return np.maximum.accumulate(self.flow)

    def settled(self, demand: DailySeries, days_per_row: int = 1) -> "Forecasts":
        """A sample of whole issues, among those made ahead of days whose demand is known."""
        start = max(demand.first - days_per_row + 1, demand.last - MEMORY)
        kept = (self.issued < self.flow) & (self.flow >= start) & (self.flow <= demand.last)
        rows = np.flatnonzero(kept)
        stride = 1 + len(rows) * days_per_row // _MOST_ROWS
        if stride > 1:
            stride += stride % 7 == 0  # or all would be issued on one weekday
            issue_numbers = np.cumsum(np.diff(self.issued[rows], prepend=0) != 0)
            rows = rows[(np.arange(issue_numbers[-1] + 1) % stride == 0)[issue_numbers]]
        return Forecasts(self.issued[rows], self.flow[rows], self.quantity[rows])

    def spread_over_days(self, shape: Shape) -> "Forecasts":
        """Monthly totals as daily rows, each shaped as it would have been when it was issued."""
        if not len(self.flow):
            return self
        flows = self.flow[:, None] + np.arange(31)
        inside = flows < first_days(month_numbers(self.flow) + 1)[:, None]
        daily = shared_out(self.quantity[:, None], shape(self.issued[:, None], flows), inside)
        return Forecasts(self.issued.repeat(inside.sum(axis=1)), flows[inside], daily[inside])


def shared_out(total: FloatArray, shape: FloatArray, among: np.ndarray) -> FloatArray:
    """Along the last axis. Evenly, where the shape is all zero."""
    weights = shape * among
    weights = np.where(weights.any(axis=-1, keepdims=True), weights, among)
    return floats(total * weights / weights.sum(axis=-1, keepdims=True))
