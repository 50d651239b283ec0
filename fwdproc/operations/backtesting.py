"""A backtest in the background: one at a time, in a child process that yields to all others."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from typing import Literal, Self
from uuid import uuid4

from fwdproc.backtest.book import backtest_book
from fwdproc.config import Config, load_config
from fwdproc.errors import FwdprocError
from fwdproc.market.months import Month
from fwdproc.operations import tether
from fwdproc.record import Record
from fwdproc.reporting.chapters import Chapter, chapters
from fwdproc.reporting.sentences import by_reason, span
from fwdproc.store import Reader, open_store

_NICENESS = 10  # nice's own default: a tenth of a contested core, enough to let go of the store
_MONTHS_TO_LEARN = 12  # A forecast needs to have seen each season.


class Finding(Record):
    """What a backtest's scorecard says of one portfolio."""

    portfolio: str
    headline: list[str]
    reasons: dict[str, str]
    skipped: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, chapter: Chapter) -> Self:
        return cls(
            portfolio=chapter.about.portfolio,
            headline=chapter.headline,
            reasons=chapter.reasons,
            skipped=[
                f"{span(months)}. {why}" for why, months in by_reason(chapter.skipped).items()
            ],
            warnings=chapter.about.warnings,
        )


class Progress(Record):
    """What was asked for and how far it has come. The child prints it anew at each step."""

    job: str
    first_month: Month
    last_month: Month
    portfolio: str | None
    total: int
    """Months to replay, over all its portfolios."""
    replayed: int = 0
    state: Literal["running", "done", "failed", "stopped"] = "running"
    findings: tuple[Finding, ...] = ()
    files: tuple[str, ...] = ()
    fault: str = ""


class Backtester:
    """Runs backtests, and remembers the latest."""

    def __init__(self) -> None:
        self.latest: Progress | None = None
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def start(self, config: Config, months: list[Month], portfolio: str | None) -> bool:
        """Whether this backtest is now running. It is not if another one is in its way."""
        asked = Progress(
            job=uuid4().hex,
            first_month=months[0],
            last_month=months[-1],
            portfolio=portfolio,
            total=len(months) * len(config.select(portfolio)),
        )
        with self._lock:
            if self.latest and self.latest.state == "running":
                subject = {"first_month", "last_month", "portfolio"}
                return self.latest.model_dump(include=subject) == asked.model_dump(include=subject)
            child = tether.start(
                __name__, config.file, asked.model_dump_json(), stdout=subprocess.PIPE
            )
            os.setpriority(os.PRIO_PROCESS, child.pid, os.nice(0) + _NICENESS)
            self.latest, self._child = asked, child
        threading.Thread(target=self._follow, args=[child, asked], daemon=True).start()
        return True

    def stop(self, job: str) -> None:
        """By name, so that a page left open cannot stop a later one."""
        with self._lock:
            if (
                self._child
                and self.latest
                and (self.latest.job, self.latest.state) == (job, "running")
            ):
                self.latest = self.latest.model_copy(update={"state": "stopped"})
                self._child.kill()  # It only reads the store, and writes each file whole.

    def _follow(self, child: subprocess.Popen[bytes], progress: Progress) -> None:
        with child:
            for line in child.stdout or ():
                with suppress(ValueError):  # Solvers print too, and a kill can cut a line short.
                    progress = Progress.model_validate_json(line)
                    self._note(progress)
        fault = (
            "The backtest ended unexpectedly, perhaps for lack of memory. Try fewer months or one "
            "portfolio. The terminal or log of `fwdproc web` may say more."
        )
        self._note(progress.model_copy(update={"state": "failed", "fault": fault}))

    def _note(self, progress: Progress) -> None:
        """The first word on how a job ended is the last."""
        with self._lock:
            if self.latest and (self.latest.job, self.latest.state) == (progress.job, "running"):
                self.latest = progress


def suggested_months(config: Config, as_of: date, portfolio: str | None) -> tuple[Month, Month]:
    """Up to the last month that the data can settle, and as far back as the schedule's backtest.

    For a whole book, its first portfolio's data decides.
    """
    chosen, last = config.select(portfolio)[0], Month.of(as_of) + -1
    with open_store(config.store) as db:
        history = Reader(db, as_of).history(config.market_of(chosen), chosen)
    earliest = []
    for days in (history.demand["flow_date"], history.spot["flow_date"]):
        if not days.empty:
            last = min(last, Month.of(days.max().date() + timedelta(days=1)) + -1)
            earliest.append(Month.of(days.min().date()) + _MONTHS_TO_LEARN + 1)
    return min(last, max([last + (1 - config.schedule.backtest_months), *earliest])), last


def _run(file: Path, asked: Progress, tell: Callable[..., None]) -> None:
    from fwdproc.operations.publishing import write_backtest_files

    config, counter = load_config(file), count(1)
    months, portfolios = asked.first_month.through(asked.last_month), config.select(asked.portfolio)
    result = backtest_book(config, months, portfolios, lambda: tell(replayed=next(counter)))
    findings = tuple(map(Finding.of, chapters(result)))
    tell(replayed=asked.total, findings=findings)
    tell(state="done", files=tuple(path.name for path in write_backtest_files(result, config)))


def _work(file: Path, progress: Progress) -> None:
    def tell(**news: object) -> None:
        nonlocal progress
        progress = progress.model_copy(update=news)
        print(progress.model_dump_json(), flush=True)

    try:
        _run(file, progress, tell)
    except FwdprocError as why:
        tell(state="failed", fault=str(why))


if __name__ == "__main__":
    tether.when_released(lambda: os._exit(1))
    _work(Path(sys.argv[1]), Progress.model_validate_json(sys.argv[2]))
