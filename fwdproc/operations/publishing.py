"""A backtest's files and mail, for the command and the flow alike."""

from collections.abc import Sequence
from pathlib import Path

from fwdproc.backtest.results import Backtest
from fwdproc.config import Config
from fwdproc.reporting.mail import queue_backtest, queue_backtest_failure, send_pending
from fwdproc.reporting.pdf import write_backtest
from fwdproc.reporting.spreadsheet import write_backtest_sheets


def write_backtest_files(backtest: Backtest, config: Config) -> list[Path]:
    return [write_backtest(backtest, config), write_backtest_sheets(backtest, config)]


def mail_backtest(backtest: Backtest, files: Sequence[Path], config: Config) -> list[str]:
    """Returns what went wrong."""
    queue_backtest(config, backtest, files)
    return send_pending(config).faults


def mail_backtest_failure(reason: str, config: Config) -> list[str]:
    queue_backtest_failure(config, reason)
    return send_pending(config).faults
