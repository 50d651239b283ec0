"""With no server, each message is an .eml file beside its PDF."""

from collections.abc import Set
from pathlib import Path

from fwdproc.files import write_whole
from fwdproc.reporting import paths
from fwdproc.reporting.mail.audience import audience
from fwdproc.reporting.mail.envelope import compose
from fwdproc.reporting.mail.letters import BacktestLetter, Letter, NightLetter
from fwdproc.reporting.mail.standing import Standing


def write_night(whole: NightLetter) -> list[Path]:
    """One for each portfolio, after one for the whole book where that says more."""
    config, book, pdfs, morning = whole.config, whole.book, whole.pdfs, whole.morning
    is_alone = len(book.portfolios) == 1
    summary = paths.summary_path(config, book.as_of, morning=morning)
    written = []
    if not is_alone and (book.portfolios or book.faults):
        written.append(_write(whole, None, summary))
    for name in book.portfolios:
        own = whole if is_alone else whole.about(book.only({name}))
        beside = pdfs.get(name) or paths.report_path(config, book.as_of, name, morning=morning)
        written.append(_write(own, {name}, beside))
    if is_alone:
        summary.with_suffix(".eml").unlink(missing_ok=True)  # an earlier run's failure notice
    return written


def write_backtest(letter: BacktestLetter) -> Path:
    replayed = {each.portfolio for each in letter.backtest.portfolios}
    return _write(letter, replayed, paths.backtest_path(letter.config, letter.backtest))


def _write(letter: Letter, portfolios: Set[str] | None, pdf: Path) -> Path:
    """Addressed to those who may read all of it."""
    to = [
        address
        for address, own in audience(letter.config).items()
        if own is None or (portfolios is not None and own >= portfolios)
    ]
    message = compose(letter, to, Standing())
    message["X-Unsent"] = "1"  # mail programs then open it ready to send
    return write_whole(pdf.with_suffix(".eml"), message.as_bytes())
