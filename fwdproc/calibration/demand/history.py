"""One portfolio's demand on one date, and which forecast covers each day."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.demand.forecaster import Forecaster
from fwdproc.calibration.demand.issued import Forecasts, shared_out
from fwdproc.calibration.demand.pattern import Pattern
from fwdproc.calibration.demand.record import ErrorRecord, ForecastKind, Replayable
from fwdproc.calibration.demand.screening import Screened
from fwdproc.calibration.demand.seasons import LOCAL_DAYS, goes_round_the_year
from fwdproc.calibration.demand.track_record import TrackRecord
from fwdproc.calibration.demand.weather.cautions import about_forecasts, about_observations
from fwdproc.calibration.demand.weather.effects import WeatherEffects
from fwdproc.calibration.demand.weather.response import Response, has_weather, learn_response
from fwdproc.calibration.statistics.days import DailySeries, Days, day_number, weekdays
from fwdproc.caution import Caution
from fwdproc.config.operations import Freshness
from fwdproc.model.arrays import FloatArray, Mask
from fwdproc.store import History

_FEWEST_DAYS_FOR_A_WEEK = 28


class Piece(NamedTuple):
    """The days of a month that one kind of forecast covers. Arrays have an entry for each."""

    kind: ForecastKind
    days: Days
    issued: Days
    quantity: FloatArray

    @property
    def leads(self) -> Days:
        return (self.days - self.issued).clip(min=1)

    def only(self, kept: Mask) -> "Piece":
        return Piece(self.kind, self.days[kept], self.issued[kept], self.quantity[kept])


class Cover(NamedTuple):
    pieces: list[Piece]
    expired: list[Piece]
    """Forecasts that were passed over, being older than `forecast_max_days`."""


class Demand:
    """Each forecast's record is worked out when a month first needs it."""

    def __init__(self, history: History, freshness: Freshness, country: str | None = None) -> None:
        self.today, self.freshness = day_number(history.as_of), freshness
        self.as_loaded = DailySeries.of(history.demand, "quantity", self.today)
        self.screened = Screened.of(self.as_loaded, country)
        self.actual, self.scale = self.screened.actual, self.screened.scale
        self._history, table = history, history.forecast
        self._daily = Forecasts.of(table, "flow_date")
        self._totals = Forecasts.of(table, "delivery_month")
        self._records: dict[ForecastKind, ErrorRecord | None] = {}

    @property
    def newest_issue(self) -> int | None:
        return max([*self._daily.issued[-1:], *self._totals.issued[-1:]], default=None)

    def issue_days(self, kind: ForecastKind) -> Days:
        """Of the user's daily forecasts or monthly totals, once for each row."""
        return (self._daily if kind == "daily" else self._totals).issued

    @property
    def is_dormant(self) -> bool:
        """Whether the last two years hold hardly a day of demand."""
        return bool((self.as_loaded.values[-730:] > 0).sum() < min(10, self.as_loaded.count))

    @cached_property
    def can_be_forecast(self) -> bool:
        """Whether past demand is a guide."""
        screened, loaded = self.screened, self.screened.loaded
        if self.is_dormant or screened.has_closed or screened.is_ordinary.sum() < LOCAL_DAYS:
            return False
        return goes_round_the_year(loaded.days[np.isfinite(loaded.values)])

    @cached_property
    def pattern(self) -> Pattern | None:
        """Without the weather."""
        return Pattern(self.screened) if self.can_be_forecast else None

    @cached_property
    def response(self) -> Response | Caution | None:
        """To the weather, or why there is none. None where the question does not arise."""
        if not (has_weather(self._history) and self.can_be_forecast):
            return None
        return learn_response(self._history, self.screened)

    @cached_property
    def forecaster(self) -> Forecaster | None:
        if isinstance(self.response, Response) and not self._stale_weather:
            return Forecaster(self.response.pattern, WeatherEffects(self.response, self.today))
        return Forecaster(self.pattern) if self.pattern else None

    @property
    def weather_cautions(self) -> list[Caution]:
        """What the built-in forecast lacks of the weather that is loaded."""
        if not isinstance(self.response, Response):
            return [self.response] if self.response else []
        return self._stale_weather or about_forecasts(self.response.weather, self.today)

    @cached_property
    def _stale_weather(self) -> list[Caution]:
        assert isinstance(self.response, Response)
        return about_observations(self.response.weather, self.screened.loaded.last)

    @property
    def knows_a_shape(self) -> bool:
        return self.actual.count >= _FEWEST_DAYS_FOR_A_WEEK

    def cover(self, days: Days) -> Cover:
        """The newest forecast wins each day, and the built-in one takes the rest."""
        pieces, expired = [], []
        for piece in self._issued_pieces(days):
            limit = self.freshness.forecast_max_days
            is_old = self.today - piece.issued > (np.inf if limit is None else limit)
            is_old &= piece.days > self.today
            pieces.append(piece.only(~is_old))
            expired.append(piece.only(is_old))
        rest = np.setdiff1d(days, np.concatenate([piece.days for piece in pieces]))
        if len(rest) and self.forecaster is not None:
            issued = np.full(len(rest), self.forecaster.issued)
            pieces.append(Piece("built-in", rest, issued, self.usual(rest)))
        return Cover(*([each for each in found if len(each.days)] for found in (pieces, expired)))

    def is_issued_for(self, days: Days) -> bool:
        """Whether any of the user's forecasts, however old, is for one of a month's days."""
        return any(len(piece.days) for piece in self._issued_pieces(days))

    def usual(self, days: Days) -> FloatArray:
        """What past demand suggests: the built-in forecast, or else each weekday's mean."""
        shape = self._shape(np.array([[self.today]]), days[None]).ravel()
        return shape * (self.screened.availability if self.forecaster else 1)

    def record(self, kind: ForecastKind) -> ErrorRecord | None:
        """None where there are too few past errors."""
        if kind not in self._records:
            replay = self._replay(kind)
            self._records[kind] = None if replay is None else ErrorRecord.of(kind, replay)
        return self._records[kind]

    def _issued_pieces(self, days: Days) -> list[Piece]:
        issued, quantity = self._daily.newest(days)
        (total_issued,), (total,) = self._totals.newest(days[:1])
        is_daily = np.isfinite(quantity) & (issued >= total_issued)
        daily, rest = Piece("daily", days, issued, quantity).only(is_daily), ~is_daily
        if not (rest.any() and np.isfinite(total)):
            return [daily]
        left = total - daily.quantity.sum()
        # Daily figures of the total's own date are part of it. Newer ones are news.
        is_part = (daily.issued == total_issued).all() and left >= 0
        among = rest if is_part else np.ones_like(rest)
        shared = shared_out(left if is_part else total, self.usual(days), among)
        return [daily, Piece("total", days, np.full(len(days), total_issued), shared).only(rest)]

    def _replay(self, kind: ForecastKind) -> Replayable | None:
        if kind == "built-in":
            return self.forecaster
        if kind == "daily":
            settled = self._daily.settled(self.actual)
        else:
            settled = self._totals.settled(self.actual, 31).spread_over_days(self._shape)
        return TrackRecord(settled, self.actual, self.scale)

    def _shape(self, issued: Days, flows: Days) -> FloatArray:
        if self.forecaster is not None:
            return self.forecaster.medians(issued, flows)
        if not self.knows_a_shape:
            return np.ones(flows.shape)
        known = np.isfinite(self.actual.values)
        groups, values = weekdays(self.actual.days[known]), self.actual.values[known]
        counts = np.bincount(groups, minlength=7)
        means = np.where(
            counts, np.bincount(groups, values, 7) / np.maximum(counts, 1), values.mean()
        )
        return np.maximum(means, 0)[weekdays(flows)]
