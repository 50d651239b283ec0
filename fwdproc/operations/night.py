"""What one run did, and its summary in words."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from fwdproc.recommend.book import Book
from fwdproc.reporting import sentences, terminal
from fwdproc.reporting.digest import Digest

_MOST_LISTED = 10


@dataclass
class Night:
    book: Book
    faults: list[str] = field(default_factory=list)
    """Those that are not a portfolio's failure."""
    pdfs: dict[str, Path] = field(default_factory=dict)
    summary_pdf: Path | None = None
    drafts: list[Path] = field(default_factory=list)
    """Messages written as files, for want of a mail server."""
    sent: list[str] = field(default_factory=list)
    undelivered: list[str] = field(default_factory=list)
    """Why mail is still in the outbox, from where a later try may yet deliver it."""
    morning: bool = False

    @property
    def lasting_faults(self) -> list[str]:
        return [*self.faults, *map(terminal.failure, self.book.failures)]

    @property
    def all_faults(self) -> list[str]:
        return [*self.lasting_faults, *self.undelivered]

    def lines(self) -> Iterator[str]:
        yield f"{'Morning' if self.morning else 'Night'} of {self.book.as_of}"
        if self.summary_pdf:
            yield f"Summary: {self.summary_pdf}"
        yield from self._tally() if self._is_large else self._each_portfolio()
        yield from terminal.closing_lines(self.book)
        yield from map(terminal.ended, self.book.ended)
        yield from map(terminal.open_volume, self.book.closing)
        if self.sent:
            yield f"Mailed to {', '.join(dict.fromkeys(self.sent))}."
        if self.drafts:
            yield f"No mail server is set, so the mail was saved in {self.drafts[0].parent}."

    def notes(self) -> list[str]:
        """A large book leaves its warnings to its reports."""
        advices = [] if self._is_large else self.book.advices
        notes = [note for advice in advices for note in terminal.advice_warnings(advice)]
        return [*notes, *terminal.closing_warnings(self.book)]

    @property
    def _is_large(self) -> bool:
        return len(self.book.advices) > _MOST_LISTED

    def _each_portfolio(self) -> Iterator[str]:
        for advice in self.book.advices:
            yield terminal.title(advice)
            lines = (*terminal.headlines(advice), *terminal.news(advice))
            yield from (f"  {line}" for line in lines)
            if advice.portfolio in self.pdfs:
                yield f"  Report: {self.pdfs[advice.portfolio]}"

    def _tally(self) -> Iterator[str]:
        advices = self.book.advices
        trading = sum(map(sentences.has_trade, advices))
        doubtful = sum(
            bool(advice.skipped) or "check" in sentences.ranked(advice) for advice in advices
        )
        exposed = sum(bool(advice.open_volumes) for advice in advices)
        yield (
            f"{len(advices):,} portfolios advised: {trading:,} with a trade to make, {doubtful:,} "
            f"to check first, {exposed:,} with an expired month still open. Their reports are "
            "beside the summary."
        )
        yield from Digest(self.book.as_of, advices, []).moves
