"""What a message says: its subject, its text and HTML bodies, and what is attached."""

import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, make_msgid
from functools import cached_property
from pathlib import Path

from fwdproc.backtest.results import Backtest
from fwdproc.config import Config
from fwdproc.errors import ReportError
from fwdproc.reporting import paths, pdf, sentences
from fwdproc.reporting.book import Book
from fwdproc.reporting.chapters import chapters
from fwdproc.reporting.figures import count, day
from fwdproc.reporting.spreadsheet import backtest_sheets, workbook
from fwdproc.reporting.templating import fill, one_line
from fwdproc.store.outbox import Topic

_POLICY = SMTP.clone(cte_type="7bit")  # so that any server can carry it
_BASE64_GROWTH = 1.37
_MEDIA = {".pdf": "pdf", ".xlsx": "vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


@dataclass(frozen=True)
class Standing:
    """How a message relates to others that its reader was, or should have been, sent."""

    is_revised: bool = False
    overtaken_by: date | None = None
    undelivered: Sequence[date] = ()

    def notices(self) -> Iterator[str]:
        if self.overtaken_by:
            yield f"Out of date: there is a later run, as of {day(self.overtaken_by)}."
        if self.is_revised:
            yield "Revised: this replaces the message sent earlier for the same date."
        if self.undelivered:
            dates = ", ".join(map(day, self.undelivered))
            yield f"The message of {dates} could not be delivered. This one replaces it."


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

    @abstractmethod
    def _gist(self) -> object:
        """What would have to change for the reader to need another message."""

    @abstractmethod
    def _subject(self) -> str: ...

    @abstractmethod
    def _body(self) -> tuple[str, dict[str, object]]:
        """The name of the templates, and what to fill them with."""

    @abstractmethod
    def _files(self) -> Mapping[str, Path | bytes]:
        """By name, the most important first."""

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self._gist()).encode()).hexdigest()[:32]

    def message(self, to: Sequence[str], standing: Standing) -> EmailMessage:
        template, values = self._body()
        simulated = ["These prices and loads are simulated. Do not trade on them."]
        values["notices"] = [*(simulated if self.config.simulated else []), *standing.notices()]

        def bodies(left_out: Sequence[str]) -> list[str]:
            names = (f"mail/{template}.{kind}" for kind in ("txt", "html"))
            return [fill(each, self.config.report, **values, left_out=left_out) for each in names]

        text, html = bodies(left_out=())
        attached = self._attachments(beside=len((text + html).encode()))
        if left_out := [name for name in self._all_files if name not in attached]:
            text, html = bodies(left_out)

        message = self._headed(to, standing)
        message.set_content(text)
        message.add_alternative(html, subtype="html")
        for name, content in attached.items():
            message.add_attachment(content, "application", _MEDIA[Path(name).suffix], filename=name)
        return message

    def _headed(self, to: Sequence[str], standing: Standing) -> EmailMessage:
        sender = self.config.email.sender or "fwdproc@localhost"
        marks = {
            "[Simulated] ": self.config.simulated,
            "Out of date: ": standing.overtaken_by,
            "Revised: ": standing.is_revised,
        }
        subject = "".join(mark for mark, applies in marks.items() if applies) + self._subject()
        message = EmailMessage(_POLICY)
        # In a header, "=?" would open an encoded word and change how a name reads.
        message["Subject"] = one_line(subject).replace("=?", "= ?")
        message["From"] = f"fwdproc <{sender}>"
        if to:
            message["To"] = ", ".join(to)
        message["Date"] = format_datetime(datetime.now(UTC))
        message["Message-ID"] = make_msgid(domain=sender.partition("@")[2])
        message["Auto-Submitted"] = "auto-generated"
        return message

    @cached_property
    def _all_files(self) -> Mapping[str, Path | bytes]:
        return self._files()

    def _attachments(self, beside: int) -> dict[str, bytes]:
        room = self.config.email.max_megabytes * 1e6 / _BASE64_GROWTH - beside - 4000
        attached = {}
        for name, file in self._all_files.items():
            try:
                content = file if isinstance(file, bytes) else file.read_bytes()
            except OSError:
                continue  # the advice in the body must still go out; it names what is missing
            if (size := len(content) + 500) <= room:
                attached[name] = content
                room -= size
        return attached


@dataclass
class NightLetter(Letter):
    book: Book
    pdfs: Mapping[str, Path]

    @property
    def topic(self) -> Topic:
        return "advice" if self.book.advices else "failure"

    @property
    def as_of(self) -> date:
        return self.book.as_of

    def _gist(self) -> object:
        said = sorted(
            (month.portfolio, sentences.headline(month), sentences.worth(month))
            for advice in self.book.advices
            for month in advice.recommendations
        )
        failed = sorted(failure.portfolio for failure in self.book.failures)
        if said:
            return said, failed
        # Without digits, since the same fault comes with a new time or process number each run.
        reasons = [*self.book.faults, *(failure.reason for failure in self.book.failures)]
        return failed, sorted(re.sub(r"\d+", "", reason) for reason in reasons)

    def _subject(self) -> str:
        book, names = self.book, self.book.portfolios
        who = _shortened(names[0]) if len(names) == 1 else count(len(names), "portfolio")
        about = f"{who}, as of {day(book.as_of)}" if names else f"as of {day(book.as_of)}"
        if not book.advices:
            return f"FAILED: no recommendation ({about})"
        if len(names) == 1:
            action = sentences.headline(sentences.leading(book.advices[0])).removesuffix(".")
            if len(book.trades) > 1:
                action += f", and {count(len(book.trades) - 1, 'more trade')}"
        else:
            action = sentences.agenda(book.trades)
        trouble = f"; {len(book.failures)} FAILED" if book.failures else ""
        trouble += f"; {count(len(book.faults), 'fault')}" if book.faults else ""
        return f"{action}{trouble} ({about})"

    def _body(self) -> tuple[str, dict[str, object]]:
        folder = paths.summary_path(self.config, self.as_of).parent
        return "night", {"book": self.book, "folder": folder}

    def _files(self) -> Mapping[str, Path | bytes]:
        files: dict[str, Path | bytes] = {}
        if self.book.advices and len(self.book.portfolios) > 1:
            summary = paths.summary_path(self.config, self.as_of)
            # The run has met and reported the same fault. The body's summary must still go out.
            with suppress(ReportError):
                files[summary.name] = pdf.summary_pdf(self.book, self.config)
        for advice in sorted(self.book.advices, key=lambda each: not sentences.due(each)):
            if report := self.pdfs.get(advice.portfolio):
                files[report.name] = report
        return files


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

    def _gist(self) -> object:
        found = [
            (each.portfolio, each.policy, each.months, f"{each.cost:.8g}")
            for each in self.backtest.summary
        ]
        return self.backtest.first_month, found

    def _subject(self) -> str:
        first, *others = chapters(self.backtest)
        about = f"{self.backtest.first_month.name} to {self.backtest.last_month.name}"
        if others:
            finding = sentences.tally(self.backtest)
        else:
            about = f"{_shortened(first.about.portfolio)}, {about}"
            finding = sentences.outcome(first.summary.get("optimal"), first.about.currency)
        return f"Backtest: {finding.removesuffix('.')} ({about})"

    def _body(self) -> tuple[str, dict[str, object]]:
        return "backtest", {
            "backtest": self.backtest,
            "chapters": chapters(self.backtest),
            "folder": paths.backtest_path(self.config, self.backtest).parent,
        }

    def _files(self) -> Mapping[str, Path | bytes]:
        if self.written is not None:
            return {path.name: path for path in self.written}
        path = paths.backtest_path(self.config, self.backtest)
        return {
            path.name: pdf.backtest_pdf(self.backtest, self.config),
            f"{path.stem}.xlsx": workbook(backtest_sheets(self.backtest, self.config)),
        }


def _shortened(name: str) -> str:
    return name if len(name) <= 60 else f"{name[:59]}…"
