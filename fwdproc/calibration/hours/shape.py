"""The expected profile of any day: the same weeks of past years, moved by how recent weeks differ.

This is the similar-day method of load forecasting. Season and drift rest only on earlier days, so
the errors that it would have made are known without fitting it again.
"""

from functools import cached_property

import numpy as np

from fwdproc.calibration.hours.errors import ShapeErrors
from fwdproc.calibration.hours.profiles import HOLIDAY, SUNDAY, YEARS_KEPT, Profiles, is_rest_day
from fwdproc.calibration.statistics.days import YEAR, Days, trailing_sums
from fwdproc.calibration.statistics.evidence import TINY
from fwdproc.model.arrays import FloatArray, floats

_SAME_WEEKS = 21
"""Days either side, the nearest counting most. Sunset moves by about half an hour in that time."""
_DRIFT_HALF_LIFE = 14
"""In days. On Spain's load and prices, anything from 7 to 56 does as well."""
_FEWEST_TESTED = 91
"""A season's errors are used once there is a quarter of them."""
_DOUBT = 0.01
"""A broader mean counts for this share of a day, so it decides only where no nearer day does."""


class SimilarDays:
    """Season and drift are measured apart for working days and for days of rest.

    Its tables hold weighted sums of profiles, with the sum of the weights as a last column.
    """

    def __init__(self, past: Profiles, *, seasonal: bool = True) -> None:
        self.past = past
        self.has_season = seasonal and bool(np.ptp(past.days) >= YEAR - _SAME_WEEKS)
        first = past.days[0] + YEAR if self.has_season else past.days[0]
        self._tested = slice(np.searchsorted(past.days, first), None)
        self._persistences: dict[int, float] = {}

    def lead(self, days: Days) -> int:
        """From the last day known to the middle of these."""
        return max(int(days.mean() - self.past.days[-1]), 1)

    def expected(self, days: Days, kinds: Days) -> FloatArray:
        """Days by 24 hours."""
        drift = self._drift(np.full(len(days), self.past.days[-1]), kinds)
        return self._usual(days, kinds) + self._persistence(self.lead(days)) * drift

    def errors(self, lead: int) -> ShapeErrors:
        """Past profiles, less what was expected `lead` days before each."""
        past, rows = self.past, self._tested
        if self.has_season and len(self._anomalies) < _FEWEST_TESTED:
            return SimilarDays(past, seasonal=False).errors(lead)
        errors = self._anomalies - self._persistence(lead) * self._earlier_drift(lead)
        # A day is nearer to a mean of n that it is part of than a new day will be.
        counts = np.maximum(np.bincount(past.kinds)[past.kinds[rows]], 2)[:, None]
        errors *= np.sqrt((counts + 1) / (counts - 1))
        return ShapeErrors(past.days[rows], past.kinds[rows], errors, past.weights[rows])

    def _usual(self, days: Days, kinds: Days) -> FloatArray:
        """Without the drift."""
        if not self.has_season:
            return self._by_kind[kinds]
        sums = sum(
            0.5**back * self._at(self._season, days - round(YEAR * (back + 1)), kinds)
            for back in range(YEARS_KEPT)
        )
        return self._by_kind[kinds] + _mean(floats(sums))

    def _drift(self, known_to: Days, kinds: Days) -> FloatArray:
        return _mean(self._at(self._recent, known_to, kinds))

    def _earlier_drift(self, lead: int) -> FloatArray:
        return self._drift(self.past.days[self._tested] - lead, self.past.kinds[self._tested])

    def _persistence(self, lead: int) -> float:
        """The share of the drift that has lasted for `lead` days, by least squares."""
        if lead not in self._persistences:
            drift = self._earlier_drift(lead)
            weighted = self.past.weights[self._tested, None] * drift
            lasted = np.vdot(weighted, self._anomalies) / (np.vdot(weighted, drift) + TINY)
            self._persistences[lead] = float(np.clip(lasted, 0, 1))
        return self._persistences[lead]

    @cached_property
    def _by_kind(self) -> FloatArray:
        """Each kind of day's mean profile. Holidays are taken for Sundays until one is seen."""
        past = self.past
        sums = np.eye(HOLIDAY + 1)[past.kinds].T @ _weighted(past.values, past.weights)
        if not sums[HOLIDAY, -1]:
            sums[HOLIDAY] = sums[SUNDAY]
        sums[sums[:, -1] == 0] = sums.sum(axis=0)
        return floats(sums[:, :-1] / sums[:, -1:])

    @cached_property
    def _anomalies(self) -> FloatArray:
        past, rows = self.past, self._tested
        return past.values[rows] - self._usual(past.days[rows], past.kinds[rows])

    @cached_property
    def _season(self) -> FloatArray:
        """Around each day, with triangular weights."""
        table = self._by_day(slice(None), self.past.values - self._by_kind[self.past.kinds])
        twice = trailing_sums(trailing_sums(table, _SAME_WEEKS), _SAME_WEEKS)
        return twice[_SAME_WEEKS - 1 :] / _SAME_WEEKS

    @cached_property
    def _recent(self) -> FloatArray:
        """Up to each day, with exponential weights."""
        table = self._by_day(self._tested, self._anomalies)
        growth = 2 ** (np.arange(len(table)) / _DRIFT_HALF_LIFE)[:, None, None]
        return floats(np.cumsum(table * growth, axis=0) / growth)

    @cached_property
    def _first(self) -> int:
        """The day of a table's first row. There is room for the same weeks at both ends."""
        return int(self.past.days[0]) - _SAME_WEEKS

    def _by_day(self, rows: slice, values: FloatArray) -> FloatArray:
        past = self.past
        table = np.zeros((past.days[-1] - self._first + 2 * _SAME_WEEKS, 2, values.shape[1] + 1))
        places = past.days[rows] - self._first, is_rest_day(past.kinds[rows]).astype(int)
        table[places] = _weighted(values, past.weights[rows])
        return table

    def _at(self, table: FloatArray, days: Days, kinds: Days) -> FloatArray:
        """Days off the table get its first row, which is empty."""
        places = days - self._first
        places[(places < 0) | (places >= len(table))] = 0
        return floats(table[places, is_rest_day(kinds).astype(int)])


def _weighted(values: FloatArray, weights: FloatArray) -> FloatArray:
    return floats(np.column_stack([values, np.ones(len(values))]) * weights[:, None])


def _mean(sums: FloatArray) -> FloatArray:
    return floats(sums[:, :-1] / (sums[:, -1:] + _DOUBT))
