"""What a message says: its subject, what fills its body, and what is attached."""

import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from pathlib import Path

from fwdproc.backtest.results import Backtest
from fwdproc.config import Config
from fwdproc.errors import ReportError
from fwdproc.recommend.advice import Advice, Recommendation
from fwdproc.reporting import paths, pdf, sentences
from fwdproc.reporting.chapters import chapters, in_full
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.figures import count, day
from fwdproc.reporting.spreadsheet import backtest_workbook
from fwdproc.store.outbox import Topic

_Sources = Mapping[str, Callable[[], bytes]]


@dataclass
class Letter(ABC):
    """One content, which may go to several readers. Nothing is rendered until it has to be."""

    config: Config

    @property
    @abstractmethod
    def topic(self) -> Topic: ...

    @property
    @abstractmethod
    def as_of(self) -> date: ...

    @property
    @abstractmethod
    def simulated(self) -> bool: ...

    @property
    @abstractmethod
    def subject(self) -> str: ...

    @property
    @abstractmethod
    def template(self) -> str: ...

    @property
    @abstractmethod
    def values(self) -> dict[str, object]: ...

    @abstractmethod
    def _gist(self) -> object:
        """What would have to change for the reader to need another message."""

    @abstractmethod
    def _sources(self) -> _Sources:
        """How to get each attachment, by name, the most important first."""

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self._gist()).encode()).hexdigest()[:32]

    @cached_property
    def files(self) -> dict[str, bytes | None]:
        """None for one that cannot be had. The body must still go out, and names it."""
        found: dict[str, bytes | None] = {}
        for name, source in self._sources().items():
            try:
                found[name] = source()
            except (OSError, ReportError):
                found[name] = None
        return found


@dataclass
class NightLetter(Letter):
    book: Digest
    pdfs: Mapping[str, Path]
    morning: bool = False
    summary: Path | None = None
    """Where the summary of just this book has been written, if it has."""

    def about(self, part: Digest) -> "NightLetter":
        return NightLetter(self.config, part, self.pdfs, self.morning)

    @property
    def topic(self) -> Topic:
        return "morning" if self.morning else "night"

    @property
    def as_of(self) -> date:
        return self.book.as_of

    @property
    def simulated(self) -> bool:
        return self.config.simulated or self.book.simulated

    @property
    def subject(self) -> str:
        book, names = self.book, self.book.portfolios
        who = _shortened(names[0]) if len(names) == 1 else count(len(names), "portfolio")
        when = f"{'morning of' if self.morning else 'as of'} {day(book.as_of)}"
        about = f"{who}, {when}" if names else when
        if not book.has_advice:
            return f"FAILED: no recommendation ({about})"
        parts = [_action(book.advices[0]) if self.template == "advice" else book.agenda]
        if len(names) > 1 and (expired := _just_expired(book.advices)):
            parts.append(expired)
        if book.failures:
            parts.append(f"{len(book.failures)} FAILED")
        if book.faults:
            parts.append(count(len(book.faults), "fault"))
        return f"{'; '.join(parts)} ({about})"

    @property
    def template(self) -> str:
        if not self.book.has_advice:
            return "failure"
        return "advice" if self.book.advices and len(self.book.portfolios) == 1 else "book"

    @property
    def values(self) -> dict[str, object]:
        summary = paths.summary_path(self.config, self.as_of, morning=self.morning)
        return {"book": self.book, "folder": summary.parent}

    def _gist(self) -> object:
        book = self.book
        failed = sorted(failure.portfolio for failure in book.failures)
        if book.has_advice:
            months = (month for advice in book.advices for month in advice.recommendations)
            left_open = (
                (volume.portfolio, str(volume.delivery_month), f"{volume.open_quantity or 0:.4g}")
                for advice in book.advices
                for volume in advice.open_volumes
            )
            orders = ((name, *sheet.lines) for name, sheet in book.sheets.items())
            return failed, sorted([*map(_figures, months), *left_open, *orders])
        # Without digits, since the same fault comes with a new time or process number each run.
        reasons = [*book.faults, *(failure.reason for failure in book.failures)]
        return failed, sorted(re.sub(r"\d+", "", reason) for reason in reasons)

    def _sources(self) -> _Sources:
        sources: dict[str, Callable[[], bytes]] = {}
        if self.template == "book":
            name = paths.summary_path(self.config, self.as_of).name
            anew = partial(pdf.summary_pdf, self.book, self.config)
            sources[name] = self.summary.read_bytes if self.summary else anew
        for advice in sorted(self.book.advices, key=lambda each: not sentences.has_trade(each)):
            if report := self.pdfs.get(advice.portfolio):
                sources[report.name] = report.read_bytes
        return sources


@dataclass
class BacktestLetter(Letter):
    backtest: Backtest
    written: Sequence[Path] | None
    """None where the files on disk hold other people's portfolios too."""

    @property
    def topic(self) -> Topic:
        return "backtest"

    @property
    def as_of(self) -> date:
        return self.backtest.last_month.last_day

    @property
    def simulated(self) -> bool:
        return self.backtest.simulated

    @property
    def subject(self) -> str:
        backtest = self.backtest
        about = f"{backtest.first_month.name} to {backtest.last_month.name}"
        finding = sentences.tally(backtest)
        if len(backtest.portfolios) == 1:
            (only,) = chapters(backtest)
            about = f"{_shortened(only.about.portfolio)}, {about}"
            finding = sentences.outcome(only.lead, only.about.currency)
        return f"Backtest: {finding.removesuffix('.')} ({about})"

    @property
    def template(self) -> str:
        return "backtest"

    @property
    def values(self) -> dict[str, object]:
        portfolios = chapters(self.backtest)
        return {
            "backtest": self.backtest,
            "chapters": portfolios,
            "in_full": in_full(portfolios),
            "folder": paths.backtest_path(self.config, self.backtest).parent,
        }

    def _gist(self) -> object:
        backtest = self.backtest
        names = [each.portfolio for each in backtest.portfolios]
        found = [(each.months, f"{each.cost:.8g}") for each in backtest.summary]
        return str(backtest.first_month), names, found

    def _sources(self) -> _Sources:
        if self.written is not None:
            return {path.name: path.read_bytes for path in self.written}
        path = paths.backtest_path(self.config, self.backtest)
        return {
            path.name: partial(pdf.backtest_pdf, self.backtest, self.config),
            f"{path.stem}.xlsx": partial(backtest_workbook, self.backtest, self.config),
        }


def _action(advice: Advice) -> str:
    lead = sentences.leading(advice)
    if advice.plan:
        sheet = sentences.order_sheet(advice)
        trades = [each.sentence for each in sheet.to_place] or [sheet.headline]
    else:
        trades = [sentences.headline(each) for each in sentences.due(advice) or [lead]]
    action = trades[0].removesuffix(".")
    if len(trades) > 1:
        action += f", and {count(len(trades) - 1, 'more trade')}"
    if advice.storage:
        action += f"; storage: {sentences.flow(advice.storage)}"
    if expired := _just_expired([advice]):
        action += f"; {expired}"
    nearer = [each.delivery_month for each in advice.skipped]
    if nearer := [month for month in nearer if month < lead.delivery_month]:
        return f"NO ADVICE for {sentences.span(nearer)}. {action}"
    return action


def _just_expired(advices: Sequence[Advice]) -> str:
    """Until its delivery starts, so that an order that lapsed does not leave the subject unseen."""
    months = {
        volume.delivery_month
        for advice in advices
        for volume in advice.open_volumes
        if advice.as_of < volume.delivery_month.first_day and (volume.open_quantity or 0) > 0
        if not (volume.products and volume.held_quantity)  # then some is left open by design
    }
    return f"{sentences.span(list(months))} is still open" if months else ""


def _figures(month: Recommendation) -> tuple[str, ...]:
    """To about the digits that a reader sees, so that rounding alone is no revision."""
    numbers = (
        month.trade_quantity,
        month.held_quantity,
        month.demand_forecast,
        month.forward_price,
        month.option_value,
        *(bill for each in month.policies for bill in (each.expected_bill, each.bill_p95)),
    )
    what = (month.portfolio, str(month.delivery_month), month.action)
    return *what, str(sentences.deadline(month)), *(f"{number:.5g}" for number in numbers)


def _shortened(name: str) -> str:
    return name if len(name) <= 60 else f"{name[:59]}…"
