"""`[portfolios.NAME.mandate]`: the risk policy that a portfolio's purchases must keep."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from fwdproc.config.table import Table

FURTHEST_MONTH = 36


def _share(value: float) -> float:
    if not 0 <= value <= 3:
        raise ValueError(f"{value:g} is not a share between 0 and 3; write 70% as 0.7")
    return value


def _credit(value: object) -> float | dict[str, float]:
    def money(amount: object) -> float:
        if (
            isinstance(amount, bool)
            or not isinstance(amount, int | float)
            or not 0 <= amount < 1e18
        ):
            raise ValueError(
                f"{amount!r} is not an amount of money; write a number, or one for each "
                "counterparty, as in { north = 5000000, south = 2000000 }"
            )
        return float(amount)

    if isinstance(value, dict) and value:
        return {name: money(amount) for name, amount in value.items()}
    return money(value)


_Share = Annotated[float, AfterValidator(_share)]
_Amount = Annotated[float, Field(ge=0)]


class CoverBand(Table):
    months: Annotated[int, Field(ge=1, le=FURTHEST_MONTH)]
    min: _Share | None = None
    max: _Share | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give `min`, `max` or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min = {self.min:g} is above max = {self.max:g}; swap them")
        return self


class Mandate(Table):
    cover: list[CoverBand] = Field(default_factory=list)
    tranches: Annotated[int, Field(ge=1, le=12)] = 1
    buffer: Annotated[float, Field(ge=0, le=0.5)] = 0.005
    max_shortfall: _Share | None = None
    max_daily_quantity: _Amount | None = None
    max_daily_spend: _Amount | None = None
    credit: Annotated[float | dict[str, float], PlainValidator(_credit)] | None = None

    @model_validator(mode="after")
    def _has_each_band_once(self) -> Self:
        for side in ("min", "max"):
            lengths = [band.months for band in self.cover if getattr(band, side) is not None]
            if len(set(lengths)) < len(lengths):
                raise ValueError(f"cover has two `{side}` for the same `months`; keep one")
        return self

    @property
    def horizon(self) -> int:
        """How many delivery months its corridors reach, with their tranches."""
        ends = (band.months + (self.tranches - 1 if band.min else 0) for band in self.cover)
        return min(max(ends, default=0), FURTHEST_MONTH)
