"""The tables that govern unattended running: `[store]`, `[freshness]` and `[schedule]`."""

import re
from datetime import date, datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from fwdproc.config.table import LocalPath, Table

_Days = Annotated[int, Field(ge=0)]


class StoreSettings(Table):
    path: Annotated[LocalPath, Field(validate_default=True)] = Path("data/fwdproc.duckdb")
    wait_seconds: Annotated[float, Field(ge=0)] = 30.0


class Freshness(Table):
    """Ages in days: past `warn` a report says so, past `max` there is no recommendation.

    Futures count trading days.
    """

    futures_warn_days: _Days = 0
    futures_max_days: _Days = 5
    spot_warn_days: _Days = 10
    spot_max_days: _Days = 120
    demand_warn_days: _Days = 7
    demand_max_days: _Days = 120
    forecast_warn_days: _Days = 7
    forecast_max_days: _Days | None = None


def _cron(expression: str) -> str:
    try:
        if len(expression.split()) != 5:
            raise CronSimError("it needs five fields")
        for reverse in (False, True):
            if next(CronSim(expression, datetime.now(), reverse), None) is None:
                raise CronSimError("no day matches it")
    except CronSimError as fault:
        raise ValueError(
            f'"{expression}" is not a cron expression ({fault}); "0 22 * * *" is 22:00 every day'
        ) from None
    return expression


def time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f'"{name}" is not a time zone; use a name such as "America/Chicago" or "Europe/Berlin"'
        ) from None
    return name


def _dask_address(address: str) -> str:
    if not re.fullmatch(r"((tcp|tls|wss?)://)?[^\s/]+:\d+", address):
        raise ValueError(f'"{address}" is not a scheduler\'s address, such as "tcp://dask:8786"')
    return address


class Schedule(Table):
    cron: Annotated[str, AfterValidator(_cron)] = "0 22 * * *"
    morning_cron: Annotated[str, AfterValidator(_cron)] | None = None
    backtest_cron: Annotated[str, AfterValidator(_cron)] = "0 4 5 * *"
    backtest_months: Annotated[int, Field(ge=1)] = 36
    catch_up_days: _Days = 31
    timezone: Annotated[str, AfterValidator(time_zone)] | None = None
    workers: Annotated[int, Field(ge=1)] | None = None
    dask_address: Annotated[str, AfterValidator(_dask_address)] | None = None

    @property
    def zone(self) -> ZoneInfo:
        if self.timezone is not None:
            return ZoneInfo(self.timezone)
        from tzlocal import get_localzone_name

        return ZoneInfo(get_localzone_name() or "UTC")

    def today(self) -> date:
        return datetime.now(self.zone if self.timezone else None).date()
