"""`recommend` and `backtest` for notebooks. Each returns what its command prints with `--json`."""

from datetime import date, datetime
from pathlib import Path
from typing import Any

from fwdproc.backtest.book import backtest_book, months_between
from fwdproc.config import load_config
from fwdproc.errors import ConfigError
from fwdproc.recommend.book import recommend_book


def run_recommend(
    config: Path | str = "fwdproc.toml",
    *,
    as_of: date | str | None = None,
    portfolio: str | None = None,
) -> dict[str, Any]:
    """The recommendations from what is stored. A portfolio that has none is under `failures`."""
    settings = load_config(config)
    day = settings.schedule.today() if as_of is None else _day(as_of)
    return recommend_book(settings, day, settings.select(portfolio)).as_json(settings)


def run_backtest(
    config: Path | str = "fwdproc.toml",
    *,
    first_month: str,
    last_month: str,
    portfolio: str | None = None,
) -> dict[str, Any]:
    """Replay delivery months, written YYYY-MM. Writes no report."""
    settings, months = load_config(config), months_between(first_month, last_month)
    return backtest_book(settings, months, settings.select(portfolio)).model_dump(mode="json")


def _day(as_of: date | str) -> date:
    if isinstance(as_of, date):
        return as_of.date() if isinstance(as_of, datetime) else as_of
    try:
        return date.fromisoformat(as_of)
    except ValueError:
        raise ConfigError(f'as_of: "{as_of}" is not a date. Write it as YYYY-MM-DD.') from None
