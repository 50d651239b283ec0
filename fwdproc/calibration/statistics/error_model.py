"""How large a forecast's errors are, by days ahead and by season. It serves demand and prices."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from fwdproc.calibration.statistics.cycles import YearlyCycle, fit_cycle, harmonics_for
from fwdproc.calibration.statistics.days import LEADS, MONTH, Days, day_of_year
from fwdproc.calibration.statistics.evidence import (
    NORMAL_DEVIATION,
    OUTLIER,
    TINY,
    Measured,
    monthly_mean,
    months_ago,
    recency,
)
from fwdproc.model.arrays import DAYS_PER_YEAR, FloatArray, floats

WIDEST = 3.0
"""A log deviation beyond this means nothing, and overflows the formulas."""

_BAND_OF_LEAD = np.searchsorted(np.sqrt(LEADS[1:] * LEADS[:-1]), np.arange(LEADS[-1] + 1))
_FEWEST_MONTHS = 3
_SEASONAL_LEAD = 100
"""Further ahead, an error has gathered over several seasons and shows none."""
_FEW_WINDOWS, _WIDENING_LEAD = 11, 60
"""Under about a year of evidence, as judged up to two months ahead, a deviation is widened."""
_CALMEST_MONTH = 0.1
"""Of the usual size. A month with no errors at all has no logarithm."""
_REVERSIONS = np.concatenate([[0], np.geomspace(1, 1000, 25)])


class PastErrors(NamedTuple):
    """What happened less what was forecast, on a `Scale`."""

    issued: Days
    flow: Days
    error: FloatArray

    @classmethod
    def known(cls, issued: Days, flow: Days, error: FloatArray) -> Self:
        kept = np.isfinite(error)
        issued, flow = np.broadcast_arrays(issued, flow)
        return cls(issued[kept], flow[kept], error[kept])

    @property
    def lead(self) -> Days:
        return self.flow - self.issued


class Growth(NamedTuple):
    """The paper's deviation by horizon: sigma sqrt(T) without reversion, and else levelling off."""

    volatility: float
    mean_reversion: float

    def at(self, leads: ArrayLike) -> FloatArray:
        return self.volatility * _unit_growth(self.mean_reversion, leads)


@dataclass(frozen=True)
class ErrorModel:
    growth: Growth
    leads: FloatArray
    """The middle of each band of days ahead that has enough errors."""
    departures: FloatArray
    """The log of each band's deviation over what `growth` gives."""
    log_deviations: FloatArray
    """A row of `Measured` for each band."""
    means: FloatArray
    season: FloatArray
    """The factor on the deviation for each day of the year."""
    season_error: float
    days: int
    """How many delivery days have errors."""

    def deviation(self, leads: Days, flows: Days) -> FloatArray:
        span = np.arange(1, leads.max(initial=1) + 1)
        by_lead = self.growth.at(span) * np.exp(self._between(span, self.departures))
        season = self.season[day_of_year(flows)]
        return floats(np.maximum(by_lead, TINY).take(leads - 1, mode="clip") * season)

    def mean(self, leads: ArrayLike) -> FloatArray:
        return self._between(leads, self.means)

    def deviation_evidence(self, lead: float) -> Measured:
        """For the log of the deviation."""
        value, error, windows = (float(self._between(lead, each)) for each in self.log_deviations.T)
        beyond = max(1.0, lead / self.leads[-1])
        return Measured(value, math.hypot(error, self.season_error) * beyond**0.5, windows / beyond)

    def widening(self, lead: float) -> float:
        """A factor on the deviation: 1 on enough evidence, up to a standard error more on less."""
        evidence = self.deviation_evidence(min(lead, _WIDENING_LEAD))
        thinness = min(max(2 * (1 - evidence.windows / _FEW_WINDOWS), 0), 1)
        return math.exp(thinness * min(evidence.error, 0.3))

    def _between(self, leads: ArrayLike, values: FloatArray) -> FloatArray:
        return floats(np.interp(np.log(np.maximum(leads, 1)), np.log(self.leads), values))


def fit_errors(
    past: PastErrors, *, growth: Growth | None = None, centred: bool = True
) -> ErrorModel | None:
    """None if there are too few errors.

    Each band of days ahead is drawn towards `growth` as far as its own evidence is weak. Without a
    `growth`, the one that fits best is used. Unless `centred`, a bias counts as deviation.
    """
    if not len(past.error):
        return None
    newest, leads = int(past.flow.max()), past.lead
    band, month = _BAND_OF_LEAD.take(leads, mode="clip"), months_ago(past.flow, newest)
    shape = (len(LEADS), int(month.max()) + 1)
    cell, weights = band * shape[1] + month, recency(shape[1])

    def table(values: FloatArray | Days | None = None) -> FloatArray:
        """Weighted sums, bands by months."""
        return floats(np.bincount(cell, values, math.prod(shape)).reshape(shape) * weights)

    counts = table()
    totals = np.maximum(counts.sum(axis=1), TINY)

    def band_means(values: FloatArray | Days) -> FloatArray:
        return floats(table(values).sum(axis=1) / totals)

    middles = band_means(leads)
    usable = np.flatnonzero((counts > 0).sum(axis=1) >= np.maximum(_FEWEST_MONTHS, middles / MONTH))
    if not len(usable):
        return None

    def of_band(values: FloatArray) -> FloatArray:
        return band_means(values)[band]

    counts, middles = counts[usable], middles[usable]
    centre = of_band(_winsorised(past.error, of_band)) if centred else 0.0
    cycle = _seasonal_cycle(table(np.abs(past.error - centre))[usable], counts, middles, newest)
    season = np.exp(cycle.at(np.arange(366)))
    # Outliers are judged within their season. Judged on the whole year, they would all be winter's.
    factor = season[day_of_year(past.flow)]
    sizes = np.abs(past.error - centre) / factor
    clipped = sizes
    for _ in range(2):
        clipped = np.minimum(sizes, OUTLIER * NORMAL_DEVIATION * of_band(clipped))
    sums = table(centre + np.sign(past.error - centre) * clipped * factor)[usable]
    sizes = NORMAL_DEVIATION * table(clipped)[usable]

    means = np.array([monthly_mean(*row) for row in zip(sums, counts, middles, strict=True)])
    deviations = np.array([monthly_mean(*row) for row in zip(sizes, counts, middles, strict=True)])
    size, windows = np.maximum(deviations[:, 0], TINY), deviations[:, 2]
    # A few months can agree by chance, so no band claims more than independent days could give.
    doubt = np.maximum(deviations[:, 1] / size, 0.75 / np.sqrt(windows * MONTH / _overlap(middles)))
    if centred:  # the mean was fitted to these errors, and will be wrong for the next
        size = np.sqrt(size**2 + np.minimum(2 * means[:, 1] ** 2, size**2))

    growth = growth or _best_growth(middles, size, doubt)
    gaps = np.log(size / growth.at(middles))
    return ErrorModel(
        growth=growth,
        leads=middles,
        departures=gaps**3 / (gaps**2 + 2 * doubt**2),
        log_deviations=np.column_stack([np.log(size), doubt, windows]),
        means=means[:, 0],
        season=season,
        season_error=cycle.error,
        days=int(np.count_nonzero(np.bincount(newest - past.flow))),
    )


def _overlap(leads: FloatArray) -> FloatArray:
    """How many neighbouring days are taken to share one error, at the least."""
    return np.clip(leads, 1, 7)


def _winsorised(errors: FloatArray, of_band: Callable[[FloatArray], FloatArray]) -> FloatArray:
    centre = of_band(errors)
    limit = OUTLIER * NORMAL_DEVIATION * of_band(np.abs(errors - centre))
    return floats(np.clip(errors, centre - limit, centre + limit))


def _seasonal_cycle(
    sizes: FloatArray, counts: FloatArray, leads: FloatArray, newest: int
) -> YearlyCycle:
    """Fitted to the log of each month's size, so that one storm does not drown ten calm springs."""
    near = leads <= max(_SEASONAL_LEAD, leads[0])
    sizes, counts = sizes[near], counts[near]
    usual = np.maximum(sizes.sum(axis=1) / counts.sum(axis=1), TINY)
    weights = counts.sum(axis=0)
    seen = np.flatnonzero(weights)
    relative = (sizes / usual[:, None]).sum(axis=0)[seen] / weights[seen]
    waves = harmonics_for(newest - (seen + 0.5) * MONTH)
    return fit_cycle(waves, np.log(np.maximum(relative, _CALMEST_MONTH)), weights[seen])


def _unit_growth(mean_reversion: ArrayLike, leads: ArrayLike) -> FloatArray:
    years = floats(leads) / DAYS_PER_YEAR
    return floats(np.sqrt(years * exprel(-2 * floats(mean_reversion) * years)))


def _best_growth(leads: FloatArray, deviations: FloatArray, doubt: FloatArray) -> Growth:
    gaps = np.log(deviations / _unit_growth(_REVERSIONS[:, None], leads))
    levels = np.average(gaps, axis=1, weights=doubt**-2)
    misfits = (((gaps - levels[:, None]) / doubt) ** 2).sum(axis=1)
    # Levelling off is one parameter more, and neighbouring bands err together: it must earn it.
    best = np.argmin(misfits + 8 * (_REVERSIONS > 0))
    return Growth(math.exp(levels[best]), float(_REVERSIONS[best]))
