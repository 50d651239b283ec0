"""A month's demand: each day's forecast, its correction for bias, and its spread s_d."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.days import Days, day_date, days_of
from fwdproc.calibration.demand import Demand, Kind, Piece, Record
from fwdproc.calibration.error_model import Growth
from fwdproc.calibration.estimate import BIAS, S_D, Estimate
from fwdproc.calibration.evidence import FEW_WINDOWS, credibility
from fwdproc.calibration.issued import TrackRecord
from fwdproc.config import Portfolio
from fwdproc.config.calibration import in_month
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, Mask

_NAMES: dict[Kind, str] = {
    "daily": "your daily forecasts",
    "total": "your monthly totals",
    "built-in": "the built-in forecast",
}
_FEWEST_WINDOWS = 5
_STRETCH = 1.5
"""A record speaks for forecasts up to this many times as far ahead as any that it holds."""
_WIDEST = 3.0
_NOTABLE_BIAS = 0.02
_SUSPECT_FACTOR = 2.0


class Part(NamedTuple):
    """A piece of the month, on the days that it covers."""

    piece: Piece
    record: Record | None
    """What speaks for its errors. The built-in forecast's, where its own is too short."""
    forecast: FloatArray
    centre: FloatArray
    """The middle of each day's demand, on the portfolio's scale."""
    s_d: FloatArray
    is_off: Mask
    estimates: list[Estimate]
    warnings: list[str]


@dataclass(frozen=True)
class MonthDemand:
    demand: Demand
    portfolio: Portfolio
    month: Month

    def parts(self) -> list[Part]:
        """The one that covers most days first."""
        pieces = self.demand.pieces(days_of(self.month))
        if missing := len(self.month.days) - sum(piece.covers.sum() for piece in pieces):
            raise DataError(
                f"No forecast covers {missing} days of {self.month.name}, and "
                f"{too_little(self.demand)} Load more demand, or a forecast for the whole month."
            )
        pieces.sort(key=lambda piece: -piece.covers.sum())
        return [self._part(piece, is_alone=len(pieces) == 1) for piece in pieces]

    def _part(self, piece: Piece, is_alone: bool) -> Part:
        days, quantity = days_of(self.month)[piece.covers], piece.quantity[piece.covers]
        leads = np.maximum(days - piece.issued[piece.covers], 1)
        label = self.month.name if is_alone else f"{self.month.name}, {_NAMES[piece.kind]}"
        record = self._record(piece.kind, leads)
        own = record if record and record.kind == piece.kind else None
        s_d, uncertainty = self._spread(piece.kind, record, leads, days, label)

        scale = self.demand.scale
        # An unbiased forecast is of the mean, which on the log scale lies above the middle.
        above_middle = s_d**2 / 2 if scale.is_log else np.zeros(len(days))
        if piece.kind == "built-in":
            assert self.demand.forecaster is not None
            is_off = self.demand.forecaster.idle.on(days)
            drift = _believed(*own.model.mean(leads)) if own else 0.0
            quantity = np.where(is_off, 0, scale.back(scale.of(quantity) + drift + above_middle))
        else:
            replay = own.replay if own else None
            is_trusted = not isinstance(replay, TrackRecord) or replay.zero_means_off
            is_off = (quantity <= 0) & (is_trusted or scale.is_log)
        level, biases = self._unbiased(piece.kind, own, quantity, leads, above_middle, label)
        warnings = [
            *self._source_warnings(piece, is_alone),
            *self._evidence_warnings(piece.kind, record, uncertainty, leads),
            *self._bias_warnings(biases),
            *self._level_warnings(piece, days, quantity),
        ]
        estimates = [uncertainty, *biases]
        return Part(piece, record, quantity, level - above_middle, s_d, is_off, estimates, warnings)

    def _record(self, kind: Kind, leads: Days) -> Record | None:
        own, lead = self.demand.record(kind), float(leads.mean())
        if own is not None:
            is_in_reach = lead <= _STRETCH * own.model.leads[-1]
            if is_in_reach and own.model.spread_evidence(lead).windows >= _FEWEST_WINDOWS:
                return own
        return self.demand.record("built-in") or own

    def _spread(
        self, kind: Kind, record: Record | None, leads: Days, days: Days, label: str
    ) -> tuple[FloatArray, Estimate]:
        parameter, overrides = S_D.of(label), self.portfolio.calibration
        if overrides.s_d is not None:
            value = in_month(overrides.s_d, self.month.number)
            return np.full(len(days), value), parameter.set_by_user(value)
        if overrides.demand_volatility is not None:
            s_d = np.minimum(Growth(overrides.demand_volatility, 0).at(leads), _WIDEST)
            return s_d, parameter.set_by_user(s_d.mean(), "demand_volatility")
        if record is None:
            raise DataError(
                f"There is no way yet to tell how good the forecast for {self.month.name} is. That "
                "takes three months of past forecasts with the demand that followed, or a year of "
                f"demand alone; there are {self.demand.actual.count:,} days of demand. Load more, "
                f"or set s_d under [portfolios.{self.portfolio.name}.calibration]."
            )

        evidence = record.model.spread_evidence(float(leads.mean()))
        # Past the end of a user's record, nothing says that the error has stopped growing.
        reach = _STRETCH * record.model.leads[-1] if record.kind != "built-in" else np.inf
        within = np.minimum(leads, reach).astype(np.int64)
        s_d = record.model.spread(within, days) * np.sqrt(leads / within) * evidence.caution
        s_d = np.minimum(s_d, _WIDEST)
        method = f"The past errors of {_NAMES[record.kind]}, as far ahead and in the same season"
        if record.kind != kind:
            method += f", standing in for {_NAMES[kind]}"
        if record.kind == "built-in" and not self._is_tested:
            method += "; widened, as some are from the year that it was fitted to"
        interval = evidence.around(s_d.mean())
        return s_d, parameter.estimated(s_d.mean(), interval, record.model.days, f"{method}.")

    def _unbiased(
        self,
        kind: Kind,
        own: Record | None,
        quantity: FloatArray,
        leads: Days,
        above_middle: FloatArray,
        label: str,
    ) -> tuple[FloatArray, list[Estimate]]:
        """The forecast without its bias, on the portfolio's scale."""
        parameter, setting, scale = (
            BIAS.of(label),
            self.portfolio.calibration.bias,
            self.demand.scale,
        )
        if kind == "built-in":
            return scale.of(quantity), []
        if setting is not None:
            bias = in_month(setting, self.month.number)
            return scale.of(quantity / (1 + bias)), [parameter.set_by_user(bias)]
        if own is None or not quantity.any():
            why = "Too few past forecasts to tell, so none is assumed."
            return scale.of(quantity), [parameter.default(0, why)]

        mean, error = own.model.mean(leads)
        plain = scale.of(quantity) + mean + above_middle
        level = scale.of(quantity) + _believed(mean + above_middle, error)
        margin = own.model.mean_evidence(float(leads.mean())).margin
        value, low, high = (
            quantity.sum() / max(scale.back(each[quantity > 0]).sum(), 1e-6 * quantity.sum()) - 1
            for each in (level, plain + margin, plain - margin)
        )
        method = (
            "How far past forecasts ran above demand, counted only as far as it is beyond chance."
        )
        return level, [parameter.estimated(round(value, 12), (low, high), own.model.days, method)]

    @property
    def _is_tested(self) -> bool:
        return self.demand.forecaster is not None and self.demand.forecaster.is_tested

    def _source_warnings(self, piece: Piece, is_alone: bool) -> list[str]:
        if piece.kind == "total" and not self.demand.knows_a_shape:
            return [
                "Monthly totals are spread evenly, as there is too little demand to learn from."
            ]
        if piece.kind != "built-in" or not self.demand.has_forecasts:
            return []
        gap = self.month.name if is_alone else f"{piece.covers.sum()} days of {self.month.name}"
        return [f"Your forecast does not cover {gap}, so the built-in seasonal forecast does."]

    def _evidence_warnings(
        self, kind: Kind, record: Record | None, uncertainty: Estimate, leads: Days
    ) -> list[str]:
        if record is None or uncertainty.origin == "user":
            return []
        if record.kind != kind:
            return [
                "Too few of your past forecasts reach this far ahead to show how good they are, so "
                "they are taken to be as uncertain as the built-in forecast."
            ]
        is_thin = record.model.spread_evidence(float(leads.mean())).windows < FEW_WINDOWS
        if kind == "built-in":
            is_thin = not self._is_tested
        return ["The demand history is short, so demand risk is set cautiously wide."] * is_thin

    def _bias_warnings(self, biases: list[Estimate]) -> list[str]:
        return [
            f"Your forecasts for {self.month.name} are taken to be {abs(bias.value):.0%} too "
            f"{'high' if bias.value > 0 else 'low'}, as past ones were. The optimal quantity "
            "allows for that."
            for bias in biases
            if bias.interval and abs(bias.value) >= _NOTABLE_BIAS and np.prod(bias.interval) > 0
        ]

    def _level_warnings(self, piece: Piece, days: Days, quantity: FloatArray) -> list[str]:
        """A forecast in the wrong unit, or a daily rate given as a total, would pass unseen."""
        if piece.kind == "built-in" or len(days) < 7:
            return []
        actual = self.demand.actual
        seen = actual.values[-400:][np.isfinite(actual.values[-400:])]
        if len(seen) < 28 or seen.max() <= 0:
            return []
        slack = _SUSPECT_FACTOR if len(seen) >= 300 else 5 * _SUSPECT_FACTOR
        if seen.min() / slack <= quantity.mean() <= seen.max() * slack:
            return []
        issued = day_date(piece.issued[piece.covers].max())
        return [
            f"The forecast for {self.month.name}, issued {issued}, "
            f"averages {quantity.mean():,.0f} a day, but demand has lately been between "
            f"{seen.min():,.0f} and {seen.max():,.0f}. Check it, and its unit."
        ]


def too_little(demand: Demand) -> str:
    if demand.actual.count and not (demand.actual.values[-730:] > 0).sum() >= 10:
        return "there has been almost no demand to base a forecast on."
    return (
        "the built-in forecast needs about a year of past demand "
        f"(there are {demand.actual.count:,} days)."
    )


def _believed(effect: FloatArray, error: FloatArray) -> FloatArray:
    return effect * credibility(effect**2, error**2)
