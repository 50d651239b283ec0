"""The configuration file, read and checked whole before anything else happens."""

import codecs
import tomllib
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from fwdproc.config.email import Email
from fwdproc.config.faults import describe, key_path, nearest
from fwdproc.config.markets import Market
from fwdproc.config.operations import Freshness, Schedule, StoreSettings
from fwdproc.config.portfolios import Portfolio
from fwdproc.config.report import Report
from fwdproc.config.sources import Kind, Source
from fwdproc.config.table import Table
from fwdproc.config.web import Web
from fwdproc.errors import ConfigError

__all__ = ["Config", "Kind", "Market", "Portfolio", "Source", "load_config"]


def _named(tables: Any) -> Any:
    if not isinstance(tables, dict):
        return tables
    for name, table in tables.items():
        if isinstance(table, dict) and "name" in table:
            raise ValueError(f'"{name}" takes its name from its heading; remove its `name` key')
    return {
        name: {**table, "name": name} if isinstance(table, dict) else table
        for name, table in tables.items()
    }


def _defaults() -> Any:
    """An absent table is checked as an empty one, so that its default paths are resolved too."""
    return Field(default_factory=dict, validate_default=True)


class Config(Table):
    file: Path
    simulated: bool = False
    markets: Annotated[dict[str, Market], BeforeValidator(_named)]
    portfolios: Annotated[dict[str, Portfolio], BeforeValidator(_named)] = _defaults()
    sources: list[Source] = Field(default_factory=list)
    store: StoreSettings = _defaults()
    freshness: Freshness = _defaults()
    schedule: Schedule = _defaults()
    report: Report = _defaults()
    email: Email = _defaults()
    web: Web = _defaults()

    @property
    def folder(self) -> Path:
        return self.file.parent

    def market_of(self, portfolio: Portfolio) -> Market:
        return self.markets[portfolio.market]

    def select(self, portfolio: str | None = None) -> list[Portfolio]:
        """Every portfolio, or the one named."""
        if not self.portfolios:
            raise ConfigError(f"{self.file.name} has no portfolio. Add a [portfolios.NAME] table.")
        if portfolio is None:
            return list(self.portfolios.values())
        if portfolio not in self.portfolios:
            raise ConfigError(
                f'There is no portfolio "{portfolio}". {nearest(portfolio, self.portfolios)}'
            )
        return [self.portfolios[portfolio]]

    @model_validator(mode="after")
    def _names_are_defined(self) -> Self:
        uses: list[tuple[tuple[str | int, ...], str | None]] = [
            (("portfolios", name, "market"), portfolio.market)
            for name, portfolio in self.portfolios.items()
        ]
        for index, source in enumerate(self.sources):
            uses.append((("sources", index, "market"), source.market))
            uses.append((("sources", index, "portfolio"), source.portfolio))
        for where, name in uses:
            known = self.markets if where[-1] == "market" else self.portfolios
            if name is not None and name not in known:
                raise ValueError(
                    f"{key_path(where)}: {nearest(name, known)} There is no [{where[-1]}s.{name}]"
                )
        return self

    @model_validator(mode="after")
    def _products_can_be_ordered(self) -> Self:
        for portfolio in self.portfolios.values():
            where = key_path(("portfolios", portfolio.name, "products"))
            market = self.market_of(portfolio)
            for name in portfolio.products:
                if why := market.why_not_traded(name):
                    raise ValueError(f"{where}: {why}")
            products = (market.product(name, portfolio.lead_days) for name in portfolio.products)
            if sum(each.is_flat_month for each in products) > 1:
                raise ValueError(f'{where}: "month" is listed under another name too; keep one')
        return self

    @model_validator(mode="after")
    def _storage_is_daily(self) -> Self:
        for portfolio in self.portfolios.values():
            if portfolio.storage and self.market_of(portfolio).resolution == "hour":
                raise ValueError(
                    f"{key_path(('portfolios', portfolio.name, 'storage'))}: storage is planned by "
                    f'the day, and "{portfolio.market}" is an hourly market; remove one of the two'
                )
        return self


def load_config(path: Path | str) -> Config:
    file = Path(path).absolute()
    return config_of(_content(file, shown=str(path)), file, shown=str(path))


def config_of(content: bytes, file: Path, shown: str) -> Config:
    """What `file` would mean if it had this content."""
    settings = _parsed(content, shown)
    if "file" in settings:
        raise ConfigError(f"{shown}: file: unknown key. A source's file is named by its `path`.")
    try:
        return Config.model_validate({**settings, "file": file}, context={"folder": file.parent})
    except ValidationError as invalid:
        faults = (f"{shown}: {describe(fault, Config)}" for fault in invalid.errors())
        raise ConfigError("\n".join(faults)) from None


def _content(file: Path, shown: str) -> bytes:
    try:
        return file.read_bytes()
    except FileNotFoundError:
        raise ConfigError(
            f"{shown} does not exist. Name the configuration with --config PATH, "
            "or write one with `fwdproc init DIR`."
        ) from None
    except OSError as fault:
        raise ConfigError(f"{shown} cannot be read: {fault.strerror}.") from None


def _parsed(content: bytes, shown: str) -> dict[str, Any]:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except UnicodeDecodeError as fault:
        line = content.count(b"\n", 0, fault.start) + 1
        raise ConfigError(
            f"{shown}, line {line}: not UTF-8 text. Save the file as UTF-8."
        ) from None
    except tomllib.TOMLDecodeError as fault:
        raise ConfigError(
            f"{shown} is not valid TOML: {fault}. Text needs straight quotes, numbers a decimal "
            "point, and paths forward slashes."
        ) from None
