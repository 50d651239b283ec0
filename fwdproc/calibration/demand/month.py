"""A month's demand: each day's forecast, its expected value, and its deviation s_d.

The expected value is settled first and in the demand's own unit. No deviation moves it afterwards.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.demand import cautions
from fwdproc.calibration.demand.bias import SMALLEST_FACTOR
from fwdproc.calibration.demand.history import Demand, Piece
from fwdproc.calibration.demand.record import LATELY, ErrorRecord, ForecastKind
from fwdproc.calibration.demand.track_record import TrackRecord
from fwdproc.calibration.estimate import BIAS, S_D, Estimate
from fwdproc.calibration.statistics.days import Days, days_of
from fwdproc.calibration.statistics.error_model import WIDEST, Growth
from fwdproc.caution import Caution
from fwdproc.config import Portfolio
from fwdproc.config.calibration import in_month
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray

_NAMES: dict[ForecastKind, str] = {
    "daily": "your daily forecasts",
    "total": "your monthly totals",
    "built-in": "the built-in forecast",
}
_UNTESTED_WIDENING = 1.1
_SMALLEST_MENDING = 0.15
"""A forecast that knows the weather may well differ this much from what past demand suggests."""


class Part(NamedTuple):
    """A piece of the month, calibrated."""

    piece: Piece
    record: ErrorRecord | None
    """What speaks for its errors. The built-in forecast's, where its own is too short."""
    forecast: FloatArray
    """As issued."""
    expected: FloatArray
    s_d: FloatArray
    estimates: list[Estimate]
    cautions: list[Caution]


class Correction(NamedTuple):
    factor: FloatArray
    """Expected demand over the forecast."""
    estimate: Estimate
    cautions: list[Caution]


@dataclass(frozen=True)
class MonthDemand:
    demand: Demand
    portfolio: Portfolio
    month: Month

    def parts(self) -> list[Part]:
        """The one that covers most days first."""
        pieces, expired = self.demand.cover(days_of(self.month))
        passed_over = [cautions.about_expiry(self.demand, each, self.month) for each in expired]
        if missing := len(self.month.days) - sum(len(piece.days) for piece in pieces):
            raise DataError(
                "".join(f"{caution.text} " for caution in passed_over)
                + f"No forecast covers {missing} days of {self.month.name}, and "
                f"{cautions.why_no_forecast(self.demand)} "
                "Load more demand, or a forecast for the whole month."
            )
        pieces.sort(key=lambda piece: -len(piece.days))
        parts = [self._part(piece, is_alone=len(pieces) == 1) for piece in pieces]
        parts[0].cautions.extend(passed_over)
        return parts

    def built_in(self) -> FloatArray | None:
        """Only the expected demand, of a month that is all the built-in forecast's."""
        days = days_of(self.month)
        if self.demand.is_issued_for(days) or not (record := self.demand.record("built-in")):
            return None
        assert self.demand.forecaster is not None
        leads = (days - self.demand.forecaster.issued).clip(min=1)
        return self._means(days, record.deviation(leads, days))

    def _means(self, days: Days, deviation: FloatArray) -> FloatArray:
        assert self.demand.forecaster is not None
        return self.demand.forecaster.means(days, np.minimum(deviation, WIDEST))

    def _part(self, piece: Piece, is_alone: bool) -> Part:
        label = self.month.name if is_alone else f"{self.month.name}, {_NAMES[piece.kind]}"
        own, record = self._records(piece)
        s_d, uncertainty = self._deviation(piece, own, record, label)
        estimates, said = [uncertainty], cautions.about_source(self.demand, piece, self.month)
        if record and uncertainty.origin != "user":
            said += cautions.about_evidence(self.demand, piece, record)
            said += cautions.about_deviation(s_d, self.portfolio.model)

        if piece.kind == "built-in":
            deviation = own.deviation(piece.leads, piece.days) if own else s_d
            forecast = expected = self._means(piece.days, deviation)
            said += cautions.about_straying(self.demand, own, 1)
        else:
            correction = self._correction(piece, own, label)
            forecast, expected = piece.quantity, piece.quantity * correction.factor
            estimates.append(correction.estimate)
            said += correction.cautions
            said += cautions.about_forecast(self.demand, piece, expected, self.month)
        return Part(piece, record, forecast, expected, s_d * (expected > 0), estimates, said)

    def _records(self, piece: Piece) -> tuple[ErrorRecord | None, ErrorRecord | None]:
        """The forecast's own record if it reaches this far, and the best one for its deviation."""
        whole, lead = self.demand.record(piece.kind), float(piece.leads.mean())
        if piece.kind == "built-in":
            return whole, whole
        own = whole if whole and lead <= whole.reach else None
        if own and own.speaks_for(lead):
            return own, own
        return own, self.demand.record("built-in") or whole

    def _deviation(
        self, piece: Piece, own: ErrorRecord | None, record: ErrorRecord | None, label: str
    ) -> tuple[FloatArray, Estimate]:
        parameter, overrides = S_D.of(label), self.portfolio.calibration
        if overrides.s_d is not None:
            value = in_month(overrides.s_d, self.month.number)
            return np.full(len(piece.days), value), parameter.set_by_user(value)
        if overrides.demand_volatility is not None:
            s_d = np.minimum(Growth(overrides.demand_volatility, 0).at(piece.leads), WIDEST)
            return s_d, parameter.set_by_user(s_d.mean(), "demand_volatility")
        if record is None:
            raise DataError(self._why_no_deviation())

        lead = float(piece.leads.mean())
        s_d = record.deviation(piece.leads, piece.days) * record.model.widening(lead)
        method = f"The past errors of {_NAMES[record.kind]}, as far ahead and in the same season"
        if record.kind != piece.kind:
            method += f", standing in for {_NAMES[piece.kind]}"
        forecaster = self.demand.forecaster
        if record.kind == "built-in" and forecaster and not forecaster.is_tested:
            s_d *= _UNTESTED_WIDENING
            method += "; widened, as some are from the year that it was fitted to"
        if own and own is not record:
            # Even a short record rules out a deviation that is several times its own.
            bounds = own.model.deviation_evidence(lead).exp_interval
            s_d *= np.clip(s_d.mean(), *bounds) / s_d.mean()
            method += "; kept within what their own few errors allow"
        s_d = np.minimum(s_d, WIDEST)
        interval = record.model.deviation_evidence(lead).around(s_d.mean())
        return s_d, parameter.estimated(s_d.mean(), interval, record.model.days, f"{method}.")

    def _why_no_deviation(self) -> str:
        remedy = f"or set s_d under [portfolios.{self.portfolio.name}.calibration]."
        if self.demand.is_dormant or self.demand.screened.has_closed:
            return (
                f"{self.portfolio.name} has had almost no demand for a long time, so there is no "
                f"telling how good the forecast for {self.month.name} is. Check the demand data, "
                f"{remedy}"
            )
        return (
            f"There is no way yet to tell how good the forecast for {self.month.name} is. That "
            "takes three months of past forecasts with the demand that followed, or a year of "
            f"demand alone; there are {self.demand.as_loaded.count:,} days of demand. Load more, "
            f"{remedy}"
        )

    def _correction(self, piece: Piece, own: ErrorRecord | None, label: str) -> Correction:
        parameter, as_issued = BIAS.of(label), np.ones(len(piece.days))
        setting = self.portfolio.calibration.bias
        if setting is not None:
            excess = in_month(setting, self.month.number)
            straying = cautions.about_straying(self.demand, own, 1 / (1 + excess))
            return Correction(as_issued / (1 + excess), parameter.set_by_user(excess), straying)

        bias = own.replay.bias(piece.leads) if own and piece.quantity.any() else None
        if own is None or bias is None:
            said = cautions.about_straying(self.demand, own, 1)
            if own and isinstance(own.replay, TrackRecord) and own.replay.changed_on:
                said += [cautions.about_change(own.replay.changed_on)]
            why = "Too few past forecasts of this kind to tell, so none is assumed."
            return Correction(as_issued, parameter.default(0, why), said)

        factor = np.maximum(1 + bias.beyond_chance(piece.days), SMALLEST_FACTOR)
        mean_factor = float(np.average(factor, weights=piece.quantity))
        if self._was_mended(piece, mean_factor):
            why = "The newest forecast contradicts the earlier bias, so none is assumed."
            return Correction(as_issued, parameter.default(0, why), [cautions.BIAS_IS_GONE])
        high, low = (
            1 / max(1 + end, SMALLEST_FACTOR) - 1 for end in bias.measured(piece.days).interval
        )
        estimate = parameter.estimated(
            round(1 / mean_factor - 1, 12),
            (low, high),
            bias.days,
            "How far forecasts ran above demand at this time of year, less what may be chance.",
        )
        lately = bias.beyond_chance(self.demand.actual.last - np.arange(LATELY))
        of_late = max(1 + float(lately.mean()), SMALLEST_FACTOR)
        said = [
            *cautions.about_bias(estimate, self.month),
            *cautions.about_straying(self.demand, own, of_late),
        ]
        return Correction(factor, estimate, said)

    def _was_mended(self, piece: Piece, factor: float) -> bool:
        """A bias is put right weeks before the errors show it, and must not be mended twice."""
        if abs(math.log(factor)) < _SMALLEST_MENDING:
            return False
        usual, doubt = self.demand.usual(piece.days), cautions.GROSS
        if self.demand.forecaster and (built_in := self.demand.record("built-in")):
            deviation = built_in.deviation((piece.days - self.demand.today).clip(1), piece.days)
            usual = self._means(piece.days, deviation)
            doubt = float(np.clip(2 * deviation.mean(), _SMALLEST_MENDING, doubt))
        if not usual.any():
            return False
        as_issued = math.log(piece.quantity.sum() / usual.sum())
        return abs(as_issued + math.log(factor)) > max(2 * abs(as_issued), doubt)
