"""What an ingest did, for the terminal and for the night's log."""

from dataclasses import dataclass, field

from fwdproc.ingest.documents import SourceFailure
from fwdproc.ingest.wording import said_once
from fwdproc.store.ledger import Place
from fwdproc.store.loading import Tally


@dataclass(frozen=True)
class Loaded:
    place: Place
    tally: Tally


@dataclass
class IngestReport:
    loaded: list[Loaded] = field(default_factory=list)
    skipped: int = 0
    """How many files and feeds were the same as when they were last loaded."""
    failures: list[SourceFailure] = field(default_factory=list)
    """One for each file or feed from which nothing was loaded."""
    _warnings: list[tuple[str, str]] = field(default_factory=list)

    def warn(self, text: str, location: str = "") -> None:
        self._warnings.append((location, text))

    @property
    def warnings(self) -> list[str]:
        """About what is new in this ingest, and about sources and rows that need a person."""
        return said_once(self._warnings)

    @property
    def faults(self) -> list[str]:
        return said_once(
            (
                each.place.location,
                f"{each.text}\nNothing was loaded from this "
                f"{'file' if each.spec.source.path else 'feed'}. "
                "Run `fwdproc ingest` again once it is put right.",
            )
            for each in self.failures
        )

    @property
    def unknown_positions(self) -> dict[str, str]:
        """The portfolios with a source of trades that failed, each with the first fault."""
        return {
            portfolio: each.text.splitlines()[0]
            for each in reversed(self.failures)
            if each.spec.kind == "trades"
            for portfolio in each.spec.owners
        }
