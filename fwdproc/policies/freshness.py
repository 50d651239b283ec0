"""How old the data is, and when it is too old to advise on."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from fwdproc.calibration.demand.issued import Forecasts
from fwdproc.calibration.statistics.days import day_date, day_number, days_of
from fwdproc.config import Kind, Market
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.record import Record
from fwdproc.store import History
from fwdproc.store.schema import SERIES

_NEWEST = {
    "futures": "futures price",
    "spot": "spot price",
    "demand": "demand figure",
    "forecast": "forecast",
}


class SeriesAge(Record):
    kind: Kind
    latest: date
    """The newest trade, flow or issue date."""
    age_days: int
    """How long ago it became known. Trading days, for futures."""
    rows: int
    is_stale: bool


@dataclass(frozen=True)
class Age:
    """Futures age in trading days, so that a weekend does not make Friday's price stale."""

    kind: Kind
    latest: date
    days: int
    limits: Freshness
    subject: str | None = None

    @property
    def is_stale(self) -> bool:
        return self.is_too_old or self._exceeds("warn")

    @property
    def is_too_old(self) -> bool:
        return self._exceeds("max")

    def warning(self, subject: str | None = None) -> str:
        subject = subject or self.subject or _NEWEST[self.kind]
        unit = "trading day" if self.kind == "futures" else "day"
        return (
            f"The newest {subject} is dated {self.latest} and is "
            f"{self.days:,} {unit}{'' if self.days == 1 else 's'} old."
        )

    def refusal(self, subject: str | None = None) -> str:
        return (
            f"{self.warning(subject)} That is past freshness.{self.kind}_max_days = "
            f"{self._limit('max')}. Load newer data, or ask about an earlier date."
        )

    def _limit(self, level: str) -> int | None:
        limit: int | None = getattr(self.limits, f"{self.kind}_{level}_days", None)
        return limit

    def _exceeds(self, level: str) -> bool:
        limit = self._limit(level)
        return limit is not None and self.days > limit


def price_age(trade_date: date, as_of: date, market: Market, limits: Freshness) -> Age:
    since = (trade_date + timedelta(days=n + 1) for n in range((as_of - trade_date).days))
    return Age("futures", trade_date, sum(map(market.trading.is_trading_day, since)), limits)


def ages(history: History, market: Market, limits: Freshness) -> list[Age]:
    """The age of each kind of data that there is."""
    found = []
    for kind, series in SERIES.items():
        if not len(dates := history.column(kind, series.keys[0])):
            continue
        latest = _last(dates)
        if kind == "futures":
            found.append(price_age(latest, history.as_of, market, limits))
        elif (
            kind == "forecast"
            and (issued := forecast_in_use(history, market, limits))
            and issued < latest
        ):
            subject = f"forecast for {market.trading.front_month(history.as_of).name}"
            found.append(Age(kind, issued, (history.as_of - issued).days, limits, subject))
        else:
            days = (history.as_of - _last(history.column(kind, "known_from"))).days
            found.append(Age(kind, latest, days, limits))
    return found


def _last(dates: np.ndarray) -> date:
    last: date = dates[-1].astype("M8[D]").item()
    return last


def forecast_in_use(history: History, market: Market, limits: Freshness) -> date | None:
    """The oldest issue that sets a day of the nearest month. A newer one may not reach that far."""
    month, rows = market.trading.front_month(history.as_of), history.forecast
    days = days_of(month)
    daily, _ = Forecasts.of(rows, "flow_date").newest(days)
    total, _ = Forecasts.of(rows, "delivery_month").newest(days[:1])
    issued = np.maximum(daily, total)
    oldest = (
        0
        if limits.forecast_max_days is None
        else day_number(history.as_of) - limits.forecast_max_days
    )
    issued = issued[issued >= oldest]
    return day_date(issued.min()) if len(issued) else None


def require_fresh(history: History, market: Market, limits: Freshness) -> list[Age]:
    found = ages(history, market, limits)
    if refusals := [age.refusal() for age in found if age.is_too_old]:
        raise DataError(" ".join(refusals))
    return found


def recorded(age: Age, history: History) -> SeriesAge:
    rows = len(history.table(age.kind))
    return SeriesAge(
        kind=age.kind, latest=age.latest, age_days=age.days, rows=rows, is_stale=age.is_stale
    )
