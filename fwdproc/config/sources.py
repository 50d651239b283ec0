"""`[[sources]]`: the files and feeds to load."""

import codecs
import re
from collections.abc import Callable, Mapping
from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fwdproc.config.faults import nearest
from fwdproc.config.operations import time_zone
from fwdproc.config.table import ClockTime, Table
from fwdproc.config.weather import OpenMeteo, scale_named
from fwdproc.market.units import LOTS, parse_heating_value, parse_unit

Kind = Literal[
    "futures", "spot", "demand", "forecast", "trades", "imbalance", "weather", "weather_forecast",
    "inventory",
]  # fmt: skip
OF_MARKET: tuple[Kind, ...] = ("futures", "spot", "imbalance")
OF_ENERGY: tuple[Kind, ...] = ("demand", "forecast", "inventory")
OF_WEATHER: tuple[Kind, ...] = ("weather", "weather_forecast")

COLUMNS: Mapping[Kind, tuple[str, ...]] = {
    "futures": (
        "trade_date", "delivery_month", "price", "delivery_start", "delivery_end", "profile", "bid",
        "ask", "market", "unit",
    ),
    "spot": ("flow_date", "trade_date", "price", "time", "delivery_end", "market", "unit"),
    "demand": ("flow_date", "quantity", "time", "portfolio", "unit"),
    "forecast": (
        "issue_date", "flow_date", "delivery_month", "quantity", "time", "portfolio", "unit",
    ),
    "trades": (
        "trade_date", "delivery_month", "quantity", "price", "side", "delivery_start",
        "delivery_end", "profile", "counterparty", "portfolio", "unit",
    ),
    "imbalance": ("flow_date", "price", "buy_price", "sell_price", "time", "market", "unit"),
    "weather": ("flow_date", "temperature", "time", "portfolio", "unit"),
    "weather_forecast": ("issue_date", "flow_date", "temperature", "time", "portfolio", "unit"),
    "inventory": ("flow_date", "quantity", "portfolio", "unit"),
}  # fmt: skip
"""The canonical names that `columns` may map."""

_DATE_FIELDS = {"YYYY": "%Y", "YY": "%y", "MMM": "%b", "MM": "%m", "DD": "%d", "M": "%m", "D": "%d"}


def _listed(value: object) -> list[str]:
    values = value if isinstance(value, list) else [value]
    if not values or not all(type(each) in (str, int, float, date) for each in values):
        raise ValueError(f"expected text in quotes, or a list of such, but found {value!r}")
    texts = [str(each) for each in values]
    if len(set(texts)) < len(texts):
        raise ValueError(f"{value!r} lists the same thing twice")
    return texts


def _accepted_by(parse: Callable[[str], object]) -> AfterValidator:
    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


def _date_format(text: str) -> str:
    pattern = text
    if "%" not in text:
        pattern = re.sub("|".join(_DATE_FIELDS), lambda m: _DATE_FIELDS[m[0]], text.upper())
    sample = datetime(2027, 11, 23)
    try:
        is_whole = datetime.strptime(sample.strftime(pattern), pattern).date() == sample.date()
    except (ValueError, re.error):
        is_whole = False
    if not is_whole:
        raise ValueError(
            f'"{text}" does not spell a whole date; write "%d/%m/%Y" for day first '
            'or "%m/%d/%Y" for month first'
        )
    return pattern


def _encoding(name: str) -> None:
    try:
        "".encode(codecs.lookup(name).name)
    except LookupError:
        raise ValueError(f'"{name}" is not an encoding; try "utf-8" or "cp1252"') from None


def _url(text: str) -> None:
    # The address is not repeated, since it may hold a key.
    if not re.match(r"(?i)https?://[^/\s]|\$\{\w+\}", text):
        raise ValueError("the address must begin with https:// or http://")


_Texts = Annotated[list[str], BeforeValidator(_listed)]


class Source(Table):
    kind: Kind
    market: str | None = None
    portfolio: str | None = None
    path: Annotated[str, Field(min_length=1)] | None = None
    member: Annotated[str, Field(min_length=1)] | None = None
    unit: str | None = None
    heating_value: Annotated[str, _accepted_by(parse_heating_value)] | None = None
    sheet: Annotated[str, BeforeValidator(lambda v: str(v) if type(v) is int else v)] | None = None
    columns: dict[str, _Texts] = Field(default_factory=dict)
    where: dict[str, _Texts] = Field(default_factory=dict)
    nearby: Annotated[int, Field(ge=1, le=120)] | None = None
    date_format: Annotated[str, AfterValidator(_date_format)] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Annotated[str, _accepted_by(_encoding)] | None = None
    lag_days: Annotated[int, Field(ge=0, le=3660)] = 0
    timezone: Annotated[str, AfterValidator(time_zone)] | None = None
    gas_day_start: ClockTime | None = None
    weekends: Literal["carry", "skip"] | None = None
    ignore: _Texts | None = None
    unconfirmed: _Texts | None = None
    url: Annotated[str, _accepted_by(_url)] | None = Field(default=None, repr=False)
    headers: dict[str, str] = Field(default_factory=dict, repr=False)
    eia_series: _Texts | None = None
    open_meteo: OpenMeteo | None = None
    timeout_seconds: Annotated[float, Field(gt=0)] = 60.0

    @property
    def is_of_market(self) -> bool:
        return self.kind in OF_MARKET

    @property
    def is_of_weather(self) -> bool:
        return self.kind in OF_WEATHER

    @field_validator("unit")
    @classmethod
    def _is_a_unit(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None:
            return None
        if info.data.get("kind") not in OF_WEATHER:
            parse_unit(text)
        elif scale_named(text) is None:
            raise ValueError(f'"{text}" is not a scale of temperature; use "C", "F" or "K"')
        return text

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        is_feed = bool(self.url or self.eia_series or self.open_meteo)
        if self.path is None and not is_feed:
            raise ValueError(
                "say where the data is, with `path`, `url`, `eia_series` or `open_meteo`"
            )
        if self.path is not None and is_feed:
            raise ValueError("`path` cannot go with `url`, `eia_series` or `open_meteo`; keep one")
        if re.match(r"(?i)https?://", self.path or ""):
            raise ValueError("`path` is for files; write the address as `url`")
        if self.headers and not is_feed:
            raise ValueError("`headers` are sent to a `url`; a file's headers go in `columns`")
        return self

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.is_of_market and (self.market is None or self.portfolio is not None):
            raise ValueError(
                f"{self.kind} prices belong to a market; set `market`, not `portfolio`"
            )
        if self.market is not None and self.portfolio is not None:
            raise ValueError("a portfolio already has its market; remove `market`")
        for name in self.columns:
            if name not in COLUMNS[self.kind]:
                raise ValueError(
                    f"columns.{name} is not a column of {self.kind} data. "
                    f"{nearest(name, COLUMNS[self.kind])} Write canonical name = the file's header"
                )
        if self.nearby is not None and self.kind != "futures":
            raise ValueError("`nearby` is for futures only; remove it")
        if self.weekends is not None and self.kind != "spot":
            raise ValueError("`weekends` is for spot prices only; remove it")
        if self.eia_series and self.kind not in ("futures", "spot"):
            raise ValueError("`eia_series` gives prices; set `kind` to spot or futures")
        if self.open_meteo and not (self.is_of_weather and self.portfolio):
            raise ValueError(
                "`open_meteo` gives one portfolio's temperatures; set `portfolio`, and `kind` to "
                "weather or weather_forecast"
            )
        if self.is_of_weather:
            return self
        if self.unit and self.kind != "trades" and parse_unit(self.unit) == LOTS:
            raise ValueError("only trades may be in lots; give `unit` as a unit of energy")
        if self.unit and self.kind in OF_ENERGY and parse_unit(self.unit).money:
            raise ValueError(f'`unit` "{self.unit}" is a price, but {self.kind} is a quantity')
        return self
