"""All that decides how a source's files are read."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from fwdproc.config import Config, Kind, Market, Source
from fwdproc.ingest.cells.words import squashed

# Raise this when a release would read the same bytes differently: files are then read again.
_READER_VERSION = 3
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
        return "price" if self.source.is_of_market else "quantity"

    @property
    def named_owner(self) -> str | None:
        return self.source.market if self.source.is_of_market else self.source.portfolio

    @property
    def market(self) -> Market:
        """The market of a source of prices."""
        return next(iter(self.owners.values()))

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
        owners = {name: (each.price_unit, str(each.calendar)) for name, each in self.owners.items()}
        of_deals = {
            name: each.model_dump(include={"timezone", "products"})
            for name, each in self.owners.items()
            if self.kind == "trades"
        }
        text = json.dumps([_READER_VERSION, settings, owners, of_deals], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]
