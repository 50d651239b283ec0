"""What an ingest did, for the terminal and for the reports."""

from dataclasses import dataclass, field

from fwdproc.config import Kind
from fwdproc.store.loading import Tally


@dataclass(frozen=True)
class Loaded:
    location: str
    kind: Kind
    tally: Tally


@dataclass(frozen=True)
class Doubt:
    text: str
    is_of_market: bool
    owners: frozenset[str]


@dataclass
class IngestReport:
    loaded: list[Loaded] = field(default_factory=list)
    skipped: int = 0
    """How many files were the same as when they were last loaded."""
    faults: list[str] = field(default_factory=list)
    """One entry for each file or feed from which nothing was loaded."""
    warnings: list[str] = field(default_factory=list)
    """About what is new in this ingest."""
    standing: list[Doubt] = field(default_factory=list)

    def doubts(self, market_name: str, portfolio_name: str) -> list[str]:
        """What could make this portfolio's number wrong tonight, whenever it was loaded."""
        texts = (
            doubt.text
            for doubt in self.standing
            if (market_name if doubt.is_of_market else portfolio_name) in doubt.owners
        )
        return list(dict.fromkeys(texts))
