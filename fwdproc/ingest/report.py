"""What an ingest did, for the terminal and for the reports."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fwdproc.ingest.brief import Brief
from fwdproc.ingest.documents import Failure
from fwdproc.ingest.log import count
from fwdproc.store.ledger import Place
from fwdproc.store.loading import Tally

_MOST_DOUBTS = 8


@dataclass(frozen=True)
class Loaded:
    place: Place
    tally: Tally


@dataclass(frozen=True)
class _Doubt:
    text: str
    is_of_market: bool
    owners: frozenset[str]


@dataclass
class IngestReport:
    loaded: list[Loaded] = field(default_factory=list)
    skipped: int = 0
    """How many files and feeds were the same as when they were last loaded."""
    faults: list[str] = field(default_factory=list)
    """One entry for each file or feed from which nothing was loaded."""
    warnings: list[str] = field(default_factory=list)
    """About what is new in this ingest, and about sources and trades that need a person."""
    unknown_positions: dict[str, str] = field(default_factory=dict)
    """The portfolios with a source of trades that failed, each with the first fault."""
    _doubts: list[_Doubt] = field(default_factory=list)

    def doubts(self, market_name: str, portfolio_name: str) -> list[str]:
        """What could make this portfolio's number wrong tonight, whenever it was loaded."""
        texts = list(
            dict.fromkeys(
                doubt.text
                for doubt in self._doubts
                if (market_name if doubt.is_of_market else portfolio_name) in doubt.owners
            )
        )
        if len(texts) > _MOST_DOUBTS + 1:
            texts[_MOST_DOUBTS:] = [
                f"There are {len(texts) - _MOST_DOUBTS} more doubts about the data."
            ]
        return texts

    def fail(self, failure: Failure) -> None:
        brief = failure.brief
        lost = f"Nothing was loaded from this {'file' if brief.source.path else 'feed'}"
        self.faults.append(
            f"{failure.text}\n{lost}. Run `fwdproc ingest` again once it is put right."
        )
        first, *others = failure.text.splitlines()
        if brief.kind == "trades":
            self.unknown_positions |= dict.fromkeys(brief.owners, first)
        more = (
            f" ({count(len(others), 'more line')} of faults: see `fwdproc ingest`.)"
            if others
            else ""
        )
        self.doubt(
            f"{first}{more} {lost}, so {brief.kind} data may be missing or out of date.",
            brief.source.is_of_market,
            brief.owners,
        )

    def warn(self, text: str, brief: Brief) -> None:
        self.warnings.append(text)
        self.doubt(text, brief.source.is_of_market, brief.owners)

    def doubt(self, text: str, is_of_market: bool, owners: Iterable[str]) -> None:
        self._doubts.append(_Doubt(text, is_of_market, frozenset(owners)))
