"""The three PDFs: a portfolio's advice, the summary of a book, and a backtest."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from fwdproc.backtest.results import Backtest
from fwdproc.config import Config
from fwdproc.files import write_whole
from fwdproc.recommend.advice import Advice, Failure
from fwdproc.reporting import paths
from fwdproc.reporting.chapters import chapters, in_full, remarks
from fwdproc.reporting.closing import Closing
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.renderer import render, require_renderer
from fwdproc.reporting.sentences import leading

__all__ = ["render_report", "report_path", "require_renderer", "write_backtest", "write_summary"]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A layout is many objects that all die at its end. Sweeping them before only costs time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@_collector_paused()
def render_report(advice: Advice, config: Config) -> bytes:
    """Writes nothing, since it may run on a worker on another machine."""
    from fwdproc.reporting.charts.advice import draw_all

    charts = draw_all(advice)
    return render(
        "report.html",
        config.report,
        charts,
        advice=advice,
        lead=leading(advice),
        drawn=list(charts),
        simulated=advice.simulated,
    )


def report_path(advice: Advice, config: Config) -> Path:
    return paths.report_path(config, advice.as_of, advice.portfolio, morning=advice.morning)


def write_summary(
    as_of: date,
    advices: Sequence[Advice],
    failures: Sequence[Failure],
    config: Config,
    faults: Sequence[str] = (),
    *,
    morning: bool = False,
    closing: Sequence[Closing] = (),
) -> Path:
    book = Digest(as_of, advices, failures, faults, closing)
    return write_whole(
        paths.summary_path(config, as_of, morning=morning), summary_pdf(book, config)
    )


def write_backtest(backtest: Backtest, config: Config) -> Path:
    return write_whole(paths.backtest_path(config, backtest), backtest_pdf(backtest, config))


def summary_pdf(book: Digest, config: Config) -> bytes:
    simulated = config.simulated or book.simulated
    return render("summary.html", config.report, {}, book=book, simulated=simulated)


def backtest_pdf(backtest: Backtest, config: Config) -> bytes:
    from fwdproc.reporting.charts.backtest import draw_all

    portfolios = chapters(backtest)
    charts = {
        f"{name}-{number}": drawing
        for number, chapter in enumerate(in_full(portfolios), start=1)
        for name, drawing in draw_all(chapter).items()
    }
    return render(
        "backtest.html",
        config.report,
        charts,
        backtest=backtest,
        chapters=portfolios,
        in_full=in_full(portfolios),
        remarks=remarks(portfolios),
        simulated=backtest.simulated,
    )
