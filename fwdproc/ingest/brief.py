"""All that decides how a source's files are read."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from fwdproc.config import Config, Kind, Market, Source

# Raise this when a release would read the same bytes differently: files are then read again.
_READER_VERSION = 1
_HOW_TO_REACH = {"path", "headers", "timeout_seconds"}


@dataclass(frozen=True)
class Brief:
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
        return "price" if self.source.is_of_market else "quantity"

    @property
    def named_owner(self) -> str | None:
        return self.source.market if self.source.is_of_market else self.source.portfolio

    @property
    def market(self) -> Market:
        """The market of a source of prices."""
        return next(iter(self.owners.values()))

    @property
    def digest(self) -> str:
        """Changes whenever the same bytes could give other rows."""
        settings = self.source.model_dump(mode="json", exclude=_HOW_TO_REACH, exclude_defaults=True)
        owners = {name: (each.price_unit, each.calendar) for name, each in self.owners.items()}
        text = json.dumps([_READER_VERSION, settings, owners], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]
