"""Parameters that the user sets instead of having them estimated.

Each key is the `name` of the estimate that it replaces.
"""

from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from fwdproc.config.table import Table

ByMonth = float | list[float]
"""One number for all delivery months, or twelve from January to December."""


def _number(low: float, high: float, example: str, *, by_month: bool = False) -> PlainValidator:
    def one(value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{value!r} is not a number; {example}")
        if not low <= value <= high:
            raise ValueError(f"{value:g} is not between {low:g} and {high:g}; {example}")
        return float(value)

    def check(value: object) -> ByMonth:
        if not (by_month and isinstance(value, list)):
            return one(value)
        if len(value) != 12:
            raise ValueError(
                f"the list has {len(value)} numbers; give one, or 12 from January to December"
            )
        return [one(each) for each in value]

    return PlainValidator(check)


def _not_both(table: Table, one: str, other: str) -> None:
    if getattr(table, one) is not None and getattr(table, other) is not None:
        raise ValueError(f"`{one}` and `{other}` set the same thing; keep one")


_Spread = Annotated[ByMonth, _number(0, 3, "write 15% as 0.15", by_month=True)]
_Volatility = Annotated[float, _number(0, 5, "write 60% a year as 0.6")]
_FACTOR = (0.1, 10, "write 8% above the average as 1.08")


class MarketOverrides(Table):
    """`[markets.NAME.calibration]`"""

    s_f: _Spread | None = None
    price_volatility: _Volatility | None = None
    mean_reversion: Annotated[float, _number(0, 365, "it is a rate per year")] | None = None
    long_run_price: Annotated[float, _number(1e-6, 1e9, "it is a price")] | None = None
    seasonality: Annotated[ByMonth, _number(*_FACTOR, by_month=True)] | None = None
    weekend_factor: Annotated[float, _number(*_FACTOR)] | None = None

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        _not_both(self, "s_f", "price_volatility")
        return self


class PortfolioOverrides(Table):
    """`[portfolios.NAME.calibration]`"""

    s_d: _Spread | None = None
    demand_volatility: _Volatility | None = None
    c: Annotated[ByMonth, _number(-1, 1, "it is a correlation", by_month=True)] | None = None
    bias: Annotated[ByMonth, _number(-0.9, 0.9, "write 5% high as 0.05", by_month=True)] | None = (
        None
    )

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        _not_both(self, "s_d", "demand_volatility")
        return self


def in_month(setting: ByMonth, number: int) -> float:
    return setting[number - 1] if isinstance(setting, list) else setting
