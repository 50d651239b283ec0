"""Past reports: which there are, where they lie, and rendering one again from its record."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from itertools import groupby
from pathlib import Path

from fwdproc.config import Config
from fwdproc.errors import DataError
from fwdproc.files import write_whole
from fwdproc.market.months import Month
from fwdproc.recommend import archive
from fwdproc.reporting import paths
from fwdproc.store import advice, open_store, reported

_MONTH = r"(?:19|2\d)\d\d-(?:0[1-9]|1[0-2])"
_BACKTEST = re.compile(rf"backtest-({_MONTH})-to-({_MONTH})(?:-([^/.\x00]+))?\.(?:pdf|xlsx)")


@dataclass(frozen=True)
class PastRun:
    as_of: date
    morning: bool
    has_summary: bool
    has_pdf: dict[str, bool]
    """For each portfolio that it advised."""


@dataclass(frozen=True)
class PastBacktest:
    first_month: Month
    last_month: Month
    portfolio: str | None
    """None for the whole book."""
    written: datetime
    files: list[Path]


def past_runs(
    config: Config, portfolio: str | None, until: date | None, days: int
) -> tuple[list[PastRun], date | None]:
    """The runs of some dates, newest first, and the date with which older ones begin."""
    if not config.store.path.exists():
        return [], None
    with open_store(config.store) as db:
        dates = [day for day in reported.advised_dates(db, portfolio) if day <= (until or day)]
        advised = reported.advised(db, dates[:days])
    file_name = cache(lambda name: _file_name(config, name))
    runs = []
    for (day, morning), rows in groupby(advised, key=lambda row: row[:2]):
        summary = paths.summary_path(config, day, morning=morning)
        names = [name for *_, name in rows if portfolio in (None, name)]
        has_pdf = {name: _is_ours(config, summary.with_name(file_name(name))) for name in names}
        if names:
            runs.append(PastRun(day, morning, _is_ours(config, summary), has_pdf))
    return runs, next(iter(dates[days:]), None)


def past_backtests(config: Config, portfolio: str | None) -> list[PastBacktest]:
    """Newest first. Those of the whole book concern every portfolio."""
    owners = {Path(_file_name(config, name)).stem: name for name in config.portfolios}
    files = sorted(_backtests_folder(config).glob("backtest-*"))
    backtests = []
    for _, alike in groupby(files, key=lambda file: file.stem):
        ours = [file for file in alike if backtest_file(config, file.name)]
        if ours and (named := _BACKTEST.fullmatch(ours[0].name)):
            first, last = Month.parse(named[1]), Month.parse(named[2])
            owner = owners.get(named[3], named[3])
            written = datetime.fromtimestamp(ours[0].stat().st_mtime, config.schedule.zone)
            if portfolio is None or owner in (None, portfolio):
                backtests.append(PastBacktest(first, last, owner, written, ours))
    return sorted(backtests, key=lambda each: each.written, reverse=True)


def run_file(config: Config, day: date, portfolio: str | None, *, morning: bool) -> Path | None:
    """A portfolio's report, or with no portfolio the book's summary. None if there is none."""
    if portfolio is None:
        path = paths.summary_path(config, day, morning=morning)
    else:
        path = paths.report_path(config, day, portfolio, morning=morning)
    if not _is_ours(config, path):
        return None
    if portfolio in (None, *config.portfolios):
        return path
    with open_store(config.store) as db:  # It may have left the configuration since.
        return path if (day, morning, portfolio) in reported.advised(db, [day]) else None


def backtest_file(config: Config, name: str) -> Path | None:
    path = _backtests_folder(config) / name
    return path if _BACKTEST.fullmatch(name) and _is_ours(config, path) else None


def render_again(config: Config, day: date, portfolio: str | None = None) -> Iterator[Path]:
    """Write a date's PDFs from its record, giving each as it is done."""
    from fwdproc.reporting.pdf import render_report, report_path

    with open_store(config.store) as db:
        standing, replaced = archive.recorded(db, day), archive.replaced(db, day)
        if not standing:
            raise DataError(
                f"Nothing is recorded on {day}. {_near(day, advice.recorded_dates(db))}"
            )
    names = [each.portfolio for each in standing]
    if portfolio not in (None, *names):
        raise DataError(f'The night of {day} has no "{portfolio}", only {", ".join(names)}.')
    newest = [(None, each) for each in standing]
    # A night overtakes its morning's advice, but leaves that report where it is.
    last_run = {(each.portfolio, each.morning): run_id for run_id, each in (*replaced, *newest)}
    for run_id, each in (*newest, *replaced):
        if portfolio in (None, each.portfolio):
            path = report_path(each, config)
            if run_id != last_run[each.portfolio, each.morning]:
                path = path.parent / "replaced" / f"run-{run_id}-{path.name}"
            yield write_whole(path, render_report(each, config))


def _near(day: date, nights: list[date]) -> str:
    if not nights:
        return "`fwdproc run` records a night."
    nearest = sorted(sorted(nights, key=lambda night: abs(night - day))[:3])
    return f"Nearest nights on record: {', '.join(map(str, nearest))}."


def _file_name(config: Config, portfolio: str) -> str:
    return paths.report_path(config, date.min, portfolio).name


def _backtests_folder(config: Config) -> Path:
    return config.report.folder / "backtests"


def _is_ours(config: Config, path: Path) -> bool:
    """We write no links, so one that leads out of the folder is somebody else's."""
    return os.path.isfile(path) and path.resolve().is_relative_to(config.report.folder.resolve())  # noqa: PTH113  It never raises.
