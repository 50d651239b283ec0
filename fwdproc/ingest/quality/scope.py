"""What a night looks at, which decides whether a doubt bears on it."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from fwdproc.caution import Severity
from fwdproc.config import Config, Kind, Market
from fwdproc.ingest.documents import covers
from fwdproc.ingest.spec import SourceSpec
from fwdproc.market.months import Month
from fwdproc.store import Store
from fwdproc.store.ledger import LoadEntry, all_loads
from fwdproc.store.provenance import Contribution, contributions
from fwdproc.store.schema import SERIES

RECENT_DAYS = 45
"""A doubt about one day leaves page one once its series has run this far past it: by then every
month that was due while it was news has been decided."""


@dataclass(frozen=True)
class Doubt:
    severity: Severity
    text: str
    portfolios: frozenset[str]
    location: str = ""
    """The file that the text begins with, so that what many files share is said once."""
    needs_action: bool = False
    """Whether it stands until someone acts, so that `status` fails on it."""


@dataclass(frozen=True)
class Audience:
    """The portfolios that use one series for the same delivery months."""

    owner: str
    first: Month
    last: Month
    portfolios: frozenset[str]


@dataclass
class Scope:
    db: Store
    config: Config
    as_of: date
    since: date | None = None
    """For a backtest: every night from this one on. It holds no trades of the user's."""
    _covered: dict[tuple[int, str], bool] = field(default_factory=dict)

    @property
    def recent_days(self) -> int:
        return RECENT_DAYS + (self.as_of - (self.since or self.as_of)).days

    @cached_property
    def specs(self) -> list[SourceSpec]:
        return [SourceSpec.of(source, self.config) for source in self.config.sources]

    @cached_property
    def sources_of(self) -> dict[tuple[Kind, str], list[SourceSpec]]:
        """By kind and owner."""
        found = defaultdict(list)
        for spec in self.specs:
            for owner in spec.owners:
                found[spec.kind, owner].append(spec)
        return found

    @cached_property
    def loads(self) -> dict[int, LoadEntry]:
        return all_loads(self.db)

    @cached_property
    def contributions(self) -> dict[Kind, list[Contribution]]:
        return {kind: contributions(self.db, kind) for kind in SERIES}

    @cached_property
    def audiences(self) -> dict[Kind, dict[str, list[Audience]]]:
        """By kind and owner. A portfolio whose supply has ended is in none."""
        by_market: dict[tuple[str, Month, Month], set[str]] = {}
        own, held = {}, {}
        for name, portfolio in self.config.portfolios.items():
            calendar = self.config.market_of(portfolio).trading
            first = calendar.front_month(self.since or self.as_of)
            last = calendar.front_month(self.as_of) + (portfolio.months_ahead - 1)
            last = min(last, portfolio.last_month or last)
            if first <= last:
                by_market.setdefault((portfolio.market, first, last), set()).add(name)
                own[name] = [Audience(name, first, last, frozenset({name}))]
                # What is held for a month that has expired still shows on page one.
                held[name] = [Audience(name, Month.of(self.as_of), last, frozenset({name}))]
        shared: dict[str, list[Audience]] = {}
        for key, names in by_market.items():
            shared.setdefault(key[0], []).append(Audience(*key, frozenset(names)))
        trades = {} if self.since else held
        by_owner = {"market": shared, "portfolio": own}
        return {
            kind: trades if kind == "trades" else by_owner[series.owner]
            for kind, series in SERIES.items()
        }

    def market_of(self, kind: Kind, owner: str) -> Market:
        if SERIES[kind].owner == "market":
            return self.config.markets[owner]
        return self.config.market_of(self.config.portfolios[owner])

    def users(self, kind: Kind, *owners: str) -> frozenset[str]:
        """The portfolios that use these owners' data."""
        audiences = (each for owner in owners for each in self.audiences[kind].get(owner, []))
        return frozenset(name for each in audiences for name in each.portfolios)

    def is_given_by(self, spec: SourceSpec, location: str) -> bool:
        """A drop file that is gone was archived, but a list of trades may have been thrown away."""
        key = id(spec), location
        if key not in self._covered:
            may_be_gone = spec.kind != "trades" or spec.source.path in (None, location)
            self._covered[key] = covers(spec, location, self.config) and (
                may_be_gone or (self.config.folder / location).exists()
            )
        return self._covered[key]

    def loads_of(self, kind: Kind, location: str) -> list[LoadEntry]:
        return [each for each in self.loads.values() if each.place[:2] == (kind, location)]

    def location(self, load_id: int) -> str:
        return self.loads[load_id].place.location
