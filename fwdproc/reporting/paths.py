"""Where each report is written."""

import hashlib
import re
import unicodedata
from datetime import date
from pathlib import Path

from fwdproc.backtest.results import Backtest
from fwdproc.config import Config

_SUMMARY = "00-summary"
_LONGEST_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def report_path(config: Config, as_of: date, portfolio: str, *, morning: bool = False) -> Path:
    return _run_folder(config, as_of, morning) / f"{_file_name(config, portfolio)}.pdf"


def summary_path(config: Config, as_of: date, *, morning: bool = False) -> Path:
    return _run_folder(config, as_of, morning) / f"{_SUMMARY}.pdf"


def backtest_path(config: Config, backtest: Backtest) -> Path:
    """A backtest of one portfolio out of many carries its name, so as not to replace the book's."""
    name = f"backtest-{backtest.first_month}-to-{backtest.last_month}"
    if len(backtest.portfolios) == 1 and len(config.portfolios) > 1:
        name += f"-{_file_name(config, backtest.portfolios[0].portfolio)}"
    return config.report.folder / "backtests" / f"{name}.pdf"


def _run_folder(config: Config, as_of: date, morning: bool) -> Path:
    folder = config.report.folder / str(as_of)
    return folder / "morning" if morning else folder


def _file_name(config: Config, portfolio: str) -> str:
    """The name itself where every file system keeps it apart; else a likeness and a checksum."""
    letters = "".join(
        each if each in "_-" or unicodedata.category(each)[0] in "LMN" else " "
        for each in portfolio
    )
    name = "-".join(letters.split()).encode()[:_LONGEST_BYTES].decode(errors="ignore")
    if name[: len(_SUMMARY)].casefold() <= _SUMMARY:
        name = f"portfolio-{name}"
    has_twin = any(
        other != portfolio and _folded(other) == _folded(portfolio) for other in config.portfolios
    )
    if name == portfolio and not has_twin and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    # No unaltered name has a tilde, so none can collide with this.
    return f"{name}~{hashlib.sha256(portfolio.encode()).hexdigest()[:8]}"


def _folded(name: str) -> str:
    """macOS and Windows take names that fold alike for one file."""
    return unicodedata.normalize("NFKD", name).casefold()
