"""All that decides how a source's files are read."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from fwdproc.config import Config, Kind, Market, Source
from fwdproc.ingest.cells.words import squashed
from fwdproc.market.delivery import MarketClock
from fwdproc.store.schema import SERIES

# Raise this when a release would read the same bytes differently: files are then read again.
_READER_VERSION = 4
_NOT_OF_READING = {"path", "headers", "timeout_seconds", "unconfirmed"}


@dataclass(frozen=True)
class SourceSpec:
    source: Source
    owners: Mapping[str, Market]
    """The markets or portfolios that the source may feed, each with its market."""
    others: frozenset[str] = frozenset()
    """Those that are configured, but that this source does not feed."""

    @classmethod
    def of(cls, source: Source, config: Config) -> Self:
        everyone = dict(config.markets)
        if not source.is_of_market:
            everyone = {name: config.market_of(each) for name, each in config.portfolios.items()}
        owners = {
            name: market
            for name, market in everyone.items()
            if source.portfolio in (None, name) and source.market in (None, market.name)
        }
        return cls(source, owners, frozenset(everyone) - set(owners))

    @property
    def kind(self) -> Kind:
        return self.source.kind

    @property
    def owner_column(self) -> str:
        return "market" if self.source.is_of_market else "portfolio"

    @property
    def value_column(self) -> str:
        return "quantity" if self.kind == "trades" else SERIES[self.kind].values[0]

    @property
    def is_issued(self) -> bool:
        """Whether it is a forecast, of demand or of the weather."""
        return SERIES[self.kind].keys[0] == "issue_date"

    @property
    def named_owner(self) -> str | None:
        return self.source.market if self.source.is_of_market else self.source.portfolio

    @property
    def market(self) -> Market:
        """The market of a source of prices."""
        return next(iter(self.owners.values()))

    @cached_property
    def clock(self) -> MarketClock | None:
        """That on which its hours are wanted, if all that it feeds is settled by the same hours."""
        clocks = set(map(_hourly_clock, self.owners.values()))
        return clocks.pop() if len(clocks) == 1 and SERIES[self.kind].has_hours else None

    @property
    def timezone(self) -> str | None:
        """That of its times, or to which they are converted if they have an offset."""
        return self.source.timezone or (self.clock.timezone if self.clock else None)

    def ignores(self, name: str) -> bool:
        """Whether the user has declared a header, or the "title", to change no row's meaning."""
        return squashed(name) in map(squashed, self.source.ignore or ())

    @property
    def unconfirmed_warning(self) -> str | None:
        """For page one, as long as the source's block still lists guesses that `inspect` made."""
        if not self.source.unconfirmed:
            return None
        return (
            f"How {self.source.path or f'the {self.kind} feed'} is read rests on a guess at its "
            f"{' and '.join(self.source.unconfirmed)}. Check that in the configuration, then "
            "delete the source's `unconfirmed` line."
        )

    @property
    def digest(self) -> str:
        """Changes whenever the same bytes could give other rows."""
        settings = self.source.model_dump(
            mode="json", exclude=_NOT_OF_READING, exclude_defaults=True
        )
        owners = {name: self._bearing_of(market) for name, market in self.owners.items()}
        text = json.dumps([_READER_VERSION, settings, owners], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:16] + clock_mark(self.clock)

    def _bearing_of(self, market: Market) -> list[object]:
        """The market's settings that shape this kind's rows. Costs never do."""
        if self.source.is_of_weather:
            return []
        settings: list[object] = [market.price_unit, market.calendar]
        if self.kind == "trades":
            lots = [(e.period, e.profile, e.lot) for e in market.products.values() if e.lot]
            return [*settings, market.clock, market.flat_per, sorted(lots)]
        if self.kind == "futures":
            return [*settings, market.clock.peak.days_a_week]
        return [*settings, _hourly_clock(market) if SERIES[self.kind].has_hours else None]


def clock_mark(clock: MarketClock | None) -> str:
    """Ends a reading's digest, to show whose hours they are when the file is long gone."""
    return f" {clock.timezone} {clock.day_start:%H:%M}" if clock else ""


def _hourly_clock(market: Market) -> MarketClock | None:
    """Without its peak, which changes no hour's place."""
    is_hourly = market.resolution == "hour"
    return MarketClock(market.timezone, market.clock.day_start) if is_hourly else None
